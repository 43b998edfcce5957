//! The images of feedback, on either device, and passes between them.

use super::backend::Backend;
use crate::cpu;
use crate::error::{Result, bail};
use crate::gpu::device::MAX_BINDING_BYTES;
use crate::gpu::feedback::FeedbackEngine;
use crate::model::PixelRect;
use crate::monitor::{Monitor, stop_if_cancelled};
use crate::plan::pass::{Census, ImageCopy, Settling};
use crate::plan::sweep::plan_sweeps;
use crate::plan::texel::{Medium, Texel};

/// Copies that are planned together, which bounds the memory of their lists.
const COPIES_AT_ONCE: usize = 1 << 14;

enum Store {
    Host(Vec<Texel>),
    Device(wgpu::Buffer),
}

/// An image, in strips of whole rows that each fit one binding.
pub struct Plate {
    strips: Vec<(PixelRect, Store)>,
}

/// Makes plates of one medium and runs passes on them.
pub struct Projector {
    pub medium: Medium,
    engine: Option<FeedbackEngine>,
    is_reference: bool,
    strip_bytes: usize,
}

impl Projector {
    pub fn new(backend: &Backend, medium: Medium) -> Result<Self> {
        let engine =
            if let Backend::Gpu(gpu) = backend { Some(FeedbackEngine::new(gpu, medium)?) } else { None };
        Ok(Self {
            medium,
            engine,
            is_reference: matches!(backend, Backend::Reference),
            strip_bytes: MAX_BINDING_BYTES,
        })
    }

    pub fn dark_plate(&self, area: PixelRect) -> Result<Plate> {
        let rows = (self.strip_bytes / size_of::<Texel>() / area.width as usize).max(1);
        let strip = |top: u32| {
            let rect = PixelRect {
                top: area.top + top as i32,
                height: (area.height - top).min(rows as u32),
                ..area
            };
            Ok(match &self.engine {
                Some(engine) => (rect, Store::Device(engine.gpu.buffer(rect.area() * size_of::<Texel>())?)),
                None => (rect, Store::Host(vec![[0; 2]; rect.area()])),
            })
        };
        Ok(Plate { strips: (0..area.height).step_by(rows).map(strip).collect::<Result<_>>()? })
    }

    /// A plate that holds what `fill` puts in each strip.
    pub fn plate_from(&self, area: PixelRect, fill: impl Fn(PixelRect, &mut [Texel])) -> Result<Plate> {
        let mut plate = self.dark_plate(area)?;
        for (rect, store) in &mut plate.strips {
            match (store, &self.engine) {
                (Store::Host(texels), _) => fill(*rect, texels),
                (Store::Device(buffer), Some(engine)) => {
                    let mut texels = vec![[0; 2]; rect.area()];
                    fill(*rect, &mut texels);
                    engine.gpu.write(buffer, 0, &texels);
                    engine.gpu.flush()?;
                }
                _ => bail!("{MISMATCH}"),
            }
        }
        Ok(plate)
    }

    /// One pass: a new plate that covers `area`.
    pub fn project(
        &mut self,
        sources: &[&Plate],
        copies: &[ImageCopy],
        area: PixelRect,
        monitor: &dyn Monitor,
    ) -> Result<Plate> {
        let mut target = self.dark_plate(area)?;
        let medium = self.medium;
        for (index, source) in sources.iter().enumerate() {
            let own: Vec<&ImageCopy> = copies.iter().filter(|copy| copy.source == index).collect();
            for (copies, (strip, from)) in own
                .chunks(COPIES_AT_ONCE)
                .flat_map(|copies| source.strips.iter().map(move |strip| (copies, strip)))
            {
                for (rect, into) in &mut target.strips {
                    stop_if_cancelled(monitor)?;
                    let plan = || plan_sweeps(copies, medium.mode, *strip, *rect);
                    match (from, into, &mut self.engine) {
                        (Store::Host(from), Store::Host(into), _) if self.is_reference => {
                            copies.iter().for_each(|copy| {
                                cpu::reference::feedback::scatter(medium, copy, (*strip, from), *rect, into)
                            });
                        }
                        (Store::Host(from), Store::Host(into), _) => {
                            let (stamps, sweeps) = plan();
                            sweeps.iter().for_each(|sweep| {
                                cpu::feedback::gather(medium, &stamps, sweep, from, into, rect.width as usize)
                            });
                        }
                        (Store::Device(from), Store::Device(into), Some(engine)) => {
                            let (stamps, sweeps) = plan();
                            engine.gather(&stamps, &sweeps, from, into, *rect)?;
                        }
                        _ => bail!("{MISMATCH}"),
                    }
                }
            }
        }
        Ok(target)
    }

    /// Finishes `plate`, and compares it with the `earlier` one of the same size.
    pub fn settle(
        &mut self,
        plate: &mut Plate,
        earlier: &Plate,
        settling: impl Fn(PixelRect) -> Settling,
    ) -> Result<Census> {
        let mut census = Census::default();
        for ((rect, store), (_, earlier)) in plate.strips.iter_mut().zip(&earlier.strips) {
            census = census.and(match (store, earlier, &mut self.engine) {
                (Store::Host(strip), Store::Host(earlier), _) => {
                    cpu::feedback::settle(self.medium, &settling(*rect), earlier, strip)
                }
                (Store::Device(strip), Store::Device(earlier), Some(engine)) => {
                    engine.settle(&settling(*rect), earlier, strip)?
                }
                _ => bail!("{MISMATCH}"),
            });
        }
        Ok(census)
    }

    /// The texels of `area`; dark where the plate does not reach.
    pub fn read(&self, plate: &Plate, area: PixelRect) -> Result<Vec<Texel>> {
        let mut texels = vec![[0; 2]; area.area()];
        for (rect, store) in &plate.strips {
            let Some(part) = area.touched_by(rect.window().grown(-0.5)) else {
                continue;
            };
            let width = rect.width as usize;
            let first = (part.top - rect.top) as usize * rect.width as usize;
            let mut take = |rows: &[Texel]| {
                let lines = texels.chunks_mut(area.width as usize).skip((part.top - area.top) as usize);
                for (line, row) in lines.zip(rows.chunks(width)).take(part.height as usize) {
                    let span = part.width as usize;
                    line[(part.left - area.left) as usize..][..span]
                        .copy_from_slice(&row[(part.left - rect.left) as usize..][..span]);
                }
            };
            match (store, &self.engine) {
                (Store::Host(rows), _) => take(&rows[first..]),
                (Store::Device(buffer), Some(engine)) => {
                    engine.confirm()?;
                    engine.gpu.read(
                        buffer,
                        first * size_of::<Texel>(),
                        part.height as usize * width,
                        take,
                    )?;
                }
                _ => bail!("{MISMATCH}"),
            }
        }
        Ok(texels)
    }
}

const MISMATCH: &str = "an image of one device was used on another";

#[cfg(test)]
mod tests {
    use glam::{DAffine2, DVec2, Vec3};

    use super::*;
    use crate::model::{ColorStep, Device};
    use crate::plan::texel::Mode;

    #[test]
    fn strips_give_the_same_image_as_one_binding() {
        let area = PixelRect::of_size([50, 40]);
        let medium = Medium { mode: Mode::Measure, has_rgb: false };
        let map = DAffine2::from_scale_angle_translation(DVec2::new(0.6, 0.3), 0.9, DVec2::new(20.0, 3.0));
        let copy = ImageCopy { source: 0, target_from_source: map, mass: 1.0, color: ColorStep::UNCHANGED };
        for device in [Device::Cpu, Device::Gpu] {
            let [whole, split] = [MAX_BINDING_BYTES, 50 * 8 * 7].map(|strip_bytes| {
                let mut projector = Projector {
                    strip_bytes,
                    ..Projector::new(&Backend::open(device).unwrap(), medium).unwrap()
                };
                let fill = |rect: PixelRect, texels: &mut [Texel]| {
                    (rect.top * 50..)
                        .zip(texels)
                        .for_each(|(index, texel)| *texel = medium.texel((index % 11) as f32, Vec3::ZERO));
                };
                let start = projector.plate_from(area, fill).unwrap();
                let image = projector.project(&[&start], &[copy], area, &()).unwrap();
                projector
                    .read(&image, area)
                    .unwrap()
                    .into_iter()
                    .map(|texel| medium.amount(texel))
                    .collect::<Vec<f32>>()
            });
            let mass: f32 = (0..2000).map(|index| (index % 11) as f32).sum();
            assert!((whole.iter().sum::<f32>() / mass - 1.0).abs() < 1e-4);
            assert!(whole.iter().zip(&split).all(|(a, b)| (a - b).abs() < 1e-2));
        }
    }
}
