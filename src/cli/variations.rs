//! `fernery list --variations`

use fernery::Variation;
use serde_json::{Map, Value, json};

pub fn table() -> String {
    let line = |variation: Variation| {
        let parameters = variation
            .parameters()
            .map(|(name, default)| format!("{name} = {}", (default * 1e5).round() / 1e5));
        let name = variation.name() + if variation.is_in_flam3() { "" } else { " *" };
        format!("{name:<17} {}", parameters.collect::<Vec<_>>().join(", ")).trim_end().to_owned() + "\n"
    };
    Variation::all().into_iter().map(line).collect::<String>()
        + "\n* flam3 lacks this one.\n\
           A parameter's full name starts with its variation's, as in julian_power.\n\
           With pre_ or post_ in front, a variation acts before or after the others."
}

pub fn json() -> String {
    let entry = |variation: Variation| {
        let name = variation.name();
        let parameters: Map<String, Value> = variation
            .parameters()
            .map(|(suffix, default)| (format!("{name}_{suffix}"), default.into()))
            .collect();
        json!({"name": name, "parameters": parameters, "flam3": variation.is_in_flam3()})
    };
    format!("{:#}", Variation::all().into_iter().map(entry).collect::<Value>())
}
