//! Zooms at a steady rate.

use glam::{DAffine2, DVec2};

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
        let points = on_affine.chain(on_flames);
        let distance = |point: &DVec2| point.distance_squared(view.center);
        Self::Steady { factor, about: points.min_by(|a, b| distance(a).total_cmp(&distance(b))) }
    }

    /// By the whole number of periods that is nearest to `factor`, about the fixed point at `center` or else a central one.
    pub fn endless(factor: f64, scene: &Scene, center: Option<DVec2>) -> Result<Self> {
        let system = match &scene.layers[..] {
            [only] => only.system.affine().filter(|own| own.dim() == 2 && !own.chain().has_memory()),
            _ => None,
        };
        let Some(system) = system.filter(|own| !is_singular(&own.world_from_state())) else {
            bail!("an endless zoom needs one planar affine code without a table; leave out ‹loop›");
        };
        let extent = Extent::of(&system)?;
        let size = extent.bounds.size().max_element();
        let similarities = similarities(&system);
        let fixed_point = |map: &DAffine2| (glam::DMat2::IDENTITY - map.matrix2).inverse() * map.translation;
        let distance = |map: &DAffine2| fixed_point(map).distance(center.unwrap_or(extent.bounds.center()));
        let chosen = match center {
            Some(_) => similarities.iter().find(|map| distance(map) <= NEAR * size),
            // A corner would leave most of the picture empty.
            None => {
                let fits =
                    |map: &&DAffine2| map.matrix2.x_axis.length().ln().abs() <= 1.01 * factor.ln().abs();
                let fitting =
                    similarities.iter().filter(fits).min_by(|a, b| distance(a).total_cmp(&distance(b)));
                fitting.or(similarities.first())
            }
        };
        let Some(map) = chosen.filter(|_| extent.certified && size > 0.0) else {
            let remedy = match similarities.first().map(fixed_point).filter(|_| extent.certified) {
                Some(point) => format!("try ‹center = {},{}›, or leave it out", point.x, point.y),
                None => "this code has none, so leave out ‹loop›".into(),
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

/// A random point of the attractor whose small copies stay round. Any other may lie on a stem, where a deep zoom shows
/// only a line.
fn rich_point(system: &AffineSystem, random: &mut Random) -> Option<DVec2> {
    let chain = system.chain();
    let live: Vec<usize> = chain.live_maps().collect();
    // The squared size of a copy's picture, and its roundness from 0 to 1.
    let shape = |Affine { matrix: [across, down, ..], .. }: &Affine| {
        let size = dot(across, across) + dot(down, down);
        (
            size,
            4.0 * (dot(across, across) / size * (dot(down, down) / size)
                - (dot(across, down) / size).powi(2)),
        )
    };
    let mut prefix = system.world_from_state();
    let (whole, _) = shape(&prefix);
    let mut later = None;
    for _ in 0..LONGEST_ADDRESS {
        let chance = |map: usize| {
            later.map_or(chain.frequencies()[map] * system.maps()[map].visibility, |later| {
                chain.before(later, map)
            })
        };
        let first = random.below(live.len());
        let maps = live
            .iter()
            .cycle()
            .skip(first)
            .take(live.len())
            .filter(|&&map| chance(map) > 0.0)
            .take(MOST_CHOICES);
        // Each child draws a waiting time, and the shortest wins.
        let child = |&map: &usize| {
            let child = prefix.after(&system.maps()[map].affine);
            let rate = chance(map).sqrt() * shape(&child).1.max(1e-6).powi(8);
            (-(1.0 - random.unit()).ln() / rate, map, child)
        };
        let (_, map, child) = maps.map(child).min_by(|a, b| a.0.total_cmp(&b.0))?;
        (later, prefix) = (Some(map), child);
        if shape(&prefix).0 < 1e-40 * whole {
            return Some(DVec2::from_slice(&prefix.offset));
        }
    }
    None
}

/// The prefixes that are similarities, in the picture plane. The shorter come first, and among those the slower.
fn similarities(system: &AffineSystem) -> Vec<DAffine2> {
    let world = system.world_from_state();
    let back = inverse(&world).unwrap_or(world);
    let in_picture = |index: usize| world.after(&system.maps()[index].affine).after(&back).to_glam();
    let maps: Vec<DAffine2> = system.chain().live_maps().map(in_picture).collect();
    let is_plotted = |(_, index): &(&DAffine2, usize)| system.maps()[*index].visibility > 0.0;
    let mut prefixes: Vec<DAffine2> =
        maps.iter().zip(system.chain().live_maps()).filter(is_plotted).map(|(map, _)| *map).collect();
    let mut found = Vec::new();
    for _ in 0..LONGEST_PREFIX {
        let is_similarity = |map: &&DAffine2| {
            let [most, least] = planar_singular_values(map.matrix2);
            (1e-3..0.9999).contains(&most) && most - least <= 1e-6 * most
        };
        let first = found.len();
        found.extend(prefixes.iter().filter(is_similarity));
        found[first..].sort_by(|a: &DAffine2, b| {
            b.matrix2.determinant().abs().total_cmp(&a.matrix2.determinant().abs())
        });
        if prefixes.len() * maps.len() > MOST_PREFIXES {
            break;
        }
        prefixes = prefixes.iter().flat_map(|prefix| maps.iter().map(move |map| *prefix * *map)).collect();
    }
    found
}
