//! How much of the measure lies in a view, which decides how many points must be walked to fill it.

use glam::DVec2;

use super::batch::EDGE_TOLERANCE;
use crate::model::{Window, dot};
use crate::prefix::cover::{Cover, total_mass};
use crate::prefix::tree::{Prefix, PrefixTree};
use crate::walker::start_points::StartPoints;

/// Points that are tried, in all, in the copies that lie across the view's edge.
const EDGE_PROBES: usize = 1 << 17;

/// The mass inside `view`, in the cover's own unit. The cover is split along the view's edge on the
/// way, and loses the copies that miss `area`.
pub fn visible_mass(
    cover: &mut Cover,
    tree: &PrefixTree,
    starts: &StartPoints,
    view: Window,
    area: Window,
) -> f64 {
    let count = cover.split_across(tree, view, area);
    let (inside, across) = cover.prefixes.split_at(count);
    let across_mass = total_mass(across);
    let seen = across.iter().map(|prefix| {
        let probes = (EDGE_PROBES as f64 * prefix.mass / across_mass) as usize;
        prefix.mass * fraction_inside(tree, prefix, starts, probes.max(16), view)
    });
    total_mass(inside) + seen.sum::<f64>()
}

fn fraction_inside(
    tree: &PrefixTree,
    prefix: &Prefix,
    starts: &StartPoints,
    probes: usize,
    view: Window,
) -> f64 {
    let mut inside = 0.0;
    let mut all = f64::MIN_POSITIVE;
    for index in 0..probes.min(starts.len()) {
        let (point, _, map) = starts.get(index.wrapping_add(prefix.address as usize));
        let place = DVec2::from([0, 1].map(|axis| dot(&prefix.rows[axis], &point) + prefix.offset[axis]));
        let weight = prefix.innermost.map_or(1.0, |next| tree.attractor.unit.chain().after(map)[next]);
        all += weight;
        if view.grown(EDGE_TOLERANCE.into()).contains(&Window { min: place, max: place }) {
            inside += weight;
        }
    }
    inside / all
}
