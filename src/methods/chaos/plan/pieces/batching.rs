//! Turns one piece into batches: where its points land, how they are painted, and which points they are.

use rayon::iter::Either;

use super::{ChaosPlan, ROUNDING_MARGIN};
use crate::film::bins::{BinContent, FULL_CHANNEL, PALETTE_ENTRIES, palette_index};
use crate::methods::chaos::plan::allotment::Allotment;
use crate::methods::chaos::plan::batch::{BATCH_SAMPLES, Batch, LONGEST_STRETCH};
use crate::methods::chaos::plan::pool::Pool;
use crate::model::{MAX_DIM, PixelRect};
use crate::prefix::tree::Prefix;
use crate::random::derive_seed;
use crate::walker::ensemble::{Ensemble, split_seed};

/// Walkers come in multiples of the widest SIMD register.
const ENSEMBLE_MULTIPLE: u64 = 16;
/// A piece is painted flat if it spans at most this much of the palette.
const FLAT_COLOR: f64 = 1.0 / 32.0;

impl ChaosPlan<'_> {
    pub(super) fn batches_of(
        &self,
        piece: &Allotment,
        tile: PixelRect,
    ) -> impl Iterator<Item = Batch> + use<> {
        let batches = self.template(&piece.prefix, tile).map(|template| match &self.pool {
            Some(pool) => Either::Left(self.stretches(pool, piece, template)),
            None => Either::Right(self.ensembles(piece, template)),
        });
        batches.into_iter().flatten()
    }

    /// The piece's samples as points of the pool, from a random one on.
    fn stretches(
        &self,
        pool: &Pool,
        piece: &Allotment,
        template: Batch,
    ) -> impl Iterator<Item = Batch> + use<> {
        let length = pool.length as u64;
        let section = pool.start_for(piece.prefix.innermost.unwrap_or(0)) as u64;
        let first = derive_seed(self.seed, piece.prefix.address) % length;
        let [mut next, end] = piece.drawn.map(|count| first + count);
        std::iter::from_fn(move || {
            let place = next % length;
            let samples = end.saturating_sub(next).min(length - place).min(LONGEST_STRETCH);
            next += samples;
            let ensemble = Ensemble { samples: samples as u32, ..Ensemble::default() };
            (samples > 0).then_some(Batch { first_point: (section + place) as u32, ensemble, ..template })
        })
    }

    /// The piece's samples as the steps of walkers.
    fn ensembles(&self, piece: &Allotment, template: Batch) -> impl Iterator<Item = Batch> + use<> {
        let innermost = piece.prefix.innermost.unwrap_or(0);
        // A gate turns some points away, so more are walked.
        let pass_rate = self.walk.gates.as_ref().map_or(1.0, |gates| gates.pass_rates[innermost]);
        let [start, end, planned] = [piece.drawn[0], piece.drawn[1], piece.planned()]
            .map(|count| (count as f64 / pass_rate).round() as u64);
        let indices = start / BATCH_SAMPLES..end.div_ceil(BATCH_SAMPLES);
        let seed = derive_seed(self.seed, piece.prefix.address);
        let steps = self.walker_steps;
        let warm_up = self.warm_up(planned / steps).min(steps as u32);
        let ensembles = indices.flat_map(move |index| {
            let [first, samples, mut usual] = [start, end, planned]
                .map(|count| count.saturating_sub(index * BATCH_SAMPLES).min(BATCH_SAMPLES));
            // The walkers follow from the planned count, so that every range uses the same ones.
            if usual == 0 {
                usual = planned.clamp(1, BATCH_SAMPLES);
            }
            let walkers = usual.div_ceil(steps).next_multiple_of(ENSEMBLE_MULTIPLE) as u32;
            let seed = split_seed(derive_seed(seed, index));
            Ensemble { seed, walkers, samples: samples as u32, warm_up }.starting_at(first as u32)
        });
        let needed = ensembles.filter(|ensemble| ensemble.samples > 0);
        needed.map(move |ensemble| Batch { ensemble, ..template })
    }

    /// The steps that `walkers` walkers take before they plot, so that those that share a start
    /// point have parted.
    fn warm_up(&self, walkers: u64) -> u32 {
        let sharing = 4.0 * walkers as f64 / self.walk.starts.len() as f64;
        if sharing <= 1.0 {
            return 0;
        }
        let entropy = self.tree.attractor.unit.chain().entropy();
        if entropy > 0.0 { (sharing.ln() / entropy).ceil().min(32.0) as u32 } else { 0 }
    }

    /// The most that a point's colour can be off, from 0 to 1, because its piece is painted flat.
    pub fn color_error(&self) -> f64 {
        self.color_change((FLAT_COLOR / 2.0 * PALETTE_ENTRIES as f64) as usize)
    }

    /// The most that a channel changes, from 0 to 1, within the `reach` of so many entries of the palette.
    pub fn color_change(&self, reach: usize) -> f64 {
        let mut most = 0;
        for first in 0..PALETTE_ENTRIES {
            for second in first..PALETTE_ENTRIES.min(first + reach + 1) {
                for (level, other) in self.format.paint(first).into_iter().zip(self.format.paint(second)) {
                    most = most.max(level.abs_diff(other));
                }
            }
        }
        f64::from(most) / f64::from(FULL_CHANNEL)
    }

    /// A piece's batch without its ensemble. Positions count from the piece's own corner.
    fn template(&self, prefix: &Prefix, tile: PixelRect) -> Option<Batch> {
        let place = self.area.touched_by(prefix.bounds.grown(ROUNDING_MARGIN))?;
        let origin = [place.left.into(), place.top.into(), 0.0];
        let mut rows = [[0.0; 8]; 4];
        for axis in 0..3 {
            rows[axis][..MAX_DIM].copy_from_slice(&prefix.rows[axis].map(|entry| entry as f32));
            rows[axis][7] = (prefix.offset[axis] - origin[axis]) as f32;
        }
        [rows[3][6], rows[3][7]] =
            [prefix.color.keep, prefix.color.add].map(|term| (term * PALETTE_ENTRIES as f64) as f32);

        const COLOR_PROBES: u32 = 8;
        let mut paint = [0; 3];
        for probe in 0..COLOR_PROBES {
            let (_, color, _) = self.walk.starts.get(probe as usize * 997);
            let sample = self.format.paint(palette_index(prefix.color.apply(color)));
            paint = std::array::from_fn(|channel| paint[channel] + sample[channel]);
        }
        Some(Batch {
            rows,
            corner: (place.origin() - tile.origin()).into(),
            size: [place.width, place.height],
            paint: paint.map(|sum| sum / COLOR_PROBES),
            is_shaded: u32::from(
                prefix.color.keep.abs() > FLAT_COLOR && self.format.content != BinContent::Hits,
            ),
            gate: (prefix.innermost.unwrap_or(0) * self.tree.map_count()) as u32,
            ..Batch::default()
        })
    }
}
