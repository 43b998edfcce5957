//! The time that it takes to reach a given error, against flam3.

use crate::runner::{Bench, Entrant};
use crate::{DEVICES, FERN, peer};

const VIEW: &str = "--window -5,5,0,10 --size 1024";
const PIXELS: f64 = 1024.0 * 1024.0;
const FLAM3_QUALITY: u32 = 128;

/// The fraction of a render's hits in each pixel.
fn measure(bench: &Bench, flags: &str, seed: u64) -> Vec<f64> {
    bench.output(&format!("render code.csv {VIEW} {flags} --seed {seed} -o hits.npy"));
    let file = std::fs::File::open(bench.path("hits.npy")).unwrap();
    let hits: Vec<u64> = npyz::NpyFile::new(std::io::BufReader::new(file)).unwrap().into_vec().unwrap();
    let total = hits.iter().sum::<u64>() as f64;
    hits.into_iter().map(|hits| hits as f64 / total).collect()
}

/// The squared error of one render, as half that between two seeds, for a measure that sums to 1.
fn squared_error(bench: &Bench, flags: &str) -> f64 {
    let first = measure(bench, flags, 1);
    let second = measure(bench, flags, 2);
    first.iter().zip(second).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / 2.0
}

fn flags(device: &str, samples: f64) -> String {
    format!("--device {device} --samples {}", samples.round())
}

/// flam3 writes no counts. It plays the plain game, as the reference does, so the reference's error stands for its own.
pub fn equal_error(bench: &Bench) {
    bench.write_code("code.csv", &FERN);
    let plain_samples = f64::from(FLAM3_QUALITY) * PIXELS;
    let aim = squared_error(bench, &format!("--device reference --samples {plain_samples}"));
    println!("{FLAM3_QUALITY} a pixel leave {:.2} times Poisson's squared error", aim * plain_samples);
    let mut fernery = Vec::new();
    for device in DEVICES {
        let mut counts = (0..).map(|step| 4.0 * PIXELS * 1.1f64.powi(step));
        let samples = counts.find(|&samples| squared_error(bench, &flags(device, samples)) <= aim).unwrap();
        let render = format!("render code.csv {VIEW} {} -o out.png", flags(device, samples));
        fernery.push((format!("{device}, {:.0} a pixel", samples / PIXELS), Entrant::fernery(&render)));
    }
    let flam3 = peer::flam3_on_rows(bench, &FERN, 1024, FLAM3_QUALITY);
    println!("the same error, {}", peer::race(bench, 5, &flam3, &peer::thread_counts(), &fernery));
}
