//! What a job reports without stopping.

use std::fmt::{self, Display};

use crate::error::Error;

/// Something that the user should know, and that does not stop the job. It names settings as an [`Error`] does.
///
/// Its [`source`](std::error::Error::source) is the [`Error`] that the job has overcome, if any.
///
/// ```
/// use std::sync::Mutex;
///
/// use fernery::{Device, Monitor, Renderer, Scene, Settings, Warning, WarningKind};
///
/// #[derive(Default)]
/// struct Kinds(Mutex<Vec<WarningKind>>);
///
/// impl Monitor for Kinds {
///     fn warning(&self, warning: &Warning) {
///         self.0.lock().unwrap().push(warning.kind());
///     }
/// }
///
/// let kinds = Kinds::default();
/// let far_away = Settings::default().size(8, 8).window(100.0, 101.0, 0.0, 1.0);
/// Renderer::new(Device::Cpu).monitor(&kinds).pixels(&Scene::load("fern")?, &far_away)?;
/// assert_eq!(*kinds.0.lock().unwrap(), [WarningKind::EmptyView]);
/// # Ok::<(), fernery::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Warning {
    kind: WarningKind,
    message: String,
    source: Option<Error>,
}

/// What a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// Part of an input was guessed, passed over or adjusted, or may not do what was meant.
    Input,
    /// A setting means nothing to this job.
    NoEffect,
    /// An output lacks something, or another program may misread it.
    Output,
    /// No light is in the picture.
    EmptyView,
    /// Too few samples land in the view.
    Grainy,
    /// Some of the attractor may be missing from the picture.
    Incomplete,
    /// The job takes much longer than it could.
    Slow,
    /// Work that was kept on disk is damaged, and is done again.
    Damaged,
    /// A GPU failed, and is tried again.
    Retry,
    /// A GPU is given up, and the other GPUs or the CPU do its work.
    Fallback,
    /// A guided walk may have misplaced much of the light, or could not reach the view.
    Unsure,
}

impl Warning {
    /// A warning of the caller's own, for a front end that reports as the library does.
    pub fn new(kind: WarningKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), source: None }
    }

    /// That `error` has happened, and what is done `instead` of its remedy.
    pub(crate) fn overcoming(kind: WarningKind, error: Error, instead: &str) -> Self {
        Self { kind, message: format!("{}; {instead}", error.problem()), source: Some(error) }
    }

    /// With the `place` that it is about in front.
    pub(crate) fn within(self, place: &str) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }

    /// What it is about.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }
}

impl Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Warning {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.source.as_ref()?)
    }
}

/// Gives a monitor a [`Warning`] of a kind, with a formatted message: `warning!(monitor, Slow => "…")`.
macro_rules! warning {
    ($monitor:expr, $kind:ident => $($format:tt)*) => {
        $monitor.warning(&$crate::warning::Warning::new($crate::warning::WarningKind::$kind, format!($($format)*)))
    };
}
pub(crate) use warning;
