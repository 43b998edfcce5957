//! Times commands in a scratch folder.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

const FERNERY: &str = env!("CARGO_BIN_EXE_fernery");

#[derive(Clone, Copy)]
pub struct Run {
    pub seconds: f64,
    /// The peak resident size.
    pub megabytes: f64,
}

impl Display for Run {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:.3} s, {:.0} MB", self.seconds, self.megabytes)
    }
}

pub struct Bench(tempfile::TempDir);

impl Bench {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn time(&self, program: &str, arguments: &str, variables: &[(&str, String)]) -> (Run, String) {
        let mut command = Command::new("time");
        command.args(["-f", "%M", "-o", "peak", program]).args(arguments.split_whitespace());
        command.envs(variables.iter().cloned()).current_dir(self.0.path());
        let began = Instant::now();
        let output = command.output().expect("GNU time is needed");
        let seconds = began.elapsed().as_secs_f64();
        assert!(
            output.status.success(),
            "{program} {arguments}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        let kibibytes: f64 = std::fs::read_to_string(self.path("peak")).unwrap().trim().parse().unwrap();
        (
            Run { seconds, megabytes: kibibytes * 1024.0 / 1e6 },
            String::from_utf8_lossy(&output.stdout).into_owned(),
        )
    }

    /// Runs `program` once. Gives its seconds, and the processor seconds of each of its threads, the busiest first.
    pub fn threads_of(&self, program: Option<&Path>, arguments: &str) -> (f64, Vec<f64>) {
        let mut command = Command::new(program.unwrap_or(Path::new(FERNERY)));
        let began = Instant::now();
        let mut child =
            command.args(arguments.split_whitespace()).current_dir(self.0.path()).spawn().unwrap();
        let mut seconds = BTreeMap::new();
        while child.try_wait().unwrap().is_none() {
            for task in
                std::fs::read_dir(format!("/proc/{}/task", child.id())).into_iter().flatten().flatten()
            {
                let text = std::fs::read_to_string(task.path().join("schedstat")).unwrap_or_default();
                let nanoseconds = text.split(' ').next().and_then(|first| first.parse::<f64>().ok());
                seconds.extend(nanoseconds.map(|nanoseconds| (task.file_name(), nanoseconds * 1e-9)));
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        assert!(child.wait().unwrap().success());
        let mut threads: Vec<f64> = seconds.into_values().collect();
        threads.sort_by(|a, b| b.total_cmp(a));
        (began.elapsed().as_secs_f64(), threads)
    }

    pub fn output(&self, arguments: &str) -> String {
        self.time(FERNERY, arguments, &[]).1
    }

    fn sorted_runs(&self, count: usize, arguments: &str) -> Vec<Run> {
        let mut runs: Vec<Run> = (0..count).map(|_| self.time(FERNERY, arguments, &[]).0).collect();
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        runs
    }

    /// Of five runs.
    pub fn median(&self, arguments: &str) -> Run {
        self.sorted_runs(5, arguments)[2]
    }

    pub fn best_of(&self, count: usize, arguments: &str) -> Run {
        self.sorted_runs(count, arguments)[0]
    }

    pub fn write_code(&self, name: &str, rows: &[[f64; 7]]) {
        let lines = rows.iter().map(|row| row.map(|value| value.to_string()).join(",") + "\n");
        std::fs::write(self.path(name), lines.collect::<String>()).unwrap();
    }

    /// One run of `flam3-render` on all cores, in the window -5,5,0,10, with its filters off.
    pub fn flam3(&self, rows: &[[f64; 7]], side: u32, per_pixel: u32) -> Run {
        let xform = |(index, &[a, b, c, d, e, f, weight]): (usize, &[f64; 7])| {
            let color = index as f64 / (rows.len() - 1) as f64;
            format!(
                r#"<xform weight="{weight}" color="{color}" linear="1" coefs="{a} {} {} {d} {e} {}"/>"#,
                -c, -b, -f
            )
        };
        let scale = f64::from(side) / 10.0;
        let xforms = rows.iter().enumerate().map(xform).collect::<String>();
        let flame = format!(
            r#"<flame size="{side} {side}" center="0 -5" scale="{scale}" supersample="1" filter="0" quality="{per_pixel}"
            estimator_radius="0" temporal_samples="1" brightness="4" gamma="4" palette="5">{xforms}</flame>"#
        );
        std::fs::write(self.path("code.flam3"), flame).unwrap();
        self.flam3_file("code.flam3")
    }

    /// One run of `flam3-animate` on all cores.
    pub fn flam3_frames(&self, name: &str, first: u32, last: u32) -> Run {
        let threads = std::thread::available_parallelism().unwrap().to_string();
        let variables = [
            ("in", name.into()),
            ("begin", first.to_string()),
            ("end", last.to_string()),
            ("nthreads", threads),
        ];
        self.time("flam3-animate", "", &variables).0
    }

    /// One run of `flam3-render` on all cores.
    pub fn flam3_file(&self, name: &str) -> Run {
        let threads = std::thread::available_parallelism().unwrap().to_string();
        self.time(
            "flam3-render",
            "",
            &[("in", name.into()), ("out", "flam3.png".into()), ("nthreads", threads)],
        )
        .0
    }
}

pub fn lit_pixels(path: &Path) -> Vec<bool> {
    image::open(path).unwrap().into_luma8().iter().map(|&value| value > 0).collect()
}
