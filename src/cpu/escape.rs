//! The complete search for one pixel. The twin of `search` in shaders/escape.wgsl.

use fearless_simd::Simd;
use glam::DVec2;

use crate::plan::cells::{Candidate, segment_distance};
use crate::plan::search::{Goal, Nearest, Node, Shape};

/// Copies that one pixel may look at before it is reported as uncertain.
const MAX_WORK: usize = 1 << 18;

/// The nearest point of the attractor to `pixel`, as far as `goal` cares. `stack` is scratch.
#[inline(always)]
pub fn search<S: Simd>(
    simd: S,
    shape: &Shape,
    goal: &Goal,
    candidates: &[Candidate],
    pixel: DVec2,
    stack: &mut Vec<(f64, Node)>,
) -> Nearest {
    let mut best = Nearest { distance: goal.lit, color: 0.0, is_certain: true };
    for is_measuring in [false, true] {
        if is_measuring {
            if best.distance < goal.lit || !goal.wants_distance {
                break;
            }
            best.distance = f64::MAX;
            for copy in candidates.iter().filter(|copy| !copy.is_segment) {
                offer(shape, &copy.node.seen_from(pixel), &mut best);
            }
        }
        let enough = if is_measuring { goal.lit } else { goal.solid };
        let mut work = 0;
        for copy in candidates {
            let outside = (copy.bounds.min - pixel).max(pixel - copy.bounds.max).max(DVec2::ZERO);
            if outside.length_squared() >= best.distance * best.distance {
                continue;
            }
            let node = copy.node.seen_from(pixel);
            if !copy.is_segment {
                descend(simd, shape, (goal, enough), node, &mut best, &mut work, stack);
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
            return Nearest { distance: best.distance.max(goal.lit), ..best };
        }
    }
    best
}

#[inline(always)]
fn offer(shape: &Shape, node: &Node, best: &mut Nearest) {
    let squared = node.at(shape.witness).length_squared();
    if squared < best.distance * best.distance {
        best.distance = squared.sqrt();
        best.color = node.color.apply(0.5);
    }
}

/// Depth first, the nearest child first, backtracking to every copy that could still be nearer.
#[inline(always)]
fn descend<S: Simd>(
    simd: S,
    shape: &Shape,
    (goal, enough): (&Goal, f64),
    root: Node,
    best: &mut Nearest,
    work: &mut usize,
    stack: &mut Vec<(f64, Node)>,
) {
    offer(shape, &root, best);
    if best.distance < enough {
        return;
    }
    let gap = shape.gap(simd, &root);
    if gap >= goal.cutoff(best.distance) {
        return;
    }
    stack.clear();
    stack.push((gap, root));
    while let Some((gap, node)) = stack.pop() {
        if gap >= goal.cutoff(best.distance) {
            continue;
        }
        *work += shape.maps.len();
        if *work > MAX_WORK {
            best.is_certain = false;
            return;
        }
        let first = stack.len();
        let mut least_rank = f64::MAX;
        for map in &shape.maps {
            let child = node.after(map);
            offer(shape, &child, best);
            if best.distance < enough {
                return;
            }
            let gap = shape.gap(simd, &child);
            if gap < goal.cutoff(best.distance) {
                let rank = gap + 0.1 * child.at(shape.witness).length();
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
