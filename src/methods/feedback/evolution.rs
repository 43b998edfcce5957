//! Feedback as an optical system does it: full-size passes from a start image, one after another.

use glam::{DAffine2, DVec2, Vec3};
use rayon::prelude::*;

use super::plan::pass::ImageCopy;
use super::runner::{FeedbackImage, PassRunner};
use super::start::Start;
use crate::error::{Result, bail};
use crate::film::texel::{Texel, TexelKind};
use crate::geometry::algebra::{inverse, is_singular, norm};
use crate::geometry::polygon::convex_hull;
use crate::methods::job::Job;
use crate::model::{Affine, AffineSystem, PixelRect, Window, linear_from_srgb};
use crate::monitor::{Monitor, Subtask};
use crate::warning::warning;

/// The most passes that are run when the user gives no number. It applies where the code's
/// contraction gives no count, or where a threshold keeps changing the image.
const MOST_AUTOMATIC_PASSES: u32 = 1000;

pub struct Evolution {
    /// The pixels of the working image. It reaches past the view to wherever light can lie that
    /// later returns.
    area: PixelRect,
    /// After this many passes any start has shrunk to a pixel.
    pub passes_needed: u32,
    copies: Vec<ImageCopy>,
    threshold: Option<f64>,
    aperture_from_pixel: Option<DAffine2>,
    image: Option<FeedbackImage>,
    /// The passes that `image` has been through.
    passes: u32,
    is_steady: bool,
}

impl Evolution {
    /// Plans the passes of layer `index`. Its two working images may take `memory` bytes together.
    pub fn new(job: &Job, index: usize, system: &AffineSystem, memory: u64) -> Result<Self> {
        let attractor = job.attractor(index);
        let settings = job.settings();
        let view = job.film_view();
        let pixel_from_world = job.pixel_from_world(index, &view);
        let copies = copies_in(system, pixel_from_world)?;
        let attractor = attractor.filter(|attractor| attractor.extent.certified);
        let aperture = settings.aperture.map(|radius| Window::around([DVec2::ZERO]).grown(radius));
        let Some(light_bounds) = attractor.map(|attractor| attractor.extent.bounds).or(aperture) else {
            bail!(
                "feedback needs a bounded attractor, and this code contracts only on average; bound it with ‹aperture = R›, or use ‹method = chaos›"
            );
        };

        let light_bounds = light_bounds.mapped(pixel_from_world);
        let captured = aperture.map_or(Window::EVERYWHERE, |aperture| aperture.mapped(pixel_from_world));
        let view_box = view.rect().window();
        let least = image_around(light_bounds.intersection(captured), view_box);
        let first_light = light_bounds.union(box_of_first_copies(view_box, &copies));
        let generous = image_around(first_light.intersection(captured), view_box);
        let is_affordable = bytes(generous) <= 2.5 * bytes(least) && generous.size().max_element() < 8192.0;
        let image = if is_affordable { generous } else { least };
        if bytes(image) > memory as f64 || image.size().max_element() > 1e7 {
            bail!(Memory => "passes at this scale need images of the whole attractor, {:.0}x{:.0} pixels and {:.1} GiB; pass a larger \
                 ‹memory›, show more of it, leave out ‹passes› and ‹frames›, or use ‹method = escape› or chaos",
                image.size().x,
                image.size().y,
                bytes(image) / f64::from(1 << 30)
            );
        }
        let [left, top] = image.min.as_ivec2().into();
        let [width, height] = image.size().as_uvec2().into();
        let passes_needed =
            attractor.and_then(|attractor| attractor.extent.passes_for(least.size().max_element() as u32));
        Ok(Self {
            area: PixelRect { left, top, width, height },
            passes_needed: passes_needed.unwrap_or(MOST_AUTOMATIC_PASSES).min(MOST_AUTOMATIC_PASSES),
            copies,
            threshold: settings.threshold,
            aperture_from_pixel: settings
                .aperture
                .map(|radius| DAffine2::from_scale(DVec2::splat(1.0 / radius)) * pixel_from_world.inverse()),
            image: None,
            passes: 0,
            is_steady: false,
        })
    }

    /// The number of passes to run with a threshold or an aperture: half as many again, to let
    /// those take effect.
    pub fn passes_with_optics(&self) -> u32 {
        (3 * self.passes_needed).div_ceil(2).min(MOST_AUTOMATIC_PASSES)
    }

    pub fn image(&self) -> Option<&FeedbackImage> {
        self.image.as_ref()
    }

    /// Brings the image to its state after `passes` passes. Returns that number, or a smaller one
    /// if the image stopped changing or went dark sooner.
    pub fn advance_to(
        &mut self,
        passes: u32,
        job: &Job,
        start: &Start,
        runner: &mut PassRunner,
        monitor: &dyn Monitor,
    ) -> Result<u32> {
        let mut image = match self.image.take().filter(|_| self.passes <= passes) {
            Some(image) => image,
            None => {
                self.passes = 0;
                self.is_steady = false;
                first_image(job, start, self.area, runner)?
            }
        };
        while self.passes < passes && !self.is_steady {
            let monitor = Subtask::part(monitor, self.passes as usize, passes as usize);
            let mut next =
                runner.run_pass(std::slice::from_ref(&image), &self.copies, self.area, &monitor)?;
            let report = runner.apply_optics(&mut next, &image, self.threshold, self.aperture_from_pixel)?;
            image = next;
            self.passes += 1;
            self.is_steady = !(report.has_changed && report.is_lit);
            monitor.progress(1.0);
            if report.is_lit {
                continue;
            }
            match self.threshold {
                Some(threshold) => warning!(monitor, EmptyView =>
                    "the threshold {threshold} extinguished the pattern at pass {}; lower it", self.passes
                ),
                None => warning!(monitor, EmptyView =>
                    "the pattern was extinguished at pass {}: no light stays within the aperture or the image", self.passes
                ),
            }
        }
        self.image = Some(image);
        Ok(self.passes)
    }
}

/// The whole pixels that hold `light`, with a margin, and the view.
fn image_around(light: Window, view_box: Window) -> Window {
    let window = light.grown(2.0).union(view_box);
    Window { min: window.min.floor(), max: window.max.ceil() }
}

/// The memory of two working images.
fn bytes(image: Window) -> f64 {
    2.0 * size_of::<Texel>() as f64 * image.size().element_product()
}

/// One pass's copies, in the pixels of the picture plane.
fn copies_in(system: &AffineSystem, pixel_from_world: DAffine2) -> Result<Vec<ImageCopy>> {
    let pixel_from_state = Affine::from_glam(pixel_from_world).after(&system.world_from_state());
    let hides_maps = system.chain().live_maps().any(|map| system.maps()[map].visibility < 1.0);
    let is_usable = !hides_maps && !is_singular(&system.world_from_state());
    let Some(state_from_pixel) = inverse(&pixel_from_state).filter(|_| is_usable) else {
        bail!(
            "single passes cannot show hidden maps or a singular final transform; leave out ‹passes›, ‹frames›, ‹threshold› and ‹aperture›"
        );
    };
    let colors = system.color_steps();
    let mut copies = Vec::new();
    for index in system.chain().live_maps() {
        let map = &system.maps()[index];
        let target_from_source = pixel_from_state.after(&map.affine).after(&state_from_pixel).to_glam();
        if norm(&Affine::from_glam(target_from_source)) > 1e4 {
            bail!("a map magnifies the image more than 10,000 times in this window; use ‹method = chaos›");
        }
        copies.push(ImageCopy { source: 0, target_from_source, mass: map.weight, color: colors[index] });
    }
    Ok(copies)
}

/// Where the first copies of a fully lit image lie.
fn box_of_first_copies(view_box: Window, copies: &[ImageCopy]) -> Window {
    let mut hull = view_box.corners().to_vec();
    let mut all = view_box;
    let passes = if copies.len() <= 64 { 8 } else { 1 };
    for _ in 0..passes {
        let maps = copies.iter().map(|copy| &copy.target_from_source);
        let images = maps.flat_map(|map| hull.iter().map(|&vertex| map.transform_point2(vertex)));
        hull = convex_hull(images.collect());
        all = all.union(Window::around(hull.iter().copied()));
    }
    all
}

/// The image before any pass. For a measure it is the start's light, scaled to sum to 1. For a set
/// or an optical image, the pixels that are at least about half as bright as the brightest are lit.
fn first_image(job: &Job, start: &Start, area: PixelRect, runner: &PassRunner) -> Result<FeedbackImage> {
    let format = runner.format;
    let size = job.film_view().rect().window().size();
    let (total, peak) = start_light(job, start, area);
    let bright = peak * linear_from_srgb(0.5);
    runner.image_from(area, |strip, texels| {
        texels.par_chunks_mut(strip.width as usize).enumerate().for_each(|(row, line)| {
            for (column, texel) in (strip.left..).zip(line) {
                let light = start.light(column, strip.top + row as i32, size);
                let amount = light.max_element();
                let across = column as f32 / size.x as f32;
                let payload = if format.has_rgb { light / amount } else { Vec3::X * across };
                if format.kind == TexelKind::Measure && amount > 0.0 {
                    *texel = format.texel((f64::from(amount) / total) as f32, payload);
                } else if format.kind != TexelKind::Measure && amount > bright {
                    *texel = format.texel(1.0, payload);
                }
            }
        });
    })
}

/// The sum and the peak of the start's light in `area`.
pub fn start_light(job: &Job, start: &Start, area: PixelRect) -> (f64, f32) {
    let size = job.film_view().rect().window().size();
    let rows = (area.top..=area.last().y).into_par_iter().map(|row| {
        let amounts = (area.left..=area.last().x).map(|column| start.light(column, row, size).max_element());
        sum_and_peak(amounts.map(|amount| (amount.into(), amount)))
    });
    // The rows are added in order, so that the sum does not depend on the threads.
    sum_and_peak(rows.collect::<Vec<_>>().into_iter())
}

fn sum_and_peak(parts: impl Iterator<Item = (f64, f32)>) -> (f64, f32) {
    parts.fold((0.0, 0.0), |(sum, peak), (part_sum, part_peak)| (sum + part_sum, peak.max(part_peak)))
}

/// Warns of each map that fails Sasaki's capture condition ξ > ξ s + |k|.
pub fn warn_of_capture(system: &AffineSystem, aperture: f64, monitor: &dyn Monitor) {
    for index in system.chain().live_maps() {
        let map = &system.maps()[index].affine;
        let scale = norm(map);
        let offset = map.to_glam().translation.length();
        let allowed = aperture * (1.0 - scale);
        if offset >= allowed {
            warning!(monitor, Incomplete =>
                "map {} fails the capture condition ξ > ξ s + |k|: with ξ = {aperture} and s = {scale:.4}, \
                 |k| = {offset:.1} is not below {allowed:.1}, so the aperture may clip its copy",
                index + 1
            );
        }
    }
}
