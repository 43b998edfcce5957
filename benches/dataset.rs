//! Images a second of `fernery dataset` at the standard settings, files written.
//!
//! `cargo bench --bench dataset -- [CODES_DIR]` uses your classes, or else searches for some first.

use std::error::Error;
use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

/// Each device and mode, with a shard of the set that takes it some seconds.
const CASES: [&str; 5] = [
    "--device cpu",
    "--device cpu --format tar",
    "--device cpu --mode patch_color --shard 0/7",
    "--device cpu --rgb --shard 0/21",
    "--device gpu --shard 0/21",
];

fn dataset(codes: Option<&Path>, output: &Path, flags: &str) -> Result<String, Box<dyn Error>> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_fernery"));
    let done = command.arg("dataset").args(codes).arg("-o").arg(output).args(flags.split(' ')).output()?;
    if !done.status.success() {
        return Err(String::from_utf8_lossy(&done.stderr).trim().into());
    }
    let summary = String::from_utf8(done.stdout)?;
    Ok(summary.rsplit("; ").next().unwrap_or_default().trim().into())
}

fn scratch() -> std::io::Result<tempfile::TempDir> {
    tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))
}

fn main() -> Result<(), Box<dyn Error>> {
    let given: Option<OsString> = std::env::args_os().skip(1).find(|argument| argument != "--bench");
    let found = scratch()?;
    if given.is_none() {
        dataset(None, found.path(), "--classes 20 --instances 0")?;
    }
    let codes = given.as_ref().map_or(found.path(), Path::new);
    for flags in CASES {
        let outcome = dataset(Some(codes), scratch()?.path(), flags);
        println!("{flags:46}{}", outcome.unwrap_or_else(|fault| fault.to_string()));
    }
    Ok(())
}
