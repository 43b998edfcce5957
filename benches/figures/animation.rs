//! The speed of `animate`: against one `render` a frame, and against flam3-animate.

use std::fs;

use crate::flames::{flames, resized};
use crate::runner::{Bench, median_by};
use crate::{DEVICES, peer};

const FRAMES: u32 = 120;
/// Of those frames, every one in this many is also rendered by itself.
const RENDERED_STEP: usize = 4;
const FLAME_FRAMES: u32 = 2;
const FLAME_PAIRS: usize = 3;

/// The fern to the maple leaf at 512² and 16 samples a pixel.
pub fn morph(bench: &Bench) {
    for device in DEVICES {
        let flags = format!(
            "fern maple --size 512 --samples 4194304 --duration {} --fps 30 --device {device}",
            FRAMES / 30
        );
        let mut rounds = Vec::new();
        for _ in 0..3 {
            let rate = f64::from(FRAMES) / bench.once(&format!("animate {flags} -o frames/%05d.png")).seconds;
            rounds.push((rate * seconds_a_render(bench, device), rate));
        }
        let (ratio, rate) = median_by(rounds, |round| round.0);
        println!(
            "morph, {device}: {rate:.0} frames a second, {ratio:.1} times as fast as one render a frame"
        );
    }
}

/// The mean time to render one of the frames by itself. Each frame's PNG holds its scene.
fn seconds_a_render(bench: &Bench, device: &str) -> f64 {
    let mut times = Vec::new();
    for frame in (0..FRAMES).step_by(RENDERED_STEP) {
        times.push(bench.once(&format!("render frames/{frame:05}.png --device {device} -o out.png")).seconds);
    }
    times.iter().sum::<f64>() / times.len() as f64
}

/// From each flame to the next, at the size and quality of the stills, with flam3's usual motion blur.
pub fn against_flam3(bench: &Bench) {
    for pair in flames(bench).windows(2).take(FLAME_PAIRS) {
        let mut keys = String::new();
        for (time, (_, text)) in [0, 100].into_iter().zip(pair) {
            keys += &resized(text).replace(r#"temporal_samples="1""#, &format!(r#"time="{time}""#));
        }
        fs::write(bench.path("keys.flam3"), format!("<flames>{keys}</flames>")).unwrap();
        let first = 40;
        let last = first + FLAME_FRAMES - 1;
        let flam3 = peer::flam3("flam3-animate", "keys.flam3").with("begin", first).with("end", last);
        let fernery =
            peer::on_each_device(&format!("animate keys.flam3 --range {first}-{last} -o frames/%05d.png"));
        let outcome = peer::race(bench, 3, &flam3, &[peer::best_threads_by_trial(bench, &flam3)], &fernery);
        println!("{} to {}, {outcome}", pair[0].0, pair[1].0);
    }
}
