//! A render with every default resolved.

use std::sync::Arc;

use crate::error::{Error, Result, bail};
use crate::film::bins::BinContent;
use crate::film::filter::Filter;
use crate::model::framing::choose_view;
use crate::model::{AffineSystem, FlameTone, Layer, Method, PixelRect, Scene, Settings, Style, View, Window};
use crate::monitor::Monitor;
use crate::prefix::attractor::Attractor;
use crate::prefix::cover::Cover;
use crate::prefix::tree::PrefixTree;

/// A 3-D code is opaque, so it needs subsamples for smooth edges; up to this many pixels it gets them.
const SMOOTH_SOLID_PIXELS: usize = 2048 * 2048;

pub const EMPTY_VIEW: &str =
    "the window is empty: no part of the attractor lies in it; `fernery info` gives its bounds";

/// What a job's films are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Product {
    Picture,
    /// The method's own number for each pixel, with no subsamples, filter or tone.
    Values,
}

/// Cheap to clone: the clones share the attractors, which are slow to find.
#[derive(Clone)]
pub struct Job {
    /// Its settings are the caller's, with the gaps filled from those that the scene stored.
    pub scene: Scene,
    pub method: Method,
    pub style: Style,
    pub product: Product,
    /// One for each layer. Only feedback through an aperture can do without, and then there are none.
    pub attractors: Arc<[Attractor]>,
    pub view: View,
}

impl Job {
    pub fn new(scene: &Scene, settings: &Settings, product: Product, monitor: &dyn Monitor) -> Result<Self> {
        let scene = Scene { settings: settings.or(&scene.settings), ..scene.clone() };
        let settings = &scene.settings;
        settings.check()?;
        let method = settings.method.unwrap_or_default();
        let style = settings.style.unwrap_or_default();
        if matches!(style, Style::Time | Style::Domains) && method != Method::Escape {
            return Err(Error::usage(format!(
                "‹style = {style}› belongs to escape time; add ‹method = escape›"
            )));
        }
        let attractor = |(index, layer): (usize, &Layer)| {
            let found = layer.system.affine_for("rendering").and_then(|system| Attractor::new(&system));
            found.map_err(|error| error.within(scene.place_of(index)))
        };
        let found: Result<Arc<[Attractor]>> = scene.layers.iter().enumerate().map(attractor).collect();
        let aperture = settings.aperture.filter(|_| method == Method::Feedback);
        let (content, attractors) = match (found, aperture) {
            (Ok(attractors), _) => {
                let boxes = attractors.iter().map(|attractor| attractor.extent.bounds);
                (boxes.fold(Window::EMPTY, Window::union), attractors)
            }
            // An aperture bounds even a code that diverges.
            (Err(_), Some(radius)) => {
                (Window::from_ranges([-radius, radius, -radius, radius]), Arc::default())
            }
            (Err(error), None) => return Err(error),
        };
        let is_framed = settings.window.or(settings.frame).is_some();
        if method == Method::Chaos
            && !is_framed
            && attractors.iter().any(|attractor| !attractor.extent.certified)
        {
            monitor.warn(
                "the code contracts only on average, so its bounds are estimates and a few points fall outside the picture",
            );
        }
        let view = choose_view(settings, content)?;
        Ok(Self { scene, method, style, product, attractors, view })
    }

    pub fn settings(&self) -> &Settings {
        &self.scene.settings
    }

    /// Whether the films are to be toned, as opposed to giving values or a mask.
    pub fn is_toned(&self) -> bool {
        self.product == Product::Picture && self.style != Style::Mask
    }

    /// Whether the chaos game is to show colours.
    fn is_chaos_in_color(&self) -> bool {
        self.product == Product::Picture && self.method == Method::Chaos && self.style == Style::Color
    }

    /// What the chaos game must add up for layer `index`.
    pub fn bin_content(&self, index: usize) -> BinContent {
        match self.is_chaos_in_color() {
            false => BinContent::Hits,
            true if self.scene.layers[index].system.dim() == 3 => BinContent::Nearest,
            true if self.flame_tone().is_some() => BinContent::FlameColors,
            true => BinContent::Light,
        }
    }

    /// Whether a layer is drawn as a solid, lit from its depths.
    fn has_solid(&self) -> bool {
        self.is_chaos_in_color() && self.scene.layers.iter().any(|layer| layer.system.dim() == 3)
    }

    pub fn filter(&self) -> Filter {
        if !self.is_toned() {
            return Filter::new(1, 0.0);
        }
        let default = if self.has_solid() && self.view.rect().area() <= SMOOTH_SOLID_PIXELS { 2 } else { 1 };
        Filter::new(self.settings().supersample.unwrap_or(default), self.settings().filter.unwrap_or(0.0))
    }

    /// flam3's tone curve, if it applies, with the user's gamma and exposure worked in.
    pub fn flame_tone(&self) -> Option<FlameTone> {
        let settings = self.settings();
        let tone = settings.flame.filter(|_| self.is_chaos_in_color() && !self.has_solid())?;
        Some(FlameTone {
            gamma: settings.gamma.unwrap_or(tone.gamma),
            brightness: tone.brightness * settings.exposure.unwrap_or(1.0),
            ..tone
        })
    }

    /// The view on the grid of subsamples, which is the grid that films lie on.
    pub fn film_view(&self) -> View {
        let supersample = self.filter().supersample;
        self.view.resized(self.view.size.map(|side| side * supersample))
    }

    /// The system of layer `index`, unless `method`, which works on images of the plane, cannot draw it.
    pub fn planar_system(&self, index: usize, method: &str) -> Result<AffineSystem> {
        let system = self.scene.layers[index].system.affine_for(method)?;
        let reason = match system.dim() {
            2 if system.chain().has_memory() => {
                "a point's place alone does not tell which maps may follow it"
            }
            2 => return Ok(system),
            3 => "the picture of a 3-D code is not made of copies of itself",
            _ => "the picture of a blend, or any code above two dimensions, is not made of copies of itself",
        };
        bail!("{method} cannot draw this code, because {reason}; use ‹method = chaos›")
    }

    /// The box of layer `index`, in output pixels.
    pub fn box_of(&self, index: usize) -> Window {
        let attractor = &self.attractors[index];
        attractor.extent.bounds.mapped(attractor.pixel_from_world(&self.view))
    }

    /// The pixels of `tile` within the layers' boxes, counted once for each layer.
    pub fn covered_area(&self, tile: PixelRect) -> f64 {
        let covered =
            |index: usize| tile.touched_by(self.box_of(index)).map_or(0.0, |part| part.area() as f64);
        (0..self.attractors.len()).map(covered).sum()
    }

    /// Whether the view is known to miss every layer.
    pub fn is_view_empty(&self) -> bool {
        let image = self.view.rect().window();
        self.attractors.iter().all(|attractor| {
            let tree = PrefixTree::new(attractor, &self.view);
            attractor.extent.certified
                && Cover::new(&tree, image).is_ok_and(|mut cover| {
                    cover.split_across(&tree, image, image);
                    cover.prefixes.is_empty()
                })
        })
    }
}
