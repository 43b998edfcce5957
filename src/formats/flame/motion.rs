//! One `<motion>` or `<flame_motion>`. Its attributes are those of a map or of a flame, and each is an amplitude.

use super::conventions::{attribute, unmirrored_affine, unmirrored_coefs};
use super::dialect::FlameDialect;
use super::finishes::CAMERA_ATTRIBUTES;
use super::names::VariationAttribute;
use super::xml::Element;
use crate::error::Result;
use crate::model::genome::{MapNumber, Motion, Wave};
use crate::model::keyframe::FlameNumber;
use crate::model::{Affine, FlameTone};

const WAVES: [(&str, Wave); 4] =
    [("hill", Wave::Hill), ("sin", Wave::Sine), ("triangle", Wave::Triangle), ("saw", Wave::Saw)];
const WAVE_NAMES: [&str; 2] = ["motion_function", "motion_func"];

pub fn read(element: &Element, dialect: FlameDialect) -> Result<Motion> {
    let mut amplitudes = Vec::new();
    for &(name, _) in &element.attributes {
        let number = match name {
            "coefs" | "post" => {
                let kind = if name == "coefs" { MapNumber::Coefficient } else { MapNumber::Post };
                let amounts = unmirrored_affine(element.array(name)?.unwrap_or_default()).coefficients();
                amplitudes.extend((0..).map(kind).zip(amounts));
                continue;
            }
            "symmetry" => {
                amplitudes.push((MapNumber::ColorSpeed, (1.0 - element.number_or(name, 0.0)?) / 2.0));
                continue;
            }
            _ if name.starts_with("motion_") => continue,
            "animate" | "animate_origin" | "name" => continue,
            "weight" => MapNumber::Weight,
            "color" => MapNumber::Color,
            "color_speed" => MapNumber::ColorSpeed,
            "var_color" => MapNumber::DirectColor,
            "opacity" => MapNumber::Opacity,
            _ => match VariationAttribute::parse(name, dialect).map(|named| (named.parameter(), named)) {
                Some((_, named)) if named.rest.is_empty() => MapNumber::VariationWeight(named.kind),
                Some((Some(index), named)) => MapNumber::Parameter(named.kind, index),
                _ => {
                    return Err(element
                        .fault_in(name, format!("{name} is no number of a map that can move; remove it")));
                }
            },
        };
        if let Some(amount) = element.numbers(name, 1)?.pop() {
            amplitudes.push((number, amount));
        }
    }
    timed(element, amplitudes, dialect == FlameDialect::Fractorium)
}

pub fn read_of_flame(element: &Element) -> Result<Motion<FlameNumber>> {
    let mut amplitudes = Vec::new();
    for &(name, _) in element.attributes.iter().filter(|(name, _)| !name.starts_with("motion_")) {
        let of_tone = FlameTone::FIELDS.iter().position(|&(field, _)| field == name);
        let of_camera = CAMERA_ATTRIBUTES.iter().position(|&attribute| attribute == name);
        let numbers = match (name, of_tone, of_camera) {
            // Fractorium moves the zoom for either.
            ("zoom" | "scale", ..) => vec![FlameNumber::Zoom],
            ("rotate", ..) => vec![FlameNumber::Rotate],
            ("center", ..) => (0..2).map(FlameNumber::Center).collect(),
            ("background", ..) => (0..3).map(FlameNumber::Background).collect(),
            (_, Some(index), _) => vec![FlameNumber::Tone(index)],
            (_, _, Some(index)) => vec![FlameNumber::Camera(index)],
            _ => {
                return Err(element
                    .fault_in(name, format!("{name} is no number of a flame that can move; remove it")));
            }
        };
        amplitudes.extend(numbers.into_iter().zip(element.numbers(name, 3)?));
    }
    timed(element, amplitudes, true)
}

/// Fractorium's default is the sine, and its frequencies need not be whole.
fn timed<Number>(
    element: &Element,
    amplitudes: Vec<(Number, f64)>,
    is_fractorium: bool,
) -> Result<Motion<Number>> {
    let [frequency, offset] = element.numbers_or(["motion_frequency", "motion_offset"], [0.0; 2])?;
    let is_sine = is_fractorium && element.last_of(&WAVE_NAMES).is_none();
    Ok(Motion {
        frequency: if is_fractorium { frequency } else { frequency.trunc() },
        offset,
        wave: if is_sine { Wave::Sine } else { element.choice(&WAVE_NAMES, &WAVES)? },
        amplitudes,
    })
}

pub fn write(motion: &Motion) -> String {
    let mut element = format!("    <motion{}", attribute("motion_frequency", &[motion.frequency]));
    for (name, _) in WAVES.iter().filter(|(_, wave)| *wave == motion.wave) {
        element += &format!(" motion_function=\"{name}\"");
    }
    if motion.offset != 0.0 {
        element += &attribute("motion_offset", &[motion.offset]);
    }
    let mut coefs = [0.0; 6];
    let mut post = [0.0; 6];
    for &(number, amount) in &motion.amplitudes {
        match number {
            MapNumber::Coefficient(index) => coefs[index] = amount,
            MapNumber::Post(index) => post[index] = amount,
            MapNumber::Weight => element += &attribute("weight", &[amount]),
            MapNumber::Color => element += &attribute("color", &[amount]),
            MapNumber::ColorSpeed => element += &attribute("color_speed", &[amount]),
            MapNumber::DirectColor => element += &attribute("var_color", &[amount]),
            MapNumber::Opacity => element += &attribute("opacity", &[amount]),
            MapNumber::VariationWeight(kind) => element += &attribute(&kind.to_string(), &[amount]),
            MapNumber::Parameter(kind, index) => {
                element.extend(kind.parameters().nth(index).map(|(name, _)| attribute(&name, &[amount])));
            }
        }
    }
    for (name, amounts) in [("coefs", coefs), ("post", post)] {
        if amounts != [0.0; 6] {
            element += &attribute(name, &unmirrored_coefs(&Affine::planar(amounts)));
        }
    }
    element + "/>\n"
}
