//! Drives the `fernery` binary in a scratch folder.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use assert_cmd::assert::{Assert, OutputAssertExt};

/// The environment variable that has a software adapter run what only a card would.
const AS_HARDWARE: &str = "FERNERY_AS_HARDWARE";

/// The program under test. `FERNERY` may name another, such as a script that runs a build for another system.
pub fn binary() -> PathBuf {
    std::env::var_os("FERNERY").map_or_else(|| env!("CARGO_BIN_EXE_fernery").into(), PathBuf::from)
}

pub struct Sandbox {
    folder: tempfile::TempDir,
    is_as_hardware: bool,
}

impl Sandbox {
    pub fn new() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), is_as_hardware: false }
    }

    /// Its commands take any adapter for a card.
    pub fn as_hardware() -> Self {
        Self { is_as_hardware: true, ..Self::new() }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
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
        let mut command = Command::new(binary());
        command.args(arguments.split_whitespace()).current_dir(self.folder.path());
        if self.is_as_hardware {
            command.env(AS_HARDWARE, "1");
        }
        command
    }

    /// Starts `command`, and returns once `is_ready`. Its standard error is piped.
    pub fn start_until(command: &mut Command, is_ready: impl Fn() -> bool) -> Child {
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        while !is_ready() {
            assert!(child.try_wait().unwrap().is_none(), "{command:?} ended too soon");
            std::thread::sleep(Duration::from_millis(1));
        }
        child
    }

    /// The binary under another program, which is given with its own arguments.
    #[cfg(unix)]
    pub fn command_under(&self, wrapper: &str, arguments: &str) -> Command {
        let mut words = wrapper.split_whitespace();
        let mut command = Command::new(words.next().unwrap());
        command.args(words).arg(binary()).args(arguments.split_whitespace());
        command.current_dir(self.folder.path());
        command
    }

    /// The names in `folder`, in order.
    pub fn names_in(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).into_iter().flatten().flatten();
        let mut names: Vec<String> = entries.map(|entry| entry.file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Whether an output is being written in `folder`.
    pub fn has_part_in(&self, folder: &str) -> bool {
        self.names_in(folder).iter().any(|name| name.ends_with(".part"))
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

pub fn send_signal(child: &Child, signal: &str) {
    Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).assert().success();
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
