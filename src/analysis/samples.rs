//! Codes for tests. Published ones are rows of `a b c d e f [p]` separated by semicolons; others are random.

use glam::DVec2;

use crate::geometry::algebra::norm;
use crate::model::{Affine, AffineSystem, Code, MAX_DIM, Map};
use crate::random::Random;

pub const FERN: &str =
    "0 0 0 .16 0 0 .01; .2 -.26 .23 .22 0 1.6 .07; -.15 .28 .26 .24 0 .44 .07; .85 .04 -.04 .85 0 1.6 .85";
pub const SIERPINSKI: &str = ".5 0 0 .5 0 0 .33; .5 0 0 .5 1 0 .33; .5 0 0 .5 .5 .5 .34";
pub const CASTLE: &str = ".5 0 0 .5 0 0; .5 0 0 .5 2 0; .4 0 0 .4 0 1; .5 0 0 .5 2 1";
pub const SNOWFLAKE: &str = ".333 0 0 .333 .333 0; .333 0 0 .333 0 .333; .333 0 0 .333 .333 .333; \
                             .333 0 0 .333 .333 .666; .333 0 0 .333 .666 .333";
pub const DRAGON: &str = "-.5 -.5 .5 -.5 -48.8 8; .5 -.5 .5 .5 -86.8 58.4";
pub const FEATHER: &str = ".5 0 0 .5 0 0; .28 -.4 .4 .28 134 8; .5 0 0 .5 8 0";
pub const RECTANGLE: &str = "0 -.7071067811865476 .7071067811865476 0 100 0; \
                             0 -.7071067811865476 .7071067811865476 0 200 0";
pub const OFS: &str = "-.325 -.5629165124598851 -.5629165124598851 .325 30 0; \
                       .325 -.5629165124598851 -.5629165124598851 -.325 -30 0";

pub fn planar(rows: &str) -> AffineSystem {
    let map = |row: &str| {
        let numbers: Vec<f64> = row.split_whitespace().map(|word| word.parse().unwrap()).collect();
        Map::new(Affine::planar(numbers[..6].try_into().unwrap()), numbers.get(6).copied().unwrap_or(1.0))
    };
    AffineSystem::new(Code::new(rows.split(';').map(map).collect())).unwrap()
}

/// The families of random codes. All of them have a bounded attractor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    Planar,
    Singular,
    /// Quarter turns and whole offsets, so that many copies touch the same side.
    FlatSided,
    /// Contractions seen through a strong shear, so that single maps stretch.
    AfterComposition,
    Solid,
    /// Two coupled walkers and a projection.
    Coupled,
    Table,
    Hidden,
}

impl Family {
    pub const ALL: [Self; 8] = {
        use Family::*;
        [Planar, Singular, FlatSided, AfterComposition, Solid, Coupled, Table, Hidden]
    };
}

pub fn random_system(kind: Family, seed: u64) -> AffineSystem {
    let random = &mut Random::new(seed);
    let dim = match kind {
        Family::Solid => 3,
        Family::Coupled => 4,
        _ => 2,
    };
    let count = 3 + random.below(2);
    let map = |index| Map::new(random_map(kind, dim, index, random), random.between(0.7, 1.0));
    let mut code = Code::new((0..count).map(map).collect());
    if kind == Family::Coupled {
        code.projection = Some(contraction(dim, random));
    }
    if kind == Family::Table || (kind == Family::Hidden && seed.is_multiple_of(2)) {
        // Each map may be followed by the next, so none is unreachable.
        let mut entry = |from, to| if (from + 1) % count == to { 1.0 } else { random.below(3) as f64 };
        let mut table: Vec<Vec<f64>> =
            (0..count).map(|i| (0..count).map(|j| entry(i, j)).collect()).collect();
        table[0][0] = 1.0;
        code.follows = Some(table);
    }
    if kind == Family::Hidden {
        code.maps[0].visibility = 0.0;
        code.maps[1].visibility = 0.5;
    }
    AffineSystem::new(code).unwrap()
}

fn contraction(dim: usize, random: &mut Random) -> Affine {
    let numbers: Vec<f64> = (0..dim * (dim + 1)).map(|_| random.between(-1.0, 1.0)).collect();
    let scaled = |by: f64| Affine::from_fn(dim, |i, j| by * numbers[(i + 1) * dim + j], &numbers[..dim]);
    scaled(random.between(0.3, 0.65) / norm(&scaled(1.0)))
}

fn random_map(kind: Family, dim: usize, index: usize, random: &mut Random) -> Affine {
    let map = contraction(dim, random);
    let shear = |by| Affine::planar([1.0, by, 0.0, 1.0, 0.0, 0.0]);
    match kind {
        Family::Singular if index < 2 => map.after(&Affine::planar([index as f64, 0.0, 0.0, 0.0, 0.0, 0.0])),
        Family::FlatSided => {
            let (sin, cos) = [(0.0, 0.5), (0.5, 0.0), (0.0, -0.5)][random.below(3)];
            Affine::planar([cos, -sin, sin, cos, index as f64, random.below(2) as f64])
        }
        Family::AfterComposition => shear(3.0).after(&map).after(&shear(-3.0)),
        _ => map,
    }
}

/// The chaos game written out plainly, sharing no code with what it checks.
pub fn plotted_points(system: &AffineSystem, steps: usize) -> Vec<DVec2> {
    const WARM_UP: usize = 200;
    let code = system.code();
    let projection = system.world_from_state();
    let mut random = Random::new(99);
    let mut point = [0.0; MAX_DIM];
    let mut previous = 0;
    let mut points = Vec::new();
    for step in 0..WARM_UP + steps {
        let odds =
            |map: usize| code.maps[map].weight * code.follows.as_ref().map_or(1.0, |f| f[previous][map]);
        let mut left = random.unit() * (0..code.maps.len()).map(odds).sum::<f64>();
        let is_chosen = |&map: &usize| {
            left -= odds(map);
            left < 0.0
        };
        previous = (0..code.maps.len()).find(is_chosen).unwrap();
        point = code.maps[previous].affine.apply(&point);
        if step >= WARM_UP && random.unit() < code.maps[previous].visibility {
            points.push(DVec2::from_slice(&projection.apply(&point)));
        }
    }
    points
}
