//! Regroups rows, however they arrive, into the bands that an encoder works in.

use std::fs::File;
use std::io::{self, BufWriter};
use std::path::Path;
use std::sync::Arc;

use super::memory::{MemoryPart, reserve};
use super::spec::ImageSpec;
use crate::error::{Error, Result};
use crate::files::pending::PendingFile;

/// An encoder gets about this many bytes at a time. That is enough work for many cores, and little
/// to hold once it is compressed.
const BATCH_BYTES: usize = 16 << 20;

/// A writer that needs no more than this is small beside the program, and is never refused.
const NEGLIGIBLE_BYTES: u64 = 4 << 20;

pub type BufferedFile = BufWriter<Arc<File>>;

/// An image being written. Dropping it unfinished leaves no trace and keeps any older file.
pub trait RowSink {
    /// Takes the next rows: any number of whole ones. The file does not depend on that number.
    fn write_rows(&mut self, rows: &[u8]) -> Result<()>;

    /// Makes the file appear, once every row is written.
    fn finish(self: Box<Self>) -> Result<()>;
}

/// One file format, which takes its rows in bands of a fixed height.
pub trait Encoder {
    /// The height of a band.
    fn band_rows(&self) -> usize;

    /// The bytes that the encoder needs in addition to one band of rows.
    fn extra_memory(&self) -> u64 {
        0
    }

    /// Takes one or more whole bands. Only the image's last band may be short.
    fn write_bands(&mut self, rows: &[u8]) -> io::Result<()>;

    /// Ends and flushes the file.
    fn finish(self) -> io::Result<()>;
}

pub struct Banded<E> {
    encoder: E,
    file: PendingFile,
    band_bytes: usize,
    /// The start of a band whose end has not come yet.
    held: Vec<u8>,
    bytes_to_come: u64,
}

impl<E: Encoder + 'static> Banded<E> {
    pub fn open(
        path: &Path,
        spec: &ImageSpec,
        memory: u64,
        start: impl FnOnce(BufferedFile) -> io::Result<E>,
    ) -> Result<Box<dyn RowSink>> {
        let file = PendingFile::create(path)?;
        let encoder = start(output_of(&file)).map_err(|cause| Error::file("write", path, cause))?;
        let [width, height] = spec.size;
        let band_bytes = encoder.band_rows().min(height as usize) * spec.row_bytes();
        let needed = band_bytes as u64 + encoder.extra_memory();
        if needed > NEGLIGIBLE_BYTES {
            let job = format!("writing {} at {width}x{height}", path.display());
            MemoryPart::Writer.require(needed, memory, &job)?;
        }
        let bytes_to_come = spec.row_bytes() as u64 * u64::from(height);
        Ok(Box::new(Self { encoder, file, band_bytes, held: reserve(band_bytes)?, bytes_to_come }))
    }

    fn regroup(&mut self, mut rows: &[u8]) -> io::Result<()> {
        let left = self.bytes_to_come.checked_sub(rows.len() as u64);
        self.bytes_to_come = left.ok_or_else(|| io::Error::other("more rows came than the image has"))?;
        let is_last = self.bytes_to_come == 0;
        if !self.held.is_empty() {
            let (end_of_band, rest) = rows.split_at(rows.len().min(self.band_bytes - self.held.len()));
            self.held.extend_from_slice(end_of_band);
            rows = rest;
            if self.held.len() == self.band_bytes || is_last {
                self.encoder.write_bands(&self.held)?;
                self.held.clear();
            }
        }
        let left_over = if is_last { 0 } else { rows.len() % self.band_bytes };
        let (ready, rest) = rows.split_at(rows.len() - left_over);
        self.held.extend_from_slice(rest);
        let batch_bytes = BATCH_BYTES.next_multiple_of(self.band_bytes);
        for batch in ready.chunks(batch_bytes) {
            self.encoder.write_bands(batch)?;
        }
        Ok(())
    }
}

impl<E: Encoder + 'static> RowSink for Banded<E> {
    fn write_rows(&mut self, rows: &[u8]) -> Result<()> {
        self.regroup(rows).map_err(|cause| Error::file("write", self.file.path(), cause))
    }

    fn finish(self: Box<Self>) -> Result<()> {
        if self.bytes_to_come > 0 {
            return Err(Error::cannot("write", self.file.path(), "the image's last rows never came"));
        }
        self.encoder.finish().map_err(|cause| Error::file("write", self.file.path(), cause))?;
        self.file.commit()
    }
}

pub fn output_of(file: &PendingFile) -> BufferedFile {
    BufWriter::with_capacity(1 << 16, file.file())
}

/// Turns 16-bit samples from one byte order to the other.
pub fn swap_byte_pairs(samples: &mut [u8]) {
    for pair in samples.as_chunks_mut::<2>().0 {
        *pair = [pair[1], pair[0]];
    }
}
