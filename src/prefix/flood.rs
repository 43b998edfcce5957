//! Exact points all over a planar attractor, at most one in each cell of a grid.
//!
//! It is feedback that follows only what each pass newly lights. So it costs one step for each map and
//! each cell, however much the copies overlap and however slowly they shrink.

use std::collections::VecDeque;

use glam::{DAffine2, DVec2};

use super::attractor::Attractor;

/// Near its fixed point, a slow map is repeated up to this often to leave a cell.
const MOST_REPEATS: usize = 64;

/// Shows `found` the index, in rows, of each cell that is reached, and the point in it. The grid of `size`
/// cells must hold the attractor. Some cells that the attractor touches are missed, mostly along its rim.
pub fn flood(
    attractor: &Attractor,
    size: [u32; 2],
    cell_from_unit: DAffine2,
    mut found: impl FnMut(usize, DVec2),
) {
    let unit_from_cell = cell_from_unit.inverse();
    let maps: Vec<DAffine2> = attractor
        .unit
        .maps()
        .iter()
        .map(|map| cell_from_unit * map.affine.to_glam() * unit_from_cell)
        .collect();
    let [width, height] = size.map(|side| side as i32);
    let cell_of = |point: DVec2| {
        ((point.y as i32).clamp(0, height - 1) * width + (point.x as i32).clamp(0, width - 1)) as usize
    };
    let mut taken = vec![0u64; (width * height) as usize / 64 + 1];
    let mut claim = |cell: usize, point: DVec2, fresh: &mut VecDeque<DVec2>| {
        if taken[cell / 64] >> (cell % 64) & 1 == 0 {
            taken[cell / 64] |= 1 << (cell % 64);
            found(cell, point);
            fresh.push_back(point);
        }
    };
    let mut fresh = VecDeque::new();
    for &vertex in attractor.unit_hull.iter().flat_map(|hull| &hull.vertices) {
        let point = cell_from_unit.transform_point2(vertex);
        claim(cell_of(point), point, &mut fresh);
    }
    while let Some(point) = fresh.pop_front() {
        let own = cell_of(point);
        for map in &maps {
            let mut image = point;
            for _ in 0..MOST_REPEATS {
                image = map.transform_point2(image);
                let cell = cell_of(image);
                if cell != own {
                    claim(cell, image, &mut fresh);
                    break;
                }
            }
        }
    }
}
