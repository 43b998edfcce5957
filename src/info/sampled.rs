//! `info` for a scene with variations. Little follows from such a code exactly, so the rest is estimated.

use serde_json::{Value, json};

use super::json::{of_bounds, of_several};
use super::table::{coefficients, columns, estimated_dimension, plain, ranges};
use crate::analysis::estimate::Estimate;
use crate::error::Result;
use crate::geometry::algebra::{fixed_point, norm};
use crate::model::{Affine, Code, Map, Nonlinear, Scene, Window};
use crate::variations::variation::Variation;

pub struct Report {
    scene: Scene,
    /// One for each layer.
    pub estimates: Vec<Estimate>,
}

impl Report {
    pub fn of(scene: &Scene) -> Result<Self> {
        Ok(Self {
            scene: scene.clone(),
            estimates: scene.layers.iter().map(|layer| Estimate::of(&layer.system)).collect::<Result<_>>()?,
        })
    }

    fn fractals(&self) -> impl Iterator<Item = (String, &Code, &Estimate)> {
        let layers = self.scene.layers.iter().zip(&self.estimates).enumerate();
        layers.map(|(index, (layer, estimate))| (self.scene.place_of(index), layer.system.code(), estimate))
    }

    /// It has the keys of an affine code's, with null for what does not exist.
    pub fn json(&self) -> Value {
        let mut fractals: Vec<Value> =
            self.fractals().map(|(name, code, estimate)| fractal_json(&name, code, estimate)).collect();
        if fractals.len() == 1 {
            return fractals.remove(0);
        }
        of_several(&self.scene, of_bounds(self.bounds(), false, None), fractals)
    }

    pub fn bounds(&self) -> Window {
        self.estimates.iter().map(|estimate| estimate.bounds).fold(Window::EMPTY, Window::union)
    }

    pub fn table(&self) -> String {
        self.fractals()
            .map(|(name, code, estimate)| fractal_table(&name, code, estimate))
            .collect::<Vec<_>>()
            .join("\n\n")
    }
}

fn affine_json(map: &Affine) -> Value {
    json!({"matrix": map.entries().collect::<Value>(), "offset": map.offset[..map.dim]})
}

fn step_json(affine: &Affine, nonlinear: Option<&Nonlinear>) -> Value {
    let mut step = affine_json(affine);
    step["variations"] = Value::Null;
    step["post"] = Value::Null;
    if let Some(nonlinear) = nonlinear {
        step["variations"] = nonlinear.variations.iter().flat_map(Variation::named_values).collect();
        if nonlinear.has_post() {
            step["post"] = affine_json(&nonlinear.post);
        }
    }
    step
}

fn map_json(map: &Map, code: &Code) -> Value {
    let is_affine = map.nonlinear.is_none();
    let fixed_point = if is_affine { fixed_point(&map.affine) } else { None };
    let mut step = step_json(&map.affine, map.nonlinear.as_deref());
    step["weight"] = map.weight.into();
    step["visibility"] = map.visibility.into();
    step["fixed_point"] = fixed_point.map(|point| point[..map.affine.dim].to_vec()).into();
    step["contraction"] = is_affine.then(|| norm(&map.affine)).into();
    step["share"] = code.follows.is_none().then_some(map.weight).into();
    step["similarity"] = Value::Null;
    step
}

fn fractal_json(name: &str, code: &Code, estimate: &Estimate) -> Value {
    let finals: Vec<Value> =
        code.final_maps.iter().map(|last| step_json(&last.affine, last.nonlinear.as_deref())).collect();
    json!({
        "name": name,
        "coordinates": code.maps[0].affine.dim,
        "maps": code.maps.iter().map(|map| map_json(map, code)).collect::<Value>(),
        "final": finals.first(),
        "finals": finals,
        "follows": code.follows,
        "bounds": of_bounds(estimate.bounds, false, None),
        "hull": null, "hfps": null, "mean": null, "covariance": null, "lyapunov": null, "feedback": null,
        "dimension": {"similarity": null, "affinity": null, "box": estimate.box_dimension()},
    })
}

fn variations(nonlinear: Option<&Nonlinear>) -> String {
    let Some(Nonlinear { variations, .. }) = nonlinear else {
        return "affine".into();
    };
    let terms = variations.iter().map(|variation| format!("{} {}", variation.kind, plain(variation.weight)));
    terms.collect::<Vec<_>>().join(", ")
}

fn fractal_table(name: &str, code: &Code, estimate: &Estimate) -> String {
    let mut rows = vec![["map", "weight", "variations"].map(String::from).to_vec()];
    for (number, map) in (1..).zip(&code.maps) {
        rows.push(vec![format!("{number}"), plain(map.weight), variations(map.nonlinear.as_deref())]);
    }
    for last in &code.final_maps {
        rows.push(vec!["final".into(), String::new(), variations(last.nonlinear.as_deref())]);
    }
    let bounds = format!(
        "{} (an estimate that holds {:.0}% of the points)",
        ranges(estimate.bounds, estimate.bounds),
        100.0 * estimate.coverage
    );
    let dimension = estimated_dimension(estimate.box_dimension());
    let summary = [vec!["bounds".into(), bounds], vec!["box dimension".into(), dimension]];
    let count = code.maps.len();
    format!(
        "{name}: a flame of {count} map{}\n\n{}\n\n{}\n\n{}\n\nFixed points, exact bounds and moments need affine maps.",
        if count == 1 { "" } else { "s" },
        coefficients(&code.maps),
        columns(&rows),
        columns(&summary)
    )
}
