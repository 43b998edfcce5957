//! The accumulators that shards leave in a work folder, each with a range of one layer's samples.
//!
//! A file is a head, and then each row as [`row_codec`] writes it.

use std::cmp::Reverse;
use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::PathBuf;

use crate::error::{Error, Result};
use crate::files::pending::PendingFile;
use crate::film::accumulator::Accumulator;
use crate::film::bins::{Bin, BinContent};
use crate::film::row_codec::{self, damaged};
use crate::model::PixelRect;
use crate::monitor::Monitor;
use crate::warning::warning;

const MAGIC: &[u8] = b"fernery samples\n";
/// It rises whenever the format changes, or the measure that a range of samples is drawn from.
const VERSION: u64 = 1;
const ENDING: &str = ".samples";

/// A work folder, and a hash of the render that it belongs to.
pub struct SampleFolder {
    pub path: PathBuf,
    pub key: u32,
}

pub struct SampleFile {
    pub samples: Range<u64>,
    path: PathBuf,
    /// The whole area of the layer's plan.
    area: PixelRect,
    head: Vec<u8>,
    /// Where each row starts, once the file is known to be sound.
    offsets: Vec<u64>,
}

impl SampleFolder {
    pub fn file(&self, layer: usize, area: PixelRect, samples: Range<u64>) -> SampleFile {
        let Range { start, end } = samples;
        let numbers =
            [VERSION, self.key.into(), layer as u64, area.width.into(), area.height.into(), start, end];
        let head = [MAGIC, numbers.map(u64::to_le_bytes).as_flattened()].concat();
        let path = self.path.join(format!("layer{layer}-{start}-{end}{ENDING}"));
        SampleFile { samples, path, area, head, offsets: Vec::new() }
    }

    /// The sound files of `layer` that are here, in order, and with no sample in two of them.
    pub fn files(&self, layer: usize, area: PixelRect, monitor: &dyn Monitor) -> Result<Vec<SampleFile>> {
        let entries = fs::read_dir(&self.path).map_err(|cause| Error::file("read", &self.path, cause))?;
        let mut ranges: Vec<Range<u64>> =
            entries.filter_map(|entry| range_in(entry.ok()?.file_name().to_str()?, layer)).collect();
        ranges.sort_by_key(|range| (range.start, Reverse(range.end)));
        let mut files: Vec<SampleFile> = Vec::new();
        for range in ranges {
            let mut file = self.file(layer, area, range);
            if files.last().is_none_or(|last| last.samples.end <= file.samples.start) && file.check(monitor) {
                files.push(file);
            }
        }
        Ok(files)
    }
}

/// The samples that a file of this `name` holds, if it is one of `layer`.
fn range_in(name: &str, layer: usize) -> Option<Range<u64>> {
    let (start, end) = name.strip_prefix(&format!("layer{layer}-"))?.strip_suffix(ENDING)?.split_once('-')?;
    Some(start.parse().ok()?..end.parse().ok()?)
}

impl SampleFile {
    /// Whether it is there and whole.
    pub fn check(&mut self, monitor: &dyn Monitor) -> bool {
        let is_sound = self.find_rows().is_ok();
        if !is_sound && self.path.exists() {
            warning!(monitor, Damaged =>
                "{} is damaged or outdated, so its samples are walked again", self.path.display()
            );
        }
        is_sound
    }

    fn find_rows(&mut self) -> io::Result<()> {
        let mut input = BufReader::new(File::open(&self.path)?);
        let mut head = vec![0; self.head.len()];
        input.read_exact(&mut head)?;
        if head != self.head {
            return Err(damaged());
        }
        for row in 0..self.area.height {
            self.offsets.push(input.stream_position()?);
            row_codec::read(&mut input, row)?;
        }
        Ok(())
    }

    /// Writes it from `passes`, which hold all the rows from the top.
    pub fn write(&self, passes: impl Iterator<Item = Result<Accumulator>>) -> Result<()> {
        let pending = PendingFile::create(&self.path)?;
        let mut output = BufWriter::new(pending.file());
        output.write_all(&self.head).map_err(|cause| self.fault("write", cause))?;
        for pass in passes {
            pass?.save(|band, bins| {
                row_codec::write_rows(&mut output, self.row_of(band), band.width, bins)
                    .map_err(|cause| self.fault("write", cause))
            })?;
        }
        output.into_inner().map_err(|cause| self.fault("write", cause.into_error()))?;
        pending.commit()
    }

    /// Adds its rows in `band` to `bins`. It opens the file anew, since there can be more shards than open files.
    pub fn add_to(&self, band: PixelRect, content: BinContent, bins: &mut [Bin]) -> Result<()> {
        let row = self.row_of(band);
        let added = File::open(&self.path).and_then(|mut file| {
            file.seek(SeekFrom::Start(self.offsets[row as usize]))?;
            row_codec::add_rows(&mut BufReader::new(file), row, band.width, content, bins)
        });
        added.map_err(|cause| self.fault("read", cause))
    }

    fn row_of(&self, band: PixelRect) -> u32 {
        (band.top - self.area.top) as u32
    }

    fn fault(&self, action: &str, cause: io::Error) -> Error {
        Error::file(action, &self.path, cause)
    }
}
