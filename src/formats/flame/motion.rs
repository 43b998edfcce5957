//! One `<motion>`. Its attributes are those of a map, and each is an amplitude.

use super::conventions::unmirrored_affine;
use super::xml::Element;
use crate::error::Result;
use crate::model::genome::{MapNumber, Motion, Wave};
use crate::variations::catalog::VariationKind;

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
    let waves = [("hill", Wave::Hill), ("sin", Wave::Sine), ("triangle", Wave::Triangle)];
    Ok(Motion {
        frequency: element.number_or("motion_frequency", 0.0)?.trunc(),
        wave: element.choice(&["motion_function"], &waves)?,
        amplitudes,
    })
}
