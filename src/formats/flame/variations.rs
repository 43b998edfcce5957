//! Reads a map's variations from its attributes.
//!
//! Programs keep adding variations. So an unknown attribute whose value is a number other than zero
//! counts as one, and is refused, unless it is known to be harmless or is another variation's parameter.

use std::collections::HashSet;

use super::xml::Element;
use crate::error::Result;
use crate::formats::number::spelled_number;
use crate::variations::catalog::VariationKind;
use crate::variations::definition::Stage;
use crate::variations::variation::Variation;

/// What programs write on a map that is no variation.
const SETTINGS: &str = "weight color color_speed symmetry coefs post chaos opacity plotmode name animate \
    animate_origin var var1 var_color enabled normal pre motion_frequency motion_function motion_offset \
    color_type targetcolor material material_speed mirror_pre_post_translations yzCoefs yzPost zxCoefs zxPost \
    direct_color elliptic_mode index id";
const SETTING_PREFIXES: [&str; 5] = ["mod_", "antialias_", "wfield_", "flam3h_", "f9k_"];
/// Other spellings of a variation, or of the start of its parameters' names.
const ALIASES: [(&str, &str); 9] = [
    ("oscope", "oscilloscope"),
    ("bwraps2", "bwraps"),
    ("pre_bwraps2", "pre_bwraps"),
    ("post_bwraps2", "post_bwraps"),
    ("Spherical3D", "spherical3D"),
    ("Epispiral", "epispiral"),
    ("Mobius", "mobius"),
    ("TwinTrian", "twintrian"),
    ("lT", "linearT"),
];
const MOST_IGNORED: usize = 8;
const MOST_NUMBERED: usize = 256;

#[derive(Default)]
pub struct UsedVariations {
    /// Those with a weight, in the file's order.
    pub known: Vec<Variation>,
    /// The names of those that cannot be drawn.
    pub unknown: Vec<String>,
    /// Attributes that look like parameters of the known ones, and are not.
    pub ignored: Vec<String>,
}

pub fn of(element: &Element) -> Result<UsedVariations> {
    let mut used = numbered(element)?;
    let mut parameters = Vec::new();
    let mut suspects = Vec::new();
    for &(attribute, value) in element.attributes.iter().filter(|(attribute, _)| !is_setting(attribute)) {
        let name = usual_name(attribute);
        let number = spelled_number(value.trim());
        if let Some(kind) = VariationKind::named(&name) {
            let weight = finite(element, attribute, number)?;
            // A later attribute overrides an earlier one, but another spelling that is switched off does not.
            if weight != 0.0 || name == attribute {
                used.known.retain(|earlier| earlier.kind != kind);
                used.known.push(Variation::new(kind, weight));
            }
        } else if let Some((kind, index)) = VariationKind::owner_of(&name) {
            // Some programs write the parameters of variations that are not used. Those may hold anything.
            parameters.push((kind, index, number, attribute));
        } else if number.is_some_and(|number| number != 0.0) {
            suspects.push(name);
        }
    }
    used.known.retain(|variation| variation.weight != 0.0);
    for (kind, index, number, attribute) in parameters {
        if let Some(owner) = used.known.iter_mut().find(|variation| variation.kind == kind) {
            owner.parameters[index] = finite(element, attribute, number)?;
        }
    }
    used.unknown.extend(unknown_among(suspects.clone(), element));
    let ignored = suspects.into_iter().filter(|name| extends_one_of(&used.known, name));
    used.ignored = ignored.take(MOST_IGNORED).collect();
    used.unknown.extend(jwildfire_changes(element, &used.known));
    Ok(used)
}

fn finite(element: &Element, attribute: &str, number: Option<f64>) -> Result<f64> {
    match number {
        Some(number) if number.is_finite() => Ok(number),
        _ => Err(element.fault_in(attribute, format!("{attribute} needs one finite number"))),
    }
}

fn extends_one_of(known: &[Variation], name: &str) -> bool {
    stems_of(name).any(|stem| known.iter().any(|variation| variation.kind.to_string() == stem))
}

fn usual_name(attribute: &str) -> String {
    // JWildfire's GPU files put a prefix on every name.
    let name = attribute.strip_prefix("jwf_").unwrap_or(attribute);
    if matches!(name.as_bytes(), [b'R', b'e', b'_', b'A'..=b'D'] | [b'I', b'm', b'_', b'A'..=b'D']) {
        return format!("mobius_{}", name.to_lowercase());
    }
    for (alias, usual) in ALIASES {
        if let Some(rest) = name.strip_prefix(alias)
            && (rest.is_empty() || rest.starts_with('_'))
        {
            return format!("{usual}{rest}");
        }
    }
    name.to_owned()
}

/// Those of `suspects` that are not parameters of another attribute.
fn unknown_among(mut suspects: Vec<String>, element: &Element) -> Vec<String> {
    if !suspects.is_empty() {
        let names: HashSet<String> =
            element.attributes.iter().map(|(attribute, _)| usual_name(attribute)).collect();
        let stems: HashSet<&str> = names.iter().flat_map(|name| stems_of(name)).collect();
        suspects.retain(|name| {
            let is_parameter = stems_of(name).any(|stem| names.contains(stem) && may_have_parameters(stem));
            stems.contains(name.as_str()) || !is_parameter
        });
    }
    suspects
}

/// `blur` has none, so `blur_heart` is a variation even beside it.
fn may_have_parameters(name: &str) -> bool {
    VariationKind::named(name).is_none_or(|kind| !kind.definition.parameters.is_empty())
}

/// `a` and `a_b` for `a_b_c`, but not the `post` of `post_curl`.
fn stems_of(name: &str) -> impl Iterator<Item = &str> {
    name.match_indices('_').map(|(at, _)| &name[..at]).filter(|stem| !is_setting(stem))
}

fn is_setting(name: &str) -> bool {
    SETTINGS.split(' ').any(|setting| setting == name)
        || SETTING_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
        // JWildfire's animation curves, and the place of a variation in the order.
        || name.contains("Curve_")
        || name.ends_with("_fx_priority")
}

/// JWildfire's ways to change what a variation does: a field that varies the weights from place to
/// place, and moving a main variation to another stage.
fn jwildfire_changes(element: &Element, known: &[Variation]) -> Vec<String> {
    let mut changes = Vec::new();
    for variation in known.iter().filter(|variation| variation.kind.stage == Stage::Main) {
        let name = format!("{}_fx_priority", variation.kind);
        if element.get(&name).and_then(spelled_number).is_some_and(|priority| priority != 0.0) {
            changes.push(name);
        }
    }
    if element.get("wfield_type").is_some_and(|kind| !["0", "NONE"].contains(&kind)) {
        changes.push("wfield".into());
    }
    changes
}

/// The oldest files give variations by number.
fn numbered(element: &Element) -> Result<UsedVariations> {
    let mut weights: Vec<(usize, f64)> =
        element.numbers("var", MOST_NUMBERED)?.into_iter().enumerate().collect();
    if let Some(number) = element.number("var1")? {
        weights = vec![(number.abs() as usize, 1.0)];
    }
    let mut used = UsedVariations::default();
    for (number, weight) in weights.into_iter().filter(|&(_, weight)| weight != 0.0) {
        match VariationKind::numbered(number) {
            Some(kind) => used.known.push(Variation::new(kind, weight)),
            None => used.unknown.push(format!("number {number}")),
        }
    }
    Ok(used)
}
