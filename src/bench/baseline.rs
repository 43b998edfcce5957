//! An earlier report, which the rates are held to.

use std::io::BufReader;
use std::path::Path;

use serde::Deserialize;
use serde_json::{Value, json};

use super::jobs::{BenchJob, Load};
use super::measure::Timing;
use crate::device::description::DeviceInfo;
use crate::error::{Error, Result, bail};
use crate::files::paths::open_file;
use crate::formats::read::text_of;
use crate::formats::text::quoted;
use crate::legacy;
use crate::model::{MAX_SAMPLES, Method, Settings};
use crate::monitor::Monitor;
use crate::warning::warning;

/// Of the report's JSON. Version 1 does not say so, and has only the built-in jobs, at fixed sizes.
pub const REPORT_VERSION: u32 = 2;
const REMEDY: &str =
    "give the same sources and flags as it had, or make a new one with `fernery bench ‹json›`";
/// How many names a message lists.
const LISTED_NAMES: usize = 8;

#[derive(Deserialize)]
#[serde(expecting = "an object with a list of devices")]
pub struct Baseline {
    devices: Vec<EarlierDevice>,
}

#[derive(Deserialize)]
struct EarlierDevice {
    device: String,
    number: Option<usize>,
    name: String,
    backend: String,
    hardware: bool,
    results: Vec<EarlierResult>,
}

/// One that failed has no figures.
#[derive(Deserialize)]
struct EarlierResult {
    name: String,
    method: String,
    code: Option<String>,
    job: Option<Value>,
    size: Option<[u32; 2]>,
    samples: Option<u64>,
    median: Option<f64>,
    spread: Option<f64>,
}

/// What one job on one device is held to.
#[derive(Clone, Copy)]
pub struct EarlierRate {
    pub load: Load,
    median: f64,
    spread: f64,
}

impl Baseline {
    pub fn read(path: &Path) -> Result<Self> {
        let text = text_of(&path.display().to_string(), BufReader::new(open_file(path)?))?;
        let unreadable = |cause: serde_json::Error| {
            Error::content(path, format!("it is no report of `fernery bench ‹json›`: {cause}"))
                .with_source(cause)
        };
        let report: Value = serde_json::from_str(text.content()).map_err(unreadable)?;
        if report["report_version"].as_u64() > Some(REPORT_VERSION.into()) {
            return Err(Error::content(
                path,
                "a later release of Fernery made it; upgrade, or make a new one",
            ));
        }
        if report["devices"][0]["results"][0]["kind"].is_string() {
            return Err(Error::content(
                path,
                "it is a report of `fernery check`; make one with `fernery bench ‹json›`",
            ));
        }
        serde_json::from_str(text.content()).map_err(unreadable)
    }

    /// For each of `devices` and each of `jobs`. It refuses a baseline of other jobs, or only of other devices.
    pub fn rates(
        &self,
        devices: &[&DeviceInfo],
        jobs: &[BenchJob],
        monitor: &dyn Monitor,
    ) -> Result<Vec<Vec<Option<EarlierRate>>>> {
        let earlier: Vec<_> = devices.iter().map(|device| self.counterpart_of(device)).collect();
        if earlier.iter().all(Option::is_none) {
            let names = listed(self.devices.iter().map(|device| &device.name));
            bail!(
                "it has no device like those that are measured now, but {names}; choose one with ‹device› or ‹adapter›"
            );
        }
        let mut all = Vec::new();
        for (device, earlier) in devices.iter().zip(earlier) {
            let mut rates = Vec::new();
            for job in jobs {
                rates.push(earlier.map(|earlier| earlier.rate_of(job)).transpose()?.flatten());
            }
            match earlier {
                None => warning!(monitor, Input => "the baseline has no device like {}", device.name),
                Some(earlier) if earlier.name != device.name => {
                    warning!(monitor, Input => "{} is compared with the baseline's {}", device.name, earlier.name);
                }
                Some(_) => {}
            }
            all.push(rates);
        }
        Ok(all)
    }

    /// Its name may differ, since a new driver can change that.
    fn counterpart_of(&self, device: &DeviceInfo) -> Option<&EarlierDevice> {
        let alike = self.devices.iter().filter(|earlier| {
            earlier.device == device.device.to_string()
                && earlier.backend == device.backend
                && earlier.hardware == device.is_hardware
        });
        alike.min_by_key(|earlier| (earlier.name != device.name, earlier.number != device.number))
    }
}

impl EarlierDevice {
    fn rate_of(&self, job: &BenchJob) -> Result<Option<EarlierRate>> {
        let namesakes: Vec<&EarlierResult> =
            self.results.iter().filter(|result| result.name == job.name).collect();
        if let Some(result) = namesakes.iter().find(|result| result.difference_from(job).is_none()) {
            return result.rate(job).map_err(|error| error.within(format!("its job {}", quoted(&job.name))));
        }
        match namesakes.first().and_then(|result| result.difference_from(job)) {
            Some(difference) => bail!("its job {} {difference}; {REMEDY}", quoted(&job.name)),
            None => {
                let names = listed(self.results.iter().map(|result| &result.name));
                bail!("it has no job {}, but {names}; {REMEDY}", quoted(&job.name))
            }
        }
    }
}

impl EarlierResult {
    /// What makes it another job, if anything does.
    fn difference_from(&self, job: &BenchJob) -> Option<String> {
        if self.method != job.method.to_string() {
            return Some(format!("has ‹method = {}›, not {}", self.method, job.method));
        }
        let identity = job.identity();
        let Some(earlier) = &self.job else {
            return (!job.is_standard).then(|| "is a built-in one, with no flags".into());
        };
        if earlier["checksum"] != identity["checksum"] || self.code.as_ref() != Some(&job.code) {
            return Some("has another code, other weights or another palette".into());
        }
        for name in Settings::list().iter().map(|setting| setting.name) {
            match [earlier, &identity].map(|job| job["settings"][name].as_str()) {
                [Some(then), Some(now)] if then != now => {
                    return Some(format!("has ‹{name} = {then}›, not {now}"));
                }
                [Some(then), None] => return Some(format!("has ‹{name} = {then}›, which is not given now")),
                [None, Some(_)] => return Some(format!("has no ‹{name}›")),
                _ => {}
            }
        }
        None
    }

    fn rate(&self, job: &BenchJob) -> Result<Option<EarlierRate>> {
        let (Some(median), Some(spread)) = (self.median, self.spread) else { return Ok(None) };
        let load = match (self.size, &self.job) {
            (Some(size), _) => Load { size, samples: self.samples },
            (None, None) => Load { samples: legacy::bench_samples(&self.name), ..job.first_load() },
            (None, Some(_)) => bail!("it has no size; {REMEDY}"),
        };
        let has_samples = load.samples.is_some_and(|samples| (1..=MAX_SAMPLES).contains(&samples));
        if median <= 0.0 || spread < 0.0 || has_samples != (job.method == Method::Chaos) {
            bail!("its figures are out of range; {REMEDY}");
        }
        Settings::default()
            .size(load.size[0], load.size[1])
            .check()
            .map_err(|error| Error::new(error.to_string()))?;
        Ok(Some(EarlierRate { load, median, spread }))
    }
}

impl EarlierRate {
    /// By more than the fraction `tolerance`, and by more than the spread of either run.
    pub fn is_faster_than(&self, timing: &Timing, tolerance: f64) -> bool {
        self.loss_in(timing) > tolerance.max(self.noise_with(timing))
    }

    /// The fraction by which `timing` is slower.
    pub fn loss_in(&self, timing: &Timing) -> f64 {
        1.0 - timing.median() / self.median
    }

    pub fn noise_with(&self, timing: &Timing) -> f64 {
        self.spread.max(timing.spread())
    }

    pub fn to_json(self, timing: &Timing, tolerance: f64) -> Value {
        json!({
            "median": self.median,
            "spread": self.spread,
            "change": -self.loss_in(timing),
            "slower": self.is_faster_than(timing, tolerance),
        })
    }
}

fn listed<'a>(names: impl ExactSizeIterator<Item = &'a String>) -> String {
    let more = if names.len() > LISTED_NAMES { ", …" } else { "" };
    let names: Vec<String> = names.take(LISTED_NAMES).map(|name| quoted(name)).collect();
    if names.is_empty() { "none at all".into() } else { names.join(", ") + more }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bench::timing::Times;

    #[test]
    fn a_slowdown_must_be_past_the_tolerance_and_both_spreads() {
        for (rates, earlier_spread, tolerance, is_slower) in [
            ([79.0, 80.0, 81.0], 0.05, 0.1, true),
            ([79.0, 80.0, 81.0], 0.05, 0.25, false),
            ([79.0, 80.0, 81.0], 0.25, 0.1, false),
            ([70.0, 80.0, 90.0], 0.05, 0.1, false),
            ([199.0, 200.0, 201.0], 0.0, 0.0, false),
        ] {
            let load = Load { size: [1, 1], samples: None };
            let earlier = EarlierRate { load, median: 100.0, spread: earlier_spread };
            let runs = rates.map(|rate| Times { whole: 1.0 / rate, host: 0.0, device: None });
            assert_eq!(earlier.is_faster_than(&Timing::of(&runs, 1.0), tolerance), is_slower, "{rates:?}");
        }
    }
}
