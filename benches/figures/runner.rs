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

/// A command that is to be timed.
#[derive(Clone)]
pub struct Entrant {
    pub program: &'static str,
    /// They are split at spaces.
    pub arguments: String,
    pub variables: Vec<(&'static str, String)>,
}

impl Entrant {
    pub fn fernery(arguments: &str) -> Self {
        Self { program: FERNERY, arguments: arguments.into(), variables: Vec::new() }
    }

    pub fn with(mut self, variable: &'static str, value: impl ToString) -> Self {
        self.variables.push((variable, value.to_string()));
        self
    }
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

/// The one of an odd number of `trials` whose `figure` is the median.
pub fn median_by<T: Copy>(mut trials: Vec<T>, figure: impl Fn(&T) -> f64) -> T {
    trials.sort_by(|a, b| figure(a).total_cmp(&figure(b)));
    trials[trials.len() / 2]
}

pub struct Bench(tempfile::TempDir);

impl Bench {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn time(&self, Entrant { program, arguments, variables }: &Entrant) -> (Run, String) {
        // An animation would go on from the frames of its last run.
        if arguments.starts_with("animate") {
            let _ = std::fs::remove_dir_all(self.path("frames"));
        }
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
        let run = Run { seconds, megabytes: kibibytes * 1024.0 / 1e6 };
        (run, String::from_utf8_lossy(&output.stdout).into_owned())
    }

    /// Runs Fernery once. Gives its seconds, and the processor seconds of each of its threads, the busiest first.
    pub fn threads_of(&self, arguments: &str) -> (f64, Vec<f64>) {
        let mut command = Command::new(FERNERY);
        let began = Instant::now();
        let mut child =
            command.args(arguments.split_whitespace()).current_dir(self.0.path()).spawn().unwrap();
        let mut seconds = BTreeMap::new();
        while child.try_wait().unwrap().is_none() {
            if let Ok(tasks) = std::fs::read_dir(format!("/proc/{}/task", child.id())) {
                for task in tasks.flatten() {
                    if let Some(so_far) = processor_seconds(&task.path()) {
                        seconds.insert(task.file_name(), so_far);
                    }
                }
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        assert!(child.wait().unwrap().success());
        let mut threads: Vec<f64> = seconds.into_values().collect();
        threads.sort_by(|a, b| b.total_cmp(a));
        (began.elapsed().as_secs_f64(), threads)
    }

    pub fn output(&self, arguments: &str) -> String {
        self.time(&Entrant::fernery(arguments)).1
    }

    /// Each entrant's median run. They take turns, since a machine's speed drifts. `rounds` should be odd.
    pub fn race(&self, rounds: usize, entrants: &[Entrant]) -> Vec<Run> {
        let mut runs = vec![Vec::new(); entrants.len()];
        for _ in 0..rounds {
            for (entrant, trials) in entrants.iter().zip(&mut runs) {
                trials.push(self.time(entrant).0);
            }
        }
        runs.into_iter().map(|trials| median_by(trials, |run: &Run| run.seconds)).collect()
    }

    /// The median of this many runs of Fernery.
    pub fn median_of(&self, rounds: usize, arguments: &str) -> Run {
        self.race(rounds, &[Entrant::fernery(arguments)])[0]
    }

    pub fn once(&self, arguments: &str) -> Run {
        self.time(&Entrant::fernery(arguments)).0
    }

    pub fn write_code(&self, name: &str, rows: &[[f64; 7]]) {
        let lines = rows.iter().map(|row| row.map(|value| value.to_string()).join(",") + "\n");
        std::fs::write(self.path(name), lines.collect::<String>()).unwrap();
    }
}

/// Of the thread with this folder under /proc, unless it has ended.
fn processor_seconds(task: &Path) -> Option<f64> {
    let text = std::fs::read_to_string(task.join("schedstat")).ok()?;
    let nanoseconds: f64 = text.split(' ').next()?.parse().ok()?;
    Some(nanoseconds * 1e-9)
}

pub fn lit_pixels(path: &Path) -> Vec<bool> {
    image::open(path).unwrap().into_luma8().iter().map(|&value| value > 0).collect()
}
