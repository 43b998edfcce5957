//! Cuts the tree of prefixes into copies that can be drawn from the levels of a pyramid.

use glam::{DAffine2, DVec2};

use super::pass::ImageCopy;
use crate::geometry::algebra::planar_singular_values;
use crate::model::{Affine, PixelRect, Window};
use crate::prefix::attractor::Attractor;
use crate::prefix::tree::{Prefix, PrefixTree};

/// The most that a source pixel's image should span, in target pixels.
pub const SHRINK: f64 = 0.5;
/// What planning a prefix costs, in reads of a source pixel.
const PREFIX_READS: f64 = 16.0;

/// An image of the whole attractor.
#[derive(Clone, Copy, Debug)]
pub struct PyramidLevel {
    pub size: [u32; 2],
    pub pixel_from_unit: DAffine2,
}

impl PyramidLevel {
    /// The attractor has this `span`, and `border` dark pixels all round.
    pub fn new(span: DVec2, border: f64) -> Self {
        let size = (span + 2.0 * border).ceil();
        // The offset keeps simple codes' points off the pixels' edges.
        let pixel_from_unit = DAffine2::from_scale_angle_translation(span / 2.0, 0.0, size / 2.0 + 0.13);
        Self { size: size.as_uvec2().into(), pixel_from_unit }
    }

    pub fn area(&self) -> f64 {
        PixelRect::of_size(self.size).area() as f64
    }
}

/// An image that is to be drawn: a level, or a part of the view.
#[derive(Clone)]
pub struct PassTarget<'a> {
    pub tree: PrefixTree<'a>,
    /// Prefixes that hold all of it.
    pub cover: Vec<Prefix>,
    pub area: PixelRect,
}

impl<'a> PassTarget<'a> {
    pub fn of_level(attractor: &'a Attractor, level: &PyramidLevel) -> Self {
        let mut tree = PrefixTree::from_map(attractor, &Affine::from_glam(level.pixel_from_unit));
        // The levels hold the walker's measure; hidden maps are left out only in the view.
        tree.root.innermost = Some(0);
        let area = PixelRect::of_size(level.size);
        Self { cover: tree.children_in(&tree.root, area.window()).collect(), tree, area }
    }

    /// The size in pixels of its largest copy, before any is split.
    pub fn coarsest(&self) -> f64 {
        self.cover.iter().map(Prefix::size).fold(0.0, f64::max)
    }

    /// The copies of [`Self::cut`], however many they are.
    pub fn copies(&self, sources: &[PyramidLevel], finest: f64) -> Vec<ImageCopy> {
        let mut copies = Vec::new();
        self.cut(sources, finest, f64::INFINITY, |copy| copies.push(copy));
        copies
    }

    /// Splits prefixes until each can be drawn from one of `sources`, the smallest that is fine
    /// enough, or is down to `finest` pixels, and gives each copy to `take`. Returns about how many pixels the pass
    /// reads, or `None` once that is past `budget`.
    pub fn cut(
        &self,
        sources: &[PyramidLevel],
        finest: f64,
        budget: f64,
        mut take: impl FnMut(ImageCopy),
    ) -> Option<f64> {
        let unit_from_pixel: Vec<DAffine2> =
            sources.iter().map(|level| level.pixel_from_unit.inverse()).collect();
        let area = self.area.window().grown(4.0);
        let mut open: Vec<Prefix> =
            self.cover.iter().filter(|prefix| prefix.bounds.touches(&area)).copied().collect();
        let mut reads = 0.0;
        while let Some(prefix) = open.pop() {
            let pixel_from_unit = prefix.pixel_from_unit();
            let mut maps = unit_from_pixel.iter().map(|&unit_from_pixel| pixel_from_unit * unit_from_pixel);
            let fine = maps.position(|map| planar_singular_values(map.matrix2)[0] <= SHRINK);
            if fine.is_some() || prefix.size() <= finest || self.tree.map_count() == 1 {
                let source = fine.unwrap_or(sources.len() - 1);
                let covered = pixels_in(prefix.bounds.intersection(area));
                reads += covered.max(sources[source].area() * covered / pixels_in(prefix.bounds));
                let target_from_source = pixel_from_unit * unit_from_pixel[source];
                take(ImageCopy { source, target_from_source, mass: prefix.mass, color: prefix.color });
            } else {
                open.extend(self.tree.children_in(&prefix, area));
            }
            reads += PREFIX_READS;
            if reads > budget {
                return None;
            }
        }
        Some(reads)
    }
}

fn pixels_in(window: Window) -> f64 {
    (window.size() + 1.0).element_product()
}
