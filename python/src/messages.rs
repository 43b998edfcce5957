//! The library's errors and warnings, in Python's terms.

use fernery::{Error, ErrorKind, reword};
use pyo3::prelude::*;

/// The Python module that holds the classes of errors and warnings.
const MODULE: &str = "fernery._errors";

/// What stands in Python for each command that a message may name.
const COMMANDS: [(&str, &str); 11] = [
    ("`fernery convert`", "Scene.save()"),
    ("`fernery list ‹palettes›`", "fernery.palettes()"),
    ("`fernery list ‹variations›`", "fernery.variations()"),
    ("`fernery transform ‹rotate›`", "fernery.transform()"),
    ("`fernery transform`", "fernery.transform()"),
    ("`fernery bench ‹json›`", "fernery.bench()"),
    ("`fernery list`", "fernery.entries()"),
    ("`fernery devices`", "fernery.devices()"),
    ("`fernery info`", "fernery.info()"),
    ("`fernery fit`", "fernery.fit()"),
    ("`fernery render`", "fernery.render()"),
];

pub fn in_python_terms(message: &str) -> String {
    let mut message = message.to_owned();
    for (command, call) in COMMANDS {
        message = message.replace(command, call);
    }
    reword(&message, as_keyword)
}

fn as_keyword(name: &str, value: Option<&str>) -> Option<String> {
    if !name.bytes().all(|letter| letter.is_ascii_lowercase() || letter == b'_') {
        return None;
    }
    Some(match value {
        None => format!("`{name}`"),
        Some(value) if value.parse::<f64>().is_ok() || value.len() == 1 => format!("{name}={value}"),
        Some(value) => format!("{name}={value:?}"),
    })
}

pub fn usage(message: impl Into<String>) -> Error {
    Error::of_kind(ErrorKind::Usage, message)
}

/// `error` as a `fernery.Error`.
pub fn raised(py: Python<'_>, error: &Error) -> PyErr {
    let arguments = (in_python_terms(&error.to_string()), error.kind().to_string());
    match py.import(MODULE).and_then(|module| module.call_method1("Error", arguments)) {
        Ok(exception) => PyErr::from_value(exception),
        Err(failure) => failure,
    }
}

/// It fails where the program has asked that warnings be errors.
pub fn warn(py: Python<'_>, message: &str) -> PyResult<()> {
    py.import(MODULE)?.call_method1("warn", (in_python_terms(message),)).map(drop)
}
