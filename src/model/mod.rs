//! Affine maps, systems, scenes and views. Validated when built; no I/O and no GPU.

mod affine;
mod chain;
mod color;
mod scene;
mod settings;
mod system;
mod view;

pub(crate) use affine::{Affine, MAX_DIM, Point, dot, sin_cos_degrees};
pub(crate) use chain::{Chain, recurrent_maps};
pub(crate) use color::{Background, Color, Palette, linear_from_srgb, srgb_from_linear};
pub use scene::Scene;
pub(crate) use scene::{Layer, MAX_LAYERS};
pub(crate) use settings::{Budget, FlameTone, MAX_SAMPLES, Search};
pub use settings::{Device, Method, Settings, Style};
pub(crate) use system::{Code, ColorStep, MAX_MAPS, MAX_TABLE_MAPS, Map, System};
pub(crate) use view::{PixelRect, View, Window};
