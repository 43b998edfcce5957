//! The complete search with nothing planned: each pixel starts from the whole attractor, and
//! measures its exact distance from each copy's outline.

use glam::DVec2;

use crate::methods::escape::plan::complete::CompletePlan;
use crate::methods::escape::plan::copies::{CopyOf, MAX_WORK, NearestPoint, SearchedCode, Tolerances};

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
    let witness_distance = |copy: &CopyOf<Code>| code.witness(&copy.seen_from(pixel)).length();
    let mut best = NearestPoint { distance: reach, color: 0.0, is_certain: true };
    // Each copy waits with its outline's distance. The last is taken first.
    let with_gap = |copy: CopyOf<Code>| (code.plain_gap(&copy.seen_from(pixel)), copy);
    let mut waiting: Vec<(f64, CopyOf<Code>)> = plan.roots.iter().rev().copied().map(with_gap).collect();
    for _ in 0..MAX_WORK {
        let Some((gap, copy)) = waiting.pop().filter(|_| best.distance >= enough) else {
            return best;
        };
        if witness_distance(&copy) < best.distance {
            best.distance = witness_distance(&copy);
            best.color = copy.color.apply(0.5);
        }
        if gap < plan.tolerances.cutoff(best.distance) {
            let first = waiting.len();
            let maps = (0..code.map_count()).filter(|&map| !code.repeats_a_sibling(&copy, map, 0.0));
            waiting.extend(maps.filter_map(|map| code.child(&copy, map)).map(with_gap));
            let promise = |(gap, child): &(f64, CopyOf<Code>)| gap + 0.1 * witness_distance(child);
            waiting[first..].sort_by(|a, b| promise(b).total_cmp(&promise(a)));
        }
    }
    NearestPoint { is_certain: false, ..best }
}
