//! Maps, systems, scenes, views and settings. They are valid once built. No I/O and no GPU.

mod affine;
mod affine_system;
mod building;
mod chain;
mod choices;
mod color;
mod color_step;
mod curve;
mod flame_tone;
mod frame_look;
pub(crate) mod framing;
pub(crate) mod genome;
mod key_change;
pub(crate) mod keyframe;
mod nonlinear;
mod scene;
pub(crate) mod setting;
pub(crate) mod setting_value;
mod settings;
mod system;
pub(crate) mod vary;
mod view;

pub(crate) use affine::{Affine, MAX_DIM, Point, dot, short_turn, sin_cos_degrees};
pub(crate) use affine_system::AffineSystem;
pub(crate) use chain::{Chain, recurrent_maps};
pub use choices::{
    Budget, Device, FilterShape, Highlights, IterateStart, Method, PaletteMode, Search, Style, VideoQuality,
    Walk,
};
pub(crate) use choices::{StartShape, unknown_name};
pub use color::{Background, Color, Palette};
pub(crate) use color::{MAX_PALETTE_COLORS, linear_from_srgb, srgb_from_linear};
pub(crate) use color_step::ColorStep;
pub(crate) use curve::ToneSpline;
pub use flame_tone::FlameTone;
pub(crate) use frame_look::{ColorRule, FrameLook};
pub(crate) use nonlinear::{FinalMap, MAX_FINAL_MAPS, Nonlinear};
pub use scene::Scene;
pub(crate) use scene::{Layer, MAX_LAYERS, SourceText};
pub use settings::Settings;
pub(crate) use settings::{MAX_SAMPLES, SETTINGS};
pub use system::{Code, Map};
pub(crate) use system::{MAX_MAPS, MAX_TABLE_MAPS, System, VISIBILITY_STEPS, visibility_at};
pub(crate) use view::{PixelRect, View, Window};
