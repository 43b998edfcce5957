//! Variations that are shaped by regular polygons and stars.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::definition::{Definition, Input, Parameters, planar, random_below, with_weight};
use crate::formula::expr::{Expr, random};
use crate::formula::loops::repeat;
use crate::formula::xy::{Xy, cis, xy};

pub const ALL: &[Definition] = &[
    planar(
        "smartshape",
        &[("power", 4.0), ("roundstr", 0.0), ("roundwidth", 1.0), ("distortion", 1.0), ("compensation", 0.0)],
        smart_shape,
    ),
    with_weight("loonie2", &[("sides", 4.0), ("star", 0.0), ("circle", 0.0), ("power", 4.0)], polygon_loonie),
    planar("starblur", &[("power", 5.0), ("range", 0.401_622_831_7)], random_in_star).blur(),
    planar("nBlur", POLYGON_BLUR, polygon_blur),
    planar("y", OUTLINES, |v| v.point * (outline(v).squared() / v.r2())),
];

#[rustfmt::skip]
const POLYGON_BLUR: Parameters = &[
    ("numEdges", 3.0), ("numStripes", 0.0), ("ratioStripes", 1.0), ("ratioHole", 0.0), ("circumCircle", 0.0),
    ("adjustToLinear", 1.0), ("equalBlur", 1.0), ("exactCalc", 0.0), ("highlightEdges", 1.0),
];
#[rustfmt::skip]
const OUTLINES: Parameters = &[
    ("hypergon", 0.0), ("hypergon_n", 4.0), ("hypergon_r", 1.0), ("star", 0.0), ("star_n", 5.0), ("star_slope", 2.0),
    ("lituus", 0.0), ("lituus_a", 1.0), ("super", 0.0), ("super_m", 1.0), ("super_n1", 1.0), ("super_n2", 1.0),
    ("super_n3", 1.0),
];
/// A polygon's blur that draws points until one fits gives up after these many.
const MOST_DRAWS: f64 = 200.0;

/// How far a polygon's corners are drawn in, and a power that keeps that near them.
#[derive(Clone, Copy)]
pub struct Rounding {
    pub strength: Expr,
    pub width: Expr,
}

impl Rounding {
    pub const NONE: Self = Self { strength: Expr::Literal(0.0), width: Expr::Literal(1.0) };
}

/// The distance from its centre to a polygon's edge at this `angle`. The middle of one side is at (-1, 0).
pub fn polygon_radius(angle: Expr, sides: Expr, rounding: Rounding) -> Expr {
    let sectors = (angle + PI) * (sides / TAU);
    radius_along((sectors - sectors.round_ties_even()).abs(), sides, rounding)
}

/// `along` is the angle from the middle of a side, from 0 to half a sector at the corner.
fn radius_along(along: Expr, sides: Expr, Rounding { strength, width }: Rounding) -> Expr {
    let sharp = 1.0 / (along * (TAU / sides)).cos();
    let pull = (along * 2.0).pow(width) * (strength * 2.0 / ((PI / sides).sin() * sides));
    strength.is_nonzero().pick(sharp.toward(1.0, pull).abs(), sharp)
}

/// Makes each circle about the origin a polygon. With `compensation` equal arcs become equal lengths of a side.
fn smart_shape(v: &Input) -> Xy {
    let [sides, strength, width, distortion, compensation] = v.parameters();
    let sides = sides.max(2.0);
    let sector = TAU / sides;
    let side = ((v.phi() + PI) / sector).round_ties_even();
    let along = (v.phi() + PI) / sector - side;
    let evened = (along * ((sector / 2.0).tan() * 2.0)).atan() / sector;
    let along = compensation.above(0.0).and(distortion.below(1.0).fails()).pick(evened, along);
    let radius = radius_along(along.abs(), sides, Rounding { strength, width }).pow(distortion);
    cis((side + along) * sector - PI) * (radius * v.r())
}

/// `loonie`, where a polygon, a star or a circle says how far out a point is.
fn polygon_loonie(v: &Input) -> Xy {
    let [_, star, circle] = v.parameters();
    let sides = v.choice("sides").clamp(1, 50);
    let slant = cis(star.clamp(-1.0, 1.0) * -FRAC_PI_2);
    let mut reach = Expr::Literal(-1e30);
    for side in 0..sides {
        let turned = v.point.turned((TAU * f64::from(side) / f64::from(sides)).into());
        reach = reach.max(xy(turned.x, turned.y.abs()).dot(slant));
    }
    let reach = xy(reach, v.r()).dot(cis(circle.clamp(-1.0, 1.0) * FRAC_PI_2));
    let size = if sides > 2 { reach.squared() } else { reach.abs() * reach };
    let factor = (v.weight.squared() / size.abs() - 1.0).sqrt();
    let inside = size.below(0.0).pick(1.0 / factor, factor);
    v.point * (v.weight * size.below(v.weight.squared()).pick(inside, 1.0))
}

/// Uniform in a star. Its first two parameters are the number of its tips, and the radius between them.
pub fn random_in_star(v: &Input) -> Xy {
    let [tips, inner] = v.parameters();
    let halves = random() * (2.0 * tips);
    let notch = cis(PI / tips) * inner;
    let along = halves.fract();
    let side = halves.floor().is_odd().pick(1.0, -1.0);
    let on_edge = xy(Expr::from(1.0).toward(notch.x, along), notch.y * along * side);
    on_edge.turned((halves / 2.0).floor() * (TAU / tips) - FRAC_PI_2) * random().sqrt()
}

/// A polygon, perhaps with a hole and with stripes that fan out.
fn polygon_blur(v: &Input) -> Xy {
    let [_, _, _, hole] = v.parameters();
    let sides = f64::from(v.choice("numEdges").max(3));
    let sector = TAU / sides;
    let is_round = v.choice("circumCircle") == 1;
    let [angle, radius] = if v.choice("exactCalc") == 1 && !is_round {
        repeat(MOST_DRAWS, [0.0.into(); 2], |_| {
            let angle = in_stripes(v, random() * TAU, sector);
            let radius = random_radius(v);
            let part = radius / edge_at(angle, sector);
            ([angle, radius], part.below(1.0).and(part.above(hole.min(0.95))))
        })
    } else {
        let angle = in_stripes(v, toward_corners(v, sides, is_round) * sector, sector);
        let inner = hole * edge_at(angle, sector);
        let outer = if is_round { 1.0.into() } else { edge_at(angle, sector) };
        let radius = random_radius(v) * outer;
        [angle, radius.below(inner).pick(inner.toward(outer, random_radius(v)), radius)]
    };
    // This many sides lie between the two corners that then span the unit circle.
    let across = if sides % 4.0 == 0.0 { sides / 2.0 - 1.0 } else { (sides / 2.0).floor() };
    let size = if v.choice("adjustToLinear") == 1 { 1.0 / (sector * across / 2.0).sin() } else { 1.0 };
    cis(angle - sector / 2.0).swapped() * (radius * size)
}

fn random_radius(v: &Input) -> Expr {
    if v.choice("equalBlur") == 1 { random().sqrt() } else { random() }
}

/// The radius of a polygon that has a corner at angle 0 on the unit circle.
fn edge_at(angle: Expr, sector: f64) -> Expr {
    (sector / 2.0).cos() / (angle.modulo(sector) - sector / 2.0).cos()
}

/// A random angle in sectors, which is more often near a corner.
fn toward_corners(v: &Input, sides: f64, is_round: bool) -> Expr {
    let [.., highlight]: [Expr; 9] = v.parameters();
    let highlight = if is_round { 0.1.into() } else { highlight.max(0.1) };
    let bend = highlight * (if v.choice("numStripes") < 0 { 7.5 } else { 13.0 } / sides.powf(1.3));
    ((random() - 0.5) * bend).atan() / ((bend / -2.0).atan() * 2.0) + 0.5 + random_below(sides.into())
}

/// Folds the gaps between the stripes onto those, and gives them their width.
fn in_stripes(v: &Input, angle: Expr, sector: f64) -> Expr {
    let stripes = f64::from(v.choice("numStripes"));
    if stripes == 0.0 {
        return angle;
    }
    let [_, _, ratio] = v.parameters();
    let (width, shift) = if stripes > 0.0 { (ratio, 0.0) } else { (2.0 - ratio, 0.5) };
    let period = sector / stripes.abs();
    let middle = (angle / period - shift).round_ties_even() + shift;
    // In half widths of a stripe that is as wide as a gap.
    let offset = (angle / period - middle) * 4.0;
    let within = offset.abs().fract();
    let narrowed = within.above(width).pick((within - width) * width / (1.0 - width), within);
    (middle + width.above(1.0).pick(within * width, narrowed) * offset.sign() / 4.0) * period
}

/// A weighted sum of four outlines' radii: a polygon with hollow sides, a star, a spiral and a supershape.
fn outline(v: &Input) -> Expr {
    let [hollow, sides, bow, star, tips, slope, spiral, tightness, shape, m, n1, n2, n3] = v.parameters();
    let secant = 1.0 / from_middle(v, sides).cos();
    let distance = (1.0 + bow.squared()).sqrt();
    let arc = (distance - (distance.squared() - secant.squared()).sqrt()) / secant;
    let aside = from_middle(v, tips).abs();
    // Fractorium keeps off the right angle, which is its limit.
    let slope = (slope - FRAC_PI_2).within(1e-6).pick(slope - 0.05, slope);
    let quarter = cis(v.phi() * (m / 4.0));
    let radii = [
        (hollow, secant.below(distance).pick(arc, 1.0)),
        (star, (slope.sin() / (aside + slope).sin()).abs()),
        (spiral, (v.phi() / PI + 1.0).abs().pow(-tightness)),
        (shape, (quarter.x.abs().pow(n2) + quarter.y.abs().pow(n3)).pow(-1.0 / n1)),
    ];
    let mut sum = Expr::from(0.0);
    for (weight, radius) in radii {
        sum = sum + weight.is_nonzero().pick(weight * radius, 0.0);
    }
    sum
}

/// The point's angle from the middle of its sector, of these many.
fn from_middle(v: &Input, sectors: Expr) -> Expr {
    v.phi().abs() % (TAU / sectors) - PI / sectors
}
