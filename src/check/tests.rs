//! The tests must pass sound shaders, and fail each that has a fault planted in it.

use std::collections::BTreeSet;
use std::path::Path;

use glam::{DVec4, Vec4};

use super::compare::Comparison;
use super::finding::{Aspect, Finding};
use super::statistics::{CellPair, CellSummary};
use super::subject::Subject;
use super::suite::{self, SuiteCase};
use super::suspect::Suspect;
use crate::device::adapters;
use crate::device::backend::Backend;
use crate::model::{Device, Method, Scene, Settings};
use crate::random::Random;
use crate::sync::lock;

fn with_fault(sound: &'static str, faulty: &'static str) -> Backend {
    Backend::gpu_with(|gpu| gpu.planted_fault = Some([sound, faulty]))
}

fn failures(source: &str, settings: &Settings, backend: &Backend) -> Vec<Finding> {
    let comparison = Comparison::of(&Scene::load(source).unwrap(), None, settings, backend, &()).unwrap();
    comparison.findings.into_iter().filter(|finding| !finding.has_passed()).collect()
}

fn small() -> Settings {
    Settings::default().size(64, 64).supersample(1).samples(640_000)
}

#[test]
fn each_fault_in_a_shader_fails_the_test_that_is_there_for_it() {
    let [escape, feedback] = [Method::Escape, Method::Feedback].map(|method| small().method(method));
    for (source, settings, sound, faulty, aspect) in [
        ("crown", small(), "advance(walker, draw,", "advance(walker, draw - draw / 64u,", Aspect::Hits),
        ("crown", small(), "clamp(plot.z * f32", "clamp(plot.z * 0.97 * f32", Aspect::Color),
        ("crown", small(), "hash(step + first", "hash(step % 64u + first", Aspect::Grain),
        ("fern", small(), "value, paint.g)", "value, paint.g / 2u)", Aspect::Color),
        ("fern", small(), "ln_1p(amount *", "ln_1p(amount * 1.1 *", Aspect::Picture),
        (
            "tetrahedron",
            small(),
            "clamp(measure(piece.depth",
            "clamp(NEAREST_DEPTH - measure(piece.depth",
            Aspect::Picture,
        ),
        ("dragon", escape.clone(), "abs(answer.x) - 1.0", "abs(answer.x) - 0.7", Aspect::Picture),
        ("dragon", escape, "        answer.y,", "        1.0 - answer.y,", Aspect::Color),
        ("fern", feedback, "held.x) + added", "held.x) + added * 1.01", Aspect::Light),
    ] {
        let failed = failures(source, &settings, &with_fault(sound, faulty));
        assert!(failed.iter().any(|finding| finding.aspect == aspect), "{faulty}: {failed:?}");
    }
}

#[test]
fn a_lost_column_is_found_where_it_is() {
    let backend = with_fault("(pixel.y < work.rows)", "(pixel.y < work.rows) & (pixel.x != work.width / 2u)");
    let failed = failures("crown", &small(), &backend);
    let finest = failed.iter().find(|finding| finding.aspect == Aspect::Hits && finding.cell == 1);
    assert_eq!(finest.unwrap().place.unwrap().left, 32);
}

fn passes(case: &SuiteCase, subject: &Subject, backend: &Backend) -> bool {
    let outcome = case.compare(&Settings::default(), subject, backend, &());
    outcome.unwrap_or_else(|error| panic!("{}: {error}", case.name)).has_passed()
}

fn any_adapter() -> Subject {
    Subject::of_adapter(adapters::any().unwrap().remove(0))
}

#[test]
fn a_wrong_function_fails_the_variations_that_use_it_and_no_others() {
    let backend = with_fault("sqrt(", "1.02 * sqrt(");
    let subject = any_adapter();
    let cases = suite::all().unwrap();
    for (name, is_sound) in [("julia", false), ("hemisphere", false), ("bent", true), ("spherical", true)] {
        let case = cases.iter().find(|case| case.name == name).unwrap();
        assert_eq!(passes(case, &subject, &backend), is_sound, "{name}");
    }
}

/// Otherwise a driver could get one wrong and pass.
#[test]
fn each_variation_shows_in_its_probe() {
    let renderer = crate::Renderer::new(Device::Cpu);
    let settings = Settings::default().size(16, 16).samples(50_000);
    let mut faults = Vec::new();
    for SuiteCase { name, scene, .. } in
        suite::all().unwrap().into_iter().filter(|case| case.kind() == "variation")
    {
        let code = scene.codes()[0].clone();
        let final_map = code.final_map().unwrap();
        let mut variations = final_map.variations().to_vec();
        variations.iter_mut().find(|variation| variation.name() == name).unwrap().weight = 0.0;
        let without = code.with_final_map(Some(final_map.with_variations(variations)));
        let [hits, other] = [scene.clone(), scene.with_code(0, without).unwrap()]
            .map(|scene| renderer.values(&scene, &settings).unwrap().data);
        let moved: f64 = hits.iter().zip(&other).map(|(first, second)| (first - second).abs()).sum();
        let [seen, lit] = [hits.iter().sum(), hits.iter().filter(|&&count| count > 0.0).count() as f64];
        if seen <= 5000.0 || lit <= 3.0 || moved <= 2000.0 {
            faults.push(format!("{name}: {seen} in {lit} pixels, {moved} moved"));
        }
    }
    assert_eq!(faults, [""; 0]);
}

fn entry_points(folder: &Path, found: &mut BTreeSet<String>) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            entry_points(&path, found);
            continue;
        }
        for kernel in std::fs::read_to_string(&path).unwrap().split("@compute").skip(1) {
            found.insert(kernel.split("fn ").nth(1).unwrap().split('(').next().unwrap().into());
        }
    }
}

#[test]
fn the_built_in_scenes_pass_and_run_every_kernel() {
    let subject = any_adapter();
    let backend = subject.open(false).unwrap();
    for case in suite::all().unwrap().iter().filter(|case| case.kind() == "kernel") {
        assert!(passes(case, &subject, &backend), "{}", case.name);
    }
    let mut idle = BTreeSet::new();
    // A data set opens a device of its own.
    for folder in ["film", "methods"] {
        entry_points(&Path::new(env!("CARGO_MANIFEST_DIR")).join("shaders").join(folder), &mut idle);
    }
    for (entry_point, _) in &lock(&backend.gpu().unwrap().queue().tally).dispatches {
        idle.remove(entry_point);
    }
    // One serves only a lent device's textures, and the other only a benchmark.
    assert_eq!(Vec::from_iter(idle), ["paste", "replay"]);
}

/// Hits in 64 cells, whose means fall from 2,000 to below 1. They come in bursts of up to `burst`.
fn batch(random: &mut Random, burst: usize, excess: f64) -> Vec<Vec4> {
    let mut cells = vec![Vec4::ZERO; 64];
    for _ in 0..16_000 * 2 / (burst + 1) {
        let cell = ((-8.0 * random.unit().ln()) as usize).min(63);
        let factor = if cell.is_multiple_of(2) { 1.0 + excess } else { 1.0 };
        cells[cell].x += ((1 + random.below(burst)) as f64 * factor) as f32;
    }
    cells
}

fn score(random: &mut Random, burst: usize, excess: f64) -> f64 {
    // The device's hits are the less noisy, as where it stratifies them.
    let drawn: Vec<_> = (0..32).map(|_| [batch(random, 1, excess), batch(random, burst, 0.0)]).collect();
    let pairs: Vec<CellPair> = drawn.iter().map(|[device, reference]| [&device[..], reference]).collect();
    let cells = CellSummary::all(&pairs[..16]);
    let pattern = Suspect::pattern(&cells, DVec4::X, DVec4::ZERO);
    pattern.score(&pairs[16..]).max(pattern.clearest_part().score(&pairs[16..]))
}

/// Student's t with 15 degrees of freedom is above 1.753 once in 20 times, and each trial takes the greater of two.
#[test]
fn scores_follow_students_t_even_for_hits_in_bursts() {
    let mut random = Random::new(1);
    for burst in [1, 31] {
        let scores: Vec<f64> = (0..200).map(|_| score(&mut random, burst, 0.0)).collect();
        let high = scores.iter().filter(|&&score| score > 1.753).count();
        assert!(
            (3..=32).contains(&high) && scores.iter().all(|&score| score < 5.0),
            "{high} in bursts of {burst}"
        );
    }
    assert!(score(&mut random, 1, 0.06) > 6.0);
}
