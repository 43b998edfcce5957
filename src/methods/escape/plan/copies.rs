//! What the complete search knows: copies of the attractor, and bounds on a point's distance from one.
//!
//! It works with forward maps. "The orbit of P under a tuple stays in the ball" is "P lies in the
//! tuple's image of the ball", which needs no inverse and so serves singular maps and projections too.

use fearless_simd::Simd;
use glam::{DMat2, DVec2};

use crate::model::{ColorStep, Window};
use crate::prefix::tree::Prefix;

/// A copy is dropped unless it could come nearer than the best by this fraction of the distance.
pub const RELATIVE_SLACK: f64 = 0.02;
/// Copies that the host looks at for one pixel before it reports the pixel as uncertain.
pub const MAX_WORK: usize = 1 << 18;
/// A singular map can shrink a side of the outline to nothing, and its direction is then only
/// rounding error. This part of the matrix's squared norm is added to each side's squared length,
/// so that such a side has no say.
pub const CRUSHED_SIDE: f64 = 1e-6;

/// A copy of the attractor: its image under `matrix` x + `offset`, in pixels.
#[derive(Clone, Copy, Debug)]
pub struct AttractorCopy<Matrix> {
    pub matrix: Matrix,
    pub offset: DVec2,
    pub color: ColorStep,
}

impl<Matrix: Copy> AttractorCopy<Matrix> {
    /// The same copy, in coordinates whose origin is `origin`.
    #[inline(always)]
    pub fn seen_from(&self, origin: DVec2) -> Self {
        Self { offset: self.offset - origin, ..*self }
    }
}

pub type PlanarCopy = AttractorCopy<DMat2>;

impl PlanarCopy {
    #[inline(always)]
    pub fn at(&self, point: DVec2) -> DVec2 {
        self.matrix * point + self.offset
    }
}

/// Bounds on the distance of a copy. They close on the truth as copies shrink.
#[derive(Clone, Copy)]
pub struct Probe {
    /// No point of the copy is nearer than this.
    pub gap: f64,
    /// One of its points is this near.
    pub witness: f64,
}

pub type CopyOf<Code> = AttractorCopy<<Code as SearchedCode>::Matrix>;

/// A code as the search sees it. Distances are from the origin, which is the centre of the pixel.
pub trait SearchedCode: Send + Sync {
    type Matrix: Copy + Send + Sync;

    /// Whether a pixel can settle a copy while it is still large, so that a cell need not split it.
    fn settles_large_copies(&self) -> bool {
        false
    }

    fn copy_under(&self, prefix: &Prefix) -> CopyOf<Self>;

    fn map_count(&self) -> usize;

    /// The part of `parent` that comes through `map`, if that map can be taken there. It may be left out if it
    /// lies within `blur` pixels of an earlier child, point for point, and so do their own children.
    fn child(&self, parent: &CopyOf<Self>, map: usize, blur: f64) -> Option<CopyOf<Self>>;

    /// A point of the copy.
    fn witness(&self, copy: &CopyOf<Self>) -> DVec2;

    fn probe<S: Simd>(&self, simd: S, copy: &CopyOf<Self>) -> Probe;

    /// A gap for the reference: the exact distance of a polygon around the copy.
    fn plain_gap(&self, copy: &CopyOf<Self>) -> f64;

    fn bounds(&self, copy: &CopyOf<Self>) -> Window;

    /// The two ends of a copy that is known to be a line segment, near enough.
    fn as_segment(&self, _copy: &CopyOf<Self>) -> Option<[DVec2; 2]> {
        None
    }
}

/// Distances in pixels that steer the search.
#[derive(Clone, Copy, Debug)]
pub struct Tolerances {
    /// A pixel is lit when a point of the attractor is found nearer its centre than this.
    pub lit: f64,
    /// The search stops once it finds a point nearer than this, and the pixel is then fully covered.
    pub solid: f64,
    /// A copy is dropped unless it could come nearer than the best by this much. `lit - slack`
    /// exceeds half a pixel's diagonal, so no pixel that the attractor touches stays dark.
    pub slack: f64,
    /// Of copies that are this near each other, one is searched. `lit - slack - blur` still exceeds that.
    pub blur: f64,
    /// Also measure the distance of unlit pixels.
    pub wants_distance: bool,
}

impl Tolerances {
    /// `unit` is the paper's resolution δ, in pixels. It must be 1 or more.
    pub fn new(unit: f64, has_smooth_edges: bool, wants_distance: bool) -> Self {
        let solid = if has_smooth_edges { 0.45 } else { 0.95 };
        Self { lit: 0.95 * unit, solid: solid * unit, slack: 0.2 * unit, blur: 0.02 * unit, wants_distance }
    }

    /// A point twice as far off lights a pixel, which leaves room for more slack and far more blur.
    pub fn loosened(&self) -> Self {
        Self { lit: 2.0 * self.lit, slack: self.slack + 0.25 * self.lit, blur: 0.75 * self.lit, ..*self }
    }

    /// Copies no nearer than this cannot improve on `best`.
    #[inline(always)]
    pub fn cutoff(&self, best: f64) -> f64 {
        (best - self.slack).min(best * (1.0 - RELATIVE_SLACK))
    }

    pub fn coverage(&self, distance: f64) -> f64 {
        if distance >= self.lit { 0.0 } else { ((self.lit - distance) / (self.lit - self.solid)).min(1.0) }
    }
}

/// The nearest point of the attractor that a search found.
#[derive(Clone, Copy, Debug)]
pub struct NearestPoint {
    pub distance: f64,
    pub color: f64,
    /// False if the search ran out of steps, so that a nearer point may exist.
    pub is_certain: bool,
}
