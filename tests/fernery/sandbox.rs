//! Drives the `fernery` binary in a scratch folder.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use assert_cmd::assert::{Assert, OutputAssertExt};

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    pub fn read_text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn image(&self, name: &str) -> image::DynamicImage {
        image::load_from_memory(&self.read(name)).unwrap()
    }

    /// The binary with these arguments, which are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(assert_cmd::cargo_bin!("fernery"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    fn expect(&self, status: i32, arguments: &str) -> Assert {
        self.command(arguments).assert().code(status)
    }

    /// Expects success and returns standard output.
    pub fn run(&self, arguments: &str) -> String {
        String::from_utf8(self.expect(0, arguments).get_output().stdout.clone()).unwrap()
    }

    /// Expects success, and nothing on standard error.
    pub fn run_without_warning(&self, arguments: &str) {
        self.expect(0, arguments).stderr("");
    }

    pub fn json(&self, arguments: &str) -> serde_json::Value {
        serde_json::from_str(&self.run(arguments)).unwrap()
    }

    /// Expects this exit status, and every one of `words` on standard error.
    pub fn says(&self, status: i32, arguments: &str, words: &[&str]) {
        let outcome = self.expect(status, arguments);
        let stderr = String::from_utf8_lossy(&outcome.get_output().stderr);
        for word in words {
            assert!(stderr.contains(word), "fernery {arguments}: no {word:?} in\n{stderr}");
        }
    }
}

/// Every file below `folder`, hidden ones too, by its path from there.
pub fn files_below(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut found = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_dir() {
            let inside = files_below(&entry.path());
            found.extend(inside.into_iter().map(|(inner, bytes)| (format!("{name}/{inner}"), bytes)));
        } else {
            found.insert(name, fs::read(entry.path()).unwrap());
        }
    }
    found
}
