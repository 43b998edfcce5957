//! Density estimation, as flam3 does it: the light of each subsample is spread over its neighbours,
//! and the further the fewer hits it has. That smooths the faint parts and leaves the dense ones sharp.
//!
//! With supersampling, a wide kernel is combined with the spatial filter and spread straight onto the pixels. The CPU
//! spreads each subsample's light. A GPU gathers it at each pixel, through kernels that have the filter worked in.

use std::sync::OnceLock;

use glam::{IVec2, Vec4};
use rayon::prelude::*;

use super::bins::{Bin, BinUnits};
use super::filter::Filter;
use super::stamp::{BlurStamp, SplatRow, add_splats, offsets};
use crate::error::{Result, bail};
use crate::model::{PixelRect, Settings};
use crate::recycler::{Recycled, Recycler};

/// Up to this many hits, each count has a kernel of its own. Larger counts share theirs.
pub const EXACT_HITS: usize = 100;
/// In subsamples.
const WIDEST_KERNEL: f64 = 200.0;
const DEFAULT_CURVE: f64 = 0.4;
/// Below this part of its peak, the tails of a wide kernel that has been through the filter are not worth their time.
/// Those of a narrow one are, since it spreads the brightest light, and a flame's gamma lifts the faintest.
const FAINTEST_OF_WIDE: f32 = 2e-3;
const FAINTEST_OF_NARROW: f32 = 1e-6;

pub struct DensityEstimator {
    filter: Filter,
    pub curve: f64,
    /// The radius of a lone hit's kernel, in subsamples.
    widest: f64,
    /// From the widest to the narrowest: each one's radius, and its weights once they are needed.
    kernels: Vec<(f64, OnceLock<Kernel>)>,
    /// From this many hits on, the narrowest kernel serves.
    pub dense_hits: f32,
    /// Kept between tiles, since fresh memory is slow to touch.
    spare_light: Recycler<Vec<Vec4>>,
    spare_weights: Recycler<Vec<f32>>,
}

enum Kernel {
    /// The subsample keeps this part of its light, and spreads none.
    Point(f32),
    OnSubsamples(BlurStamp),
    /// A wide kernel is cheaper with the spatial filter worked in, since it then has a weight for each
    /// pixel and not for each subsample. There is one for each place within a pixel, in rows.
    OnPixels(Vec<BlurStamp>),
}

/// A tile's light after estimation. It is the sum of the two parts.
pub struct EstimatedLight {
    /// On the subsamples that the tile's pixels see.
    pub unfiltered: Recycled<Vec<Vec4>>,
    /// On the tile's pixels. It is empty if no light went that way.
    pub filtered: Vec<Vec4>,
}

impl DensityEstimator {
    /// Refuses a kernel so wide that its weights would take more memory than the film.
    pub fn check(settings: &Settings, filter: &Filter) -> Result<()> {
        let widest = settings.estimator_radius.unwrap_or(0.0) * f64::from(filter.supersample);
        if widest > WIDEST_KERNEL {
            bail!(
                "density estimation may reach {WIDEST_KERNEL} subsamples, not {widest}; lower ‹estimator_radius› or ‹supersample›"
            );
        }
        Ok(())
    }

    /// `None` if the settings leave it off.
    pub fn new(settings: &Settings, filter: &Filter) -> Option<Self> {
        let least = settings.estimator_minimum.unwrap_or(0.0);
        let radius = settings.estimator_radius.filter(|&radius| radius > least)?;
        let curve = settings.estimator_curve.unwrap_or(DEFAULT_CURVE);
        let [widest, narrowest] = [radius, least].map(|pixels| pixels * f64::from(filter.supersample) + 1.0);
        let radii = (0..)
            .map(|level| widest / hits_at(level, curve).powf(curve))
            .take_while(|&radius| radius > narrowest);
        let kernels: Vec<_> = radii.chain([narrowest]).map(|radius| (radius, OnceLock::new())).collect();
        let dense_hits = hits_at(kernels.len() - 1, curve) as f32;
        Some(Self {
            filter: filter.clone(),
            curve,
            widest,
            kernels,
            dense_hits,
            spare_light: Recycler::default(),
            spare_weights: Recycler::default(),
        })
    }

    /// Subsamples beyond the filter's halo whose hits matter to a tile.
    pub fn margin(&self) -> u32 {
        reach_of(self.widest) as u32 + self.filter.supersample / 2
    }

    /// `bins` cover the subsamples of `tile` and the margin. `light` gives a bin's own light, and a pixel's hits
    /// count as fewer by the factor `repeats`.
    pub fn estimate(
        &self,
        bins: &[Bin],
        units: BinUnits,
        repeats: f32,
        tile: PixelRect,
        light: impl Fn(&Bin) -> Vec4 + Sync,
    ) -> EstimatedLight {
        let seen = self.filter.subsamples_of(tile);
        let area = seen.refined(1, self.margin());
        let width = area.width as usize;
        let step = self.filter.supersample as i32;
        // A subsample's hits are counted over an odd square about it, scaled to the size of a pixel.
        let half = step as usize / 2;
        let per_weight = (step as f32 / (2 * half + 1) as f32).powi(2) / units.hit as f32 / repeats;

        let mut unfiltered = self.spare_light.take_any();
        unfiltered.resize(seen.area(), Vec4::ZERO);
        let mut lines: Vec<&mut [Vec4]> = Vec::new();
        lines.resize_with(self.margin() as usize - half, Default::default);
        lines.extend(unfiltered.chunks_mut(seen.width as usize));
        lines.resize_with(area.height as usize - 2 * half, Default::default);
        // Each row of weights is read several times, so they are first drawn out of the wide bins.
        let mut weights = self.spare_weights.take_any();
        bins.par_iter().with_min_len(width).map(|bin| bin[0] as i64 as f32).collect_into_vec(&mut weights);
        let weights = &weights[..];
        let rows = lines.into_par_iter().enumerate().map_init(Default::default, |sums, (first_row, line)| {
            line.fill(Vec4::ZERO);
            let squares = sum_squares(&weights[first_row * width..], width, 2 * half + 1, sums);
            let [mut on_subsamples, mut on_pixels] = [SplatRow::new(), SplatRow::new()];
            let first = (first_row + half) * width + half;
            for (column, _) in
                weights[first..][..squares.len()].iter().enumerate().filter(|(_, weight)| **weight > 0.0)
            {
                let light = light(&bins[first + column]);
                let place = area.origin() + IVec2::new(column as i32, first_row as i32) + half as i32;
                match self.kernel(squares[column] * per_weight) {
                    Kernel::Point(kept) => {
                        if let Some(out) = line.get_mut((place.x - seen.left) as usize) {
                            *out = light * *kept;
                        }
                    }
                    Kernel::OnSubsamples(stamp) => on_subsamples.push(light, place - seen.origin(), stamp),
                    Kernel::OnPixels(stamps) => {
                        let pixel = place.div_euclid(IVec2::splat(step));
                        let within = place - pixel * step;
                        on_pixels.push(
                            light,
                            pixel - tile.origin(),
                            &stamps[(within.y * step + within.x) as usize],
                        );
                    }
                }
            }
            [on_subsamples, on_pixels]
        });
        let rows: Vec<[SplatRow; 2]> = rows.collect();

        let [on_subsamples, on_pixels] =
            [0, 1].map(|grid| rows.iter().map(|row| &row[grid]).collect::<Vec<_>>());
        add_splats(&on_subsamples, &mut unfiltered, seen.width as usize);
        let mut filtered = vec![Vec4::ZERO; if step > 1 { tile.area() } else { 0 }];
        add_splats(&on_pixels, &mut filtered, tile.width as usize);
        EstimatedLight { unfiltered, filtered }
    }

    #[inline]
    fn kernel(&self, hits: f32) -> &Kernel {
        let last = self.kernels.len() - 1;
        let level = if hits >= self.dense_hits {
            last
        } else if hits <= EXACT_HITS as f32 {
            // The nudge keeps a whole number of hits from being rounded up to the next.
            // A float converts to u16 in fewer instructions than to usize.
            (hits - 1e-4) as u16 as usize
        } else {
            EXACT_HITS + (hits - EXACT_HITS as f32).powf(self.curve as f32) as usize
        };
        let (radius, kernel) = &self.kernels[level.min(last)];
        kernel.get_or_init(|| self.build_kernel(*radius))
    }

    /// The radius of each kernel in subsamples, from the widest to the narrowest.
    pub fn radii(&self) -> impl ExactSizeIterator<Item = f64> {
        self.kernels.iter().map(|(radius, _)| *radius)
    }

    /// The kernel of this radius with the filter worked in. It gives the same light as [`Self::estimate`] and the filter.
    pub fn stamps_on_pixels(&self, radius: f64) -> Vec<BlurStamp> {
        match self.build_kernel(radius) {
            Kernel::OnPixels(stamps) => stamps,
            _ => self.through_filter(reach_of(radius), FAINTEST_OF_NARROW, self.weights(radius)),
        }
    }

    /// The weight of the kernel of this radius at each offset.
    fn weights(&self, radius: f64) -> impl Fn(IVec2) -> f32 + Copy {
        // flam3 sums over more than it spreads to when the radius is whole, and so loses a little light.
        let summed = (radius as i32).min(reach_of(self.widest));
        let total: f64 =
            offsets(IVec2::splat(-summed), IVec2::splat(summed)).map(|offset| bell(offset, radius)).sum();
        move |offset: IVec2| (bell(offset, radius) / total) as f32
    }

    fn build_kernel(&self, radius: f64) -> Kernel {
        let weight = self.weights(radius);
        let reach = reach_of(radius);
        if reach == 0 {
            return Kernel::Point(weight(IVec2::ZERO));
        }
        let plain = BlurStamp::new(IVec2::splat(-reach), IVec2::splat(reach), FAINTEST_OF_NARROW, weight);
        if self.filter.supersample == 1 {
            return Kernel::OnSubsamples(plain);
        }
        let filtered = self.through_filter(reach, FAINTEST_OF_WIDE, weight);
        if filtered[0].taps() < plain.taps() {
            Kernel::OnPixels(filtered)
        } else {
            Kernel::OnSubsamples(plain)
        }
    }

    /// For a subsample at each place within a pixel, what the pixels around it see of its kernel.
    fn through_filter(&self, reach: i32, faintest: f32, weight: impl Fn(IVec2) -> f32) -> Vec<BlurStamp> {
        let taps = self.filter.weights();
        let step = self.filter.supersample as i32;
        let mut rows = Vec::new();
        for y in -reach..=reach {
            rows.push(filter_line((-reach..=reach).map(|x| weight(IVec2::new(x, y))), taps));
        }
        let length = rows[0].len();
        let columns: Vec<Vec<f32>> =
            (0..length).map(|x| filter_line(rows.iter().map(|row| row[x]), taps)).collect();

        let mut stamps = Vec::new();
        for within in offsets(IVec2::ZERO, IVec2::splat(step - 1)) {
            // The entry for the pixel that the subsample lies in.
            let home = taps.len() as i32 - 1 - self.filter.halo() as i32 + reach - within;
            stamps.push(BlurStamp::new(
                -(home / step),
                (length as i32 - 1 - home) / step,
                faintest,
                |pixel| {
                    let entry = home + pixel * step;
                    columns[entry.x as usize][entry.y as usize]
                },
            ));
        }
        stamps
    }
}

/// The hits that the kernel at this `level` is for.
fn hits_at(level: usize, curve: f64) -> f64 {
    match level.checked_sub(EXACT_HITS) {
        None => level as f64 + 1.0,
        Some(beyond) => (beyond as f64).powf(1.0 / curve) + EXACT_HITS as f64 + 1.0,
    }
}

fn bell(offset: IVec2, radius: f64) -> f64 {
    let squared = f64::from(offset.length_squared()) / (radius * radius);
    if squared <= 1.0 { (-4.5 * squared).exp() } else { 0.0 }
}

/// The sum of each square of this `side` along the top of `weights`, whose rows are `width` long.
fn sum_squares<'a>(
    weights: &[f32],
    width: usize,
    side: usize,
    [columns, squares]: &'a mut [Vec<f32>; 2],
) -> &'a [f32] {
    sum_rows(weights.chunks(width).take(side), width, columns);
    sum_rows(columns.windows(width + 1 - side), width + 1 - side, squares);
    squares
}

fn sum_rows<'a>(rows: impl Iterator<Item = &'a [f32]>, length: usize, sums: &mut Vec<f32>) {
    sums.clear();
    sums.resize(length, 0.0);
    for row in rows {
        for (sum, weight) in sums.iter_mut().zip(row) {
            *sum += weight;
        }
    }
}

/// Entry k of the result is for a window of `taps` whose last is on entry k of `line`.
fn filter_line(line: impl Iterator<Item = f32>, taps: &[f32]) -> Vec<f32> {
    let mut filtered = Vec::new();
    for (start, value) in line.enumerate() {
        filtered.resize(start + taps.len(), 0.0);
        for (sum, tap) in filtered[start..].iter_mut().zip(taps.iter().rev()) {
            *sum += value * tap;
        }
    }
    filtered
}

/// The farthest offset, along either axis, that a kernel of this radius spreads to.
fn reach_of(radius: f64) -> i32 {
    radius.ceil() as i32 - 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::FilterShape;

    fn estimated(supersample: u32, hits: u64, place: IVec2) -> (Vec<f32>, EstimatedLight) {
        repeated(supersample, hits, 1.0, place)
    }

    fn repeated(supersample: u32, hits: u64, repeats: f32, place: IVec2) -> (Vec<f32>, EstimatedLight) {
        let filter = Filter::new(supersample, FilterShape::Gaussian, 0.8);
        let estimator = DensityEstimator::new(&Settings::default().estimator_radius(4.5), &filter).unwrap();
        let tile = PixelRect::of_size([21, 21]);
        let seen = filter.subsamples_of(tile);
        let area = seen.refined(1, estimator.margin());
        let mut bins = vec![[0; 4]; area.area()];
        let at = place - area.origin();
        bins[(at.y * area.width as i32 + at.x) as usize][0] = hits;
        let light = estimator.estimate(&bins, BinUnits::WIDE, repeats, tile, |_| Vec4::ONE);
        let mut pixels = Vec::new();
        for row in 0..21 {
            let lines = &light.unfiltered[row * (supersample * seen.width) as usize..]
                [..filter.taps() * seen.width as usize];
            pixels.extend(filter.reduce_row(lines, &mut Vec::new()).iter().map(|pixel| pixel.w));
        }
        for (sum, more) in pixels.iter_mut().zip(&light.filtered) {
            *sum += more.w;
        }
        (pixels, light)
    }

    #[test]
    fn a_dense_subsample_keeps_flam3s_part_of_its_light() {
        let (_, light) = estimated(1, 1_000_000, IVec2::splat(10));
        let lit: Vec<f32> =
            light.unfiltered.iter().map(|light| light.w).filter(|&light| light > 0.0).collect();
        assert!(lit.len() == 1 && (lit[0] - 0.9575).abs() < 1e-4, "{lit:?}");
    }

    #[test]
    fn hits_that_repeat_each_other_are_spread_as_far_as_one() {
        let place = IVec2::splat(10);
        assert_eq!(repeated(1, 8, 8.0, place).0, estimated(1, 1, place).0);
        assert_ne!(estimated(1, 8, place).0, estimated(1, 1, place).0);
    }

    #[test]
    fn a_lone_hit_keeps_its_light_and_its_place_on_either_grid() {
        for (supersample, place) in [(1, [10, 9]), (2, [21, 20]), (3, [30, 32]), (4, [43, 41])] {
            let (pixels, light) = estimated(supersample, 1, place.into());
            assert_eq!(light.filtered.iter().any(|light| light.w > 0.0), supersample > 1);
            let total: f32 = pixels.iter().sum();
            assert!((total * (supersample * supersample) as f32 - 1.0).abs() < 0.01, "{total}");
            let centres = offsets(IVec2::ZERO, IVec2::splat(20)).map(|pixel| pixel.as_vec2() + 0.5);
            let mean = centres.zip(pixels).map(|(centre, light)| centre * light).sum::<glam::Vec2>() / total;
            let expected = (IVec2::from(place).as_vec2() + 0.5) / supersample as f32;
            assert!(mean.distance(expected) < 0.01, "{mean}");
        }
    }
}
