//! Fernery's own way from one code to another.
//!
//! Unless one is an edit of the other, each affine code is first rewritten to fill one standard box, and its projection puts it back. So a small code
//! has as much say as a large one, and an affine one meets a flame where that lives.

use glam::{DAffine2, DVec2};

use super::matrices::by_turn_and_stretch;
use super::mix::{self, adopt_variations};
use super::pairing::pair_up;
use crate::analysis::estimate::bounds_of;
use crate::error::{Result, bail};
use crate::geometry::algebra::{inverse, matrix_of};
use crate::model::genome::{Genome, GenomeMap};
use crate::model::{Affine, System, short_turn};

/// The longer side of the standard box.
const STANDARD_SIDE: f64 = 2.0;

/// Two genomes whose maps are paired up.
pub struct Morph([Genome; 2]);

impl Morph {
    /// Refuses codes that have no way between them, with the reason. A spin turns about the origin, so all the morphs
    /// of a spinning film must use one standard box. Then `common_box` says whether that is mirrored.
    pub fn new(from: &System, to: &System, common_box: Option<bool>) -> Result<Self> {
        if from.dim() != to.dim() {
            let kind = |system: &System| match system.dim() {
                2 => "planar".into(),
                3 => "3-D, and drawn as a lit solid".into(),
                dim => format!("a blend on {dim} coordinates"),
            };
            bail!(
                "one is {} and the other {}, so no code lies between them; animate codes of one kind",
                kind(from),
                kind(to)
            );
        }
        let mut pair = [from, to].map(Genome::of);
        let are_affine = from.affine().and(to.affine()).is_some();
        let is_edit = are_affine && is_edited(from, to);
        let own_box = (!is_edit).then(|| needs_mirror(from) || needs_mirror(to));
        if let Some(mirrored) = common_box.or(own_box).filter(|_| from.dim() == 2) {
            for (genome, system) in pair.iter_mut().zip([from, to]) {
                standardize(genome, system, mirrored);
            }
        }
        let [first, second] = &mut pair;
        pair_up(first, second, are_affine && !is_edit);
        if first.final_map.is_some() || second.final_map.is_some() {
            let idle = GenomeMap { color_speed: 0.0, ..GenomeMap::plain(Affine::identity(2)) };
            first.final_map.get_or_insert_with(|| idle.clone());
            second.final_map.get_or_insert(idle);
        }
        let partners = second.maps.iter_mut().chain(&mut second.final_map);
        for (own, partner) in first.maps.iter_mut().chain(&mut first.final_map).zip(partners) {
            adopt_variations(own, partner);
            adopt_variations(partner, own);
        }
        Ok(Self(pair))
    }

    pub fn at(&self, fraction: f64) -> Genome {
        let [from, to] = &self.0;
        let angle = |index: usize| from.view[index] + fraction * short_turn(from.view[index], to.view[index]);
        Genome {
            projection: projection_between(&from.projection, &to.projection, fraction),
            view: std::array::from_fn(angle),
            ..mix::genomes(&[(from, 1.0 - fraction), (to, fraction)], &by_turn_and_stretch)
        }
    }
}

/// Whether one code looks like an edit of the other, because most maps keep their offsets. Then the two are
/// mixed as they stand.
fn is_edited(from: &System, to: &System) -> bool {
    let pairs = || from.maps().iter().zip(to.maps()).map(|(first, second)| (&first.affine, &second.affine));
    2 * pairs().filter(|(first, second)| first.offset == second.offset).count()
        > from.maps().len().max(to.maps().len())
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
    let [start, end] = [from, to].map(|own| matrix_of(own).norm());
    if from == to || from.dim > 2 || start * end == 0.0 {
        return mix::entrywise(&[(from, 1.0 - fraction), (to, fraction)]);
    }
    let size = start * (end / start).powf(fraction);
    let [from, to] = [(from, start), (to, end)].map(|(own, norm)| {
        Affine::from_fn(2, |row, column| own.matrix[row][column] * size / norm, &own.offset)
    });
    by_turn_and_stretch(&[(&from, 1.0 - fraction), (&to, fraction)])
}

/// Rewrites an affine code so that its walker fills the standard box, and its projection mirrors or does not.
fn standardize(genome: &mut Genome, system: &System, mirrored: bool) {
    let walked = Genome { projection: Affine::identity(2), ..genome.clone() };
    let bounds = system.affine().and_then(|_| bounds_of(&walked.build().ok()?).ok());
    let Some(bounds) =
        bounds.filter(|own| own.size().max_element() > 1e-9 * own.center().abs().max_element())
    else {
        return;
    };
    let flip = if mirrors(&genome.projection) == mirrored { 1.0 } else { -1.0 };
    let scale = DVec2::new(1.0, flip) * bounds.size().max_element() / STANDARD_SIDE;
    let own_from_standard =
        Affine::from_glam(DAffine2::from_scale_angle_translation(scale, 0.0, bounds.center()));
    if let Some(back) = inverse(&own_from_standard) {
        genome.maps.iter_mut().for_each(|map| map.affine = back.after(&map.affine).after(&own_from_standard));
        genome.projection = genome.projection.after(&own_from_standard);
    }
}
