//! One `<motion>`. Its attributes are those of a map, and each is an amplitude.

use super::conventions::{attribute, unmirrored_affine, unmirrored_coefs};
use super::xml::Element;
use crate::error::Result;
use crate::model::Affine;
use crate::model::genome::{MapNumber, Motion, Wave};
use crate::variations::catalog::VariationKind;

const WAVES: [(&str, Wave); 3] = [("hill", Wave::Hill), ("sin", Wave::Sine), ("triangle", Wave::Triangle)];

pub fn read(element: &Element) -> Result<Motion> {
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
            "motion_frequency" | "motion_function" | "animate" => continue,
            "weight" => MapNumber::Weight,
            "color" => MapNumber::Color,
            "color_speed" => MapNumber::ColorSpeed,
            "opacity" => MapNumber::Opacity,
            _ => match (VariationKind::named(name), VariationKind::owner_of(name)) {
                (Some(kind), _) => MapNumber::VariationWeight(kind),
                (_, Some((kind, index))) => MapNumber::Parameter(kind, index),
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
    Ok(Motion {
        frequency: element.number_or("motion_frequency", 0.0)?.trunc(),
        wave: element.choice(&["motion_function"], &WAVES)?,
        amplitudes,
    })
}

pub fn write(motion: &Motion) -> String {
    let mut element = format!("    <motion{}", attribute("motion_frequency", &[motion.frequency]));
    for (name, _) in WAVES.iter().filter(|(_, wave)| *wave == motion.wave) {
        element += &format!(" motion_function=\"{name}\"");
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
