//! The figures for flames. `FLAMES` names a folder of flame files; without it, built-in flames stand in.

use std::fs;

use crate::peer;
use crate::runner::{Bench, median};

const SIZE: [f64; 2] = [1280.0, 720.0];
const QUALITY: u32 = 100;
/// Those that flam3 can draw.
const BUILT_IN: [&str; 5] = ["rosette", "galaxy", "crown", "silk", "opal"];

/// Each flame's name and text.
pub fn flames(bench: &Bench) -> Vec<(String, String)> {
    let converted = |name: &str| {
        bench.output(&format!("convert {name} -o built-in.flame"));
        (name.to_owned(), fs::read_to_string(bench.path("built-in.flame")).unwrap())
    };
    let Some(folder) = std::env::var_os("FLAMES") else {
        return BUILT_IN.map(converted).to_vec();
    };
    let paths = fs::read_dir(folder).expect("FLAMES must name a folder").map(|entry| entry.unwrap().path());
    let mut flames: Vec<_> = paths
        .map(|path| (path.file_name().unwrap().display().to_string(), fs::read_to_string(path).unwrap()))
        .collect();
    flames.sort();
    flames
}

/// The first flame of `file` as a still of the benchmark's size and quality, with the same width of view.
pub fn resized(file: &str) -> String {
    let start = file.find("<flame ").unwrap();
    let end = file.find("</flame>").unwrap();
    let (tag, body) = file[start + "<flame ".len()..end].split_once('>').unwrap();
    let parts: Vec<&str> = tag.split('"').collect();
    let attributes = parts.chunks_exact(2).map(|pair| (pair[0].trim().trim_end_matches('='), pair[1]));
    let number = |name: &str| {
        Some(attributes.clone().find(|own| own.0 == name)?.1.split(' ').next()?.parse::<f64>().unwrap())
    };
    let [width, height] = SIZE;
    let scale =
        number("scale").unwrap() * number("zoom").unwrap_or(0.0).exp2() * width / number("size").unwrap();
    let kept = attributes
        .clone()
        .filter(|(name, _)| !["size", "scale", "zoom", "quality", "temporal_samples", "time"].contains(name));
    let kept: String = kept.map(|(name, value)| format!(r#" {name}="{value}""#)).collect();
    format!(
        r#"<flame size="{width} {height}" scale="{scale}" quality="{QUALITY}" temporal_samples="1"{kept}>{body}</flame>"#
    )
}

/// Each flame with its own supersampling and density estimation.
pub fn against_flam3(bench: &Bench) {
    let flam3 = peer::flam3("flam3-render", "one.flam3");
    let own = peer::on_each_path(bench, "render one.flam3 -o out.png");
    let mut ratios = vec![Vec::new(); own.len()];
    for (name, text) in flames(bench) {
        fs::write(bench.path("one.flam3"), resized(&text)).unwrap();
        let outcome = peer::race(bench, 3, &flam3, &[peer::best_threads_by_trial(bench, &flam3)], &own);
        println!("{name}, {outcome}");
        for (ratios, (_, run)) in ratios.iter_mut().zip(&outcome.own) {
            ratios.push(outcome.flam3.seconds / run.seconds);
        }
    }
    for ((path, _), ratios) in own.iter().zip(ratios) {
        let [least, most] = [f64::min, f64::max].map(|pick| ratios.iter().copied().reduce(pick).unwrap());
        println!("{path}: median {:.1} times flam3, from {least:.1} to {most:.1}", median(ratios));
    }
}

/// The rate of `rosette` at 8192² against that at 1080p, at equal samples a pixel.
pub fn large(bench: &Bench) {
    for (device, quality) in [("cpu", 30.0), ("gpu", 6.0)] {
        let [small, big] = [[1920.0, 1080.0], [8192.0, 8192.0]].map(|[width, height]: [f64; 2]| {
            let run = bench.once(&format!(
                "render rosette --size {width}x{height} --quality {quality} --device {device} -o out.png"
            ));
            let rate = quality * width * height / run.seconds;
            println!(
                "rosette at {width}x{height}, {device}: {run}, {:.0} million points a second",
                rate / 1e6
            );
            rate
        });
        println!("{device}: {:.0}% of the rate at 1080p", 100.0 * big / small);
    }
}
