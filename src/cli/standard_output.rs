//! `-o -`. Some formats are not written in order, so the file is finished first and then copied out.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use fernery::{Error, ErrorKind, Result};
use tempfile::TempPath;

use super::console::written;
use super::support::{has_extension, usage};

/// Where a command writes.
pub enum Destination {
    File(PathBuf),
    StandardOutput(TempPath),
}

impl Destination {
    /// Standard output gets the `format`, or else the `usual` one, by way of a file in `scratch`.
    pub fn new(output: &Path, format: Option<&str>, usual: Option<&str>, scratch: &Path) -> Result<Self> {
        if !is_standard_output(output) {
            if format.is_some_and(|format| !has_extension(output, &spellings_of(format))) {
                return Err(usage("a file's extension gives its format; leave out ‹format›, or write to -"));
            }
            return Ok(Self::File(output.into()));
        }
        let format =
            format.or(usual).ok_or_else(|| usage("standard output has no extension; give ‹format›"))?;
        if io::stdout().is_terminal() {
            return Err(usage("standard output is a terminal; redirect it, or name a file"));
        }
        let file =
            tempfile::Builder::new().prefix(".fernery-").suffix(&format!(".{format}")).tempfile_in(scratch);
        let file = file.map_err(|cause| {
            let message = format!("cannot make a file in {} for standard output: {cause}", scratch.display());
            Error::of_kind(ErrorKind::File, message).with_source(cause)
        })?;
        Ok(Self::StandardOutput(file.into_temp_path()))
    }

    pub fn path(&self) -> &Path {
        match self {
            Self::File(path) => path,
            Self::StandardOutput(path) => path,
        }
    }

    /// Call it once the file at [`Self::path`] is written.
    pub fn finish(self) -> Result<()> {
        let Self::StandardOutput(path) = self else { return Ok(()) };
        let mut output = io::stdout().lock();
        let copied = File::open(&path).and_then(|mut file| io::copy(&mut file, &mut output));
        written(copied.and_then(|_| io::Write::flush(&mut output)))
    }
}

fn spellings_of(format: &str) -> [&str; 2] {
    [["jpg", "jpeg"], ["tif", "tiff"]].into_iter().find(|pair| pair.contains(&format)).unwrap_or([format; 2])
}

pub fn is_standard_output(output: &Path) -> bool {
    output.as_os_str() == "-"
}
