//! Parts of a TOML document that know where they stand, so that every error can point at its line.
//!
//! Serde would need a `Deserializer` written for it, about as long as this file. With toml's own, `flatten` and `untagged`
//! reject `Spanned` and lose a fault's line, and an unknown key comes only as a message, with no way to suggest another.

use std::fmt::Display;
use std::str::FromStr;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::{Error, Result, slip_for};
use crate::formats::text::Text;
use crate::formula::written::constants::Constants;
use crate::formula::written::syntax::{FormulaFault, Written};

/// A type that a scene file can hold.
pub trait SceneValue: Sized {
    fn read(field: &Field) -> Result<Self>;
    fn to_text(&self) -> String;
}

/// The value of one key, or one item of a list.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    text: &'a Text,
    /// The key that this value, or the list that it is in, belongs to.
    key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
    constants: &'a Constants,
}

impl<'a> Field<'a> {
    pub fn value(&self) -> &'a DeValue<'a> {
        self.value.get_ref()
    }

    pub fn read<T: SceneValue>(&self) -> Result<T> {
        T::read(self)
    }

    pub fn fault(&self, message: impl Display) -> Error {
        self.text.error_at(self.value.span().start, message)
    }

    /// A value that is written as text in quotes.
    pub fn parse<T: FromStr<Err = Error>>(&self) -> Result<T> {
        self.read::<String>()?.parse().map_err(|cause| self.fault_from(cause))
    }

    /// Another error, placed at this value.
    pub fn fault_from(&self, cause: Error) -> Error {
        self.fault(&cause).with_source(cause)
    }

    /// Those that it may name.
    pub fn constants(&self) -> &'a Constants {
        self.constants
    }

    pub fn formula(&self) -> Result<Written> {
        Written::parse(&self.read::<String>()?).map_err(|fault| self.fault_within(&fault))
    }

    /// A fault in the formula that this value is.
    pub fn fault_within(&self, fault: &FormulaFault) -> Error {
        let formula = self.value().as_str().unwrap_or_default();
        let span = self.value.span();
        let quoted = &self.text.content()[span.clone()];
        match quoted.find(formula) {
            Some(start) => self.text.error_at(span.start + start + fault.offset, &fault.message),
            // With escapes in it, the file's columns are not the formula's.
            None => self.fault(fault.placed_in(formula)),
        }
    }

    pub fn expected(&self, what: &str) -> Error {
        self.fault(format!("`{}` needs {what} here", self.key))
    }

    pub fn items(&self) -> Result<Vec<Self>> {
        let list = self.value().as_array().ok_or_else(|| self.expected("a list in square brackets"))?;
        Ok(list.iter().map(|value| Self { value, ..*self }).collect())
    }

    /// The items of a list, or a single value as a list of one.
    pub fn one_or_more<T: SceneValue>(&self) -> Result<Vec<T>> {
        if self.value().is_array() { self.read() } else { Ok(vec![self.read()?]) }
    }

    pub fn table(&self) -> Result<TomlTable<'a>> {
        let entries = self.value().as_table().ok_or_else(|| self.expected("a table of keys and values"))?;
        Ok(TomlTable { text: self.text, start: self.value.span().start, entries, constants: self.constants })
    }

    /// A list of tables, or a single table as a list of one.
    pub fn tables(&self) -> Result<Vec<TomlTable<'a>>> {
        if self.value().is_array() {
            self.items()?.iter().map(Self::table).collect()
        } else {
            Ok(vec![self.table()?])
        }
    }
}

#[derive(Clone, Copy)]
pub struct TomlTable<'a> {
    text: &'a Text,
    start: usize,
    entries: &'a DeTable<'a>,
    constants: &'a Constants,
}

impl<'a> TomlTable<'a> {
    pub fn document(text: &'a Text, entries: &'a DeTable<'a>) -> Self {
        Self { text, start: 0, entries, constants: const { &Constants::NONE } }
    }

    /// The same table, whose values may name these `constants`.
    pub fn seeing(&self, constants: &'a Constants) -> Self {
        Self { constants, ..*self }
    }

    pub fn constants(&self) -> &'a Constants {
        self.constants
    }

    pub fn fault(&self, message: impl Display) -> Error {
        self.text.error_at(self.start, message)
    }

    /// Another error, placed at this table.
    pub fn fault_from(&self, cause: Error) -> Error {
        self.fault(&cause).with_source(cause)
    }

    pub fn get(&self, key: &'a str) -> Option<Field<'a>> {
        self.entries.get(key).map(|value| Field { text: self.text, key, value, constants: self.constants })
    }

    /// Every key with its value, in the order of the file.
    pub fn fields(&self) -> Vec<(&'a str, Field<'a>)> {
        let mut entries: Vec<_> = self.entries.iter().collect();
        entries.sort_by_key(|(key, _)| key.span().start);
        entries
            .into_iter()
            .map(|(key, value)| {
                (
                    key.get_ref().as_ref(),
                    Field { text: self.text, key: key.get_ref(), value, constants: self.constants },
                )
            })
            .collect()
    }

    pub fn require(&self, key: &'a str) -> Result<Field<'a>> {
        self.get(key).ok_or_else(|| self.fault(format!("`{key}` is missing; add it")))
    }

    pub fn read<T: SceneValue>(&self, key: &'a str) -> Result<Option<T>> {
        self.read_with(key, Field::read)
    }

    /// The value of `key` as `read` understands it, if the key is present.
    pub fn read_with<T>(
        &self,
        key: &'a str,
        read: impl FnOnce(&Field<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).as_ref().map(read).transpose()
    }

    /// The one of `keys` that is present, if any; two are an error.
    pub fn one_of(&self, keys: &[&'a str]) -> Result<Option<(&'a str, Field<'a>)>> {
        let mut present = keys.iter().filter_map(|&key| Some((key, self.get(key)?)));
        match (present.next(), present.next()) {
            (Some((first, _)), Some((second, field))) => {
                Err(field.fault(format!("`{first}` and `{second}` cannot be in one table; keep one of them")))
            }
            (only, _) => Ok(only),
        }
    }

    /// Refuses any key outside `valid`, and names the nearest valid one.
    pub fn allow(&self, valid: &[&str]) -> Result<()> {
        let Some(key) = self.entries.keys().find(|key| !valid.contains(&key.get_ref().as_ref())) else {
            return Ok(());
        };
        let (word, nearest) = slip_for(key.get_ref(), valid);
        let message =
            format!("unknown key `{word}`; did you mean `{nearest}`? Valid here: {}", valid.join(", "));
        Err(self.text.error_at(key.span().start, message))
    }

    /// Refuses any of `keys`, for the reason given.
    pub fn forbid(&self, keys: &[&str], reason: &str) -> Result<()> {
        match self.entries.keys().find(|key| keys.contains(&key.get_ref().as_ref())) {
            Some(key) => Err(self.text.error_at(key.span().start, format!("`{}`: {reason}", key.get_ref()))),
            None => Ok(()),
        }
    }
}
