//! The time that it takes to reach a given error, against flam3, and the error of a film that grows in steps.

use crate::runner::{Bench, Entrant};
use crate::{DEVICES, FERN, peer};

const VIEW: &str = "--window -5,5,0,10 --size 1024";
const PIXELS: f64 = 1024.0 * 1024.0;
const FLAM3_QUALITY: u32 = 128;

/// The fraction of a render's hits in each pixel.
fn measure(bench: &Bench, arguments: &str) -> Vec<f64> {
    bench.output(&format!("render {arguments} -o hits.npy"));
    let file = std::fs::File::open(bench.path("hits.npy")).unwrap();
    let hits: Vec<u64> = npyz::NpyFile::new(std::io::BufReader::new(file)).unwrap().into_vec().unwrap();
    let total = hits.iter().sum::<u64>() as f64;
    hits.into_iter().map(|hits| hits as f64 / total).collect()
}

/// The squared error of one render, as half that between two seeds, for a measure that sums to 1.
fn squared_error(bench: &Bench, arguments_for: impl Fn(u64) -> String) -> f64 {
    let [first, second] =
        [1, 2].map(|seed| measure(bench, &format!("{} --seed {seed}", arguments_for(seed))));
    first.iter().zip(second).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / 2.0
}

fn error_of_code(bench: &Bench, device: &str, samples: f64) -> f64 {
    squared_error(bench, |_| format!("code.csv {VIEW} {}", flags(device, samples)))
}

fn flags(device: &str, samples: f64) -> String {
    format!("--device {device} --samples {}", samples.round())
}

/// flam3 writes no counts. It plays the plain game, as the reference does, so the reference's error stands for its own.
pub fn equal_error(bench: &Bench) {
    bench.write_code("code.csv", &FERN);
    let plain_samples = f64::from(FLAM3_QUALITY) * PIXELS;
    let aim = error_of_code(bench, "reference", plain_samples);
    println!("{FLAM3_QUALITY} a pixel leave {:.2} times Poisson's squared error", aim * plain_samples);
    let mut fernery = Vec::new();
    for device in DEVICES {
        let mut counts = (0..).map(|step| 4.0 * PIXELS * 1.1f64.powi(step));
        let samples = counts.find(|&samples| error_of_code(bench, device, samples) <= aim).unwrap();
        let render = format!("render code.csv {VIEW} {} -o out.png", flags(device, samples));
        fernery.push((format!("{device}, {:.0} a pixel", samples / PIXELS), Entrant::fernery(&render)));
    }
    let flam3 = peer::flam3_on_rows(bench, &FERN, 1024, FLAM3_QUALITY);
    println!("the same error, {}", peer::race(bench, 5, &flam3, &peer::thread_counts(), &fernery));
}

/// A film's squared error after equal steps, as a multiple of that of one render with as many samples.
pub fn grown_in_steps(bench: &Bench) {
    for (source, step) in [("fern", 1e6), ("dragon", 1e6), ("maple", 1e6), ("rosette", 1e6), ("fern", 2e7)] {
        print!("{source}, in steps of {step:e}:");
        for steps in 1..=32u32 {
            let render = format!("{source} --size 256 {}", flags("cpu", step * f64::from(steps)));
            let grown = squared_error(bench, |seed| format!("{render} --film {source}-{step}-{seed}"));
            if steps.is_power_of_two() {
                print!(" {:.2} after {steps},", grown / squared_error(bench, |_| render.clone()));
            }
        }
        println!();
    }
}
