//! Fernery's own way from one code to another.
//!
//! Unless one is an edit of the other, each affine code is first rewritten to fill one standard box, and its projection puts it back. So a small code
//! has as much say as a large one, and an affine one meets a flame where that lives.

use glam::{DAffine2, DVec2};

use super::cameras::keeping_cameras;
use super::matrices::by_turn_and_stretch;
use super::mix::{self, adopt_variations};
use super::pairing::pair_up;
use crate::analysis::estimate::bounds_of;
use crate::error::{Result, bail};
use crate::geometry::algebra::{inverse, matrix_of};
use crate::model::genome::Genome;
use crate::model::{Affine, System, Window, short_turn};

/// The longer side of the standard box.
const STANDARD_SIDE: f64 = 2.0;

/// Two genomes whose maps are paired up.
pub struct Morph([Genome; 2]);

impl Morph {
    /// Refuses codes that have no way between them, with the reason. A spin turns about the origin, so all the morphs
    /// of a spinning film must use one standard box. Then `common_box` says whether that is mirrored.
    pub fn new(from: &System, to: &System, common_box: Option<bool>) -> Result<Self> {
        if from.dim() != to.dim() {
            bail!(
                "one is {} and the other {}, so no code lies between them; animate codes of one kind",
                kind_in_words(from),
                kind_in_words(to)
            );
        }
        let mut first = Genome::of(from);
        let mut second = Genome::of(to);
        let are_affine = from.affine().is_some() && to.affine().is_some();
        let is_edit = are_affine && is_edited(from, to);
        if from.dim() == 2 && (common_box.is_some() || !is_edit) {
            let mirrored = common_box.unwrap_or_else(|| needs_mirror(from) || needs_mirror(to));
            standardize(&mut first, from, mirrored);
            standardize(&mut second, to, mirrored);
        }
        pair_up(&mut first, &mut second, are_affine && !is_edit);
        let mut genomes = [first, second];
        keeping_cameras(&mut genomes, pad_final_maps);
        let [mut first, mut second] = genomes;
        for (map, partner) in first.all_maps_mut().zip(second.all_maps_mut()) {
            adopt_variations(map, partner);
            adopt_variations(partner, map);
        }
        Ok(Self([first, second]))
    }

    pub fn at(&self, fraction: f64) -> Genome {
        let [from, to] = &self.0;
        let mut view = from.view;
        for (angle, &end) in view.iter_mut().zip(&to.view) {
            *angle += fraction * short_turn(*angle, end);
        }
        Genome {
            projection: projection_between(&from.projection, &to.projection, fraction),
            view,
            ..mix::genomes(&[(from, 1.0 - fraction), (to, fraction)], &by_turn_and_stretch)
        }
    }
}

fn pad_final_maps(genomes: &mut [Genome]) {
    let count = genomes.iter().map(|genome| genome.final_maps.len()).max().unwrap_or(0);
    for genome in genomes {
        genome.final_maps.resize(count, genome.idle_final_map());
    }
}

fn kind_in_words(system: &System) -> String {
    match system.dim() {
        2 => "planar".into(),
        3 => "3-D, and drawn as a lit solid".into(),
        dim => format!("a blend on {dim} coordinates"),
    }
}

/// Whether one code looks like an edit of the other, because most maps keep their offsets. Then the two are
/// mixed as they stand.
fn is_edited(from: &System, to: &System) -> bool {
    let pairs = from.maps().iter().zip(to.maps());
    let kept = pairs.filter(|(first, second)| first.affine.offset == second.affine.offset).count();
    2 * kept > from.maps().len().max(to.maps().len())
}

/// A flame from a flame file is seen through a mirror. It cannot be rewritten, so the codes that it meets must be too.
pub fn needs_mirror(system: &System) -> bool {
    system.affine().is_none() && mirrors(&system.world_from_state())
}

fn mirrors(map: &Affine) -> bool {
    map.to_glam().matrix2.determinant() < 0.0
}

/// Its size changes by equal factors, as a camera's does.
fn projection_between(from: &Affine, to: &Affine, fraction: f64) -> Affine {
    let start = matrix_of(from).norm();
    let end = matrix_of(to).norm();
    if from == to || from.dim > 2 || start * end == 0.0 {
        return mix::entrywise(&[(from, 1.0 - fraction), (to, fraction)]);
    }
    let size = start * (end / start).powf(fraction);
    let from = Affine::from_fn(2, |row, column| from.matrix[row][column] * size / start, &from.offset);
    let to = Affine::from_fn(2, |row, column| to.matrix[row][column] * size / end, &to.offset);
    by_turn_and_stretch(&[(&from, 1.0 - fraction), (&to, fraction)])
}

/// Rewrites an affine code so that its walker fills the standard box, and its projection mirrors or does not.
fn standardize(genome: &mut Genome, system: &System, mirrored: bool) {
    if system.affine().is_none() {
        return;
    }
    let Some(bounds) = walker_bounds(genome) else {
        return;
    };
    let flip = if mirrors(&genome.projection) == mirrored { 1.0 } else { -1.0 };
    let scale = DVec2::new(1.0, flip) * bounds.size().max_element() / STANDARD_SIDE;
    let state_from_standard =
        Affine::from_glam(DAffine2::from_scale_angle_translation(scale, 0.0, bounds.center()));
    let Some(back) = inverse(&state_from_standard) else {
        return;
    };
    for map in &mut genome.maps {
        map.affine = back.after(&map.affine).after(&state_from_standard);
    }
    genome.projection = genome.projection.after(&state_from_standard);
}

/// The box around a planar code's points before their projection, unless that is nearly a point.
fn walker_bounds(genome: &Genome) -> Option<Window> {
    let unprojected = Genome { projection: Affine::identity(2), ..genome.clone() }.build().ok()?;
    let bounds = bounds_of(&unprojected).ok()?;
    let has_size = bounds.size().max_element() > 1e-9 * bounds.center().abs().max_element();
    has_size.then_some(bounds)
}
