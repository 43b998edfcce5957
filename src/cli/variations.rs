//! `fernery list --variations`

use serde_json::{Map, Value, json};

use crate::variations::catalog::VariationKind;

pub fn table() -> String {
    let line = |kind: VariationKind| {
        let parameters = kind
            .definition
            .parameters
            .iter()
            .map(|(suffix, default)| format!("{suffix} = {}", (default * 1e5).round() / 1e5));
        let name = format!("{kind}{}", if kind.is_in_flam3() { "" } else { " *" });
        format!("{name:<17} {}", parameters.collect::<Vec<_>>().join(", ")).trim_end().to_owned() + "\n"
    };
    VariationKind::all().into_iter().map(line).collect::<String>()
        + "\n* flam3 lacks this one.\n\
           A parameter's full name starts with its variation's, as in julian_power.\n\
           With pre_ or post_ in front, a variation acts before or after the others."
}

pub fn json() -> String {
    let entry = |kind: VariationKind| {
        let parameters: Map<String, Value> =
            kind.parameters().map(|(name, default)| (name, default.into())).collect();
        json!({"name": kind.to_string(), "parameters": parameters, "flam3": kind.is_in_flam3()})
    };
    format!("{:#}", VariationKind::all().into_iter().map(entry).collect::<Value>())
}
