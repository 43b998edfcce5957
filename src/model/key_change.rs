//! Carries a change of a flame's scene over to its key, which has the maps and the camera as the file gives them.

use glam::UVec2;

use super::affine::Affine;
use super::genome::{Genome, GenomeMap};
use super::keyframe::{FlameCamera, FlameKey, KeyDetails};
use super::scene::Scene;
use super::settings::Settings;
use super::system::System;
use super::view::Window;

impl KeyDetails {
    /// Returns the flame's key, and keeps none, if that cannot take up the change.
    pub fn follow_change(&mut self, scene: &Scene, changed: &Scene) -> Option<Box<FlameKey>> {
        let key = self.flame.as_mut()?;
        follow_camera(&mut key.camera, &scene.settings, &changed.settings);
        if changed.codes() == scene.codes() {
            return None;
        }
        if let ([before], [after]) = (&scene.layers[..], &changed.layers[..])
            && let Some(genome) = changed_genome(&key.genome, &before.system, &after.system)
        {
            key.genome = genome;
            return None;
        }
        self.flame.take()
    }
}

impl FlameKey {
    /// Whether its spin is more than a turn of every map.
    pub fn has_own_motion(&self) -> bool {
        !self.motions.is_empty()
            || self.genome.all_maps().any(|map| !map.motions.is_empty())
            || self.genome.maps.iter().any(|map| !map.spins)
    }
}

fn follow_camera(camera: &mut FlameCamera, before: &Settings, after: &Settings) {
    let ratio = |number: fn(&Settings) -> Option<f64>| {
        number(after).zip(number(before)).map_or(1.0, |(after, before)| after / before)
    };
    camera.scale *= ratio(pixels_per_unit);
    camera.quality *= ratio(|settings| settings.quality);
    camera.rotate -= after.rotate.unwrap_or(0.0) - before.rotate.unwrap_or(0.0);
}

fn pixels_per_unit(settings: &Settings) -> Option<f64> {
    let frame = Window::from_ranges(settings.frame?);
    Some((UVec2::from(settings.size?).as_dvec2() / frame.size()).min_element())
}

/// The file's `own` genome, with the change that took its system from `before` to `after`.
fn changed_genome(own: &Genome, before: &System, after: &System) -> Option<Genome> {
    let is_affine = !before.code().is_nonlinear();
    let stays_affine = !after.code().is_nonlinear();
    let [mut before, mut after] = [before, after].map(Genome::of);
    if [&before, &after].iter().any(|other| other.maps.len() != own.maps.len() || other.dim() != 2) {
        return None;
    }
    // A motion of a weight is against the file's own sum.
    let total: f64 = own.maps.iter().map(|map| map.weight).sum();
    let pairs = std::mem::take(&mut before.maps).into_iter().zip(std::mem::take(&mut after.maps));
    let mut maps = Vec::new();
    for (own, (old, mut new)) in own.maps.iter().zip(pairs) {
        if is_affine && new.affine != old.affine {
            new.affine = unfolded(own, &new.affine)?;
        }
        maps.push(GenomeMap { weight: total * new.weight, ..changed_map(own, &old, &new) });
    }
    if is_affine {
        // Its system is mirrored, which variations cannot be, and has its final maps in its projection.
        return (stays_affine && after == before).then(|| Genome { maps, ..own.clone() });
    }
    for (new, (own, old)) in after.final_maps.iter_mut().zip(own.final_maps.iter().zip(&before.final_maps)) {
        *new = changed_map(own, old, new);
    }
    Some(Genome { maps, ..after })
}

/// The affine part with which a linear `map` of a file would be `whole` in its mirrored system.
fn unfolded(map: &GenomeMap, whole: &Affine) -> Option<Affine> {
    let mirror = Affine::planar([1.0, 0.0, 0.0, -1.0, 0.0, 0.0]);
    let rest = GenomeMap { affine: Affine::identity(2), ..map.clone() }.folded()?;
    let affine = Affine::from_glam(rest.to_glam().inverse()).after(&mirror.after(whole).after(&mirror));
    affine.is_finite().then_some(affine)
}

/// What has not changed from `old` to `new` stays as the file's `own` map has it.
fn changed_map(own: &GenomeMap, old: &GenomeMap, new: &GenomeMap) -> GenomeMap {
    fn taken<T: Clone + PartialEq>([own, old, new]: [&T; 3]) -> T {
        if new == old { own.clone() } else { new.clone() }
    }
    let maps = [own, old, new];
    GenomeMap {
        affine: taken(maps.map(|map| &map.affine)),
        variations: taken(maps.map(|map| &map.variations)),
        post: taken(maps.map(|map| &map.post)),
        color: taken(maps.map(|map| &map.color)),
        color_speed: taken(maps.map(|map| &map.color_speed)),
        opacity: taken(maps.map(|map| &map.opacity)),
        spins: own.spins,
        motions: own.motions.clone(),
        ..new.clone()
    }
}
