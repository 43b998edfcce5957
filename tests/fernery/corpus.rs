//! Real files from other programs. They belong to others, so they are not in the repository.
//! scripts/test.sh runs these tests where a copy lies beside it, and always under CI.

use std::fs;
use std::path::{Path, PathBuf};

use crate::sandbox::Sandbox;

/// The entries in each file that has several, counted by its braces.
const COUNTS: [(&str, usize); 5] = [
    ("cedricbonhomme/classics.ifs", 12),
    ("fractint-legacy/big.ifs", 13),
    ("fractint/fractint.ifs", 20),
    ("kit/Default.ifs", 7),
    ("kit/fractint.ifs", 21),
];

/// The entries that cannot be drawn, by number, and a word of the reason.
const REFUSED: [(&str, &[u64], &str); 1] =
    [("kit/fractint.ifs", &[7, 15, 16, 17, 18, 19, 20], "marked (3D)")];

/// The files one folder below each of `kinds`.
fn files(kinds: &[&str]) -> Vec<PathBuf> {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus");
    let inside =
        |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().map(|item| item.unwrap().path());
    let files_of = |kind: &&str| {
        let files: Vec<PathBuf> = inside(corpus.join(kind)).flat_map(inside).collect();
        assert!(!files.is_empty(), "{} has no {kind} files", corpus.display());
        files
    };
    kinds.iter().flat_map(files_of).collect()
}

/// Under a name with no spaces.
fn copy_in(sandbox: &Sandbox, path: &Path) -> String {
    let name = path.file_name().unwrap().to_string_lossy().replace(' ', "_");
    sandbox.write(&name, fs::read(path).unwrap());
    name
}

#[test]
#[ignore = "needs ../shared/corpus"]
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
        let text = String::from_utf8_lossy(&sandbox.read(&file)).into_owned();
        let flames = text.matches("<flame ").count();
        let count =
            COUNTS.iter().find(|known| full.ends_with(known.0)).map_or(flames.max(1), |known| known.1);
        assert_eq!(listed.as_array().unwrap().len(), count, "{full}");
        for number in 1..=count as u64 {
            let render = format!(
                "render {file}#{number} --device cpu --size 32 --samples 2e4 --style mask -o out.png"
            );
            match REFUSED.iter().find(|known| full.ends_with(known.0) && known.1.contains(&number)) {
                Some((_, _, reason)) => sandbox.says(1, &render, &[reason]),
                // Its camera misses the attractor.
                None if full.ends_with("test_methods.flame") => sandbox.says(0, &render, &["empty"]),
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
#[ignore = "needs ../shared/corpus"]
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
