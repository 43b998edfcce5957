//! In a deep zoom, colouring by address starts afresh at about the size of the view. Otherwise the zoom would show one
//! flat colour.

use super::attractor::Attractor;
use crate::model::{ColorRule, ColorStep, View};

/// A still picture is recoloured past this magnification.
const LEAST_ZOOM: f64 = 16.0;

/// Sizes are in pixels. A prefix up to `full_up_to` has its full say in its children's colours, and one past
/// `none_past` has none.
#[derive(Clone, Copy, PartialEq)]
pub struct Recoloring {
    full_up_to: f64,
    none_past: f64,
}

impl Recoloring {
    pub const NONE: Self = Self { full_up_to: f64::INFINITY, none_past: f64::INFINITY };

    /// The attractor is `size` pixels across in `view`.
    pub fn new(attractor: &Attractor, size: f64, view: &View) -> Self {
        if !attractor.extent.certified {
            return Self::NONE;
        }
        let side = view.rect().window().size().max_element();
        let gradual = Self { full_up_to: side, none_past: 3.0 * side };
        match attractor.color_rule {
            ColorRule::Zooming if size > side => gradual,
            ColorRule::Moving if size > LEAST_ZOOM * side => gradual,
            ColorRule::Still if size > LEAST_ZOOM * side => {
                Self { full_up_to: 2.0 * side, none_past: 2.0 * side }
            }
            _ => Self::NONE,
        }
    }

    /// The colour of a `child` whose `parent` has this `size`.
    #[inline]
    pub fn child_color(&self, parent: ColorStep, child: ColorStep, size: f64) -> ColorStep {
        if size <= self.full_up_to {
            return child;
        }
        if size > self.none_past {
            return parent;
        }
        let say = (self.none_past / size).ln() / (self.none_past / self.full_up_to).ln();
        ColorStep {
            keep: parent.keep + (child.keep - parent.keep) * say,
            add: parent.add + (child.add - parent.add) * say,
        }
    }
}
