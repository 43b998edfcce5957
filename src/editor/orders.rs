//! What the painter is to draw next. A new order replaces the last, so work never queues up.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use super::document::{Document, Draft};
use super::support::lock;

/// The settings that the chaos game applies to its sums, after the walk.
const TONE: [&str; 10] = [
    "gamma",
    "exposure",
    "background",
    "flame",
    "contrast",
    "saturation",
    "curve",
    "red_curve",
    "green_curve",
    "blue_curve",
];

#[derive(Clone)]
pub struct Order {
    pub draft: Draft,
    /// In pixels.
    pub size: [u32; 2],
    /// Whether the user is in the middle of a drag, so that more will follow at once.
    pub is_live: bool,
    pub wants_facts: bool,
    /// The page's number for the last edit in it.
    pub edit: u64,
}

impl Order {
    /// Whether the samples of one serve the other too.
    fn has_same_walk(&self, other: &Self) -> bool {
        self.size == other.size && walked(&self.draft.document) == walked(&other.draft.document)
    }
}

/// An order, and two counts: of all orders so far, and of those that needed a new walk.
#[derive(Clone)]
pub struct Placed {
    pub order: Order,
    pub number: u64,
    pub walk: u64,
}

#[derive(Default)]
struct OrderSlot {
    latest: Option<Placed>,
    is_closed: bool,
}

#[derive(Default)]
pub struct Orders {
    slot: Mutex<OrderSlot>,
    changed: Condvar,
    /// That of the latest order. Every thread of a render asks for it often.
    walk: AtomicU64,
}

impl Orders {
    pub fn place(&self, order: Order) {
        let mut slot = lock(&self.slot);
        let (number, walk) = match &slot.latest {
            Some(last) if last.order.has_same_walk(&order) => (last.number + 1, last.walk),
            Some(last) => (last.number + 1, last.walk + 1),
            None => (1, 1),
        };
        slot.latest = Some(Placed { order, number, walk });
        self.walk.store(walk, Ordering::Relaxed);
        self.changed.notify_all();
    }

    pub fn close(&self) {
        lock(&self.slot).is_closed = true;
        self.walk.store(u64::MAX, Ordering::Relaxed);
        self.changed.notify_all();
    }

    /// Sleeps until there is an order after this `number`. `None` means that the editor is closing.
    pub fn after(&self, number: u64) -> Option<Placed> {
        let slot = self.changed.wait_while(lock(&self.slot), |slot| !slot.has_moved_on(number));
        let slot = slot.unwrap_or_else(PoisonError::into_inner);
        if slot.is_closed { None } else { slot.latest.clone() }
    }

    /// Whether order `number` is replaced within this `time`.
    pub fn is_replaced(&self, number: u64, time: Duration) -> bool {
        let waited =
            self.changed.wait_timeout_while(lock(&self.slot), time, |slot| !slot.has_moved_on(number));
        let (slot, _) = waited.unwrap_or_else(PoisonError::into_inner);
        slot.has_moved_on(number)
    }

    /// Whether the samples of this `walk` are of no more use.
    pub fn is_stale(&self, walk: u64) -> bool {
        self.walk.load(Ordering::Relaxed) != walk
    }
}

impl OrderSlot {
    fn has_moved_on(&self, number: u64) -> bool {
        self.is_closed || self.latest.as_ref().is_some_and(|latest| latest.number > number)
    }
}

/// The document without what can change while its samples stay good.
fn walked(document: &Document) -> Document {
    let mut walked =
        Document { name: String::new(), outlines: Vec::new(), aside: Default::default(), ..document.clone() };
    if document.is_chaos() {
        walked.settings.retain(|name, _| !TONE.contains(&name.as_str()));
        // A flame's tone needs sums of its own, whatever its numbers are.
        if document.settings.contains_key("flame") {
            walked.settings.insert("flame".into(), String::new());
        }
    }
    walked
}
