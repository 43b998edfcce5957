//! Variations that lay the plane on a surface in space.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, PI, TAU};

use super::curves::petal;
use super::definition::{
    DEGREE, Definition, EPSILON, Input, MapPoint, Parameters, any_direction, random_sign, spatial,
};
use crate::formula::expr::{Expr, random};
use crate::formula::xy::{Xy, cis, xy};

pub const ALL: &[Definition] = &[
    spatial("cylinder_apo", &[], |v| v.weighted(xy(v.x.sin(), v.y), v.x.cos())),
    spatial("bubble_wf", &[], |v| {
        let factor = 1.0 / (v.r2() * 0.25 + 1.0);
        v.weighted(v.point * factor, (factor * 2.0 - 1.0) * random_sign())
    }),
    spatial("bubble2", &[("x", 1.0), ("y", 1.0), ("z", 0.0)], |v| {
        let [x, y, z] = v.parameters();
        let factor = 1.0 / (v.r2_in_space() * 0.25 + 1.0);
        v.weighted(v.point.scaled(xy(x, y)) * factor, v.z + (v.z.sign() + v.z * factor) * z)
    }),
    spatial("bubbleT3D", STRIPED_BUBBLE, striped_bubble),
    spatial("blob3D", &[("low", 0.0), ("high", 1.0), ("waves", 1.0)], |v| {
        let [low, high, waves] = v.parameters();
        let wave = (waves * v.theta()).sin();
        let factor = low.toward(high, (wave + 1.0) / 2.0);
        v.weighted(v.point * factor, v.r() * factor * wave)
    }),
    spatial("butterfly3D", &[], |v| {
        let tall = xy(v.x, v.y * 2.0);
        let factor = ((v.x * v.y).abs() / (tall.length_squared() + 1e-30)).sqrt() * (4.0 / (3.0 * PI).sqrt());
        v.weighted(tall * factor, v.y.abs() * v.r() * factor / 2.0)
    }),
    spatial("taurus", &[("r", 3.0), ("n", 5.0), ("inv", 1.5), ("sor", 1.0)], |v| {
        let [radius, waves, roundness, thickness] = v.parameters();
        let ring = (v.x * waves).cos().toward(1.0, roundness) * radius + v.y.sin();
        v.at(cis(v.x) * (ring * v.weight), v.y.toward(v.y.cos() * v.weight, thickness))
    }),
    spatial("cone", CONE, |v| {
        let [wrap, leaf, softness, size, wave_y, wave_x, height, warp, leaves] = v.parameters();
        let radius = size / (v.x.squared() * warp + v.y.squared() + softness).sqrt();
        let angle = v.theta() * wrap + (random() * leaves).trunc() * (leaf * PI);
        v.weighted(xy((angle * wave_x).cos(), (angle * wave_y).sin()) * radius, height * radius)
    }),
    spatial("dinis_surface_wf", &[("a", 0.8), ("b", 0.2)], |v| {
        let [radius, rise] = v.parameters();
        let height = (v.y.cos() + (v.y.abs() / 2.0).tan().ln()) * -radius - v.x * rise;
        v.weighted(cis(v.x) * (v.y.sin() * radius), v.y.is_nonzero().pick(height, 0.0))
    }),
    spatial("ennepers2", &[("a", 1.0), ("b", 0.3333), ("c", 0.075)], |v| {
        let [a, b, c] = v.parameters();
        let saddle = (v.x * a).squared() - (v.y * b).squared();
        let shrinking = v.point.map(|value| saddle / v.r2() + value.abs().sqrt() * c);
        v.weighted(v.point.scaled(xy(a.squared(), b.squared()) - shrinking), saddle / (v.r() * 2.0))
    }),
    spatial("whitney_umbrella", &[], |v| v.weighted(xy(v.x * v.y, v.x), v.y.squared())),
    spatial("inflateZ_3", &[], |v| {
        v.weighted(xy(0.0, 0.0), (PI - v.phi()) * 0.2 * (v.phi() * 3.0 + v.y - v.x).cos())
    }),
    spatial(
        "petal3D_apo",
        &[("width", 1.0), ("Zshape", 0.25), ("scale1", 0.25), ("scale2", 0.25), ("style", 0.0)],
        cupped_petal,
    ),
    spatial(
        "seashell3D",
        &[("final_radius", 0.25), ("height", 3.5), ("inner_radius", 0.4), ("nSpirals", 3.0)],
        |v| {
            let [mouth, height, core, turns] = v.parameters();
            let along = random();
            let tube = (any_direction() + xy(1.0, 0.0)) * ((1.0 - along) * mouth);
            v.weighted(cis(along * (turns.trunc() * TAU)) * (tube.x + core), along * height + tube.y)
        },
    ),
    spatial("disc3d", &[("pi", PI)], |v| {
        let [half_turn] = v.parameters();
        let size = v.theta() / half_turn;
        v.weighted(cis(v.r() * half_turn).swapped() * size, v.r() * v.z.cos() * size)
    }),
    spatial("blade3D", &[], |v| blade(v, v.z)),
    spatial("blade3D_jw", &[], |v| blade(v, v.y)),
];

#[rustfmt::skip]
const CONE: Parameters = &[
    ("radius1", 0.5), ("radius2", 1.0), ("size1", 0.5), ("size2", 2.0), ("ywave", 1.0), ("xwave", 1.0),
    ("height", 1.0), ("warp", 1.0), ("weight", 2.0),
];
#[rustfmt::skip]
const STRIPED_BUBBLE: Parameters = &[
    ("number_of_stripes", 0.0), ("ratio_of_stripes", 1.0), ("angle_of_hole", 0.0), ("exponentZ", 1.0),
    ("symmetryZ", 0.0), ("modusBlur", 0.0),
];

fn blade(v: &Input, height: Expr) -> MapPoint {
    let turn = cis(v.weight * v.r() * random());
    v.weighted(xy(turn.x + turn.y, turn.x - turn.y) * v.x, (turn.y - turn.x) * height)
}

/// `style` goes from one shape of the height to another.
fn cupped_petal(v: &Input) -> MapPoint {
    let [width, depth, along, across, style] = v.parameters();
    let point = petal(v.point).scaled(xy(1.0, width));
    let spine = (v.x * (along.abs() - 1.0).max(0.0) - (v.x * (along * PI)).sin()) / 2.0;
    let cupped = spine + (v.y * (across * PI)).abs().sin();
    let twisted = (spine + point.y * (v.weight * across / 2.0)) * style.sign();
    v.weighted(point, cupped.toward(twisted, style.abs().min(FRAC_1_SQRT_2).squared() * 2.0) * depth)
}

/// A bubble with gaps from pole to pole, and a hole at one pole or at both. What is cut out goes to the origin, or with
/// `modusBlur` is spread over the rest.
fn striped_bubble(v: &Input) -> MapPoint {
    let [_, _, hole, power] = v.parameters();
    let factor = 1.0 / (v.r2() * 0.25 + 1.0);
    let point = between_stripes(v) * factor;
    let is_there = point.length_squared().above(0.0);
    let z = is_there.pick(factor.pow(power) * 2.0 - 1.0, 0.0);
    let from_top = power.above(2.0).pick(
        point.length_squared().squared().atan2(z),
        (z / (point.length_squared() + z.squared() + EPSILON)).acos(),
    );
    let angle = is_there.pick(PI - from_top, 0.0);
    let half_hole = hole.abs() * (DEGREE / 2.0);
    let rim = PI - half_hole;
    let spread = half_hole * rim - FRAC_PI_2;
    let (is_cut, latitude) = if v.choice("symmetryZ") == 1 {
        let from_pole = angle.min(PI - angle);
        let latitude = (from_pole / half_hole * (PI - 2.0 * half_hole) + half_hole - FRAC_PI_2)
            * (angle - FRAC_PI_2).sign();
        (from_pole.below(half_hole), latitude)
    } else if v.value("angle_of_hole") < 0.0 {
        (angle.below(half_hole), PI - angle / spread)
    } else {
        (angle.above(rim), (PI - angle) / spread)
    };
    let is_spread = v.choice("modusBlur") == 1 && v.value("exponentZ") == 1.0;
    let stretch = if is_spread {
        xy(latitude.cos() / angle.sin(), latitude.sin() / -angle.cos())
    } else {
        xy(0.0, 0.0)
    };
    v.weighted(point * is_cut.pick(stretch.x, 1.0), z * is_cut.pick(stretch.y, 1.0))
}

fn between_stripes(v: &Input) -> Xy {
    let stripes = f64::from(v.choice("number_of_stripes"));
    if stripes == 0.0 {
        return v.point;
    }
    let [_, ratio] = v.parameters();
    let period = TAU / stripes.abs();
    let width = ratio.clamp(0.01, 1.99) * (period / 2.0);
    let angle = v.theta().modulo(period);
    let (is_cut, is_even, turn) = if stripes > 0.0 {
        (angle.above(width), v.value("ratio_of_stripes") == 1.0, (angle - width) * width / (period - width))
    } else {
        (angle.below(width), stripes == -1.0, (angle - width) * (period - width) / width)
    };
    let turn = if is_even { (period / 2.0).into() } else { angle - turn };
    let moved = if v.choice("modusBlur") == 1 { v.point.turned(turn) } else { xy(0.0, 0.0) };
    is_cut.pick_xy(moved, v.point)
}
