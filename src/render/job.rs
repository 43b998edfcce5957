//! A render with every default resolved.

use super::backend::Backend;
use super::chaos::ChaosPainter;
use super::painter::StagedPainter;
use crate::error::{Error, Result};
use crate::formats::scene::to_toml;
use crate::model::{Background, Color, FlameTone, Method, Scene, Settings, Style, View, Window};
use crate::monitor::Monitor;
use crate::picture::canvas::Developer;
use crate::picture::pixels::{Channels, PixelFormat, Sample};
use crate::picture::writers::{FileKind, ImageSpec};
use crate::plan::frame::choose_view;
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
        let (method, style) = (settings.method.unwrap_or_default(), settings.style.unwrap_or_default());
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
        let _ = (memory, is_staged);
        Ok(match self.method {
            _ => Box::new(ChaosPainter::new(self, backend, monitor)?),
        })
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
