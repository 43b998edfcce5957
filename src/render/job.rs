//! A render with every default resolved.

use bytemuck::pod_read_unaligned;

use super::backend::Backend;
use super::chaos::ChaosPainter;
use super::escape::EscapePainter;
use super::feedback::FeedbackPainter;
use super::painter::StagedPainter;
use crate::error::{Error, Result, bail};
use crate::formats::scene::to_toml;
use crate::model::{Background, Color, FlameTone, Method, PixelRect, Scene, Settings, Style, View, Window};
use crate::monitor::Monitor;
use crate::picture::canvas::{Developer, Ramp};
use crate::picture::pixels::{Channels, PixelFormat, Sample};
use crate::picture::relief::RELIEF_REACH;
use crate::picture::writers::{FileKind, ImageSpec};
use crate::plan::frame::choose_view;
use crate::plan::prefix::Tree;
use crate::plan::roots::Roots;
use crate::plan::subject::Subject;

/// A 3-D code is opaque, so it needs subsamples for smooth edges; up to this many pixels it gets them.
const SMOOTH_SOLID_PIXELS: usize = 2048 * 2048;

pub struct Job {
    /// Its settings are the merged ones.
    pub scene: Scene,
    pub method: Method,
    pub style: Style,
    /// One for each layer. Only feedback through an aperture does without.
    pub subjects: Vec<Subject>,
    pub view: View,
    pub developer: Developer,
    /// The output holds the method's own numbers and not a picture.
    pub is_raw: bool,
}

impl Job {
    pub fn new(scene: &Scene, settings: &Settings, kind: FileKind, monitor: &dyn Monitor) -> Result<Self> {
        let scene = Scene { settings: settings.or(&scene.settings), ..scene.clone() };
        let settings = &scene.settings;
        settings.check()?;
        let method = settings.method.unwrap_or_default();
        let style = settings.style.unwrap_or_default();
        if matches!(style, Style::Time | Style::Domains) && method != Method::Escape {
            return Err(Error::usage(format!("--style {style} belongs to escape time; add --method escape")));
        }
        let subject = |index: usize| {
            Subject::new(&scene.layers[index].system).map_err(|error| error.within(scene.place_of(index)))
        };
        let subjects: Result<Vec<Subject>> = (0..scene.layers.len()).map(subject).collect();
        let (content, subjects) = match (subjects, settings.aperture) {
            (Err(_), Some(radius)) if method == Method::Feedback => {
                (Window::from_ranges([-radius, radius, -radius, radius]), Vec::new())
            }
            (subjects, _) => {
                let subjects = subjects?;
                (
                    subjects.iter().fold(Window::EMPTY, |all, subject| all.union(subject.extent.bounds)),
                    subjects,
                )
            }
        };
        let is_framed = settings.window.or(settings.frame).is_some();
        if method == Method::Chaos && !is_framed && subjects.iter().any(|subject| !subject.extent.certified) {
            monitor.warn("the code contracts only on average, so its bounds are estimates and a few points fall outside the picture");
        }
        let view = choose_view(settings, content)?;

        let is_raw = kind == FileKind::Npy;
        let is_solid = method == Method::Chaos
            && style == Style::Color
            && scene.layers.iter().any(|layer| layer.system.dim() == 3);
        let default_supersample = if is_solid && view.rect().area() <= SMOOTH_SOLID_PIXELS { 2 } else { 1 };
        let format = pixel_format(kind, method, style, settings)?;
        let developer = if is_raw || style == Style::Mask {
            Developer::new(format, Background::Solid(Color::BLACK), 1, 0.0, None)
        } else {
            let adjusted = |tone: FlameTone| FlameTone {
                gamma: settings.gamma.unwrap_or(tone.gamma),
                brightness: tone.brightness * settings.exposure.unwrap_or(1.0),
                ..tone
            };
            let flame = settings
                .flame
                .filter(|_| method == Method::Chaos && style == Style::Color && !is_solid)
                .map(adjusted);
            let background = settings.background.unwrap_or(Background::Solid(Color::BLACK));
            let supersample = settings.supersample.unwrap_or(default_supersample);
            Developer::new(format, background, supersample, settings.filter.unwrap_or(0.0), flame)
        };
        Ok(Self { scene, method, style, subjects, view, developer, is_raw })
    }

    pub fn settings(&self) -> &Settings {
        &self.scene.settings
    }

    /// The view on the grid of subsamples.
    pub fn fine_view(&self) -> View {
        self.view.resized(self.view.size.map(|side| side * self.developer.supersample))
    }

    pub fn subsamples(&self) -> usize {
        self.developer.supersample.pow(2) as usize
    }

    pub fn spec(&self) -> ImageSpec {
        ImageSpec {
            size: self.view.size,
            format: self.developer.format,
            dpi: self.settings().dpi,
            scene_text: to_toml(&self.scene),
        }
    }

    /// `memory` is the user's limit, if there is one.
    pub fn painter(
        &self,
        backend: Backend,
        memory: Option<u64>,
        is_staged: bool,
        monitor: &dyn Monitor,
    ) -> Result<Box<dyn StagedPainter + '_>> {
        Ok(match self.method {
            Method::Chaos => Box::new(ChaosPainter::new(self, backend, monitor)?),
            Method::Escape => Box::new(EscapePainter::new(self, backend, monitor)?),
            Method::Feedback => Box::new(FeedbackPainter::new(self, backend, memory, is_staged, monitor)?),
        })
    }

    /// The numbers in an image of one channel.
    pub fn values(&self, bytes: &[u8]) -> Vec<f64> {
        let value = |bytes: &[u8]| match self.developer.format.sample {
            Sample::U8 => bytes[0].into(),
            Sample::U16 => u16::from_le_bytes(pod_read_unaligned(bytes)).into(),
            Sample::F32 => f32::from_le_bytes(pod_read_unaligned(bytes)).into(),
            Sample::U64 => u64::from_le_bytes(pod_read_unaligned(bytes)) as f64,
        };
        bytes.chunks_exact(self.developer.format.bytes_per_sample()).map(value).collect()
    }

    /// Each layer's palette.
    pub fn ramps(&self) -> Vec<Ramp> {
        self.scene.layers.iter().map(|layer| Ramp::new(&layer.palette.clone().unwrap_or_default())).collect()
    }

    /// Refuses layer `index` if `method`, which works on images of the plane, cannot draw it.
    pub fn require_planar(&self, index: usize, method: &str) -> Result<()> {
        let system = &self.scene.layers[index].system;
        let reason = match system.dim() {
            2 if system.chain().has_memory() => {
                "a point's place alone does not tell which maps may follow it"
            }
            2 => return Ok(()),
            3 => "the picture of a 3-D code is not made of copies of itself",
            _ => "the picture of a blend, or any code above two dimensions, is not made of copies of itself",
        };
        bail!("{method} cannot draw this code, because {reason}; use --method chaos")
    }

    /// The box of layer `index`, in output pixels.
    pub fn box_of(&self, index: usize) -> Window {
        self.subjects[index].extent.bounds.mapped(self.subjects[index].pixel_from_world(&self.view))
    }

    /// The pixels of `tile` within the layers' boxes, counted once for each layer.
    pub fn covered_area(&self, tile: PixelRect) -> f64 {
        let covered =
            |index: usize| tile.touched_by(self.box_of(index)).map_or(0.0, |part| part.area() as f64);
        (0..self.subjects.len()).map(covered).sum()
    }

    /// Whether the view is known to miss every layer.
    pub fn is_view_empty(&self) -> bool {
        let image = self.view.rect().window();
        self.subjects.iter().all(|subject| {
            let tree = Tree::new(subject, &self.view);
            subject.extent.certified
                && Roots::covering(&tree, image).is_ok_and(|mut roots| {
                    roots.split_across(&tree, image, image);
                    roots.prefixes.is_empty()
                })
        })
    }

    /// The side of the largest tile, where a binding on a GPU holds `fine_pixels`.
    pub fn largest_tile(&self, backend: &Backend, fine_pixels: usize) -> u32 {
        let border = 2 * (self.developer.halo() + RELIEF_REACH);
        match backend {
            Backend::Gpu(_) => (fine_pixels.isqrt() as u32 - border) / self.developer.supersample,
            _ => u32::MAX,
        }
    }
}

pub const EMPTY_VIEW: &str =
    "the window is empty: no part of the attractor lies in it; `fernery info` gives its bounds";

fn pixel_format(kind: FileKind, method: Method, style: Style, settings: &Settings) -> Result<PixelFormat> {
    let is_transparent = settings.background == Some(Background::Transparent) && style != Style::Mask;
    if is_transparent && kind == FileKind::Jpeg {
        return Err(Error::usage(
            "JPEG cannot hold a transparent background; write .png, or choose a colour",
        ));
    }
    let sample = match (kind, settings.depth) {
        (FileKind::Npy, _) if method == Method::Chaos => Sample::U64,
        (FileKind::Npy | FileKind::Exr, _) => Sample::F32,
        (FileKind::Png | FileKind::Tiff, Some(16)) => Sample::U16,
        _ => Sample::U8,
    };
    let channels = match kind {
        FileKind::Npy => Channels::Gray,
        _ if is_transparent => Channels::Rgba,
        _ if style == Style::Mask && kind != FileKind::Exr => Channels::Gray,
        _ => Channels::Rgb,
    };
    Ok(PixelFormat { channels, sample })
}
