//! Feedback from coarse to fine. Each level is an image of the whole attractor, made from the smaller
//! levels; the view is then one more pass, through the prefixes that touch it.

use glam::DVec2;

use super::cut::{PassTarget, PyramidLevel, SHRINK};
use super::pass::ImageCopy;
use crate::error::Result;
use crate::film::texel::TexelKind;
use crate::model::{PixelRect, View};
use crate::prefix::attractor::Attractor;
use crate::prefix::cover::Cover;
use crate::prefix::tree::PrefixTree;

/// Dark pixels around a level, for the filter's reach.
const BORDER: f64 = 3.0;
const LEVEL_RATIO: f64 = std::f64::consts::SQRT_2;
/// The side of the top level, unless the copies overlap so much that a larger one is cheaper.
const USUAL_TOP: f64 = 256.0;
const SMALLEST_TOP: f64 = 32.0;
const LARGEST_TOP: f64 = 4000.0;
/// The source pixels that a sharp picture may read in all, and that a crowded one does, for each of its own.
const SHARP_READS: f64 = 128.0;
const CROWDED_READS: f64 = 72.0;
/// The part of the latter that the last pass gets.
const VIEW_FRACTION: f64 = 0.25;
/// A level that would read more than this for each of its pixels shows at once that the code is crowded.
const SHARP_LEVEL_READS: f64 = 400.0;
/// The variance that a pass adds, in square pixels.
const PASS_BLUR: f64 = 1.0 / 6.0;
/// Coarser levels are cheap, so each gets this many times the passes of the next, up to `MOST_EXTRA_PASSES` times.
const EXTRA_PASSES: f64 = 1.3;
const MOST_EXTRA_PASSES: f64 = 4.0;
/// Slower codes get the passes of one whose blur fades by this factor in each.
const SLOWEST_FADING: f64 = 0.99;

/// How the levels are made.
#[derive(Clone, Copy, PartialEq)]
pub enum LevelRecipe {
    /// By one pass whose copies all shrink their source's pixels to half or less, so that errors die out.
    Sharp,
    /// Where such copies are too many, a measure takes several `passes` at the top level, with copies down to
    /// the `finest` part of the level's size. Overlap makes the measure smooth, so their blur matters little.
    Repeated { passes: f64, finest: f64 },
    /// And a set is flooded.
    Flooded,
}

pub struct Pyramid<'a> {
    pub levels: Vec<PyramidLevel>,
    pub recipe: LevelRecipe,
    /// The true mass of a copy in the view is its own times this; see [`Cover::mass_unit`].
    pub mass_unit: f64,
    view: PassTarget<'a>,
    /// The view's prefixes are split no further than this size, in pixels.
    finest: f64,
}

impl<'a> Pyramid<'a> {
    /// `area` is the view's image with any halo. It may take the work of an image of `least_side`² pixels.
    pub fn new(
        attractor: &'a Attractor,
        view: &View,
        area: PixelRect,
        kind: TexelKind,
        least_side: f64,
    ) -> Result<Self> {
        let tree = PrefixTree::new(attractor, view);
        let Cover { prefixes: cover, mass_unit } = Cover::new(&tree, area.window().grown(2.0))?;
        let matrix = tree.root.pixel_from_unit().matrix2;
        let lengths = DVec2::new(matrix.x_axis.length(), matrix.y_axis.length()).max(DVec2::splat(1e-100));
        let planner = PyramidPlanner {
            view: PassTarget { tree, cover, area },
            shape: (lengths / lengths.max_element()).max(DVec2::splat(1.0 / 16.0)),
            enough: 2.0 * lengths.max_element() / SHRINK,
            pixels: (area.area() as f64).max(least_side * least_side),
        };
        let (levels, recipe) = match planner.sharp() {
            Some(levels) => (levels, LevelRecipe::Sharp),
            None if kind == TexelKind::Set => (planner.flooded(), LevelRecipe::Flooded),
            None => planner.repeated(),
        };
        let finest = match recipe {
            LevelRecipe::Sharp => 0.0,
            LevelRecipe::Flooded => planner.finest_within(&levels, SHARP_READS),
            LevelRecipe::Repeated { .. } => planner.finest_within(&levels, VIEW_FRACTION * CROWDED_READS),
        };
        Ok(Self { levels, recipe, mass_unit, view: planner.view, finest })
    }

    /// The pass that draws `tile` of the view from the levels.
    pub fn view_copies(&self, tile: PixelRect) -> Vec<ImageCopy> {
        PassTarget { area: tile, ..self.view.clone() }.copies(&self.levels, self.finest)
    }

    /// The pass that draws level `index`, from 1, from the first `sources` levels.
    pub fn level_copies(&self, index: usize, sources: usize) -> Vec<ImageCopy> {
        let target = PassTarget::of_level(self.view.tree.attractor, &self.levels[index]);
        let finest = match self.recipe {
            LevelRecipe::Repeated { finest, .. } => finest * target.tree.root.size(),
            LevelRecipe::Sharp | LevelRecipe::Flooded => 0.0,
        };
        target.copies(&self.levels[..sources], finest)
    }
}

/// The passes of a level that lies `steps` below the top one, which has `passes`.
pub fn passes_below_top(passes: f64, steps: usize) -> u32 {
    (passes * EXTRA_PASSES.powi(steps as i32).min(MOST_EXTRA_PASSES)).ceil() as u32
}

struct PyramidPlanner<'a> {
    view: PassTarget<'a>,
    /// The shape of every level, with 1 for its longer side.
    shape: DVec2,
    /// The side of a level that the whole attractor could be drawn from.
    enough: f64,
    /// The pixels that the budgets count.
    pixels: f64,
}

impl PyramidPlanner<'_> {
    /// The levels up to the first that has this `side`, or is fine enough.
    fn levels_to(&self, side: f64, border: f64) -> Vec<PyramidLevel> {
        let steps = (side.min(self.enough).max(4.0).ln() / LEVEL_RATIO.ln()).ceil() as i32;
        (0..=steps).map(|step| PyramidLevel::new(self.shape * LEVEL_RATIO.powi(step), border)).collect()
    }

    /// The fewest levels that give a sharp picture, if any do within the budget.
    fn sharp(&self) -> Option<Vec<PyramidLevel>> {
        let tree = &self.view.tree;
        let usual = self.levels_to(USUAL_TOP, BORDER).len();
        let levels = self.levels_to(LARGEST_TOP, BORDER);
        let for_many_maps = (tree.map_count() as f64 / 50.0).max(1.0);
        let mut budget = SHARP_READS * self.pixels;
        for (index, level) in levels.iter().enumerate().skip(1) {
            let most = SHARP_LEVEL_READS * level.area().max(64.0 * 64.0) * for_many_maps;
            let target = PassTarget::of_level(tree.attractor, level);
            budget -= target.cut(&levels[..index], 0.0, most.min(budget), drop)?;
            if index + 1 >= usual && self.view.cut(&levels[..=index], 0.0, budget, drop).is_some() {
                return Some(levels[..=index].to_vec());
            }
        }
        None
    }

    /// The levels for which flooding and a sharp last pass cost least, or the most that can be afforded.
    fn flooded(&self) -> Vec<PyramidLevel> {
        let budget = SHARP_READS * self.pixels;
        let maps = self.view.tree.map_count() as f64;
        let mut levels = self.levels_to(LARGEST_TOP, BORDER);
        let least = self.levels_to(SMALLEST_TOP, BORDER).len();
        let most = levels.partition_point(|level| maps * level.area() <= budget).max(least);
        levels.truncate(most);
        let mut least_cost = f64::INFINITY;
        for count in (least..=most).rev() {
            let Some(reads) = self.view.cut(&levels[..count], 0.0, budget, drop) else { break };
            let cost = reads + maps * levels[count - 1].area();
            if cost >= least_cost {
                break;
            }
            least_cost = cost;
            levels.truncate(count);
        }
        levels
    }

    /// The most levels that can be afforded, if each gets passes enough to halve the blur of the one before.
    fn repeated(&self) -> (Vec<PyramidLevel>, LevelRecipe) {
        let attractor = self.view.tree.attractor;
        // Blur builds up over the passes, and must not leave the image.
        let rate = attractor.extent.rate.unwrap_or(1.0).min(SLOWEST_FADING);
        let border = BORDER + 4.0 * (PASS_BLUR / (1.0 - rate * rate)).sqrt();
        let RepeatedPass { passes, finest, reads } = best_pass(attractor, &self.levels_to(USUAL_TOP, border));
        let mut levels = self.levels_to(LARGEST_TOP, border);
        let least = self.levels_to(SMALLEST_TOP, border).len();
        let budget = (1.0 - VIEW_FRACTION) * CROWDED_READS * self.pixels;
        while levels.len() > least && reads * pixels_drawn(&levels, passes) > budget {
            levels.pop();
        }
        (levels, LevelRecipe::Repeated { passes, finest })
    }

    /// About the least size that the view's copies can be split to, within this many `reads` a pixel.
    fn finest_within(&self, levels: &[PyramidLevel], reads: f64) -> f64 {
        let budget = reads * self.pixels;
        if self.view.cut(levels, 0.0, budget, drop).is_some() {
            return 0.0;
        }
        let mut low = 1.0;
        let mut high = self.view.coarsest().max(1.0);
        while high > 1.01 * low {
            let middle = (low * high).sqrt();
            if self.view.cut(levels, middle, budget, drop).is_some() { high = middle } else { low = middle }
        }
        high
    }
}

/// The pixels of all the passes that make `levels`, if the top one has `passes`.
fn pixels_drawn(levels: &[PyramidLevel], passes: f64) -> f64 {
    let from_top = levels.iter().rev().enumerate();
    from_top.map(|(steps, level)| f64::from(passes_below_top(passes, steps)) * level.area()).sum()
}

/// A pass of a level over itself.
#[derive(Default)]
struct RepeatedPass {
    /// How many such passes halve the variance of blur.
    passes: f64,
    /// The part of the level's size that the copies are split to.
    finest: f64,
    /// For each pixel.
    reads: f64,
}

/// The pass over the last of `levels` that makes blur fade at the least cost.
fn best_pass(attractor: &Attractor, levels: &[PyramidLevel]) -> RepeatedPass {
    const DEEPER: f64 = 0.85;
    const TRIALS: i32 = 8;
    let level = &levels[levels.len() - 1];
    let unit_from_pixel = level.pixel_from_unit.inverse();
    let target = PassTarget::of_level(attractor, level);
    // The margin keeps the single maps whole at every level, whatever the rounding.
    let coarsest = 1.0001 * target.coarsest();
    let mut best = RepeatedPass::default();
    let mut budget = f64::INFINITY;
    for step in 0..=TRIALS {
        let finest = coarsest * DEEPER.powi(step);
        let mut fading = 0.0;
        let reads = target.cut(levels, finest, budget, |copy| {
            let map = copy.target_from_source * levels[copy.source].pixel_from_unit * unit_from_pixel;
            let squared_norm: f64 = map.matrix2.to_cols_array().iter().map(|entry| entry * entry).sum();
            fading += copy.mass * squared_norm / 2.0;
        });
        let Some(reads) = reads.map(|reads| reads / level.area()) else { break };
        let passes = (0.5f64.ln() / fading.clamp(1e-9, SLOWEST_FADING).ln()).max(1.0);
        if step == 0 {
            budget = passes * reads * level.area();
        }
        if step == 0 || passes * reads < best.passes * best.reads {
            best = RepeatedPass { passes, finest: finest / target.tree.root.size(), reads };
        }
    }
    best
}
