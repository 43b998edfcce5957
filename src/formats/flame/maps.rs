//! A flame's `<xform>`, `<finalxform>` and `<symmetry>` elements as a code.

use super::conventions::{OPACITY_POWER, affine_from_coefs};
use super::variations;
use super::xml::{Element, Tag};
use crate::error::Result;
use crate::formats::text::Text;
use crate::model::{Affine, Code, ColorStep, MAX_MAPS, MAX_TABLE_MAPS, Map, recurrent_maps, sin_cos_degrees};

const IDENTITY: [f64; 6] = [1.0, 0.0, 0.0, 1.0, 0.0, 0.0];
const LISTED_VARIATIONS: usize = 8;

#[derive(Default)]
pub struct Xforms {
    maps: Vec<Map>,
    /// Each map's `chaos`, which may be short or empty.
    follows: Vec<Vec<f64>>,
    /// With the probability that it is applied.
    last: Option<(Map, f64)>,
}

impl Xforms {
    /// Adds to `cost` how many maps' worth of memory and time they take, usable or not.
    pub fn read(text: &Text, parts: &[Tag], cost: &mut usize, warnings: &mut Vec<String>) -> Result<Self> {
        let mut maps = Self::default();
        let outcome = maps.add_all(text, parts, warnings);
        let count = maps.maps.len();
        *cost += count + if maps.has_table() { count.min(MAX_TABLE_MAPS).pow(2) / 16 } else { 0 };
        outcome.map(|()| maps)
    }

    fn add_all(&mut self, text: &Text, parts: &[Tag], warnings: &mut Vec<String>) -> Result<()> {
        let mut nonlinear = None;
        let mut names: Vec<String> = Vec::new();
        for (index, &tag) in parts.iter().enumerate() {
            if !["xform", "finalxform", "symmetry"].contains(&tag.name) {
                continue;
            }
            let element = Element::new(text, tag)?;
            if tag.name == "symmetry" {
                self.add_symmetry(&element)?;
            } else if tag.name == "xform" || !is_switched_off(&element)? {
                let groups = parts[index + 1..].iter().take_while(|part| part.name == "variationGroup");
                let (scale, others) = variation_scale(text, &element, groups)?;
                if scale.is_none() && others.is_empty() && warnings.is_empty() {
                    warnings.push(
                        "a map has no variation, so it sends every point to one place; add linear=\"1\""
                            .into(),
                    );
                }
                self.add(&element, scale.unwrap_or(0.0))?;
                if let Some(first) = others.first().filter(|_| nonlinear.is_none()) {
                    nonlinear = Some((element, first.clone()));
                }
                for name in others {
                    if names.len() < LISTED_VARIATIONS && !names.contains(&name) {
                        names.push(name);
                    }
                }
            }
            if self.maps.len() > MAX_MAPS {
                return Err(
                    text.error_in(tag.name, format!("this flame passes the limit of {MAX_MAPS} maps"))
                );
            }
        }
        match nonlinear {
            None => Ok(()),
            Some((element, first)) => {
                let fault = format!(
                    "this flame uses the variation{} {}; only linear and linear3D can be drawn",
                    if names.len() > 1 { "s" } else { "" },
                    names.join(", ")
                );
                Err(element.fault_in(&first, fault))
            }
        }
    }

    fn add(&mut self, element: &Element, scale: f64) -> Result<()> {
        for plane in ["yzCoefs", "yzPost", "zxCoefs", "zxPost"] {
            if element.array(plane)?.is_some_and(|coefs| coefs != IDENTITY) {
                return Err(element.fault_in(
                    plane,
                    format!("{plane} moves points in 3-D; only planar flames can be drawn"),
                ));
            }
        }
        let affine = |name: &str| Ok(affine_from_coefs(element.array(name)?.unwrap_or(IDENTITY)));
        let coefs: Result<Affine> = affine("coefs");
        let post: Result<Affine> = affine("post");
        let scaled = Affine::planar([scale, 0.0, 0.0, scale, 0.0, 0.0]).after(&coefs?);
        let speed = match element.last_of(&["color_speed", "symmetry"]) {
            Some(("symmetry", _)) => (1.0 - element.number_or("symmetry", 0.0)?) / 2.0,
            _ => element.number_or("color_speed", 0.5)?,
        };
        let color = element.numbers("color", 1)?.pop().unwrap_or((self.maps.len() % 2) as f64);
        let opacity = opacity(element)?;
        let map = Map {
            affine: post?.after(&scaled),
            weight: element.number_or("weight", 0.0)?,
            color: Some(ColorStep::toward(color, speed)),
            visibility: opacity.powf(OPACITY_POWER),
        };
        if element.tag.name == "xform" {
            self.maps.push(map);
            self.follows.push(element.numbers("chaos", MAX_TABLE_MAPS + 1)?);
        } else if self.last.replace((map, opacity)).is_some() {
            return Err(element.fault("a flame may have one final transform; remove the others"));
        }
        Ok(())
    }

    /// Rotations about the origin, and a mirror if the kind is negative.
    fn add_symmetry(&mut self, element: &Element) -> Result<()> {
        let kind = element.number_or("kind", 0.0)?;
        if kind == 0.0 || kind.fract() != 0.0 || kind.abs() > MAX_MAPS as f64 {
            let fault = format!(
                "kind must be a whole number up to {MAX_MAPS}, and not 0, which flam3 draws at random"
            );
            return Err(element.fault_in("kind", fault));
        }
        let turns = (1..kind.abs() as usize).map(|step| {
            let (sin, cos) = sin_cos_degrees(360.0 * step as f64 / kind.abs());
            [cos, sin, -sin, cos, 0.0, 0.0]
        });
        for coefs in (kind < 0.0).then_some([-1.0, 0.0, 0.0, 1.0, 0.0, 0.0]).into_iter().chain(turns) {
            self.maps
                .push(Map { color: Some(ColorStep::UNCHANGED), ..Map::new(affine_from_coefs(coefs), 1.0) });
            self.follows.push(Vec::new());
        }
        Ok(())
    }

    fn has_table(&self) -> bool {
        self.follows.iter().flat_map(|row| row.iter().take(self.maps.len())).any(|&factor| factor != 1.0)
    }

    /// The code, with its share of the points. A final transform that is applied only part of
    /// the time makes two. `solo` is the one map to plot, from 0.
    pub fn into_codes(mut self, solo: Option<usize>, warnings: &mut Vec<String>) -> Vec<(Code, f64)> {
        let count = self.maps.len();
        let has_table = self.has_table();
        for (index, map) in self.maps.iter_mut().enumerate() {
            if solo.is_some_and(|solo| solo != index) {
                map.visibility = 0.0;
            }
        }
        if has_table && count <= MAX_TABLE_MAPS {
            self.follows.iter_mut().for_each(|row| row.resize(count, 1.0));
            self.drop_passing_maps(warnings);
        }
        self.maps.shrink_to_fit();
        let plain = Code { follows: has_table.then_some(self.follows), ..Code::new(self.maps) };
        let Some((last, chance)) = self.last else {
            return vec![(plain, 1.0)];
        };
        let moved = Code { projection: Some(last.affine), final_color: last.color, ..plain.clone() };
        [(moved, chance), (plain, 1.0 - chance)].into_iter().filter(|part| part.1 > 0.0).collect()
    }

    /// A map that the walk leaves for good adds nothing to the picture.
    fn drop_passing_maps(&mut self, warnings: &mut Vec<String>) {
        let weights: Vec<f64> = self.maps.iter().map(|map| map.weight).collect();
        let recurrent = recurrent_maps(&weights, &self.follows);
        let passing: Vec<usize> =
            (0..weights.len()).filter(|&map| weights[map] > 0.0 && !recurrent[map]).collect();
        if recurrent.contains(&true) && !passing.is_empty() {
            passing.iter().for_each(|&map| self.maps[map].weight = 0.0);
            let numbers: Vec<String> = passing.iter().map(|map| (map + 1).to_string()).collect();
            warnings
                .push(format!("xaos never leads back to map {}, so it gets weight 0", numbers.join(", ")));
        }
    }
}

fn opacity(element: &Element) -> Result<f64> {
    let opacity = element.number_or("opacity", 1.0)?.clamp(0.0, 1.0);
    Ok(if element.get("plotmode") == Some("off") { 0.0 } else { opacity })
}

fn is_switched_off(last: &Element) -> Result<bool> {
    Ok(opacity(last)? == 0.0 || last.get("enabled") == Some("0"))
}

/// The factor that the linear variations apply, and the names of any others. JWildfire's groups
/// apply one after another.
fn variation_scale<'a>(
    text: &'a Text,
    element: &Element,
    groups: impl Iterator<Item = &'a Tag<'a>>,
) -> Result<(Option<f64>, Vec<String>)> {
    let mut all = variations::of(element)?;
    for &tag in groups {
        let group = variations::of(&Element::new(text, tag)?)?;
        all.linear = group.linear.map(|weight| weight * all.linear.unwrap_or(1.0)).or(all.linear);
        all.others.extend(group.others.into_iter().take(LISTED_VARIATIONS));
    }
    Ok((all.linear, all.others))
}
