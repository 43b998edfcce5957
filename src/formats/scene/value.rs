//! How each type of value is read from a scene file and written back, exactly.

use toml::de::DeValue;

use super::node::Node;
use crate::error::Result;
use crate::model::{Background, Budget, Color, Method, Search, Style};

pub trait Value: Sized {
    fn read(node: &Node) -> Result<Self>;
    fn to_text(&self) -> String;
}

/// A `key = value` line.
pub fn line(key: &str, value: &impl Value) -> String {
    format!("{key} = {}\n", value.to_text())
}

/// A `key = value` line, or nothing.
pub fn optional_line(key: &str, value: &Option<impl Value>) -> String {
    value.as_ref().map(|value| line(key, value)).unwrap_or_default()
}

fn integer(node: &Node) -> Option<i128> {
    node.value().as_integer().and_then(|digits| i128::from_str_radix(digits.as_str(), digits.radix()).ok())
}

impl Value for f64 {
    fn read(node: &Node) -> Result<Self> {
        let number = match node.value() {
            DeValue::Float(digits) => digits.as_str().parse().ok(),
            // A fraction is the one exact way to write a third.
            DeValue::String(text) => text.split_once('/').and_then(|(above, below)| {
                Some(above.trim().parse::<f64>().ok()? / below.trim().parse::<f64>().ok()?)
            }),
            _ => integer(node).map(|whole| whole as f64),
        };
        number.filter(|number| number.is_finite()).ok_or_else(|| node.expected("a finite number"))
    }

    fn to_text(&self) -> String {
        if self.fract() == 0.0 && self.abs() < 1e15 {
            (*self as i64).to_string()
        } else {
            format!("{self:?}")
        }
    }
}

impl Value for u64 {
    fn read(node: &Node) -> Result<Self> {
        let whole = match node.value() {
            DeValue::String(digits) => digits.parse().ok(),
            DeValue::Float(_) => {
                Some(node.read::<f64>()?).filter(|number| number.fract() == 0.0).map(|n| n as i128)
            }
            _ => integer(node),
        };
        whole
            .and_then(|whole| whole.try_into().ok())
            .ok_or_else(|| node.expected("a whole number, 0 or more,"))
    }

    /// TOML's integers end at 2⁶³, so a larger one goes in quotes.
    fn to_text(&self) -> String {
        if i64::try_from(*self).is_ok() { self.to_string() } else { format!("\"{self}\"") }
    }
}

macro_rules! narrow_counts {
    ($($type:ty)*) => {$(
        impl Value for $type {
            fn read(node: &Node) -> Result<Self> {
                node.read::<u64>()?.try_into().map_err(|_| node.expected("a smaller number"))
            }

            fn to_text(&self) -> String {
                self.to_string()
            }
        }
    )*};
}
narrow_counts!(u8 u32 usize);

impl Value for bool {
    fn read(node: &Node) -> Result<Self> {
        node.value().as_bool().ok_or_else(|| node.expected("true or false"))
    }

    fn to_text(&self) -> String {
        self.to_string()
    }
}

impl Value for String {
    fn read(node: &Node) -> Result<Self> {
        node.value().as_str().map(str::to_owned).ok_or_else(|| node.expected("text in quotes"))
    }

    /// Always one line, whatever the text holds.
    fn to_text(&self) -> String {
        let code = |letter: char| format!("\\u{:04x}", letter as u32);
        let escaped = |letter: char| match letter {
            '"' | '\\' => format!("\\{letter}"),
            // Decoding a file rewrites odd spaces and the minus sign, but not their escapes.
            '\u{a0}' | '\u{200b}' | '\u{2028}' | '\u{2029}' | '\u{2212}' | '\u{feff}' => code(letter),
            _ if letter.is_control() => code(letter),
            _ => letter.to_string(),
        };
        format!("\"{}\"", self.chars().map(escaped).collect::<String>())
    }
}

macro_rules! words {
    ($($type:ty)*) => {$(
        impl Value for $type {
            fn read(node: &Node) -> Result<Self> {
                node.read::<String>()?.parse().map_err(|cause| node.fault(cause))
            }

            fn to_text(&self) -> String {
                self.to_string().to_text()
            }
        }
    )*};
}
words!(Background Budget Color Method Search Style);

impl<T: Value> Value for Vec<T> {
    fn read(node: &Node) -> Result<Self> {
        node.items()?.iter().map(Node::read).collect()
    }

    fn to_text(&self) -> String {
        format!("[{}]", self.iter().map(T::to_text).collect::<Vec<_>>().join(", "))
    }
}

impl<T: Value + Clone, const N: usize> Value for [T; N] {
    fn read(node: &Node) -> Result<Self> {
        let items: Vec<T> = node.one_or_more()?;
        items.try_into().map_err(|_| node.expected(&format!("a list of {N} numbers")))
    }

    fn to_text(&self) -> String {
        self.to_vec().to_text()
    }
}
