//! How a deep view of a flame is lit.
//!
//! flam3's tone goes by the density in the plane. A fractal's density grows without end as the view shrinks, so a deep
//! view would be white, or black where the flame is faint.

use glam::DVec2;

use crate::analysis::estimate::Estimate;
use crate::guide::agreement::concentration_of;
use crate::methods::job::Job;
use crate::model::{View, Window};

/// A flame is lit by its true density up to the first of these magnifications, and as brightly as its own picture from
/// the second on.
const RELIT_DEPTHS: [f64; 2] = [50.0, 2500.0];
/// Fewer points say too little of how the density varies.
const ENOUGH_POINTS: usize = 1000;

/// A factor on the density of layer `index`. Its view has this `share` of the measure, and routes may have shown its
/// `concentration`.
pub fn relighting(job: &Job, index: usize, share: f64, concentration: Option<f64>) -> f64 {
    if job.flame_tone().is_none() || share == 0.0 {
        return 1.0;
    }
    let Ok(whole) = Estimate::of(&job.scene.layers[index].system) else { return 1.0 };
    let square = Window::around(
        [-0.5, 0.5].map(|side| whole.bounds.center() + side * whole.bounds.size().max_element()),
    );
    let camera = job.settings().frame.map_or(square, Window::from_ranges);
    let area = (job.view.pixel * job.view.rect().window().size()).element_product();
    let depth = (camera.size().element_product() / area).sqrt();
    let [shallow, deep] = RELIT_DEPTHS.map(f64::ln);
    let part = ((depth.ln() - shallow) / (deep - shallow)).clamp(0.0, 1.0);
    let Some(own) = typical_density(&whole, camera).or_else(|| typical_density(&whole, square)) else {
        return 1.0;
    };
    let concentration = concentration.or_else(|| concentration_in(&whole.points, &job.view)).unwrap_or(1.0);
    (own / (share / area * concentration)).powf(part)
}

/// The measure for each unit of area, at a typical point within `window`.
fn typical_density(whole: &Estimate, window: Window) -> Option<f64> {
    let inside = whole.points.iter().filter(|&&point| window.holds(point));
    let places: Vec<DVec2> = inside.map(|&point| window.part_at(point)).collect();
    let mean = places.len() as f64 / whole.points.len() as f64 / window.size().element_product();
    Some(mean * concentration_if_known(&places)?).filter(|density| density.is_finite())
}

fn concentration_in(points: &[DVec2], view: &View) -> Option<f64> {
    let image = view.rect().window();
    let pixel_from_world = view.pixel_from_world();
    let inside = points
        .iter()
        .map(|&point| pixel_from_world.transform_point2(point))
        .filter(|&pixel| image.holds(pixel));
    concentration_if_known(&inside.map(|pixel| image.part_at(pixel)).collect::<Vec<_>>())
}

fn concentration_if_known(places: &[DVec2]) -> Option<f64> {
    (places.len() >= ENOUGH_POINTS)
        .then(|| concentration_of(places.iter().map(|place| (place.as_vec2(), 1.0))))
}
