//! Runs the commands that the manual shows, each page in an empty folder.

use std::path::{Path, PathBuf};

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

/// The README and the pages of the manual.
fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let files = std::fs::read_dir(root.join("docs")).unwrap().map(|file| file.unwrap().path());
    let pages = files.filter(|page| page.extension().is_some_and(|extension| extension == "md"));
    pages.chain([root.join("README.md")]).collect()
}

#[test]
fn the_commands_in_the_manual_work() {
    let count: usize = pages().iter().map(|page| follow(page)).sum();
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

/// The anchors that a site such as GitHub gives a page's headings.
fn anchors(page: &str) -> Vec<String> {
    let headings = page.lines().filter_map(|line| line.strip_prefix("##"));
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
        words.replace(|letter: char| !letter.is_alphanumeric() && letter != '-', "")
    };
    headings.map(anchor).collect()
}

#[test]
fn every_link_to_a_page_leads_to_its_heading() {
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| link.contains(".md") || link.starts_with('#')) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let is_sound = std::fs::read_to_string(target)
                .is_ok_and(|found| anchor.is_empty() || anchors(&found).iter().any(|own| own == anchor));
            assert!(is_sound, "{}: {link}", page.display());
        }
    }
}
