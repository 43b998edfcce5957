//! What makes a flame a keyframe: its time, and how it leads to the next. The defaults are flam3's.

use super::xml::Element;
use crate::error::{Error, Result};
use crate::model::genome::Genome;
use crate::model::keyframe::{
    FlameCamera, FlameKey, KeyDetails, MatrixMixing, PaletteMixing, TemporalFilter, TemporalShape,
};

const LATEST_TIME: f64 = 1e12;
const MOST_STEPS: f64 = 1e5;

/// A flame of several layers has no `genome`. One comes with any fault in its motions.
pub fn read(flame: &Element, genome: Option<(Genome, Option<Error>)>) -> Result<KeyDetails> {
    let time = flame.number_or("time", 0.0)?;
    if time.abs() > LATEST_TIME {
        return Err(
            flame.fault_in("time", format!("time counts frames, and must be within {LATEST_TIME:e} of 0"))
        );
    }
    let key = match genome {
        Some(genome) => Some(Box::new(flame_key(flame, genome)?)),
        None => None,
    };
    Ok(KeyDetails { time: Some(time), flame: key, ..KeyDetails::default() })
}

fn flame_key(flame: &Element, (genome, motion_fault): (Genome, Option<Error>)) -> Result<FlameKey> {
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
    Ok(FlameKey {
        genome,
        motion_fault,
        camera: FlameCamera {
            scale: flame.number_or("scale", 50.0)?,
            zoom: flame.number_or("zoom", 0.0)?,
            rotate: flame.number_or("rotate", 0.0)?,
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
