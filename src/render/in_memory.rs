//! Pictures that are returned, and not written.

use super::destinations::collect;
use super::image::Image;
use super::image_spec::{image_spec, product_for};
use super::painter::Painter;
use super::renderer::Renderer;
use super::tiling::Tiling;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::scene::to_toml;
use crate::methods::job::Job;
use crate::model::{Scene, Settings};
use crate::monitor::Monitor;
use crate::output::memory::default_memory;
use crate::output::png::encode_png;
use crate::output::spec::{FileKind, ImageSpec};

impl Renderer<'_> {
    /// The picture as 8-bit sRGB: red, green, blue and straight alpha.
    pub fn pixels(&self, scene: &Scene, settings: &Settings) -> Result<Image<[u8; 4]>> {
        self.checked_pixels(scene, settings, |_| Ok(()))
    }

    /// As [`Self::pixels`], with 16 bits a channel.
    pub fn pixels_16(&self, scene: &Scene, settings: &Settings) -> Result<Image<[u16; 4]>> {
        let check = |spec: &ImageSpec| self.check_room(spec, 1, 2 * size_of::<[u16; 4]>());
        let (spec, bytes) = self.in_memory(scene, &settings.clone().depth(16), FileKind::Png, check)?;
        let samples: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).collect();
        drop(bytes);
        Ok(Image::rgba(&spec, &samples, u16::MAX))
    }

    /// The method's own number for each pixel: the hits of the chaos game, the escape time
    /// (infinite inside), or the intensity of feedback.
    pub fn values(&self, scene: &Scene, settings: &Settings) -> Result<Image<f64>> {
        let check =
            |spec: &ImageSpec| self.check_room(spec, 1, spec.format.bytes_per_pixel() + size_of::<f64>());
        let (spec, bytes) = self.in_memory(scene, settings, FileKind::Npy, check)?;
        Ok(Image::of(&spec, spec.format.numbers(&bytes)))
    }

    /// The bytes of a PNG file of the picture, with the scene inside it.
    pub fn png(&self, scene: &Scene, settings: &Settings) -> Result<Vec<u8>> {
        let check = |spec: &ImageSpec| self.check_room(spec, 1, 2 * spec.format.bytes_per_pixel());
        let (spec, bytes) = self.in_memory(scene, settings, FileKind::Png, check)?;
        encode_png(&spec, &bytes).map_err(|cause| Error::other(format!("cannot encode a PNG: {cause}")))
    }

    /// As [`Self::pixels`]; `check` can refuse the image before any work.
    pub(super) fn checked_pixels(
        &self,
        scene: &Scene,
        settings: &Settings,
        check: impl FnOnce(&ImageSpec) -> Result<()>,
    ) -> Result<Image<[u8; 4]>> {
        let check = |spec: &ImageSpec| {
            check(spec)
                .and_then(|()| self.check_room(spec, 1, spec.format.bytes_per_pixel() + size_of::<[u8; 4]>()))
        };
        let (spec, bytes) = self.in_memory(scene, &settings.clone().depth(8), FileKind::Png, check)?;
        Ok(Image::rgba(&spec, &bytes, u8::MAX))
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

    /// The pixels as a file of this kind would hold them.
    pub(super) fn in_memory(
        &self,
        scene: &Scene,
        settings: &Settings,
        kind: FileKind,
        check: impl FnOnce(&ImageSpec) -> Result<()>,
    ) -> Result<(ImageSpec, Vec<u8>)> {
        self.refuse(&["work", "shard", "frames"], "a picture that is not written to a file")?;
        self.warn_of_idle(scene, settings);
        let gather = |job: &Job, painters: &mut [Painter], tiling: &Tiling, monitor: &dyn Monitor| {
            let spec = ImageSpec { scene_text: to_toml(&job.scene), ..image_spec(job, kind)? };
            collect(painters, &spec, tiling, monitor).map(|bytes| (spec, bytes))
        };
        if self.filming.is_wanted() {
            return self.by_way_of_film(scene, settings, kind, check, gather);
        }
        let job = Job::new(scene, settings, product_for(kind), self.monitor)?;
        let spec = image_spec(&job, kind)?;
        check(&spec)?;
        let backends = self.backends()?;
        let mut painters = Painter::for_backends(self.order(&job, &spec, false), &backends, self.monitor)?;
        let tiling = self.tiling.without(painters[0].kept_bytes());
        gather(&job, &mut painters, &tiling, self.monitor)
    }
}
