//! Paints an image of any size tile by tile, and hands its rows on from the top.

use rayon::prelude::*;

use super::painters::Painters;
use super::schedule::TileList;
use super::tile_file::STRIP_ROWS;
use super::tile_grid::tiles_of_shard;
use super::work::WorkFolder;
use crate::error::Result;
use crate::model::PixelRect;
use crate::monitor::{Monitor, Subtask, stop_if_cancelled};
use crate::output::memory::reserve;
use crate::output::spec::ImageSpec;

/// Takes the next whole rows of the image.
pub type RowConsumer<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

/// The part of the progress that assembling kept tiles stands for.
const ASSEMBLY_PROGRESS: f64 = 0.1;

impl Painters<'_> {
    pub fn stream(&mut self, sink: RowConsumer, monitor: &dyn Monitor) -> Result<()> {
        let grid = self.grid()?;
        if grid.columns() == 1 {
            return self.paint(TileList { grid, missing: None }, monitor, |_, pixels| sink(&pixels));
        }
        let spec = self.order.spec.clone();
        let mut band = reserve(grid.band(0).height as usize * spec.row_bytes())?;
        self.paint(TileList { grid, missing: None }, monitor, |tile, pixels| {
            band.resize(tile.height as usize * spec.row_bytes(), 0);
            paste(&pixels, tile, &mut band, &spec);
            drop(pixels);
            if tile.left as u32 + tile.width == spec.size[0] { sink(&band) } else { Ok(()) }
        })
    }

    /// The whole image in memory.
    pub fn collect(&mut self, monitor: &dyn Monitor) -> Result<Vec<u8>> {
        let mut pixels = reserve(self.order.spec.row_bytes() * self.order.spec.size[1] as usize)?;
        let append = &mut |rows: &[u8]| {
            pixels.extend_from_slice(rows);
            Ok(())
        };
        self.stream(append, monitor)?;
        Ok(pixels)
    }

    /// Paints what `work` lacks, and only then assembles, so that a failure to write the image loses no painting.
    pub fn stream_through(
        &mut self,
        work: &WorkFolder,
        sink: RowConsumer,
        monitor: &dyn Monitor,
    ) -> Result<()> {
        let length = 1.0 - ASSEMBLY_PROGRESS;
        self.paint_missing(work, (0, 1), &Subtask { whole: monitor, start: 0.0, length })?;
        let assembly = Subtask { whole: monitor, start: length, length: ASSEMBLY_PROGRESS };
        assemble(work, &self.order.spec, sink, &assembly)?;
        stop_if_cancelled(monitor)
    }

    /// Leaves the work of `shard` in `work`: its samples if the method divides those, and otherwise its tiles.
    pub fn do_shard(
        &mut self,
        work: &WorkFolder,
        shard: (usize, usize),
        monitor: &dyn Monitor,
    ) -> Result<()> {
        loop {
            match self.each[0].integrator.walk_shard(&work.samples, shard, monitor) {
                Ok(true) => return Ok(()),
                Ok(false) => return self.paint_missing(work, shard, monitor),
                Err(error) => self.recover(error, monitor)?,
            }
        }
    }

    fn paint_missing(
        &mut self,
        work: &WorkFolder,
        shard: (usize, usize),
        monitor: &dyn Monitor,
    ) -> Result<()> {
        let grid = work.grid;
        let costs: Vec<f64> = (0..grid.count()).map(|index| self.cost(grid.tile(index))).collect();
        let missing: Vec<usize> = tiles_of_shard(&costs, shard)
            .into_par_iter()
            .filter(|&index| !monitor.is_cancelled() && !work.has(grid.tile(index), monitor))
            .collect();
        stop_if_cancelled(monitor)?;
        if !missing.is_empty() {
            self.check_memory(grid.side).map_err(|error| error.within(work.path().display()))?;
        }
        let tiles = TileList { grid, missing: Some((&missing, &work.samples)) };
        self.paint(tiles, monitor, |tile, pixels| work.keep(tile, &pixels))
    }
}

/// Holds only a strip of rows at a time, however large the tiles are.
fn assemble(work: &WorkFolder, spec: &ImageSpec, sink: RowConsumer, monitor: &dyn Monitor) -> Result<()> {
    let grid = work.grid;
    let mut rows = reserve(STRIP_ROWS.min(grid.band(0).height as usize) * spec.row_bytes())?;
    for row in 0..grid.rows() {
        let band = grid.band(row);
        let tiles = grid.row(row);
        let mut readers: Vec<_> = tiles.iter().map(|&tile| work.reader(tile)).collect();
        for top in (0..band.height as usize).step_by(STRIP_ROWS) {
            stop_if_cancelled(monitor)?;
            let height = STRIP_ROWS.min(band.height as usize - top);
            let strips: Result<Vec<_>> =
                readers.par_iter_mut().map(|reader| reader.next_strip(height)).collect();
            rows.resize(height * spec.row_bytes(), 0);
            for (strip, &tile) in strips?.iter().zip(&tiles) {
                paste(strip, tile, &mut rows, spec);
            }
            sink(&rows)?;
            monitor.progress((band.top as usize + top + height) as f64 / f64::from(spec.size[1]));
        }
    }
    Ok(())
}

/// Copies rows of `tile` to their columns in rows of the whole image.
fn paste(pixels: &[u8], tile: PixelRect, rows: &mut [u8], spec: &ImageSpec) {
    let [start, length] =
        [tile.left as usize, tile.width as usize].map(|x| x * spec.format.bytes_per_pixel());
    for (row, line) in rows.chunks_exact_mut(spec.row_bytes()).zip(pixels.chunks_exact(length)) {
        row[start..][..length].copy_from_slice(line);
    }
}

#[cfg(test)]
mod tests;
