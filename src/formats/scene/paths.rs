//! Puts a value into a scene file by its path: the keys joined by dots, with places in lists counted from 1.

use glam::DMat2;
use toml::{Table, Value};

use super::affine::FORM_KEYS;
use super::fractal;
use super::maps::{COLOR_KEYS, OTHER_KEYS};
use super::nonlinear::NONLINEAR_KEYS;
use crate::error::{Error, slip_for};
use crate::model::{Code, FlameTone, SETTINGS};
use crate::parse;
use crate::variations::kind::VariationKind;

/// Keys that cannot stand together in the tables that have them.
const RIVALS: [(&str, &[&str]); 6] = [
    ("color", &["color_step", "palette"]),
    ("color_step", &["color", "color_speed"]),
    ("palette", &["color"]),
    ("hidden", &["visibility"]),
    ("visibility", &["hidden"]),
    ("quality", &["samples"]),
];

/// A value as a scene file spells it. A list of numbers needs no brackets, and a text no quotes.
pub fn value_of(path: &str, text: &str) -> Value {
    if ["name", "description"].contains(&path) && !text.starts_with(['"', '\'']) {
        return text.into();
    }
    if let Ok(whole) = text.trim().parse() {
        return Value::Integer(whole);
    }
    match parse::numbers(text).as_deref() {
        // A seed may be a whole number that f64 would round.
        Ok(_) if text.parse::<u64>().is_ok() => text.into(),
        Ok(&[number]) => number.into(),
        Ok(numbers) => numbers.to_vec().into(),
        Err(_) => text.parse().unwrap_or_else(|_| text.into()),
    }
}

pub fn put(document: &mut Table, path: &str, value: Value) -> Result<(), Error> {
    let original = document.clone();
    let reason = match follow(document, path, value.clone()) {
        Ok(()) => return Ok(()),
        Err(Miss { reason, nearer: None }) => reason,
        Err(Miss { reason, nearer: Some(nearer) }) => match nearest_path(&original, nearer, &value) {
            Ok(nearest) => format!("{reason}did you mean `{nearest}`?"),
            Err(why_none) => format!("{reason}{why_none}"),
        },
    };
    Err(Error::usage(format!("there is no path `{path}`: {reason}")))
}

fn follow(document: &mut Table, path: &str, value: Value) -> Result<(), Miss> {
    let steps: Vec<&str> = path.split('.').map(str::trim).collect();
    if steps[0] == "animation" {
        return Err(Miss::because("an animation's settings have flags of their own; use those"));
    }
    ScenePath { steps: &steps, taken: 0 }.put_in_table(document, "", value)
}

/// Corrects one step of `path` after another, until it exists. If that leads nowhere, it gives the reason.
fn nearest_path(document: &Table, mut path: String, value: &Value) -> Result<String, String> {
    const MOST_CORRECTIONS: usize = 8;
    for _ in 0..MOST_CORRECTIONS {
        match follow(&mut document.clone(), &path, value.clone()) {
            Ok(()) => return Ok(path),
            Err(Miss { nearer: Some(nearer), .. }) => path = nearer,
            Err(Miss { reason, nearer: None }) => return Err(reason),
        }
    }
    Err("`fernery convert` writes a scene file that shows the keys".into())
}

/// Why a path cannot be followed.
struct Miss {
    reason: String,
    /// The path with its first wrong step corrected.
    nearer: Option<String>,
}

impl Miss {
    fn because(reason: impl Into<String>) -> Self {
        Self { reason: reason.into(), nearer: None }
    }
}

/// A path that has been followed for some of its steps.
#[derive(Clone, Copy)]
struct ScenePath<'a> {
    steps: &'a [&'a str],
    taken: usize,
}

impl ScenePath<'_> {
    fn next(self) -> Self {
        Self { taken: self.taken + 1, ..self }
    }

    /// `owner` is the key that `table`, or the list that it is in, stands under.
    fn put_in_table(self, table: &mut Table, owner: &str, value: Value) -> Result<(), Miss> {
        let key = self.steps[self.taken];
        let is_last = self.taken + 1 == self.steps.len();
        if !table.contains_key(key) {
            if !is_key_of(table, owner, key) {
                if let Some(kind) = variation_with(key).filter(|_| owner == "variations") {
                    return Err(Miss::because(format!(
                        "the map lacks the variation {kind}; give that a weight first"
                    )));
                }
                return Err(self.instead(&nearest_key(table, owner, key), ""));
            }
            if is_last && ["rotate", "scale"].contains(&key) && table.contains_key("matrix") {
                return self.reshape(table, &value);
            }
        }
        if is_last {
            for (_, rivals) in RIVALS.iter().filter(|(name, _)| *name == key && owner != "constants") {
                table.retain(|other, _| !rivals.contains(&other));
            }
            table.insert(key.into(), value);
            return Ok(());
        }
        if !table.contains_key(key) {
            let default = default_of(table, key)
                .ok_or_else(|| Miss::because(format!("the scene has no `{key}`; set all of it at once")))?;
            table.insert(key.into(), default);
        }
        self.next().put_in(&mut table[key], key, value)
    }

    fn put_in(self, place: &mut Value, owner: &str, value: Value) -> Result<(), Miss> {
        let Some(step) = self.steps.get(self.taken) else {
            *place = value;
            return Ok(());
        };
        match place {
            Value::Table(table) => self.put_in_table(table, owner, value),
            Value::Array(items) => {
                let count = items.len();
                let reason = format!("`{owner}` is a list of {count}, counted from 1; ");
                match step.parse::<usize>() {
                    Ok(number) if (1..=count).contains(&number) => {
                        self.next().put_in(&mut items[number - 1], owner, value)
                    }
                    Ok(number) => Err(self.instead(&number.min(count).max(1).to_string(), &reason)),
                    Err(_) if items.first().is_some_and(Value::is_table) => {
                        Err(self.instead(&format!("1.{step}"), &reason))
                    }
                    Err(_) => Err(self.instead("1", &reason)),
                }
            }
            _ => Err(Miss {
                reason: format!("`{owner}` is one value; "),
                nearer: Some(self.steps[..self.taken].join(".")),
            }),
        }
    }

    /// Gives a planar `matrix` the `rotate` or the `scale` that is the path's last step, and keeps the rest of its shape.
    fn reshape(self, map: &mut Table, value: &Value) -> Result<(), Miss> {
        let entries = map["matrix"]
            .as_array()
            .and_then(|entries| entries.iter().map(number_in).collect::<Option<Vec<f64>>>());
        let (Some(&[a, b, c, d]), Some(wanted)) = (entries.as_deref(), number_in(value)) else {
            return Err(Miss::because(
                "only a planar matrix can be turned or scaled, and only by a number; set `matrix`",
            ));
        };
        let determinant = a * d - b * c;
        let change = if self.steps[self.taken] == "rotate" {
            // A mirror negates x first, as `mirror = true` does.
            let flip = if determinant < 0.0 { -1.0 } else { 1.0 };
            DMat2::from_angle(wanted.to_radians() - (flip * c - b).atan2(flip * a + d))
        } else if determinant == 0.0 {
            return Err(Miss::because("the map flattens the plane, so it has no scale; set `matrix`"));
        } else {
            DMat2::IDENTITY * (wanted / determinant.abs().sqrt())
        };
        let matrix = change * DMat2::from_cols_array(&[a, c, b, d]);
        map["matrix"] = matrix.transpose().to_cols_array().to_vec().into();
        Ok(())
    }

    /// Suggests the path that has `step` in place of the next one.
    fn instead(self, step: &str, reason: &str) -> Miss {
        let mut steps = self.steps.to_vec();
        steps[self.taken] = step;
        Miss { reason: reason.into(), nearer: Some(steps.join(".")) }
    }
}

fn number_in(value: &Value) -> Option<f64> {
    value.as_float().or(value.as_integer().map(|whole| whole as f64))
}

/// Those that `table` has, and those that it could have.
fn keys_of(table: &Table, owner: &str) -> Vec<String> {
    // What a source brings is not in the table, so a new key would replace it and not change it.
    let is_borrowed = table.contains_key("source") || table.contains_key("blend");
    let has_fractals = table.contains_key("fractal");
    let possible: Vec<&str> = match owner {
        "" if is_borrowed || has_fractals => vec!["name", "description", "render"],
        "" => [fractal::KEYS, &["name", "description", "render"]].concat(),
        "fractal" if !is_borrowed => [fractal::KEYS, &["name", "share"]].concat(),
        "map" => [FORM_KEYS, NONLINEAR_KEYS, OTHER_KEYS, COLOR_KEYS].concat(),
        "final" => [FORM_KEYS, NONLINEAR_KEYS, COLOR_KEYS, &["chance"]].concat(),
        "post" => FORM_KEYS.to_vec(),
        "render" => SETTINGS.iter().map(|setting| setting.name).collect(),
        "flame" => FlameTone::FIELDS.map(|(name, _)| name).to_vec(),
        _ => Vec::new(),
    };
    let mut keys: Vec<String> = possible.into_iter().map(String::from).chain(table.keys().cloned()).collect();
    if owner == "variations" {
        let kinds = table.keys().filter_map(|name| VariationKind::named(name));
        keys.extend(kinds.flat_map(VariationKind::parameters).map(|(name, _)| name));
        keys.extend(VariationKind::all().iter().map(ToString::to_string));
    }
    keys
}

fn is_key_of(table: &Table, owner: &str, key: &str) -> bool {
    keys_of(table, owner).iter().any(|known| known == key)
        || owner == "variations" && VariationKind::named(key).is_some()
}

/// The variation that has this `parameter`.
fn variation_with(parameter: &str) -> Option<VariationKind> {
    VariationKind::all().into_iter().find(|kind| kind.parameters().any(|(name, _)| name == parameter))
}

/// A key of `table` that is like `key`, or the two steps to `key` itself if a table within has it.
fn nearest_key(table: &Table, owner: &str, key: &str) -> String {
    let keys = keys_of(table, owner);
    for name in &keys {
        if let Some(Value::Table(inner)) = table.get(name).cloned().or_else(|| default_of(table, name))
            && !["final", "post"].contains(&name.as_str())
            && is_key_of(&inner, name, key)
        {
            return format!("{name}.{key}");
        }
    }
    if table.contains_key("map") && is_key_of(&Table::new(), "map", key) {
        return format!("map.1.{key}");
    }
    slip_for(key, &keys).1.into()
}

/// What it means that `table` lacks `key`, if that has parts.
fn default_of(table: &Table, key: &str) -> Option<Value> {
    let only = |key: &str| Value::Table(Table::from_iter([(key.into(), 1.into())]));
    match key {
        "view" => Some(Code::DEFAULT_VIEW.to_vec().into()),
        "offset" => Some(vec![0.0; 2].into()),
        "center" => {
            let ends = table.get("window").or(table.get("frame"))?.as_array()?;
            let ends: Vec<f64> = ends.iter().map(number_in).collect::<Option<_>>()?;
            Some(
                ends.as_chunks().0.iter().map(|&[low, high]| low.midpoint(high)).collect::<Vec<f64>>().into(),
            )
        }
        "post" => Some(only("scale")),
        "variations" if !table.contains_key("formula") => Some(only("linear")),
        "variations" | "final" | "render" | "flame" => Some(Table::new().into()),
        _ => None,
    }
}
