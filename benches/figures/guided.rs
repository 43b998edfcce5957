//! How deep the guided walk reaches into the flames of `FLAMES`, and how long it takes.

use std::fs::{self, File};

use crate::flames::flames;
use crate::runner::{Bench, median};

const SAMPLES: f64 = 2e6;
const SIDE: usize = 128;
const BLOCKS: usize = 8;
/// Each zoom, and the part of the mass that a flame may misplace there.
const ZOOMS: [(f64, f64); 3] = [(30.0, 0.05), (1e3, 0.08), (1e6, 0.15)];
/// The first is compared with a plain walk of this many samples, and the others with the middle of a view this many
/// times as wide.
const PLAIN_SAMPLES: f64 = 5e8;
const WIDER: usize = 4;
/// The centre is found as a user would: by going to a hit of each of these views in turn.
const WAY_DOWN: [f64; 5] = [1.0, 30.0, 1e3, 3e4, 1e6];

#[derive(Clone, Copy)]
struct Square {
    center: [f64; 2],
    side: f64,
}

impl Square {
    fn zoomed(self, zoom: f64) -> Self {
        Self { side: self.side / zoom, ..self }
    }

    /// The command that draws it with these many `pixels` a side.
    fn render(self, pixels: usize, samples: f64, flags: &str) -> String {
        let [[left, right], [low, high]] =
            self.center.map(|middle| [-0.5, 0.5].map(|way| middle + way * self.side));
        let view = format!("--window {left},{right},{low},{high} --size {pixels}");
        format!("render one.flame {view} --samples {samples} --device cpu {flags} -o out.npy")
    }
}

pub fn reach(bench: &Bench) {
    let mut errors = ZOOMS.map(|_| Vec::new());
    let mut ratios = ZOOMS.map(|_| Vec::new());
    for (name, text) in flames(bench) {
        fs::write(bench.path("one.flame"), text).unwrap();
        let camera = camera_of(bench);
        let whole = bench.median_of(5, &camera.render(SIDE, SAMPLES, "--walk plain")).seconds;
        let start = Square { center: deep_center(bench, camera), ..camera };
        print!("{name}:");
        for (index, (zoom, _)) in ZOOMS.into_iter().enumerate() {
            let view = start.zoomed(zoom);
            let ratio = bench.once(&view.render(SIDE, SAMPLES, "--walk guided --seed 1")).seconds / whole;
            let error = misplaced(&hits(bench), &other_opinion(bench, view, index == 0));
            print!(" {:.1}% at {zoom:e} in {ratio:.0} times;", 100.0 * error);
            errors[index].push(error);
            ratios[index].push(ratio);
        }
        println!();
    }
    for (((zoom, limit), errors), ratios) in ZOOMS.into_iter().zip(errors).zip(ratios) {
        let within = errors.iter().filter(|&&error| error <= limit).count();
        print!("zoom {zoom:e}: {within} of {} are within {:.0}%; ", errors.len(), 100.0 * limit);
        println!(
            "the medians are {:.1}% and {:.0} times the whole picture",
            100.0 * median(errors),
            median(ratios)
        );
    }
}

/// The square around the file's own view.
fn camera_of(bench: &Bench) -> Square {
    bench.output("convert one.flame -o one.toml");
    let scene: toml::Table = fs::read_to_string(bench.path("one.toml")).unwrap().parse().unwrap();
    let [left, right, low, high]: [f64; 4] = scene["render"]["frame"].clone().try_into().unwrap();
    Square { center: [(left + right) / 2.0, (low + high) / 2.0], side: (right - left).max(high - low) }
}

fn deep_center(bench: &Bench, camera: Square) -> [f64; 2] {
    const PIXELS: usize = 512;
    let mut center = camera.center;
    for (step, zoom) in (1..).zip(WAY_DOWN) {
        let view = Square { center, ..camera }.zoomed(zoom);
        bench.output(&view.render(PIXELS, 3e5, "--walk guided --seed 3"));
        let hits = hits(bench);
        // Multiples of the golden ratio stand in for random numbers.
        let mut left = (f64::from(step) * 0.618_034).fract() * hits.iter().sum::<f64>();
        for (pixel, count) in hits.into_iter().enumerate() {
            if (0.0..count).contains(&left) {
                let [across, down] =
                    [pixel % PIXELS, pixel / PIXELS].map(|at| (at as f64 + 0.5) / PIXELS as f64 - 0.5);
                center = [center[0] + across * view.side, center[1] - down * view.side];
            }
            left -= count;
        }
    }
    center
}

/// The hits of `view` by a long plain walk, or else in the middle of a wider view from another seed.
fn other_opinion(bench: &Bench, view: Square, is_plain: bool) -> Vec<f64> {
    if is_plain {
        bench.output(&view.render(SIDE, PLAIN_SAMPLES, "--walk plain --seed 2"));
        return hits(bench);
    }
    bench.output(&view.zoomed(1.0 / WIDER as f64).render(WIDER * SIDE, SAMPLES, "--walk guided --seed 2"));
    let margin = (WIDER - 1) * SIDE / 2;
    let hits = hits(bench);
    hits.chunks(WIDER * SIDE)
        .skip(margin)
        .take(SIDE)
        .flat_map(|row| &row[margin..][..SIDE])
        .copied()
        .collect()
}

/// Those of the last render.
fn hits(bench: &Bench) -> Vec<f64> {
    let file = std::io::BufReader::new(File::open(bench.path("out.npy")).unwrap());
    let counts: Vec<u64> = npyz::NpyFile::new(file).unwrap().into_vec().unwrap();
    counts.into_iter().map(|count| count as f64).collect()
}

/// The part of the mass that must move to another block to make two pictures equal. It is 1 if either is empty.
fn misplaced(first: &[f64], second: &[f64]) -> f64 {
    let [of_first, of_second] = [first, second].map(|hits| hits.iter().sum::<f64>());
    let mut gaps = [0.0; BLOCKS * BLOCKS];
    for (pixel, (first, second)) in first.iter().zip(second).enumerate() {
        let [column, row] = [pixel % SIDE, pixel / SIDE].map(|at| at * BLOCKS / SIDE);
        gaps[row * BLOCKS + column] += first / of_first - second / of_second;
    }
    (gaps.iter().map(|gap| gap.abs()).sum::<f64>() / 2.0).min(1.0)
}
