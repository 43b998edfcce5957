//! The one error type.

use std::fmt::{self, Display};
use std::path::Path;

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why something failed, as a message for the user that names the place and the remedy.
///
/// Errors and warnings write a setting as `‹samples›`, or with a value as `‹method = chaos›`, so
/// that a front end can put it in its own terms with [`reword`].
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// What sort of fault an [`Error`] reports.
///
/// ```
/// use fernery::{ErrorKind, Scene};
///
/// assert_eq!(Scene::load("missing.toml").unwrap_err().kind(), ErrorKind::File);
/// assert_eq!(Scene::from_bytes(b"1,2,3").unwrap_err().kind(), ErrorKind::Input);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, strum::Display)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum ErrorKind {
    /// The caller asked for something that contradicts itself or is out of range.
    Usage,
    /// A code, a picture or a file's content cannot be understood, or does not allow what was asked.
    Input,
    /// A file or a folder cannot be found, read or written.
    File,
    /// There is no such GPU, or it failed.
    Device,
    /// The job needs more memory than it may have.
    Memory,
    /// The [`Monitor`](crate::Monitor) stopped the job.
    Cancelled,
    /// Anything else, such as a thread that cannot be started.
    Other,
}

impl Error {
    /// An error of the caller's own, for a front end that reports its faults as the library does.
    pub fn of_kind(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { kind, message }
    }

    /// What sort of fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Puts the place where the fault lies in front of the message.
    #[must_use]
    pub fn within(self, place: impl Display) -> Self {
        Self::of_kind(self.kind, format!("{place}: {}", self.message))
    }

    /// A fault in the input, which most faults are.
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Input, message)
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Usage, message)
    }

    pub(crate) fn other(message: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Other, message)
    }

    /// A failed file operation; `action` is a verb such as "read" or "write".
    pub(crate) fn file(action: &str, path: &Path, cause: impl Display) -> Self {
        Self::of_kind(ErrorKind::File, format!("cannot {action} {}: {cause}", path.display()))
    }

    /// A file that was read, and does not hold what it should.
    pub(crate) fn content(path: &Path, cause: impl Display) -> Self {
        Self::new(format!("cannot read {}: {cause}", path.display()))
    }

    /// The message without its remedy, for a warning that says what is done instead.
    pub(crate) fn cause(&self) -> &str {
        self.message.rsplit_once("; ").map_or(&self.message, |(cause, _)| cause)
    }
}

/// An error's or a warning's text, with each `‹setting›` or `‹setting = value›` in a front end's own terms.
///
/// `spell` gets the name, with underscores between its words, and any value. It returns `None` for a name that
/// it does not know, since users' own text may hold the marks too.
///
/// ```
/// let flag = |name: &str, value: Option<&str>| Some(format!("/{name}:{}", value?));
/// assert_eq!(fernery::reword("use ‹method = chaos›", flag), "use /method:chaos");
/// ```
pub fn reword(message: &str, spell: impl Fn(&str, Option<&str>) -> Option<String>) -> String {
    let mut parts = message.split('‹');
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let spelled = part.split_once('›').and_then(|(mention, rest)| {
            let (name, value) =
                mention.split_once(" = ").map_or((mention, None), |(name, value)| (name, Some(value)));
            Some(spell(name, value)? + rest)
        });
        text += &spelled.unwrap_or_else(|| format!("‹{part}"));
    }
    text
}

impl Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Returns an [`Error`] with a formatted message. It is in the input, unless a kind comes first: `Memory => "…"`.
macro_rules! bail {
    ($kind:ident => $($format:tt)*) => {
        return Err($crate::error::Error::of_kind($crate::error::ErrorKind::$kind, format!($($format)*)))
    };
    ($($format:tt)*) => {
        return Err($crate::error::Error::new(format!($($format)*)))
    };
}
pub(crate) use bail;
