//! What a check has found, for each device and each source.

use serde_json::{Value, json};

use super::compare::Comparison;
use super::subject::describe_machine;
use crate::device::description::DeviceInfo;
use crate::error::Result;

/// The results of [`Renderer::check`](crate::Renderer::check).
#[derive(Clone, Debug)]
pub struct CheckReport {
    /// Each device's JSON, with its results.
    devices: Vec<Value>,
    has_passed: bool,
}

/// One source on one device.
pub struct Verdict {
    pub name: String,
    /// `source`, `kernel` or `variation`.
    pub kind: &'static str,
    pub outcome: Result<Comparison>,
}

impl Verdict {
    pub fn has_passed(&self) -> bool {
        self.outcome.as_ref().is_ok_and(Comparison::has_passed)
    }

    pub fn to_json(&self) -> Value {
        let mut result = json!({"name": self.name, "kind": self.kind, "passed": self.has_passed()});
        match &self.outcome {
            Ok(comparison) => {
                result["method"] = comparison.method.to_string().into();
                result["size"] = comparison.view.size.into();
                result["reference_hits"] = comparison.hits.map(|hits| hits as u64).into();
                result["tests"] = comparison.tests_to_json();
            }
            Err(error) => result["error"] = error.to_string().into(),
        }
        result
    }
}

impl CheckReport {
    pub(super) fn new() -> Self {
        Self { devices: Vec::new(), has_passed: true }
    }

    /// `results` are those of [`Verdict::to_json`].
    pub(super) fn add(&mut self, device: &DeviceInfo, results: Vec<Value>) {
        self.has_passed &= results.iter().all(|result| result["passed"] == true);
        let mut device = device.to_json();
        device["results"] = results.into();
        self.devices.push(device);
    }

    /// Whether everything was checked, and agrees with the reference.
    pub fn passed(&self) -> bool {
        self.has_passed
    }

    /// As `fernery check --json` prints it.
    pub fn to_json(&self) -> Value {
        let mut report = describe_machine();
        report["passed"] = self.has_passed.into();
        report["devices"] = self.devices.clone().into();
        report
    }
}
