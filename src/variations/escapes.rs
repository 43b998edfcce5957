//! Variations that search for points near the Mandelbrot set or a Julia set.
//!
//! Each tries several points, and iterates each of those. One loop does both, so a try that ends early wastes little.

use std::f64::consts::LOG10_E;

use super::definition::{Definition, Input, MapPoint, Parameters, random_in_square, spatial};
use crate::formula::expr::{Condition, Expr, random};
use crate::formula::loops::repeat;
use crate::formula::xy::{Xy, xy};

pub const ALL: &[Definition] =
    &[spatial("mandelbrot", MANDELBROT, mandelbrot), spatial("fract_julia_wf", JULIA_SET, julia_set)];

#[rustfmt::skip]
const MANDELBROT: Parameters = &[
    ("xmin", -1.6), ("xmax", 1.6), ("ymin", -1.2), ("ymax", 1.2), ("iter", 100.0), ("invert", 0.0), ("skin", 0.012),
    ("cx", 0.0), ("cy", 0.0), ("rnd_z_range", 0.0),
];
#[rustfmt::skip]
const JULIA_SET: Parameters = &[
    ("xmin", -1.0), ("xmax", 1.0), ("ymin", -1.2), ("ymax", 1.2), ("max_iter", 100.0), ("xseed", 0.35), ("yseed", 0.09),
    ("clip_iter_min", 4.0), ("clip_iter_max", -5.0), ("max_clip_iter", 3.0), ("scale", 3.8), ("scalez", 1.0),
    ("offsetx", 0.0), ("offsety", 0.0), ("offsetz", 0.0), ("z_fill", 0.0),
    ("power", 2.0), ("direct_color", 1.0), ("z_logscale", 0.0), ("color_only", 0.0),
];
/// The tries of `mandelbrot`, and how many of them count. After those it gives a point far away.
const TRIES: f64 = 10.0;
const GOOD_TRIES: f64 = 8.0;

/// The rest of a turn costs as much as five iterations, so each has several.
const ITERATIONS_A_TURN: usize = 8;
const MOST_ITERATIONS: f64 = 8192.0;

/// Rounded up, so that a morph of the number seldom needs another shader.
fn turns_for(tries: f64, iterations: f64) -> f64 {
    let in_all = (tries.max(1.0) * (iterations + ITERATIONS_A_TURN as f64)).min(MOST_ITERATIONS);
    (in_all / ITERATIONS_A_TURN as f64).log2().ceil().exp2()
}

/// An orbit and its `steps` after one turn, and whether it is over: it has left, or its steps have reached the `limit`.
fn iterated(mut orbit: Xy, mut steps: Expr, limit: Expr, next: impl Fn(Xy) -> Xy) -> (Xy, Expr, Condition) {
    let goes_on = |orbit: Xy, steps: Expr| is_inside(orbit).and(steps.below(limit));
    for _ in 0..ITERATIONS_A_TURN {
        let moves = goes_on(orbit, steps);
        orbit = moves.pick_xy(next(orbit), orbit);
        steps = steps + moves.flag();
    }
    (orbit, steps, goes_on(orbit, steps).fails())
}

fn is_inside(orbit: Xy) -> Condition {
    orbit.length_squared().below(4.0)
}

/// The first four parameters are the box.
fn random_in_box(v: &Input) -> Xy {
    let [left, right, bottom, top] = v.parameters();
    xy(left.toward(right, random()), bottom.toward(top, random()))
}

/// A walk along the set's outside, in steps of `skin`. Where it loses the trail, it starts again anywhere.
fn mandelbrot(v: &Input) -> MapPoint {
    let [limit, invert, skin, along_x, along_y, depth] =
        ["iter", "invert", "skin", "cx", "cy", "rnd_z_range"].map(|name| v.number(name));
    let limit = limit.round_ties_even();
    let is_off_trail = |steps: Expr| steps.below(limit).fails().or(steps.below(0.1 * limit * (1.0 - skin)));
    let is_lost = |steps: Expr| is_off_trail(steps).or((skin - 1.0).is_nonzero().fails());
    let next_try = |last: Xy, is_lost: Condition| {
        is_lost.pick_xy(random_in_box(v), last + random_in_square() * (skin + 0.001))
    };
    v.memory.recall(|[x, y, height]| {
        let is_new = xy(x, y).square_radius().is_nonzero().fails();
        let first = next_try(xy(x, y), is_new);
        let start = [first.x, first.y, first.x, first.y, 0.0.into(), 1.0.into()];
        let [x, y, end_x, end_y, steps, tries] = repeat(turns_for(TRIES, v.value("iter")), start, |state| {
            let [x, y, orbit_x, orbit_y, steps, tries] = state;
            let seed = xy(x, y);
            let (orbit, steps, is_over) = iterated(xy(orbit_x, orbit_y), steps, limit, |z| z.times(z) + seed);
            let is_bad =
                invert.above(0.5).pick(steps.below(limit).flag(), is_off_trail(steps).flag()).above(0.5);
            let tries_again = is_over.and(is_bad).and(tries.below(TRIES));
            let fresh = next_try(seed, is_lost(steps));
            let orbit = tries_again.pick_xy(fresh, orbit);
            let seed = tries_again.pick_xy(fresh, seed);
            let steps = tries_again.pick(0.0, steps);
            (
                [seed.x, seed.y, orbit.x, orbit.y, steps, tries + tries_again.flag()],
                is_over.and(tries_again.fails()),
            )
        });
        // A try that the loop's own limit cuts short is most likely within the set.
        let is_within = is_inside(xy(end_x, end_y));
        let steps = is_within.pick(limit, steps);
        let tries = is_within.and(invert.below(0.5)).pick(TRIES, tries);
        let height = is_new.or(tries.above(1.0)).pick(random() * depth, height);
        let far = (random() - 0.5) * 1e5;
        let found = tries.above(GOOD_TRIES).pick_xy(xy(far, far), xy(x, y));
        let kept = is_lost(steps).pick_xy(xy(0.0, 0.0), xy(x, y));
        let point = found + xy(end_x * along_x, end_y * along_y);
        ([kept.x, kept.y, height], v.at(point * v.weight, height))
    })
}

/// Points that escape neither at once nor too late, with the time that they take as a height and a colour.
fn julia_set(v: &Input) -> MapPoint {
    let [limit, scale, depth, offset_x, offset_y, offset_z, fill] =
        ["max_iter", "scale", "scalez", "offsetx", "offsety", "offsetz", "z_fill"].map(|name| v.number(name));
    let (point, time) = escaping_point(v);
    let is_hidden = is_clipped(v, time);
    let level_at = |time: Expr| match v.choice("z_logscale") {
        1 => (time / limit + 1.0).ln() * LOG10_E,
        _ => time / limit,
    };
    let level = level_at(time).toward(level_at(time - 1.0), random().below(fill).pick(random(), 0.0));
    let size = is_hidden.pick(0.0, scale * v.weight);
    let place = if v.choice("color_only") == 1 { xy(0.0, 0.0) } else { point + xy(offset_x, offset_y) };
    let moved = v.at(place * size, (level * (depth / 10.0) + offset_z) * size).hidden_if(is_hidden);
    if v.choice("direct_color") == 0 {
        return moved;
    }
    let color = v.color + is_hidden.pick(0.0, time / limit);
    moved.colored((color - color.above(1.0).flag()).clamp(0.0, 1.0))
}

fn is_clipped(v: &Input, time: Expr) -> Condition {
    let [limit, earliest, from_limit] =
        ["max_iter", "clip_iter_min", "clip_iter_max"].map(|name| v.number(name));
    from_limit.below(0.0).and(time.above(limit + from_limit - 0.5)).or(time.below(earliest + 0.5))
}

/// The first point that is not clipped, or else the last one tried, and its time. That counts from 2 for a point that
/// is outside from the start.
fn escaping_point(v: &Input) -> (Xy, Expr) {
    let [limit, seed_x, seed_y, most_tries] =
        ["max_iter", "xseed", "yseed", "max_clip_iter"].map(|name| v.number(name));
    let next_try = || if v.choice("color_only") == 1 { v.point } else { random_in_box(v) };
    let first = next_try();
    let start = [first.x, first.y, first.x, first.y, 2.0.into(), 1.0.into()];
    let turns = turns_for(v.value("max_clip_iter"), v.value("max_iter"));
    let [x, y, end_x, end_y, time, _] = repeat(turns, start, |[x, y, orbit_x, orbit_y, time, tries]| {
        let (orbit, time, is_over) = iterated(xy(orbit_x, orbit_y), time, limit + 0.5, |z| {
            let mut raised = z;
            for _ in 1..v.choice("power").clamp(2, 32) {
                raised = raised.times(z);
            }
            raised + xy(seed_x, seed_y)
        });
        let tries_again = is_over.and(is_clipped(v, time)).and(tries.below(most_tries - 0.5));
        let point = tries_again.pick_xy(next_try(), xy(x, y));
        let orbit = tries_again.pick_xy(point, orbit);
        let time = tries_again.pick(2.0, time);
        (
            [point.x, point.y, orbit.x, orbit.y, time, tries + tries_again.flag()],
            is_over.and(tries_again.fails()),
        )
    });
    // A try that the loop's own limit cuts short is most likely within the set.
    (xy(x, y), is_inside(xy(end_x, end_y)).pick(limit + 1.0, time))
}
