//! Standard output, standard error, the progress bar and Ctrl-C.

use std::collections::HashSet;
use std::io::{self, ErrorKind, Write};
use std::sync::{Mutex, OnceLock};

use indicatif::{ProgressBar, ProgressStyle};

use super::signals;
use crate::error::{Result, bail};
use crate::monitor::Monitor;

const BAR_STEPS: u64 = 1_000_000;

/// Writes a result and a line end to standard output. A closed pipe is not a fault.
pub fn print(text: &str) -> Result<()> {
    match writeln!(io::stdout(), "{}", printable(text)) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            bail!("cannot write to standard output: {cause}")
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error.
pub fn note(text: &str) {
    // There is nowhere left to report a failure to report.
    let _ = writeln!(io::stderr(), "{}", printable(text));
}

/// A message from the library, with each `‹setting›` or `‹setting = value›` in it written as its flag.
pub fn with_flags(message: &str) -> String {
    let mut parts = message.split('‹');
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let mention = part.split_once('›').map(|(mention, rest)| match mention.split_once(" = ") {
            Some((name, value)) => (format!("{} {value}", flag_name(name)), rest),
            None => (flag_name(mention), rest),
        });
        // Users' own text may hold the marks too.
        match mention.filter(|(mention, _)| mention.split(' ').next().is_some_and(is_flag)) {
            Some((mention, rest)) => text += &format!("--{mention}{rest}"),
            None => text += &format!("‹{part}"),
        }
    }
    text
}

/// A setting's flag, without its dashes.
pub fn flag_name(setting: &str) -> String {
    setting.replace('_', "-")
}

/// The names of the flags of all commands.
pub static FLAG_NAMES: OnceLock<HashSet<String>> = OnceLock::new();

fn is_flag(name: &str) -> bool {
    FLAG_NAMES.get().is_some_and(|names| names.contains(name))
}

/// Keeps text from users' files from acting on the terminal.
fn printable(text: &str) -> String {
    text.replace(|letter: char| letter.is_control() && !matches!(letter, '\n' | '\t'), "\u{fffd}")
}

/// Shows a job's warnings, each once, and its progress when standard error is a terminal.
pub struct Console {
    bar: ProgressBar,
    warned: Mutex<HashSet<String>>,
}

impl Console {
    pub fn new() -> Self {
        let template = "{wide_bar:.green} {percent:>3}%  {eta} left  {msg}";
        let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        Self { bar: ProgressBar::new(BAR_STEPS).with_style(style), warned: Mutex::default() }
    }

    /// From now on Ctrl-C and SIGTERM ask the job to stop and tidy up; a second one ends the
    /// process. Call it once the input is read, since a blocked read cannot be asked.
    pub fn catch_interrupts(&self) {
        signals::catch();
    }

    /// Text at the end of the bar, such as a rate.
    pub fn set_status(&self, status: String) {
        self.bar.set_message(status);
    }

    /// Writes a line to standard error without tearing the bar.
    pub fn note(&self, text: &str) {
        if self.bar.position() == 0 { note(text) } else { self.bar.suspend(|| note(text)) }
    }
}

impl Monitor for Console {
    fn progress(&self, fraction: f64) {
        self.bar.set_position((fraction * BAR_STEPS as f64) as u64);
    }

    fn warn(&self, message: &str) {
        if self.warned.lock().is_ok_and(|mut warned| warned.insert(message.to_owned())) {
            self.note(&format!("warning: {}", with_flags(message)));
        }
    }

    fn is_cancelled(&self) -> bool {
        signals::is_interrupted()
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
