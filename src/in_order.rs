//! Numbered tasks that several threads work on at once, and whose results one thread takes in order.

use std::collections::BTreeMap;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use crossbeam_channel::{Receiver, Sender, unbounded};

use crate::error::{Error, Result};
use crate::sync::spawn;

/// A task's number and its result, or the error that ended a worker.
type Delivery<T> = Result<(usize, T)>;

pub struct InOrder {
    /// The most tasks that may have been begun and not yet taken.
    most_in_flight: usize,
    /// As for [`spawn`].
    siblings: usize,
    is_abandoned: AtomicBool,
}

/// A worker's side.
pub struct Tasks<T> {
    /// The numbers of the tasks that may be begun. It ends when no more results are wanted.
    pub permitted: Receiver<usize>,
    deliveries: Sender<Delivery<T>>,
}

impl<T> Tasks<T> {
    pub fn deliver(&self, number: usize, result: T) -> Result<()> {
        self.deliveries.send(Ok((number, result))).map_err(|_| stopped())
    }
}

impl InOrder {
    pub fn new(most_in_flight: usize, siblings: usize) -> Self {
        Self { most_in_flight, siblings, is_abandoned: AtomicBool::new(false) }
    }

    /// Whether the workers should cut their tasks short.
    pub fn is_abandoned(&self) -> bool {
        self.is_abandoned.load(Ordering::Relaxed)
    }

    /// Gives each of `workers` a thread that does `work`, and gives `take` the results of the tasks with these
    /// `numbers`. The first error from either ends it all.
    pub fn run<Worker: Send, T: Send>(
        &self,
        numbers: Range<usize>,
        workers: impl IntoIterator<Item = Worker>,
        work: impl Fn(Worker, &Tasks<T>) -> Result<()> + Sync,
        take: impl FnMut(usize, T) -> Result<()>,
    ) -> Result<()> {
        let (permit, permitted) = unbounded();
        let (deliveries, delivered) = unbounded();
        let tasks = Tasks { permitted, deliveries };
        thread::scope(|scope| {
            for worker in workers {
                spawn(scope, self.siblings, || {
                    // The caller's thread must hear of a panic too, or it would wait for ever.
                    let outcome = catch_unwind(AssertUnwindSafe(|| work(worker, &tasks)));
                    if let Err(error) = outcome.unwrap_or_else(|_| Err(stopped())) {
                        let _ = tasks.deliveries.send(Err(error));
                    }
                });
            }
            let outcome = self.take_all(numbers, permit, &delivered, take);
            self.is_abandoned.store(outcome.is_err(), Ordering::Relaxed);
            outcome
        })
    }

    /// The workers end once `permit` is dropped.
    fn take_all<T>(
        &self,
        numbers: Range<usize>,
        permit: Sender<usize>,
        delivered: &Receiver<Delivery<T>>,
        mut take: impl FnMut(usize, T) -> Result<()>,
    ) -> Result<()> {
        let mut next_permitted = numbers.start;
        let mut early = BTreeMap::new();
        for number in numbers.clone() {
            while next_permitted < numbers.end.min(number + self.most_in_flight) {
                permit.send(next_permitted).map_err(|_| stopped())?;
                next_permitted += 1;
            }
            let result = loop {
                if let Some(result) = early.remove(&number) {
                    break result;
                }
                let (done, result) = delivered.recv().map_err(|_| stopped())??;
                early.insert(done, result);
            };
            take(number, result)?;
        }
        Ok(())
    }
}

fn stopped() -> Error {
    Error::other("a thread that draws has stopped")
}
