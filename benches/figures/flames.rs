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
    let Some(folder) = std::env::var_os("FLAMES") else {
        return BUILT_IN.map(|name| (name.to_owned(), as_flame_file(bench, name))).to_vec();
    };
    let paths = fs::read_dir(folder).expect("FLAMES must name a folder").map(|entry| entry.unwrap().path());
    let mut flames: Vec<_> = paths
        .map(|path| (path.file_name().unwrap().display().to_string(), fs::read_to_string(path).unwrap()))
        .collect();
    flames.sort();
    flames
}

fn as_flame_file(bench: &Bench, name: &str) -> String {
    bench.output(&format!("convert {name} -o built-in.flame"));
    fs::read_to_string(bench.path("built-in.flame")).unwrap()
}

/// The first number in the attribute of this `name`, if there is one.
fn first_number(attributes: &[(&str, &str)], name: &str) -> Option<f64> {
    let (_, value) = attributes.iter().find(|(key, _)| *key == name)?;
    Some(value.split(' ').next()?.parse().unwrap())
}

/// The first flame of `file` as a still of the benchmark's size and quality, with the same width of view.
pub fn resized(file: &str) -> String {
    let start = file.find("<flame ").unwrap();
    let end = file.find("</flame>").unwrap();
    let (tag, body) = file[start + "<flame ".len()..end].split_once('>').unwrap();
    let parts: Vec<&str> = tag.split('"').collect();
    let attributes: Vec<(&str, &str)> =
        parts.chunks_exact(2).map(|pair| (pair[0].trim().trim_end_matches('='), pair[1])).collect();
    let old_scale = first_number(&attributes, "scale").unwrap();
    let zoom = first_number(&attributes, "zoom").unwrap_or(0.0);
    let old_width = first_number(&attributes, "size").unwrap();
    let [width, height] = SIZE;
    let scale = old_scale * zoom.exp2() * width / old_width;
    let mut kept = String::new();
    for (name, value) in attributes {
        if !["size", "scale", "zoom", "quality", "temporal_samples", "time"].contains(&name) {
            kept += &format!(r#" {name}="{value}""#);
        }
    }
    format!(
        r#"<flame size="{width} {height}" scale="{scale}" quality="{QUALITY}" temporal_samples="1"{kept}>{body}</flame>"#
    )
}

/// Each flame with its own supersampling and density estimation.
pub fn against_flam3(bench: &Bench) {
    let flam3 = peer::flam3("flam3-render", "one.flam3");
    let fernery = peer::on_each_path(bench, "render one.flam3 -o out.png");
    let mut ratios = vec![Vec::new(); fernery.len()];
    for (name, text) in flames(bench) {
        fs::write(bench.path("one.flam3"), resized(&text)).unwrap();
        let outcome = peer::race(bench, 3, &flam3, &[peer::best_threads_by_trial(bench, &flam3)], &fernery);
        println!("{name}, {outcome}");
        for (ratios, (_, run)) in ratios.iter_mut().zip(&outcome.fernery) {
            ratios.push(outcome.flam3.seconds / run.seconds);
        }
    }
    for ((path, _), ratios) in fernery.iter().zip(ratios) {
        let least = ratios.iter().copied().reduce(f64::min).unwrap();
        let most = ratios.iter().copied().reduce(f64::max).unwrap();
        println!("{path}: median {:.1} times flam3, from {least:.1} to {most:.1}", median(ratios));
    }
}

/// The rate of `rosette` at 8192² against that at 1080p, at equal samples a pixel.
pub fn large(bench: &Bench) {
    for (device, quality) in [("cpu", 30.0), ("gpu", 6.0)] {
        let small = rosette_rate(bench, [1920.0, 1080.0], quality, device);
        let big = rosette_rate(bench, [8192.0, 8192.0], quality, device);
        println!("{device}: {:.0}% of the rate at 1080p", 100.0 * big / small);
    }
}

/// Prints and returns the points a second.
fn rosette_rate(bench: &Bench, [width, height]: [f64; 2], quality: f64, device: &str) -> f64 {
    let run = bench.once(&format!(
        "render rosette --size {width}x{height} --quality {quality} --device {device} -o out.png"
    ));
    let rate = quality * width * height / run.seconds;
    println!("rosette at {width}x{height}, {device}: {run}, {:.0} million points a second", rate / 1e6);
    rate
}
