//! Small aids that the editor's parts share.

use std::sync::{Mutex, MutexGuard, PoisonError};

use fernery::{Error, ErrorKind, Monitor, Result, Warning, WarningKind, reword};

/// Takes the lock even if its last holder panicked, so that the edits can still be saved.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn refusal(message: impl Into<String>) -> Error {
    Error::of_kind(ErrorKind::Input, message)
}

/// What the page calls a setting.
pub fn label_of(setting: &str) -> String {
    match setting {
        "quality" => "Samples a pixel".into(),
        "samples" => "Samples in all".into(),
        _ => {
            let mut letters = setting.chars().map(|letter| if letter == '_' { ' ' } else { letter });
            letters.next().map(|first| first.to_ascii_uppercase()).into_iter().chain(letters).collect()
        }
    }
}

/// A message from the library, with its settings named as the page labels them.
pub fn for_the_page(message: &(impl ToString + ?Sized)) -> String {
    let reworded = reword(&message.to_string(), |name, value| {
        Some(match (name, value) {
            ("variations", None) => "--variations".into(),
            (_, Some(value)) => format!("{} “{value}”", label_of(name)),
            (_, None) => format!("“{}”", label_of(name)),
        })
    });
    in_quotes(&reworded)
}

/// What stands between two backticks goes between quotation marks.
fn in_quotes(text: &str) -> String {
    let mut quoted = String::new();
    let mut rest = text;
    while let Some((before, opened)) = rest.split_once('`')
        && let Some((inside, after)) = opened.split_once('`')
    {
        quoted += &format!("{before}“{inside}”");
        rest = after;
    }
    quoted + rest
}

/// Runs `work` where it does not hold up the server.
pub async fn run_blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.unwrap_or_else(|cause| {
        Err(Error::of_kind(ErrorKind::Other, format!("the editor has a fault: {cause}")).with_source(cause))
    })
}

/// Keeps a job's warnings, each once.
#[derive(Default)]
pub struct Warnings(Mutex<Vec<String>>);

impl Warnings {
    pub fn all(&self) -> Vec<String> {
        lock(&self.0).clone()
    }
}

impl Monitor for Warnings {
    fn warning(&self, warning: &Warning) {
        // The library's own remedy is for the command line.
        if warning.kind() == WarningKind::EmptyView {
            self.warn("Nothing of the fractal is in view. Press Fit to find it.");
        } else {
            self.warn(&warning.to_string());
        }
    }

    fn warn(&self, message: &str) {
        let message = for_the_page(message);
        let mut all = lock(&self.0);
        if !all.contains(&message) {
            all.push(message);
        }
    }
}
