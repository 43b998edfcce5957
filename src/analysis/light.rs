//! Where a code's light lies. Some attractors have long tails that hold so little of the measure that no
//! picture shows them.

use glam::DVec2;

use super::orbit::Orbit;
use crate::model::{AffineSystem, Window};

/// A short walk is enough to show that most codes fill their bounds.
const GLANCE_POINTS: usize = 1 << 11;
const POINTS: usize = 1 << 18;
/// The points that are left out at each side: about as many as fade into the background.
const LEFT_OUT: usize = POINTS / 20_000;
/// The light is worth a frame of its own if its longer side is less than this part of the attractor's.
const SMALL: f64 = 0.85;
/// Past this many steps for each point wanted, a code is taken to hide too much to be judged.
const MOST_STEPS_A_POINT: usize = 16;

pub fn is_much_smaller(light: Window, bounds: Window) -> bool {
    light.size().max_element() < SMALL * bounds.size().max_element()
}

/// The box that holds nearly all the plotted points, if it is much smaller than the attractor's `bounds`.
pub fn small_light(system: &AffineSystem, bounds: Window) -> Option<Window> {
    let world = system.world_from_state();
    let is_small = |light: &Window| is_much_smaller(*light, bounds);
    let mut orbit = Orbit::new(system, 0);
    let mut points = |count: usize| {
        let step = |_| {
            orbit.step();
            orbit.is_plotted().then(|| DVec2::from_slice(&world.apply(&orbit.point)))
        };
        let points: Vec<DVec2> = (0..MOST_STEPS_A_POINT * count).filter_map(step).take(count).collect();
        (points.len() == count).then_some(points)
    };
    Some(Window::around(points(GLANCE_POINTS)?)).filter(is_small)?;
    let mut points = points(POINTS)?;
    let [x, y] = [0, 1].map(|axis| {
        [LEFT_OUT, POINTS - 1 - LEFT_OUT]
            .map(|rank| points.select_nth_unstable_by(rank, |a, b| a[axis].total_cmp(&b[axis])).1[axis])
    });
    // A light that is nearly a point says that one map has all the weight, and is no picture.
    let has_size = |light: &Window| light.size().max_element() > 0.02 * bounds.size().max_element();
    Some(Window::from_ranges([x[0], x[1], y[0], y[1]])).filter(is_small).filter(has_size)
}
