//! Where a code's light lies. Some attractors have long tails that hold so little of the measure that no
//! picture shows them.

use glam::DVec2;

use super::orbit::Orbit;
use super::quantiles::trimmed_box;
use crate::model::{Affine, AffineSystem, Window};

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
    let mut orbit = Orbit::new(system, 0);
    let glance = Window::around(plotted_points(&mut orbit, &world, GLANCE_POINTS)?);
    if !is_much_smaller(glance, bounds) {
        return None;
    }
    let light = trimmed_box(&plotted_points(&mut orbit, &world, POINTS)?, LEFT_OUT);
    // A light that is nearly a point says that one map has all the weight, and is no picture.
    let has_size = light.size().max_element() > 0.02 * bounds.size().max_element();
    (has_size && is_much_smaller(light, bounds)).then_some(light)
}

/// The next `count` points that `orbit` plots, unless it hides too many.
fn plotted_points(orbit: &mut Orbit, world: &Affine, count: usize) -> Option<Vec<DVec2>> {
    let mut points = Vec::with_capacity(count);
    for _ in 0..MOST_STEPS_A_POINT * count {
        orbit.step();
        if orbit.is_plotted() {
            points.push(DVec2::from_slice(&world.apply(&orbit.point)));
            if points.len() == count {
                return Some(points);
            }
        }
    }
    None
}
