//! Frames a new flame.

use glam::DVec2;

use crate::analysis::estimate::weighted_points;
use crate::analysis::quantiles::{trimmed_box, trimmed_range};
use crate::error::{Result, bail};
use crate::model::{System, Window};

const RUNS: u64 = 4;
/// The centre is that of the box that leaves out this part of the points at each side.
const OFF_CENTER_PART: f64 = 0.04;
/// A flame is shown whole, but for this part of its points, with a margin.
const STRAY_PART: f64 = 0.002;
const MARGIN: f64 = 1.06;
/// One that thins out without end is cut off at so many times the reach of all but this part of its points.
const TAIL_PART: f64 = 0.15;
const TAIL_REACH: f64 = 1.45;

/// A box in the `shape` of the picture, which shows where the light of `system` is to a camera turned by so many `degrees`.
pub fn frame_for(system: &System, shape: DVec2, degrees: f64) -> Result<[f64; 4]> {
    let points: Vec<DVec2> = weighted_points(system, RUNS).into_iter().map(|(point, _)| point).collect();
    if points.is_empty() {
        bail!("the flame plots no point");
    }
    let count_of = |part: f64| (part * points.len() as f64) as usize;
    let center = trimmed_box(&points, count_of(OFF_CENTER_PART)).center();
    let turn = DVec2::from_angle(degrees.to_radians());
    let reaches = points.iter().map(|point| (turn.rotate(point - center) / shape).abs().max_element());
    let reach_without = |part: f64| trimmed_range(reaches.clone(), count_of(part))[1];
    let reach = (MARGIN * reach_without(STRAY_PART)).min(TAIL_REACH * reach_without(TAIL_PART));
    if !(1e-4..1e4).contains(&(reach * shape.max_element())) {
        bail!("the flame shrinks to a point, or has no bounds");
    }
    Ok(Window { min: center - reach * shape, max: center + reach * shape }.to_ranges())
}
