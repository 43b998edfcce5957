//! Paints an image of any size tile by tile, and hands its rows on from the top.

use std::path::Path;

use rayon::prelude::*;

use super::tile_file::STRIP_ROWS;
use super::tile_grid::{TileGrid, share_of};
use super::tile_source::TileSource;
use super::tiling::Tiling;
use super::work::WorkFolder;
use crate::error::{Error, ErrorKind, Result, bail};
use crate::model::PixelRect;
use crate::monitor::{Monitor, Subtask, stop_if_cancelled};
use crate::output::memory::reserve;
use crate::output::spec::ImageSpec;

/// Takes the next whole rows of the image.
pub type RowConsumer<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

/// The part of the progress that assembling kept tiles stands for.
const ASSEMBLY_PROGRESS: f64 = 0.1;
/// After a device's failure, tiles are halved down to about this many pixels.
const LEAST_RETRY_AREA: usize = 128 * 128;

/// `identity` is text that differs whenever the pixels would; a work folder is tied to it.
/// A shard has no `sink`, and only fills the work folder.
pub fn stream(
    source: &mut dyn TileSource,
    spec: &ImageSpec,
    identity: &str,
    tiling: &Tiling,
    sink: Option<RowConsumer>,
    monitor: &dyn Monitor,
) -> Result<()> {
    match (&tiling.work, sink) {
        (Some(folder), sink) => stream_through(folder, source, spec, identity, tiling, sink, monitor)?,
        (None, Some(sink)) if tiling.shard.is_none() => {
            let grid = tiling.grid(source, spec)?;
            stream_bands(source, spec, grid, sink, monitor)?;
        }
        (None, _) => {
            return Err(Error::usage("‹shard› needs ‹work = DIR›, a folder that all the shards share"));
        }
    }
    stop_if_cancelled(monitor)
}

fn stream_bands(
    source: &mut dyn TileSource,
    spec: &ImageSpec,
    grid: TileGrid,
    sink: RowConsumer,
    monitor: &dyn Monitor,
) -> Result<()> {
    if grid.count() == 1 {
        return sink(&paint(source, spec, grid.tile(0), monitor)?);
    }
    let band_costs: Vec<f64> = (0..grid.rows()).map(|row| source.cost(grid.band(row))).collect();
    let mut band =
        reserve(if grid.columns() == 1 { 0 } else { grid.band(0).height as usize * spec.row_bytes() })?;
    for (row, monitor) in subtasks(monitor, &band_costs).enumerate() {
        let tiles = grid.row(row);
        if let [only] = tiles[..] {
            sink(&paint(source, spec, only, &monitor)?)?;
            continue;
        }
        band.resize(tiles[0].height as usize * spec.row_bytes(), 0);
        let costs: Vec<f64> = tiles.iter().map(|&tile| source.cost(tile)).collect();
        for (&tile, monitor) in tiles.iter().zip(subtasks(&monitor, &costs)) {
            paste(&paint(source, spec, tile, &monitor)?, tile, &mut band, spec);
        }
        sink(&band)?;
    }
    Ok(())
}

/// Paints what the work folder lacks, and only then assembles, so that a failure to write the
/// image loses no painting.
fn stream_through(
    folder: &Path,
    source: &mut dyn TileSource,
    spec: &ImageSpec,
    identity: &str,
    tiling: &Tiling,
    sink: Option<RowConsumer>,
    monitor: &dyn Monitor,
) -> Result<()> {
    let work =
        WorkFolder::open(folder, identity, source.revision(), spec.format, tiling.grid(source, spec)?)?;
    if let Some(shard) = tiling.shard
        && source.keep_share(&work.share_folder(), shard, monitor)?
    {
        return Ok(());
    }
    let grid = work.grid();
    let costs: Vec<f64> = (0..grid.count()).map(|index| source.cost(grid.tile(index))).collect();
    let share = share_of(&costs, tiling.shard.unwrap_or((0, 1)));
    let missing: Vec<usize> = share
        .into_par_iter()
        .filter(|&index| !monitor.is_cancelled() && !work.has(grid.tile(index), monitor))
        .collect();
    stop_if_cancelled(monitor)?;
    if !missing.is_empty() {
        tiling.check_memory(grid.side, source, spec).map_err(|error| error.within(folder.display()))?;
        source.use_shares(&work.share_folder(), monitor)?;
    }

    let length = if sink.is_some() { 1.0 - ASSEMBLY_PROGRESS } else { 1.0 };
    let painting = Subtask { whole: monitor, start: 0.0, length };
    let costs: Vec<f64> = missing.iter().map(|&index| costs[index]).collect();
    for (&index, monitor) in missing.iter().zip(subtasks(&painting, &costs)) {
        let tile = grid.tile(index);
        work.keep(tile, &paint(source, spec, tile, &monitor)?)?;
    }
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

/// A tile's pixels. If the device fails, the tile is tried again in halves.
fn paint(
    source: &mut dyn TileSource,
    spec: &ImageSpec,
    tile: PixelRect,
    monitor: &dyn Monitor,
) -> Result<Vec<u8>> {
    stop_if_cancelled(monitor)?;
    let pixels = match source.paint(tile, monitor) {
        Err(error)
            if error.kind() == ErrorKind::Device && tile.area() > LEAST_RETRY_AREA && tile.height > 1 =>
        {
            monitor.warn(&format!("{error}; trying again with smaller tiles"));
            let upper = PixelRect { height: tile.height / 2, ..tile };
            let lower =
                PixelRect { top: tile.top + upper.height as i32, height: tile.height - upper.height, ..tile };
            let mut pixels = paint(source, spec, upper, &Subtask::part(monitor, 0, 2))?;
            pixels.extend(paint(source, spec, lower, &Subtask::part(monitor, 1, 2))?);
            pixels
        }
        painted => painted?,
    };
    if pixels.len() != tile.area() * spec.format.bytes_per_pixel() {
        bail!("a tile of {}x{} pixels came back as {} bytes", tile.width, tile.height, pixels.len());
    }
    monitor.progress(1.0);
    Ok(pixels)
}

/// Copies rows of `tile` to their columns in rows of the whole image.
fn paste(pixels: &[u8], tile: PixelRect, rows: &mut [u8], spec: &ImageSpec) {
    let [start, length] =
        [tile.left as usize, tile.width as usize].map(|x| x * spec.format.bytes_per_pixel());
    for (row, line) in rows.chunks_exact_mut(spec.row_bytes()).zip(pixels.chunks_exact(length)) {
        row[start..][..length].copy_from_slice(line);
    }
}

/// One part of the progress for each cost, in proportion.
fn subtasks<'a>(whole: &'a dyn Monitor, costs: &'a [f64]) -> impl Iterator<Item = Subtask<'a>> {
    let total = costs.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    costs.iter().scan(0.0, move |done, cost| {
        let part = Subtask { whole, start: *done / total, length: cost / total };
        *done += cost;
        Some(part)
    })
}

#[cfg(test)]
mod tests;
