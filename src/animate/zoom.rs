//! Zooms at a steady rate.

use glam::{DAffine2, DMat2, DVec2};

use crate::analysis::estimate::sample_points;
use crate::analysis::extent::Extent;
use crate::error::{Result, bail};
use crate::geometry::algebra::{inverse, is_singular, planar_singular_values};
use crate::model::{Affine, AffineSystem, Scene, View, dot};
use crate::random::Random;

/// Points that are tried for the one nearest the view's centre, and the most maps in the address of one.
const TRIED_POINTS: usize = 200;
const LONGEST_ADDRESS: usize = 4000;
/// Of a flame's sample, one point in this many is tried. With more, the nearest could be a stray.
const FLAME_STRIDE: usize = 4001;
/// Of a code with many maps, each step of an address chooses among this many.
const MOST_CHOICES: usize = 16;
/// An endless zoom runs this deep within the attractor, where nothing but the one copy is left in view.
const ENDLESS_DEPTH: f64 = 1e5;
/// Prefixes of up to this many maps are tried for it, while they are no more than `MOST_PREFIXES`.
const LONGEST_PREFIX: usize = 4;
const MOST_PREFIXES: usize = 20_000;
/// A centre stands for a fixed point that is this near, as a part of the attractor's size.
const NEAR: f64 = 2e-3;

#[derive(Clone, Copy, Debug)]
pub enum Zoom {
    /// The point `about` keeps its place in the picture. Without one, that is the centre.
    Steady { factor: f64, about: Option<DVec2> },
    /// The attractor repeats itself about `point`, `period` times larger and turned by `degrees`.
    Endless { point: DVec2, period: f64, degrees: f64, periods: f64, size: f64 },
}

impl Zoom {
    /// About a point of the attractor near the centre of `view`, since the centre itself may be empty.
    pub fn toward_attractor(factor: f64, scene: &Scene, view: &View) -> Self {
        let random = &mut Random::new(0);
        let systems: Vec<AffineSystem> =
            scene.layers.iter().filter_map(|layer| layer.system.affine()).collect();
        let on_affine =
            systems.iter().cycle().take(TRIED_POINTS).filter_map(|system| rich_point(system, random));
        // A point of a walk lies where the walk goes often.
        let flames = scene.layers.iter().filter(|layer| layer.system.affine().is_none());
        let on_flames =
            flames.flat_map(|layer| sample_points(&layer.system).into_iter().step_by(FLAME_STRIDE));
        let about = on_affine
            .chain(on_flames)
            .min_by(|a, b| a.distance_squared(view.center).total_cmp(&b.distance_squared(view.center)));
        Self::Steady { factor, about }
    }

    /// By the whole number of periods that is nearest to `factor`, about the fixed point at `center` or else a central one.
    pub fn endless(factor: f64, scene: &Scene, center: Option<DVec2>) -> Result<Self> {
        let Some(system) = repeating_system(scene) else {
            bail!("an endless zoom needs one planar affine code without a table; leave out ‹loop›");
        };
        let extent = Extent::of(&system)?;
        let size = extent.bounds.size().max_element();
        let similarities = similarities(&system);
        let chosen = match center {
            Some(center) => similarities.iter().find(|map| fixed_point(map).distance(center) <= NEAR * size),
            // A corner would leave most of the picture empty.
            None => most_central(&similarities, extent.bounds.center(), factor),
        };
        let Some(map) = chosen.filter(|_| extent.certified && size > 0.0) else {
            let remedy = match similarities.first().map(fixed_point) {
                Some(point) if extent.certified => {
                    format!("try ‹center = {},{}›, or leave it out", point.x, point.y)
                }
                _ => "this code has none, so leave out ‹loop›".into(),
            };
            bail!("an endless zoom must be centred on the fixed point of a similarity; {remedy}");
        };
        // A mirror needs two steps to come back.
        let map = if map.matrix2.determinant() < 0.0 { *map * *map } else { *map };
        let period = 1.0 / map.matrix2.x_axis.length();
        let periods = (factor.ln() / period.ln()).abs().round().max(1.0).copysign(factor.ln());
        Ok(Self::Endless {
            point: fixed_point(&map),
            period,
            degrees: map.matrix2.x_axis.to_angle().to_degrees(),
            periods,
            size,
        })
    }

    /// The whole magnification.
    pub fn factor(&self) -> f64 {
        match *self {
            Self::Steady { factor, .. } => factor,
            Self::Endless { period, periods, .. } => period.powf(periods),
        }
    }

    /// `view` at the part `progress` of the way.
    pub fn apply(&self, view: View, progress: f64) -> View {
        match *self {
            Self::Steady { factor, about } => {
                let zoom = factor.powf(progress);
                let about = about.unwrap_or(view.center);
                View { center: about + (view.center - about) / zoom, pixel: view.pixel / zoom, ..view }
            }
            // Every period looks the same, so one of them serves for all.
            Self::Endless { point, period, degrees, periods, size } => {
                let span = (view.pixel * view.rect().window().size()).max_element();
                let skipped = ((ENDLESS_DEPTH * span / size).ln() / period.ln()).ceil();
                let depth = skipped + (periods * progress).rem_euclid(1.0);
                let rotation = (view.rotation - degrees * depth) % 360.0;
                View { center: point, pixel: view.pixel / period.powf(depth), rotation, ..view }
            }
        }
    }
}

/// The scene's system, if it is of the kind that can repeat itself about a point.
fn repeating_system(scene: &Scene) -> Option<AffineSystem> {
    let [only] = &scene.layers[..] else {
        return None;
    };
    let system = only.system.affine()?;
    let repeats =
        system.dim() == 2 && !system.chain().has_memory() && !is_singular(&system.world_from_state());
    repeats.then_some(system)
}

fn fixed_point(map: &DAffine2) -> DVec2 {
    (DMat2::IDENTITY - map.matrix2).inverse() * map.translation
}

/// Of the `similarities` whose period fits within a zoom by `factor`, the one whose fixed point is nearest to
/// `center`. If none fits, the first.
fn most_central(similarities: &[DAffine2], center: DVec2, factor: f64) -> Option<&DAffine2> {
    let depth = factor.ln().abs();
    similarities
        .iter()
        .filter(|map| map.matrix2.x_axis.length().ln().abs() <= 1.01 * depth)
        .min_by(|a, b| fixed_point(a).distance(center).total_cmp(&fixed_point(b).distance(center)))
        .or(similarities.first())
}

/// A random point of the attractor whose small copies stay round. Any other may lie on a stem, where a deep zoom shows
/// only a line.
fn rich_point(system: &AffineSystem, random: &mut Random) -> Option<DVec2> {
    let live: Vec<usize> = system.chain().live_maps().collect();
    let mut prefix = system.world_from_state();
    let whole = squared_size(&prefix);
    let mut innermost = None;
    for _ in 0..LONGEST_ADDRESS {
        let map = round_choice(system, &live, &prefix, innermost, random)?;
        prefix = prefix.after(&system.maps()[map].affine);
        innermost = Some(map);
        if squared_size(&prefix) < 1e-40 * whole {
            return Some(DVec2::from_slice(&prefix.offset));
        }
    }
    None
}

/// A random one of the `live` maps to extend `prefix` by, most likely one that leaves its copy round.
fn round_choice(
    system: &AffineSystem,
    live: &[usize],
    prefix: &Affine,
    innermost: Option<usize>,
    random: &mut Random,
) -> Option<usize> {
    let (before, onward) = live.split_at(random.below(live.len()));
    let possible = onward.iter().chain(before).filter(|&&map| system.prefix_fraction(innermost, map) > 0.0);
    // Each child draws a waiting time, and the shortest wins.
    let waits = possible.take(MOST_CHOICES).map(|&map| {
        let child = prefix.after(&system.maps()[map].affine);
        let rate = system.prefix_fraction(innermost, map).sqrt() * roundness(&child).max(1e-6).powi(8);
        (-(1.0 - random.unit()).ln() / rate, map)
    });
    let (_, map) = waits.min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(map)
}

/// Of the picture of a prefix's copy.
fn squared_size(prefix: &Affine) -> f64 {
    let [across, down, ..] = &prefix.matrix;
    dot(across, across) + dot(down, down)
}

/// From 0 where the picture of a prefix's copy is a line, to 1 where it is not distorted.
fn roundness(prefix: &Affine) -> f64 {
    let [across, down, ..] = &prefix.matrix;
    let size = squared_size(prefix);
    4.0 * (dot(across, across) / size * (dot(down, down) / size) - (dot(across, down) / size).powi(2))
}

/// The prefixes that are similarities, in the picture plane. The shorter come first, and among those the slower.
fn similarities(system: &AffineSystem) -> Vec<DAffine2> {
    let world = system.world_from_state();
    let back = inverse(&world).unwrap_or(world);
    let mut maps = Vec::new();
    let mut prefixes = Vec::new();
    for index in system.chain().live_maps() {
        let map = &system.maps()[index];
        let in_picture = world.after(&map.affine).after(&back).to_glam();
        maps.push(in_picture);
        if map.visibility > 0.0 {
            prefixes.push(in_picture);
        }
    }
    let mut found = Vec::new();
    for _ in 0..LONGEST_PREFIX {
        let mut level: Vec<DAffine2> = prefixes.iter().copied().filter(is_shrinking_similarity).collect();
        level.sort_by(|a, b| b.matrix2.determinant().abs().total_cmp(&a.matrix2.determinant().abs()));
        found.extend(level);
        if prefixes.len() * maps.len() > MOST_PREFIXES {
            break;
        }
        prefixes = prefixes.iter().flat_map(|prefix| maps.iter().map(move |map| *prefix * *map)).collect();
    }
    found
}

fn is_shrinking_similarity(map: &DAffine2) -> bool {
    let [most, least] = planar_singular_values(map.matrix2);
    (1e-3..0.9999).contains(&most) && most - least <= 1e-6 * most
}
