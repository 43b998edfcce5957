//! Paints an image of any size tile by tile, and hands its rows on from the top.

use std::path::Path;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::recovery;
use super::schedule::Schedule;
use super::tile_file::STRIP_ROWS;
use super::tile_grid::share_of;
use super::tile_source::TileSource;
use super::tiling::Tiling;
use super::work::{Identity, WorkFolder};
use crate::error::{Error, Result, bail};
use crate::model::PixelRect;
use crate::monitor::{Monitor, Subtask, stop_if_cancelled};
use crate::output::memory::reserve;
use crate::output::spec::ImageSpec;

/// Takes the next whole rows of the image.
pub type RowConsumer<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

/// The part of the progress that assembling kept tiles stands for.
const ASSEMBLY_PROGRESS: f64 = 0.1;

/// The `sources` share the tiles. A work folder is tied to `identity`. A shard has no `sink`, and only
/// fills the work folder.
pub fn stream(
    sources: &mut [impl TileSource],
    spec: &ImageSpec,
    identity: &Identity,
    tiling: &Tiling,
    sink: Option<RowConsumer>,
    monitor: &dyn Monitor,
) -> Result<()> {
    match (&tiling.work, sink) {
        (Some(folder), sink) => stream_through(folder, sources, spec, identity, tiling, sink, monitor)?,
        (None, Some(sink)) if tiling.shard.is_none() => stream_bands(sources, spec, tiling, sink, monitor)?,
        (None, _) => {
            return Err(Error::usage("‹shard› needs ‹work = DIR›, a folder that all the shards share"));
        }
    }
    stop_if_cancelled(monitor)
}

fn stream_bands(
    sources: &mut [impl TileSource],
    spec: &ImageSpec,
    tiling: &Tiling,
    sink: RowConsumer,
    monitor: &dyn Monitor,
) -> Result<()> {
    let grid = tiling.grid(sources, spec)?;
    let band_costs: Vec<f64> = (0..grid.rows()).map(|row| sources[0].cost(grid.band(row))).collect();
    let total: f64 = band_costs.iter().sum();
    // Tiles repeat some work, so they cost more than their band. There may be too many to ask for all at once.
    let row_costs = vec![OnceLock::new(); grid.rows()];
    let share = |source: &dyn TileSource, index: usize| {
        let row = index / grid.columns();
        let row_cost = row_costs[row]
            .get_or_init(|| grid.row(row).into_iter().map(|tile| source.cost(tile)).sum::<f64>());
        band_costs[row] / total * source.cost(grid.tile(index)) / row_cost
    };
    let most_open = tiling.most_open(grid, sources, spec);
    let schedule =
        Schedule { count: grid.count(), tile: &|index| grid.tile(index), share: &share, most_open, monitor };
    let mut band =
        reserve(if grid.columns() == 1 { 0 } else { grid.band(0).height as usize * spec.row_bytes() })?;
    schedule.run(sources, |tile, pixels| {
        check_length(&pixels, tile, spec)?;
        if grid.columns() == 1 {
            return sink(&pixels);
        }
        band.resize(tile.height as usize * spec.row_bytes(), 0);
        paste(&pixels, tile, &mut band, spec);
        drop(pixels);
        if tile.left as u32 + tile.width == spec.size[0] { sink(&band) } else { Ok(()) }
    })
}

/// Paints what the work folder lacks, and only then assembles, so that a failure to write the
/// image loses no painting.
fn stream_through(
    folder: &Path,
    sources: &mut [impl TileSource],
    spec: &ImageSpec,
    identity: &Identity,
    tiling: &Tiling,
    sink: Option<RowConsumer>,
    monitor: &dyn Monitor,
) -> Result<()> {
    let work = WorkFolder::open(folder, identity, spec.format, tiling.grid(sources, spec)?)?;
    let shares = work.share_folder();
    if let Some(shard) = tiling.shard
        && recovery::persist(&mut sources[0], monitor, |source| source.keep_share(&shares, shard, monitor))?
    {
        return Ok(());
    }
    let grid = work.grid();
    let costs: Vec<f64> = (0..grid.count()).map(|index| sources[0].cost(grid.tile(index))).collect();
    let share = share_of(&costs, tiling.shard.unwrap_or((0, 1)));
    let missing: Vec<usize> = share
        .into_par_iter()
        .filter(|&index| !monitor.is_cancelled() && !work.has(grid.tile(index), monitor))
        .collect();
    stop_if_cancelled(monitor)?;
    if !missing.is_empty() {
        tiling.check_memory(grid.side, sources, spec).map_err(|error| error.within(folder.display()))?;
        sources[0].use_shares(&shares, monitor)?;
    }

    let length = if sink.is_some() { 1.0 - ASSEMBLY_PROGRESS } else { 1.0 };
    let total: f64 = missing.iter().map(|&index| costs[index]).sum();
    let schedule = Schedule {
        count: missing.len(),
        tile: &|place| grid.tile(missing[place]),
        share: &|_, place| costs[missing[place]] / total,
        most_open: tiling.most_open(grid, sources, spec),
        monitor: &Subtask { whole: monitor, start: 0.0, length },
    };
    schedule.run(sources, |tile, pixels| {
        check_length(&pixels, tile, spec).and_then(|()| work.keep(tile, &pixels))
    })?;
    let assembling = Subtask { whole: monitor, start: length, length: 1.0 - length };
    sink.map_or(Ok(()), |sink| assemble(&work, spec, sink, &assembling))
}

/// Holds only a strip of rows at a time, however large the tiles are.
fn assemble(work: &WorkFolder, spec: &ImageSpec, sink: RowConsumer, monitor: &dyn Monitor) -> Result<()> {
    let grid = work.grid();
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
            strips?.iter().zip(&tiles).for_each(|(strip, &tile)| paste(strip, tile, &mut rows, spec));
            sink(&rows)?;
            monitor.progress((band.top as usize + top + height) as f64 / f64::from(spec.size[1]));
        }
    }
    Ok(())
}

fn check_length(pixels: &[u8], tile: PixelRect, spec: &ImageSpec) -> Result<()> {
    if pixels.len() != tile.area() * spec.format.bytes_per_pixel() {
        bail!(Other => "a tile of {}x{} pixels came back as {} bytes", tile.width, tile.height, pixels.len());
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
