//! The complete search for one pixel. The twin of shaders/methods/escape/complete.wgsl.

use fearless_simd::Simd;
use glam::DVec2;

use crate::methods::escape::plan::complete::{Candidate, segment_distance};
use crate::methods::escape::plan::copies::{AttractorCopy, MAX_WORK, NearestPoint, PlanarCode, Tolerances};

/// The nearest point of the attractor to `pixel`, as far as `tolerances` cares. `stack` is scratch.
#[inline(always)]
pub fn search<S: Simd>(
    simd: S,
    code: &PlanarCode,
    tolerances: &Tolerances,
    candidates: &[Candidate],
    pixel: DVec2,
    stack: &mut Vec<(f64, AttractorCopy)>,
) -> NearestPoint {
    let mut best = NearestPoint { distance: tolerances.lit, color: 0.0, is_certain: true };
    for is_measuring in [false, true] {
        if is_measuring {
            if best.distance < tolerances.lit || !tolerances.wants_distance {
                break;
            }
            best.distance = f64::MAX;
            for copy in candidates.iter().filter(|copy| !copy.is_segment) {
                offer(code, &copy.node.seen_from(pixel), &mut best);
            }
        }
        let enough = if is_measuring { tolerances.lit } else { tolerances.solid };
        let mut work = 0;
        for copy in candidates {
            let outside = (copy.bounds.min - pixel).max(pixel - copy.bounds.max).max(DVec2::ZERO);
            if outside.length_squared() >= best.distance * best.distance {
                continue;
            }
            let node = copy.node.seen_from(pixel);
            if !copy.is_segment {
                descend(simd, code, (tolerances, enough), node, &mut best, &mut work, stack);
            } else if segment_distance(&node) < best.distance {
                best.distance = segment_distance(&node);
                best.color = node.color.apply(0.5);
            }
            if best.distance < enough {
                break;
            }
        }
        if is_measuring {
            // The first round alone decides what is lit.
            return NearestPoint { distance: best.distance.max(tolerances.lit), ..best };
        }
    }
    best
}

#[inline(always)]
fn offer(code: &PlanarCode, node: &AttractorCopy, best: &mut NearestPoint) {
    let squared = node.at(code.witness).length_squared();
    if squared < best.distance * best.distance {
        best.distance = squared.sqrt();
        best.color = node.color.apply(0.5);
    }
}

/// Depth first, the nearest child first, backtracking to every copy that could still be nearer.
#[inline(always)]
fn descend<S: Simd>(
    simd: S,
    code: &PlanarCode,
    (tolerances, enough): (&Tolerances, f64),
    root: AttractorCopy,
    best: &mut NearestPoint,
    work: &mut usize,
    stack: &mut Vec<(f64, AttractorCopy)>,
) {
    offer(code, &root, best);
    if best.distance < enough {
        return;
    }
    let gap = code.gap(simd, &root);
    if gap >= tolerances.cutoff(best.distance) {
        return;
    }
    stack.clear();
    stack.push((gap, root));
    while let Some((gap, node)) = stack.pop() {
        if gap >= tolerances.cutoff(best.distance) {
            continue;
        }
        *work += code.maps.len();
        if *work > MAX_WORK {
            best.is_certain = false;
            return;
        }
        let first = stack.len();
        let mut least_rank = f64::MAX;
        for map in &code.maps {
            let child = node.after(map);
            offer(code, &child, best);
            if best.distance < enough {
                return;
            }
            let gap = code.gap(simd, &child);
            if gap < tolerances.cutoff(best.distance) {
                let rank = gap + 0.1 * child.at(code.witness).length();
                stack.push((gap, child));
                let top = stack.len() - 1;
                if rank >= least_rank && top > first {
                    stack.swap(top, top - 1);
                }
                least_rank = least_rank.min(rank);
            }
        }
    }
}
