//! `fernery list --variations`

use fernery::Variation;
use serde_json::{Map, Value, json};

pub fn table() -> String {
    Variation::all().into_iter().map(line).collect::<String>()
        + "\n* flam3 lacks this one.\n\
           A parameter's full name starts with its variation's, as in julian_power.\n\
           With pre_ or post_ in front, a variation acts before or after the others.\n\
           One that ends in _fr or _jw is what Fractorium or JWildfire means by the name before that."
}

fn line(variation: Variation) -> String {
    let name = variation.name() + if variation.is_in_flam3() { "" } else { " *" };
    let parameters: Vec<String> = variation
        .parameters()
        .map(|(name, default)| format!("{name} = {}", (default * 1e5).round() / 1e5))
        .collect();
    let line = format!("{name:<17} {}", parameters.join(", "));
    format!("{}\n", line.trim_end())
}

pub fn json() -> String {
    format!("{:#}", Variation::all().into_iter().map(as_json).collect::<Value>())
}

fn as_json(variation: Variation) -> Value {
    let name = variation.name();
    let parameters: Map<String, Value> = variation
        .parameters()
        .map(|(suffix, default)| (format!("{name}_{suffix}"), default.into()))
        .collect();
    json!({"name": name, "parameters": parameters, "flam3": variation.is_in_flam3()})
}
