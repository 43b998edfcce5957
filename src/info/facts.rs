//! All that `fernery info` says of a scene.

use std::fmt::{self, Debug, Display};

use rayon::prelude::*;
use serde_json::Value;

use super::sampled::Report;
use super::{figure, json, table};
use crate::analysis::box_count::{BoxDimension, is_projection};
use crate::analysis::survey::{Survey, bounds_of_all};
use crate::error::{Result, bail};
use crate::model::Scene;
use crate::monitor::{Monitor, stop_if_cancelled};

/// What follows from a scene's codes: bounds, fixed points, moments and dimensions. It displays as a table.
///
/// The commonest figures have methods, and [`Self::to_json`] has them all.
///
/// ```
/// use fernery::{Info, Scene};
///
/// let info = Info::of(&Scene::load("sierpinski")?, &())?;
/// assert!(info.is_certified());
/// assert!((info.similarity_dimension().unwrap() - 3f64.log2()).abs() < 1e-9);
/// assert_eq!(info.to_json()["maps"][0]["contraction"], 0.5);
/// # Ok::<(), fernery::Error>(())
/// ```
pub struct Info {
    scene: Scene,
    findings: Findings,
}

enum Findings {
    /// One for each layer.
    Exact(Vec<Survey>),
    /// Of a scene with variations.
    Sampled(Box<Report>),
}

impl Info {
    /// Measures `scene`. Passes of feedback are counted for an image of 1024 pixels.
    pub fn of(scene: &Scene, monitor: &dyn Monitor) -> Result<Self> {
        Self::for_size(scene, 1024, monitor)
    }

    /// As [`Self::of`], with the passes counted for an image whose longer side has so many `pixels`.
    pub fn for_size(scene: &Scene, pixels: u32, monitor: &dyn Monitor) -> Result<Self> {
        let findings = if scene.codes().iter().any(|code| code.is_nonlinear()) {
            Findings::Sampled(Report::of(scene, monitor)?.into())
        } else {
            Findings::Exact(surveys(scene, pixels.max(1), monitor)?)
        };
        Ok(Self { scene: scene.clone(), findings })
    }

    /// The box around all its fractals, as `[x_min, x_max, y_min, y_max]`.
    pub fn bounds(&self) -> [f64; 4] {
        match &self.findings {
            Findings::Exact(surveys) => bounds_of_all(surveys).to_ranges(),
            Findings::Sampled(report) => report.bounds().to_ranges(),
        }
    }

    /// Whether the bounds are proved, and not estimated.
    pub fn is_certified(&self) -> bool {
        match &self.findings {
            Findings::Exact(surveys) => surveys.iter().all(|survey| survey.extent.certified),
            Findings::Sampled(_) => false,
        }
    }

    /// The centre of mass of a single affine code, if it has one.
    pub fn mean(&self) -> Option<[f64; 2]> {
        Some(self.single()?.moments?.mean.to_array())
    }

    /// The solution of Moran's equation, for a single code whose maps are all similarities.
    pub fn similarity_dimension(&self) -> Option<f64> {
        self.single()?.similarity_dimension
    }

    /// An estimate of a single code's dimension by counting boxes.
    pub fn box_dimension(&self) -> Option<f64> {
        Some(self.counted()?.value)
    }

    /// Whether finer boxes would give about the same [`Self::box_dimension`].
    pub fn is_box_dimension_settled(&self) -> bool {
        self.counted().is_some_and(|dimension| dimension.is_settled)
    }

    /// Whether [`Self::box_dimension`] is that of a projection to the picture, as for a 3-D code.
    pub fn is_box_dimension_projected(&self) -> bool {
        self.counted().is_some() && is_projection(&self.scene.layers[0].system)
    }

    /// Everything, as the JSON of `fernery info`. A value that does not exist is null.
    pub fn to_json(&self) -> Value {
        match &self.findings {
            Findings::Exact(surveys) => json::of_scene(&self.scene, surveys),
            Findings::Sampled(report) => report.json(),
        }
    }

    /// An SVG figure of the fixed points, the contours and the copies. It needs affine maps.
    pub fn plot(&self, monitor: &dyn Monitor) -> Result<String> {
        let Findings::Exact(surveys) = &self.findings else {
            bail!("‹plot› draws fixed points and copies, which need affine maps; use `fernery render`");
        };
        figure::svg(&self.scene.name, surveys, monitor)
    }

    fn counted(&self) -> Option<BoxDimension> {
        match &self.findings {
            Findings::Sampled(report) if report.fractals.len() == 1 => report.fractals[0].box_dimension,
            _ => self.single()?.box_dimension,
        }
    }

    fn single(&self) -> Option<&Survey> {
        match &self.findings {
            Findings::Exact(surveys) if surveys.len() == 1 => surveys.first(),
            _ => None,
        }
    }
}

fn surveys(scene: &Scene, pixels: u32, monitor: &dyn Monitor) -> Result<Vec<Survey>> {
    // Gathered first, so that the error shown does not depend on which thread was quicker.
    let surveys: Vec<Result<Survey>> =
        (0..scene.layers.len()).into_par_iter().map(|index| survey(scene, index, pixels, monitor)).collect();
    surveys.into_iter().collect()
}

fn survey(scene: &Scene, index: usize, pixels: u32, monitor: &dyn Monitor) -> Result<Survey> {
    stop_if_cancelled(monitor)?;
    let layer = &scene.layers[index];
    let system = layer.system.affine_for("info");
    if scene.layers.len() == 1 {
        return Survey::of(scene.name.clone(), &system?, pixels);
    }
    let name = if layer.name.is_empty() { format!("fractal {}", index + 1) } else { layer.name.clone() };
    system.and_then(|system| Survey::of(name.clone(), &system, pixels)).map_err(|error| error.within(&name))
}

impl Display for Info {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&match &self.findings {
            Findings::Exact(surveys) => table::of_scene(&self.scene, surveys),
            Findings::Sampled(report) => report.table(),
        })
    }
}

impl Debug for Info {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Info").field(&self.to_json()).finish()
    }
}
