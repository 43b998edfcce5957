//! The images of feedback, on either device, and passes between them.

use glam::DAffine2;
use wgpu::Buffer;

use super::cpu::scatter::{self, StripCopy};
use super::cpu::{gather, optics};
use super::gpu::GpuPasses;
use super::plan::pass::{ImageCopy, Optics, PassReport};
use super::plan::sweep::plan_sweeps;
use super::reference;
use crate::device::backend::Backend;
use crate::device::gpu::MAX_BINDING_BYTES;
use crate::error::Result;
use crate::film::memory::FilmMemory;
use crate::film::texel::{Texel, TexelFormat};
use crate::model::PixelRect;
use crate::monitor::{Monitor, stop_if_cancelled};

/// Copies that are planned together, which bounds the memory of their lists.
const COPIES_AT_ONCE: usize = 1 << 14;

/// An image, in strips of whole rows that each fit one binding. Only the runner that made it can use it.
pub struct FeedbackImage {
    strips: Vec<ImageStrip>,
}

/// On the host it has `texels`, and on a GPU a `buffer` in their place.
struct ImageStrip {
    area: PixelRect,
    texels: Vec<Texel>,
    buffer: Option<Buffer>,
}

impl ImageStrip {
    fn buffer(&self) -> &Buffer {
        self.buffer.as_ref().expect("a runner on a GPU gives each strip a buffer")
    }
}

/// Makes images of one format and runs passes on them.
pub struct PassRunner {
    pub format: TexelFormat,
    on_gpu: Option<GpuPasses>,
    is_reference: bool,
    strip_bytes: usize,
}

impl PassRunner {
    pub fn new(backend: &Backend, format: TexelFormat) -> Result<Self> {
        let on_gpu = backend.gpu().map(|gpu| GpuPasses::new(gpu, format)).transpose()?;
        let is_reference = matches!(backend, Backend::Reference);
        Ok(Self { format, on_gpu, is_reference, strip_bytes: MAX_BINDING_BYTES })
    }

    fn dark_image(&self, area: PixelRect) -> Result<FeedbackImage> {
        let rows = (self.strip_bytes / size_of::<Texel>() / area.width as usize).max(1);
        let mut strips = Vec::new();
        for area in area.bands(rows as u32) {
            let mut strip = ImageStrip { area, texels: Vec::new(), buffer: None };
            match &self.on_gpu {
                Some(on_gpu) => strip.buffer = Some(on_gpu.gpu.buffer(area.area() * size_of::<Texel>())?),
                None => strip.texels = vec![[0; 2]; area.area()],
            }
            strips.push(strip);
        }
        Ok(FeedbackImage { strips })
    }

    /// An image that holds what `fill` puts in each strip.
    pub fn image_from(
        &self,
        area: PixelRect,
        fill: impl Fn(PixelRect, &mut [Texel]),
    ) -> Result<FeedbackImage> {
        let mut image = self.dark_image(area)?;
        for strip in &mut image.strips {
            if let Some(on_gpu) = &self.on_gpu {
                let mut texels = vec![[0; 2]; strip.area.area()];
                fill(strip.area, &mut texels);
                on_gpu.gpu.write(strip.buffer(), 0, &texels);
                on_gpu.gpu.flush()?;
            } else {
                fill(strip.area, &mut strip.texels);
            }
        }
        Ok(image)
    }

    /// One pass: a new image that covers `area`.
    pub fn run_pass(
        &mut self,
        sources: &[FeedbackImage],
        copies: &[ImageCopy],
        area: PixelRect,
        monitor: &dyn Monitor,
    ) -> Result<FeedbackImage> {
        let mut target = self.dark_image(area)?;
        if self.on_gpu.is_none() && !self.is_reference && scatter::serves(self.format) {
            let mut strip_copies = Vec::with_capacity(copies.len());
            for copy in copies {
                let filter = copy.filter(self.format.kind);
                for ImageStrip { area, texels, .. } in &sources[copy.source].strips {
                    let footprint = filter.footprint(*area);
                    strip_copies.push(StripCopy { copy, strip: *area, texels, footprint });
                }
            }
            for into in &mut target.strips {
                scatter::scatter(self.format, &strip_copies, into.area, &mut into.texels, monitor)?;
            }
            return Ok(target);
        }
        for (index, source) in sources.iter().enumerate() {
            let of_source: Vec<&ImageCopy> = copies.iter().filter(|copy| copy.source == index).collect();
            for copies in of_source.chunks(COPIES_AT_ONCE) {
                for from in &source.strips {
                    for into in &mut target.strips {
                        stop_if_cancelled(monitor)?;
                        self.add_copies(copies, from, into)?;
                    }
                }
            }
        }
        Ok(target)
    }

    fn add_copies(&mut self, copies: &[&ImageCopy], from: &ImageStrip, into: &mut ImageStrip) -> Result<()> {
        if self.is_reference {
            for copy in copies {
                reference::scatter(self.format, copy, (from.area, &from.texels), into.area, &mut into.texels);
            }
            return Ok(());
        }
        let (stamps, sweeps) = plan_sweeps(copies, self.format.kind, from.area, into.area);
        if let Some(on_gpu) = &mut self.on_gpu {
            return on_gpu.gather(&stamps, &sweeps, from.buffer(), into.buffer(), into.area);
        }
        let width = into.area.width as usize;
        for sweep in &sweeps {
            gather::gather(self.format, &stamps, sweep, &from.texels, &mut into.texels, width);
        }
        Ok(())
    }

    /// Applies the threshold and the aperture to `image`, and compares it with the `earlier` one of
    /// the same size.
    pub fn apply_optics(
        &mut self,
        image: &mut FeedbackImage,
        earlier: &FeedbackImage,
        threshold: Option<f64>,
        aperture_from_pixel: Option<DAffine2>,
    ) -> Result<PassReport> {
        let mut report = PassReport::default();
        for (strip, earlier) in image.strips.iter_mut().zip(&earlier.strips) {
            let optics = Optics::new(threshold, aperture_from_pixel, strip.area);
            report = report.and(match &mut self.on_gpu {
                Some(on_gpu) => on_gpu.apply_optics(&optics, earlier.buffer(), strip.buffer())?,
                None => optics::apply_optics(self.format.kind, &optics, &earlier.texels, &mut strip.texels),
            });
        }
        Ok(report)
    }

    /// A copy of `area`, on the image's own device. It is dark where the image does not reach.
    pub fn cut(&self, image: &FeedbackImage, area: PixelRect) -> Result<FilmMemory<Texel>> {
        let Some(on_gpu) = &self.on_gpu else {
            let mut texels = vec![[0; 2]; area.area()];
            for strip in &image.strips {
                for [from, to, count] in common_spans(strip.area, area) {
                    texels[to..][..count].copy_from_slice(&strip.texels[from..][..count]);
                }
            }
            return Ok(texels.into());
        };
        on_gpu.confirm()?;
        FilmMemory::on_device(&on_gpu.gpu, area.area(), |texels| {
            for strip in &image.strips {
                on_gpu.gpu.queue().submit(|encoder| {
                    for span in common_spans(strip.area, area) {
                        let [from, to, bytes] = span.map(|texels| (texels * size_of::<Texel>()) as u64);
                        encoder.copy_buffer_to_buffer(strip.buffer(), from, texels, to, bytes);
                    }
                })?;
            }
            Ok(())
        })
    }
}

/// The stretches of texels that lie in both rectangles: each one's start in the first, its start in the
/// second, and its length.
fn common_spans(first: PixelRect, second: PixelRect) -> Vec<[usize; 3]> {
    let Some(part) = second.touched_by(first.window().grown(-0.5)) else {
        return Vec::new();
    };
    if first.width == part.width && second.width == part.width {
        return vec![[index_in(first, part), index_in(second, part), part.area()]];
    }
    part.bands(1).map(|row| [index_in(first, row), index_in(second, row), row.area()]).collect()
}

/// The index in `whole` of the first texel of `part`.
fn index_in(whole: PixelRect, part: PixelRect) -> usize {
    (part.top - whole.top) as usize * whole.width as usize + (part.left - whole.left) as usize
}

#[cfg(test)]
mod tests {
    use glam::{DVec2, Vec3};

    use super::*;
    use crate::film::texel::TexelKind;
    use crate::model::{ColorStep, Device};

    #[test]
    fn strips_give_the_same_image_as_one_binding() {
        let area = PixelRect::of_size([50, 40]);
        let format = TexelFormat { kind: TexelKind::Measure, has_rgb: false };
        let map = DAffine2::from_scale_angle_translation(DVec2::new(0.6, 0.3), 0.9, DVec2::new(20.0, 3.0));
        let copy = ImageCopy { source: 0, target_from_source: map, mass: 1.0, color: ColorStep::UNCHANGED };
        for device in [Device::Cpu, Device::Gpu] {
            let [whole, split] = [MAX_BINDING_BYTES, 50 * 8 * 7].map(|strip_bytes| {
                let mut runner =
                    PassRunner { strip_bytes, ..PassRunner::new(&Backend::open(device), format).unwrap() };
                let fill = |rect: PixelRect, texels: &mut [Texel]| {
                    for (index, texel) in (rect.top * 50..).zip(texels) {
                        *texel = format.texel((index % 11) as f32, Vec3::ZERO);
                    }
                };
                let start = runner.image_from(area, fill).unwrap();
                let image = runner.run_pass(&[start], &[copy], area, &()).unwrap();
                let amounts =
                    |texels: &[Texel]| texels.iter().map(|&texel| format.amount(texel)).collect::<Vec<f32>>();
                runner.cut(&image, area).unwrap().read(amounts).unwrap()
            });
            let mass: f32 = (0..2000).map(|index| (index % 11) as f32).sum();
            assert!((whole.iter().sum::<f32>() / mass - 1.0).abs() < 1e-4);
            assert!(whole.iter().zip(&split).all(|(a, b)| (a - b).abs() < 1e-2));
        }
    }
}
