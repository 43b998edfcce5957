//! A flame's `<xform>`, `<finalxform>` and `<symmetry>` elements as a code.

use std::ops::Range;

use super::conventions::mirror;
use super::motion;
use super::variations::UsedVariations;
use super::xform::{Xform, opacity};
use super::xml::{Element, Tag};
use crate::error::{Error, Result};
use crate::formats::text::Text;
use crate::model::genome::{Genome, GenomeMap, OPACITY_POWER};
use crate::model::{
    Affine, Code, ColorStep, FinalMap, MAX_MAPS, MAX_TABLE_MAPS, Map, System, recurrent_maps, sin_cos_degrees,
};

const LISTED_VARIATIONS: usize = 8;

#[derive(Default)]
pub struct Xforms {
    xforms: Vec<Xform>,
    /// Each map's `chaos`, which may be short or empty.
    follows: Vec<Vec<f64>>,
    last: Option<Xform>,
    /// The maps that each `<symmetry>` added.
    symmetries: Vec<Range<usize>>,
    /// The first fault in a `<motion>`, which only a spin minds.
    pub motion_fault: Option<Error>,
    /// As in [`Code`]. It comes from the palette.
    pub visibility_by_color: Vec<f64>,
}

impl Xforms {
    /// Adds to `cost` how many maps' worth of memory and time they take, usable or not.
    pub fn read(text: &Text, parts: &[Tag], cost: &mut usize, warnings: &mut Vec<String>) -> Result<Self> {
        let mut maps = Self::default();
        let outcome = maps.add_all(text, parts, warnings);
        let count = maps.xforms.len();
        *cost += count;
        if maps.has_table() {
            *cost += count.min(MAX_TABLE_MAPS).pow(2) / 16;
        }
        outcome?;
        Ok(maps)
    }

    fn add_all(&mut self, text: &Text, parts: &[Tag], warnings: &mut Vec<String>) -> Result<()> {
        let mut first_unknown = None;
        let mut names: Vec<String> = Vec::new();
        for (index, &tag) in parts.iter().enumerate() {
            if !["xform", "finalxform", "symmetry"].contains(&tag.name) {
                continue;
            }
            let element = Element::new(text, tag)?;
            if tag.name == "symmetry" {
                let first = self.xforms.len();
                self.add_symmetry(&element)?;
                self.symmetries.push(first..self.xforms.len());
            } else if tag.name == "xform" || !is_switched_off(&element)? {
                let mut xform = self.read_xform(text, &element, &parts[index + 1..])?;
                warn_of_variations(&xform.variations, warnings);
                let unknown = std::mem::take(&mut xform.variations.unknown);
                self.add(xform, &element)?;
                if first_unknown.is_none() {
                    first_unknown = unknown.first().map(|name| (element, name.clone()));
                }
                for name in unknown {
                    if names.len() < LISTED_VARIATIONS && !names.contains(&name) {
                        names.push(name);
                    }
                }
            }
            if self.xforms.len() > MAX_MAPS {
                return Err(
                    text.error_in(tag.name, format!("this flame passes the limit of {MAX_MAPS} maps"))
                );
            }
        }
        let Some((element, first)) = first_unknown else {
            return Ok(());
        };
        let plural = if names.len() > 1 { "s" } else { "" };
        let fault = format!(
            "this flame uses the variation{plural} {}, which cannot be drawn; `fernery list ‹variations›` shows those that can",
            names.join(", ")
        );
        Err(element.fault_in(&first, fault))
    }

    /// The parts that lie within `element` are the first of those `after` it.
    fn read_xform<'a>(&mut self, text: &'a Text, element: &Element, after: &'a [Tag<'a>]) -> Result<Xform> {
        let within = after.iter().take_while(|part| ["variationGroup", "motion"].contains(&part.name));
        let groups = within.clone().filter(|part| part.name == "variationGroup");
        let motions = within.filter(|part| part.name == "motion");
        let earlier = self.xforms.len() + self.last.iter().count();
        let mut xform = Xform::read(text, element, groups, earlier)?;
        match motions.map(|&tag| motion::read(&Element::new(text, tag)?)).collect() {
            Ok(motions) => xform.motions = motions,
            Err(fault) => _ = self.motion_fault.get_or_insert(fault),
        }
        Ok(xform)
    }

    fn add(&mut self, xform: Xform, element: &Element) -> Result<()> {
        if element.tag.name == "xform" {
            self.xforms.push(xform);
            self.follows.push(element.numbers("chaos", MAX_TABLE_MAPS + 1)?);
        } else if self.last.replace(xform).is_some() {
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
        if kind < 0.0 {
            self.xforms.push(Xform::of_symmetry([-1.0, 0.0, 0.0, 1.0, 0.0, 0.0], 1.0));
        }
        for step in 1..kind.abs() as usize {
            let (sin, cos) = sin_cos_degrees(360.0 * step as f64 / kind.abs());
            let color = (step - 1) as f64 / (kind.abs() - 2.0).max(1.0);
            self.xforms.push(Xform::of_symmetry([cos, sin, -sin, cos, 0.0, 0.0], color));
        }
        self.follows.resize(self.xforms.len(), Vec::new());
        Ok(())
    }

    fn has_table(&self) -> bool {
        self.follows.iter().flat_map(|row| row.iter().take(self.xforms.len())).any(|&factor| factor != 1.0)
    }

    fn table(&self) -> Option<Vec<Vec<f64>>> {
        if !self.has_table() {
            return None;
        }
        let count = self.xforms.len();
        // A table that is too large is left empty, for building to refuse.
        let mut rows = if count <= MAX_TABLE_MAPS { self.follows.clone() } else { Vec::new() };
        for row in &mut rows {
            row.resize(count, 1.0);
        }
        Some(rows)
    }

    /// The flame in its own plane. The arguments are as for [`Self::systems`].
    pub fn genome(&self, solo: Option<usize>, keeps_z: bool) -> Genome {
        let mut maps = Vec::with_capacity(self.xforms.len());
        for (index, (xform, next_weights)) in self.xforms.iter().zip(&self.follows).enumerate() {
            maps.push(GenomeMap {
                opacity: if is_plotted(index, solo) { xform.opacity } else { 0.0 },
                next_weights: next_weights.iter().copied().take(self.xforms.len()).collect(),
                ..xform.genome_map()
            });
        }
        // flam3 sorts a symmetry's maps by their determinants, rounding errors and all. That decides their partners.
        for added in &self.symmetries {
            maps[added.clone()].sort_by(|a, b| rounded_determinant(a).total_cmp(&rounded_determinant(b)));
        }
        Genome {
            maps,
            final_map: self.last.as_ref().map(Xform::genome_map),
            projection: mirror(),
            view: Code::DEFAULT_VIEW,
            final_color: ColorStep::UNCHANGED,
            keeps_z,
            visibility_by_color: self.visibility_by_color.clone(),
            is_colored_by_address: false,
        }
    }

    /// The map at `index`, with this `affine` part and no variations.
    fn map(&self, index: usize, affine: Affine, solo: Option<usize>) -> Map {
        let xform = &self.xforms[index];
        let visibility = if is_plotted(index, solo) { xform.opacity.powf(OPACITY_POWER) } else { 0.0 };
        Map { color: Some(xform.color_step()), visibility, ..Map::new(affine, xform.weight) }
    }

    /// The systems, each with its share of the points. `solo` is the one map to plot, from 0, and
    /// `keeps_z` is as in [`Code`].
    pub fn systems(
        &self,
        solo: Option<usize>,
        keeps_z: bool,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<(System, f64)>> {
        // Under xaos an affine flame may fall into parts that never meet. It is then drawn as any other flame is.
        if self.visibility_by_color.is_empty()
            && let Some(systems) = self.affine_systems(solo, warnings)
            && (systems.is_ok() || !self.has_table())
        {
            return systems;
        }
        let mut variations = self.xforms.iter().chain(&self.last).flat_map(|xform| &xform.variations.known);
        let has_heights = variations.any(|variation| variation.kind.is_spatial());
        let is_linear = self.xforms.iter().chain(&self.last).all(|xform| xform.folded().is_some());
        let linear_is_plain = (keeps_z || !has_heights) && !is_linear;
        let mut maps = Vec::with_capacity(self.xforms.len());
        for (index, xform) in self.xforms.iter().enumerate() {
            let (affine, nonlinear) = xform.parts(linear_is_plain);
            maps.push(Map { nonlinear, ..self.map(index, affine, solo) });
        }
        let final_map = self.last.as_ref().map(|last| {
            let (affine, nonlinear) = last.parts(linear_is_plain);
            FinalMap { affine, nonlinear, color: last.color_step(), chance: last.opacity }
        });
        let code = Code {
            follows: self.table(),
            projection: Some(mirror()),
            final_map,
            keeps_z: keeps_z && has_heights,
            visibility_by_color: self.visibility_by_color.clone(),
            ..Code::new(maps).with_visibilities_up_to_one()
        };
        Ok(vec![(code.build()?, 1.0)])
    }

    /// `None` unless all its variations are linear. A final transform that is applied only part of the
    /// time makes two systems.
    fn affine_systems(
        &self,
        solo: Option<usize>,
        warnings: &mut Vec<String>,
    ) -> Option<Result<Vec<(System, f64)>>> {
        let mut maps = Vec::with_capacity(self.xforms.len());
        for (index, xform) in self.xforms.iter().enumerate() {
            maps.push(self.map(index, xform.folded()?, solo));
        }
        let mut plain = Code { follows: self.table(), ..Code::new(maps).with_visibilities_up_to_one() };
        let dropped = drop_passing_maps(&mut plain);
        let mut codes = match &self.last {
            Some(last) => {
                let projection = Some(last.folded()?);
                let moved = Code { projection, final_color: Some(last.color_step()), ..plain.clone() };
                vec![(moved, last.opacity), (plain, 1.0 - last.opacity)]
            }
            None => vec![(plain, 1.0)],
        };
        codes.retain(|&(_, share)| share > 0.0);
        let systems: Result<_> = codes.into_iter().map(|(code, share)| Ok((code.build()?, share))).collect();
        if systems.is_ok() {
            warnings.extend(dropped);
        }
        Some(systems)
    }
}

fn warn_of_variations(used: &UsedVariations, warnings: &mut Vec<String>) {
    if used.known.is_empty() && used.unknown.is_empty() && warnings.is_empty() {
        warnings
            .push("a map has no variation, so it sends every point to one place; add linear=\"1\"".into());
    }
    for name in &used.ignored {
        let warning = format!("{name} is no parameter that Fernery knows, so it is ignored");
        if warnings.len() < LISTED_VARIATIONS && !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
}

fn is_plotted(index: usize, solo: Option<usize>) -> bool {
    solo.is_none_or(|solo| solo == index)
}

fn rounded_determinant(map: &GenomeMap) -> f64 {
    let [a, b, c, d, ..] = map.affine.coefficients().map(|entry| 1e-6 * (entry * 1e6).round());
    a * d - b * c
}

/// A map that the walk leaves for good adds nothing to the picture. Returns a warning if there is one.
fn drop_passing_maps(code: &mut Code) -> Option<String> {
    let weights: Vec<f64> = code.maps.iter().map(|map| map.weight).collect();
    let recurrent = recurrent_maps(&weights, code.follows.as_ref().filter(|rows| !rows.is_empty())?);
    let passing: Vec<usize> =
        (0..weights.len()).filter(|&map| weights[map] > 0.0 && !recurrent[map]).collect();
    if !recurrent.contains(&true) || passing.is_empty() {
        return None;
    }
    for &map in &passing {
        code.maps[map].weight = 0.0;
    }
    let numbers: Vec<String> = passing.iter().map(|map| (map + 1).to_string()).collect();
    Some(format!("xaos never leads back to map {}, so it gets weight 0", numbers.join(", ")))
}

fn is_switched_off(last: &Element) -> Result<bool> {
    Ok(opacity(last)? == 0.0 || last.get("enabled") == Some("0"))
}
