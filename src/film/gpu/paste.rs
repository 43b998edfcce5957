//! Puts a tile's finished blocks into a texture, without leaving the device. It runs shaders/film/paste.wgsl.

use wgpu::{Buffer, Texture};

use super::blocks::BLOCK_SIDE;
use crate::device::gpu::Gpu;
use crate::device::layout::shared_struct;
use crate::device::readback::Readback;
use crate::device::shader::ShaderSource;
use crate::error::Result;
use crate::film::pixels::rgba_of;
use crate::model::PixelRect;

/// The place of a block that has no light.
const DARK: u32 = u32::MAX;

shared_struct! {
    PasteWork {
        /// Blocks in a row of the tile, and pixels from one row of the output to the next.
        columns: u32,
        stride: u32,
        dark_pixel: u32,
        padding: u32,
    }
}

pub fn source(channels: u32) -> ShaderSource {
    ShaderSource::new()
        .uniform_of::<PasteWork>("work", 0)
        .constant("CHANNELS", channels)
        .constant("BLOCK_SIDE", BLOCK_SIDE)
        .constant("DARK", DARK)
        .text(include_str!("../../../shaders/film/paste.wgsl"))
}

/// `blocks` has the 8-bit pixels of the blocks at `corners`. The readback shows only that the work was done.
pub fn paste(
    gpu: &Gpu,
    (blocks, corners): (&Buffer, &[[u32; 2]]),
    dark_pixel: &[u8],
    tile: PixelRect,
    texture: &Texture,
) -> Result<Readback> {
    let [columns, block_rows] = [tile.width, tile.height].map(|side| side.div_ceil(BLOCK_SIDE));
    let mut places = vec![DARK; (columns * block_rows) as usize];
    for (place, [left, top]) in (0..).zip(corners) {
        places[(top / BLOCK_SIDE * columns + left / BLOCK_SIDE) as usize] = place;
    }
    let row_bytes = (4 * columns * BLOCK_SIDE).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
    let rows = gpu.scratch((row_bytes * block_rows * BLOCK_SIDE) as usize)?;
    let dark_word = u32::from_le_bytes(rgba_of(dark_pixel, u8::MAX));
    let work =
        gpu.uniform(&[PasteWork { columns, stride: row_bytes / 4, dark_pixel: dark_word, padding: 0 }])?;
    let finished = gpu.buffer(4)?;
    let buffers = [(0, &work), (1, blocks), (2, &gpu.upload(&places)?), (3, &rows), (4, &finished)];
    gpu.dispatch(&gpu.pipeline(&source(dark_pixel.len() as u32), "paste")?, &buffers, places.len())?;
    gpu.confirm(&finished, places.len() as u64)?;

    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(row_bytes), ..Default::default() };
    let origin = wgpu::Origin3d { x: tile.left as u32, y: tile.top as u32, z: 0 };
    gpu.queue().submit(|encoder| {
        encoder.copy_buffer_to_texture(
            wgpu::TexelCopyBufferInfo { buffer: &rows, layout },
            wgpu::TexelCopyTextureInfo { origin, ..texture.as_image_copy() },
            wgpu::Extent3d { width: tile.width, height: tile.height, depth_or_array_layers: 1 },
        );
    })?;
    gpu.read_later(&finished, 4)
}
