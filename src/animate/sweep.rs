//! A blend whose mix goes from the first walker alone to a given one.

use super::story::Story;
use crate::analysis::estimate::bounds_of;
use crate::edit::blend::Blend;
use crate::error::Result;
use crate::model::{Scene, Settings, Window};

/// The space round the pictures, as a fraction of their longer side.
const MARGIN: f64 = 0.04;
/// The camera holds the blend at this many steps along the way, or at each frame if they are fewer.
const MOST_STEPS: u32 = 32;

pub struct BlendSweep {
    parts: Vec<Scene>,
    last: Blend,
    frame: Option<[f64; 4]>,
}

impl BlendSweep {
    pub fn new(parts: Vec<Scene>, last: Blend, frames: u32) -> Result<Self> {
        let steps = (frames - 1).min(MOST_STEPS);
        let mut bounds = Window::EMPTY;
        for step in 0..=steps {
            let scene = last.partly(f64::from(step) / f64::from(steps)).of_scenes(&parts)?;
            let place = format!("frame {}", step * (frames - 1) / steps + 1);
            bounds = bounds.union(bounds_of(&scene.layers[0].system).map_err(|cause| cause.within(place))?);
        }
        let frame = bounds.grown(MARGIN * bounds.size().max_element());
        let has_area = frame.min.cmplt(frame.max).all();
        Ok(Self { parts, last, frame: has_area.then_some(frame.to_ranges()) })
    }
}

impl Story for BlendSweep {
    fn key_times(&self) -> &[f64] {
        &[0.0, 1.0]
    }

    fn scene_at(&self, time: f64) -> Result<Scene> {
        let settings = Settings { frame: self.frame, ..Settings::default() };
        Ok(Scene { settings, ..self.last.partly(time).of_scenes(&self.parts)? })
    }
}
