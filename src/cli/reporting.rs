//! `--progress` and `--strict`, which hold for a whole run of any command.

use std::sync::{Mutex, MutexGuard, PoisonError};

use clap::{Args, ValueEnum};
use fernery::{Error, ErrorKind, Result};
use serde_json::{Value, json};

/// The least rise of the fraction that is worth a line.
const FRACTION_STEP: f64 = 0.01;
/// Only a run that has ended has done all.
const NEARLY_ALL: f64 = 0.999;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ProgressForm {
    /// A bar, if standard error is a terminal
    Auto,
    /// Every line is an object with a fraction, and perhaps a warning, a note or an error
    Json,
    None,
}

#[derive(Args)]
#[command(next_help_heading = "Scripts")]
pub struct ReportFlags {
    /// How progress is shown on standard error [default: auto]
    #[arg(long, global = true, value_name = "FORM", display_order = 1000)]
    progress: Option<ProgressForm>,
    /// Exit with 1 if there was a warning, or an entry was skipped
    #[arg(long, global = true, display_order = 1001)]
    strict: bool,
}

struct RunState {
    form: ProgressForm,
    /// The last that was given. It never falls.
    fraction: f64,
    /// That of the last line.
    written_fraction: f64,
    warnings: usize,
}

static RUN: Mutex<RunState> = Mutex::new(RunState::new(ProgressForm::Auto));

fn run() -> MutexGuard<'static, RunState> {
    RUN.lock().unwrap_or_else(PoisonError::into_inner)
}

impl ReportFlags {
    pub fn begin(&self) {
        *run() = RunState::new(self.progress.unwrap_or(ProgressForm::Auto));
    }

    /// For a command that has done its work. It fails if that had warnings which were not allowed.
    pub fn end(&self) -> Result<()> {
        let mut run = run();
        run.fraction = 1.0;
        if self.strict && run.warnings > 0 {
            let count = if run.warnings == 1 {
                "was a warning".into()
            } else {
                format!("were {} warnings", run.warnings)
            };
            return Err(Error::of_kind(
                ErrorKind::Input,
                format!("the work is done, but there {count}, which ‹strict› forbids"),
            ));
        }
        run.write(json!({}));
        Ok(())
    }
}

impl RunState {
    const fn new(form: ProgressForm) -> Self {
        Self { form, fraction: 0.0, written_fraction: 0.0, warnings: 0 }
    }

    /// Writes `fields` and the fraction, if the form is JSON. Returns whether it is.
    fn write(&mut self, mut fields: Value) -> bool {
        use std::io::Write;
        if self.form == ProgressForm::Json {
            fields["fraction"] = self.fraction.into();
            self.written_fraction = self.fraction;
            // There is nowhere left to report a failure to report.
            let _ = std::io::stderr().write_all(format!("{fields}\n").as_bytes());
        }
        self.form == ProgressForm::Json
    }
}

pub fn has_bar() -> bool {
    run().form == ProgressForm::Auto
}

pub fn count_warning() {
    run().warnings += 1;
}

pub fn report_progress(fraction: f64) {
    let mut run = run();
    run.fraction = ((fraction * 1e3).round() / 1e3).clamp(run.fraction.min(NEARLY_ALL), NEARLY_ALL);
    if run.fraction >= run.written_fraction + FRACTION_STEP {
        run.write(json!({}));
    }
}

/// Writes `text` under the key `kind`, if the form is JSON. Returns whether it is.
pub fn report_as_json(kind: &str, text: &str) -> bool {
    run().write(json!({ kind: text }))
}
