//! Moves an attractor by rewriting its code: the picture Φ(A) has the maps Φ W Φ⁻¹.

use glam::DVec2;

use crate::analysis::estimate::bounds_of;
use crate::error::{Error, Result, bail};
use crate::geometry::algebra::{inverse, is_singular};
use crate::geometry::forms::Optical;
use crate::model::{Affine, Layer, MAX_DIM, System, Window, sin_cos_degrees};

/// An attractor thinner than this fraction of its length is a line, which no scale can widen.
const FLAT_RATIO: f64 = 1e-9;

/// One move of the picture.
#[derive(Clone, Copy, Debug)]
pub enum TransformStep {
    /// A move of the plane, which multiplies a 3-D code's z by `z_scale`.
    Planar { map: Affine, z_scale: f64 },
    /// A move that only a 3-D code can make.
    Spatial(Affine),
    /// Stretches the picture's bounds onto `window`. With `keep_shape`, it scales both axes alike
    /// and centres the picture in the window, as large as fits.
    Fit { window: Window, keep_shape: bool },
}

impl TransformStep {
    /// A step by its key in a scene file. `reflect` takes a word: see [`TransformStep::reflect`].
    pub fn from_numbers(name: &str, numbers: &[f64]) -> Result<Self> {
        Ok(match (name, numbers) {
            ("translate", &[h, v]) => Self::planar([1.0, 0.0, 0.0, 1.0, h, v]),
            ("translate", [_, _, _]) => Self::Spatial(Affine::translation(3, numbers)),
            ("translate", _) => bail!("translate takes H,V, or H,V,DEPTH for a 3-D code"),
            ("scale", &[s]) => Self::Planar { map: Affine::planar([s, 0.0, 0.0, s, 0.0, 0.0]), z_scale: s },
            ("scale", &[x, y]) => Self::planar([x, 0.0, 0.0, y, 0.0, 0.0]),
            ("scale", [_, _, _]) => {
                Self::Spatial(Affine::from_fn(3, |row, column| f64::from(row == column) * numbers[row], &[]))
            }
            ("scale", _) => bail!("scale takes S or SX,SY, or SX,SY,SZ for a 3-D code"),
            ("rotate", &[degrees]) => Self::similarity(1.0, degrees, false, [0.0; 2]),
            ("rotate", &[degrees, x, y]) => {
                let (sin, cos) = sin_cos_degrees(degrees);
                Self::similarity(1.0, degrees, false, [x - (cos * x - sin * y), y - (sin * x + cos * y)])
            }
            ("rotate", _) => bail!("rotate takes an angle in degrees, and optionally a centre X,Y"),
            ("rotate_x", &[degrees]) => Self::Spatial(Affine::turn_in_space(1, 2, degrees)),
            ("rotate_y", &[degrees]) => Self::Spatial(Affine::turn_in_space(2, 0, degrees)),
            ("rotate_x" | "rotate_y", _) => bail!("a turn about x or y takes one angle in degrees"),
            ("shear", &[kx, ky]) => Self::planar([1.0, kx, ky, 1.0, 0.0, 0.0]),
            ("shear", _) => bail!("shear takes KX,KY"),
            ("matrix", &[a, b, c, d, e, f]) => Self::planar([a, b, c, d, e, f]),
            ("matrix", _) if numbers.len() == 12 => {
                Self::Spatial(Affine::from_fn(3, |row, column| numbers[3 * row + column], &numbers[9..]))
            }
            ("matrix", _) => {
                bail!("matrix takes A,B,C,D,E,F, or for a 3-D code 9 entries by rows and 3 offsets")
            }
            ("mother", &[scale, degrees, j, x, y]) if j.abs() == 1.0 => {
                Self::similarity(scale, degrees, j < 0.0, [x, y])
            }
            ("mother", _) => bail!("mother takes S,DEG,J,TX,TY, where J is 1, or -1 for a mirror image"),
            ("fit" | "fit_inside", &[left, right, bottom, top]) if left < right && bottom < top => {
                Self::Fit {
                    window: Window::from_ranges([left, right, bottom, top]),
                    keep_shape: name != "fit",
                }
            }
            ("fit" | "fit_inside", _) => {
                bail!("a box is XMIN,XMAX,YMIN,YMAX, each minimum below its maximum")
            }
            _ => bail!("there is no step called {name}"),
        })
    }

    fn planar(coefficients: [f64; 6]) -> Self {
        Self::Planar { map: Affine::planar(coefficients), z_scale: 1.0 }
    }

    fn similarity(scale: f64, degrees: f64, mirror: bool, offset: [f64; 2]) -> Self {
        let linear = Optical { dim: 2, scale, degrees, mirror, offset: [0.0; MAX_DIM] }.to_affine();
        Self::Planar { map: Affine::translation(2, &offset).after(&linear), z_scale: scale.abs() }
    }

    /// The reflection across a line through the origin.
    pub fn reflect(line: &str) -> Result<Self> {
        let [a, b, c, d] = match line {
            "x" => [1.0, 0.0, 0.0, -1.0],
            "y" => [-1.0, 0.0, 0.0, 1.0],
            "diagonal" => [0.0, 1.0, 1.0, 0.0],
            "antidiagonal" => [0.0, -1.0, -1.0, 0.0],
            _ => bail!("{line:?} is not one of x, y, diagonal, antidiagonal"),
        };
        Self::from_numbers("matrix", &[a, b, c, d, 0.0, 0.0])
    }
}

/// Moves a scene as a whole. A 3-D code on its own moves in its space, anything else in the picture.
pub fn transform(layers: &[Layer], steps: &[TransformStep]) -> Result<Vec<Layer>> {
    let in_space =
        matches!(layers, [only] if only.system.dim() == 3 && only.system.code().projection.is_none());
    apply(layers, steps, if in_space { 3 } else { 2 })
}

/// Moves the picture in its plane, whatever the dimension of its codes.
pub fn place(layers: &[Layer], steps: &[TransformStep]) -> Result<Vec<Layer>> {
    apply(layers, steps, 2)
}

fn apply(layers: &[Layer], steps: &[TransformStep], dim: usize) -> Result<Vec<Layer>> {
    let mut motion = Affine::identity(dim);
    for (number, step) in (1..).zip(steps) {
        let next = match *step {
            TransformStep::Planar { map, z_scale } => with_depth(&map, z_scale, dim),
            TransformStep::Spatial(map) if dim == 3 => map,
            TransformStep::Spatial(_) => bail!(
                "step {number} moves in 3-D, which needs a 3-D code on its own, not one placed in a picture; \
                 give a planar step"
            ),
            TransformStep::Fit { window, keep_shape } => {
                fitting(&moved_layers(layers, &motion)?, window, keep_shape, dim)?
            }
        };
        motion = next.after(&motion);
        if is_singular(&next) || is_singular(&motion) || !motion.is_finite() {
            bail!(
                "step {number} is singular: it flattens the picture, and no code can undo that; \
                 avoid a scale of 0, a shear with KX*KY = 1 and a matrix with determinant 0"
            );
        }
    }
    moved_layers(layers, &motion)
}

fn moved_layers(layers: &[Layer], motion: &Affine) -> Result<Vec<Layer>> {
    layers.iter().map(|layer| Ok(Layer { system: moved(&layer.system, motion)?, ..layer.clone() })).collect()
}

fn with_depth(map: &Affine, z_scale: f64, dim: usize) -> Affine {
    let mut extended = map.extended(dim);
    if dim == 3 {
        extended.matrix[2][2] = z_scale;
    }
    extended
}

fn fitting(layers: &[Layer], window: Window, keep_shape: bool, dim: usize) -> Result<Affine> {
    let mut bounds = Window::EMPTY;
    for layer in layers {
        bounds = bounds.union(bounds_of(&layer.system)?);
    }
    let size = bounds.size();
    let noise = FLAT_RATIO * size.max_element() + 16.0 * f64::EPSILON * bounds.center().abs().max_element();
    let stretch = window.size() / size;
    let is_wide = size.cmpgt(DVec2::splat(noise));
    let even =
        if is_wide.any() { DVec2::select(is_wide, stretch, DVec2::INFINITY).min_element() } else { 1.0 };
    let scale = if keep_shape || !is_wide.all() { DVec2::splat(even) } else { stretch };
    let shift = window.center() - scale * bounds.center();
    let fit = with_depth(&Affine::planar([scale.x, 0.0, 0.0, scale.y, shift.x, shift.y]), even, dim);
    if dim == 2 {
        return Ok(fit);
    }
    // The box is given in the picture plane, so the fit is carried back through the 3-D view.
    let world_from_state = layers[0].system.world_from_state();
    let state_from_world = inverse(&world_from_state).ok_or_else(out_of_range)?;
    Ok(state_from_world.after(&fit).after(&world_from_state))
}

fn moved(system: &System, motion: &Affine) -> Result<System> {
    let mut code = system.code().clone();
    let dim = system.dim();
    if *motion == Affine::identity(motion.dim) {
        return Ok(system.clone());
    }
    // Variations are tied to their own axes, so only the picture of a nonlinear code can move.
    if dim != motion.dim || code.projection.is_some() || code.is_nonlinear() {
        code.projection = Some(motion.extended(dim).after(&code.projection.unwrap_or(Affine::identity(dim))));
        return code.build();
    }
    let back = inverse(&Affine { offset: [0.0; MAX_DIM], ..*motion }).ok_or_else(out_of_range)?;
    for map in &mut code.maps {
        // The motion's own shift is kept out of the products, where a large one would cost digits.
        let mut image = motion.after(&map.affine).after(&back);
        let shifted = Affine { offset: [0.0; MAX_DIM], ..image }.apply(&motion.offset);
        for (offset, shift) in image.offset.iter_mut().zip(shifted) {
            *offset -= shift;
        }
        map.affine = image;
    }
    code.build()
}

fn out_of_range() -> Error {
    Error::new("the steps scale the code past the range of numbers; use milder ones")
}

#[cfg(test)]
mod tests;
