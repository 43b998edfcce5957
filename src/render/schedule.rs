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
use crate::error::{Error, Result};
use crate::film::pending::PendingPixels;
use crate::methods::integrator::TileOrder;
use crate::methods::sample_files::SampleFolder;
use crate::model::PixelRect;
use crate::monitor::Monitor;
use crate::sync::{lock, spawn};
use crate::warning::Warning;

/// A tile's place in the order, and its pixels.
type Painted = Result<(usize, Vec<u8>)>;

pub struct Schedule<'a> {
    pub count: usize,
    /// The tile at each place in the order.
    pub tile: &'a (dyn Fn(usize) -> PixelRect + Sync),
    /// Of all those tiles.
    pub cost: f64,
    /// The most tiles that may have been begun and not yet taken.
    pub most_in_flight: usize,
    pub folder: Option<&'a SampleFolder>,
    pub monitor: &'a dyn Monitor,
}

/// What the threads of one attempt have in common.
struct TileLoop<'a> {
    schedule: &'a Schedule<'a>,
    stage: Option<usize>,
    /// The cost of what has been done.
    done: Mutex<f64>,
    is_abandoned: AtomicBool,
}

impl Schedule<'_> {
    /// Paints all the tiles, and gives each to `take` in order. After a device's failure it goes on from the first
    /// that was not taken.
    pub fn run(
        &self,
        painters: &mut Painters,
        mut take: impl FnMut(PixelRect, Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let stage = painters.stage;
        let mut taken = 0;
        painters.persist(self.monitor, |painters, attempt| {
            let done = (0..taken).map(|place| painters[0].integrator.cost((self.tile)(place))).sum();
            let tiles =
                TileLoop { schedule: self, stage, done: Mutex::new(done), is_abandoned: false.into() };
            tiles.run(taken, painters, &mut |pixels| {
                take((self.tile)(taken), pixels)?;
                taken += 1;
                attempt.has_progressed = true;
                Ok(())
            })
        })
    }
}

impl TileLoop<'_> {
    fn run(
        &self,
        first: usize,
        painters: &mut [Painter],
        take: &mut dyn FnMut(Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let Schedule { count, most_in_flight, .. } = *self.schedule;
        if most_in_flight.min(count) <= 1 {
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
        let Schedule { count, most_in_flight, .. } = *self.schedule;
        let mut permitted = first;
        let mut early = BTreeMap::new();
        for place in first..count {
            while permitted < count.min(place + most_in_flight) {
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
        let tile = (self.schedule.tile)(place);
        let monitor =
            TileMonitor { tiles: self, cost: painter.integrator.cost(tile), fraction: Mutex::new(0.0) };
        let pixels =
            painter.begin(&TileOrder { tile, stage: self.stage, folder: self.schedule.folder }, &monitor)?;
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
    tiles: &'a TileLoop<'a>,
    cost: f64,
    fraction: Mutex<f64>,
}

impl Monitor for TileMonitor<'_> {
    fn progress(&self, fraction: f64) {
        let mut reached = lock(&self.fraction);
        let gain = (fraction.min(1.0) - *reached).max(0.0);
        *reached += gain;
        let mut done = lock(&self.tiles.done);
        *done += gain * self.cost;
        self.tiles.schedule.monitor.progress((*done / self.tiles.schedule.cost).min(1.0));
    }

    fn warning(&self, warning: &Warning) {
        self.tiles.schedule.monitor.warning(warning);
    }

    fn is_cancelled(&self) -> bool {
        self.tiles.is_abandoned.load(Ordering::Relaxed) || self.tiles.schedule.monitor.is_cancelled()
    }
}
