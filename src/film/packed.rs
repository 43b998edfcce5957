//! A histogram in 16 bytes a subsample, for a walk whose points can land anywhere in the image.
//!
//! Its sums are exact all the same. A bin that grows too large for 32 bits is *spilled* into a list.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard};

use memmap2::MmapMut;

use super::bins::{Bin, BinContent, add_sums};
use crate::device::prefetcher::Prefetcher;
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
    /// The bins in each stripe but the last.
    pub stripe_bins: usize,
    /// For bins by their numbers. Each thread takes a copy.
    pub prefetcher: Prefetcher,
}

impl PackedHistogram {
    pub fn new(area: PixelRect, content: BinContent) -> Result<Self> {
        let bytes = area.area() * size_of::<PackedBin>();
        let memory =
            MmapMut::map_anon(bytes).map_err(|cause| Error::refused_memory(bytes).with_source(cause))?;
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
            add_sums(self.spilled.entry(index).or_default(), &total);
        }
    }

    pub fn set(&mut self, index: usize, sums: Bin) {
        bytemuck::cast_slice_mut::<_, PackedBin>(&mut self.memory)[index] = [0; 4];
        self.spilled.remove(&index);
        self.add(index, sums);
    }

    /// The whole sums of the bins from number `first` on.
    pub fn read(&self, first: usize, out: &mut [Bin]) {
        for (out, bin) in out.iter_mut().zip(&self.bins()[first..]) {
            *out = bin.map(u64::from);
        }
        for (index, spilled) in self.spilled.range(first..first + out.len()) {
            add_sums(&mut out[index - first], spilled);
        }
    }

    /// Cuts the bins into at most `most_stripes` stripes.
    pub fn shared(&mut self, most_stripes: usize) -> SharedBins<'_> {
        let stripe = self.area.area().div_ceil(most_stripes);
        let prefetcher = Prefetcher::new(self.bins());
        let stripes = bytemuck::cast_slice_mut(&mut self.memory).chunks_mut(stripe).map(Mutex::new).collect();
        SharedBins { stripes, spilled: Mutex::new(&mut self.spilled), stripe_bins: stripe, prefetcher }
    }
}

impl<'a> SharedBins<'a> {
    pub fn stripe_count(&self) -> usize {
        self.stripes.len()
    }

    /// Locks a stripe. If another thread has it, this waits only if it `must_wait`, and otherwise gives `None`.
    pub fn stripe(&self, index: usize, must_wait: bool) -> Option<Stripe<'_, 'a>> {
        let stripe = &self.stripes[index];
        let bins = if must_wait { lock(stripe) } else { stripe.try_lock().ok()? };
        Some(Stripe { bins, first: index * self.stripe_bins, spilled: &self.spilled })
    }
}

/// A locked stripe. Its methods take bins by their numbers in the whole histogram.
pub struct Stripe<'s, 'a> {
    bins: MutexGuard<'s, &'a mut [PackedBin]>,
    first: usize,
    spilled: &'s Mutex<&'a mut BTreeMap<usize, Bin>>,
}

impl Stripe<'_, '_> {
    /// Brings these bins into the cache. A loop that only loads has many misses under way at once.
    #[inline(never)]
    pub fn fetch(&self, numbers: &[u32]) {
        let bins: &[PackedBin] = &self.bins;
        std::hint::black_box(
            numbers.iter().fold(0, |all, &number| all | bins[number as usize - self.first][0]),
        );
    }

    /// Adds each hit to its bin. None of a hit's numbers may exceed the first, its weight.
    #[inline(always)]
    pub fn add(&mut self, numbers: &[u32], hits: impl Iterator<Item = PackedBin>) {
        let first = self.first;
        let bins: &mut [PackedBin] = &mut self.bins;
        for (&number, hit) in numbers.iter().zip(hits) {
            let bin = &mut bins[number as usize - first];
            *bin = std::array::from_fn(|slot| bin[slot].wrapping_add(hit[slot]));
            if bin[0] >= SPILL_AT {
                spill_shared(self.spilled, number as usize, bin);
            }
        }
    }

    /// As [`Self::add`], for bins that keep the greatest key.
    pub fn keep_nearest(&mut self, numbers: &[u32], keys: &[u32]) {
        for (&number, &key) in numbers.iter().zip(keys) {
            let bin = &mut self.bins[number as usize - self.first];
            bin[0] = bin[0].max(key);
        }
    }
}

#[cold]
fn spill_shared(spilled: &Mutex<&mut BTreeMap<usize, Bin>>, index: usize, bin: &mut PackedBin) {
    add_sums(lock(spilled).entry(index).or_default(), &std::mem::take(bin).map(u64::from));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_go_on_exactly_past_32_bits() {
        let mut film = PackedHistogram::new(PixelRect::of_size([3, 2]), BinContent::FlameColors).unwrap();
        assert!(film.is_dark());
        let hits = 3_000_000;
        film.shared(2)
            .stripe(1, true)
            .unwrap()
            .add(&vec![5; hits as usize], std::iter::repeat([PACKED_HIT, PACKED_HIT, 7, 0]));
        film.add(5, [1 << 40, 1, 2, 3]);
        film.add(4, [9, 8, 7, 6]);
        let mut bins = [[1; 4]; 3];
        film.read(3, &mut bins);
        let weight = hits * u64::from(PACKED_HIT);
        assert_eq!(bins, [[0; 4], [9, 8, 7, 6], [weight + (1 << 40), weight + 1, 7 * hits + 2, 3]]);
    }
}
