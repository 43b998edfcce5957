//! One `<xform>` or `<finalxform>`, in the flame's own coordinates.

use std::sync::Arc;

use super::conventions::{affine_from_coefs, unmirrored_affine};
use super::variations::{self, UsedVariations};
use super::xml::{Element, Tag};
use crate::error::Result;
use crate::formats::number::spelled_number;
use crate::formats::text::Text;
use crate::model::genome::{GenomeMap, MOST_OPACITY, Motion};
use crate::model::{Affine, ColorStep, Nonlinear};
use crate::variations::definition::Stage;
use crate::variations::variation::Variation;

pub const IDENTITY_COEFS: [f64; 6] = [1.0, 0.0, 0.0, 1.0, 0.0, 0.0];

pub struct Xform {
    coefs: [f64; 6],
    post: [f64; 6],
    pub variations: UsedVariations,
    pub weight: f64,
    color: f64,
    color_speed: f64,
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
    ) -> Result<Self> {
        for plane in ["yzCoefs", "yzPost", "zxCoefs", "zxPost"] {
            if element.array(plane)?.is_some_and(|coefs| coefs != IDENTITY_COEFS) {
                return Err(element.fault_in(
                    plane,
                    format!("{plane} moves points in 3-D; only planar flames can be drawn"),
                ));
            }
        }
        let mut used = variations::of(element)?;
        for &tag in groups {
            let group = Element::new(text, tag)?;
            used = then(used, variations::of(&group)?, &group)?;
        }
        let speed = match element.last_of(&["color_speed", "symmetry"]) {
            Some(("symmetry", _)) => (1.0 - element.number_or("symmetry", 0.0)?) / 2.0,
            _ => element.number_or("color_speed", 0.5)?,
        };
        let color = element.numbers("color", 1)?.pop().unwrap_or((index % 2) as f64);
        Ok(Self {
            coefs: element.array("coefs")?.unwrap_or(IDENTITY_COEFS),
            post: element.array("post")?.unwrap_or(IDENTITY_COEFS),
            variations: used,
            weight: element.number_or("weight", 0.0)?,
            color,
            color_speed: speed,
            opacity: opacity(element)?,
            spins: spins(element),
            motions: Vec::new(),
        })
    }

    /// A rotation or a mirror of `<symmetry>`. Its `color` shows only as it turns into another map.
    pub fn of_symmetry(coefs: [f64; 6], color: f64) -> Self {
        Self {
            coefs,
            post: IDENTITY_COEFS,
            variations: UsedVariations { known: vec![Variation::linear(1.0)], ..UsedVariations::default() },
            weight: 1.0,
            color,
            color_speed: 0.0,
            opacity: 1.0,
            spins: false,
            motions: Vec::new(),
        }
    }

    pub fn color_step(&self) -> ColorStep {
        ColorStep::toward(self.color, self.color_speed)
    }

    pub fn genome_map(&self) -> GenomeMap {
        let Self { weight, color, color_speed, opacity, spins, .. } = *self;
        GenomeMap {
            variations: self.variations.known.clone(),
            post: unmirrored_affine(self.post),
            weight,
            color,
            color_speed,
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
        let is_plain = linear_is_plain
            && self.post == IDENTITY_COEFS
            && self.variations.known == [Variation::linear(1.0)];
        let nonlinear =
            Nonlinear { variations: self.variations.known.clone(), post: unmirrored_affine(self.post) };
        (unmirrored_affine(self.coefs), (!is_plain).then(|| Arc::new(nonlinear)))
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

pub fn opacity(element: &Element) -> Result<f64> {
    // That of a final transform is a chance.
    let most = if element.tag.name == "xform" { MOST_OPACITY } else { 1.0 };
    let opacity = element.number_or("opacity", 1.0)?.clamp(0.0, most);
    Ok(if element.get("plotmode") == Some("off") { 0.0 } else { opacity })
}

/// The factor that the variations apply within the plane, if that is all they do there.
fn linear_scale(used: &UsedVariations) -> Option<f64> {
    let mut scale = 0.0;
    for variation in &used.known {
        match (variation.kind.definition.name, variation.kind.stage) {
            ("linear" | "linear3D", Stage::Main) => scale += variation.weight,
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
