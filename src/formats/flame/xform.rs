//! One `<xform>` or `<finalxform>`, in the flame's own coordinates.

use std::sync::Arc;

use super::conventions::{IDENTITY_COEFS, affine_from_coefs, unmirrored_affine};
use super::dialect::FlameDialect;
use super::finishes::Finish;
use super::planes;
use super::variations::{self, UsedVariations};
use super::xml::{Element, Tag};
use crate::error::Result;
use crate::formats::number::spelled_number;
use crate::formats::text::Text;
use crate::model::genome::{GenomeMap, MOST_OPACITY, Motion, OPACITY_POWER};
use crate::model::{Affine, ColorStep, Nonlinear};
use crate::variations::definition::Stage;
use crate::variations::variation::Variation;

pub struct Xform {
    coefs: [f64; 6],
    post: [f64; 6],
    pub variations: UsedVariations,
    pub weight: f64,
    color: f64,
    color_speed: f64,
    direct_color: f64,
    /// In flam3's terms.
    pub opacity: f64,
    spins: bool,
    pub motions: Vec<Motion>,
}

impl Xform {
    /// `groups` are the `<variationGroup>`s within it, and `index` counts the maps before it, a final one too.
    pub fn read<'a>(
        text: &'a Text,
        element: &Element,
        groups: impl Iterator<Item = &'a Tag<'a>>,
        index: usize,
        dialect: FlameDialect,
    ) -> Result<Self> {
        let mut used = variations::of(element, dialect)?;
        for &tag in groups {
            let group = Element::new(text, tag)?;
            used = then(used, variations::of(&group, dialect)?, &group)?;
        }
        // In Fractorium a map with only `pre_` variations passes the point on.
        let has_stage = |stage| used.known.iter().any(|variation| variation.kind.stage() == stage);
        if dialect == FlameDialect::Fractorium && has_stage(Stage::Pre) && !has_stage(Stage::Main) {
            used.known.push(Variation::linear(1.0));
        }
        let coefs = element.array("coefs")?.unwrap_or(IDENTITY_COEFS);
        let mut post = element.array("post")?.unwrap_or(IDENTITY_COEFS);
        used.known.splice(..0, planes::before(element, coefs)?);
        if let Some(last) = planes::after(element, post)? {
            used.known.push(last);
            post = IDENTITY_COEFS;
        }
        let (color_speed, direct_color) = coloring(element, dialect)?;
        Ok(Self {
            coefs,
            post,
            variations: used,
            weight: element.number_or("weight", 0.0)?,
            color: element.numbers("color", 1)?.pop().unwrap_or((index % 2) as f64),
            color_speed,
            direct_color,
            opacity: opacity(element, dialect)?,
            spins: spins(element),
            motions: Vec::new(),
        })
    }

    pub fn finishing(Finish { variations, chance }: Finish) -> Self {
        Self {
            coefs: IDENTITY_COEFS,
            post: IDENTITY_COEFS,
            variations: UsedVariations { known: variations, ..UsedVariations::default() },
            weight: 0.0,
            color: 0.0,
            color_speed: 0.0,
            direct_color: 1.0,
            opacity: chance,
            spins: false,
            motions: Vec::new(),
        }
    }

    /// A rotation or a mirror of `<symmetry>`. Its `color` shows only as it turns into another map.
    pub fn of_symmetry(coefs: [f64; 6], color: f64) -> Self {
        let linear = Finish { variations: vec![Variation::linear(1.0)], chance: 1.0 };
        Self { coefs, weight: 1.0, color, ..Self::finishing(linear) }
    }

    pub fn color_step(&self) -> ColorStep {
        ColorStep::toward(self.color, self.color_speed)
    }

    pub fn genome_map(&self) -> GenomeMap {
        let Self { weight, color, color_speed, direct_color, opacity, spins, .. } = *self;
        GenomeMap {
            variations: self.variations.known.clone(),
            formulas: Vec::new(),
            post: unmirrored_affine(self.post),
            weight,
            color,
            color_speed,
            direct_color,
            opacity,
            spins,
            motions: self.motions.clone(),
            ..GenomeMap::plain(unmirrored_affine(self.coefs))
        }
    }

    /// The whole of it as one map of the model's plane, if its variations are linear.
    pub fn folded(&self) -> Option<Affine> {
        let scale = linear_scale(&self.variations)?;
        let scaled = Affine::planar([scale, 0.0, 0.0, scale, 0.0, 0.0]).after(&affine_from_coefs(self.coefs));
        Some(affine_from_coefs(self.post).after(&scaled))
    }

    /// Its two parts, in the flame's own plane. `linear_is_plain` says that `linear` leaves a point's
    /// height as it is, or that no height matters.
    pub fn parts(&self, linear_is_plain: bool) -> (Affine, Option<Arc<Nonlinear>>) {
        let map = self.genome_map();
        (map.affine, map.nonlinear(linear_is_plain))
    }
}

/// A map's colour speed, and how far its variations may set the colour.
fn coloring(element: &Element, dialect: FlameDialect) -> Result<(f64, f64)> {
    let names: &[&str] = match dialect {
        FlameDialect::Fractorium if element.get("color_speed").is_some() => &["color_speed"],
        _ => &["color_speed", "symmetry"],
    };
    let speed = match element.last_of(names) {
        Some(("symmetry", _)) => (1.0 - element.number_or("symmetry", 0.0)?) / 2.0,
        _ => element.number_or("color_speed", 0.5)?,
    };
    if dialect == FlameDialect::FirstReleases {
        return Ok((speed, 1.0));
    }
    let keeps_color = match element.get("color_type") {
        None | Some("UNSET") => dialect == FlameDialect::JWildfire && element.tag.name == "finalxform",
        Some(kind) => !["DIFFUSION", "TARGETG"].contains(&kind),
    };
    if keeps_color {
        Ok((0.0, 0.0))
    } else {
        Ok((speed, element.number_or("var_color", 1.0)?.clamp(0.0, 1.0)))
    }
}

fn spins(element: &Element) -> bool {
    let Some((name, value)) = element.last_of(&["animate", "symmetry"]) else { return true };
    match spelled_number(value) {
        Some(symmetry) if name == "symmetry" => symmetry <= 0.0,
        Some(animate) => animate != 0.0,
        None => true,
    }
}

pub fn opacity(element: &Element, dialect: FlameDialect) -> Result<f64> {
    let opacity =
        if element.get("plotmode") == Some("off") { 0.0 } else { element.number_or("opacity", 1.0)? };
    let is_final = element.tag.name != "xform";
    Ok(match dialect {
        FlameDialect::JWildfire if is_final => 1.0,
        // That of a final transform is a chance.
        _ if is_final || dialect == FlameDialect::FirstReleases => opacity.clamp(0.0, 1.0),
        FlameDialect::Flam3 => opacity.clamp(0.0, MOST_OPACITY),
        FlameDialect::Fractorium => opacity.clamp(0.0, MOST_OPACITY).powf(1.0 / OPACITY_POWER),
        // The others plot a point with this chance.
        _ => opacity.clamp(0.0, 1.0).powf(1.0 / OPACITY_POWER),
    })
}

/// The factor that the variations apply within the plane, if that is all they do there.
fn linear_scale(used: &UsedVariations) -> Option<f64> {
    let mut scale = 0.0;
    for variation in &used.known {
        match (variation.kind.definition.name, variation.kind.is_term()) {
            ("linear" | "linear3D", true) => scale += variation.weight,
            ("flatten", _) => {}
            _ => return None,
        }
    }
    Some(scale)
}

/// JWildfire's groups of variations apply one after another.
fn then(earlier: UsedVariations, later: UsedVariations, group: &Element) -> Result<UsedVariations> {
    let known = if later.known.is_empty() {
        earlier.known
    } else if earlier.known.is_empty() {
        later.known
    } else if let (Some(first), Some(second)) = (linear_scale(&earlier), linear_scale(&later)) {
        vec![Variation::linear(first * second)]
    } else {
        return Err(group.fault(
            "a map with several groups of variations cannot be drawn; use pre_ and post_ variations",
        ));
    };
    Ok(UsedVariations {
        known,
        unknown: [earlier.unknown, later.unknown].concat(),
        ignored: [earlier.ignored, later.ignored].concat(),
    })
}
