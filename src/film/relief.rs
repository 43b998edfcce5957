//! Lights a 3-D code from the depth of its nearest points, so that it looks solid.

use glam::Vec3;

/// Pixels on each side that the shading looks at.
pub const RELIEF_REACH: u32 = 6;
/// Toward the lamp: from the upper left, and in front.
pub const LAMP: Vec3 = Vec3::new(-0.45, -0.6, 0.66);
pub const SHADOW_PROBES: [(i32, i32); 8] =
    [(-2, -2), (2, -2), (-3, 0), (0, -3), (-5, -5), (4, 3), (-4, 4), (1, -6)];

/// The light on a pixel, in linear units. `rise(dx, dy)` is how many pixels nearer the viewer a
/// neighbour is, or nothing where it is empty; `nearness` runs from 0 at the back to 1 at the front.
#[inline]
pub fn light(rise: impl Fn(i32, i32) -> Option<f32>, nearness: f32) -> f32 {
    let facing = Vec3::new(-slope(&rise, 2, 0), -slope(&rise, 0, 2), 1.0).normalize().dot(LAMP).max(0.0);
    let rises = SHADOW_PROBES.iter().filter_map(|&(dx, dy)| rise(dx, dy));
    let cover: f32 = rises.map(|rise| (rise / 12.0 - 0.25).clamp(0.0, 1.0)).sum();
    let open = 1.0 - 0.9 * cover / SHADOW_PROBES.len() as f32;
    let haze = 0.2 + 0.8 * ((nearness - 0.2) / 0.5).clamp(0.0, 1.0);
    (0.16 + 0.95 * facing) * open * open * haze
}

/// The gentler side belongs to the same surface; the other may be a cliff.
#[inline]
fn slope(rise: &impl Fn(i32, i32) -> Option<f32>, dx: i32, dy: i32) -> f32 {
    let sides = [rise(dx, dy), rise(-dx, -dy).map(|back| -back)];
    let gentler = sides.into_iter().flatten().min_by(|a, b| a.abs().total_cmp(&b.abs()));
    gentler.unwrap_or(0.0).clamp(-6.0, 6.0) / 2.0
}
