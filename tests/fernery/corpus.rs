//! Real files from other programs. They belong to others, so these tests work only where a copy
//! lies beside the crate.

use std::fs;
use std::path::{Path, PathBuf};

use crate::sandbox::Sandbox;

/// The entries in each file that has several, counted by its braces or its `<flame` tags.
const COUNTS: [(&str, usize); 11] = [
    ("cedricbonhomme/classics.ifs", 12),
    ("fractint-legacy/big.ifs", 13),
    ("fractint/fractint.ifs", 20),
    ("kit/Default.ifs", 7),
    ("kit/fractint.ifs", 21),
    ("247.29388.flam3", 2),
    ("test.flam3", 2),
    ("tatasz_substitution.flame", 14),
    ("tatasz_examples.flame", 7),
    ("samples.flame", 3),
    ("test_plotmode.flame", 2),
];

/// The entries that cannot be drawn, by number, and a word of the reason.
const REFUSED: [(&str, &[u64], &str); 13] = [
    ("kit/fractint.ifs", &[7, 15, 16, 17, 18, 19, 20], "marked (3D)"),
    ("247.29388.flam3", &[1, 2], "spherical"),
    ("test.flam3", &[1, 2], "spherical"),
    ("tatasz_examples.flame", &[1], "bipolar"),
    ("tatasz_examples.flame", &[2], "radial_blur"),
    ("tatasz_examples.flame", &[6], "pre_bwraps"),
    ("tatasz_examples.flame", &[7], "waves2"),
    ("samples.flame", &[2], "julia"),
    ("samples.flame", &[3], "heart"),
    ("test_final.flame", &[1], "spherical"),
    ("test_methods.flame", &[1], "map 1"),
    ("test_nopalette.flame", &[1], "julia"),
    ("selftest.flame", &[1], "julian"),
];

/// The files one folder below each of `kinds`; none if there is no corpus.
fn files(kinds: &[&str]) -> Vec<PathBuf> {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus");
    let inside =
        |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().map(|item| item.unwrap().path());
    kinds.iter().flat_map(|kind| inside(corpus.join(kind))).flat_map(inside).collect()
}

/// Under a name with no spaces.
fn copy_in(sandbox: &Sandbox, path: &Path) -> String {
    let name = path.file_name().unwrap().to_string_lossy().replace(' ', "_");
    sandbox.write(&name, fs::read(path).unwrap());
    name
}

#[test]
fn each_entry_renders_or_is_refused_for_its_known_reason() {
    let sandbox = Sandbox::new();
    for path in files(&["ifs", "flame", "csv"]) {
        let full = path.to_string_lossy();
        let file = copy_in(&sandbox, &path);
        if full.contains("other-rheoli") {
            sandbox.says(1, &format!("list {file}"), &["expected rows of a b c d e f"]);
            continue;
        } else if full.contains("fractaldb-weights") {
            continue;
        }
        let listed = sandbox.json(&format!("list {file} --json"));
        let count = COUNTS.iter().find(|known| full.ends_with(known.0)).map_or(1, |known| known.1);
        assert_eq!(listed.as_array().unwrap().len(), count, "{full}");
        for number in 1..=count as u64 {
            let render = format!(
                "render {file}#{number} --device cpu --size 32 --samples 2e4 --style mask -o out.png"
            );
            match REFUSED.iter().find(|known| full.ends_with(known.0) && known.1.contains(&number)) {
                Some((_, _, reason)) => sandbox.says(1, &render, &[reason]),
                None => {
                    sandbox.run(&render);
                    let mask = image::open(sandbox.path("out.png")).unwrap().into_luma8();
                    assert!(mask.contains(&255), "{full}#{number} is blank");
                }
            }
        }
    }
}

#[test]
fn each_palette_is_read() {
    let sandbox = Sandbox::new();
    for path in files(&["map"]) {
        sandbox.write("scene.toml", format!("source = 'fern'\npalette = '{}'", copy_in(&sandbox, &path)));
        sandbox.run("convert scene.toml -o out.toml");
        let colors = String::from_utf8(sandbox.read("out.toml")).unwrap().matches("\"#").count();
        let lines =
            fs::read_to_string(&path).unwrap().lines().filter(|line| line.contains(char::is_numeric)).count();
        assert_eq!(
            colors,
            if path.extension().unwrap() == "map" { lines } else { 256 },
            "{}",
            path.display()
        );
    }
}
