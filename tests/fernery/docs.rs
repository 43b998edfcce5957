//! Runs the commands that the manual shows, each page in an empty folder.

use std::path::Path;

use crate::likeness::Distance;
use crate::sandbox::{Sandbox, files_below};

/// Runs the page's `sh` lines that start with `fernery`, and returns how many there were.
/// A block whose first line is `# NAME.ext` is written to that file.
fn follow(page: &Path) -> usize {
    let sandbox = Sandbox::new();
    let text = std::fs::read_to_string(page).unwrap();
    let mut count = 0;
    let binaries = Path::new(env!("CARGO_BIN_EXE_fernery")).parent().unwrap();
    let search_path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    for (language, block) in text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
    {
        let file = block.lines().next().and_then(|line| line.strip_prefix("# "));
        if let Some(name) = file.filter(|name| language != "sh" && name.contains('.') && !name.contains(' '))
        {
            sandbox.write(name, block);
        }
        for line in block.lines().filter(|line| language == "sh" && line.starts_with("fernery ")) {
            let mut shell = std::process::Command::new("sh");
            let output = shell
                .args(["-c", line])
                .env("PATH", &search_path)
                .current_dir(sandbox.path(""))
                .output()
                .unwrap();
            assert!(
                output.status.success(),
                "{}: {line}\n{}",
                page.display(),
                String::from_utf8_lossy(&output.stderr)
            );
            count += 1;
        }
    }
    count
}

#[test]
fn the_commands_in_the_manual_work() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = std::fs::read_dir(root.join("docs"))
        .unwrap()
        .map(|file| file.unwrap().path())
        .chain([root.join("README.md")]);
    let count: usize = pages
        .filter(|page| page.extension().is_some_and(|extension| extension == "md"))
        .map(|page| follow(&page))
        .sum();
    assert!(count > 30, "only {count} commands were found");
}

#[test]
#[ignore = "needs docs/gallery, which the packaged crate lacks"]
fn each_gallery_picture_is_what_its_command_draws() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let readme = std::fs::read_to_string(root.join("README.md")).unwrap();
    let sandbox = Sandbox::new();
    for row in readme.lines().filter(|line| line.starts_with("| ![")) {
        sandbox.run(row.split('`').nth(1).unwrap().strip_prefix("fernery ").unwrap());
    }
    let mut pictures = files_below(&root.join("docs/gallery"));
    // That one is a screenshot.
    pictures.remove("editor.png");
    for (name, bytes) in pictures {
        let distance = Distance::between(&image::load_from_memory(&bytes).unwrap(), &sandbox.image(&name));
        assert!(distance.is_within(Distance::NOISE), "{name} is off by {distance:?}; run scripts/gallery.sh");
    }
}
