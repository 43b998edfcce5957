//! Standard output, standard error, the progress bar and Ctrl-C.

use std::collections::HashSet;
use std::io::{self, Write};
use std::sync::{Mutex, OnceLock};

use fernery::{Error, ErrorKind, Monitor, Result, reword};
use indicatif::{ProgressBar, ProgressStyle};

use super::{reporting, signals};

const BAR_STEPS: u64 = 1_000_000;

/// Writes a result and a line end to standard output.
pub fn print(text: &str) -> Result<()> {
    written(writeln!(io::stdout(), "{}", printable(text)))
}

/// The `outcome` of writing to standard output. A closed pipe is not a fault.
pub fn written(outcome: io::Result<()>) -> Result<()> {
    match outcome {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            let message = format!("cannot write to standard output: {cause}");
            Err(Error::of_kind(ErrorKind::File, message).with_source(cause))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error.
pub fn note(text: &str) {
    report("note", "", text);
}

pub fn report_error(error: &Error) {
    report("error", "error: ", &with_flags(&error.to_string()));
}

/// In JSON the text stands under the key `kind`, and else after the `prefix`.
fn report(kind: &str, prefix: &str, text: &str) {
    if !reporting::report_as_json(kind, text) {
        // There is nowhere left to report a failure to report.
        let _ = writeln!(io::stderr(), "{prefix}{}", printable(text));
    }
}

pub fn first_line(fault: &Error) -> String {
    with_flags(fault.to_string().lines().next().unwrap_or_default())
}

/// A message from the library, with each `‹setting›` or `‹setting = value›` in it written as its flag.
pub fn with_flags(message: &str) -> String {
    reword(message, |name, value| {
        let flag = flag_name(name);
        if !is_flag(&flag) {
            return None;
        }
        match value {
            Some(value) => Some(format!("--{flag} {value}")),
            None => Some(format!("--{flag}")),
        }
    })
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
    /// Those of each picture that counted them: all, and the new ones.
    samples: Mutex<Vec<[u64; 2]>>,
}

impl Console {
    pub fn new() -> Self {
        let template = "{wide_bar:.green} {percent:>3}%  {eta} left  {msg}";
        let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        Self {
            bar: if reporting::has_bar() {
                ProgressBar::new(BAR_STEPS).with_style(style)
            } else {
                ProgressBar::hidden()
            },
            warned: Mutex::default(),
            samples: Mutex::default(),
        }
    }

    /// From now on Ctrl-C and SIGTERM ask the job to stop and tidy up. Call it once the input is
    /// read, since a blocked read cannot be asked.
    pub fn catch_interrupts(&self) {
        signals::catch();
    }

    /// A line for each picture that had a film or a time, which says how many samples it has.
    pub fn lines_of_samples(&self) -> Vec<String> {
        let line = |&[samples, new]: &[u64; 2]| {
            if new == samples {
                format!("{samples} samples")
            } else {
                format!("{samples} samples, of which {new} are new")
            }
        };
        self.samples.lock().map(|counts| counts.iter().map(line).collect()).unwrap_or_default()
    }

    /// Writes a line to standard error without tearing the bar.
    pub fn note(&self, text: &str) {
        self.beside_bar(|| note(text));
    }

    fn beside_bar(&self, write: impl FnOnce()) {
        if self.bar.position() == 0 { write() } else { self.bar.suspend(write) }
    }
}

impl Monitor for Console {
    fn progress(&self, fraction: f64) {
        self.bar.set_position((fraction * BAR_STEPS as f64) as u64);
        reporting::report_progress(fraction);
    }

    fn warn(&self, message: &str) {
        if self.warned.lock().is_ok_and(|mut warned| warned.insert(message.to_owned())) {
            reporting::count_warning();
            self.beside_bar(|| report("warning", "warning: ", &with_flags(message)));
        }
    }

    fn status(&self, words: &str) {
        self.bar.set_message(words.to_owned());
    }

    fn sampled(&self, samples: u64, new: u64) {
        if let Ok(mut counts) = self.samples.lock() {
            counts.push([samples, new]);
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
