//! Whether a job's walk is guided.

use crate::analysis::estimate::weighted_points;
use crate::analysis::programs::WalkPrograms;
use crate::model::{Scene, Settings, System, View, Walk};

/// A walk is guided once less than this part of it would land in the view. A sample along a route costs about as
/// many steps then.
pub const GUIDED_BELOW: f64 = 1.0 / 32.0;
/// That part is measured on these many short runs.
const RUNS: u64 = 4;

/// Whether it is left to the view how `scene` is walked. Its settings have those that were `given` worked in.
pub fn is_walk_open(scene: &Scene, given: &Settings) -> bool {
    // A flame's own camera is a frame. The scene in a picture gives that picture again, until a new view is given.
    let chooser = if scene.implied_look.is_some() { given } else { &scene.settings };
    let is_users_view = chooser.window.is_some() || chooser.center.is_some() || chooser.zoom.is_some();
    is_users_view && !scene.stays_plain && scene.settings.walk.unwrap_or_default() == Walk::Auto
}

/// What a final map remembers comes from the points plotted before, and a route has none.
pub fn can_be_guided(system: &System) -> bool {
    system.code().final_maps.is_empty() || WalkPrograms::new(system).plot_memory == 0
}

/// About the part of the walked points that are plotted in `view`. A faint one counts as part of one.
pub fn part_in_view(system: &System, view: &View) -> f64 {
    let points = weighted_points(system, RUNS);
    let pixel_from_world = view.pixel_from_world();
    let image = view.rect().window();
    let inside = points.iter().filter(|(point, _)| image.holds(pixel_from_world.transform_point2(*point)));
    inside.map(|(_, part)| part).sum()
}
