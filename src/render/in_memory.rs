//! Pictures that are returned, and not written.

use super::image::Image;
use super::image_spec::image_spec;
use super::picture::StillPicture;
use super::renderer::Renderer;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::scene::to_toml;
use crate::model::{Scene, Settings};
use crate::output::memory::default_memory;
use crate::output::png::encode_png;
use crate::output::spec::{FileKind, ImageSpec};

impl Renderer<'_> {
    /// The picture as 8-bit sRGB: red, green, blue and straight alpha.
    pub fn pixels(&self, scene: &Scene, settings: &Settings) -> Result<Image<[u8; 4]>> {
        let (spec, bytes) =
            self.in_memory(scene, &settings.clone().depth(8), FileKind::Png, size_of::<[u8; 4]>())?;
        Ok(Image::rgba(&spec, &bytes, u8::MAX))
    }

    /// As [`Self::pixels`], with 16 bits a channel.
    pub fn pixels_16(&self, scene: &Scene, settings: &Settings) -> Result<Image<[u16; 4]>> {
        let (spec, bytes) =
            self.in_memory(scene, &settings.clone().depth(16), FileKind::Png, size_of::<[u16; 4]>())?;
        let samples: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).collect();
        drop(bytes);
        Ok(Image::rgba(&spec, &samples, u16::MAX))
    }

    /// The method's own number for each pixel: the hits of the chaos game, the escape time
    /// (infinite inside), or the intensity of feedback.
    pub fn values(&self, scene: &Scene, settings: &Settings) -> Result<Image<f64>> {
        let (spec, bytes) = self.in_memory(scene, settings, FileKind::Npy, size_of::<f64>())?;
        Ok(Image::of(&spec, spec.format.numbers(&bytes)))
    }

    /// The bytes of a PNG file of the picture, with the scene inside it.
    pub fn png(&self, scene: &Scene, settings: &Settings) -> Result<Vec<u8>> {
        let (spec, bytes) = self.in_memory(scene, settings, FileKind::Png, size_of::<[u8; 4]>())?;
        encode_png(&spec, &bytes)
            .map_err(|cause| Error::other(format!("cannot encode a PNG: {cause}")).with_source(cause))
    }

    /// Refuses `count` images that the machine cannot hold. The system might grant the memory, and end the process later.
    pub(super) fn check_room(&self, spec: &ImageSpec, count: usize, bytes_a_pixel: usize) -> Result<()> {
        let [width, height] = spec.size;
        let needed =
            (u64::from(width) * u64::from(height) * bytes_a_pixel as u64).saturating_mul(count as u64);
        if needed <= default_memory().max(self.tiling.budget()) {
            return Ok(());
        }
        let images = if count == 1 { "an image".into() } else { format!("{count} frames") };
        let message = format!(
            "holding {images} of {width}x{height} takes {} MiB, which is more than is free; lower ‹size›, write a file, or raise ‹memory›",
            needed.div_ceil(1 << 20)
        );
        Err(Error::of_kind(ErrorKind::Memory, message))
    }

    /// A picture that is returned, and not written.
    pub(super) fn unwritten(
        &self,
        scene: &Scene,
        settings: &Settings,
        kind: FileKind,
    ) -> Result<StillPicture<'_>> {
        self.refuse(&["work", "shard", "frames"], "a picture that is not written to a file")?;
        StillPicture::new(self, scene, settings, kind)
    }

    /// The pixels as a file of this kind would hold them. The caller's copy will take `copy_bytes` for each.
    fn in_memory(
        &self,
        scene: &Scene,
        settings: &Settings,
        kind: FileKind,
        copy_bytes: usize,
    ) -> Result<(ImageSpec, Vec<u8>)> {
        let mut picture = self.unwritten(scene, settings, kind)?;
        let mut spec = image_spec(&picture.job, kind)?;
        self.check_room(&spec, 1, spec.format.bytes_per_pixel() + copy_bytes)?;
        picture.grow_film()?;
        spec.scene_text = to_toml(&picture.job.scene);
        let monitor = picture.monitor();
        let bytes = picture.painters(&spec, false, None)?.collect(&monitor)?;
        picture.finish();
        Ok((spec, bytes))
    }
}
