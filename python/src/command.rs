//! The `fernery` command, for those who install with pip.

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs the command with these words, which start with its name, and returns its exit status. It takes over the
/// process's signals and may end the process, so only `fernery.__main__` calls it.
#[pyfunction]
pub fn command(python: Python<'_>, words: Vec<OsString>) -> u8 {
    python.detach(|| fernery::run_command_with(words))
}
