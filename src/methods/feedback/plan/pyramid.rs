//! Feedback from coarse to fine. Each level is an image of the whole attractor, made by a pass
//! over the smaller levels; the view is then one more pass, through the prefixes that touch it.
//! Every copy shrinks its source's pixels to at most half, so errors die out level by level.

use glam::{DAffine2, DVec2};

use super::pass::ImageCopy;
use crate::error::Result;
use crate::geometry::algebra::planar_singular_values;
use crate::model::{Affine, PixelRect, View};
use crate::prefix::attractor::Attractor;
use crate::prefix::cover::Cover;
use crate::prefix::tree::{Prefix, PrefixTree};

/// The most that a source pixel's image should span, in target pixels.
const SHRINK: f64 = 0.5;
/// Dark pixels around a level, for the filter's reach.
const BORDER: f64 = 3.0;
const LEVEL_RATIO: f64 = std::f64::consts::SQRT_2;
/// The side of the top level, unless the copies overlap so much that a larger one is cheaper.
const USUAL_TOP: f64 = 256.0;
const LARGEST_TOP: f64 = 4000.0;
/// Source pixels read for each target pixel, beyond which a level is made by repeated passes
/// with fewer copies.
const READS_PER_PIXEL: f64 = 200.0;
/// A level made by repeated passes gets `REPEAT_SHARE` of the reads for each, and at most
/// `MOST_REPEATS` repeats.
const REPEAT_SHARE: f64 = 0.1;
const MOST_REPEATS: u32 = 12;

#[derive(Clone, Copy, Debug)]
pub struct PyramidLevel {
    pub size: [u32; 2],
    pub pixel_from_unit: DAffine2,
}

impl PyramidLevel {
    fn new(span: DVec2) -> Self {
        let size = (span + 2.0 * BORDER).ceil();
        // The offset keeps simple codes' points off the pixels' edges.
        let pixel_from_unit = DAffine2::from_scale_angle_translation(span / 2.0, 0.0, size / 2.0 + 0.13);
        Self { size: size.as_uvec2().into(), pixel_from_unit }
    }

    fn area(&self) -> f64 {
        PixelRect::of_size(self.size).area() as f64
    }
}

/// How one level is made: a pass over the smaller levels, and then any passes over itself.
pub struct LevelPasses {
    pub first: Vec<ImageCopy>,
    pub again: Vec<ImageCopy>,
    pub repeats: u32,
}

pub struct Pyramid<'a> {
    pub levels: Vec<PyramidLevel>,
    /// The true mass of a copy in the view is its own times this; see [`Cover::mass_unit`].
    pub mass_unit: f64,
    tree: PrefixTree<'a>,
    cover: Vec<Prefix>,
    /// The view's prefixes are split no further than this size, in pixels.
    finest: f64,
}

impl<'a> Pyramid<'a> {
    /// `area` is the view's image with any halo.
    pub fn new(attractor: &'a Attractor, view: &View, area: PixelRect) -> Result<Self> {
        let tree = PrefixTree::new(attractor, view);
        let cover = Cover::new(&tree, area.window().grown(2.0))?;
        let matrix = tree.root.pixel_from_unit().matrix2;
        let lengths = DVec2::new(matrix.x_axis.length(), matrix.y_axis.length()).max(DVec2::splat(1e-100));
        let shape = (lengths / lengths.max_element()).max(DVec2::splat(1.0 / 16.0));
        let level = |step: usize| PyramidLevel::new(shape * LEVEL_RATIO.powi(step as i32));
        let steps_to = |side: f64| (side.max(4.0).ln() / LEVEL_RATIO.ln()).ceil() as usize;
        let enough = 2.0 * lengths.max_element() / SHRINK;
        let levels = (0..=steps_to(USUAL_TOP.min(enough))).map(level).collect();
        let mut pyramid =
            Self { levels, mass_unit: cover.mass_unit, tree, cover: cover.prefixes, finest: 0.0 };

        let budget = READS_PER_PIXEL * (area.area() as f64).max(512.0 * 512.0);
        while !pyramid.view_cut(area, budget, drop) {
            if pyramid.levels.len() <= steps_to(LARGEST_TOP.min(enough)) {
                pyramid.levels.push(level(pyramid.levels.len()));
            } else if pyramid.finest < 1e6 {
                pyramid.finest = (pyramid.finest * 1.25).max(USUAL_TOP);
            } else {
                break;
            }
        }
        Ok(pyramid)
    }

    /// The pass that draws `tile` of the view from the levels.
    pub fn view_copies(&self, tile: PixelRect) -> Vec<ImageCopy> {
        let mut copies = Vec::new();
        self.view_cut(tile, f64::INFINITY, |copy| copies.push(copy));
        copies
    }

    fn view_cut(&self, tile: PixelRect, budget: f64, take: impl FnMut(ImageCopy)) -> bool {
        cut(&self.tree, self.cover.clone(), &self.levels, tile, self.finest, budget, take)
    }

    /// The passes that make level `index`, from 1.
    pub fn passes_for(&self, index: usize) -> LevelPasses {
        let level = self.levels[index];
        let attractor = self.tree.attractor;
        let mut tree = PrefixTree::from_map(attractor, &Affine::from_glam(level.pixel_from_unit));
        // The levels hold the walker's measure; hidden maps are left out only in the view.
        tree.root.innermost = Some(0);
        let rect = PixelRect::of_size(level.size);
        let mut finest = 0.0;
        let children = || tree.children_in(&tree.root, rect.window()).collect::<Vec<Prefix>>();
        let budget =
            READS_PER_PIXEL * level.area().max(64.0 * 64.0) * (tree.map_count() as f64 / 50.0).max(1.0);
        let attempt = |sources: &[PyramidLevel], finest: f64| {
            let share = if finest > 2.0 * tree.root.size() {
                f64::INFINITY
            } else if finest > 0.0 {
                REPEAT_SHARE
            } else {
                1.0
            };
            let mut copies = Vec::new();
            cut(&tree, children(), sources, rect, finest, share * budget, |copy| copies.push(copy))
                .then_some(copies)
        };
        let first = loop {
            match attempt(&self.levels[..index], finest) {
                Some(copies) => break copies,
                None => finest = (finest * 1.15).max(tree.root.size() / 4.0).max(0.01),
            }
        };
        if finest == 0.0 {
            return LevelPasses { first, again: Vec::new(), repeats: 0 };
        }
        let same_size = |copy: &ImageCopy| ImageCopy {
            source: index,
            target_from_source: copy.target_from_source
                * self.levels[copy.source].pixel_from_unit
                * level.pixel_from_unit.inverse(),
            ..*copy
        };
        let again: Vec<ImageCopy> = first.iter().map(same_size).collect();
        let slowest = again
            .iter()
            .map(|copy| planar_singular_values(copy.target_from_source.matrix2)[0])
            .fold(0.0, f64::max);
        let repeats = (SHRINK.ln() / slowest.clamp(0.01, 0.99).ln()).ceil() as u32;
        LevelPasses { first, again, repeats: repeats.min(MOST_REPEATS) }
    }
}

/// Splits prefixes until each can be drawn from one of `sources`, the smallest that is fine
/// enough, or is down to `finest` pixels, and gives each copy to `take`. Returns false once more than
/// `budget` pixels would be read.
fn cut(
    tree: &PrefixTree,
    mut open: Vec<Prefix>,
    sources: &[PyramidLevel],
    target: PixelRect,
    finest: f64,
    mut budget: f64,
    mut take: impl FnMut(ImageCopy),
) -> bool {
    let unit_from_pixel: Vec<DAffine2> =
        sources.iter().map(|level| level.pixel_from_unit.inverse()).collect();
    let area = target.window().grown(4.0);
    open.retain(|prefix| prefix.bounds.touches(&area));
    while let Some(prefix) = open.pop() {
        let map = |source: usize| prefix.pixel_from_unit() * unit_from_pixel[source];
        let is_fine = |&source: &usize| planar_singular_values(map(source).matrix2)[0] <= SHRINK;
        let fallback = (prefix.size() <= finest || tree.map_count() == 1).then_some(sources.len() - 1);
        match (0..sources.len()).find(is_fine).or(fallback) {
            Some(source) => {
                budget -= sources[source].area();
                take(ImageCopy {
                    source,
                    target_from_source: map(source),
                    mass: prefix.mass,
                    color: prefix.color,
                });
            }
            None => {
                budget -= 16.0;
                open.extend(tree.children_in(&prefix, area));
            }
        }
        if budget < 0.0 {
            return false;
        }
    }
    true
}
