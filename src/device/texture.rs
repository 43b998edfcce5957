//! Arrays that are kept in textures, for values that one kernel writes and the next reads many times. Lavapipe
//! reads a texture for eight lanes at once, and a storage buffer word by word, about ten times as slowly.

use bytemuck::Pod;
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

    /// A texture of `rgba32uint` that holds `values`, which make up whole texels.
    pub fn upload<T: Pod>(&self, values: &[T]) -> Result<Texture> {
        let texels: &[[u32; 4]] = bytemuck::cast_slice(values);
        let texture = self.create(TextureFormat::Rgba32Uint, texels.len())?;
        let (rows, rest) = texels.as_chunks::<ROW>();
        self.write(&texture, 0, ROW, rows.as_flattened())?;
        self.write(&texture, rows.len(), rest.len(), rest)?;
        Ok(texture)
    }

    /// Writes rows of this `width`, from row `top` on.
    fn write(&self, texture: &Texture, top: usize, width: usize, texels: &[[u32; 4]]) -> Result<()> {
        if texels.is_empty() {
            return Ok(());
        }
        let origin = wgpu::Origin3d { y: top as u32, ..wgpu::Origin3d::ZERO };
        let place = wgpu::TexelCopyTextureInfo { origin, ..texture.as_image_copy() };
        let bytes_per_row = Some(size_of_val(&texels[..width]) as u32);
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row, ..Default::default() };
        let size = wgpu::Extent3d {
            width: width as u32,
            height: (texels.len() / width) as u32,
            depth_or_array_layers: 1,
        };
        self.queue
            .checked(|_| self.queue.raw.write_texture(place, bytemuck::cast_slice(texels), layout, size))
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
