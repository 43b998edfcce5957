//! `info --json`. A value that does not exist, or is not finite, is null.

use glam::DVec2;
use serde_json::{Value, json};

use crate::analysis::box_count::{BoxDimension, is_projection};
use crate::analysis::hfps::{Hfps, HfpsLevel};
use crate::analysis::survey::{MapFacts, Similarity, Survey, bounds_of_all};
use crate::model::{Map, Scene, System, Window};

pub fn of_scene(scene: &Scene, surveys: &[Survey]) -> Value {
    if let [survey] = surveys {
        return of_fractal(survey);
    }
    let certified = surveys.iter().all(|survey| survey.extent.certified);
    let error = surveys.iter().map(|survey| survey.extent.error).fold(0.0, f64::max);
    let bounds = of_bounds(bounds_of_all(surveys), certified, Some(error));
    of_several(scene, bounds, surveys.iter().map(of_fractal).collect())
}

/// A scene of several fractals.
pub fn of_several(scene: &Scene, bounds: Value, fractals: Vec<Value>) -> Value {
    json!({
        "name": scene.name,
        "bounds": bounds,
        "maps": null, "hfps": null, "mean": null, "dimension": {"similarity": null, "affinity": null, "box": null},
        "box_count": null,
        "fractals": fractals,
    })
}

fn of_fractal(survey: &Survey) -> Value {
    let system = &survey.system;
    let extent = &survey.extent;
    let maps = system.maps().iter().zip(&survey.maps).zip(system.chain().frequencies());
    json!({
        "name": survey.name,
        "coordinates": system.dim(),
        "maps": maps.map(|((map, facts), &frequency)| of_map(map, facts, frequency)).collect::<Value>(),
        "follows": system.code().follows,
        "bounds": of_bounds(extent.bounds, extent.certified, Some(extent.error)),
        "hull": extent.hull.as_deref().map(of_points),
        "hfps": survey.hfps.as_ref().map(|hfps| of_hfps(hfps, survey.shortfall(hfps))),
        "mean": survey.moments.map(|moments| moments.mean.to_array()),
        "covariance": survey.moments.map(|moments| moments.covariance.to_cols_array_2d()),
        "lyapunov": {"exponent": survey.lyapunov.exponent, "error": survey.lyapunov.error},
        "dimension": of_dimensions(survey.similarity_dimension, survey.affinity_dimension, survey.box_dimension),
        "box_count": of_box_count(system, survey.box_dimension),
        "feedback": {"size": survey.pixels, "rate": extent.rate, "passes": extent.passes_for(survey.pixels)},
    })
}

pub fn of_dimensions(similarity: Option<f64>, affinity: Option<f64>, counted: Option<BoxDimension>) -> Value {
    json!({
        "similarity": similarity,
        "affinity": affinity,
        "box": counted.map(|dimension| dimension.value),
    })
}

/// It stands apart, since programs may take all that is in `dimension` for numbers.
pub fn of_box_count(system: &System, counted: Option<BoxDimension>) -> Value {
    counted
        .map(|dimension| json!({"settled": dimension.is_settled, "projected": is_projection(system)}))
        .into()
}

fn of_map(map: &Map, facts: &MapFacts, frequency: f64) -> Value {
    let dim = map.affine.dim;
    json!({
        "matrix": map.affine.entries().collect::<Value>(),
        "offset": map.affine.offset[..dim],
        "weight": map.weight,
        "share": frequency,
        "visibility": map.visibility,
        "fixed_point": facts.fixed_point.as_ref().map(|point| &point[..dim]),
        "contraction": facts.contraction,
        "similarity": facts.similarity.as_ref().map(of_similarity),
    })
}

fn of_similarity(similarity: &Similarity) -> Value {
    json!({"scale": similarity.scale, "turn": similarity.turn, "mirror": similarity.mirror})
}

pub fn of_bounds(bounds: Window, certified: bool, error: Option<f64>) -> Value {
    let [x, y] = ranges(bounds);
    json!({"x": x, "y": y, "certified": certified, "error": error})
}

fn of_hfps(hfps: &Hfps, shortfall: f64) -> Value {
    let [x, y] = ranges(hfps.ranges());
    let levels = hfps.levels.iter().map(of_level).collect::<Value>();
    json!({"x": x, "y": y, "settled": hfps.settled, "shortfall": shortfall, "levels": levels})
}

fn of_level(level: &HfpsLevel) -> Value {
    let [x, y] = ranges(level.ranges());
    let fixed_points = of_points(&level.points);
    let contour = of_points(&level.contour);
    json!({"points": level.points.len(), "x": x, "y": y, "fixed_points": fixed_points, "contour": contour})
}

fn ranges(window: Window) -> [[f64; 2]; 2] {
    [[window.min.x, window.max.x], [window.min.y, window.max.y]]
}

fn of_points(points: &[DVec2]) -> Value {
    points.iter().map(|point| json!([point.x, point.y])).collect()
}
