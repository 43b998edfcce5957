//! Keeps devices and the host busy at once. Each source paints on a thread of its own, and plans its next
//! tile while its device finishes the last. The caller's thread takes the tiles in order, and compresses them.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use crossbeam_channel::{Receiver, Sender, unbounded};

use super::recovery;
use super::tile_source::TileSource;
use crate::error::{Error, Result};
use crate::film::pending::PendingPixels;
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
    /// The part of the whole work that the tile at this place stands for.
    pub share: &'a (dyn Fn(&dyn TileSource, usize) -> f64 + Sync),
    /// The most tiles that may have been begun and not yet taken.
    pub most_open: usize,
    pub monitor: &'a dyn Monitor,
}

/// What the threads of one run share.
struct Shared<'a> {
    schedule: &'a Schedule<'a>,
    progress: Mutex<f64>,
    is_abandoned: AtomicBool,
}

/// A tile that has been begun.
struct OpenTile<'a> {
    place: usize,
    begun: Result<PendingPixels>,
    monitor: TileMonitor<'a>,
}

impl Schedule<'_> {
    /// Paints all the tiles, and gives each to `take` in order.
    pub fn run(
        &self,
        sources: &mut [impl TileSource],
        mut take: impl FnMut(PixelRect, Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let shared =
            Shared { schedule: self, progress: Mutex::new(0.0), is_abandoned: AtomicBool::new(false) };
        if self.most_open.min(self.count) <= 1 {
            let source = &mut sources[0];
            return (0..self.count).try_for_each(|place| {
                let open = shared.begin(source, place);
                take((self.tile)(place), shared.finish(source, open)?.1)
            });
        }
        let (permit, permits) = unbounded();
        let (deliver, deliveries) = unbounded();
        thread::scope(|scope| {
            for source in sources {
                let courier = Courier(deliver.clone());
                let permits = permits.clone();
                let shared = &shared;
                spawn(scope, 1, move || shared.paint_while_permitted(source, &permits, &courier.0));
            }
            let outcome = self.take_in_order(permit, &deliveries, take);
            shared.is_abandoned.store(true, Ordering::Relaxed);
            outcome
        })
    }

    /// The painting threads end once `permit` is dropped.
    fn take_in_order(
        &self,
        permit: Sender<usize>,
        deliveries: &Receiver<Painted>,
        mut take: impl FnMut(PixelRect, Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let mut unpermitted = 0..self.count;
        let mut early = BTreeMap::new();
        for place in 0..self.count {
            let allowed = place + self.most_open - unpermitted.start;
            unpermitted
                .by_ref()
                .take(allowed)
                .try_for_each(|next| permit.send(next))
                .map_err(|_| stopped())?;
            let pixels = loop {
                if let Some(pixels) = early.remove(&place) {
                    break pixels;
                }
                early.extend([deliveries.recv().map_err(|_| stopped())??]);
            };
            take((self.tile)(place), pixels)?;
        }
        Ok(())
    }
}

impl Shared<'_> {
    fn paint_while_permitted(
        &self,
        source: &mut dyn TileSource,
        permits: &Receiver<usize>,
        deliver: &Sender<Painted>,
    ) {
        let mut earlier: Option<OpenTile> = None;
        loop {
            let place = match &earlier {
                None => permits.recv().ok(),
                Some(open) if open.begun.is_ok() => permits.try_recv().ok(),
                Some(_) => None,
            };
            let later = place.map(|place| self.begin(source, place));
            let painted = std::mem::replace(&mut earlier, later).map(|open| self.finish(source, open));
            let is_over = painted.as_ref().map_or(earlier.is_none(), Result::is_err);
            // The channel outlives this thread.
            let _ = painted.map(|painted| deliver.send(painted));
            if is_over {
                return;
            }
        }
    }

    fn begin(&self, source: &mut dyn TileSource, place: usize) -> OpenTile<'_> {
        let monitor =
            TileMonitor { shared: self, share: (self.schedule.share)(source, place), done: Mutex::new(0.0) };
        OpenTile { place, begun: recovery::begin(source, (self.schedule.tile)(place), &monitor), monitor }
    }

    fn finish(&self, source: &mut dyn TileSource, OpenTile { place, begun, monitor }: OpenTile) -> Painted {
        let pixels = recovery::finish(source, (self.schedule.tile)(place), begun, &monitor)?;
        monitor.progress(1.0);
        Ok((place, pixels))
    }
}

fn stopped() -> Error {
    Error::other("a thread that paints tiles has stopped")
}

/// Tells the caller's thread if a painting thread panics, since it would otherwise wait for ever.
struct Courier(Sender<Painted>);

impl Drop for Courier {
    fn drop(&mut self) {
        if thread::panicking() {
            let _ = self.0.send(Err(stopped()));
        }
    }
}

/// Adds one tile's progress to that of the others, which may be under way too.
struct TileMonitor<'a> {
    shared: &'a Shared<'a>,
    share: f64,
    done: Mutex<f64>,
}

impl Monitor for TileMonitor<'_> {
    fn progress(&self, fraction: f64) {
        let mut done = lock(&self.done);
        let gain = (fraction.min(1.0) - *done).max(0.0);
        *done += gain;
        let mut whole = lock(&self.shared.progress);
        *whole += gain * self.share;
        self.shared.schedule.monitor.progress(whole.min(1.0));
    }

    fn warning(&self, warning: &Warning) {
        self.shared.schedule.monitor.warning(warning);
    }

    fn is_cancelled(&self) -> bool {
        self.shared.is_abandoned.load(Ordering::Relaxed) || self.shared.schedule.monitor.is_cancelled()
    }
}
