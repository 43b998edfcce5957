//! The parts of the plane that a search narrows down through: ellipses about the anchor, and at last the view.
//!
//! A flame often squeezes one way far more than the other, and then a route's points lie along a thin line. In a round
//! region its length would call for more steps, and those would fix the line's place long before the region could
//! tell a good place from a bad one. So each ellipse is flattened the way that the routes are.

use glam::{DAffine2, DMat2, DVec2};

use crate::model::Window;

/// The radius of the first region, which holds any point that a walk may plot.
const VAST: f64 = 1e40;
/// Routes whose width is this part of their length count as round. One ellipse is flattened at most to the second.
const ROUND_ENOUGH: f64 = 2.0 / 3.0;
const FLATTEST: f64 = 0.3;
/// Halvings of the range of sizes, in logarithms.
const BISECTIONS: usize = 18;

#[derive(Clone, Copy)]
pub struct Region {
    /// It takes the region to the unit disc, or to the square within ±1.
    unit_from_place: DAffine2,
    is_round: bool,
}

impl Region {
    pub fn everywhere() -> Self {
        Self::ellipse(DMat2::IDENTITY / VAST)
    }

    fn ellipse(unit_from_place: DMat2) -> Self {
        Self { unit_from_place: DAffine2::from_mat2(unit_from_place), is_round: true }
    }

    pub fn of_window(window: Window) -> Self {
        let unit_from_place =
            DAffine2::from_scale(2.0 / window.size()) * DAffine2::from_translation(-window.center());
        Self { unit_from_place, is_round: false }
    }

    /// It is false for NaN.
    #[inline]
    pub fn holds(&self, place: DVec2) -> bool {
        let unit = self.unit_from_place.transform_point2(place);
        if self.is_round { unit.length_squared() <= 1.0 } else { unit.abs().cmple(DVec2::ONE).all() }
    }

    pub fn contains(&self, window: Window) -> bool {
        window.corners().into_iter().all(|corner| self.holds(corner))
    }

    /// Whether `place` lies in the outer half of an ellipse's radius.
    pub fn has_at_rim(&self, place: DVec2) -> bool {
        self.in_radii(place).length() > 0.5
    }

    /// A `shift` in the plane, in the region's own radii.
    #[inline]
    pub fn in_radii(&self, shift: DVec2) -> DVec2 {
        self.unit_from_place.matrix2 * shift
    }

    /// Its area over that of `other`.
    pub fn part_of(&self, other: &Self) -> f64 {
        (other.unit_from_place.matrix2.determinant() / self.unit_from_place.matrix2.determinant()).abs()
    }

    /// An ellipse within this one that has about this `part` of the `hits`, which are places with their weights. It is
    /// flattened like the `scatter` of the routes, which is their covariance in radii.
    ///
    /// It is never too small to hold the `view`, if one is given. If that has the part already, there is none.
    pub fn narrowed(
        &self,
        hits: &[(DVec2, f64)],
        part: f64,
        scatter: DMat2,
        view: Option<Window>,
    ) -> Option<Self> {
        let (long_axis, flatness) = shape_of(scatter);
        let axes_from_place =
            DMat2::from_cols(long_axis, long_axis.perp()).transpose() * self.unit_from_place.matrix2;
        let squares_of = |place: DVec2| (axes_from_place * place) * (axes_from_place * place);
        let corners = view.map(|view| view.corners().map(squares_of));
        let hits: Vec<(DVec2, f64)> =
            hits.iter().map(|&(place, weight)| (squares_of(place), weight)).collect();
        let wanted = part * hits.iter().map(|(_, weight)| weight).sum::<f64>();
        // For the logarithm of a size, one over the square of each semi-axis.
        let factors_at = |size: f64| {
            let factors = (DVec2::new(1.0, flatness.powi(-2)) * size.exp()).max(DVec2::ONE);
            corners.map_or(factors, |corners| around(corners, factors))
        };
        let [mut outer, mut inner] = [2.0 * flatness.ln(), 4.0 * VAST.ln()];
        if view.is_some() && weight_within(&hits, factors_at(inner)) >= wanted {
            return None;
        }
        for _ in 0..BISECTIONS {
            let middle = (outer + inner) / 2.0;
            if weight_within(&hits, factors_at(middle)) >= wanted {
                outer = middle;
            } else {
                inner = middle;
            }
        }
        // The inner one is smaller even where many hits lie at one place.
        let size = if weight_within(&hits, factors_at(inner)) > 0.0 { inner } else { outer };
        Some(Self::ellipse(DMat2::from_diagonal(factors_at(size).map(f64::sqrt)) * axes_from_place))
    }
}

/// The direction in which a `scatter` is longest, and how much the next ellipse is flattened across that.
fn shape_of(scatter: DMat2) -> (DVec2, f64) {
    let [xx, xy, _, yy] = scatter.to_cols_array();
    let lean = DVec2::new(xx - yy, 2.0 * xy);
    if lean.length() <= f64::MIN_POSITIVE {
        return (DVec2::X, 1.0);
    }
    let ratio = ((xx + yy - lean.length()) / (xx + yy + lean.length())).max(0.0).sqrt();
    (DVec2::from_angle(lean.to_angle() / 2.0), (ratio / ROUND_ENOUGH).clamp(FLATTEST, 1.0))
}

/// `squares` are those of a hit's coordinates along the axes.
fn weight_within(hits: &[(DVec2, f64)], factors: DVec2) -> f64 {
    hits.iter().map(|&(squares, weight)| if squares.dot(factors) <= 1.0 { weight } else { 0.0 }).sum()
}

/// The `factors` of an ellipse, lowered until it holds the `corners`. The short axis leaves half the room to the long one.
fn around(corners: [DVec2; 4], factors: DVec2) -> DVec2 {
    let kept_for_long = (0.5 / corners.iter().map(|corner| corner.x).fold(0.0, f64::max)).max(1.0);
    let mut short = factors.y;
    for corner in corners {
        short = short.min((1.0 - kept_for_long * corner.x) / corner.y);
    }
    short = short.max(1.0);
    let mut long = factors.x;
    for corner in corners {
        long = long.min((1.0 - short * corner.y) / corner.x);
    }
    DVec2::new(long.max(1.0), short)
}
