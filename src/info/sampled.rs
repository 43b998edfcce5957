//! `info` for a scene with variations. Little follows from such a code exactly, so the rest is estimated.

use serde_json::{Value, json};

use super::json::{of_bounds, of_several};
use super::table::{coefficients, columns, plain, ranges};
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

fn step_json(affine: &Affine, nonlinear: Option<&Nonlinear>) -> Value {
    let affine_json = |map: &Affine| {
        let matrix: Vec<_> = map.matrix[..map.dim].iter().flat_map(|row| &row[..map.dim]).collect();
        json!({"matrix": matrix, "offset": map.offset[..map.dim]})
    };
    let mut step = affine_json(affine);
    step["variations"] = nonlinear
        .map(|own| own.variations.iter().flat_map(Variation::named_values).collect::<Value>())
        .into();
    step["post"] = nonlinear.filter(|own| own.has_post()).map(|own| affine_json(&own.post)).into();
    step
}

fn fractal_json(name: &str, code: &Code, estimate: &Estimate) -> Value {
    let map_json = |map: &Map| {
        let mut step = step_json(&map.affine, map.nonlinear.as_deref());
        let is_affine = map.nonlinear.is_none();
        step["weight"] = map.weight.into();
        step["visibility"] = map.visibility.into();
        step["fixed_point"] = fixed_point(&map.affine)
            .filter(|_| is_affine)
            .map(|point| point[..map.affine.dim].to_vec())
            .into();
        step["contraction"] = is_affine.then(|| norm(&map.affine)).into();
        step["share"] = code.follows.is_none().then_some(map.weight).into();
        step["similarity"] = Value::Null;
        step
    };
    json!({
        "name": name,
        "coordinates": code.maps[0].affine.dim,
        "maps": code.maps.iter().map(map_json).collect::<Value>(),
        "final": code.final_map.as_ref().map(|last| step_json(&last.affine, last.nonlinear.as_deref())),
        "follows": code.follows,
        "bounds": of_bounds(estimate.bounds, false, None),
        "hull": null, "hfps": null, "mean": null, "covariance": null, "lyapunov": null, "feedback": null,
        "dimension": {"similarity": null, "affinity": null, "box": estimate.box_dimension()},
    })
}

fn fractal_table(name: &str, code: &Code, estimate: &Estimate) -> String {
    let variations = |nonlinear: Option<&Nonlinear>| {
        let terms = nonlinear
            .iter()
            .flat_map(|own| &own.variations)
            .map(|own| format!("{} {}", own.kind, plain(own.weight)));
        if nonlinear.is_some() { terms.collect::<Vec<_>>().join(", ") } else { "affine".into() }
    };
    let mut rows = vec![["map", "weight", "variations"].map(String::from).to_vec()];
    rows.extend((1..).zip(&code.maps).map(|(number, map)| {
        vec![format!("{number}"), plain(map.weight), variations(map.nonlinear.as_deref())]
    }));
    rows.extend(
        code.final_map
            .iter()
            .map(|last| vec!["final".into(), String::new(), variations(last.nonlinear.as_deref())]),
    );
    let bounds = format!(
        "{} (an estimate that holds {:.0}% of the points)",
        ranges(estimate.bounds, estimate.bounds),
        100.0 * estimate.coverage
    );
    let dimension =
        estimate.box_dimension().map_or("none".into(), |dimension| format!("about {dimension:.2}"));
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
