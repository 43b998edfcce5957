//! A histogram in 16 bytes a subsample, for a walk whose points can land anywhere in the image.
//!
//! Its sums are exact all the same. A bin that grows too large for 32 bits is *spilled* into a list.

use std::collections::BTreeMap;
use std::sync::Mutex;

use memmap2::MmapMut;

use super::bins::{Bin, BinContent};
use crate::error::{Error, Result};
use crate::model::PixelRect;
use crate::sync::lock;

/// A [`Bin`] in 32 bits a number. The first is the weight of its hits.
pub type PackedBin = [u32; 4];

/// A hit's weight comes in this many steps, so that a translucent map's hits can be faint.
pub const WEIGHT_STEPS: u32 = 32;
/// What a whole hit adds to a bin's weight, and to a channel in which it is at its brightest.
pub const PACKED_HIT: u32 = 255 * WEIGHT_STEPS;
/// No number in a bin reaches this, so that a hit can always be added.
const SPILL_AT: u32 = 1 << 31;
/// Bins are numbered in 32 bits.
pub const MOST_PACKED_BINS: u64 = u32::MAX as u64;

pub struct PackedHistogram {
    pub area: PixelRect,
    pub content: BinContent,
    memory: MmapMut,
    /// What must be added to the bins of these numbers.
    spilled: BTreeMap<usize, Bin>,
}

/// A histogram that many threads fill at once. Each locks one stripe of bins at a time.
pub struct SharedBins<'a> {
    stripes: Vec<Mutex<&'a mut [PackedBin]>>,
    spilled: Mutex<&'a mut BTreeMap<usize, Bin>>,
    /// A stripe has 2 to this power bins.
    pub stripe_bits: u32,
}

impl PackedHistogram {
    pub fn new(area: PixelRect, content: BinContent) -> Result<Self> {
        let bytes = area.area() * size_of::<PackedBin>();
        let memory = MmapMut::map_anon(bytes).map_err(|_| {
            Error::new(format!(
                "the system refused {} MiB of memory for the film; pass a smaller ‹memory›",
                bytes >> 20
            ))
        })?;
        // Hits land all over the film, and with small pages most would miss the CPU's page cache.
        // It is only advice, so a refusal does not matter.
        #[cfg(target_os = "linux")]
        let _ = memory.advise(memmap2::Advice::HugePage);
        Ok(Self { area, content, memory, spilled: BTreeMap::new() })
    }

    fn bins(&self) -> &[PackedBin] {
        bytemuck::cast_slice(&self.memory)
    }

    pub fn is_dark(&self) -> bool {
        self.spilled.is_empty() && self.bins().iter().all(|bin| bin[0] == 0)
    }

    /// Adds `sums` to the bin with this number, counted in rows from the top left of the area.
    #[inline]
    pub fn add(&mut self, index: usize, sums: Bin) {
        let bin: &mut PackedBin = &mut bytemuck::cast_slice_mut(&mut self.memory)[index];
        if self.content == BinContent::Nearest {
            bin[0] = bin[0].max(sums[0] as u32);
            return;
        }
        let total: Bin = std::array::from_fn(|slot| u64::from(bin[slot]) + sums[slot]);
        if total.iter().all(|&sum| sum < SPILL_AT.into()) {
            *bin = total.map(|sum| sum as u32);
        } else {
            *bin = [0; 4];
            spill(&mut self.spilled, index, total);
        }
    }

    /// The whole sums of the bins from number `first` on.
    pub fn read(&self, first: usize, out: &mut [Bin]) {
        out.iter_mut().zip(&self.bins()[first..]).for_each(|(out, bin)| *out = bin.map(u64::from));
        for (index, spilled) in self.spilled.range(first..first + out.len()) {
            out[index - first].iter_mut().zip(spilled).for_each(|(sum, more)| *sum += more);
        }
    }

    /// Cuts the bins into at most `most_stripes` stripes.
    pub fn shared(&mut self, most_stripes: usize) -> SharedBins<'_> {
        let stripe = self.area.area().div_ceil(most_stripes).next_power_of_two();
        let stripes = bytemuck::cast_slice_mut(&mut self.memory).chunks_mut(stripe).map(Mutex::new).collect();
        SharedBins { stripes, spilled: Mutex::new(&mut self.spilled), stripe_bits: stripe.ilog2() }
    }
}

impl SharedBins<'_> {
    /// Adds each hit's numbers to its bin, which must lie in `stripe`. No number may exceed the hit's weight.
    #[inline(always)]
    pub fn add(&self, stripe: usize, hits: impl Iterator<Item = (u32, PackedBin)>) {
        let first = stripe << self.stripe_bits;
        let mut guard = lock(&self.stripes[stripe]);
        let bins: &mut [PackedBin] = &mut guard;
        for (index, hit) in hits {
            let bin = &mut bins[index as usize - first];
            *bin = std::array::from_fn(|slot| bin[slot].wrapping_add(hit[slot]));
            if bin[0] >= SPILL_AT {
                self.spill(index as usize, std::mem::take(bin));
            }
        }
    }

    #[cold]
    fn spill(&self, index: usize, bin: PackedBin) {
        spill(&mut lock(&self.spilled), index, bin.map(u64::from));
    }

    /// As [`Self::add`], for bins that keep the greatest key.
    pub fn keep_nearest(&self, stripe: usize, hits: &[[u32; 2]]) {
        let mut bins = lock(&self.stripes[stripe]);
        for &[index, key] in hits {
            let bin = &mut bins[index as usize - (stripe << self.stripe_bits)];
            bin[0] = bin[0].max(key);
        }
    }
}

fn spill(spilled: &mut BTreeMap<usize, Bin>, index: usize, sums: Bin) {
    spilled.entry(index).or_default().iter_mut().zip(sums).for_each(|(sum, more)| *sum += more);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_go_on_exactly_past_32_bits() {
        let mut film = PackedHistogram::new(PixelRect::of_size([3, 2]), BinContent::FlameColors).unwrap();
        assert!(film.is_dark());
        let hits = 3_000_000;
        film.shared(2).add(1, std::iter::repeat_n((5, [PACKED_HIT, PACKED_HIT, 7, 0]), hits as usize));
        film.add(5, [1 << 40, 1, 2, 3]);
        film.add(4, [9, 8, 7, 6]);
        let mut bins = [[1; 4]; 3];
        film.read(3, &mut bins);
        let weight = hits * u64::from(PACKED_HIT);
        assert_eq!(bins, [[0; 4], [9, 8, 7, 6], [weight + (1 << 40), weight + 1, 7 * hits + 2, 3]]);
    }
}
