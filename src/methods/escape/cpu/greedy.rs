//! The greedy orbit of one pixel. The twin of shaders/methods/escape/greedy.wgsl.

use glam::DVec2;

use crate::film::escape::EscapeSample;
use crate::methods::escape::plan::greedy::GreedyPlan;
use crate::model::ColorStep;

/// Equation 5 of the paper. A tuple is τ inverse maps composed. This finds the tuple that moves the
/// point least, and returns its first map.
pub fn choose_map(plan: &GreedyPlan, point: DVec2) -> usize {
    let mut nearest = f64::INFINITY;
    let mut best = 0;
    for (index, tuple) in plan.tuples.iter().enumerate() {
        let distance = tuple.transform_point2(point).distance_squared(point);
        if distance < nearest {
            nearest = distance;
            best = index;
        }
    }
    best / plan.tuples_per_map()
}

/// Follows the orbit of `point`, in ball coordinates, until the budget is spent.
pub fn follow(plan: &GreedyPlan, mut point: DVec2) -> EscapeSample {
    let mut left = plan.budget;
    let mut steps = 0.0;
    let mut color = ColorStep::UNCHANGED;
    let mut domain = None;
    let mut time = (point.length() > 1.0).then_some(0.0);
    while domain.is_none() || (left >= 0.0 && point.length_squared() <= plan.point_of_no_return.powi(2)) {
        let map = choose_map(plan, point);
        let inverse = &plan.inverses[map];
        let next = inverse.map.transform_point2(point);
        left -= if plan.has_constant_costs {
            inverse.gain
        } else {
            // Equation 7 of the paper. The local contraction factor is at most the global one, so the cost is
            // at least `gain`. That floor also covers the fixed point, where the ratio is zero.
            let ratio = next.distance(inverse.fixed_point) / point.distance(inverse.fixed_point).max(1e-300);
            ratio.ln().max(inverse.gain)
        };
        if time.is_none() && next.length_squared() > 1.0 {
            // The fraction of this step that the orbit took beyond the unit circle.
            let beyond = next.length().ln() / (next.length() / point.length().max(1e-30)).ln();
            time = Some(steps + (1.0 - beyond));
        }
        domain.get_or_insert(map as u32);
        point = next;
        steps += 1.0;
        color = color.after(inverse.color);
    }
    EscapeSample {
        coverage: f32::from(point.length_squared() <= 1.0),
        color: color.apply(0.5) as f32,
        time: time.unwrap_or(steps) as f32,
        domain: domain.unwrap_or(0),
    }
}
