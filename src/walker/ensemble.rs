//! A group of walkers, and their random numbers.
//!
//! Walker k of an ensemble has its own linear congruential generator, with state
//! `hash(seed[0] + k)` and increment `hash(seed[1] + k) | 1`. The top bits of each state choose the map.

use crate::device::layout::shared_struct;

pub const MULTIPLIER: u32 = 747_796_405;
/// The constants of the integer hash `lowbias32`.
pub const HASH_FACTORS: [u32; 2] = [0x7feb_352d, 0x846c_a68b];
/// A draw is the generator's state without this many low bits, which are poorly random. A draw
/// therefore compares the same whether it is read as signed or unsigned.
pub const DRAW_SHIFT: u32 = 2;

shared_struct! {
    /// Walkers that work together. Sample j is step `j / walkers` of walker `j % walkers`, so an
    /// ensemble with fewer samples plots a subset of the same points.
    Ensemble {
        seed: [u32; 2],
        walkers: u32,
        samples: u32,
        /// Steps that each walker takes before it plots.
        warm_up: u32,
    }
}

impl Ensemble {
    /// Two ensembles that together plot exactly this one's samples from number `first` on.
    ///
    /// Each walker takes its unwanted steps as warm-up. Those before walker `first % walkers` have
    /// one more such step than the others, which is why there are two.
    pub fn starting_at(&self, first: u32) -> [Self; 2] {
        let skipped_steps = first / self.walkers;
        let split = first % self.walkers;
        let early_samples = self.samples_before(split, self.samples) - self.samples_before(split, first);
        [
            Self {
                seed: self.seed.map(|word| word.wrapping_add(split)),
                walkers: self.walkers - split,
                samples: self.samples - first - early_samples,
                warm_up: self.warm_up + skipped_steps,
            },
            Self {
                seed: self.seed,
                walkers: split,
                samples: early_samples,
                warm_up: self.warm_up + skipped_steps + 1,
            },
        ]
    }

    /// How many of the first `end` samples belong to the walkers before this `walker`.
    fn samples_before(&self, walker: u32, end: u32) -> u32 {
        end / self.walkers * walker + (end % self.walkers).min(walker)
    }
}

pub fn split_seed(seed: u64) -> [u32; 2] {
    [seed as u32, (seed >> 32) as u32]
}
