//! Codes, flames and palettes as people really write them. `tests/cases/cases.tsv` gives each one's clean equivalent.

use std::fs;

use fernery::Palette;

use crate::likeness::Distance;
use crate::sandbox::Sandbox;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases");

/// The paths of each case of this kind, and of its clean file.
fn cases(kind: &str) -> Vec<[String; 2]> {
    let list = fs::read_to_string(format!("{FOLDER}/cases.tsv")).unwrap();
    let rows = list.lines().map(|line| line.split('\t').collect::<Vec<_>>());
    let found: Vec<_> = rows
        .filter(|row| row[1] == kind)
        .map(|row| [row[0], row[2]].map(|name| format!("{FOLDER}/{name}")))
        .collect();
    assert!(!found.is_empty());
    found
}

/// Each map's coefficients and weight. If a warning doubts the columns, its advice is taken.
fn rows(sandbox: &Sandbox, path: &str) -> Vec<Vec<f64>> {
    let convert = |flags: &str| {
        let output = sandbox.command(&format!("convert -o out.csv {flags}")).arg(path).output().unwrap();
        let words = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "{words}");
        words
    };
    if let Some((_, advice)) = convert("").split_once("give --columns ") {
        convert(&format!("--columns {}", advice.split_whitespace().next().unwrap().trim_end_matches(',')));
    }
    let numbers = |line: &str| line.split(',').map(|word| word.parse().unwrap()).collect();
    sandbox.read_text("out.csv").lines().map(numbers).collect()
}

#[test]
fn each_code_gives_the_numbers_of_its_clean_file() {
    let sandbox = Sandbox::new();
    for [case, clean] in cases("code") {
        let [found, expected] = [&case, &clean].map(|path| rows(&sandbox, path).concat());
        let is_near = found.iter().zip(&expected).all(|(one, other)| (one - other).abs() < 1e-6);
        assert!(is_near && found.len() == expected.len(), "{case}\n{found:?}\n{expected:?}");
    }
}

#[test]
fn each_palette_gives_the_colours_of_its_clean_file() {
    for paths in cases("palette") {
        let [found, expected] = paths.each_ref().map(|path| Palette::load(path).unwrap());
        assert_eq!(found, expected, "{}", paths[0]);
    }
}

#[test]
fn each_flame_gives_the_picture_of_its_clean_file() {
    let sandbox = Sandbox::new();
    for paths in cases("flame") {
        let [found, expected] = paths.each_ref().map(|path| {
            let mut render = sandbox.command("render --size 48 --samples 2e6 --device cpu -o out.png");
            assert!(render.arg(path).output().unwrap().status.success(), "{path}");
            sandbox.image("out.png")
        });
        let distance = Distance::between(&expected, &found);
        assert!(distance.is_within(Distance::NOISE), "{}: {distance:?}", paths[0]);
    }
}

#[test]
fn columns_settles_a_doubt_and_info_shows_what_was_read() {
    let sandbox = Sandbox::new();
    sandbox.write("rows.txt", "0.5 0 0 0 0.5 0\n0.5 0 0.5 0 0.5 0\n0.5 0 0.25 0 0.5 0.5\n");
    sandbox.says(0, "info rows.txt", &["--columns a,b,e,c,d,f"]);
    sandbox.run_without_warning("info rows.txt --columns a,b,e,c,d,f");
    let table = sandbox.run("info rows.txt --columns a,b,e,c,d,f");
    assert!(
        table.lines().any(|line| line.split_whitespace().eq("3 0.5 0 0 0.5 0.25 0.5".split(' '))),
        "{table}"
    );
    sandbox.says(2, "info rows.txt --columns a,b,c,d,e,e", &["name each once"]);
}
