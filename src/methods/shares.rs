//! The films of sample ranges that shards leave in a work folder.
//!
//! A file is a head, and then each row of the film as [`row_codec`] writes it.

use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::ops::Range;
use std::path::PathBuf;

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::files::pending::PendingFile;
use crate::film::packed::PackedHistogram;
use crate::film::row_codec::{self, damaged};
use crate::model::PixelRect;
use crate::monitor::Monitor;
use crate::warning::warning;

const MAGIC: &[u8] = b"fernery samples\n";
/// It rises whenever the format changes, or the points that a range of samples stands for.
const VERSION: u64 = 1;
const ENDING: &str = ".samples";
const ROWS_AT_ONCE: usize = 64;

/// A work folder, and a hash of the render that it belongs to.
#[derive(Clone)]
pub struct ShareFolder {
    pub path: PathBuf,
    pub key: u32,
}

/// The film of `samples` of one layer, over the whole `area` of its plan.
#[derive(Clone)]
pub struct SampleShare {
    pub samples: Range<u64>,
    path: PathBuf,
    area: PixelRect,
    head: Vec<u8>,
}

impl ShareFolder {
    pub fn share(&self, layer: usize, area: PixelRect, samples: Range<u64>) -> SampleShare {
        let numbers = [
            VERSION,
            self.key.into(),
            layer as u64,
            area.width.into(),
            area.height.into(),
            samples.start,
            samples.end,
        ];
        let path = self.path.join(format!("layer{layer}-{}-{}{ENDING}", samples.start, samples.end));
        SampleShare {
            samples,
            path,
            area,
            head: [MAGIC, numbers.map(u64::to_le_bytes).as_flattened()].concat(),
        }
    }

    /// The sound shares of `layer` that are here, in order, and with no sample in two of them.
    pub fn shares(&self, layer: usize, area: PixelRect, monitor: &dyn Monitor) -> Result<Vec<SampleShare>> {
        let range_in = |name: &str| {
            let (start, end) =
                name.strip_prefix(&format!("layer{layer}-"))?.strip_suffix(ENDING)?.split_once('-')?;
            Some(start.parse().ok()?..end.parse().ok()?)
        };
        let entries = fs::read_dir(&self.path).map_err(|cause| Error::file("read", &self.path, cause))?;
        let mut ranges: Vec<Range<u64>> =
            entries.filter_map(|entry| range_in(entry.ok()?.file_name().to_str()?)).collect();
        ranges.sort_by_key(|range| (range.start, std::cmp::Reverse(range.end)));
        let mut shares: Vec<SampleShare> = Vec::new();
        for range in ranges {
            let share = self.share(layer, area, range);
            if shares.last().is_none_or(|last| last.samples.end <= share.samples.start)
                && share.is_sound(monitor)
            {
                shares.push(share);
            }
        }
        Ok(shares)
    }
}

impl SampleShare {
    /// Whether its file is there and whole.
    pub fn is_sound(&self, monitor: &dyn Monitor) -> bool {
        let is_sound = self.read_rows(0..self.area.height, |_, _| Ok(())).is_ok();
        if !is_sound && self.path.exists() {
            warning!(monitor, Damaged =>
                "{} is damaged or outdated, so its samples are walked again",
                self.path.display()
            );
        }
        is_sound
    }

    /// Writes the file from `passes`, whose films hold all the rows from the top.
    pub fn write(&self, passes: impl Iterator<Item = Result<PackedHistogram>>) -> Result<()> {
        let pending = PendingFile::create(&self.path)?;
        let fault = |cause: io::Error| Error::file("write", &self.path, cause);
        let mut output = BufWriter::new(pending.file());
        output.write_all(&self.head).map_err(fault)?;
        for film in passes {
            let film = film?;
            let height = film.area.height as usize;
            let top = (film.area.top - self.area.top) as u32;
            for first in (0..height).step_by(ROWS_AT_ONCE) {
                let rows: Vec<Vec<u8>> = (first..height.min(first + ROWS_AT_ONCE))
                    .into_par_iter()
                    .map(|row| encode(&film, row, top + row as u32))
                    .collect();
                rows.iter().try_for_each(|row| output.write_all(row)).map_err(fault)?;
            }
        }
        output.flush().map_err(fault)?;
        drop(output);
        pending.commit()
    }

    /// Adds the rows that `film` has to it.
    pub fn add_to(&self, film: &mut PackedHistogram) -> Result<()> {
        let top = (film.area.top - self.area.top) as u32;
        let width = self.area.width as usize;
        let added = self.read_rows(top..top + film.area.height, |row, bytes| {
            row_codec::decode(bytes, width, |column, bin| {
                film.add((row - top) as usize * width + column, bin)
            })
        });
        added.map_err(|cause| Error::file("read", &self.path, cause))
    }

    /// Shows the checked bytes of each of `rows` to `reader`.
    fn read_rows(
        &self,
        rows: Range<u32>,
        mut reader: impl FnMut(u32, &[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut input = BufReader::new(File::open(&self.path)?);
        let mut bytes = vec![0; self.head.len()];
        input.read_exact(&mut bytes)?;
        if bytes != self.head {
            return Err(damaged());
        }
        for _ in 0..rows.start {
            let [length, _] = row_codec::read_frame(&mut input)?;
            input.seek_relative(length.into())?;
        }
        rows.into_iter().try_for_each(|row| reader(row, &row_codec::read(&mut input, row)?))
    }
}

/// Row `row` of `film`, which is row `number` of the file.
fn encode(film: &PackedHistogram, row: usize, number: u32) -> Vec<u8> {
    let width = film.area.width as usize;
    let mut bins = vec![[0; 4]; width];
    film.read(row * width, &mut bins);
    row_codec::encode(&bins, number)
}
