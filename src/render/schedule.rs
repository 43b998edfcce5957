//! The loop over tiles. It keeps devices and the host busy at once. Each painter has a thread, and plans its next
//! tile while its device finishes the last. The caller's thread takes the tiles in order, and compresses them.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use crossbeam_channel::{Receiver, Sender, unbounded};

use super::painter::Painter;
use super::painters::Painters;
use super::tile_grid::TileGrid;
use crate::error::{Error, Result};
use crate::film::pending::PendingPixels;
use crate::methods::integrator::TileOrder;
use crate::methods::sample_files::SampleFolder;
use crate::model::PixelRect;
use crate::monitor::{Monitor, stop_if_cancelled};
use crate::sync::{lock, spawn};
use crate::warning::Warning;

/// A tile's place in the order, and its pixels.
type Painted = Result<(usize, Vec<u8>)>;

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
            let most_in_flight = self.order.tiling.most_in_flight(tiles.grid, &self.tile_needs());
            let done = Mutex::new(self.cost_of_first(taken, tiles));
            let attempt = TileLoop {
                tiles,
                stage: self.stage,
                most_in_flight,
                cost,
                done,
                is_abandoned: false.into(),
                monitor,
            };
            let outcome = attempt.run(taken, &mut self.each, &mut |pixels| {
                take(tiles.tile(taken), pixels)?;
                taken += 1;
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
    /// The most tiles that may have been begun and not yet taken.
    most_in_flight: usize,
    /// Of all the tiles, and of what has been done.
    cost: f64,
    done: Mutex<f64>,
    is_abandoned: AtomicBool,
    monitor: &'a dyn Monitor,
}

impl TileLoop<'_> {
    fn run(
        &self,
        first: usize,
        painters: &mut [Painter],
        take: &mut dyn FnMut(Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let count = self.tiles.count();
        if self.most_in_flight.min(count) <= 1 {
            for place in first..count {
                take(self.begin(&mut painters[0], place)?.finish()?.1)?;
            }
            return Ok(());
        }
        let (permit, permits) = unbounded();
        let (deliver, deliveries) = unbounded();
        thread::scope(|scope| {
            for painter in painters {
                let (permits, deliver) = (&permits, &deliver);
                spawn(scope, 1, move || {
                    // The caller's thread must hear of a panic too, or it would wait for ever.
                    let outcome =
                        catch_unwind(AssertUnwindSafe(|| self.paint_permitted(painter, permits, deliver)));
                    if let Err(error) = outcome.unwrap_or_else(|_| Err(stopped())) {
                        let _ = deliver.send(Err(error));
                    }
                });
            }
            let outcome = self.take_in_order(first, permit, &deliveries, take);
            self.is_abandoned.store(true, Ordering::Relaxed);
            outcome
        })
    }

    /// The painting threads end once `permit` is dropped.
    fn take_in_order(
        &self,
        first: usize,
        permit: Sender<usize>,
        deliveries: &Receiver<Painted>,
        take: &mut dyn FnMut(Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let count = self.tiles.count();
        let mut permitted = first;
        let mut early = BTreeMap::new();
        for place in first..count {
            while permitted < count.min(place + self.most_in_flight) {
                permit.send(permitted).map_err(|_| stopped())?;
                permitted += 1;
            }
            let pixels = loop {
                if let Some(pixels) = early.remove(&place) {
                    break pixels;
                }
                let (painted, pixels) = deliveries.recv().map_err(|_| stopped())??;
                early.insert(painted, pixels);
            };
            take(pixels)?;
        }
        Ok(())
    }

    fn paint_permitted(
        &self,
        painter: &mut Painter,
        permits: &Receiver<usize>,
        deliver: &Sender<Painted>,
    ) -> Result<()> {
        for place in permits {
            let mut earlier = self.begin(painter, place)?;
            for place in permits.try_iter() {
                let later = self.begin(painter, place)?;
                deliver.send(Ok(earlier.finish()?)).map_err(|_| stopped())?;
                earlier = later;
            }
            deliver.send(Ok(earlier.finish()?)).map_err(|_| stopped())?;
        }
        Ok(())
    }

    fn begin(&self, painter: &mut Painter, place: usize) -> Result<BegunTile<'_>> {
        let tile = self.tiles.tile(place);
        let monitor =
            TileMonitor { attempt: self, cost: painter.integrator.cost(tile), fraction: Mutex::new(0.0) };
        let pixels = painter.begin(
            &TileOrder { tile, stage: self.stage, folder: self.tiles.missing.map(|(_, folder)| folder) },
            &monitor,
        )?;
        Ok(BegunTile { place, pixels, monitor })
    }
}

fn stopped() -> Error {
    Error::other("a thread that paints tiles has stopped")
}

struct BegunTile<'a> {
    place: usize,
    pixels: PendingPixels,
    monitor: TileMonitor<'a>,
}

impl BegunTile<'_> {
    fn finish(self) -> Painted {
        let pixels = self.pixels.wait()?;
        self.monitor.progress(1.0);
        Ok((self.place, pixels))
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
        self.attempt.is_abandoned.load(Ordering::Relaxed) || self.attempt.monitor.is_cancelled()
    }
}
