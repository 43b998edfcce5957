//! How one layer of a scene should look.

use glam::Vec3;

use crate::analysis::exposure::Exposure;
use crate::film::flame_tone::DensityLook;
use crate::film::ramp::Ramp;
use crate::film::tone::ToneSettings;
use crate::model::{Palette, Settings, Style};

/// Opacities are tabulated for counts of hits below this.
const TABLE_HITS: usize = 4096;

pub struct Appearance {
    pub style: Style,
    pub ramp: Ramp,
    /// The one colour of [`Style::Density`].
    pub ink: Vec3,
    pub tone: ToneSettings,
    /// Replaces `tone` for a histogram.
    pub flame: Option<DensityLook>,
    /// The last table that was made, since every tile of a picture asks for the same one.
    opacities: Option<(Exposure, Vec<f32>)>,
}

impl Appearance {
    pub fn new(palette: &Palette, settings: &Settings, flame: Option<DensityLook>) -> Self {
        let tone = ToneSettings::new(settings);
        let style = settings.style.unwrap_or_default();
        Self { style, ramp: Ramp::new(palette), ink: tone.ink(), tone, flame, opacities: None }
    }

    /// The opacity of each small count of hits, from 0.
    pub fn opacities(&mut self, exposure: Exposure) -> &[f32] {
        self.opacities.take_if(|(made_for, _)| *made_for != exposure);
        let curve = self.tone.curve(exposure);
        let table = (0..TABLE_HITS).map(|hits| curve.opacity(hits as f32));
        &self.opacities.get_or_insert_with(|| (exposure, table.collect())).1
    }
}
