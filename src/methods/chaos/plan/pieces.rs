//! Cuts the attractor into pieces, and allots the samples to them.

mod batching;

use std::iter::once;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use glam::DVec2;
use rayon::iter::Either;

use super::allotment::{Allotment, Dealer};
use super::batch::{Batch, LOCAL_BINS, LONGEST_STRETCH};
use super::pool::Pool;
use super::pool_size::{LEAST_STRETCH, pool_size};
use super::strata::Strata;
use super::twins::Twins;
use super::visible_mass::visible_mass;
use crate::error::{Result, bail};
use crate::film::bins::{BinFormat, NEAREST_DEPTH};
use crate::methods::sampling::{SampleCount, Sampling};
use crate::model::{MAX_DIM, MAX_SAMPLES, PixelRect, View, Window};
use crate::prefix::attractor::Attractor;
use crate::prefix::cover::Cover;
use crate::prefix::tree::{Prefix, PrefixTree};
use crate::random::{derive_seed, unit_from_bits};
use crate::walker::start_points::StartPoints;
use crate::walker::tables::{Gates, MapTable};

/// The longest side of a piece, in subsamples. Each tile that a piece touches walks all of it, so
/// longer pieces would repeat too much work.
const LONGEST_PIECE: f64 = 192.0;
/// A walker plots at most this many points before a fresh one takes over, which keeps every invocation short.
const MAX_WALKER_STEPS: u64 = 1024;
/// Fewer samples than this do not pay for a piece's set-up.
const LEAST_PIECE_SAMPLES: f64 = 512.0;
/// A piece is split until it spans this little of the palette.
const FINE_COLOR: f64 = 1.0 / 128.0;
/// To estimate the work in tiles, prefixes are split until none holds more than `LEAST_LOAD` of the
/// samples, or until there are `MOST_LOADS` of them.
const LEAST_LOAD: f64 = 1e-3;
const MOST_LOADS: usize = 4096;
/// A tile has about this many branches for each thread, so that they all end together.
const BRANCHES_A_THREAD: usize = 32;
/// A branch has at most the samples of this many full pieces, and `MOST_BRANCH_SAMPLES`, so its batches take little memory.
const BRANCH_PIECES: f64 = 64.0;
const MOST_BRANCH_SAMPLES: f64 = (1 << 26) as f64;
/// Pixels by which rounding in f32 may carry a point outside its copy's bounds.
const ROUNDING_MARGIN: f64 = 0.05;
/// The pool's rounding stays within that while a copy magnifies the unit box to at most so many pixels.
const MOST_EXACT_REACH: f32 = 1024.0;

/// The tables of one attractor, which every plan of it shares.
pub struct WalkTables {
    pub maps: MapTable,
    pub gates: Option<Gates>,
    pub starts: StartPoints,
}

impl WalkTables {
    pub fn new(attractor: &Attractor, seed: u64) -> Self {
        let system = &attractor.unit;
        Self {
            maps: MapTable::new(system),
            gates: Gates::new(system),
            starts: StartPoints::new(system, seed),
        }
    }
}

/// A part of the attractor with a known number of samples, for estimating the work in a tile.
struct SampleLoad {
    /// In subsamples.
    bounds: Window,
    samples: f64,
    /// A piece is walked whole by every tile that it touches. Anything larger is divided among them.
    is_piece: bool,
}

pub struct ChaosPlan<'a> {
    pub walk: Arc<WalkTables>,
    /// Without one, the pieces are walked.
    pub pool: Option<Pool>,
    pub format: BinFormat,
    /// Of the subsamples.
    pub view: View,
    pub sampling: Sampling,
    pub samples_in_view: f64,
    /// The part of the whole measure that lies in the view.
    pub mass_in_view: f64,
    /// The depths, in world units, that the least and the greatest key stand for.
    pub depths: [f64; 2],
    tree: PrefixTree<'a>,
    /// If there are any to merge.
    twins: Option<Twins>,
    allotments: Vec<Allotment>,
    /// Made when a render of several tiles first asks for the work in one.
    loads: OnceLock<Vec<SampleLoad>>,
    /// The image with its halo.
    area: PixelRect,
    least_samples_to_split: f64,
    /// A piece with more samples would take too much of the pool.
    most_piece_samples: f64,
    walker_steps: u64,
    seed: u64,
}

impl<'a> ChaosPlan<'a> {
    pub fn new(
        attractor: &'a Attractor,
        walk: Arc<WalkTables>,
        view: &View,
        halo: u32,
        sampling: Sampling,
        format: BinFormat,
    ) -> Result<Self> {
        let tree = PrefixTree::new(attractor, view);
        let area = view.rect().refined(1, halo);
        let reach = area.window().grown(ROUNDING_MARGIN);
        let mut cover = Cover::new(&tree, reach)?;
        let mass_in_view = if attractor.extent.certified {
            visible_mass(&mut cover, &tree, &walk.starts, view.rect().window(), reach)
        } else {
            1.0
        };
        let per_mass = match sampling.samples {
            _ if mass_in_view == 0.0 => 0.0,
            SampleCount::InView(count) => count / mass_in_view,
            SampleCount::Walked(count) => count * cover.mass_unit,
        };
        let samples_in_view = per_mass * mass_in_view;
        if samples_in_view > 1.01 * MAX_SAMPLES as f64 {
            bail!("{samples_in_view:.1e} samples are past the limit of {MAX_SAMPLES:e}; set ‹samples›");
        }
        let depths = normalise_depth(&mut cover.prefixes);
        let seed = derive_seed(sampling.seed, sampling.walkers.unwrap_or(0));
        // The first interval starts well away from a whole number, so that rounding cannot change the total.
        let mut end = 0.05 + 0.9 * unit_from_bits(seed);
        let mut allotments = Vec::new();
        for prefix in cover.prefixes {
            let start = end;
            end += prefix.mass * per_mass;
            let allotment = Allotment { prefix, start, end, drawn: [0; 2] };
            allotments.push(Allotment { drawn: [0, allotment.planned()], ..allotment });
        }

        let most_pieces = (view.rect().area() as f64 / 32.0).max(65536.0);
        let piece_samples = LEAST_PIECE_SAMPLES.max(samples_in_view / most_pieces);
        let walker_steps = match sampling.walkers {
            Some(walkers) => (samples_in_view / walkers as f64).round() as u64,
            None => (samples_in_view as u64 >> 20).clamp(64, 256),
        };
        let size = pool_size(&tree, samples_in_view, mass_in_view * cover.mass_unit);
        let pool = size.as_ref().map(|size| {
            let length = if sampling.is_overdrawn { size.overdrawn_length } else { size.length };
            Pool::new(&Strata::new(&attractor.unit, &walk.starts), length, seed)
        });
        let most_piece_samples = match &size {
            Some(size) => size.stretch.max(LEAST_STRETCH * tree.map_count() as f64),
            None => f64::INFINITY,
        };
        Ok(Self {
            most_piece_samples,
            pool,
            twins: size.and_then(|size| size.twins),
            walk,
            format,
            view: *view,
            sampling,
            samples_in_view,
            mass_in_view: mass_in_view * cover.mass_unit,
            depths,
            loads: OnceLock::new(),
            tree,
            allotments,
            area,
            least_samples_to_split: piece_samples * tree.map_count() as f64,
            walker_steps: walker_steps.clamp(1, MAX_WALKER_STEPS),
            seed,
        })
    }

    pub fn attractor(&self) -> &Attractor {
        self.tree.attractor
    }

    /// Whether a batch's box surely holds all its points. It may not where the edge of the image has cut it.
    pub fn holds_all_points(&self, batch: &Batch, tile: PixelRect) -> bool {
        let reach = |row: &[f32; 8]| row[..MAX_DIM].iter().map(|factor| factor.abs()).sum::<f32>();
        self.pool.is_some()
            && batch.rows[..2].iter().all(|row| reach(row) <= MOST_EXACT_REACH)
            && self.area.union(batch.box_in(tile).refined(1, 1)) == self.area
    }

    /// Whether the attractor is cut into small pieces. That needs a bound on each copy.
    fn has_pieces(&self) -> bool {
        self.tree.attractor.extent.certified
    }

    /// About how many points are walked for `tile`.
    pub fn work_in(&self, tile: PixelRect) -> f64 {
        let window = tile.window();
        if window.contains(&self.area.window()) {
            return self.allotments.iter().map(Allotment::length).sum();
        }
        let mut work = 0.0;
        for load in self.loads.get_or_init(|| self.coarse_loads()) {
            if !load.bounds.touches(&window) {
                continue;
            }
            let [seen, whole] = [load.bounds.intersection(window), load.bounds]
                .map(|part| (part.size() + 1.0).element_product());
            work += if load.is_piece { load.samples } else { load.samples * seen / whole };
        }
        work
    }

    /// About how many tiles of this `side` each sample is plotted for, by the pieces of a few evenly spread samples.
    pub fn repeats_in_tiles_of(&self, side: u32) -> f64 {
        const PROBES: u32 = 16;
        let total = self.allotments.last().map_or(0.0, |last| last.end);
        let mut tiles = 0.0;
        for probe in 0..PROBES {
            let piece = self.piece_of(((f64::from(probe) + 0.5) / f64::from(PROBES) * total).ceil());
            let size = piece
                .map_or(DVec2::ZERO, |piece| piece.prefix.bounds.intersection(self.area.window()).size());
            tiles += (size / f64::from(side) + 1.0).element_product();
        }
        tiles / f64::from(PROBES)
    }

    /// The piece that holds a planned `sample`, unless that is out of view.
    fn piece_of(&self, sample: f64) -> Option<Allotment> {
        let mut children = Vec::from_iter(self.allotments.iter().copied().find(|root| sample <= root.end));
        loop {
            let holder = children.drain(..).find(|child| child.start < sample && sample <= child.end)?;
            if self.is_piece(&holder) {
                return Some(holder);
            }
            self.split(&holder, self.area.window(), &mut children);
        }
    }

    /// A shallow cut of the whole image, which serves every tile.
    fn coarse_loads(&self) -> Vec<SampleLoad> {
        let reach = self.area.window().grown(ROUNDING_MARGIN);
        let mut cut = self.allotments.clone();
        while cut.len() < MOST_LOADS && cut.iter().any(|allotment| self.is_coarse(allotment)) {
            for parent in std::mem::take(&mut cut) {
                if self.is_coarse(&parent) { self.split(&parent, reach, &mut cut) } else { cut.push(parent) }
            }
        }
        let loads = cut.iter().map(|part| SampleLoad {
            bounds: part.prefix.bounds,
            samples: part.length(),
            is_piece: self.is_piece(part),
        });
        loads.collect()
    }

    fn is_coarse(&self, allotment: &Allotment) -> bool {
        allotment.length() > LEAST_LOAD * self.samples_in_view && !self.is_piece(allotment)
    }

    /// Whether an allotment is walked as it is, and not split further.
    fn is_piece(&self, allotment: &Allotment) -> bool {
        let prefix = &allotment.prefix;
        let box_size = prefix.bounds.size() + 2.0 + 2.0 * ROUNDING_MARGIN;
        let is_small = box_size.element_product() <= LOCAL_BINS as f64 && prefix.size() <= LONGEST_PIECE;
        let is_fine = (is_small && prefix.color.keep.abs() <= FINE_COLOR)
            || allotment.length() < self.least_samples_to_split;
        (is_fine && allotment.length() <= self.most_piece_samples)
            || !self.has_pieces()
            // Without this limit, a prefix in which one map takes nearly all the mass would be
            // split for ever.
            || prefix.size() < 1e-3
            || self.tree.map_count() == 1
    }

    /// The work of `tile`, in parts that can be descended apart. They draw the samples between two `fractions` of
    /// those that are planned, which may pass 1. Ranges that meet plot exactly the points of their union, each once.
    ///
    /// With [`Self::batches`], this is the one descent of the tree that a tile needs. It goes on as the parts are taken.
    /// The threads divide the parts of these many `moments` at once.
    pub fn branches(
        &self,
        tile: PixelRect,
        fractions: Range<f64>,
        moments: usize,
    ) -> impl Iterator<Item = Allotment> + Send {
        let reach = tile.window().grown(ROUNDING_MARGIN);
        let mut roots = Vec::new();
        if let (Some(first), Some(last)) = (self.allotments.first(), self.allotments.last()) {
            let mut dealer = Dealer::of_plan(first.start..last.end, fractions);
            for root in &self.allotments {
                let root = Allotment { drawn: dealer.deal(root.end), ..*root };
                if !root.is_empty() && root.prefix.bounds.touches(&reach) {
                    roots.push(root);
                }
            }
        }
        let for_balance =
            self.work_in(tile) * moments as f64 / (BRANCHES_A_THREAD * rayon::current_num_threads()) as f64;
        let most = for_balance.min(BRANCH_PIECES * self.most_piece_samples).min(MOST_BRANCH_SAMPLES);
        let part = (most as u64).max(1).next_multiple_of(LONGEST_STRETCH);
        self.descend(roots, reach, most).flat_map(move |branch| {
            if branch.length() > most {
                Either::Left(branch.in_parts(part))
            } else {
                Either::Right(once(branch))
            }
        })
    }

    /// Those of one of the [`Self::branches`] of `tile`.
    pub fn batches(&self, branch: Allotment, tile: PixelRect) -> impl Iterator<Item = Batch> + Send {
        let pieces = self.descend(vec![branch], tile.window().grown(ROUNDING_MARGIN), 0.0);
        pieces.flat_map(move |piece| self.batches_of(&piece, tile))
    }

    /// Splits the `open` allotments down to pieces, or to those that are planned at most these many `samples`.
    fn descend(
        &self,
        mut open: Vec<Allotment>,
        reach: Window,
        samples: f64,
    ) -> impl Iterator<Item = Allotment> + Send {
        std::iter::from_fn(move || {
            loop {
                let parent = open.pop()?;
                if parent.length() <= samples || self.is_piece(&parent) {
                    return Some(parent);
                }
                self.split(&parent, reach, &mut open);
            }
        })
    }

    /// Adds to `children` those of `parent` that draw a sample and touch `reach`.
    fn split(&self, parent: &Allotment, reach: Window, children: &mut Vec<Allotment>) {
        let merged = self.twins.as_ref().map(|twins| twins.merged_children(&self.tree, &parent.prefix, true));
        let count = merged.as_ref().map_or(self.tree.map_count(), Vec::len);
        let mut dealer = Dealer::of(parent);
        let mut taken = 0.0;
        let mut end = parent.start;
        for index in 0..count {
            let fraction = match &merged {
                Some(merged) => merged[index].0,
                None => self.tree.fraction(&parent.prefix, index),
            };
            let start = end;
            taken += fraction;
            end = (parent.start + taken * parent.length()).min(parent.end);
            if index + 1 == count && fraction > 0.0 {
                end = parent.end;
            }
            let drawn = dealer.deal(end);
            if drawn[0] >= drawn[1] {
                continue;
            }
            let prefix = match &merged {
                Some(merged) => merged[index].1,
                None => self.tree.child(&parent.prefix, index),
            };
            if prefix.bounds.touches(&reach) {
                children.push(Allotment { prefix, start, end, drawn });
            }
        }
    }
}

/// Spreads the depths of the copies in view over the range of a key. Returns the depths, in world
/// units, at the two ends of that range.
fn normalise_depth(prefixes: &mut [Prefix]) -> [f64; 2] {
    let far =
        prefixes.iter().map(|prefix| prefix.offset[2] - half_depth(prefix)).fold(f64::INFINITY, f64::min);
    let near = prefixes.iter().map(|prefix| prefix.offset[2] + half_depth(prefix)).fold(far, f64::max);
    let factor = if near > far { f64::from(NEAREST_DEPTH) / (near - far) } else { 1.0 };
    for prefix in prefixes {
        prefix.rows[2] = prefix.rows[2].map(|entry| entry * factor);
        prefix.offset[2] = (prefix.offset[2] - far) * factor;
    }
    [far, far + f64::from(NEAREST_DEPTH) / factor]
}

fn half_depth(prefix: &Prefix) -> f64 {
    prefix.rows[2].iter().map(|entry| entry.abs()).sum()
}
