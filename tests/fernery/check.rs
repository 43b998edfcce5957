//! `check`, as a user meets it. src/check/tests.rs plants faults in the shaders.

use serde_json::Value;

use crate::sandbox::Sandbox;

const SMALL: &str = "--size 48 --samples 320000";

fn flame(attributes: &str, weight: f64, color: &str) -> String {
    format!(
        r#"<flame size="64 48" scale="24" {attributes}>
        <xform weight="{weight}" color="0" julian="0.8" julian_power="3" coefs="0.7 0.3 -0.3 0.7 0.3 0.1"/>
        <xform weight="1" color="1" linear="1" coefs="0.5 0 0 0.5 -0.6 0.4"/>
        <color index="0" rgb="{color}"/><color index="255" rgb="40 120 255"/></flame>"#
    )
}

/// The report of a check that ends with the status 1.
fn failing(sandbox: &Sandbox, arguments: &str) -> Value {
    let output = sandbox.command(&format!("check {arguments} --json")).output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{arguments}");
    serde_json::from_slice(&output.stdout).unwrap()
}

fn failed_tests(report: &Value) -> Vec<&str> {
    let tests = report["devices"][0]["results"][0]["tests"].as_array().unwrap().iter();
    let mut names: Vec<&str> =
        tests.filter(|test| test["passed"] == false).map(|test| test["test"].as_str().unwrap()).collect();
    names.dedup();
    names
}

#[test]
fn every_kind_of_source_agrees_on_the_cpu() {
    let sandbox = Sandbox::new();
    for job in [
        "fern tetrahedron union lattice crown",
        // The edges of its pixels run through heaps of points.
        "sierpinski --window 0,1,0,1 --style mask",
        "dragon --zoom 20 --center -60,20",
        // A walker stays long in one of its maps, and the reference's batches are short.
        "garden",
        // Their octagons have sides of no length.
        "castle koch carpet maple --method escape",
        "dragon --method escape --search greedy --style time",
        "fern --method feedback",
    ] {
        let report = sandbox.json(&format!("check {job} {SMALL} --device cpu --json"));
        assert_eq!(report["passed"], true, "{job}");
    }
}

#[test]
fn a_cards_kernel_agrees_and_auto_takes_the_card_for_any_job() {
    let report = Sandbox::as_hardware().json(&format!("check crown {SMALL} --json"));
    assert_eq!((&report["passed"], &report["devices"][0]["device"]), (&true.into(), &"gpu".into()));
}

#[test]
fn another_weight_palette_or_tone_fails_its_own_test() {
    let sandbox = Sandbox::new();
    sandbox.write("own.flame", flame("", 1.0, "255 80 0"));
    for (other, expected) in [
        (flame("", 1.05, "255 80 0"), "hits"),
        (flame("", 1.0, "255 90 0"), "color"),
        (flame(r#"gamma="3.7""#, 1.0, "255 80 0"), "picture"),
    ] {
        sandbox.write("other.flame", &other);
        let report = failing(&sandbox, "own.flame --against other.flame --samples 2e6 --device cpu");
        assert_eq!(failed_tests(&report)[0], expected, "{other}");
    }
    // Its own camera does not count.
    sandbox.write("moved.flame", flame(r#"center="3 1" rotate="20" supersample="2""#, 1.0, "255 80 0"));
    sandbox.run(&format!("check own.flame --against moved.flame {SMALL} --device cpu"));
    for method in ["escape", "feedback"] {
        failing(&sandbox, &format!("fern --against fir --method {method} --size 48 --device cpu"));
    }
    failing(&sandbox, &format!("fern --against crown {SMALL} --device cpu"));
    failing(&sandbox, &format!("fern3d --against tetrahedron {SMALL} --device cpu"));
}

#[test]
fn a_pack_is_checked_whole_and_what_cannot_be_checked_does_not_pass() {
    let sandbox = Sandbox::new();
    let good = "{\n.5 0 0 .5 0 0 .5\n.5 0 0 .5 1 1 .5\n}\n";
    sandbox.write("pack.ifs", format!("one {good}wild {{\n2 0 0 2 1 1 1\n}}\ntwo {good}"));
    let report = failing(&sandbox, &format!("pack.ifs {SMALL} --device cpu -o sheet.png"));
    let results = report["devices"][0]["results"].as_array().unwrap();
    assert_eq!(
        results.iter().map(|result| result["passed"] == true).collect::<Vec<_>>(),
        [true, false, true]
    );
    assert!(results[1]["error"].as_str().unwrap().contains("diverges"));
    let sheet = sandbox.image("sheet.png");
    assert!(sheet.width() > 3 * 48 && (2 * 48..4 * 48).contains(&sheet.height()));

    sandbox.says(1, &format!("check sierpinski --center 0,0 --zoom 1e6 {SMALL}"), &["too few", "--samples"]);
    sandbox.says(1, &format!("check crown --window 90,91,90,91 {SMALL}"), &["too few"]);
    sandbox.says(2, "check fern fir --against pack.ifs", &["3 entries", "FILE#ENTRY"]);
    sandbox.says(2, "check --size 64", &["--size", "source"]);
    sandbox.says(2, "check fern --size 16384", &["at most", "--size"]);
    sandbox.says(1, "check fern -o missing/out.png", &["cannot write"]);
}
