//! Repeats the render figures of docs/performance.md, timing whole processes.
//!
//! `cargo bench --bench figures -- [SECTION…]` runs the named sections, or all of them. It needs
//! GNU time, and Debian's flam3-utils and flam3-palette.

mod animation;
mod flames;
mod formulas;
mod guided;
mod host;
mod noise;
mod overlap;
mod peer;
mod runner;

use runner::{Bench, Run, lit_pixels};

const DEVICES: [&str; 2] = ["cpu", "gpu"];
const FERN_VIEW: &str = "fern --window -5,5,0,10";
const SAMPLES: f64 = 134_217_728.0;

type Section = (&'static str, fn(&Bench));
const SECTIONS: [Section; 18] = [
    ("chaos", chaos),
    ("noise", noise::equal_error),
    ("steps", noise::grown_in_steps),
    ("flames", flames::against_flam3),
    ("big-flames", flames::large),
    ("morph", animation::morph),
    ("animated-flames", animation::against_flam3),
    ("host", host::thread_time),
    ("kinds", kinds),
    ("start", start),
    ("escape", escape),
    ("feedback", feedback),
    ("overlap", overlap::against_chaos),
    ("zoom", zoom),
    ("guided", guided::reach),
    ("formulas", formulas::against_variations),
    ("large", large),
    ("posters", posters),
];

fn main() {
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let bench = Bench::new();
    println!("{}", bench.output("devices"));
    for (name, section) in SECTIONS {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            println!("## {name}");
            section(&bench);
        }
    }
}

fn twenty_maps() -> Vec<[f64; 7]> {
    let mut rows = Vec::new();
    for index in 0..20u32 {
        let (sin, cos) = (f64::from(index) * std::f64::consts::TAU / 20.0).sin_cos();
        let distance = if index.is_multiple_of(2) { 3.7 } else { 2.2 };
        rows.push([0.2 * cos, -0.2 * sin, 0.2 * sin, 0.2 * cos, distance * cos, 4.0 + distance * sin, 0.05]);
    }
    rows
}

const FERN: [[f64; 7]; 4] = [
    [0.0, 0.0, 0.0, 0.16, 0.0, 0.0, 0.01],
    [0.2, -0.26, 0.23, 0.22, 0.0, 1.6, 0.07],
    [-0.15, 0.28, 0.26, 0.24, 0.0, 0.44, 0.07],
    [0.85, 0.04, -0.04, 0.85, 0.0, 1.6, 0.85],
];
const TWO_MAPS: [[f64; 7]; 2] =
    [[0.5, -0.5, 0.5, 0.5, 0.5, 3.5, 0.5], [-0.5, -0.5, 0.5, -0.5, 3.5, 7.5, 0.5]];

/// Against flam3: 1024², the window -5,5,0,10, in colour.
fn chaos(bench: &Bench) {
    for (name, rows) in [("fern", FERN.to_vec()), ("2 maps", TWO_MAPS.to_vec()), ("20 maps", twenty_maps())] {
        bench.write_code("code.csv", &rows);
        let render = format!("render code.csv --window -5,5,0,10 --size 1024 --samples {SAMPLES} -o out.png");
        let flam3 = peer::flam3_on_rows(bench, &rows, 1024, 128);
        let fernery = peer::on_each_path(bench, &render);
        println!("{name}, {}", peer::race(bench, 5, &flam3, &peer::thread_counts(), &fernery));
    }
}

/// Other kinds of code against the planar fern, with enough samples that start-up is small.
fn kinds(bench: &Bench) {
    bench.write_code(
        "stretch.csv",
        &[[1.1, 0.3, -0.3, 0.5, 0.2, 0.0, 0.5], [0.4, -0.5, 0.5, 0.4, 1.0, 1.0, 0.5]],
    );
    bench.output("blend sierpinski castle snowflake --mix .4,.3,.3 -o three.toml");
    bench.output("blend sierpinski fern dragon --mix .5,.3,.01 -o cloud.toml");
    bench.output("blend sierpinski fern --mix .5,.5 --on 3 --after 1 -o memory.toml");
    for (device, samples) in [("cpu", 5e8), ("gpu", 1.3e8)] {
        let fern = points_a_second(bench, "fern", samples, device);
        println!("fern, {device}: {:.0} million points a second", fern / 1e6);
        for source in
            ["union", "fern3d", "tetrahedron", "three.toml", "cloud.toml", "memory.toml", "stretch.csv"]
        {
            let rate = points_a_second(bench, source, samples, device);
            println!("{source}, {device}: {:.0}% of the fern's rate", 100.0 * rate / fern);
        }
    }
}

fn points_a_second(bench: &Bench, source: &str, samples: f64, device: &str) -> f64 {
    let render = format!("render {source} --samples {samples} --device {device} -o out.png");
    samples / bench.median_of(3, &render).seconds
}

fn start(bench: &Bench) {
    println!("render fern with no flags: {}", bench.median_of(5, "render fern -o out.png"));
    // A flame has no certified bounds, and a collage has those of many codes.
    let listing = bench.output("list");
    let affine_codes = listing.lines().filter(|line| line.contains(" maps") && !line.contains(", flame"));
    let mut times = Vec::new();
    for line in affine_codes {
        let name = line.split(' ').next().unwrap();
        // `transform --fit` computes the certified bounds and little else.
        let run = bench.median_of(3, &format!("transform {name} --fit 0,1,0,1 -o out.toml"));
        times.push((run.seconds, name));
    }
    let (seconds, name) = times.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    println!("certified bounds of the slowest built-in code, {name}: {:.0} ms", seconds * 1e3);
}

fn escape(bench: &Bench) {
    for device in DEVICES {
        for search in ["complete", "greedy"] {
            let run = bench.median_of(
                3,
                &format!(
                    "render dragon --method escape --search {search} --size 2048 --device {device} -o out.png"
                ),
            );
            println!(
                "dragon at 2048, {search}, {device}: {run}, {:.1} million pixels a second",
                2048.0 * 2048.0 / run.seconds / 1e6
            );
        }
    }
    let mask = format!("render {FERN_VIEW} --size 1024 --style mask --device cpu");
    bench.output(&format!("{mask} --weights auto --samples 1e10 -o touched.png"));
    let touched = lit_pixels(&bench.path("touched.png"));
    let run = bench.median_of(5, &format!("{mask} --method escape -o out.png"));
    println!("fern at 1024, complete: {run}, {:.3}% of the touched pixels", coverage(bench, &touched));
    for samples in (0..12).map(|doubling| 1e7 * f64::from(1 << doubling)) {
        let run = bench.once(&format!("{mask} --samples {samples} -o out.png"));
        let percent = coverage(bench, &touched);
        if percent >= 99.9 {
            println!("fern at 1024, chaos with {samples:e} samples: {run}, {percent:.3}%");
            return;
        }
    }
    println!("the chaos game did not reach 99.9% with 2e10 samples");
}

/// The percentage of the `touched` pixels that are lit in out.png.
fn coverage(bench: &Bench, touched: &[bool]) -> f64 {
    let lit = lit_pixels(&bench.path("out.png"));
    let found = touched.iter().zip(lit).filter(|&(&is_touched, is_lit)| is_touched && is_lit).count();
    let wanted = touched.iter().filter(|&&is_touched| is_touched).count();
    100.0 * found as f64 / wanted as f64
}

fn feedback(bench: &Bench) {
    let info: serde_json::Value =
        serde_json::from_str(&bench.output("info fern --json --size 2048")).unwrap();
    let passes = info["feedback"]["passes"].as_f64().unwrap();
    for device in DEVICES {
        let flags = format!("render fern --method feedback --size 2048 --device {device} -o out.png");
        let full = bench.once(&format!("{flags} --passes {passes}"));
        let converged = bench.median_of(3, &flags);
        println!(
            "{passes} passes at 2048, {device}: {full}, {:.0} million pixel-passes a second",
            passes * 2048.0 * 2048.0 / full.seconds / 1e6
        );
        println!(
            "coarse to fine, {device}: {converged}, {:.2} of the time",
            converged.seconds / full.seconds
        );
    }
}

fn zoom(bench: &Bench) {
    // The fixed point of map 2, and a point of the stem, where copies overlap without limit.
    for (place, center) in [("a frond", "-0.6083650190114068,1.8718923661889442"), ("the stem", "0,0.8")] {
        for device in DEVICES {
            let render = format!("render fern --device {device} -o out.png");
            let whole = bench.median_of(3, &render);
            let deep = bench.median_of(3, &format!("{render} --center {center} --zoom 1e11"));
            println!(
                "1e11 times on {place}, {device}: {deep}, {:.2} of the whole view's time",
                deep.seconds / whole.seconds
            );
        }
    }
}

fn poster(bench: &Bench, side: u32, per_pixel: u32, device: &str) -> Run {
    let samples = f64::from(side).powi(2) * f64::from(per_pixel);
    let run = bench
        .once(&format!("render {FERN_VIEW} --size {side} --samples {samples} --device {device} -o out.png"));
    println!(
        "{side}, {per_pixel} a pixel, {device}: {run}, {:.0} million points a second",
        samples / run.seconds / 1e6
    );
    run
}

/// Growth with size at equal samples a pixel.
fn large(bench: &Bench) {
    for (device, per_pixel) in [("cpu", 16), ("gpu", 4)] {
        poster(bench, 1024, per_pixel, device);
        let small = poster(bench, 4096, per_pixel, device);
        let big = poster(bench, 16384, per_pixel, device);
        println!("16384 against 4096, {device}: {:.1} times the time", big.seconds / small.seconds);
    }
}

fn posters(bench: &Bench) {
    poster(bench, 32768, 16, "cpu");
    poster(bench, 32768, 2, "gpu");
    println!(
        "feedback at 16384, cpu: {}",
        bench.once("render fern --method feedback --size 16384 --device cpu -o out.png")
    );
}
