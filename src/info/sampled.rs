//! `info` for a scene with variations. Little follows from such a code exactly, so the rest is estimated.

use std::collections::BTreeSet;

use glam::DVec2;
use serde_json::{Value, json};

use super::json::{of_bounds, of_box_count, of_dimensions, of_several};
use super::table::{coefficients, columns, estimated_dimension, number, plain, ranges};
use crate::analysis::box_count::BoxDimension;
use crate::analysis::estimate::Estimate;
use crate::analysis::undefined::warn_of_undefined;
use crate::analysis::whole_set::bounds::whole_bounds;
use crate::analysis::whole_set::dimension::box_dimension;
use crate::error::Result;
use crate::geometry::algebra::{fixed_point, norm};
use crate::model::{Affine, Code, Map, Nonlinear, Scene, System, Window};
use crate::monitor::Monitor;
use crate::variations::user_formula::Formula;
use crate::variations::variation::Variation;

/// The bounds take in a set that ends within this many times the box of its walk. Anything farther is too faint to see.
const NEARBY: f64 = 2.0;

pub struct Report {
    scene: Scene,
    /// One for each layer.
    pub fractals: Vec<SampledFractal>,
}

pub struct SampledFractal {
    name: String,
    system: System,
    estimate: Estimate,
    pub box_dimension: Option<BoxDimension>,
}

impl SampledFractal {
    fn of(scene: &Scene, index: usize, monitor: &dyn Monitor) -> Result<Self> {
        let system = scene.layers[index].system.clone();
        warn_of_undefined(scene, index, monitor);
        let mut estimate = Estimate::of(&system)?;
        let mut counted = None;
        if system.dim() == 2 {
            estimate.bounds = whole_bounds(&system, estimate.bounds, &[NEARBY], monitor)?;
            counted = box_dimension(&system, estimate.bounds, monitor)?;
        }
        // Boxes can only be missed, and on a set that fills areas the walk reaches finer ones than the search.
        if counted.is_none_or(|searched| !searched.is_settled)
            && let Some(BoxDimension { value, .. }) = estimate.box_dimension()
            && counted.is_none_or(|searched| value > searched.value)
        {
            counted = Some(BoxDimension { value, is_settled: false });
        }
        Ok(Self { name: scene.place_of(index), system, estimate, box_dimension: counted })
    }
}

impl Report {
    pub fn of(scene: &Scene, monitor: &dyn Monitor) -> Result<Self> {
        let fractals = (0..scene.layers.len()).map(|index| SampledFractal::of(scene, index, monitor));
        Ok(Self { scene: scene.clone(), fractals: fractals.collect::<Result<_>>()? })
    }

    /// It has the keys of an affine code's, with null for what does not exist.
    pub fn json(&self) -> Value {
        let mut fractals: Vec<Value> = self.fractals.iter().map(fractal_json).collect();
        if fractals.len() == 1 {
            return fractals.remove(0);
        }
        of_several(&self.scene, of_bounds(self.bounds(), false, None), fractals)
    }

    pub fn bounds(&self) -> Window {
        self.fractals.iter().map(|fractal| fractal.estimate.bounds).fold(Window::EMPTY, Window::union)
    }

    pub fn table(&self) -> String {
        self.fractals.iter().map(fractal_table).collect::<Vec<_>>().join("\n\n")
    }
}

fn affine_json(map: &Affine) -> Value {
    json!({"matrix": map.entries().collect::<Value>(), "offset": map.offset[..map.dim]})
}

fn step_json(affine: &Affine, nonlinear: Option<&Nonlinear>) -> Value {
    let mut step = affine_json(affine);
    step["variations"] = Value::Null;
    step["formulas"] = Value::Null;
    step["post"] = Value::Null;
    if let Some(nonlinear) = nonlinear {
        step["variations"] = nonlinear.variations.iter().flat_map(Variation::named_values).collect();
        if !nonlinear.formulas.is_empty() {
            step["formulas"] = nonlinear.formulas.iter().map(formula_json).collect();
        }
        if nonlinear.has_post() {
            step["post"] = affine_json(&nonlinear.post);
        }
    }
    step
}

fn formula_json(formula: &Formula) -> Value {
    let constants: Value =
        constants_of(formula).map(|(name, value)| (name, json!(value.to_array()))).collect();
    json!({"texts": formula.texts(), "weight": formula.weight, "constants": constants})
}

/// Each with its real and its imaginary part.
fn constants_of(formula: &Formula) -> impl Iterator<Item = (&str, DVec2)> {
    formula.constants.iter().filter_map(|(name, _)| Some((name, formula.value_of(name)?)))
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

fn fractal_json(SampledFractal { name, system, estimate, box_dimension }: &SampledFractal) -> Value {
    let code = system.code();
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
        "dimension": of_dimensions(None, None, *box_dimension),
        "box_count": of_box_count(system, *box_dimension),
    })
}

fn variations(nonlinear: Option<&Nonlinear>) -> String {
    let Some(Nonlinear { variations, formulas, .. }) = nonlinear else {
        return "affine".into();
    };
    let terms = variations.iter().map(|variation| format!("{} {}", variation.kind, plain(variation.weight)));
    formulas.iter().map(formula_in_words).chain(terms).collect::<Vec<_>>().join(", ")
}

fn formula_in_words(formula: &Formula) -> String {
    if formula.weight == 1.0 {
        formula.to_string()
    } else {
        format!("{} × ({formula})", plain(formula.weight))
    }
}

/// A row for each constant of its formulas.
fn constant_rows(code: &Code) -> BTreeSet<Vec<String>> {
    let mut rows = BTreeSet::new();
    for (name, value) in code.formulas().flat_map(constants_of) {
        let sign = if value.y < 0.0 { '-' } else { '+' };
        let [real, imaginary] = [value.x, value.y.abs()].map(|part| number(part, 10.0 * value.length()));
        rows.insert(vec![
            name.into(),
            if imaginary == "0" { real } else { format!("{real} {sign} {imaginary}i") },
        ]);
    }
    rows
}

fn fractal_table(SampledFractal { name, system, estimate, box_dimension }: &SampledFractal) -> String {
    let code = system.code();
    let has_formulas = code.formulas().next().is_some();
    let mut rows = vec![
        ["map", "weight", if has_formulas { "formula" } else { "variations" }].map(String::from).to_vec(),
    ];
    for (number, map) in (1..).zip(&code.maps) {
        rows.push(vec![format!("{number}"), plain(map.weight), variations(map.nonlinear.as_deref())]);
    }
    for last in &code.final_maps {
        rows.push(vec!["final".into(), String::new(), variations(last.nonlinear.as_deref())]);
    }
    let bounds = format!(
        "{} (an estimate that holds {:.0}% of the points)",
        ranges(estimate.bounds, estimate.bounds),
        100.0 * estimate.coverage()
    );
    let dimension = estimated_dimension(system, *box_dimension);
    let mut summary = Vec::from_iter(constant_rows(code));
    summary.extend([vec!["bounds".into(), bounds], vec!["box dimension".into(), dimension]]);
    let count = code.maps.len();
    let kind = if has_formulas { "a nonlinear code" } else { "a flame" };
    format!(
        "{name}: {kind} of {count} map{}\n\n{}\n\n{}\n\n{}\n\nFixed points, exact bounds and moments need affine maps.",
        if count == 1 { "" } else { "s" },
        coefficients(&code.maps),
        columns(&rows),
        columns(&summary)
    )
}
