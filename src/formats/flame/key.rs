//! What makes a flame a keyframe: its time, and how it leads to the next. The defaults are flam3's.

use super::camera;
use super::dialect::FlameDialect;
use super::xml::Element;
use crate::error::{Error, Result};
use crate::model::genome::{Genome, Motion};
use crate::model::keyframe::{
    FlameCamera, FlameKey, FlameNumber, KeyDetails, MatrixMixing, PaletteMixing, TemporalFilter,
    TemporalShape,
};

const LATEST_TIME: f64 = 1e12;
const MOST_STEPS: f64 = 1e5;

/// A flame's maps and its own motions.
pub struct MovingParts {
    pub genome: Genome,
    pub motions: Vec<Motion<FlameNumber>>,
    pub motion_fault: Option<Error>,
}

/// A flame of several layers has no `parts`.
pub fn read(flame: &Element, parts: Option<MovingParts>) -> Result<KeyDetails> {
    let time = flame.number_or("time", 0.0)?;
    if time.abs() > LATEST_TIME {
        return Err(
            flame.fault_in("time", format!("time counts frames, and must be within {LATEST_TIME:e} of 0"))
        );
    }
    let key = match parts {
        Some(parts) => Some(Box::new(flame_key(flame, parts)?)),
        None => None,
    };
    Ok(KeyDetails { time: Some(time), flame: key, ..KeyDetails::default() })
}

fn flame_key(
    flame: &Element,
    MovingParts { genome, motions, motion_fault }: MovingParts,
) -> Result<FlameKey> {
    use MatrixMixing::{Linear, Log, Old};
    let matrices = [("log", Log), ("linear", Linear), ("old", Old), ("older", Old)];
    let palettes = [
        ("hsv_circular", PaletteMixing::ShortHue(flame.number_or("hsv_rgb_palette_blend", 0.0)?)),
        ("hsv", PaletteMixing::Hsv),
        ("rgb", PaletteMixing::Rgb),
        ("sweep", PaletteMixing::Sweep),
    ];
    let shapes = [
        ("box", TemporalShape::Box),
        ("gaussian", TemporalShape::Gaussian),
        ("exp", TemporalShape::Power(flame.number_or("temporal_filter_exp", 0.0)?)),
    ];
    let passes = match flame.last_of(&["passes", "batches"]) {
        Some((name, _)) => flame.number_or(name, 1.0)?,
        None => 1.0,
    };
    let dialect = FlameDialect::of(flame);
    Ok(FlameKey {
        motions,
        stagger: flame.number_or("stagger", 0.0)?.clamp(0.0, 1.0),
        genome,
        motion_fault,
        camera: FlameCamera {
            scale: camera::scale(flame, dialect)?,
            zoom: camera::zoom(flame, dialect)?,
            rotate: camera::rotation(flame, dialect)?,
            quality: flame.number_or("quality", 1.0)?,
        },
        is_smooth: flame.choice(&["interpolation"], &[("linear", false), ("smooth", true)])?,
        matrices: flame.choice(&["interpolation_type", "interpolation_space"], &matrices)?,
        palettes: flame.choice(&["palette_interpolation"], &palettes)?,
        blur: TemporalFilter {
            steps: (passes * flame.number_or("temporal_samples", 1000.0)?).clamp(1.0, MOST_STEPS) as u32,
            width: flame.number_or("temporal_filter_width", 1.0)?.clamp(0.0, 100.0),
            shape: flame.choice(&["temporal_filter_type"], &shapes)?,
        },
    })
}
