//! A picture at any size, which is drawn to a private folder and then downloaded.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::thread::JoinHandle;

use fernery::{Error, ErrorKind, Monitor, Renderer, Result, Settings, Warning};
use serde::Deserialize;
use serde_json::{Value, json};
use tempfile::TempDir;
use tokio::sync::watch;

use super::document::{Document, Draft};
use super::support::{Warnings, for_the_page, refusal};

pub const FORMATS: [&str; 4] = ["png", "jpg", "tif", "exr"];
/// A browser is a poor way to fetch more, and the disk should not be filled from one.
const MAX_PIXELS: u64 = 16384 * 16384;
/// Progress is reported in this many steps.
const STEPS: f64 = 200.0;

#[derive(Deserialize)]
pub struct ExportRequest {
    size: [u32; 2],
    format: String,
}

/// One export, under way or done. Dropping it stops the work and removes the file.
pub struct Export {
    pub path: PathBuf,
    reporter: Arc<Reporter>,
    thread: Option<JoinHandle<()>>,
    _folder: TempDir,
}

struct Reporter {
    news: watch::Sender<Value>,
    step: AtomicU64,
    is_cancelled: AtomicBool,
    warnings: Warnings,
}

impl Reporter {
    /// Sends the last news of an export of `document` in this `format`.
    fn finish(&self, outcome: Result<()>, document: &Document, format: &str) {
        self.news.send_replace(match outcome {
            Ok(()) => json!({"stage": "done", "document": document, "format": format, "warnings": self.warnings.all()}),
            Err(error) if error.kind() == ErrorKind::Cancelled => Value::Null,
            Err(error) => failure_news(&error),
        });
    }
}

pub fn failure_news(error: &Error) -> Value {
    json!({"stage": "failed", "reason": for_the_page(error)})
}

impl Monitor for Reporter {
    fn progress(&self, fraction: f64) {
        let step = (fraction * STEPS) as u64;
        if self.step.fetch_max(step, Ordering::Relaxed) < step {
            self.news.send_replace(json!({"stage": "drawing", "progress": fraction}));
        }
    }

    fn warning(&self, warning: &Warning) {
        self.warnings.warning(warning);
    }

    fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
    }
}

impl Export {
    /// It sends `news` of how it stands, and null if it is stopped.
    pub fn start(
        request: &ExportRequest,
        draft: &Draft,
        renderer: Renderer<'static>,
        news: watch::Sender<Value>,
    ) -> Result<Self> {
        let ExportRequest { size: [width, height], ref format } = *request;
        if !FORMATS.contains(&format.as_str()) {
            return Err(refusal(format!("an export is one of {}", FORMATS.join(", "))));
        }
        if u64::from(width) * u64::from(height) > MAX_PIXELS {
            return Err(refusal(
                "the page exports up to 16384×16384 pixels in all; for more, run the command shown",
            ));
        }
        let scene = draft.scene()?;
        let folder = tempfile::Builder::new().prefix("fernery-export-").tempdir().map_err(|cause| {
            let message = format!("cannot make a temporary folder: {cause}; set TMPDIR to one with room");
            Error::of_kind(ErrorKind::File, message).with_source(cause)
        })?;
        let path = folder.path().join("picture").with_extension(format);
        news.send_replace(json!({"stage": "drawing", "progress": 0}));
        let reporter = Arc::new(Reporter {
            news,
            step: AtomicU64::new(0),
            is_cancelled: AtomicBool::new(false),
            warnings: Warnings::default(),
        });
        let thread = std::thread::spawn({
            let reporter = reporter.clone();
            let path = path.clone();
            let format = format.clone();
            let document = draft.document.clone();
            move || {
                let settings = Settings::default().size(width, height);
                let outcome = renderer.monitor(&*reporter).save(&scene, &settings, path);
                reporter.finish(outcome, &document, &format);
            }
        });
        Ok(Self { path, reporter, thread: Some(thread), _folder: folder })
    }
}

impl Drop for Export {
    fn drop(&mut self) {
        self.reporter.is_cancelled.store(true, Ordering::Relaxed);
        if let Some(thread) = self.thread.take() {
            // A panic there has been printed already.
            let _ = thread.join();
        }
        self.reporter.news.send_replace(Value::Null);
    }
}
