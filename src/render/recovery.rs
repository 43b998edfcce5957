//! Gets a tile's pixels in spite of a device that fails.

use super::tile_source::TileSource;
use crate::device::backend::warn_of_retry;
use crate::error::{Error, ErrorKind, Result};
use crate::film::pending::PendingPixels;
use crate::model::PixelRect;
use crate::monitor::{Monitor, Subtask, stop_if_cancelled};

/// After a device's failure, tiles are halved down to about this many pixels.
const LEAST_RETRY_AREA: usize = 128 * 128;

/// As [`TileSource::begin`], for a tile of any size. A work folder may have larger tiles than the device can hold.
pub fn begin(source: &mut dyn TileSource, tile: PixelRect, monitor: &dyn Monitor) -> Result<PendingPixels> {
    stop_if_cancelled(monitor)?;
    if tile.height > 1 && tile.area() as u64 > u64::from(source.largest_tile()).pow(2) {
        return in_halves(tile, monitor, |half, monitor| paint(source, half, monitor))
            .map(PendingPixels::Ready);
    }
    source.begin(tile, monitor)
}

/// The pixels of a tile that was `begun`. If its device has failed, it is tried again on a fresh one, and
/// at last on the CPU where that is allowed.
pub fn finish(
    source: &mut dyn TileSource,
    tile: PixelRect,
    begun: Result<PendingPixels>,
    monitor: &dyn Monitor,
) -> Result<Vec<u8>> {
    let painted = begun.and_then(PendingPixels::wait);
    let retried = on_failure(painted, |error| retry(source, tile, &error, monitor));
    on_failure(retried, |error| {
        source.give_way_to_cpu(error, monitor).and_then(|()| paint(source, tile, monitor))
    })
}

/// Has `work` done in spite of a failure of the device: once more on a fresh one, and then on the CPU.
pub fn persist<T>(
    source: &mut dyn TileSource,
    monitor: &dyn Monitor,
    work: impl Fn(&mut dyn TileSource) -> Result<T>,
) -> Result<T> {
    let retried =
        on_failure(work(source), |error| repair(source, &error, monitor).and_then(|()| work(source)));
    on_failure(retried, |error| source.give_way_to_cpu(error, monitor).and_then(|()| work(source)))
}

fn on_failure<T>(outcome: Result<T>, remedy: impl FnOnce(Error) -> Result<T>) -> Result<T> {
    outcome.or_else(|error| if error.kind() == ErrorKind::Device { remedy(error) } else { Err(error) })
}

fn paint(source: &mut dyn TileSource, tile: PixelRect, monitor: &dyn Monitor) -> Result<Vec<u8>> {
    begin(source, tile, monitor)?.wait()
}

fn repair(source: &mut dyn TileSource, error: &Error, monitor: &dyn Monitor) -> Result<()> {
    warn_of_retry(error, monitor);
    source.repair()
}

/// The device may have run out of memory, so a large tile is tried in halves.
fn retry(
    source: &mut dyn TileSource,
    tile: PixelRect,
    error: &Error,
    monitor: &dyn Monitor,
) -> Result<Vec<u8>> {
    repair(source, error, monitor)?;
    if tile.area() <= LEAST_RETRY_AREA || tile.height == 1 {
        return paint(source, tile, monitor);
    }
    in_halves(tile, monitor, |half, monitor| {
        on_failure(paint(source, half, monitor), |error| retry(source, half, &error, monitor))
    })
}

fn in_halves(
    tile: PixelRect,
    monitor: &dyn Monitor,
    mut paint: impl FnMut(PixelRect, &dyn Monitor) -> Result<Vec<u8>>,
) -> Result<Vec<u8>> {
    let upper = PixelRect { height: tile.height / 2, ..tile };
    let lower = PixelRect { top: tile.top + upper.height as i32, height: tile.height - upper.height, ..tile };
    let mut pixels = paint(upper, &Subtask::part(monitor, 0, 2))?;
    pixels.extend(paint(lower, &Subtask::part(monitor, 1, 2))?);
    Ok(pixels)
}
