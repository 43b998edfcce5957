//! Arrays that are kept in textures, for values that one kernel writes and the next reads many times. Lavapipe
//! reads a texture for eight lanes at once, and a storage buffer word by word, about ten times as slowly.

use glam::UVec4;
use wgpu::{Texture, TextureFormat, TextureUsages};

use super::queue::Queue;
use super::shader::ShaderSource;
use crate::error::Result;
use crate::recycler::{Recycled, Recycler};

/// An array is folded into rows of this many texels.
const ROW: usize = 2048;

/// Adds `texel_at`, which gives the place of the value with a given index.
pub fn with_texel_at(source: ShaderSource) -> ShaderSource {
    source.text(&format!(
        "fn texel_at(index: u32) -> vec2u {{\n    return vec2u(index % {ROW}u, index / {ROW}u);\n}}\n"
    ))
}

/// Cheap to clone; the clones share their textures.
#[derive(Clone)]
pub struct Textures {
    queue: Queue,
    spare_words: Recycler<Texture>,
    spare_vectors: Recycler<Texture>,
}

impl Textures {
    pub fn new(queue: Queue) -> Self {
        Self { queue, spare_words: Recycler::default(), spare_vectors: Recycler::default() }
    }

    /// Room for `count` values of `r32uint`, with any content.
    pub fn words(&self, count: usize) -> Result<Recycled<Texture>> {
        self.take(&self.spare_words, TextureFormat::R32Uint, count)
    }

    /// Room for `count` values of `rgba32uint`, with any content.
    pub fn vectors(&self, count: usize) -> Result<Recycled<Texture>> {
        self.take(&self.spare_vectors, TextureFormat::Rgba32Uint, count)
    }

    pub fn upload(&self, mut values: Vec<UVec4>) -> Result<Texture> {
        let texture = self.create(TextureFormat::Rgba32Uint, values.len())?;
        values.resize(ROW * texture.height() as usize, UVec4::ZERO);
        let bytes_per_row = Some((ROW * size_of::<UVec4>()) as u32);
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row, ..Default::default() };
        let bytes = bytemuck::cast_slice(&values);
        self.queue.checked(|_| {
            self.queue.raw.write_texture(texture.as_image_copy(), bytes, layout, texture.size())
        })?;
        Ok(texture)
    }

    fn take(
        &self,
        spares: &Recycler<Texture>,
        format: TextureFormat,
        count: usize,
    ) -> Result<Recycled<Texture>> {
        spares.take_at_least(count as u64, room_in, || self.create(format, count))
    }

    fn create(&self, format: TextureFormat, count: usize) -> Result<Texture> {
        let descriptor = wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d {
                width: ROW as u32,
                height: count.div_ceil(ROW).max(1) as u32,
                depth_or_array_layers: 1,
            },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage: TextureUsages::STORAGE_BINDING | TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST,
            view_formats: &[],
            texture_binding_view_dimension: None,
        };
        self.queue.checked(|device| device.create_texture(&descriptor))
    }
}

fn room_in(texture: &Texture) -> u64 {
    u64::from(texture.height()) * ROW as u64
}
