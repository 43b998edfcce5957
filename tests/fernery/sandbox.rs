//! Drives the `fernery` binary in a scratch folder.

use std::path::PathBuf;
use std::process::{Command, Output};

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    /// The binary with these arguments, which are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_fernery"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    fn expect(&self, status: i32, arguments: &str) -> Output {
        let output = self.command(arguments).output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(status), "fernery {arguments}\n{stderr}");
        output
    }

    /// Expects success and returns standard output.
    pub fn run(&self, arguments: &str) -> String {
        String::from_utf8(self.expect(0, arguments).stdout).unwrap()
    }

    pub fn json(&self, arguments: &str) -> serde_json::Value {
        serde_json::from_str(&self.run(arguments)).unwrap()
    }

    /// Expects this exit status, and every one of `words` on standard error.
    pub fn says(&self, status: i32, arguments: &str, words: &[&str]) {
        let stderr = String::from_utf8(self.expect(status, arguments).stderr).unwrap();
        for word in words {
            assert!(stderr.contains(word), "fernery {arguments}: no {word:?} in\n{stderr}");
        }
    }
}
