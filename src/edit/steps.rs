//! Transforms as a program gives them.

use super::transform::{TransformStep, transform};
use crate::error::{Error, Result};
use crate::model::Scene;
use crate::parse;

/// One move of a picture, which [`Scene::transformed`] makes by rewriting its code.
///
/// ```
/// use fernery::{Scene, Transform};
///
/// let steps = [Transform::rotate(90.0), Transform::fit(0.0, 640.0, 0.0, 480.0)];
/// let [left, right, ..] = Scene::load("fern")?.transformed(&steps)?.bounds()?;
/// assert!(left.abs() < 1e-3 && (right - 640.0).abs() < 1e-3);
/// # Ok::<(), fernery::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Transform(Result<TransformStep>);

impl Transform {
    fn of(name: &str, numbers: &[f64]) -> Self {
        Self(TransformStep::from_numbers(name, numbers))
    }

    /// Shifts by `h` to the right and `v` up.
    pub fn translate(h: f64, v: f64) -> Self {
        Self::of("translate", &[h, v])
    }

    /// Scales all axes alike about the origin.
    pub fn scale(factor: f64) -> Self {
        Self::of("scale", &[factor])
    }

    /// Turns counter-clockwise about the origin.
    pub fn rotate(degrees: f64) -> Self {
        Self::of("rotate", &[degrees])
    }

    /// x' = a x + b y + e, y' = c x + d y + f, from `[a, b, c, d, e, f]`.
    pub fn matrix(coefficients: [f64; 6]) -> Self {
        Self::of("matrix", &coefficients)
    }

    /// Fills this box exactly, stretching if need be.
    pub fn fit(x_min: f64, x_max: f64, y_min: f64, y_max: f64) -> Self {
        Self::of("fit", &[x_min, x_max, y_min, y_max])
    }

    /// Any step of `fernery transform`, by its flag's name and value, such as `("rotate", "30@1,2")`.
    ///
    /// The names are `translate`, `scale`, `rotate`, `shear`, `reflect`, `matrix`, `mother`, `fit`,
    /// `fit_inside`, `rotate_x` and `rotate_y`.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let step = match (name, text.split_once('@')) {
            ("reflect", _) => TransformStep::reflect(text),
            ("rotate", Some((angle, center))) => {
                let [x, y] = parse::array(center)?;
                TransformStep::from_numbers(name, &[parse::number(angle)?, x, y])
            }
            ("rotate", None) => TransformStep::from_numbers(name, &[parse::number(text)?]),
            _ => TransformStep::from_numbers(&name.replace('-', "_"), &parse::numbers(text)?),
        };
        Ok(Self(Ok(step.map_err(as_usage)?)))
    }
}

fn as_usage(cause: Error) -> Error {
    Error::usage(cause.to_string()).with_source(cause)
}

impl Scene {
    /// The scene whose picture is this one's after `steps`, in order. Its stored view stays where it was.
    pub fn transformed(&self, steps: &[Transform]) -> Result<Self> {
        let steps: Vec<TransformStep> =
            steps.iter().map(|step| step.0.clone().map_err(as_usage)).collect::<Result<_>>()?;
        Ok(Self { layers: transform(&self.layers, &steps)?, frame_looks: Vec::new(), ..self.clone() })
    }
}
