//! The complete search with nothing planned: each pixel starts from the whole attractor, and
//! measures its exact distance from each copy's outline.

use glam::DVec2;

use crate::methods::escape::plan::complete::CompletePlan;
use crate::methods::escape::plan::copies::{CopyOf, MAX_WORK, NearestPoint, Probe, SearchedCode, Tolerances};

/// The nearest point of the attractor to `pixel`, as far as the plan's tolerances care.
pub fn search<Code: SearchedCode>(plan: &CompletePlan<Code>, pixel: DVec2) -> NearestPoint {
    let Tolerances { lit, solid, wants_distance, .. } = plan.tolerances;
    let nearest = search_within(plan, pixel, lit, solid);
    if nearest.distance < lit || !wants_distance {
        return nearest;
    }
    // The first search alone decides what is lit.
    let measured = search_within(plan, pixel, f64::MAX, lit);
    NearestPoint { distance: measured.distance.max(lit), ..measured }
}

/// Looks no further than `reach`, and stops at a point nearer than `enough`.
fn search_within<Code: SearchedCode>(
    plan: &CompletePlan<Code>,
    pixel: DVec2,
    reach: f64,
    enough: f64,
) -> NearestPoint {
    let code = &plan.code;
    let mut best = NearestPoint { distance: reach, color: 0.0, is_certain: true };
    // Each copy waits with its outline's distance and its witness's. The last is taken first.
    let mut waiting: Vec<_> =
        plan.roots.iter().rev().map(|&root| (plain_probe(code, &root, pixel), root)).collect();
    for _ in 0..MAX_WORK {
        let Some((Probe { gap, witness }, copy)) = waiting.pop().filter(|_| best.distance >= enough) else {
            return best;
        };
        if witness < best.distance {
            best.distance = witness;
            best.color = copy.color.apply(0.5);
        }
        if gap < plan.tolerances.cutoff(best.distance) {
            let first = waiting.len();
            let children = (0..code.map_count()).filter_map(|map| code.child(&copy, map, 0.0));
            waiting.extend(children.map(|child| (plain_probe(code, &child, pixel), child)));
            waiting[first..].sort_by(|(a, _), (b, _)| rank(b).total_cmp(&rank(a)));
        }
    }
    NearestPoint { is_certain: false, ..best }
}

fn plain_probe<Code: SearchedCode>(code: &Code, copy: &CopyOf<Code>, pixel: DVec2) -> Probe {
    let copy = copy.seen_from(pixel);
    Probe { gap: code.plain_gap(&copy), witness: code.witness(&copy).length() }
}

/// The least is the most promising.
fn rank(probe: &Probe) -> f64 {
    probe.gap + 0.1 * probe.witness
}
