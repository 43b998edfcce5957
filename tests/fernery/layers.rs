//! Imports run one way through the source's folders.

use std::path::Path;

/// A folder may import only from those before it.
const ORDER: [&str; 11] =
    ["model", "geometry", "formats", "plan", "gpu", "cpu", "picture", "render", "dataset", "fit", "cli"];

fn check(path: &Path, forbidden: &[&str]) {
    if path.is_dir() {
        return std::fs::read_dir(path).unwrap().for_each(|file| check(&file.unwrap().path(), forbidden));
    }
    let text = std::fs::read_to_string(path).unwrap();
    let product = text.split("#[cfg(test)]\nmod ").next().unwrap();
    for folder in forbidden.iter().filter(|_| !path.ends_with("tests.rs")) {
        assert!(!product.contains(&format!("crate::{folder}")), "{} imports from {folder}", path.display());
    }
}

#[test]
fn imports_run_one_way() {
    for (index, folder) in ORDER.iter().enumerate() {
        check(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(folder), &ORDER[index + 1..]);
    }
}
