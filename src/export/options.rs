//! What is exported, and how.

use crate::model::IterateStart;

/// What [`Scene::export`](crate::Scene::export) writes.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct ExportOptions {
    pub(super) content: ExportContent,
    pub(super) start: Option<IterateStart>,
    pub(super) has_axes: bool,
    pub(super) is_colored_by_map: bool,
    pub(super) overlap: f64,
    pub(super) seed: Option<u64>,
    pub(super) max_size: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum ExportContent {
    Points(u64),
    Iterates(Vec<u64>),
}

impl ExportOptions {
    /// So many points of the chaos game, with their colours, for a `.csv`, `.npy` or `.ply` file.
    pub fn points(count: u64) -> Self {
        Self::of(ExportContent::Points(count))
    }

    /// The image of a shape after so many `steps` of an affine code. A planar code goes to `.svg` or `.json`, and a 3-D
    /// one to `.stl`, `.obj` or `.ply`.
    pub fn iterate(steps: u64) -> Self {
        Self::iterates(&[steps])
    }

    /// Several of [`Self::iterate`], side by side in an `.svg` file.
    pub fn iterates(steps: &[u64]) -> Self {
        Self::of(ExportContent::Iterates(steps.to_vec()))
    }

    fn of(content: ExportContent) -> Self {
        Self {
            content,
            start: None,
            has_axes: false,
            is_colored_by_map: false,
            overlap: 0.0,
            seed: None,
            max_size: 1 << 30,
        }
    }

    /// The shape that is iterated. The default is the attractor's convex hull.
    pub fn start(self, shape: IterateStart) -> Self {
        Self { start: Some(shape), ..self }
    }

    /// Whether an SVG figure has axes.
    pub fn axes(self, has_axes: bool) -> Self {
        Self { has_axes, ..self }
    }

    /// Whether each piece of an iterate has the colour of the map that was applied last, in `.svg` or `.ply`.
    pub fn color_by_map(self, is_colored_by_map: bool) -> Self {
        Self { is_colored_by_map, ..self }
    }

    /// Enlarges each piece of a solid by this `part`, from 0 to 1, so that pieces which only touch hold together in a print.
    pub fn overlap(self, part: f64) -> Self {
        Self { overlap: part, ..self }
    }

    /// That of the points' walk. The default is the scene's, or else 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// A file that could pass this many bytes is refused before any work. The default is 1 GiB.
    pub fn max_size(self, bytes: u64) -> Self {
        Self { max_size: bytes, ..self }
    }
}
