//! Draws one picture of a training set, on each device.

pub mod cpu;
pub mod gpu;
pub mod plan;
pub mod reference;

use crate::model::Device;
use plan::{HueImage, Raster, SeededCode};

/// Draws with SIMD, unless the reference is asked for or the code needs its f64. `keys` is scratch space.
pub fn on_host(seeded: &SeededCode, raster: &Raster, device: Device, keys: &mut Vec<u32>) -> HueImage {
    if device != Device::Reference
        && let Some(image) = cpu::draw(seeded, raster, keys)
    {
        return image;
    }
    reference::draw(&seeded.code.system, seeded.seed, raster)
}
