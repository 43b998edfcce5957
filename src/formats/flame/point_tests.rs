//! Each variation, as a flame of Fractorium or JWildfire names it, against what that program computes.
//!
//! tests/points/ has their results at the [`INPUTS`], from Fractorium 25.25.12.1 and JWildfire's commit 33407f0b. Those
//! of a random variation sum up 20,000 calls in a row.

use std::collections::{BTreeMap, HashSet};
use std::fmt::Write;
use std::fs;

use serde::Deserialize;

use super::read;
use crate::formats::builtin::BuiltInsOnly;
use crate::formats::text::Text;
use crate::formula::evaluation::Evaluation;
use crate::formula::expr::Expr;
use crate::formula::program::Program;
use crate::formula::xy::xy;
use crate::model::Code;
use crate::random::Random;
use crate::variations::definition::{MapPoint, Stage};
use crate::variations::kind::VariationKind;
use crate::variations::memory::VariationMemory;
use crate::variations::stages::{Surroundings, vary};
use crate::variations::variation::Variation;

/// Each table's name, and how its program marks a flame.
const TABLES: [(&str, &str); 2] = [("fractorium", "EMBER-1.0"), ("jwildfire", "JWildfire V9")];
/// x, y, z and the colour, after the affine part.
#[rustfmt::skip]
#[allow(clippy::approx_constant)]
const INPUTS: [[f64; 4]; 12] = [
    [0.31, 0.17, 0.23, 0.41], [-0.62, 0.44, -0.35, 0.13], [0.08, -0.05, 0.61, 0.77], [-0.27, -0.83, 0.12, 0.92],
    [1.21, 0.66, -0.48, 0.29], [-1.47, 0.23, 0.94, 0.58], [0.53, -1.36, -1.17, 0.05], [-0.91, -1.72, 0.37, 0.66],
    [2.63, -0.41, 0.0, 0.35], [0.19, 3.14, -0.07, 0.84], [-4.37, 2.58, 1.53, 0.22], [0.74, -0.58, 0.0, 0.49],
];
const CALLS: usize = 4000;
/// Five standard errors of a mean of [`CALLS`] against the table's, in standard deviations.
const NOISE: f64 = 0.087;

#[derive(Deserialize)]
struct PointRow {
    name: String,
    weight: f64,
    params: BTreeMap<String, f64>,
    /// x' = ax + by + c, and y' = dx + ey + f.
    affine: Option<[f64; 6]>,
    points: Vec<PointResult>,
}

/// `None` among the numbers is not finite.
#[derive(Deserialize, Debug)]
struct PointResult {
    out: Option<[Option<f64>; 4]>,
    /// Each ends with its share.
    outcomes: Option<Vec<[f64; 5]>>,
    quartiles: Option<[[f64; 3]; 3]>,
    mean: Option<[Option<f64>; 4]>,
    sd: Option<[Option<f64>; 4]>,
    /// The share that is not hidden.
    shown: Option<f64>,
}

fn rows() -> Vec<(&'static str, PointRow)> {
    let mut rows = Vec::new();
    for (name, version) in TABLES {
        let table =
            fs::read_to_string(format!("{}/tests/points/{name}.jsonl", env!("CARGO_MANIFEST_DIR"))).unwrap();
        rows.extend(table.lines().map(|line| (version, serde_json::from_str(line).unwrap())));
    }
    rows
}

/// A map's only variation is that of the `row`, after a `julia3D` that makes heights count.
fn code_of(version: &str, row: &PointRow) -> Code {
    let mut attributes = format!("{}='{}'", row.name, row.weight);
    for (name, value) in &row.params {
        write!(attributes, " {name}='{value}'").unwrap();
    }
    let map = format!("<xform weight='1' julia3D#1#='1' {attributes} coefs='1 0 0 1 0 0'/>");
    let text = Text::new("f", format!("<flame version='{version}'>{map}</flame>"));
    let entry = read(&text, &BuiltInsOnly).unwrap().remove(0);
    entry.scene.unwrap().layers[0].system.code().clone()
}

/// Its outputs are x, y, z, the colour, whether the point is hidden, and what is remembered. So are its inputs.
fn program_of(code: &Code, affine: Option<[f64; 6]>) -> Program {
    let mut variations: Vec<Variation> = code.variations().skip(1).cloned().collect();
    if variations.iter().all(|variation| variation.kind.stage() != Stage::Main) {
        variations.push(Variation::named("linear3D", 1.0).unwrap());
    }
    let [_, b, c, _, e, f] = affine.unwrap_or([1.0, 0.0, 0.0, 0.0, 1.0, 0.0]);
    Program::record(|| {
        let [x, y, z, color] = [0, 1, 2, 3].map(Expr::Input);
        let memory = VariationMemory::new(5, 0);
        let around =
            Surroundings { y_axis: xy(b, e), offset: xy(c, f), memory: &memory, keeps_z: code.keeps_z };
        let moved =
            vary(&variations, &[], MapPoint { point: xy(x, y), z, color, hidden: 0.0.into() }, around);
        [vec![moved.point.x, moved.point.y, moved.z, moved.color, moved.hidden], memory.into_kept()].concat()
    })
}

fn calls(program: &Program, input: [f64; 4], count: usize, random: &mut Random) -> Vec<[f64; 5]> {
    let evaluation = Evaluation::new(program);
    let mut state = vec![0.0; program.outputs.len()];
    let mut cells = Vec::new();
    let mut results = Vec::new();
    for _ in 0..count {
        state[..4].copy_from_slice(&input);
        let outputs = evaluation.run(&state, |_| random.between(0.0, 1.0), &mut cells);
        state.copy_from_slice(outputs);
        results.push(std::array::from_fn(|channel| state[channel]));
    }
    results
}

fn is_near(found: f64, expected: f64, noise: f64) -> bool {
    (found - expected).abs() <= 5e-5 * (1.0 + expected.abs()) + noise
}

fn share(results: &[[f64; 5]], is_counted: impl Fn(&[f64; 5]) -> bool) -> f64 {
    results.iter().filter(|result| is_counted(result)).count() as f64 / results.len() as f64
}

fn has_moments(results: &[[f64; 5]], channel: usize, mean: f64, sd: f64) -> bool {
    let average = |of: &dyn Fn(f64) -> f64| {
        results.iter().map(|result| of(result[channel])).sum::<f64>() / results.len() as f64
    };
    let found = average(&|value| value);
    let spread = average(&|value| (value - found).powi(2)).sqrt();
    is_near(found, mean, NOISE * sd) && is_near(spread, sd, 2.0 * NOISE * sd)
}

fn is_quantile(results: &[[f64; 5]], channel: usize, part: f64, value: f64) -> bool {
    let rounding = 1e-4 * (1.0 + value.abs());
    share(results, |result| result[channel] < value - rounding) < part + NOISE / 2.0
        && share(results, |result| result[channel] < value + rounding) > part - NOISE / 2.0
}

fn agrees(results: &[[f64; 5]], expected: &PointResult) -> bool {
    let is_shown = |result: &[f64; 5]| result[4] == 0.0;
    if !is_near(share(results, is_shown), expected.shown.unwrap_or(1.0), NOISE / 2.0) {
        return false;
    }
    if let Some(out) = expected.out {
        let is_same = |(found, out): (f64, Option<f64>)| out.is_none_or(|out| is_near(found, out, 0.0));
        return results[0].into_iter().zip(out).all(is_same);
    }
    if let Some(outcomes) = &expected.outcomes {
        let is_outcome =
            |found: &[f64; 5], outcome: &[f64; 5]| (0..4).all(|at| is_near(found[at], outcome[at], 0.0));
        return outcomes.iter().all(|outcome| {
            let twins = outcomes.iter().filter(|other| is_outcome(other, outcome));
            let found = share(results, |found| is_outcome(found, outcome));
            is_near(found, twins.map(|twin| twin[4]).sum(), NOISE / 2.0)
        });
    }
    if let Some(quartiles) = expected.quartiles {
        let mut parts = [0.25, 0.5, 0.75].into_iter().zip(quartiles);
        return parts.all(|(part, values)| (0..3).all(|at| is_quantile(results, at, part, values[at])));
    }
    let (means, sds) = expected.mean.zip(expected.sd).unwrap();
    (0..4).all(|at| means[at].zip(sds[at]).is_none_or(|(mean, sd)| has_moments(results, at, mean, sd)))
}

#[test]
fn each_variation_gives_the_points_of_its_program() {
    let mut random = Random::new(1);
    let mut faults = Vec::new();
    for (version, row) in rows() {
        let program = program_of(&code_of(version, &row), row.affine);
        let fault = INPUTS.into_iter().zip(&row.points).find_map(|(input, expected)| {
            let results = calls(&program, input, if expected.out.is_some() { 1 } else { CALLS }, &mut random);
            (!agrees(&results, expected))
                .then(|| format!("{input:?} gives {:?}, not {expected:?}", results[0]))
        });
        faults.extend(fault.map(|fault| format!("{version} {} {}: {fault}", row.name, row.weight)));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_variation_beyond_flam3s_is_in_a_table() {
    let mut tested = HashSet::new();
    for (version, row) in rows() {
        tested.extend(code_of(version, &row).variations().map(|variation| variation.kind.definition.name));
    }
    let beyond = VariationKind::all().into_iter().filter(|kind| !kind.is_in_flam3());
    let untested: Vec<&str> =
        beyond.map(|kind| kind.definition.name).filter(|name| !tested.contains(name)).collect();
    // The next test and whole flames hold these. Fractorium's `cropn` has a fault that leaves every point as it is.
    assert_eq!(
        untested.join(" "),
        "blur_zoom bubble_fr bwraps camera3D camera3D_jw cropn matrix3D post_bwraps post_zscale_wf pre_blur_jw pre_bwraps pre_spherical"
    );
}

fn calls_of(version: &str, name: &str, parameters: &[(&str, f64)], input: [f64; 4]) -> Vec<[f64; 5]> {
    let params = parameters.iter().map(|(suffix, value)| (format!("{name}_{suffix}"), *value)).collect();
    let row = PointRow { name: name.into(), weight: 1.0, params, affine: None, points: Vec::new() };
    calls(&program_of(&code_of(version, &row), None), input, CALLS, &mut Random::new(2))
}

#[test]
fn those_that_no_table_holds_follow_their_geometry() {
    let [(_, fractorium), (_, jwildfire)] = TABLES;
    let is_at = |found: [f64; 5], place: [f64; 3]| (0..3).all(|at| is_near(found[at], place[at], 0.0));
    // A square's side is as far from the middle as its radius says.
    let cropped = |input| calls_of(fractorium, "cropn", &[("power", 4.0), ("radius", 2.0)], input)[0];
    assert!(is_at(cropped([8.0, 4.0, 0.0, 0.0]), [2.0, 1.0, 0.0]));
    assert!(is_at(cropped([1.9, -1.9, 0.0, 0.0]), [1.9, -1.9, 0.0]));
    let scaled = calls_of(jwildfire, "post_zscale_wf", &[("ztranslate", 0.5)], [1.0, 2.0, 3.0, 0.0]);
    assert!(is_at(scaled[0], [1.0, 2.0, 3.5]));
    // The circle of radius 2 becomes that of radius 1, at Fractorium's own height of 8 / r².
    assert!(is_at(calls_of(fractorium, "bubble", &[], [2.0, 0.0, 0.0, 0.0])[0], [1.0, 0.0, 2.0]));
    // Six uniform numbers have a variance of 1/2, and each axis gets half of that.
    assert!(has_moments(&calls_of(jwildfire, "pre_blur", &[], [1.0, 0.0, 0.0, 0.0]), 0, 1.0, 0.5));
}
