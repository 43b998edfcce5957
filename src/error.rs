//! The one error type.

use std::fmt::{self, Display};
use std::path::Path;

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why something failed, as a message for the user that names the place and the remedy.
///
/// Errors and warnings write a setting as `‹samples›`, or with a value as `‹method = chaos›`, so
/// that a front end can put it in its own terms.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ErrorKind {
    /// The caller asked for something that contradicts itself or is out of range.
    Usage,
    /// The GPU failed in a way that smaller work may avoid.
    Device,
    Cancelled,
    Other,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Other, message)
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Usage, message)
    }

    pub(crate) fn of_kind(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { kind, message }
    }

    /// A failed file operation; `action` is a verb such as "read" or "write".
    pub(crate) fn file(action: &str, path: &Path, cause: impl Display) -> Self {
        Self::new(format!("cannot {action} {}: {cause}", path.display()))
    }

    /// Puts the place where the fault lies in front of the message.
    pub(crate) fn within(self, place: impl Display) -> Self {
        Self::of_kind(self.kind, format!("{place}: {}", self.message))
    }

    /// The message without its remedy, for a warning that says what is done instead.
    pub(crate) fn cause(&self) -> &str {
        self.message.rsplit_once("; ").map_or(&self.message, |(cause, _)| cause)
    }

    pub(crate) fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Returns an [`Error`] with a formatted message.
macro_rules! bail {
    ($($format:tt)*) => {
        return Err($crate::error::Error::new(format!($($format)*)))
    };
}
pub(crate) use bail;
