//! The plan of a chaos game: small pieces of the attractor, each with its share of the samples.
//! The cut depends on the image and never on the tile, so any tiling plots the same points.

use std::sync::Arc;

use super::layout::shared_struct;
use super::prefix::{Prefix, Tree};
use super::roots::Roots;
use super::subject::Subject;
use super::tally::{NEAREST_DEPTH, PALETTE_ENTRIES, Tally, palette_index};
use super::walk::{Crew, Gates, Pool, Steps, split_seed};
use crate::error::{Result, bail};
use crate::model::{MAX_DIM, MAX_SAMPLES, PixelRect, View};
use crate::random::{derive_seed, unit_from_bits};

/// The bins of one piece: 16 KiB, which fits workgroup memory and a CPU's first cache.
pub const NEAR_BINS: usize = 4096;
/// Longer pieces would be repeated by too many tiles.
const LONGEST_PIECE: f64 = 192.0;
/// A count times a 16-bit colour must fit in 32 bits.
const BATCH_SAMPLES: u64 = 1 << 16;
/// A walker is then replaced by a fresh one, which keeps every invocation short.
const MAX_WALKER_STEPS: u64 = 1024;
/// Walkers come in multiples of the widest SIMD register.
const CREW_MULTIPLE: u64 = 16;
/// Fewer samples than this do not pay for a piece's set-up.
const LEAST_PIECE_SAMPLES: f64 = 512.0;
/// A piece is split until it spans this little of the palette, and is painted flat if it spans
/// at most `FLAT_COLOR`.
const FINE_COLOR: f64 = 1.0 / 128.0;
const FLAT_COLOR: f64 = 1.0 / 32.0;
/// A point this near the image's edge, in pixels, counts as inside. A measure can pile up against
/// an edge more closely than f32 can tell, as the fern's does at its foot when the stem is heavy.
pub const EDGE_TOLERANCE: f32 = 1e-4;
/// Pixels by which rounding in f32 may carry a point outside its copy's bounds.
const ROUNDING_MARGIN: f64 = 0.05;

shared_struct! {
    /// One crew's work on one piece. It stands alone, so any batch can be run, or run again, anywhere.
    Batch {
        /// Column and row from `corner`, depth, and palette index. Each is a row of 8 that
        /// multiplies the walker's six coordinates, its colour, and 1.
        rows: [[f32; 8]; 4],
        /// The piece's box, from the tile's first pixel. Points outside it are dropped.
        corner: [i32; 2],
        size: [u32; 2],
        /// What each hit adds, unless `is_shaded`: then each has its own palette index.
        paint: [u32; 3],
        is_shaded: u32,
        /// The first threshold of the piece's gate.
        gate: u32,
        crew: Crew,
    }
}

impl Batch {
    /// Whether counting in a small histogram pays, on a device that can sweep `bins_per_sample`
    /// bins for what one sample saves. Either way gives the same sums.
    pub fn is_near(&self, bins_per_sample: u64) -> bool {
        let area = u64::from(self.size[0]) * u64::from(self.size[1]);
        self.is_shaded == 0
            && area <= NEAR_BINS as u64
            && area <= bins_per_sample * u64::from(self.crew.samples)
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Samples {
    /// About this many land in the view; without a bounding set, this many are walked.
    InView(f64),
    /// This many are walked, wherever they land.
    Walked(f64),
}

#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    pub samples: Samples,
    pub seed: u64,
    pub walkers: Option<u64>,
}

/// The tables of one subject, which every plan of it shares.
pub struct Walk {
    pub steps: Steps,
    pub gates: Option<Gates>,
    pub pool: Pool,
}

impl Walk {
    pub fn new(subject: &Subject, seed: u64) -> Self {
        let system = &subject.unit;
        Self { steps: Steps::new(system), gates: Gates::new(system), pool: Pool::new(system, seed) }
    }
}

/// A prefix and its samples: a stretch of the number line, holding one for each whole number.
/// Children share it out, which rounds their counts without bias and keeps the total.
#[derive(Clone, Copy)]
struct Share {
    prefix: Prefix,
    start: f64,
    end: f64,
}

impl Share {
    /// The samples that it holds when only `fraction` of the whole are drawn.
    fn count(&self, fraction: f64) -> u64 {
        ((self.end * fraction).floor() - (self.start * fraction).floor()) as u64
    }
}

pub struct ChaosPlan<'a> {
    pub walk: Arc<Walk>,
    pub tally: Tally,
    /// The samples that the whole attractor would get.
    pub samples_per_mass: f64,
    pub samples_in_view: f64,
    /// Units of depth in a key for one pixel's length.
    pub depth_per_pixel: f64,
    /// The depths, in world units, that the least and the greatest key stand for.
    pub depths: [f64; 2],
    tree: Tree<'a>,
    shares: Vec<Share>,
    /// The image with its halo.
    area: PixelRect,
    least_split: f64,
    walker_steps: u64,
    seed: u64,
}

impl<'a> ChaosPlan<'a> {
    pub fn new(
        subject: &'a Subject,
        walk: Arc<Walk>,
        view: &View,
        halo: u32,
        sampling: Sampling,
        tally: Tally,
    ) -> Result<Self> {
        let tree = Tree::new(subject, view);
        let area = view.rect().refined(1, halo);
        let reach = area.window().grown(ROUNDING_MARGIN);
        let mut roots = Roots::covering(&tree, reach)?;
        let mass_in_view = match subject.extent.certified {
            true => roots.weigh(&tree, &walk.pool, view.rect().window(), reach),
            false => check_unplanned_zoom(&tree, view).map(|()| 1.0)?,
        };
        let per_mass = match sampling.samples {
            _ if mass_in_view == 0.0 => 0.0,
            Samples::InView(count) => count / mass_in_view,
            Samples::Walked(count) => count * roots.mass_unit,
        };
        let samples_in_view = per_mass * mass_in_view;
        if samples_in_view > 1.01 * MAX_SAMPLES as f64 {
            bail!("{samples_in_view:.1e} samples are past the limit of {MAX_SAMPLES:e}; set --samples");
        }
        let (depth_per_unit, far) = normalise_depth(&mut roots.prefixes);
        let seed = derive_seed(sampling.seed, sampling.walkers.unwrap_or(0));
        // Kept off the whole numbers, so that rounding cannot change the total.
        let mut end = 0.05 + 0.9 * unit_from_bits(seed);
        let share = |prefix: Prefix| {
            let start = end;
            end += prefix.mass * per_mass;
            Share { prefix, start, end }
        };
        let shares = roots.prefixes.into_iter().map(share).collect();

        let most_pieces = (area.area() as f64 / 32.0).max(65536.0);
        let piece_samples = LEAST_PIECE_SAMPLES.max(samples_in_view / most_pieces);
        let walker_steps = match sampling.walkers {
            Some(walkers) => (samples_in_view / walkers as f64).round() as u64,
            None => (samples_in_view as u64 >> 20).clamp(64, 256),
        };
        Ok(Self {
            walk,
            tally,
            samples_per_mass: per_mass / roots.mass_unit,
            samples_in_view,
            depth_per_pixel: depth_per_unit * view.pixel.min_element(),
            depths: [far, far + f64::from(NEAREST_DEPTH) / depth_per_unit],
            tree,
            shares,
            area,
            least_split: piece_samples * tree.map_count() as f64,
            walker_steps: walker_steps.clamp(1, MAX_WALKER_STEPS),
            seed,
        })
    }

    /// The batches that touch `tile`, drawing `fraction` of the samples: a subset of the full run's.
    pub fn batches(&self, tile: PixelRect, fraction: f64) -> impl Iterator<Item = Batch> + Send + '_ {
        let pieces = self.descend(tile, |share| self.is_piece(share));
        pieces.flat_map(move |share| self.batches_of(&share, tile, fraction))
    }

    /// Whether any point can land in `tile`.
    pub fn touches(&self, tile: PixelRect) -> bool {
        self.batches(tile, 1.0).next().is_some()
    }

    /// About how many points are walked for `tile`.
    pub fn work_in(&self, tile: PixelRect) -> f64 {
        let fine = f64::from(tile.width.max(tile.height)) / 4.0;
        let is_fine = move |share: &Share| {
            let is_inside = tile.window().contains(&share.prefix.bounds);
            is_inside
                || share.prefix.size() < fine
                || share.end - share.start < 1e-4 * self.samples_in_view
                || self.is_piece(share)
        };
        self.descend(tile, is_fine).map(|share| share.end - share.start).sum()
    }

    fn is_piece(&self, share: &Share) -> bool {
        let prefix = &share.prefix;
        let box_size = prefix.bounds.size() + 2.0 + 2.0 * ROUNDING_MARGIN;
        let is_small = box_size.element_product() <= NEAR_BINS as f64 && prefix.size() <= LONGEST_PIECE;
        (is_small && prefix.color.keep.abs() <= FINE_COLOR)
            || share.end - share.start < self.least_split
            || !self.tree.subject.extent.certified
            // Such a prefix would be split for ever: one map takes nearly all of its mass.
            || prefix.size() < 1e-3
            || self.tree.map_count() == 1
    }

    fn descend(
        &self,
        tile: PixelRect,
        is_leaf: impl Fn(&Share) -> bool + Send,
    ) -> impl Iterator<Item = Share> + Send {
        let reach = tile.window().grown(ROUNDING_MARGIN);
        let mut open: Vec<Share> =
            self.shares.iter().filter(|share| share.prefix.bounds.touches(&reach)).copied().collect();
        std::iter::from_fn(move || {
            loop {
                let parent = open.pop()?;
                if is_leaf(&parent) {
                    return Some(parent);
                }
                let mut taken = 0.0;
                let mut end = parent.start;
                let last = self.tree.map_count() - 1;
                for map in 0..=last {
                    taken += self.tree.fraction(&parent.prefix, map);
                    let start = end;
                    end = (parent.start + taken * (parent.end - parent.start)).min(parent.end);
                    if map == last && self.tree.fraction(&parent.prefix, map) > 0.0 {
                        end = parent.end;
                    }
                    if end.floor() > start.floor() {
                        let prefix = self.tree.child(&parent.prefix, map);
                        open.extend(prefix.bounds.touches(&reach).then_some(Share { prefix, start, end }));
                    }
                }
            }
        })
    }

    fn batches_of(
        &self,
        share: &Share,
        tile: PixelRect,
        fraction: f64,
    ) -> impl Iterator<Item = Batch> + use<> {
        let innermost = share.prefix.innermost.unwrap_or(0);
        let pass_rate = self.walk.gates.as_ref().map_or(1.0, |gates| gates.pass_rates[innermost]);
        let [all, drawn] =
            [1.0, fraction].map(|fraction| (share.count(fraction) as f64 / pass_rate).round() as u64);
        let template = self.template(&share.prefix, tile);
        let batch_count = if template.is_some() { drawn.min(all).div_ceil(BATCH_SAMPLES) } else { 0 };
        let seed = derive_seed(self.seed, share.prefix.address);
        let steps = self.walker_steps;
        let warm_up = self.warm_up(all / steps).min(steps as u32);
        (0..batch_count).map(move |index| {
            let [full, samples] =
                [all, drawn.min(all)].map(|count| (count - index * BATCH_SAMPLES).min(BATCH_SAMPLES));
            let walkers = full.div_ceil(steps).next_multiple_of(CREW_MULTIPLE) as u32;
            let crew = Crew {
                seed: split_seed(derive_seed(seed, index)),
                walkers,
                samples: samples as u32,
                warm_up,
            };
            Batch { crew, ..template.unwrap_or_default() }
        })
    }

    /// Steps after which walkers that started from one point of the pool have parted.
    fn warm_up(&self, walkers: u64) -> u32 {
        let sharing = 4.0 * walkers as f64 / self.walk.pool.len() as f64;
        if sharing <= 1.0 {
            return 0;
        }
        let entropy: f64 =
            self.tree.subject.unit.chain().shares().iter().map(|share| -share * share.ln()).sum();
        if entropy > 0.0 { (sharing.ln() / entropy).ceil().min(32.0) as u32 } else { 0 }
    }

    /// A piece's batch without its crew. Positions count from the piece's own corner.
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
            let (_, color, _) = self.walk.pool.get(probe as usize * 997);
            let sample = self.tally.paint(palette_index(prefix.color.apply(color)));
            paint = std::array::from_fn(|channel| paint[channel] + sample[channel]);
        }
        Some(Batch {
            rows,
            corner: (place.origin() - tile.origin()).into(),
            size: [place.width, place.height],
            paint: paint.map(|sum| sum / COLOR_PROBES),
            is_shaded: u32::from(prefix.color.keep.abs() > FLAT_COLOR && !matches!(self.tally, Tally::Hits)),
            gate: (prefix.innermost.unwrap_or(0) * self.tree.map_count()) as u32,
            crew: Crew::default(),
        })
    }
}

/// Spreads the depths of the copies in view over the range of a key. Returns the factor and the far depth.
fn normalise_depth(prefixes: &mut [Prefix]) -> (f64, f64) {
    let half = |prefix: &Prefix| prefix.rows[2].iter().map(|entry| entry.abs()).sum::<f64>();
    let far = prefixes.iter().map(|prefix| prefix.offset[2] - half(prefix)).fold(f64::INFINITY, f64::min);
    let near = prefixes.iter().map(|prefix| prefix.offset[2] + half(prefix)).fold(far, f64::max);
    let factor = if near > far { f64::from(NEAREST_DEPTH) / (near - far) } else { 1.0 };
    for prefix in prefixes {
        prefix.rows[2] = prefix.rows[2].map(|entry| entry * factor);
        prefix.offset[2] = (prefix.offset[2] - far) * factor;
    }
    (factor, far)
}

/// With no bounding set the walkers' f32 places every point, which limits the zoom.
fn check_unplanned_zoom(tree: &Tree, view: &View) -> Result<()> {
    let pixels_across = (tree.subject.extent.bounds.size() / view.pixel).max_element();
    let limit = f64::from(1 << 22);
    if pixels_across > limit {
        bail!(
            "this code contracts only on average, so it is walked in f32 and may span at most {limit} pixels, \
             not {pixels_across:.1e}; zoom less, or use --device reference"
        );
    }
    Ok(())
}
