//! The one error type.

use std::fmt::{self, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::sync::Arc;

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why something failed, as a message for the user that names the place and the remedy.
///
/// Errors and warnings write a setting as `‹samples›`, or with a value as `‹method = chaos›`, so
/// that a front end can put it in its own terms with [`reword`].
///
/// Its [`source`](std::error::Error::source) is the error of the system or of another library that led to it, if any.
///
/// ```
/// use std::error::Error;
/// use std::io;
///
/// let error = fernery::Scene::load("fern")?.save("missing/fern.toml", &()).unwrap_err();
/// let cause: &io::Error = error.source().unwrap().downcast_ref().unwrap();
/// assert_eq!(cause.kind(), io::ErrorKind::NotFound);
/// # Ok::<(), fernery::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    problem: String,
    remedy: Option<String>,
    source: Option<Arc<dyn std::error::Error + Send + Sync>>,
    /// Whether it is a limit of the GPU, which the CPU does not have.
    is_beyond_gpu: bool,
}

// The source is only ever read, so a panic cannot leave it half changed.
impl UnwindSafe for Error {}
impl RefUnwindSafe for Error {}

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
        Self { kind, problem: message.into(), remedy: None, source: None, is_beyond_gpu: false }
    }

    /// With the error that led to it. The message stays as it is.
    #[must_use]
    pub fn with_source(self, source: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self { source: Some(source.into().into()), ..self }
    }

    /// With what the user can do about it, which ends the message after a semicolon.
    #[must_use]
    pub fn with_remedy(self, remedy: impl Into<String>) -> Self {
        Self { remedy: Some(remedy.into()), ..self }
    }

    /// What sort of fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The message without its [`Self::remedy`], for a program that does something else instead.
    pub fn problem(&self) -> &str {
        &self.problem
    }

    /// The end of the message, where that is kept apart from the problem. It is for every failure of a device.
    pub fn remedy(&self) -> Option<&str> {
        self.remedy.as_deref()
    }

    /// Puts the place where the fault lies in front of the message.
    #[must_use]
    pub fn within(self, place: impl Display) -> Self {
        Self { problem: format!("{place}: {}", self.problem), ..self }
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
    pub(crate) fn file(
        action: &str,
        path: &Path,
        cause: impl std::error::Error + Send + Sync + 'static,
    ) -> Self {
        Self::cannot(action, path, &cause).with_source(cause)
    }

    /// As [`Self::file`], for a `reason` in Fernery's own words.
    pub(crate) fn cannot(action: &str, path: &Path, reason: impl Display) -> Self {
        Self::of_kind(ErrorKind::File, format!("cannot {action} {}: {reason}", path.display()))
    }

    /// A file that was read, and does not hold what it should.
    pub(crate) fn content(path: &Path, reason: impl Display) -> Self {
        Self::new(format!("cannot read {}: {reason}", path.display()))
    }

    pub(crate) fn refused_memory(bytes: usize) -> Self {
        Self::of_kind(
            ErrorKind::Memory,
            format!("the system refused {} MiB of memory", bytes.div_ceil(1 << 20)),
        )
        .with_remedy("pass a smaller ‹memory› or ‹size›")
    }

    /// Marks it as a limit of the GPU, so that the CPU may take the job over.
    pub(crate) fn beyond_gpu(self) -> Self {
        Self { is_beyond_gpu: true, ..self }
    }

    pub(crate) fn is_beyond_gpu(&self) -> bool {
        self.is_beyond_gpu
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
        if let Some((mention, rest)) = part.split_once('›')
            && let Some(spelled) = match mention.split_once(" = ") {
                Some((name, value)) => spell(name, Some(value)),
                None => spell(mention, None),
            }
        {
            text += &spelled;
            text += rest;
        } else {
            text.push('‹');
            text += part;
        }
    }
    text
}

/// An unknown name, cut to a length that suits a message, and the one of the `valid` names that it is most like.
pub(crate) fn slip_for<'a>(name: &str, valid: &'a [impl AsRef<str>]) -> (String, &'a str) {
    let word: String = name.chars().take(60).collect();
    let lower = word.to_lowercase();
    let scored = valid.iter().map(|other| (likeness(&lower, &other.as_ref().to_lowercase()), other.as_ref()));
    let nearest = scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, other)| other);
    (word, nearest.unwrap_or_default())
}

fn likeness(one: &str, other: &str) -> f64 {
    strsim::normalized_damerau_levenshtein(one, other) + strsim::jaro_winkler(one, other)
}

impl Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.remedy {
            Some(remedy) => write!(formatter, "{}; {remedy}", self.problem),
            None => formatter.write_str(&self.problem),
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.source.as_deref()?)
    }
}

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
