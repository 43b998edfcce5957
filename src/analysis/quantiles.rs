//! The ranges that hold a sample, apart from its strays.

use glam::DVec2;

use crate::model::Window;

/// The least and the greatest of `values`, once `left_out` of them are dropped at each end. There is at least one.
pub fn trimmed_range(values: impl Iterator<Item = f64>, left_out: usize) -> [f64; 2] {
    let mut values: Vec<f64> = values.collect();
    let last = values.len() - 1;
    let (_, &mut low, _) = values.select_nth_unstable_by(left_out, f64::total_cmp);
    let (_, &mut high, _) = values.select_nth_unstable_by(last - left_out, f64::total_cmp);
    [low, high]
}

/// [`trimmed_range`] along both axes.
pub fn trimmed_box(points: &[DVec2], left_out: usize) -> Window {
    let [left, right] = trimmed_range(points.iter().map(|point| point.x), left_out);
    let [bottom, top] = trimmed_range(points.iter().map(|point| point.y), left_out);
    Window::from_ranges([left, right, bottom, top])
}
