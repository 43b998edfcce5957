//! What scripts and render farms need: `--all`, `-o -`, `--progress json` and `--strict`.

use serde_json::Value;

use crate::sandbox::{Sandbox, files_below};

const PACK: &str = "same { .5 0 0 .5 0 0 .5\n .5 0 0 .5 1 1 .5 }\nsame { 2 0 0 2 1 1 1 }\nsame { .5 0 0 .5 0 0 .5\n .4 0 0 .5 1 0 .5 }";

#[test]
fn shards_add_up_to_the_whole_batch_and_only_changed_pictures_are_drawn_again() {
    let sandbox = Sandbox::new();
    sandbox.write("pack.ifs", PACK);
    let all = "render fern pack.ifs --all --size 16 --samples 1e4 --device cpu";
    sandbox.says(
        0,
        &format!("{all} -o whole/%02d.jpg"),
        &["skipped entry 3 (same, from pack.ifs#2)", "3 of 4"],
    );
    for shard in 0..3 {
        sandbox.run(&format!("{all} --shard {shard}/3 -o parts/%02d.jpg"));
    }
    assert!(files_below(&sandbox.path("parts")) == files_below(&sandbox.path("whole")));
    assert!(sandbox.names_in("parts").ends_with(&["01.jpg", "02.jpg", "04.jpg"].map(String::from)));
    sandbox.write("parts/02.jpg", "spoilt");
    sandbox.says(0, &format!("{all} -o parts/%02d.jpg"), &["drew 1 of 4", "kept 2"]);
    sandbox.says(0, &format!("{all} --gamma 2 -o parts/%02d.jpg"), &["drew 3 of 4"]);
    sandbox.says(1, &format!("{all} --strict -o my%20dir"), &["--strict"]);
    sandbox.says(0, &format!("{all} -o my%20dir"), &["kept 3"]);
}

#[test]
fn a_bad_file_is_skipped_and_a_bad_device_or_pattern_ends_the_batch() {
    let sandbox = Sandbox::new();
    sandbox.write("bad.flame", "<flames><fla");
    let all = "render fern bad.flame maple --all --size 16 --samples 1e4";
    sandbox.says(0, &format!("{all} --device cpu -o all"), &["skipped entry 2", "drew 2 of 3"]);
    sandbox.says(1, &format!("{all} --device gpu --adapter 99 --shard 0/2 -o none"), &["adapter 99"]);
    sandbox.says(2, &format!("{all} -o %02d.bmp"), &["a pattern has one %d"]);
}

#[test]
fn standard_output_gets_the_bytes_of_the_file() {
    let sandbox = Sandbox::new();
    for (command, format) in
        [("render fern", "png"), ("render fern", "tif"), ("animate fern maple --duration 0.1", "gif")]
    {
        let command = format!("{command} --size 16 --samples 1e4 --device cpu");
        sandbox.run(&format!("{command} -o a.{format}"));
        let output = sandbox.command(&format!("{command} --format {format} -o -")).output().unwrap();
        assert!(output.stdout == sandbox.read(&format!("a.{format}")), "{format}");
    }
    sandbox.says(2, "animate fern maple -o -", &["--format"]);
    sandbox.run("render fern --size 16 --samples 1e4 --device cpu --format jpeg -o a.jpg");
    sandbox.says(2, "render fern --format png -o a.jpg", &["--format"]);
}

#[test]
fn progress_in_json_rises_to_one_and_holds_the_warnings() {
    let sandbox = Sandbox::new();
    let command =
        "render fern maple --all --size 16 --samples 1e5 --tau 3 --device cpu --progress json -o all";
    let said = String::from_utf8(sandbox.command(command).output().unwrap().stderr).unwrap();
    let lines: Vec<Value> = said.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let fractions: Vec<f64> = lines.iter().map(|line| line["fraction"].as_f64().unwrap()).collect();
    assert!(fractions.is_sorted() && fractions.ends_with(&[1.0]), "{said}");
    // Which other lines there are depends on how fast the machine is.
    let warnings =
        lines.iter().filter(|line| line["warning"].as_str().is_some_and(|text| text.contains("--tau")));
    assert_eq!(
        warnings.map(|line| line["fraction"].as_f64().unwrap()).collect::<Vec<_>>(),
        [0.0, 0.5],
        "{said}"
    );
    sandbox.run_without_warning("render fern --size 16 --strict -o a.png");
}
