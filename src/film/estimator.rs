//! Density estimation, as flam3 does it: the light of each subsample is spread over its neighbours,
//! and the further the fewer hits it has. That smooths the faint parts and leaves the dense ones sharp.

use std::sync::OnceLock;

use glam::{IVec2, Vec4};
use rayon::prelude::*;

use super::bins::{Bin, BinUnits};
use super::filter::Filter;
use super::stamp::{BlurStamp, SplatRow, add_splats};
use crate::error::{Result, bail};
use crate::model::{PixelRect, Settings};
use crate::recycler::{Recycled, Recycler};

/// Up to this many hits, each count has a kernel of its own. Larger counts share theirs.
pub const EXACT_HITS: usize = 100;
/// In subsamples.
const WIDEST_KERNEL: f64 = 200.0;
const DEFAULT_CURVE: f64 = 0.4;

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
        let hits_of = |level: usize| match level.checked_sub(EXACT_HITS) {
            None => level as f64 + 1.0,
            Some(beyond) => (beyond as f64).powf(1.0 / curve) + EXACT_HITS as f64 + 1.0,
        };
        let radii =
            (0..).map(|level| widest / hits_of(level).powf(curve)).take_while(|&radius| radius > narrowest);
        let kernels: Vec<_> = radii.chain([narrowest]).map(|radius| (radius, OnceLock::new())).collect();
        let dense_hits = hits_of(kernels.len() - 1) as f32;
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

    /// `bins` cover the subsamples of `tile` and the margin. `light` gives a bin's own light.
    pub fn estimate(
        &self,
        bins: &[Bin],
        units: BinUnits,
        tile: PixelRect,
        light: impl Fn(&Bin) -> Vec4 + Sync,
    ) -> EstimatedLight {
        let seen = self.filter.subsamples_of(tile);
        let area = seen.refined(1, self.margin());
        let width = area.width as usize;
        let step = self.filter.supersample as i32;
        // A subsample's hits are counted over an odd square about it, scaled to the size of a pixel.
        let half = step as usize / 2;
        let per_weight = (step as f32 / (2 * half + 1) as f32).powi(2) / units.hit as f32;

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
        let sort_row = |[columns, squares]: &mut [Vec<f32>; 2], (first_row, line): (usize, &mut [Vec4])| {
            line.fill(Vec4::ZERO);
            columns.clear();
            columns.resize(width, 0.0);
            for row in weights[first_row * width..].chunks(width).take(2 * half + 1) {
                columns.iter_mut().zip(row).for_each(|(sum, weight)| *sum += weight);
            }
            squares.clear();
            squares.resize(width - 2 * half, 0.0);
            for shifted in columns.windows(squares.len()) {
                squares.iter_mut().zip(shifted).for_each(|(sum, weight)| *sum += weight);
            }
            let [mut on_subsamples, mut on_pixels] = [SplatRow::new(), SplatRow::new()];
            let first = (first_row + half) * width + half;
            for (column, _) in
                weights[first..][..width - 2 * half].iter().enumerate().filter(|(_, weight)| **weight > 0.0)
            {
                let bin = &bins[first + column];
                let place = area.origin() + IVec2::new(column as i32, first_row as i32) + half as i32;
                match self.kernel(squares[column] * per_weight) {
                    Kernel::Point(kept) => {
                        if let Some(out) = line.get_mut((place.x - seen.left) as usize) {
                            *out = light(bin) * *kept;
                        }
                    }
                    Kernel::OnSubsamples(stamp) => {
                        on_subsamples.push(light(bin), place - seen.origin(), stamp)
                    }
                    Kernel::OnPixels(stamps) => {
                        let pixel = place.div_euclid(IVec2::splat(step));
                        let within = place - pixel * step;
                        on_pixels.push(
                            light(bin),
                            pixel - tile.origin(),
                            &stamps[(within.y * step + within.x) as usize],
                        );
                    }
                }
            }
            [on_subsamples, on_pixels]
        };
        let rows: Vec<[SplatRow; 2]> =
            lines.into_par_iter().enumerate().map_init(Default::default, sort_row).collect();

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
        let level = match hits - EXACT_HITS as f32 {
            _ if hits >= self.dense_hits => last,
            // The nudge keeps a whole number of hits from being rounded up to the next.
            // A float converts to u16 in fewer instructions than to usize.
            ..=0.0 => (hits - 1e-4) as u16 as usize,
            beyond => EXACT_HITS + beyond.powf(self.curve as f32) as usize,
        };
        let (radius, kernel) = &self.kernels[level.min(last)];
        kernel.get_or_init(|| self.build_kernel(*radius))
    }

    /// The radius of each kernel in subsamples, from the widest to the narrowest.
    pub fn radii(&self) -> impl ExactSizeIterator<Item = f64> {
        self.kernels.iter().map(|(radius, _)| *radius)
    }

    /// The kernel of this radius with the filter worked in, as in [`Kernel::OnPixels`].
    pub fn stamps_on_pixels(&self, radius: f64) -> Vec<BlurStamp> {
        self.through_filter(reach_of(radius), self.weights(radius))
    }

    /// The weight of the kernel of this radius at each offset.
    fn weights(&self, radius: f64) -> impl Fn(IVec2) -> f32 + Copy {
        let bell = move |offset: IVec2| {
            let squared = f64::from(offset.length_squared()) / (radius * radius);
            if squared <= 1.0 { (-4.5 * squared).exp() } else { 0.0 }
        };
        // flam3 sums over more than it spreads to when the radius is whole, and so loses a little light.
        let summed = (radius as i32).min(reach_of(self.widest));
        let total: f64 =
            (-summed..=summed).flat_map(|y| (-summed..=summed).map(move |x| bell(IVec2::new(x, y)))).sum();
        move |offset: IVec2| (bell(offset) / total) as f32
    }

    fn build_kernel(&self, radius: f64) -> Kernel {
        let weight = self.weights(radius);
        let reach = reach_of(radius);
        if reach == 0 {
            return Kernel::Point(weight(IVec2::ZERO));
        }
        let plain = BlurStamp::new(IVec2::splat(-reach), IVec2::splat(reach), weight);
        if self.filter.supersample == 1 {
            return Kernel::OnSubsamples(plain);
        }
        let filtered = self.through_filter(reach, weight);
        if filtered[0].taps() < plain.taps() {
            Kernel::OnPixels(filtered)
        } else {
            Kernel::OnSubsamples(plain)
        }
    }

    /// For a subsample at each place within a pixel, what the pixels around it see of its kernel.
    fn through_filter(&self, reach: i32, weight: impl Fn(IVec2) -> f32) -> Vec<BlurStamp> {
        let taps = self.filter.weights();
        let step = self.filter.supersample as i32;
        // Entry k of a filtered line is for a window whose last tap is on entry k of the plain line.
        let length = (2 * reach) as usize + taps.len();
        let filter_line = |line: &[f32]| {
            let mut filtered = vec![0.0; length];
            for (start, value) in line.iter().enumerate() {
                filtered[start..]
                    .iter_mut()
                    .zip(taps.iter().rev())
                    .for_each(|(sum, tap)| *sum += value * tap);
            }
            filtered
        };
        let row =
            |y: i32| filter_line(&(-reach..=reach).map(|x| weight(IVec2::new(x, y))).collect::<Vec<_>>());
        let rows: Vec<Vec<f32>> = (-reach..=reach).map(row).collect();
        let column = |x: usize| filter_line(&rows.iter().map(|row| row[x]).collect::<Vec<_>>());
        let columns: Vec<Vec<f32>> = (0..length).map(column).collect();

        let stamp = |within: IVec2| {
            // The entry for the subsample's own pixel.
            let own = taps.len() as i32 - 1 - self.filter.halo() as i32 + reach - within;
            let seen = |pixel: IVec2| {
                let entry = own + pixel * step;
                columns[entry.x as usize][entry.y as usize]
            };
            BlurStamp::new(-(own / step), (length as i32 - 1 - own) / step, seen)
        };
        (0..step * step).map(|place| stamp(IVec2::new(place % step, place / step))).collect()
    }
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
        let filter = Filter::new(supersample, FilterShape::Gaussian, 0.8);
        let estimator = DensityEstimator::new(&Settings::default().estimator_radius(4.5), &filter).unwrap();
        let tile = PixelRect::of_size([21, 21]);
        let seen = filter.subsamples_of(tile);
        let area = seen.refined(1, estimator.margin());
        let mut bins = vec![[0; 4]; area.area()];
        let at = place - area.origin();
        bins[(at.y * area.width as i32 + at.x) as usize][0] = hits;
        let light = estimator.estimate(&bins, BinUnits::WIDE, tile, |_| Vec4::ONE);
        let mut pixels = Vec::new();
        for row in 0..21 {
            let lines = &light.unfiltered[row * (supersample * seen.width) as usize..]
                [..filter.taps() * seen.width as usize];
            pixels.extend(filter.reduce_row(lines, &mut Vec::new()).iter().map(|pixel| pixel.w));
        }
        pixels.iter_mut().zip(&light.filtered).for_each(|(sum, more)| *sum += more.w);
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
    fn a_lone_hit_keeps_its_light_and_its_place_on_either_grid() {
        for (supersample, place) in [(1, [10, 9]), (2, [21, 20]), (3, [30, 32]), (4, [43, 41])] {
            let (pixels, light) = estimated(supersample, 1, place.into());
            assert_eq!(light.filtered.iter().any(|light| light.w > 0.0), supersample > 1);
            let total: f32 = pixels.iter().sum();
            assert!((total * (supersample * supersample) as f32 - 1.0).abs() < 0.01, "{total}");
            let centre = |(index, light): (usize, &f32)| {
                (glam::Vec2::new((index % 21) as f32, (index / 21) as f32) + 0.5) * *light
            };
            let mean = pixels.iter().enumerate().map(centre).sum::<glam::Vec2>() / total;
            assert!(
                mean.distance((IVec2::from(place).as_vec2() + 0.5) / supersample as f32) < 0.01,
                "{mean}"
            );
        }
    }
}
