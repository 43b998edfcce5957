//! Reads a map's variations from its attributes.
//!
//! Programs keep adding variations. So an unknown attribute whose value is a number other than zero
//! counts as one, and is refused, unless it is known to be harmless or is another variation's parameter.

use std::collections::HashSet;

use super::dialect::FlameDialect;
use super::jwildfire;
use super::names::{VariationAttribute, plain_name};
use super::xml::Element;
use crate::error::Result;
use crate::formats::number::spelled_number;
use crate::variations::definition::Stage;
use crate::variations::kind::{Role, VariationKind};
use crate::variations::variation::Variation;

/// What programs write on a map that is no variation.
const SETTINGS: &str = "weight color color_speed symmetry coefs post chaos opacity plotmode name animate \
    animate_origin var var1 var_color enabled normal pre motion_frequency motion_function motion_offset \
    color_type targetcolor material material_speed mirror_pre_post_translations yzCoefs yzPost zxCoefs zxPost \
    direct_color index id";
const SETTING_PREFIXES: [&str; 5] = ["mod_", "antialias_", "wfield_", "flam3h_", "f9k_"];
/// JWildfire's parameters that change nothing but the noise, or only a mode that gets a warning of its own.
const IDLE_PARAMETERS: [&str; 3] = ["mandelbrot_seed", "fract_julia_wf_buddhabrot_min_iter", "elliptic_mode"];
/// The numeric attributes of a curve on which JWildfire animates a parameter, each
/// cut at its last underscore and without its final digits.
const CURVE_PARTS: [(&str, &str); 8] = [
    ("_view", "xmin"),
    ("_view", "xmax"),
    ("_view", "ymin"),
    ("_view", "ymax"),
    ("_selected", "idx"),
    ("_point", "count"),
    ("", "x"),
    ("", "y"),
];
const PRIORITY: &str = "fx_priority";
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

pub fn of(element: &Element, dialect: FlameDialect) -> Result<UsedVariations> {
    let mut used = numbered(element)?;
    let is_jwildfire = dialect == FlameDialect::JWildfire;
    let with_defaults = if is_jwildfire { jwildfire::with_defaults } else { Variation::new };
    let mut others = Vec::new();
    let mut suspects = Vec::new();
    for &(attribute, value) in element.attributes.iter().filter(|(attribute, _)| !is_setting(attribute)) {
        let number = spelled_number(value.trim());
        match VariationAttribute::parse(attribute, dialect) {
            Some(VariationAttribute { kind, rest }) if rest.is_empty() => {
                let weight = finite(element, attribute, number)?;
                // A later attribute overrides an earlier one, but another spelling that is switched off does not.
                if weight != 0.0 || kind.to_string() == attribute {
                    used.known.retain(|earlier| earlier.kind != kind);
                    used.known.push(with_defaults(kind, weight));
                }
            }
            // Some programs write the parameters of variations that are not used. Those may hold anything.
            Some(named) if named.parameter().is_some() || named.rest == PRIORITY => {
                others.push((named, number, attribute))
            }
            named
                if number.is_some_and(|number| number != 0.0)
                    && !is_idle(attribute, named.as_ref(), number) =>
            {
                suspects.push((attribute, named.map(|named| named.kind)));
            }
            _ => {}
        }
    }
    used.known.retain(|variation| variation.weight != 0.0);
    let mut priorities = vec![None; used.known.len()];
    for (named, number, attribute) in others {
        let Some(owner) = used.known.iter().position(|variation| variation.kind == named.kind) else {
            continue;
        };
        match named.parameter() {
            Some(index) => used.known[owner].parameters[index] = finite(element, attribute, number)?,
            None => priorities[owner] = number.filter(|_| dialect != FlameDialect::FirstReleases),
        }
    }
    used.unknown.extend(unknown_among(suspects.iter().map(|suspect| suspect.0).collect(), element, dialect));
    let ignored =
        suspects.iter().filter(|(_, kind)| used.known.iter().any(|variation| Some(variation.kind) == *kind));
    used.ignored = ignored.take(MOST_IGNORED).map(|&(name, _)| name.into()).collect();
    if is_jwildfire {
        used.known.iter_mut().for_each(jwildfire::settle);
    }
    for mut variation in std::mem::take(&mut used.known).into_iter().zip(priorities).filter_map(with_priority)
    {
        // In its new stage it may meet a namesake.
        while variation.kind.copy < u8::MAX && used.known.iter().any(|earlier| earlier.kind == variation.kind)
        {
            variation.kind.copy += 1;
        }
        used.known.push(variation);
    }
    Ok(used)
}

/// JWildfire can move a variation to another stage, where it does what it did in its own. A `pre_` variation then moves
/// a copy of the point that nothing reads.
fn with_priority((mut variation, priority): (Variation, Option<f64>)) -> Option<Variation> {
    let own = variation.kind.stage();
    let stage = match priority {
        None => own,
        Some(..0.0) => Stage::Pre,
        Some(0.0) => Stage::Main,
        Some(_) => Stage::Post,
    };
    match own {
        _ if stage == own => {}
        Stage::Pre => return None,
        Stage::Main => variation.kind.role = Role::Adding(stage),
        Stage::Post => variation.kind.role = Role::Moving(stage),
    }
    Some(variation)
}

/// Whether an attribute that is no parameter leaves the picture as it is.
fn is_idle(attribute: &str, named: Option<&VariationAttribute>, number: Option<f64>) -> bool {
    let is_curve = named.is_some_and(|named| {
        let (parameter, part) = named.rest.rsplit_once('_').unwrap_or_default();
        let part = part.trim_end_matches(|letter: char| letter.is_ascii_digit());
        CURVE_PARTS.iter().any(|&(middle, end)| {
            part == end
                && parameter.strip_suffix(middle).is_some_and(|name| named.kind.place_of(name).is_some())
        })
    });
    let is_unlimited = attribute == "mandelbrot_max_points" && number < Some(0.0);
    is_curve || is_unlimited || IDLE_PARAMETERS.contains(&attribute) || attribute.ends_with(PRIORITY)
}

fn finite(element: &Element, attribute: &str, number: Option<f64>) -> Result<f64> {
    match number {
        Some(number) if number.is_finite() => Ok(number),
        _ => Err(element.fault_in(attribute, format!("{attribute} needs one finite number"))),
    }
}

/// Those of `suspects` that are not parameters of another attribute.
fn unknown_among(suspects: Vec<&str>, element: &Element, dialect: FlameDialect) -> Vec<String> {
    if suspects.is_empty() {
        return Vec::new();
    }
    let names: HashSet<String> =
        element.attributes.iter().map(|(attribute, _)| plain_name(attribute)).collect();
    let stems: HashSet<&str> = names.iter().flat_map(|name| stems_of(name)).collect();
    let mut unknown = Vec::new();
    for suspect in suspects {
        let name = plain_name(suspect);
        let is_parameter =
            stems_of(&name).any(|stem| names.contains(stem) && may_have_parameters(stem, dialect));
        if stems.contains(name.as_str()) || !is_parameter {
            unknown.push(suspect.into());
        }
    }
    unknown
}

/// `blur` has none, so `blur_heart` is a variation even beside it.
fn may_have_parameters(name: &str, dialect: FlameDialect) -> bool {
    let named = VariationAttribute::parse(name, dialect).filter(|named| named.rest.is_empty());
    named.is_none_or(|named| !named.kind.definition.parameters.is_empty())
}

/// `a` and `a_b` for `a_b_c`, but not the `post` of `post_curl`.
fn stems_of(name: &str) -> impl Iterator<Item = &str> {
    name.match_indices('_').map(|(at, _)| &name[..at]).filter(|stem| !is_setting(stem))
}

fn is_setting(name: &str) -> bool {
    SETTINGS.split(' ').any(|setting| setting == name)
        || SETTING_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
        // JWildfire's animation curves.
        || name.contains("Curve_")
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
