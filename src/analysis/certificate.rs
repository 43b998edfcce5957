//! Proof that an attractor is bounded: a complete set of prefixes that all contract in one norm.

use nalgebra::DMatrix;

use crate::geometry::algebra::{inverse, matrix_of, norm};
use crate::model::{Affine, AffineSystem, Point, dot};

const MAX_PREFIX_LENGTH: usize = 20_000;

#[derive(Clone, Copy, Debug)]
pub struct Certificate {
    /// The attractor lies within this distance of the centre that was given.
    pub radius: f64,
    /// Along any sequence of maps, the norms of all its prefixes sum to at most this. So a set
    /// that the maps move by at most ε past itself comes within `gain` ε of holding the attractor.
    pub gain: f64,
    /// In the long run every sequence shrinks by this factor a step, or faster.
    pub rate: f64,
}

/// The maps in coordinates whose origin is `center`.
pub fn centered_maps(system: &AffineSystem, center: &Point) -> Vec<Affine> {
    system.maps().iter().map(|map| centered(map.affine, center)).collect()
}

fn centered(map: Affine, center: &Point) -> Affine {
    let image = map.apply(center);
    Affine { offset: std::array::from_fn(|axis| image[axis] - center[axis]), ..map }
}

/// Proves that the attractor is bounded, or returns `None` if no proof is found. `maps` are the
/// system's maps in coordinates whose origin is near the attractor; see [`centered_maps`].
pub fn certify(system: &AffineSystem, maps: &[Affine]) -> Option<Certificate> {
    let plain = Affine::identity(system.dim());
    let almost_one = 1.0 - 1e-12;
    if system.chain().live_maps().all(|map| norm(&maps[map]) < almost_one) {
        return certify_in(system, maps, &plain, almost_one);
    }
    let bases = [Some(plain), adapted_basis(system, maps)];
    // A stricter limit gives much smaller constants, where it can be met.
    for limit in [0.9, almost_one] {
        for basis in bases.iter().flatten() {
            if let Some(certificate) = certify_in(system, maps, basis, limit) {
                return Some(certificate);
            }
        }
    }
    None
}

/// Extends each prefix until its norm, measured after `basis`, is below `limit`.
fn certify_in(system: &AffineSystem, maps: &[Affine], basis: &Affine, limit: f64) -> Option<Certificate> {
    struct OpenPrefix {
        map: Affine,
        innermost: usize,
        length: usize,
        /// The sum of the norms of its proper prefixes, the empty one included.
        norms: f64,
    }
    let chain = system.chain();
    let back = inverse(basis)?;
    let maps: Vec<Affine> = maps.iter().map(|map| basis.after(map).after(&back)).collect();
    let mut open = Vec::new();
    for map in chain.live_maps() {
        open.push(OpenPrefix { map: maps[map], innermost: map, length: 1, norms: 1.0 });
    }
    let mut budget = open.len() + if system.dim() == 2 { 100_000 } else { 10_000 };
    let mut found = Certificate { radius: 0.0, gain: 1.0, rate: 0.0 };
    while let Some(prefix) = open.pop() {
        let stretch = norm(&prefix.map);
        if stretch < limit {
            let moved = dot(&prefix.map.offset, &prefix.map.offset).sqrt();
            found.radius = found.radius.max(moved / (1.0 - stretch));
            found.gain = found.gain.max(prefix.norms / (1.0 - stretch));
            found.rate = found.rate.max(stretch.powf(1.0 / prefix.length as f64));
            continue;
        }
        if !(..1e12).contains(&stretch) || prefix.length > MAX_PREFIX_LENGTH {
            return None;
        }
        for inner in chain.predecessors(prefix.innermost) {
            budget = budget.checked_sub(1)?;
            let length = prefix.length + 1;
            let norms = prefix.norms + stretch;
            open.push(OpenPrefix { map: prefix.map.after(&maps[inner]), innermost: inner, length, norms });
        }
    }
    found.radius *= norm(&back);
    found.gain *= norm(&back) * norm(basis);
    Some(found)
}

/// Coordinates in which the maps are nearest to similarities. They undo a shear or a stretch
/// that the whole code has been through.
fn adapted_basis(system: &AffineSystem, maps: &[Affine]) -> Option<Affine> {
    let dim = system.dim();
    let matrices: Vec<DMatrix<f64>> = system.chain().live_maps().map(|map| matrix_of(&maps[map])).collect();
    let mut form = DMatrix::<f64>::identity(dim, dim);
    for _ in 0..40 {
        let mut pulled = DMatrix::zeros(dim, dim);
        for matrix in &matrices {
            pulled += matrix.transpose() * &form * matrix;
        }
        form = &form / scale_of(&form) + &pulled / scale_of(&pulled);
    }
    let root = form.cholesky()?.l();
    let basis = Affine::from_fn(dim, |row, column| root[(column, row)], &[]);
    basis.is_finite().then_some(basis)
}

/// The geometric mean of a quadratic form's eigenvalues, with a floor for one that is nearly singular.
fn scale_of(form: &DMatrix<f64>) -> f64 {
    let mean = form.determinant().abs().powf(1.0 / form.nrows() as f64);
    mean.max(1e-8 * form.trace())
}
