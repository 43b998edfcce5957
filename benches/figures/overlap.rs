//! Escape time and feedback on codes whose copies overlap many times, against the chaos game's default render.

use crate::DEVICES;
use crate::runner::Bench;

const METHODS: [&str; 4] = [
    "--method escape -o out.png",
    "--method escape -o out.npy",
    "--method feedback -o out.png",
    "--method feedback --style mask -o out.png",
];

/// Similarities of these ratios, turned and placed without any symmetry.
fn similarities(ratios: &[f64]) -> Vec<[f64; 7]> {
    let mut rows = Vec::new();
    for (index, ratio) in (0u32..).zip(ratios) {
        let (sin, cos) = (2.4 * f64::from(index) + 0.7).sin_cos();
        let (y, x) = (1.1 * f64::from(index * index + index)).sin_cos();
        rows.push([ratio * cos, -ratio * sin, ratio * sin, ratio * cos, x, y, 1.0 / ratios.len() as f64]);
    }
    rows
}

/// The coefficients of FractalDB's class 00026, to three places.
const CLASS_26: [[f64; 7]; 7] = [
    [0.183, -0.854, 0.718, 0.300, 0.272, 0.440, 0.236],
    [0.849, -0.539, 0.063, 0.289, -0.548, -0.360, 0.099],
    [-0.370, 0.478, 0.285, -0.216, 1.000, -0.404, 0.020],
    [0.426, 0.091, 0.164, 0.670, 0.234, -0.619, 0.096],
    [0.115, -0.065, 0.332, 0.204, 0.482, 0.339, 0.016],
    [-0.856, -0.412, 0.124, 0.799, -0.069, -0.489, 0.223],
    [0.394, -0.990, -0.734, -0.391, -0.021, 0.366, 0.310],
];

pub fn against_chaos(bench: &Bench) {
    let eight = similarities(&[0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85]);
    for (name, rows) in
        [("8 maps", eight), ("class 00026", CLASS_26.to_vec()), ("ratio 0.98", similarities(&[0.98; 2]))]
    {
        bench.write_code("code.csv", &rows);
        for (device, runs) in DEVICES.into_iter().zip([5, 1]) {
            let render = format!("render code.csv --device {device}");
            let chaos = bench.median_of(runs, &format!("{render} -o out.png")).seconds;
            let [escape, times, feedback, mask] =
                METHODS.map(|flags| bench.median_of(runs, &format!("{render} {flags}")).seconds / chaos);
            println!(
                "{name}, {device}: chaos {chaos:.2} s; escape {escape:.1} times that, with times {times:.1}; feedback {feedback:.1}, as a mask {mask:.1}"
            );
        }
    }
}
