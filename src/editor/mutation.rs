//! Random relatives of a code.

use std::f64::consts::PI;

use fastrand::Rng;
use fernery::{Result, Variation};
use rayon::prelude::*;

use super::document::{Document, Draft, MapDraft, VariationDraft};
use super::support::refusal;

const COUNT: u64 = 12;
/// A mutation with no attractor is drawn again, more mildly, up to this many times.
const ATTEMPTS: i32 = 8;
/// A flame need not contract, so its maps can move this much farther.
const FLAME_BOLDNESS: f64 = 3.5;
/// Variations that look well in most flames.
const EXTRA_VARIATIONS: [&str; 12] = [
    "spherical",
    "swirl",
    "sinusoidal",
    "horseshoe",
    "disc",
    "julia",
    "bubble",
    "eyefish",
    "polar",
    "cylinder",
    "curl",
    "linear",
];

/// `strength` is from 0 to 1. The same `seed` gives the same ones.
pub fn mutations(draft: &Draft, strength: f64, seed: u64) -> Result<Vec<Draft>> {
    draft.scene()?;
    let seeds = (0..COUNT).into_par_iter().map(|number| seed.wrapping_mul(COUNT).wrapping_add(number));
    let found: Vec<Draft> = seeds.filter_map(|seed| mutation(draft, strength, seed)).collect();
    if found.is_empty() {
        return Err(refusal("no mutation of this code has an attractor; make its maps smaller first"));
    }
    Ok(found)
}

/// `None` if no attempt has an attractor.
fn mutation(parent: &Draft, strength: f64, seed: u64) -> Option<Draft> {
    let mut random = Rng::with_seed(seed);
    for attempt in 0..ATTEMPTS {
        let mut document = Document::clone(&parent.document);
        mutate(&mut document, strength * 0.75f64.powi(attempt), &mut random);
        if let Ok(draft) = framed(parent, document) {
            return Some(draft);
        }
    }
    None
}

/// A flame keeps its camera, since its bounds say little about where its light is.
fn framed(parent: &Draft, document: Document) -> Result<Draft> {
    let draft = parent.edited(document)?;
    let scene = draft.scene()?;
    scene.check()?;
    if !draft.document.settings.contains_key("flame") {
        return draft.fitted();
    }
    scene.bounds()?;
    Ok(draft)
}

fn mutate(document: &mut Document, strength: f64, random: &mut Rng) {
    for (fractal, &[left, right, bottom, top]) in document.fractals.iter_mut().zip(&document.outlines) {
        let is_flame = fractal.maps.iter().any(|map| !map.variations.is_empty() || !map.formulas.is_empty());
        let middle = [(left + right) / 2.0, (bottom + top) / 2.0];
        let size = (right - left).max(top - bottom);
        let move_strength = if is_flame { FLAME_BOLDNESS * strength } else { strength };
        // One map always changes, and each other one may.
        let chosen = random.usize(..fractal.maps.len());
        for (index, map) in fractal.maps.iter_mut().enumerate() {
            if index == chosen || random.f64() < 0.3 + 0.4 * strength {
                move_map(map, middle, size, move_strength, random);
                if is_flame {
                    vary_map(map, strength, random);
                }
            }
        }
    }
}

/// From `-reach` to `reach`.
fn within(reach: f64, random: &mut Rng) -> f64 {
    reach * (2.0 * random.f64() - 1.0)
}

/// Turns, stretches and shifts the map's copy of a picture of this `size` about its `middle`.
fn move_map(map: &mut MapDraft, [x, y]: [f64; 2], size: f64, strength: f64, random: &mut Rng) {
    let [a, b, c, d, e, f] = &mut map.coefficients[..] else {
        for number in &mut map.coefficients {
            *number *= 1.0 + within(0.3 * strength, random);
        }
        return;
    };
    let center = [*a * x + *b * y + *e, *c * x + *d * y + *f];
    // A map that hardly shrinks is applied many times over, so a small change to it goes far.
    let slack = (1.0 - (*a * *d - *b * *c).abs().sqrt()).abs().clamp(0.15, 0.5) * strength;
    let (sin, cos) = within(PI / 2.0 * slack, random).sin_cos();
    for (top, bottom) in [(&mut *a, &mut *c), (&mut *b, &mut *d)] {
        let scale = 1.0 + within(0.4 * slack, random);
        let turned_top = cos * *top - sin * *bottom;
        let turned_bottom = sin * *top + cos * *bottom;
        *top = scale * turned_top;
        *bottom = scale * turned_bottom;
    }
    *e = center[0] + within(0.3 * slack * size, random) - (*a * x + *b * y);
    *f = center[1] + within(0.3 * slack * size, random) - (*c * x + *d * y);
}

fn vary_map(map: &mut MapDraft, strength: f64, random: &mut Rng) {
    for variation in &mut map.variations {
        variation.weight *= 1.0 + within(0.3 * strength, random);
    }
    let extra = EXTRA_VARIATIONS[random.usize(..EXTRA_VARIATIONS.len())];
    if !map.variations.is_empty()
        && random.f64() < 0.5 * strength
        && map.variations.iter().all(|variation| variation.name != extra)
        && let Ok(variation) = Variation::named(extra, 0.3 * strength * random.f64())
    {
        map.variations.push(VariationDraft::of(&variation));
    }
    if let Some([position, _]) = &mut map.color {
        *position = (*position + within(0.3 * strength, random)).clamp(0.0, 1.0);
    }
}
