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
        let rounds = [0; 3].map(|_| {
            let rate = f64::from(FRAMES) / bench.once(&format!("animate {flags} -o frames/%05d.png")).seconds;
            // Each frame's PNG holds its scene.
            let render = |frame: u32| {
                bench.once(&format!("render frames/{frame:05}.png --device {device} -o out.png")).seconds
            };
            let times: Vec<f64> = (0..FRAMES).step_by(RENDERED_STEP).map(render).collect();
            (rate * times.iter().sum::<f64>() / times.len() as f64, rate)
        });
        let (ratio, rate) = median_by(rounds.into(), |round| round.0);
        println!(
            "morph, {device}: {rate:.0} frames a second, {ratio:.1} times as fast as one render a frame"
        );
    }
}

/// From each flame to the next, at the size and quality of the stills, with flam3's usual motion blur.
pub fn against_flam3(bench: &Bench) {
    for pair in flames(bench).windows(2).take(FLAME_PAIRS) {
        let key = |(time, (_, text)): (u32, &(String, String))| {
            resized(text).replace(r#"temporal_samples="1""#, &format!(r#"time="{time}""#))
        };
        let keys: String = [0, 100].into_iter().zip(pair).map(key).collect();
        fs::write(bench.path("keys.flam3"), format!("<flames>{keys}</flames>")).unwrap();
        let [first, last] = [40, 40 + FLAME_FRAMES - 1];
        let flam3 = peer::flam3("flam3-animate", "keys.flam3").with("begin", first).with("end", last);
        let own =
            peer::on_each_device(&format!("animate keys.flam3 --range {first}-{last} -o frames/%05d.png"));
        let outcome = peer::race(bench, 3, &flam3, &[peer::best_threads_by_trial(bench, &flam3)], &own);
        println!("{} to {}, {outcome}", pair[0].0, pair[1].0);
    }
}
