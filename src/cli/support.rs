//! Small aids that several commands share.

use std::path::Path;
use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use fernery::{Error, ErrorKind, Result};
use serde_json::Value;
use strum::VariantNames;

/// Parses one of an enum's names, and lists them in the help.
pub fn named<T>() -> impl TypedValueParser<Value = T>
where
    T: VariantNames + FromStr<Err = Error> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(T::VARIANTS).try_map(|name| name.parse::<T>())
}

pub fn usage(message: impl Into<String>) -> Error {
    Error::of_kind(ErrorKind::Usage, message)
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    let Some(extension) = path.extension() else { return false };
    extensions.iter().any(|wanted| extension.eq_ignore_ascii_case(wanted))
}

/// A JSON string's text. Any other value gives an empty one.
pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

pub fn create_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path).map_err(|cause| {
        let message = format!("cannot create the folder {}: {cause}", path.display());
        Error::of_kind(ErrorKind::File, message).with_source(cause)
    })
}

/// A line for each of the `rows`, which are names and what is said of each.
pub fn in_columns(rows: Vec<(&str, String)>, is_numbered: bool) -> String {
    /// A longer name pushes its own line along, and not every line.
    const NAME_COLUMN: usize = 32;
    let width = rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0).min(NAME_COLUMN);
    let digits = rows.len().to_string().len();
    let mut lines = Vec::new();
    for (number, (name, about)) in (1..).zip(rows) {
        let number = if is_numbered { format!("{number:>digits$}  ") } else { String::new() };
        lines.push(format!("{number}{:<width$}  {about}", name.replace(['\n', '\t'], " ")));
    }
    lines.join("\n")
}

/// Calls a builder's `setter` if its flag was given.
pub trait WithFlag: Sized {
    fn with<T>(self, flag: Option<T>, setter: impl FnOnce(Self, T) -> Self) -> Self {
        match flag {
            Some(value) => setter(self, value),
            None => self,
        }
    }
}

impl<B> WithFlag for B {}
