//! What a benchmark has measured, for each device and each job.

use serde_json::{Value, json};

use super::baseline::{EarlierRate, REPORT_VERSION};
use super::jobs::BenchJob;
use super::measure::{Curves, Grown, Timing};
use crate::check::compare::Comparison;
use crate::check::subject::describe_machine;
use crate::device::description::DeviceInfo;
use crate::error::Result;
use crate::model::Method;

/// The results of [`Renderer::bench`](crate::Renderer::bench).
#[derive(Clone, Debug)]
pub struct BenchReport {
    json: Value,
}

/// One job on one device.
pub struct Measurement {
    pub grown: Grown,
    pub timing: Timing,
    pub ceiling: Option<f64>,
    pub check: Comparison,
    pub curves: Option<Curves>,
    pub baseline: Option<EarlierRate>,
}

/// One device, with an outcome for each job.
pub type DeviceResults = (DeviceInfo, Vec<Result<Measurement>>);

impl BenchReport {
    /// A job is slower than its baseline if it has lost more than the fraction `tolerance`.
    pub(super) fn new(jobs: &[BenchJob], devices: &[DeviceResults], tolerance: f64) -> Self {
        let mut has_passed = true;
        let mut listed = Vec::new();
        for (info, outcomes) in devices {
            let mut results = Vec::new();
            for (job, outcome) in jobs.iter().zip(outcomes) {
                let result = result_of(job, outcome, tolerance);
                has_passed &= result["passed"] == true && result["baseline"]["slower"] != true;
                results.push(result);
            }
            let mut device = info.to_json();
            device["results"] = results.into();
            listed.push(device);
        }
        let mut json = describe_machine();
        json["report_version"] = REPORT_VERSION.into();
        json["passed"] = has_passed.into();
        json["devices"] = listed.into();
        Self { json }
    }

    /// Whether every job was drawn rightly, and none is slower than its baseline.
    pub fn passed(&self) -> bool {
        self.json["passed"] == true
    }

    /// As `fernery bench --json` prints it. In a file, it serves as a baseline.
    pub fn to_json(&self) -> Value {
        self.json.clone()
    }
}

fn result_of(job: &BenchJob, outcome: &Result<Measurement>, tolerance: f64) -> Value {
    let method = job.method.to_string();
    let Measurement { grown, timing, ceiling, check, curves, baseline } = match outcome {
        Ok(measurement) => measurement,
        Err(error) => {
            return json!({
                "method": method, "name": job.name, "code": job.code, "job": job.identity(),
                "passed": false, "error": error.to_string(),
            });
        }
    };
    let work = job.work(grown.load);
    let times = timing.times;
    let [difference, allowed] = check.misplaced();
    let mut result = json!({
        "method": method,
        "name": job.name,
        "code": job.code,
        "job": job.identity(),
        "size": grown.load.size,
        "samples": grown.load.samples,
        "steady": grown.is_steady,
        "unit": format!("{} a second", job.unit()),
        "warm_up_seconds": grown.warm_up_seconds,
        "runs": timing.runs(),
        "median": timing.median(),
        "min": timing.min(),
        "max": timing.max(),
        "spread": timing.spread(),
        "by_device_clock": times.device.map(|seconds| work / seconds),
        "seconds": times.whole,
        "device_seconds": times.device,
        "host_seconds": times.host,
        "idle_seconds": times.idle(),
        "host_rate": work / times.host,
        "difference": difference,
        "tolerance": allowed,
        "passed": check.has_passed(),
        "checked": check.is_telling(),
        "tests": check.tests_to_json(),
    });
    if job.method == Method::Chaos {
        result["ceiling"] = json!(ceiling);
    }
    if let Some(Curves { by_samples, by_pixels }) = curves {
        result["by_samples"] = json!(by_samples);
        result["by_pixels"] = json!(by_pixels);
    }
    if let Some(baseline) = baseline {
        result["baseline"] = baseline.to_json(timing, tolerance);
    }
    result
}
