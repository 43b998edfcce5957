//! Variations on the cells around scattered or evenly spaced centres.

use std::f64::consts::TAU;

use super::definition::{Definition, Input, Parameters, any_direction, planar, spatial};
use super::noise::{hashed, simplex};
use crate::formula::expr::{Expr, random};
use crate::formula::loops::repeat;
use crate::formula::table::PlaneTable;
use crate::formula::xy::{Xy, xy};

pub const ALL: &[Definition] = &[
    planar(
        "crackle",
        &[("cellsize", 1.0), ("power", 0.2), ("distort", 0.0), ("scale", 1.0), ("z", 0.0)],
        crackle,
    ),
    planar("hexes", HEXES.split_at(4).0, |v| in_hexagon(v).0),
    spatial("dc_hexes_wf", HEXES, |v| {
        let [.., scale, offset]: [Expr; 6] = v.parameters();
        let (point, outwardness) = in_hexagon(v);
        v.flat(point).colored((outwardness * scale + offset).clamp(0.0, 1.0))
    }),
    planar(
        "Voron",
        &[("K", 0.99), ("Step", 0.25), ("Num", 1.0), ("XSeed", 3.0), ("YSeed", 7.0)],
        toward_seed,
    ),
    planar(
        "CircleRand",
        &[("Sc", 1.0), ("Dens", 0.5), ("X", 10.0), ("Y", 10.0), ("Seed", 0.0)],
        random_discs,
    )
    .blur(),
];

const HEXES: Parameters = &[
    ("cellsize", 1.0),
    ("power", 1.0),
    ("rotate", 0.166),
    ("scale", 1.0),
    ("color_scale", 0.5),
    ("color_offset", 0.0),
];
/// The cells of `crackle` repeat beyond these many on either side of the origin.
const MOST_CELLS: f64 = 64.0;
const SQRT_3: f64 = 1.732_050_807_568_877_2;

/// The steps to a square's eight neighbours, and to itself.
fn neighbourhood() -> impl Iterator<Item = Xy> {
    (0..9).map(|index| xy(f64::from(index / 3 - 1), f64::from(index % 3 - 1)))
}

/// Of some labels with their places, the label of the place that is nearest to `point`.
fn nearest(point: Xy, candidates: impl Iterator<Item = (Xy, Xy)>) -> Xy {
    let mut best = xy(0.0, 0.0);
    let mut least = Expr::from(1e30);
    for (label, place) in candidates {
        let distance = (place - point).length_squared();
        best = distance.below(least).pick_xy(label, best);
        least = distance.min(least);
    }
    best
}

/// How far `arm` reaches toward the border with the cell whose centre is `step` away. It is 1 on that border.
fn toward_border(arm: Xy, step: Xy) -> Expr {
    arm.dot(step) * 2.0 / (step.length_squared() + 1e-30)
}

/// A soft disc that is broken into cells, each drawn toward its own edge. Noise moves their centres off a square grid.
fn crackle(v: &Input) -> Xy {
    let [size, power, distortion, scale, _] = v.parameters();
    let spacing = size.abs().max(1e-4) / 2.0;
    // The disc reaches to 1.125, and the search two cells further.
    let reach = (2.25 / v.value("cellsize").abs() + 3.0).min(MOST_CELLS) as u32;
    let reach = reach.next_power_of_two() as i32;
    let z = v.value("z") * 2.5;
    let shifts_x = PlaneTable::new(reach, |x, y| simplex([x * 2.5, y * 2.5, z]));
    let shifts_y = PlaneTable::new(reach, |x, y| simplex([y * 2.5 + 30.2, x * 2.5 - 12.1, z + 19.8]));
    let center_of = |cell: Xy| cell + xy(shifts_x.at(cell), shifts_y.at(cell)) * distortion;

    let point = any_direction() * (((random() + random()) / 2.0 + (random() - 0.5) / 4.0) / spacing);
    let square = point.map(Expr::floor);
    let cell = nearest(point, neighbourhood().map(|step| (square + step, center_of(square + step))));
    let center = center_of(cell);
    let arm = point - center;
    let mut outwardness = Expr::from(-1e30);
    for step in neighbourhood().filter(|step| [step.x, step.y] != [0.0.into(); 2]) {
        outwardness = outwardness.max(toward_border(arm, center_of(cell + step) - center));
    }
    (center + arm * (outwardness.abs().pow(power) * scale / outwardness)) * spacing
}

/// Turns and bulges each hexagon within itself. It also gives how far toward the edge the point is.
fn in_hexagon(v: &Input) -> (Xy, Expr) {
    let [size, power, turns, scale] = v.parameters();
    let point = v.point / size;
    let first = ((point.y * SQRT_3 + point.x) / 3.0).floor();
    let second = ((point.y * SQRT_3 - point.x) / 3.0).floor();
    let corner = xy((first - second) * 1.5, (first + second) * (SQRT_3 / 2.0));
    let steps = [xy(1.5, SQRT_3 / 2.0), xy(-1.5, SQRT_3 / 2.0), xy(0.0, SQRT_3)];
    let center =
        nearest(point, [corner].into_iter().chain(steps.map(|step| corner + step)).map(|at| (at, at)));
    let arm = point - center;
    let turned = arm.turned(turns * -TAU);
    let [before, after] = [arm, turned].map(|arm| {
        let [first, second, third] = steps.map(|step| toward_border(arm, step).abs());
        first.max(second).max(third)
    });
    // Near the edge the turned point's own hexagon counts, so that the cells keep their shape.
    let outwardness = before.max(after);
    let factor = (1.0 / before).toward(1.0 / after, ((outwardness - 0.5) / 0.3).clamp(0.0, 1.0));
    ((center + turned * (before.pow(power) * scale * factor)) * size, outwardness)
}

/// Draws the point toward the nearest of some seeds, of which each square has from 1 to `Num`.
fn toward_seed(v: &Input) -> Xy {
    let [shrinking, size, _, seed_x, seed_y] = v.parameters();
    let most = f64::from(v.choice("Num").clamp(1, 25));
    let point = v.point / size;
    let [x, y, ..] = repeat(9.0 * most, [0.0, 0.0, 1e30, 0.0].map(Expr::from), |[x, y, least, turn]| {
        let neighbour = ((turn + 0.5) / most).floor();
        let seed = turn - neighbour * most;
        let column = ((neighbour + 0.5) / 3.0).floor();
        let square = point.map(Expr::floor) + xy(column - 1.0, neighbour - column * 3.0 - 1.0);
        let last = (hashed(square.dot(xy(19.0, 257.0)) + seed_x) * most).floor();
        let keys = xy(square.dot(xy(64.0, 15.0)) + seed_x, square.dot(xy(21.0, 33.0)) + seed_y);
        let place = square + keys.map(|key| hashed(key + seed));
        let distance = seed.above(last).pick(1e30, (place - point).length_squared());
        let best = distance.below(least).pick_xy(place, xy(x, y));
        ([best.x, best.y, distance.min(least), turn + 1.0], turn.below(0.0))
    });
    (xy(x, y) + (point - xy(x, y)) * shrinking) * size
}

/// Discs of several sizes in some squares of a grid. A point that misses them eleven times stays where it is.
fn random_discs(v: &Input) -> Xy {
    let [radius, density, width, height, seed] = v.parameters();
    let [x, y] = repeat(11.0, [0.0.into(); 2], |_| {
        let point = xy(width, height).map(|reach| (random() * 2.0 - 1.0) * reach);
        let square = (point / (2.0 * radius)).map(Expr::floor);
        let distance = (point / radius - square * 2.0 - xy(1.0, 1.0)).length();
        let key = square.dot(xy(1.0, 57.0));
        let has_disc = hashed(key + seed).below(density);
        ([point.x, point.y], has_disc.and(distance.below(hashed(key + (10.0 + 3.0 * 57.0)) * 0.7 + 0.3)))
    });
    xy(x, y)
}
