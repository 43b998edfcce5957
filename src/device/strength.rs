//! From what size of job a card finishes sooner than the CPU. It goes by the kind of card and the number of threads,
//! and never by a clock, so the answer is steady.

use std::num::NonZero;
use std::sync::LazyLock;
use std::thread::available_parallelism;

use super::adapters::CardKind;

/// Loading a driver, opening a device and compiling its shaders.
const START_SECONDS: f64 = 0.3;
/// How many times as fast as the CPU beside it a card is taken to be: one with memory of its own, and Apple's.
const DISCRETE_SPEEDUP: f64 = 10.0;
const APPLE_SPEEDUP: f64 = 3.0;
/// Other processors' own graphics are taken to do the work of this many threads.
const INTEGRATED_THREADS: f64 = 6.0;

/// Those that the process may use. A smaller thread pool does not count, since it must not change a picture.
pub fn processor_threads() -> usize {
    static THREADS: LazyLock<usize> = LazyLock::new(|| available_parallelism().map_or(1, NonZero::get));
    *THREADS
}

/// For a job that takes the CPU no longer than this, no card is worth looking for.
pub fn least_break_even() -> f64 {
    START_SECONDS / (1.0 - 1.0 / DISCRETE_SPEEDUP)
}

/// The seconds on a CPU with these many `threads` from which a card finishes sooner, if it ever does.
pub fn break_even(kind: CardKind, threads: usize) -> Option<f64> {
    let speedup = match kind {
        CardKind::Discrete => DISCRETE_SPEEDUP,
        CardKind::Apple => APPLE_SPEEDUP,
        CardKind::Integrated => INTEGRATED_THREADS / threads as f64,
    };
    (speedup > 1.0).then(|| START_SECONDS / (1.0 - 1.0 / speedup))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integrated_graphics_displace_only_a_weak_processor_and_no_card_beats_the_least() {
        assert_eq!(break_even(CardKind::Integrated, 16), None);
        assert_eq!(break_even(CardKind::Integrated, 3), Some(2.0 * START_SECONDS));
        for (kind, threads) in [(CardKind::Integrated, 1), (CardKind::Apple, 16), (CardKind::Discrete, 128)] {
            assert!(break_even(kind, threads).unwrap() >= least_break_even());
        }
    }
}
