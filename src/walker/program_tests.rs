//! Every variation on SIMD lanes and in WGSL, against f64, point by point.

use super::lane_program::{BLOCK_WALKERS, LaneInputs, LaneProgram, Registers};
use super::lane_real::{LaneReal, draw_of};
use super::wgsl_program::{program_source, to_wgsl};
use crate::device::adapters;
use crate::device::gpu::Gpu;
use crate::device::layout::float_literal;
use crate::formula::evaluation::Evaluation;
use crate::formula::expr::random;
use crate::formula::loops::repeat;
use crate::formula::program::Program;
use crate::formula::recorder::Expr;
use crate::formula::xy::xy;
use crate::random::Random;
use crate::variations::definition::MapPoint;
use crate::variations::kind::VariationKind;
use crate::variations::memory::VariationMemory;
use crate::variations::stages::{KeptHeights, Surroundings, vary};
use crate::variations::variation::Variation;

const POINTS: usize = 192;
/// x, y, z and the colour.
const CHANNELS: usize = 4;

/// The point is scaled first, since a device may join that product with the formula's own first steps.
fn program_of(variation: Variation) -> Program {
    Program::record(|| {
        let [x, y, z, color] = [0, 1, 2, 3].map(Expr::Input);
        let memory = &VariationMemory::blank();
        let surroundings = Surroundings {
            y_axis: xy(0.3, -0.6),
            offset: xy(0.7, 0.4),
            memory,
            keeps_z: KeptHeights::Always,
        };
        let start = MapPoint { point: xy(x, y) * 0.9, z, color, hidden: 0.0.into() };
        let moved = vary(&[variation, Variation::linear(0.5)], &[], start, surroundings);
        vec![moved.point.x, moved.point.y, moved.z, moved.color + moved.hidden]
    })
}

fn programs() -> Vec<(String, Program)> {
    let mut random = Random::new(1);
    let mut cases = Vec::new();
    for kind in VariationKind::all() {
        // Several sets of parameters reach each kind of falloff, and both signs.
        for scale in if kind.definition.parameters.is_empty() { &[1.0][..] } else { &[0.45, 1.0, 3.3] } {
            let mut variation = Variation::new(kind, random.between(0.6, 1.4));
            variation.parameters.fill_with(|| scale * random.between(0.6, 1.0));
            cases.push((format!("{kind} at {scale}"), program_of(variation)));
        }
    }
    // Random parameters leave almost no point inside a crop.
    let mut crop = Variation::new(VariationKind::named("crop").unwrap(), 1.0);
    *crop.parameters.last_mut().unwrap() = 1.0;
    cases.push(("crop with zero".into(), program_of(crop)));
    assert!(cases.len() > 200);
    cases
}

fn points() -> Vec<[f32; CHANNELS]> {
    let mut random = Random::new(2);
    (0..POINTS).map(|_| [2.0, 2.0, 1.0, 0.5].map(|reach| random.between(-reach, reach) as f32)).collect()
}

/// Near a pole, rounding the input alone moves the result far, and that much is allowed besides.
/// A few points may also lie on the wrong side of a cut.
fn fault_against_f64(
    name: &str,
    program: &Program,
    found: &[[f32; CHANNELS]],
    tolerance: f64,
) -> Option<String> {
    let evaluation = Evaluation::new(program);
    let is_wrong = |(id, (point, found)): &(usize, (&[f32; CHANNELS], &[f32; CHANNELS]))| {
        let evaluate = |factor: f64| {
            let point = point.map(|value| factor * f64::from(value));
            evaluation.run(&point, |number| draw_of(*id as u32, number), &mut Vec::new()).to_vec()
        };
        let exact = evaluate(1.0);
        let rounded = evaluate(1.0 + 2.0 * f64::from(f32::EPSILON));
        !(0..CHANNELS).all(|channel| {
            let expected = exact[channel];
            let allowed = tolerance * (1.0 + expected.abs()) + (rounded[channel] - expected).abs();
            (expected - f64::from(found[channel])).abs() <= allowed || expected.is_nan()
        })
    };
    let wrong = points().iter().zip(found).enumerate().filter(is_wrong).count();
    (found.len() != POINTS || wrong > POINTS / 25).then(|| format!("{name}: {wrong} points are wrong"))
}

fn on_lanes<R: LaneReal>(program: &Program, points: &[[R; CHANNELS]]) -> Vec<[R; CHANNELS]> {
    let channel =
        |index: usize| points.iter().map(|point| point[index]).chain([R::zeroed(); BLOCK_WALKERS]).collect();
    let channels: Vec<Vec<R>> = (0..CHANNELS).map(channel).collect();
    let ids: Vec<u32> = (0..(points.len() + BLOCK_WALKERS) as u32).collect();
    let mut outputs = channels.clone();
    let inputs = LaneInputs { channels: &channels, ids: &ids, key: 0 };
    LaneProgram::new(program).run(
        inputs,
        0..points.len(),
        &mut outputs,
        &mut Registers::default(),
        &mut Default::default(),
    );
    (0..points.len()).map(|index| std::array::from_fn(|channel| outputs[channel][index])).collect()
}

#[test]
fn simd_lanes_agree_with_f64() {
    let mut faults = Vec::new();
    for (name, program) in programs() {
        faults.extend(fault_against_f64(&name, &program, &on_lanes(&program, &points()), 3e-5));
    }
    assert_eq!(faults, [""; 0]);
}

#[test]
fn a_walker_that_changes_lanes_in_a_loop_ends_as_it_would_alone() {
    const WALKERS: usize = BLOCK_WALKERS + 150;
    let program = Program::record(|| {
        let outside = Expr::Input(0) * 2.0;
        let [sum, turns] = repeat(200.0, [Expr::Input(0), 0.0.into()], |[sum, turns]| {
            ([sum * 0.5 + random(), turns + 1.0], random().below(0.05))
        });
        vec![sum + outside, turns]
    });
    let program = LaneProgram::<f32>::new(&program);
    let channels = [(0..WALKERS + BLOCK_WALKERS).map(|index| index as f32).collect::<Vec<_>>()];
    let ids: Vec<u32> = (0..(WALKERS + BLOCK_WALKERS) as u32).collect();
    let [together, alone] = [WALKERS, 1].map(|count| {
        let mut outputs = vec![channels[0].clone(); 2];
        let mut registers = Registers::default();
        for first in (0..WALKERS).step_by(count) {
            let inputs = LaneInputs { channels: &channels, ids: &ids, key: 7 };
            program.run(inputs, first..first + count, &mut outputs, &mut registers, &mut Default::default());
        }
        outputs.iter().map(|output| output[..WALKERS].to_vec()).collect::<Vec<_>>()
    });
    assert_eq!(together, alone);
    let mean_turns = together[1].iter().sum::<f32>() / WALKERS as f32;
    assert!((mean_turns - 20.0).abs() < 3.0, "{mean_turns}");
}

#[test]
fn double_lanes_agree_with_f64_to_eleven_digits() {
    let points: Vec<[f64; CHANNELS]> = points().iter().map(|point| point.map(f64::from)).collect();
    for (name, program) in programs() {
        let evaluation = Evaluation::new(&program);
        let mut wrong = 0;
        for (id, (point, found)) in (0..).zip(points.iter().zip(on_lanes(&program, &points))) {
            let exact = evaluation.run(point, |number| draw_of(id, number), &mut Vec::new()).to_vec();
            let mut gaps =
                exact.iter().zip(found).map(|(exact, found)| (exact - found) / (1.0 + exact.abs()));
            wrong += usize::from(gaps.any(|gap| gap.abs() > 1e-11));
        }
        assert!(wrong <= POINTS / 25, "{name}: {wrong} points are wrong");
    }
}

#[test]
fn double_transcendentals_hold_to_their_last_places() {
    let [x, y] = [0, 1].map(Expr::Input);
    let program = Program::record(|| vec![x.sin() + x.cos(), x.exp(), y.ln(), y.atan2(x)]);
    let mut random = Random::new(3);
    let mut points = Vec::new();
    for reach in [1.0, 600.0].repeat(500) {
        points.push([random.between(-4.0, 4.0), random.between(-reach, reach).exp(), 0.0, 0.0]);
    }
    for (&[x, y, ..], found) in points.iter().zip(on_lanes(&program, &points)) {
        for (found, expected) in found.into_iter().zip([x.sin() + x.cos(), x.exp(), y.ln(), y.atan2(x)]) {
            assert!((found - expected).abs() <= 2e-15 * expected.abs().max(1.0), "{found}, not {expected}");
        }
    }
}

/// The outputs of each program of `batch` in turn, for all the `POINTS`.
fn in_wgsl(gpu: &Gpu, batch: &[(String, Program)], points: &[[f32; CHANNELS]]) -> Vec<[f32; CHANNELS]> {
    let points = gpu.upload(points).unwrap();
    let mut body = String::new();
    let mut tables = vec![0.0];
    for (index, (_, program)) in batch.iter().enumerate() {
        let number = |slot: usize| format!("({})", float_literal(program.numbers[slot] as f32));
        let (statements, outputs) = to_wgsl(
            program,
            &["point.x", "point.y", "point.z", "point.w"],
            &number,
            &format!("{}u", tables.len()),
        );
        tables.extend(program.table.iter().map(|&entry| entry as f32));
        body +=
            &format!("{{ {statements} found[{}u + seed] = vec4f({}); }}", index * POINTS, outputs.join(", "));
    }
    let source = program_source().text(&format!(
            "@group(0) @binding(0) var<storage, read> points: array<vec4f>;
             @group(0) @binding(1) var<storage, read_write> found: array<vec4f>;
             @group(0) @binding(2) var<storage, read> tables: array<u32>;
             fn random(seed: u32, draw: u32) -> f32 {{ return draw_of(seed, draw); }}
             @compute @workgroup_size(WORKGROUP_SIZE)
             fn main(@builtin(global_invocation_id) id: vec3u) {{ let seed = id.x; let point = points[seed]; _ = tables[0]; {body} }}"
        ));
    let found = gpu.buffer(batch.len() * POINTS * size_of::<[f32; CHANNELS]>()).unwrap();
    gpu.dispatch(
        &gpu.pipeline(&source, "main").unwrap(),
        &[(0, &points), (1, &found), (2, &gpu.upload(&tables).unwrap())],
        POINTS / 64,
    )
    .unwrap();
    gpu.read(&found, 0, batch.len() * POINTS, <[_]>::to_vec).unwrap()
}

#[test]
fn wgsl_agrees_with_f64() {
    let gpu = Gpu::open(&adapters::any().unwrap()[0]).unwrap();
    let mut faults = Vec::new();
    // One shader for many programs is much quicker to compile than one for each.
    for batch in programs().chunks(16) {
        let found = in_wgsl(&gpu, batch, &points());
        for ((name, program), found) in batch.iter().zip(found.chunks(POINTS)) {
            faults.extend(fault_against_f64(name, program, found, 1e-3));
        }
    }
    assert_eq!(faults, [""; 0]);
}

#[test]
fn angles_on_the_axes_and_the_test_for_bad_values_hold_on_every_device() {
    use std::f32::consts::{FRAC_PI_2, PI};
    let [x, y, z] = [0, 1, 2].map(Expr::Input);
    let program = Program::record(|| vec![y.atan2(x), z.within(1e10).pick(1.0, 0.0), x, y]);
    let cases = [
        ([0.0, 2.0, f32::NAN, 0.0], [FRAC_PI_2, 0.0]),
        ([0.0, -1e-20, -f32::NAN, 0.0], [-FRAC_PI_2, 0.0]),
        ([0.0, 0.0, f32::NEG_INFINITY, 0.0], [0.0, 0.0]),
        ([3.0, 0.0, -9e9, 0.0], [0.0, 1.0]),
        ([-3.0, 0.0, 2e10, 0.0], [PI, 0.0]),
    ];
    let mut points = cases.map(|(point, _)| point).to_vec();
    points.resize(POINTS, [0.0; CHANNELS]);
    let gpu = Gpu::open(&adapters::any().unwrap()[0]).unwrap();
    for found in [on_lanes(&program, &points), in_wgsl(&gpu, &[(String::new(), program.clone())], &points)] {
        for (found, (point, [angle, is_good])) in found.iter().zip(cases) {
            assert!((found[0] - angle).abs() < 1e-4 && found[1] == is_good, "{found:?} at {point:?}");
        }
    }
}

#[test]
fn transcendentals_hold_over_their_whole_range() {
    let [x, y] = [0, 1].map(Expr::Input);
    let program =
        Program::record(|| vec![x.sin().squared() + x.cos().squared(), x.exp(), x.ln(), y.atan2(x)]);
    let sizes = (-370..380).map(|tenths| 10f32.powf(tenths as f32 / 10.0));
    let points: Vec<[f32; CHANNELS]> = sizes
        .chain([0.0])
        .flat_map(|size| [[size, 0.7 * size, 0.0, 0.0], [-size - 1e-30, -1.0, 0.0, 0.0]])
        .collect();
    for (&[x, y, ..], found) in points.iter().zip(on_lanes(&program, &points)) {
        for (found, expected) in found.into_iter().zip([1.0, x.exp(), x.ln(), y.atan2(x)]) {
            let is_near = (found - expected).abs() <= 1e-5 * expected.abs() + 2e-7;
            assert!(
                is_near || found == expected || found.is_nan() && expected.is_nan(),
                "{found}, not {expected}, at {x}"
            );
        }
    }
}
