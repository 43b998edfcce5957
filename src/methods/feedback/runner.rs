//! The images of feedback, on either device, and passes between them.

use super::cpu::scatter::{self, StripCopy};
use super::cpu::{gather, optics};
use super::gpu::GpuPasses;
use super::plan::pass::{ImageCopy, Optics, PassReport};
use super::plan::sweep::plan_sweeps;
use super::reference;
use crate::device::backend::Backend;
use crate::device::gpu::MAX_BINDING_BYTES;
use crate::error::{Result, bail};
use crate::film::memory::FilmMemory;
use crate::film::texel::{Texel, TexelFormat};
use crate::model::PixelRect;
use crate::monitor::{Monitor, stop_if_cancelled};

/// Copies that are planned together, which bounds the memory of their lists.
const COPIES_AT_ONCE: usize = 1 << 14;

enum StripMemory {
    Host(Vec<Texel>),
    Device(wgpu::Buffer),
}

/// An image, in strips of whole rows that each fit one binding.
pub struct FeedbackImage {
    strips: Vec<(PixelRect, StripMemory)>,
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
        Ok(Self {
            format,
            on_gpu,
            is_reference: matches!(backend, Backend::Reference),
            strip_bytes: MAX_BINDING_BYTES,
        })
    }

    pub fn dark_image(&self, area: PixelRect) -> Result<FeedbackImage> {
        let rows = (self.strip_bytes / size_of::<Texel>() / area.width as usize).max(1);
        let strip = |top: u32| {
            let rect = PixelRect {
                top: area.top + top as i32,
                height: (area.height - top).min(rows as u32),
                ..area
            };
            Ok(match &self.on_gpu {
                Some(on_gpu) => {
                    (rect, StripMemory::Device(on_gpu.gpu.buffer(rect.area() * size_of::<Texel>())?))
                }
                None => (rect, StripMemory::Host(vec![[0; 2]; rect.area()])),
            })
        };
        Ok(FeedbackImage { strips: (0..area.height).step_by(rows).map(strip).collect::<Result<_>>()? })
    }

    /// An image that holds what `fill` puts in each strip.
    pub fn image_from(
        &self,
        area: PixelRect,
        fill: impl Fn(PixelRect, &mut [Texel]),
    ) -> Result<FeedbackImage> {
        let mut image = self.dark_image(area)?;
        for (rect, memory) in &mut image.strips {
            match (memory, &self.on_gpu) {
                (StripMemory::Host(texels), _) => fill(*rect, texels),
                (StripMemory::Device(buffer), Some(on_gpu)) => {
                    let mut texels = vec![[0; 2]; rect.area()];
                    fill(*rect, &mut texels);
                    on_gpu.gpu.write(buffer, 0, &texels);
                    on_gpu.gpu.flush()?;
                }
                _ => bail!("{MISMATCH}"),
            }
        }
        Ok(image)
    }

    /// One pass: a new image that covers `area`.
    pub fn run_pass(
        &mut self,
        sources: &[&FeedbackImage],
        copies: &[ImageCopy],
        area: PixelRect,
        monitor: &dyn Monitor,
    ) -> Result<FeedbackImage> {
        let mut target = self.dark_image(area)?;
        let format = self.format;
        if self.on_gpu.is_none() && !self.is_reference && scatter::serves(format) {
            let strips_of = |copy| {
                let copy: &ImageCopy = copy;
                sources[copy.source].strips.iter().filter_map(move |(strip, memory)| match memory {
                    StripMemory::Host(texels) => Some(StripCopy { copy, strip: *strip, texels }),
                    StripMemory::Device(_) => None,
                })
            };
            let copies: Vec<StripCopy> = copies.iter().flat_map(strips_of).collect();
            for (rect, memory) in &mut target.strips {
                let StripMemory::Host(into) = memory else { bail!("{MISMATCH}") };
                scatter::scatter(format, &copies, *rect, into, monitor)?;
            }
            return Ok(target);
        }
        for (index, source) in sources.iter().enumerate() {
            let own: Vec<&ImageCopy> = copies.iter().filter(|copy| copy.source == index).collect();
            for (copies, (strip, from)) in own
                .chunks(COPIES_AT_ONCE)
                .flat_map(|copies| source.strips.iter().map(move |strip| (copies, strip)))
            {
                for (rect, into) in &mut target.strips {
                    stop_if_cancelled(monitor)?;
                    let plan = || plan_sweeps(copies, format.kind, *strip, *rect);
                    match (from, into, &mut self.on_gpu) {
                        (StripMemory::Host(from), StripMemory::Host(into), _) if self.is_reference => {
                            copies.iter().for_each(|copy| {
                                reference::scatter(format, copy, (*strip, from), *rect, into)
                            });
                        }
                        (StripMemory::Host(from), StripMemory::Host(into), _) => {
                            let (stamps, sweeps) = plan();
                            sweeps.iter().for_each(|sweep| {
                                gather::gather(format, &stamps, sweep, from, into, rect.width as usize)
                            });
                        }
                        (StripMemory::Device(from), StripMemory::Device(into), Some(on_gpu)) => {
                            let (stamps, sweeps) = plan();
                            on_gpu.gather(&stamps, &sweeps, from, into, *rect)?;
                        }
                        _ => bail!("{MISMATCH}"),
                    }
                }
            }
        }
        Ok(target)
    }

    /// Applies the threshold and the aperture to `image`, and compares it with the `earlier` one of
    /// the same size.
    pub fn apply_optics(
        &mut self,
        image: &mut FeedbackImage,
        earlier: &FeedbackImage,
        optics: impl Fn(PixelRect) -> Optics,
    ) -> Result<PassReport> {
        let mut report = PassReport::default();
        for ((rect, memory), (_, earlier)) in image.strips.iter_mut().zip(&earlier.strips) {
            report = report.and(match (memory, earlier, &mut self.on_gpu) {
                (StripMemory::Host(strip), StripMemory::Host(earlier), _) => {
                    optics::apply_optics(self.format, &optics(*rect), earlier, strip)
                }
                (StripMemory::Device(strip), StripMemory::Device(earlier), Some(on_gpu)) => {
                    on_gpu.apply_optics(&optics(*rect), earlier, strip)?
                }
                _ => bail!("{MISMATCH}"),
            });
        }
        Ok(report)
    }

    /// A copy of `area`, on the image's own device. It is dark where the image does not reach.
    pub fn cut(&self, image: &FeedbackImage, area: PixelRect) -> Result<FilmMemory<Texel>> {
        let Some(on_gpu) = &self.on_gpu else {
            let mut texels = vec![[0; 2]; area.area()];
            for (rect, memory) in &image.strips {
                let StripMemory::Host(strip) = memory else { bail!("{MISMATCH}") };
                for [from, to, count] in shared_spans(*rect, area) {
                    texels[to..][..count].copy_from_slice(&strip[from..][..count]);
                }
            }
            return Ok(texels.into());
        };
        on_gpu.confirm()?;
        FilmMemory::on_device(&on_gpu.gpu, area.area(), |texels| {
            for (rect, memory) in &image.strips {
                let StripMemory::Device(strip) = memory else { bail!("{MISMATCH}") };
                on_gpu.gpu.queue().submit(|encoder| {
                    for span in shared_spans(*rect, area) {
                        let [from, to, bytes] = span.map(|texels| (texels * size_of::<Texel>()) as u64);
                        encoder.copy_buffer_to_buffer(strip, from, texels, to, bytes);
                    }
                })?;
            }
            Ok(())
        })
    }
}

/// The stretches of texels that lie in both rectangles: each one's start in the first, its start in the
/// second, and its length.
fn shared_spans(first: PixelRect, second: PixelRect) -> Vec<[usize; 3]> {
    let Some(part) = second.touched_by(first.window().grown(-0.5)) else {
        return Vec::new();
    };
    let start = |rect: PixelRect, row: i32| {
        (row - rect.top) as usize * rect.width as usize + (part.left - rect.left) as usize
    };
    if first.width == part.width && second.width == part.width {
        return vec![[start(first, part.top), start(second, part.top), part.area()]];
    }
    let rows = part.top..part.top + part.height as i32;
    rows.map(|row| [start(first, row), start(second, row), part.width as usize]).collect()
}

const MISMATCH: &str = "an image of one device was used on another";

#[cfg(test)]
mod tests {
    use glam::{DAffine2, DVec2, Vec3};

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
                    (rect.top * 50..)
                        .zip(texels)
                        .for_each(|(index, texel)| *texel = format.texel((index % 11) as f32, Vec3::ZERO));
                };
                let start = runner.image_from(area, fill).unwrap();
                let image = runner.run_pass(&[&start], &[copy], area, &()).unwrap();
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
