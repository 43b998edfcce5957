//! The quality of `fernery fit`: `cargo bench --bench fit -- [SECONDS] [FILTER] [FLAG...]`.
//!
//! Runs the cases whose names contain FILTER, passing each FLAG (such as `--seed=2`) to the command.
//! Targets are drawn and results scored here, by a plain chaos game that shares no code with the search.

use std::collections::HashSet;
use std::f64::consts::{PI, TAU};
use std::path::Path;
use std::process::{Command, ExitCode};
use std::time::Instant;

use glam::{DAffine2, DMat2, DVec2};

const SIDE: u32 = 256;
const POINTS: usize = 2_000_000;
const RANDOM_CODES: u64 = 20;
const RANDOM_GOAL: f64 = 0.9;

/// Maps with their weights.
type Code = Vec<(DAffine2, f64)>;
/// Columns and rows, with y up.
type Pixels = HashSet<(i32, i32)>;

struct Random(u64);

impl Random {
    fn new(seed: u64) -> Self {
        // Mixed, or else neighbouring seeds would give related codes.
        let mut bits = seed + 1;
        for _ in 0..3 {
            bits = (bits ^ (bits >> 31)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        }
        Self(bits)
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        low + (high - low) * (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }
}

fn planar([a, b, c, d, e, f]: [f64; 6]) -> DAffine2 {
    DAffine2::from_cols_array(&[a, c, b, d, e, f])
}

fn similarity(ratio: f64, angle: f64, x: f64, y: f64) -> DAffine2 {
    DAffine2::from_scale_angle_translation(DVec2::splat(ratio), angle, DVec2::new(x, y))
}

/// Each with its name and its goal.
fn classics() -> Vec<(&'static str, f64, Vec<DAffine2>)> {
    let third = 1.0 / 3.0;
    let peak = 0.75f64.sqrt();
    let half = 0.5f64.sqrt();
    let sierpinski = [(0.0, 0.0), (1.0, 0.0), (0.5, peak)].map(|(x, y)| similarity(0.5, 0.0, x, y));
    let dragon = [similarity(half, PI / 4.0, 0.0, 0.0), similarity(half, 0.75 * PI, 1.0, 0.0)];
    let koch = [(0.0, 0.0, 0.0), (PI / 3.0, 1.0, 0.0), (-PI / 3.0, 1.5, peak), (0.0, 2.0, 0.0)];
    let fern = [
        [0.0, 0.0, 0.0, 0.16, 0.0, 0.0],
        [0.85, 0.04, -0.04, 0.85, 0.0, 1.6],
        [0.2, -0.26, 0.23, 0.22, 0.0, 1.6],
        [-0.15, 0.28, 0.26, 0.24, 0.0, 0.44],
    ];
    vec![
        ("sierpinski", 0.95, sierpinski.into()),
        ("dragon", 0.95, dragon.into()),
        ("koch", 0.95, koch.map(|(angle, x, y)| similarity(third, angle, x, y)).into()),
        ("fern", 0.9, fern.map(planar).into()),
    ]
}

/// 2 to 4 maps, a third of them mirrored, whose areas add up to anything from dust to overlap.
/// Every fourth code has only similarities.
fn random_code(seed: u64) -> Vec<DAffine2> {
    let random = &mut Random::new(seed);
    let sizes: Vec<f64> = (0..2 + seed % 3).map(|_| random.between(0.3, 1.0)).collect();
    let area = random.between(0.45, 1.15) / sizes.iter().sum::<f64>();
    let mut maps = Vec::new();
    for size in sizes {
        let ratio = (size * area).sqrt().min(0.85);
        let stretch = if seed.is_multiple_of(4) { 1.0 } else { random.between(1.0, 1.6).min(0.85 / ratio) };
        let sign = random.between(-1.0, 2.0).signum();
        let scale = DMat2::from_diagonal(DVec2::new(stretch, sign / stretch) * ratio);
        let after = DMat2::from_angle(random.between(0.0, TAU));
        let before = DMat2::from_angle(random.between(0.0, TAU));
        let offset = DVec2::new(random.between(-1.0, 1.0), random.between(-1.0, 1.0));
        maps.push(DAffine2::from_mat2_translation(after * scale * before, offset));
    }
    maps
}

/// The map at which the running sum of the weights reaches `draw`.
fn map_at(code: &Code, mut draw: f64) -> DAffine2 {
    for &(map, weight) in code {
        draw -= weight;
        if draw <= 0.0 {
            return map;
        }
    }
    code[0].0
}

fn chaos_game(code: &Code) -> Vec<DVec2> {
    let total = code.iter().map(|(_, weight)| weight).sum();
    let mut random = Random::new(99);
    let mut point = DVec2::ZERO;
    let mut points = Vec::with_capacity(POINTS + 1000);
    for _ in 0..POINTS + 1000 {
        point = map_at(code, random.between(0.0, total)).transform_point2(point);
        points.push(point);
    }
    points.split_off(1000)
}

fn pixels(points: impl Iterator<Item = DVec2>) -> Pixels {
    points.map(|point| point.floor().as_ivec2().into()).collect()
}

/// The attractor, turned and shifted at random within the image.
fn draw_target(maps: &[DAffine2], random: &mut Random) -> Pixels {
    let code = maps.iter().map(|map| (*map, map.matrix2.determinant().abs().max(0.01))).collect();
    let turn = DMat2::from_angle(random.between(0.0, TAU));
    let points: Vec<DVec2> = chaos_game(&code).into_iter().map(|point| turn * point).collect();
    let low = points.iter().copied().fold(DVec2::INFINITY, DVec2::min);
    let size = points.iter().copied().fold(DVec2::NEG_INFINITY, DVec2::max) - low;
    let scale = random.between(0.8, 0.95) * f64::from(SIDE) / size.max_element();
    let room = f64::from(SIDE) - size * scale;
    let shift = room * DVec2::new(random.between(0.1, 0.9), random.between(0.1, 0.9));
    pixels(points.into_iter().map(|point| (point - low) * scale + shift))
}

fn f_measure(first: &Pixels, second: &Pixels) -> f64 {
    2.0 / (1.0 / fraction_right(first, second) + 1.0 / fraction_right(second, first))
}

/// One of `these` is right when it lies within 1.5 pixels of one of `those`.
fn fraction_right(these: &Pixels, those: &Pixels) -> f64 {
    let mut right = 0;
    for (x, y) in these {
        if (0..9).any(|at| those.contains(&(x + at % 3 - 1, y + at / 3 - 1))) {
            right += 1;
        }
    }
    f64::from(right) / these.len() as f64
}

fn read_code(path: &Path) -> Code {
    let mut code = Code::new();
    for line in std::fs::read_to_string(path).unwrap().lines() {
        let numbers: Vec<f64> = line.split(',').map(|number| number.trim().parse().unwrap()).collect();
        code.push((planar(numbers[..6].try_into().unwrap()), numbers[6]));
    }
    code
}

/// Fits one target, and prints and returns its score.
fn run_case(name: &str, maps: &[DAffine2], random: &mut Random, flags: &[String]) -> f64 {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("fit");
    std::fs::create_dir_all(&folder).unwrap();
    let image = folder.join(name).with_extension("png");
    let code = folder.join(name).with_extension("csv");
    let target = draw_target(maps, random);
    let picture = image::GrayImage::from_fn(SIDE, SIDE, |x, row| {
        let is_inside = target.contains(&(x as i32, (SIDE - 1 - row) as i32));
        image::Luma([if is_inside { 0 } else { 255 }])
    });
    picture.save(&image).unwrap();

    let mut command = Command::new(env!("CARGO_BIN_EXE_fernery"));
    command.arg("fit").arg(&image).arg("-o").arg(&code).arg(format!("--maps={}", maps.len())).args(flags);
    let started = Instant::now();
    let output = command.output().unwrap();
    let seconds = started.elapsed().as_secs_f64();
    assert!(output.status.success(), "{name}: {}", String::from_utf8_lossy(&output.stderr));
    let score = f_measure(&target, &pixels(chaos_game(&read_code(&code)).into_iter()));
    println!("{name:<12} {:>4} {:>7} {score:>6.3} {seconds:>8.1}", maps.len(), target.len());
    score
}

fn main() -> ExitCode {
    let arguments = std::env::args().skip(1).filter(|argument| argument != "--bench");
    let (mut flags, words): (Vec<String>, Vec<String>) = arguments.partition(|word| word.starts_with("--"));
    flags.push(format!("--time={}", words.first().map_or("30", String::as_str)));
    let filter = words.get(1).map_or("", String::as_str);

    println!("case         maps  pixels  score  seconds");
    let mut misses = Vec::new();
    for (seed, (name, goal, maps)) in (100..).zip(classics()) {
        for turn in 1..=2 {
            let name = format!("{name}-{turn}");
            let random = &mut Random::new(seed * 10 + turn);
            if name.contains(filter) && run_case(&name, &maps, random, &flags) < goal {
                misses.push(format!("{name} is below {goal}"));
            }
        }
    }
    let mut scores = Vec::new();
    for seed in 1..=RANDOM_CODES {
        let name = format!("random-{seed:02}");
        if name.contains(filter) {
            scores.push(run_case(&name, &random_code(seed), &mut Random::new(seed + 2000), &flags));
        }
    }
    if !scores.is_empty() {
        scores.sort_by(f64::total_cmp);
        let median = (scores[(scores.len() - 1) / 2] + scores[scores.len() / 2]) / 2.0;
        println!("{} random codes: median {median:.3}, worst {:.3}", scores.len(), scores[0]);
        if median < RANDOM_GOAL {
            misses.push(format!("the median is below {RANDOM_GOAL}"));
        }
    }
    for miss in &misses {
        println!("missed: {miss}");
    }
    if misses.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
