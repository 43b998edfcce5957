//! The loop over tiles. It keeps devices and the host busy at once. Each painter has a thread, and plans its next
//! tile while its device finishes the last. The caller's thread takes the tiles in order, and compresses them.

use std::sync::Mutex;

use super::painter::Painter;
use super::painters::Painters;
use super::tile_grid::TileGrid;
use crate::error::Result;
use crate::film::pending::PendingPixels;
use crate::in_order::{InOrder, Tasks};
use crate::methods::integrator::TileOrder;
use crate::methods::sample_files::SampleFolder;
use crate::model::PixelRect;
use crate::monitor::{Monitor, stop_if_cancelled};
use crate::sync::lock;
use crate::warning::Warning;

/// Of more tiles than this, the cost is found by rows. That leaves out the work that tiles repeat.
const MOST_COSTED_TILES: usize = 4096;

/// The tiles to paint, in order.
#[derive(Clone, Copy)]
pub struct TileList<'a> {
    pub grid: TileGrid,
    /// Unless it is all of them, their numbers, and the folder that they are missing from.
    pub missing: Option<(&'a [usize], &'a SampleFolder)>,
}

impl TileList<'_> {
    fn count(&self) -> usize {
        self.missing.map_or(self.grid.count(), |(numbers, _)| numbers.len())
    }

    fn tile(&self, place: usize) -> PixelRect {
        self.grid.tile(self.missing.map_or(place, |(numbers, _)| numbers[place]))
    }
}

impl Painters<'_> {
    /// Gives each of `tiles` to `take`, in order. After a device's failure it goes on from the first that was not taken.
    pub fn paint(
        &mut self,
        tiles: TileList,
        monitor: &dyn Monitor,
        mut take: impl FnMut(PixelRect, Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let cost = if tiles.count() <= MOST_COSTED_TILES || tiles.missing.is_some() {
            self.cost_of_first(tiles.count(), tiles)
        } else {
            (0..tiles.grid.rows()).map(|row| self.cost(tiles.grid.band(row))).sum()
        };
        let mut taken = 0;
        loop {
            let most_in_flight = self.most_in_flight(tiles.grid);
            let done = Mutex::new(self.cost_of_first(taken, tiles));
            let order = InOrder::new(most_in_flight, 1);
            let attempt = TileLoop { tiles, stage: self.stage, order, cost, done, monitor };
            let is_threaded = !self.order.is_serial && most_in_flight.min(tiles.count()) > 1;
            let outcome = attempt.run(taken, &mut self.each, is_threaded, |place, pixels| {
                take(tiles.tile(place), pixels)?;
                taken = place + 1;
                self.devices.note_progress();
                Ok(())
            });
            match outcome {
                Ok(()) => return stop_if_cancelled(monitor),
                Err(error) => self.recover(error, monitor)?,
            }
        }
    }

    fn cost_of_first(&self, count: usize, tiles: TileList) -> f64 {
        (0..count).map(|place| self.cost(tiles.tile(place))).sum()
    }
}

/// What the threads of one attempt have in common.
struct TileLoop<'a> {
    tiles: TileList<'a>,
    stage: Option<usize>,
    order: InOrder,
    /// Of all the tiles, and of what has been done.
    cost: f64,
    done: Mutex<f64>,
    monitor: &'a dyn Monitor,
}

impl TileLoop<'_> {
    fn run(
        &self,
        first: usize,
        painters: &mut [Painter],
        is_threaded: bool,
        mut take: impl FnMut(usize, Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let places = first..self.tiles.count();
        if is_threaded {
            return self.order.run(places, painters, |painter, tasks| self.paint_all(painter, tasks), take);
        }
        for place in places {
            take(place, self.begin(&mut painters[0], place)?.finish()?)?;
        }
        Ok(())
    }

    fn paint_all(&self, painter: &mut Painter, tasks: &Tasks<Vec<u8>>) -> Result<()> {
        for place in &tasks.permitted {
            let mut earlier = self.begin(painter, place)?;
            for place in tasks.permitted.try_iter() {
                let later = self.begin(painter, place)?;
                tasks.deliver(earlier.place, earlier.finish()?)?;
                earlier = later;
            }
            tasks.deliver(earlier.place, earlier.finish()?)?;
        }
        Ok(())
    }

    fn begin(&self, painter: &mut Painter, place: usize) -> Result<BegunTile<'_>> {
        let tile = self.tiles.tile(place);
        let cost = painter.integrator.cost(tile);
        let monitor = TileMonitor { attempt: self, cost, fraction: Mutex::new(0.0) };
        let folder = self.tiles.missing.map(|(_, folder)| folder);
        let pixels = painter.begin(&TileOrder { tile, stage: self.stage, folder }, &monitor)?;
        Ok(BegunTile { place, pixels, monitor })
    }
}

struct BegunTile<'a> {
    place: usize,
    pixels: PendingPixels,
    monitor: TileMonitor<'a>,
}

impl BegunTile<'_> {
    fn finish(self) -> Result<Vec<u8>> {
        let pixels = self.pixels.wait()?;
        self.monitor.progress(1.0);
        Ok(pixels)
    }
}

/// Adds one tile's progress to that of the others, which may be under way too.
struct TileMonitor<'a> {
    attempt: &'a TileLoop<'a>,
    cost: f64,
    fraction: Mutex<f64>,
}

impl Monitor for TileMonitor<'_> {
    fn progress(&self, fraction: f64) {
        let mut reached = lock(&self.fraction);
        let gain = (fraction.min(1.0) - *reached).max(0.0);
        *reached += gain;
        let mut done = lock(&self.attempt.done);
        *done += gain * self.cost;
        self.attempt.monitor.progress((*done / self.attempt.cost).min(1.0));
    }

    fn warning(&self, warning: &Warning) {
        self.attempt.monitor.warning(warning);
    }

    fn is_cancelled(&self) -> bool {
        self.attempt.order.is_abandoned() || self.attempt.monitor.is_cancelled()
    }
}
