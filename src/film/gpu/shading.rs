//! Chooses a film's shader from shaders/film/shading/, and fills in its numbers.

use glam::{Vec2, Vec3, Vec4};

use crate::device::layout::{SharedField, shared_struct, wgsl_array};
use crate::device::shader::ShaderSource;
use crate::error::Result;
use crate::film::bins::{NEAREST_DEPTH, PALETTE_ENTRIES};
use crate::film::escape::{EscapeFilm, EscapeSample};
use crate::film::feedback::FeedbackFilm;
use crate::film::histogram::Histogram;
use crate::film::kinds::Film;
use crate::film::ramp::Ramp;
use crate::film::relief::{LAMP, RELIEF_REACH, SHADOW_PROBES};
use crate::film::shading::appearance::Appearance;
use crate::film::shading::escape::INSIDE;
use crate::film::shading::histogram::Shading;
use crate::film::texel::{LIT_RADIUS, OFFSET_STEPS, TexelKind};
use crate::film::tone::{DISPLAY_GAMMA, ToneCurve};
use crate::model::Style;

pub const FILM_BINDING: u32 = 10;
pub const NUMBERS_BINDING: u32 = 11;
pub const RAMP_BINDING: u32 = 12;
pub const DOTS_BINDING: u32 = 13;

shared_struct! {
    /// The numbers of any kind of film. Each shader reads some of them.
    ShadingNumbers {
        ink: Vec4,
        /// Of the film, in subsamples.
        width: u32,
        /// These five are a [`ToneCurve`].
        per_knee: f32,
        per_log: f32,
        inverse_gamma: f32,
        is_on_light: u32,
        most_log: f32,
        /// These two are the user's, for light that is shown with no curve.
        brightness: f32,
        relative_power: f32,
        /// A histogram's [`BinUnits`](crate::film::bins::BinUnits).
        hit_unit: f32,
        channel_unit: f32,
        /// A flame's log density.
        flame_brightness: f32,
        density_per_hit: f32,
        glow: f32,
        pixels_per_depth: f32,
        /// The amount at which a texel with its own colour is fully bright.
        white: f32,
        /// These are from the [`Legend`](crate::film::escape::Legend) of escape time.
        latest_time: f32,
        time_span: f32,
        gain: f32,
        domains: f32,
        dot_radius: f32,
        dots: u32,
        padding_1: u32,
        padding_2: u32,
        padding_3: u32,
    }
}

/// A way to shade a film, which decides the shader's text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ShadingKind {
    /// No film at all.
    Dark,
    Mask,
    Toned {
        has_ink: bool,
    },
    Flame,
    Solid,
    Escape(Style),
    Feedback {
        style: Style,
        is_set: bool,
        has_rgb: bool,
        is_toned: bool,
    },
}

pub struct FilmShading {
    pub kind: ShadingKind,
    pub numbers: ShadingNumbers,
    /// The fixed points to mark, in subsamples from the centre of the film's first one.
    pub dots: Vec<Vec2>,
}

impl FilmShading {
    /// Fails if the film lacks what `appearance` needs.
    pub fn new(film: &Film, appearance: &mut Appearance) -> Result<Self> {
        let numbers = ShadingNumbers {
            ink: appearance.ink.extend(1.0),
            width: film.area().width,
            brightness: appearance.tone.brightness,
            relative_power: appearance.tone.relative_power,
            ..ShadingNumbers::default()
        };
        match film {
            Film::Histogram(film) => Self::of_histogram(film, appearance, numbers),
            Film::Escape(film) => Ok(Self::of_escape(film, appearance.style, numbers)),
            Film::Feedback(film) => Ok(Self::of_feedback(film, appearance, numbers)),
        }
    }

    fn of_histogram(
        film: &Histogram,
        appearance: &mut Appearance,
        mut numbers: ShadingNumbers,
    ) -> Result<Self> {
        numbers.hit_unit = film.units.hit as f32;
        numbers.channel_unit = film.units.channel as f32;
        let kind = match Shading::new(film, appearance)? {
            Shading::Mask => ShadingKind::Mask,
            Shading::Toned { tone, ink, .. } => {
                numbers = numbers.with_curve(tone);
                ShadingKind::Toned { has_ink: ink.is_some() }
            }
            Shading::Flame(flame) => {
                numbers.flame_brightness = flame.brightness;
                numbers.density_per_hit = flame.density_per_hit;
                numbers.glow = flame.glow;
                ShadingKind::Flame
            }
            Shading::Solid { pixels_per_depth, .. } => {
                numbers.pixels_per_depth = pixels_per_depth;
                ShadingKind::Solid
            }
        };
        Ok(Self { kind, numbers, dots: Vec::new() })
    }

    fn of_escape(film: &EscapeFilm, style: Style, numbers: ShadingNumbers) -> Self {
        let legend = &film.legend;
        let near = film.area.window().grown(1.4 * legend.dot_radius + 1.0);
        let mut dots = Vec::new();
        for &point in &legend.fixed_points {
            if style == Style::Domains && point.clamp(near.min, near.max) == point {
                // In 256ths of a subsample, a place is exact in f32 from any tile's corner.
                dots.push(((point * 256.0).round() / 256.0 - film.area.origin().as_dvec2() - 0.5).as_vec2());
            }
        }
        let numbers = ShadingNumbers {
            latest_time: legend.latest_time as f32,
            time_span: legend.time_span as f32,
            gain: legend.gain as f32,
            domains: legend.domains as f32,
            dot_radius: legend.dot_radius as f32,
            dots: dots.len() as u32,
            ..numbers
        };
        Self { kind: ShadingKind::Escape(style), numbers, dots }
    }

    fn of_feedback(film: &FeedbackFilm, appearance: &Appearance, numbers: ShadingNumbers) -> Self {
        let kind = ShadingKind::Feedback {
            style: appearance.style,
            is_set: film.format.kind == TexelKind::Set,
            has_rgb: film.format.has_rgb,
            is_toned: film.exposure.is_some(),
        };
        let toned = film.exposure.map(|exposure| ShadingNumbers {
            white: exposure.white,
            ..numbers.with_curve(appearance.tone.curve(exposure))
        });
        Self { kind, numbers: toned.unwrap_or(numbers), dots: Vec::new() }
    }
}

impl ShadingNumbers {
    fn with_curve(self, curve: ToneCurve) -> Self {
        let ToneCurve { per_knee, per_log, inverse_gamma, is_on_light, most_log } = curve;
        Self { per_knee, per_log, inverse_gamma, is_on_light: is_on_light.into(), most_log, ..self }
    }
}

/// What the buffer at [`RAMP_BINDING`] must hold.
pub fn ramp_table(ramp: &Ramp) -> Vec<Vec4> {
    ramp.colors().iter().map(|color: &Vec3| color.extend(1.0)).collect()
}

impl ShadingKind {
    /// A shader that has `load_shading` and `shade`. The second gives the light of a subsample, counted from
    /// the first that the tile's pixels see.
    pub fn source(self) -> ShaderSource {
        let start = ShaderSource::new().text(include_str!("../../../shaders/film/maths.wgsl"));
        if self == Self::Dark {
            return start.text(
                "fn load_shading() {}\nfn shade(place: vec2u) -> vec4f {\n    return vec4f(0.0);\n}\n",
            );
        }
        let common = start
            .uniform_of::<ShadingNumbers>("shading", NUMBERS_BINDING)
            .constant("FILM_BINDING", FILM_BINDING)
            .constant("RAMP_BINDING", RAMP_BINDING)
            .constant("RAMP_STEPS", Ramp::STEPS as f32)
            .constant("DISPLAY_GAMMA", DISPLAY_GAMMA)
            .text(include_str!("../../../shaders/film/tone.wgsl"));
        match self {
            Self::Escape(style) => with_style(common, style)
                .constant("DOTS_BINDING", DOTS_BINDING)
                .text(&format!("const INSIDE = {};\n", INSIDE.wgsl_value()))
                .shared::<EscapeSample>()
                .text(include_str!("../../../shaders/film/shading/escape.wgsl")),
            Self::Feedback { style, is_set, has_rgb, is_toned } => with_style(common, style)
                .constant("IS_SET", is_set)
                .constant("HAS_RGB", has_rgb)
                .constant("IS_TONED", is_toned)
                .constant("LIT_RADIUS", LIT_RADIUS)
                .constant("OFFSET_STEPS", OFFSET_STEPS)
                .text(include_str!("../../../shaders/film/shading/feedback.wgsl")),
            Self::Solid => {
                let [_, probes] = wgsl_array(&SHADOW_PROBES.map(|(dx, dy)| [dx, dy]));
                common
                    .constant("RELIEF_REACH", RELIEF_REACH)
                    .constant("NEAREST_DEPTH", NEAREST_DEPTH)
                    .constant("LAST_PALETTE_ENTRY", (PALETTE_ENTRIES - 1) as f32)
                    .constant("PROBES", SHADOW_PROBES.len() as u32)
                    .text(&format!("const LAMP = {}.xyz;\n", LAMP.extend(0.0).wgsl_value()))
                    .text(&format!("const SHADOW_PROBES = {probes};\n"))
                    .text(include_str!("../../../shaders/film/relief.wgsl"))
            }
            _ => common
                .constant("IS_MASK", self == Self::Mask)
                .constant("IS_FLAME", self == Self::Flame)
                .constant("HAS_INK", self == Self::Toned { has_ink: true })
                .text(include_str!("../../../shaders/film/shading/histogram.wgsl")),
        }
    }

    /// Whether its shader reads the buffer at [`RAMP_BINDING`].
    pub fn has_ramp(self) -> bool {
        matches!(self, Self::Solid | Self::Escape(_) | Self::Feedback { .. })
    }
}

fn with_style(source: ShaderSource, style: Style) -> ShaderSource {
    source
        .constant("IS_MASK", style == Style::Mask)
        .constant("IS_DENSITY", style == Style::Density)
        .constant("IS_TIME", style == Style::Time)
        .constant("IS_DOMAINS", style == Style::Domains)
}
