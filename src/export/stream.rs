//! The file that an export goes to as it is made, and the limit on its size.

use std::fmt;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::Arc;

use crate::error::{Error, Result, bail};
use crate::files::pending::PendingFile;
use crate::monitor::{Monitor, stop_if_cancelled};

/// The longest text of an f64.
pub const NUMBER_BYTES: usize = 24;
/// Items between reports of progress.
const REPORT_EVERY: u64 = 4096;

pub struct ExportStream<'a> {
    writer: BufWriter<Arc<File>>,
    file: PendingFile,
    /// In bytes.
    pub max_size: u64,
    pub monitor: &'a dyn Monitor,
    /// The points or the pieces that the file will hold.
    pub items: f64,
    done: u64,
}

impl<'a> ExportStream<'a> {
    pub fn create(path: &Path, max_size: u64, monitor: &'a dyn Monitor) -> Result<Self> {
        let file = PendingFile::create(path)?;
        let writer = BufWriter::with_capacity(1 << 18, file.file());
        Ok(Self { writer, file, max_size, monitor, items: 1.0, done: 0 })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.writer.write_all(bytes).map_err(|cause| self.failure(cause))
    }

    /// For `write!`.
    pub fn write_fmt(&mut self, text: fmt::Arguments) -> Result<()> {
        self.writer.write_fmt(text).map_err(|cause| self.failure(cause))
    }

    /// Counts one item, and fails if the job has been cancelled.
    pub fn advance(&mut self) -> Result<()> {
        self.done += 1;
        if !self.done.is_multiple_of(REPORT_EVERY) {
            return Ok(());
        }
        self.monitor.progress((self.done as f64 / self.items).min(1.0));
        stop_if_cancelled(self.monitor)
    }

    pub fn finish(mut self) -> Result<()> {
        self.writer.flush().map_err(|cause| self.failure(cause))?;
        drop(self.writer);
        self.file.commit()
    }

    pub fn failure(&self, cause: io::Error) -> Error {
        Error::file("write", self.file.path(), cause)
    }

    /// Refuses the file, since the setting `name` may be no more than what `fits`.
    pub fn refuse(&self, name: &str, fits: Option<u64>) -> Result<()> {
        let path = self.file.path().display();
        let limit = size_in_words(self.max_size);
        match fits {
            Some(fits) => bail!(
                "{path} could pass the limit of {limit}; ‹{name} = {fits}› is the most that fits, or raise ‹max_size›"
            ),
            None => bail!("{path} could pass the limit of {limit}; raise ‹max_size›"),
        }
    }
}

fn size_in_words(bytes: u64) -> String {
    let units = [(30, "GiB"), (20, "MiB"), (10, "KiB")];
    let (shift, unit) =
        units.into_iter().find(|(shift, _)| bytes.is_multiple_of(1 << shift)).unwrap_or((0, "bytes"));
    format!("{} {unit}", bytes >> shift)
}
