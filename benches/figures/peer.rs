//! Races Fernery against flam3, which gets as many runs, in turn, and its best number of threads.

use std::fmt::{self, Display};

use crate::DEVICES;
use crate::runner::{Bench, Entrant, Run};

/// A flam3 program with its input file.
pub fn flam3(program: &'static str, file: &str) -> Entrant {
    Entrant {
        program,
        arguments: String::new(),
        variables: vec![("in", file.into()), ("prefix", "flam3-".into())],
    }
}

/// `flam3-render` on an affine code, in the window -5,5,0,10, with its filters off.
pub fn flam3_on_rows(bench: &Bench, rows: &[[f64; 7]], side: u32, per_pixel: u32) -> Entrant {
    let mut xforms = String::new();
    for (index, &[a, b, c, d, e, f, weight]) in rows.iter().enumerate() {
        let color = index as f64 / (rows.len() - 1) as f64;
        let coefficients = format!("{a} {} {} {d} {e} {}", -c, -b, -f);
        xforms += &format!(r#"<xform weight="{weight}" color="{color}" linear="1" coefs="{coefficients}"/>"#);
    }
    let scale = f64::from(side) / 10.0;
    let flame = format!(
        r#"<flame size="{side} {side}" center="0 -5" scale="{scale}" supersample="1" filter="0" quality="{per_pixel}"
            estimator_radius="0" temporal_samples="1" brightness="4" gamma="4" palette="5">{xforms}</flame>"#
    );
    std::fs::write(bench.path("code.flam3"), flame).unwrap();
    flam3("flam3-render", "code.flam3")
}

/// The numbers of threads to try: the powers of two below the number of cores, and that number.
pub fn thread_counts() -> Vec<usize> {
    let cores = std::thread::available_parallelism().unwrap().get();
    (0..).map(|power| 1 << power).take_while(|&count| count < cores).chain([cores]).collect()
}

/// For jobs too long to race at every number of threads: the best number in a trial at a tenth of the quality.
pub fn best_threads_by_trial(bench: &Bench, flam3: &Entrant) -> usize {
    let trial = flam3.clone().with("qs", 0.1);
    race(bench, 1, &trial, &thread_counts(), &[]).threads
}

/// Fernery with these arguments on each device. Where the processor has AVX-512, each device also runs without it.
pub fn on_each_path(bench: &Bench, arguments: &str) -> Vec<(String, Entrant)> {
    let has_avx512 = bench.output("devices").contains("Avx512");
    let mut paths = Vec::new();
    for (device, entrant) in on_each_device(arguments) {
        paths.push((device.clone(), entrant.clone()));
        if has_avx512 {
            // The second variable is Mesa's. Its value `avx` turns off AVX-512 alone.
            let capped = entrant.with("FERNERY_SIMD", "avx2").with("GALLIUM_OVERRIDE_CPU_CAPS", "avx");
            paths.push((format!("{device} with AVX2"), capped));
        }
    }
    paths
}

pub fn on_each_device(arguments: &str) -> Vec<(String, Entrant)> {
    DEVICES.map(|device| (device.into(), Entrant::fernery(&format!("{arguments} --device {device}")))).into()
}

/// Median runs.
pub struct Outcome {
    pub flam3: Run,
    pub threads: usize,
    pub fernery: Vec<(String, Run)>,
}

/// `flam3` runs with each of these numbers of `threads`, and its best median counts.
pub fn race(
    bench: &Bench,
    rounds: usize,
    flam3: &Entrant,
    threads: &[usize],
    fernery: &[(String, Entrant)],
) -> Outcome {
    let peers = threads.iter().map(|count| flam3.clone().with("nthreads", count));
    let entrants: Vec<Entrant> = peers.chain(fernery.iter().map(|(_, entrant)| entrant.clone())).collect();
    let runs = bench.race(rounds, &entrants);
    let (flam3_runs, fernery_runs) = runs.split_at(threads.len());
    let (&flam3, &best) =
        flam3_runs.iter().zip(threads).min_by(|a, b| a.0.seconds.total_cmp(&b.0.seconds)).unwrap();
    let fernery = fernery.iter().zip(fernery_runs).map(|((name, _), &run)| (name.clone(), run)).collect();
    Outcome { flam3, threads: best, fernery }
}

impl Display for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "flam3 with nthreads={}: {}", self.threads, self.flam3)?;
        for (name, run) in &self.fernery {
            let ratio = self.flam3.seconds / run.seconds;
            write!(formatter, "\n    {name}: {run}, {ratio:.1} times as fast")?;
        }
        Ok(())
    }
}
