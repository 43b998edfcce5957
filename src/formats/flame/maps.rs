//! A flame's `<xform>`, `<finalxform>` and `<symmetry>` elements as a code.

use std::ops::Range;

use super::conventions::mirror;
use super::dialect::FlameDialect;
use super::finishes::Finish;
use super::variations::UsedVariations;
use super::xform::{Xform, opacity};
use super::xml::{Element, Tag};
use super::{motion, undrawn};
use crate::analysis::programs::WalkPrograms;
use crate::error::{Error, Result};
use crate::formats::text::Text;
use crate::model::genome::{Genome, GenomeMap, OPACITY_POWER};
use crate::model::{
    Affine, Code, ColorStep, FinalMap, MAX_FINAL_MAPS, MAX_MAPS, MAX_TABLE_MAPS, Map, System, recurrent_maps,
    sin_cos_degrees,
};
use crate::variations::stages::KeptHeights;
use crate::variations::variation::Variation;

const LISTED_VARIATIONS: usize = 8;

/// What a flame says of all its maps.
pub struct MapRules {
    pub dialect: FlameDialect,
    /// The one map to plot, from 0.
    pub solo: Option<usize>,
    /// These two are as in [`Code`].
    pub keeps_z: KeptHeights,
    pub final_color: Option<ColorStep>,
    /// They follow the flame's own final maps.
    pub finishes: Vec<Finish>,
}

pub struct Xforms<'r> {
    rules: &'r MapRules,
    xforms: Vec<Xform>,
    /// Each map's `chaos`, which may be short or empty.
    follows: Vec<Vec<f64>>,
    finals: Vec<Xform>,
    /// The maps that each `<symmetry>` added.
    symmetries: Vec<Range<usize>>,
    /// The first fault in a `<motion>`, which only a spin minds.
    pub motion_fault: Option<Error>,
    /// As in [`Code`]. It comes from the palette.
    pub visibility_by_color: Vec<f64>,
}

impl<'r> Xforms<'r> {
    /// Adds to `cost` how many maps' worth of memory and time they take, usable or not.
    pub fn read(
        text: &Text,
        parts: &[Tag],
        rules: &'r MapRules,
        cost: &mut usize,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let mut maps = Self {
            rules,
            xforms: Vec::new(),
            follows: Vec::new(),
            finals: Vec::new(),
            symmetries: Vec::new(),
            motion_fault: None,
            visibility_by_color: Vec::new(),
        };
        let outcome = maps.add_all(text, parts, warnings);
        let count = maps.xforms.len();
        *cost += count;
        if maps.has_table() {
            *cost += count.min(MAX_TABLE_MAPS).pow(2) / 16;
        }
        outcome?;
        maps.finals.extend(rules.finishes.iter().cloned().map(Xform::finishing));
        maps.prefer_usual_bubble();
        if rules.dialect == FlameDialect::Fractorium {
            maps.open_dead_ends();
        }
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
            } else if tag.name == "xform" || !is_switched_off(&element, self.rules.dialect)? {
                let mut xform = self.read_xform(text, &element, &parts[index + 1..])?;
                warn_of_variations(&xform.variations, warnings);
                undrawn::warn_of_map(&element, warnings);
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
        let earlier = self.xforms.len() + self.finals.len();
        let mut xform = Xform::read(text, element, groups, earlier, self.rules.dialect)?;
        match motions.map(|&tag| motion::read(&Element::new(text, tag)?, self.rules.dialect)).collect() {
            Ok(motions) => xform.motions = motions,
            Err(fault) => _ = self.motion_fault.get_or_insert(fault),
        }
        Ok(xform)
    }

    fn add(&mut self, xform: Xform, element: &Element) -> Result<()> {
        if element.tag.name == "xform" {
            self.xforms.push(xform);
            self.follows.push(element.numbers("chaos", MAX_TABLE_MAPS + 1)?);
        } else if self.finals.len() < MAX_FINAL_MAPS {
            self.finals.push(xform);
        } else {
            return Err(
                element.fault(format!("a flame may have {MAX_FINAL_MAPS} final transforms; remove some"))
            );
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

    /// Where no map may follow, Fractorium takes the first.
    fn open_dead_ends(&mut self) {
        for row in &mut self.follows {
            let mut chances = row.iter().zip(&self.xforms).map(|(factor, next)| factor * next.weight);
            if row.len() >= self.xforms.len() && chances.all(|chance| chance == 0.0) {
                row[0] = 1.0;
            }
        }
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

    /// The flame in its own plane.
    pub fn genome(&self) -> Genome {
        let mut maps = Vec::with_capacity(self.xforms.len());
        for (index, (xform, next_weights)) in self.xforms.iter().zip(&self.follows).enumerate() {
            maps.push(GenomeMap {
                opacity: if self.is_plotted(index) { xform.opacity } else { 0.0 },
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
            final_maps: self.finals.iter().map(Xform::genome_map).collect(),
            projection: mirror(),
            view: Code::DEFAULT_VIEW,
            final_color: self.rules.final_color.unwrap_or(ColorStep::UNCHANGED),
            keeps_z: self.rules.keeps_z,
            visibility_by_color: self.visibility_by_color.clone(),
            is_colored_by_address: false,
        }
    }

    fn is_plotted(&self, index: usize) -> bool {
        self.rules.solo.is_none_or(|solo| solo == index)
    }

    /// The map at `index`, with this `affine` part and no variations.
    fn map(&self, index: usize, affine: Affine) -> Map {
        let xform = &self.xforms[index];
        let visibility = if self.is_plotted(index) { xform.opacity.powf(OPACITY_POWER) } else { 0.0 };
        Map { color: Some(xform.color_step()), visibility, ..Map::new(affine, xform.weight) }
    }

    /// The systems, each with its share of the points.
    pub fn systems(&self, warnings: &mut Vec<String>) -> Result<Vec<(System, f64)>> {
        // Under xaos an affine flame may fall into parts that never meet. It is then drawn as any other flame is.
        if self.visibility_by_color.is_empty()
            && let Some(systems) = self.affine_systems(warnings)
            && (systems.is_ok() || !self.has_table())
        {
            return systems;
        }
        let mut variations = self.xforms.iter().chain(&self.finals).flat_map(|xform| &xform.variations.known);
        let has_heights = variations.any(|variation| variation.kind.is_spatial());
        let keeps_z = if has_heights { self.rules.keeps_z } else { KeptHeights::Never };
        let is_linear = self.xforms.iter().chain(&self.finals).all(|xform| xform.folded().is_some());
        let linear_is_plain = (keeps_z != KeptHeights::Never || !has_heights) && !is_linear;
        let mut maps = Vec::with_capacity(self.xforms.len());
        for (index, xform) in self.xforms.iter().enumerate() {
            let (affine, nonlinear) = xform.parts(linear_is_plain);
            maps.push(Map { nonlinear, ..self.map(index, affine) });
        }
        let final_maps = self.finals.iter().map(|last| {
            let (affine, nonlinear) = last.parts(linear_is_plain);
            FinalMap { affine, nonlinear, color: last.color_step(), chance: last.opacity }
        });
        let code = Code {
            projection: Some(mirror()),
            final_maps: final_maps.collect(),
            keeps_z,
            visibility_by_color: self.visibility_by_color.clone(),
            ..self.code(maps)
        };
        Ok(vec![(code.build()?, 1.0)])
    }

    fn code(&self, maps: Vec<Map>) -> Code {
        Code {
            follows: self.table(),
            final_color: self.rules.final_color,
            ..Code::new(maps).with_visibilities_up_to_one()
        }
    }

    /// `None` unless all its variations are linear, and it has at most one final transform. If that is applied only part
    /// of the time, it makes two systems.
    fn affine_systems(&self, warnings: &mut Vec<String>) -> Option<Result<Vec<(System, f64)>>> {
        let mut maps = Vec::with_capacity(self.xforms.len());
        for (index, xform) in self.xforms.iter().enumerate() {
            maps.push(self.map(index, xform.folded()?));
        }
        let mut plain = self.code(maps);
        let dropped = drop_passing_maps(&mut plain);
        let mut codes = match &self.finals[..] {
            [] => vec![(plain, 1.0)],
            [last] => {
                let color =
                    plain.final_color.map_or(last.color_step(), |place| place.after(last.color_step()));
                let moved =
                    Code { projection: Some(last.folded()?), final_color: Some(color), ..plain.clone() };
                vec![(moved, last.opacity), (plain, 1.0 - last.opacity)]
            }
            _ => return None,
        };
        codes.retain(|&(_, share)| share > 0.0);
        let systems: Result<_> = codes.into_iter().map(|(code, share)| Ok((code.build()?, share))).collect();
        if systems.is_ok() {
            warnings.extend(dropped);
        }
        Some(systems)
    }

    /// Fractorium's `bubble` differs from flam3's only in its height. Where none shows, the usual name is kept.
    fn prefer_usual_bubble(&mut self) {
        let is_own = |variation: &Variation| variation.kind.definition.name == "bubble_fr";
        let mut variations = self.xforms.iter().chain(&self.finals).flat_map(|xform| &xform.variations.known);
        if !variations.any(is_own)
            || self.genome().build().is_ok_and(|system| WalkPrograms::new(&system).coordinates > system.dim())
        {
            return;
        }
        for variation in
            self.xforms.iter_mut().chain(&mut self.finals).flat_map(|xform| &mut xform.variations.known)
        {
            if is_own(variation) {
                variation.redefine("bubble");
            }
        }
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

fn is_switched_off(last: &Element, dialect: FlameDialect) -> Result<bool> {
    Ok(opacity(last, dialect)? == 0.0 || last.get("enabled") == Some("0"))
}
