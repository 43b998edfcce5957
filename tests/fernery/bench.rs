//! `bench`: its report, its plot and its baselines. No test depends on how fast this machine is.

use serde_json::{Value, json};

use crate::sandbox::Sandbox;

const SMALL: &str = "--size 32 --samples 1e5";

#[test]
fn each_job_has_the_released_keys_and_one_of_the_chaos_game_a_ceiling() {
    let report = Sandbox::new().json(&format!("bench {SMALL} --adapter 1 --json"));
    let devices = report["devices"].as_array().unwrap();
    assert_eq!(devices.iter().map(|device| &device["device"]).collect::<Vec<_>>(), ["gpu", "cpu"]);
    for results in devices.iter().map(|device| device["results"].as_array().unwrap()) {
        let names: Vec<&Value> = results.iter().map(|result| &result["name"]).collect();
        assert_eq!(names, ["chaos", "escape, complete", "escape, greedy", "feedback", "flame"]);
        for result in results {
            for key in
                ["warm_up_seconds", "runs", "median", "min", "max", "seconds", "host_seconds", "host_rate"]
            {
                assert!(result[key].as_f64() > Some(0.0), "{key} in {result}");
            }
            assert!(result["passed"] == true && result["difference"].as_f64() < result["tolerance"].as_f64());
            assert_eq!(result["ceiling"].as_f64() > Some(0.0), result["method"] == "chaos");
        }
    }
    let [on_device, whole] =
        ["device_seconds", "seconds"].map(|key| devices[0]["results"][4][key].as_f64().unwrap());
    assert!(0.0 < on_device && on_device <= whole);
}

#[test]
fn a_job_grows_and_its_plot_keeps_the_users_text_as_text() {
    let sandbox = Sandbox::new();
    sandbox.write("code.toml", "name = 'a <b> & c'\nsource = 'sierpinski'");
    let report = sandbox.json("bench code.toml --size 32 --device cpu -o plot.svg --json");
    let result = &report["devices"][0]["results"][0];
    assert!(result["samples"].as_u64() > Some(1 << 22) && result["steady"].is_boolean());
    assert_eq!(result["by_samples"][5][0].as_f64(), result["samples"].as_f64());
    let plot = sandbox.read_text("plot.svg");
    assert!(plot.contains("a &lt;b&gt; &amp; c") && plot.contains(report["processor"].as_str().unwrap()));
    assert_eq!(plot.matches("<polyline").count(), 2);
}

#[test]
fn a_zoom_that_the_reference_cannot_follow_is_measured_and_not_checked() {
    let job = format!("bench sierpinski --center 0,0 --zoom 1e6 {SMALL} --device cpu --json");
    let result = Sandbox::new().json(&job)["devices"][0]["results"][0].take();
    assert!(result["median"].as_f64() > Some(0.0) && result["checked"] == false, "{result}");
}

#[test]
fn a_baseline_of_other_jobs_is_refused_with_the_cause() {
    let sandbox = Sandbox::new();
    let job = format!("fern {SMALL} --device cpu");
    let mut report = sandbox.json(&format!("bench {job} --json"));
    report["devices"][0]["results"][0]["median"] = 1.into();
    // As Windows PowerShell saves it.
    let text = format!("\u{feff}{report:#}").replace('\n', "\r\n");
    sandbox.write("old.json", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    assert!(sandbox.run(&format!("bench {job} --baseline old.json")).contains("% against the baseline"));

    report["report_version"] = 99.into();
    sandbox.write("later.json", report.to_string());
    sandbox.write("info.json", sandbox.run("info fern --json"));
    for (arguments, cause) in [
        (job.replace("fern", "dragon") + " --baseline old.json", "no job \"dragon\""),
        (job.replace("32", "64") + " --baseline old.json", "--size 32x32, not 64x64"),
        (format!("{job} --weights auto --baseline old.json"), "other weights"),
        (job.replace("cpu", "gpu") + " --baseline old.json", "no device like"),
        (format!("{job} --baseline later.json"), "later release"),
        (format!("{job} --baseline info.json"), "no report"),
    ] {
        sandbox.says(1, &format!("bench {arguments}"), &[cause, ".json"]);
    }
    sandbox.says(2, &format!("bench {job} --baseline old.json --tolerance 10"), &["fraction"]);
}

#[test]
fn a_released_report_serves_as_a_baseline() {
    let sandbox = Sandbox::new();
    // Version 1 has neither its version, nor a job's settings, size or samples.
    let results = [("chaos", "fern"), ("flame", "rosette")].map(|(name, code)| {
        json!({"method": "chaos", "name": name, "code": code, "median": 1.0, "spread": 0.1, "passed": true})
    });
    let cpu = json!({"device": "cpu", "name": "2 threads, Avx2", "backend": "native", "hardware": true, "results": results});
    let report = json!({"version": "0.1.0", "system": "linux x86_64", "devices": [cpu]});
    sandbox.write("old.json", report.to_string());
    let results = sandbox.json("bench --method chaos --device cpu --baseline old.json --json")["devices"][0]
        ["results"]
        .take();
    assert_eq!([&results[0]["samples"], &results[1]["samples"]], [&json!(1 << 27), &json!(1 << 25)]);
    assert!(results[1]["baseline"]["change"].as_f64() > Some(0.0));
    sandbox.says(1, "bench --size 64 --device cpu --baseline old.json", &["built-in"]);
}
