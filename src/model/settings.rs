//! The one list of settings. The fields of [`Settings`], its setters, the keys of a scene's
//! `[render]` table and the flags of `render` all follow from it.

use super::choices::{Budget, FilterShape, Highlights, Method, PaletteMode, Search, Style, Walk};
use super::color::Background;
use super::curve::ToneSpline;
use super::flame_tone::FlameTone;
use super::setting::{Limit, Setting, Topic, Usage};
use super::setting_value::{SettingType, SettingValue};
use crate::error::{Error, Result, bail};

/// Keeps a pixel's 16-bit colour sums within 64 bits.
pub const MAX_SAMPLES: u64 = 100_000_000_000_000;

/// Makes the setter of a row marked `setter`. A row marked `field` has its own, below.
macro_rules! setter {
    (setter $name:ident $type:ty, $($help:literal)*) => {
        $(#[doc = $help])*
        pub fn $name(self, $name: $type) -> Self {
            Self { $name: Some($name), ..self }
        }
    };
    (field $($row:tt)*) => {};
}

/// Each row is the setting's help, `setter` or `field`, its name, its type and its [`Usage`].
macro_rules! settings {
    ($($(#[doc = $help:literal])* $access:ident $name:ident: $type:ty = $usage:expr;)*) => {
        /// How to draw a scene. What is not set here comes from the scene's file, or else has a default.
        ///
        /// ```
        /// use fernery::{Method, Settings};
        ///
        /// let settings = Settings::default().size(800, 600).method(Method::Escape).gamma(2.0);
        /// ```
        #[derive(Clone, Debug, Default, PartialEq)]
        #[must_use]
        pub struct Settings {
            $($(#[doc = $help])* pub(crate) $name: Option<$type>,)*
        }

        pub const SETTINGS: &[Setting] = &[$(Setting {
            name: stringify!($name),
            help: concat!($($help),*).trim_ascii(),
            kind: <$type as SettingType>::KIND,
            usage: $usage,
        }),*];

        impl Settings {
            $(setter!($access $name $type, $($help)*);)*

            /// The settings that have a value, in the order of the list.
            pub(crate) fn given(&self) -> impl Iterator<Item = (&'static Setting, SettingValue)> {
                let values = [$(self.$name.as_ref().map(SettingType::to_value)),*];
                SETTINGS.iter().zip(values).filter_map(|(setting, value)| Some((setting, value?)))
            }

            /// Fails if the value does not fit the setting's type. [`Self::check`] tests its limit.
            pub(crate) fn set_value(&mut self, name: &str, value: SettingValue) -> Result<()> {
                match name {
                    $(stringify!($name) => self.$name = Some(SettingType::from_value(value)?),)*
                    _ => bail!("there is no setting called {name}"),
                }
                Ok(())
            }

            fn filled_from(&self, stored: Self) -> Self {
                Self { $($name: self.$name.clone().or(stored.$name),)* }
            }
        }
    };
}

// Scene files list their settings in this order, and a work folder knows its render by that text.
// So rows may be added, but the order of those here must not change.
settings! {
    /// The image's size in pixels, as WxH, or N for a square.
    field size: [u32; 2] = Usage::under(Topic::View, "WxH|N").default("1024");
    /// How the attractor is found.
    setter method: Method = Usage::under(Topic::General, "METHOD").default("chaos");
    /// What the pixels show; time and domains are for escape time.
    setter style: Style = Usage::under(Topic::Appearance, "STYLE").default("color");
    /// The part of the plane to show, stretched if need be.
    field window: [f64; 4] = Usage::under(Topic::View, "XMIN,XMAX,YMIN,YMAX").default("the attractor").limit(Limit::Box);
    /// A file's camera: a box that is shown whole and undistorted. A window overrides it.
    field frame: [f64; 4] = Usage::IN_FILES.limit(Limit::Box);
    /// Degrees by which the picture is turned counter-clockwise about the view's centre. A window overrides it.
    setter rotate: f64 = Usage::under(Topic::View, "DEG").range(-1e9, 1e9);
    /// The point of the plane at the image's centre.
    field center: [f64; 2] = Usage::under(Topic::View, "X,Y").range(-1e100, 1e100);
    /// Magnification, against the default view.
    field zoom: f64 = Usage::under(Topic::View, "Z").range(1e-100, f64::MAX);
    /// A colour, or transparent. Four colours apart by spaces are a gradient's corners from the top left, and a fifth its centre.
    setter background: Background = Usage::under(Topic::Appearance, "COLOR").default("black");
    /// Higher values brighten the faint parts.
    setter gamma: f64 = Usage::under(Topic::Appearance, "GAMMA").default("1.6").range(0.01, 100.0);
    /// A factor on the automatic exposure.
    setter exposure: f64 = Usage::under(Topic::Appearance, "EXPOSURE").default("1").range(1e-6, 1e6);
    /// Subsamples along each side of a pixel, averaged in linear light.
    setter supersample: u32 = Usage::under(Topic::Appearance, "N").range(1.0, 16.0);
    /// The radius of the spatial filter, in pixels.
    setter filter: f64 = Usage::under(Topic::Appearance, "RADIUS").default("none").range(0.0, 16.0);
    /// Bits a channel in PNG and TIFF files.
    setter depth: u8 = Usage::under(Topic::Appearance, "8|16").default("8").limit(Limit::OneOf(8, 16));
    /// Pixels an inch, recorded for print.
    setter dpi: f64 = Usage::under(Topic::Appearance, "DPI").range(1.0, 1e6);
    /// flam3's tone curve, in place of automatic exposure.
    setter flame: FlameTone = Usage::IN_FILES;
    /// About how many points of the chaos game land in the view, such as 1e8.
    setter samples: u64 = Usage::under(Topic::Chaos, "N").default("128 a pixel").range(1.0, MAX_SAMPLES as f64);
    /// Points walked for each pixel, in view or not, as flam3 counts. A number of samples overrides it,
    /// and a zoom on an affine code sets it aside.
    setter quality: f64 = Usage::under(Topic::Chaos, "Q").range(1e-9, 1e9);
    /// The seed of the chaos game's random numbers, which changes only the noise.
    setter seed: u64 = Usage::under(Topic::Chaos, "N").default("0").with_any_method();
    /// About how many independent walkers share the samples.
    setter walkers: u64 = Usage::under(Topic::Chaos, "N").range(1.0, MAX_SAMPLES as f64);
    /// A complete search backtracks and finds the whole set; a greedy one is the published method.
    setter search: Search = Usage::under(Topic::Escape, "SEARCH").default("complete");
    /// How the greedy search counts its steps.
    setter budget: Budget = Usage::under(Topic::Escape, "BUDGET").default("variable");
    /// Steps that the greedy choice looks ahead.
    setter tau: u32 = Usage::under(Topic::Escape, "N").default("2").range(1.0, u32::MAX as f64);
    /// The radius of the ball that orbits escape from, in world units.
    setter radius: f64 = Usage::under(Topic::Escape, "R").default("holds the window and the attractor").range(1e-100, 1e100);
    /// How near the attractor counts as on it, in world units.
    setter delta: f64 = Usage::under(Topic::Escape, "D").default("a pixel").range(1e-100, 1e100);
    /// Feedback stops at the Nth image; 0 is the start.
    setter passes: u32 = Usage::under(Topic::Feedback, "N").default("converge").range(0.0, 1e5);
    /// Feedback's first image: rectangle, full, disc, ring, triangle, cross, dot, hull, segment, or an image file.
    field start: String = Usage::under(Topic::Feedback, "SHAPE|IMAGE").default("rectangle");
    /// After each pass, light only the pixels where the summed copies reach this.
    setter threshold: f64 = Usage::under(Topic::Feedback, "T").range(1e-9, 1e4);
    /// After each pass, lose the light outside this radius about the origin, in world units.
    setter aperture: f64 = Usage::under(Topic::Feedback, "R").range(1e-100, 1e100);
    /// The shape of the spatial filter.
    setter filter_shape: FilterShape = Usage::under(Topic::Appearance, "SHAPE").default("gaussian");
    /// Whether the palette's colours are taken as they are, or blended.
    setter palette_mode: PaletteMode = Usage::under(Topic::Flames, "MODE").default("step");
    /// Density estimation blurs a lone hit this far, in pixels, and denser parts less; 0 turns it off.
    setter estimator_radius: f64 = Usage::under(Topic::Flames, "R").default("0").range(0.0, 100.0);
    /// The least blur, in pixels, however dense a part is.
    setter estimator_minimum: f64 = Usage::under(Topic::Flames, "R").default("0").range(0.0, 100.0);
    /// The blur narrows as the number of hits to this power.
    setter estimator_curve: f64 = Usage::under(Topic::Flames, "POWER").default("0.4").range(1e-3, 100.0);
    /// The edition of the automatic framing and exposure. Look 2 frames the light, and brightens blends.
    setter look: u32 = Usage::IN_FILES.limit(Limit::OneOf(1, 2));
    /// Under a flame's tone curve, higher values keep the faint parts as they are and brighten the dense ones.
    setter contrast: f64 = Usage::under(Topic::Flames, "F").range(1e-6, 1e6);
    /// Under a flame's tone curve, extra light for subsamples that have few hits. It fades as the samples grow.
    field low_density_brightness: f64 = Usage::IN_FILES.range(-1e6, 1e6);
    /// Under a flame's tone curve with no density estimation, the radius of a Gaussian that filters the density. The
    /// other filter then takes the colour alone.
    field density_filter: f64 = Usage::IN_FILES.range(0.0, 16.0);
    /// Under a flame's tone curve, a factor on each of red, green and blue.
    field balance: [f64; 3] = Usage::IN_FILES.range(0.0, 1e6);
    /// Under a flame's tone curve, a factor on how much of the background it covers.
    field coverage: f64 = Usage::IN_FILES.range(0.0, 1e6);
    /// Under a flame's tone curve, each pixel's saturation in HSL rises by this less 1.
    setter saturation: f64 = Usage::under(Topic::Flames, "F").range(0.0, 2.0);
    /// Under a flame's tone curve, a curve for all three channels, as the x and the y of its points.
    field curve: ToneSpline = Usage::IN_FILES;
    /// A curve for red, after that for all channels.
    field red_curve: ToneSpline = Usage::IN_FILES;
    /// A curve for green, after that for all channels.
    field green_curve: ToneSpline = Usage::IN_FILES;
    /// A curve for blue, after that for all channels.
    field blue_curve: ToneSpline = Usage::IN_FILES;
    /// The fraction of a flame's points that are scattered a little, and about how far in subsamples.
    field jitter: [f64; 2] = Usage::IN_FILES.range(0.0, 4.0);
    /// Pixels by which the view lies to the right of its centre, and below it. A window overrides it.
    field pixel_offset: [f64; 2] = Usage::IN_FILES.range(-1.0, 1.0);
    /// A guided walk reaches a deep view of a flame; a plain one is flam3's, whose samples count the points walked.
    setter walk: Walk = Usage::under(Topic::Chaos, "WALK").default("auto");
    /// In a flame's tone curve, the factor on the logarithm of the density.
    setter brightness: f64 = Usage::under(Topic::Flames, "F").range(0.0, 1e12);
    /// In a flame's tone curve, the level below which it is a straight line, which keeps noise down.
    setter gamma_threshold: f64 = Usage::under(Topic::Flames, "LEVEL").range(0.0, 1e6);
    /// In a flame's tone curve, 1 keeps colours vivid, and 0 has gamma act on each channel.
    setter vibrancy: f64 = Usage::under(Topic::Flames, "F").range(-1e6, 1e6);
    /// In a flame's tone curve, how overexposed colours fade to white. Below 0 they are clipped.
    setter highlight_power: f64 = Usage::under(Topic::Flames, "POWER").range(-1e6, 1e6);
    /// Whether an EXR file keeps light that is brighter than white.
    setter highlights: Highlights = Usage::under(Topic::Appearance, "HOW").default("clip");
}

impl Settings {
    pub(crate) const DEFAULT_GAMMA: f64 = 1.6;

    /// The image's size in pixels.
    pub fn size(self, width: u32, height: u32) -> Self {
        Self { size: Some([width, height]), ..self }
    }

    /// The part of the plane that is mapped onto the image, stretched if need be.
    pub fn window(self, x_min: f64, x_max: f64, y_min: f64, y_max: f64) -> Self {
        Self { window: Some([x_min, x_max, y_min, y_max]), ..self }
    }

    /// Magnifies the default view `factor` times about the point (`x`, `y`).
    pub fn zoom(self, factor: f64, x: f64, y: f64) -> Self {
        Self { zoom: Some(factor), center: Some([x, y]), ..self }
    }

    /// Magnifies the default view `factor` times, and leaves its centre as it is.
    pub fn magnify(self, factor: f64) -> Self {
        Self { zoom: Some(factor), ..self }
    }

    /// The point of the plane at the image's centre.
    pub fn center(self, x: f64, y: f64) -> Self {
        Self { center: Some([x, y]), ..self }
    }

    /// A box that is shown whole and undistorted, whatever the image's shape. A window overrides it.
    pub fn frame(self, x_min: f64, x_max: f64, y_min: f64, y_max: f64) -> Self {
        Self { frame: Some([x_min, x_max, y_min, y_max]), ..self }
    }

    /// Feedback's first image: `rectangle`, `full`, `disc`, `ring`, `triangle`, `cross`, `dot`, the attractor's `hull`,
    /// the `segment` between the first and the last map's fixed points, or an image file.
    pub fn start(self, shape_or_file: impl Into<String>) -> Self {
        Self { start: Some(shape_or_file.into()), ..self }
    }

    /// Every setting, for a front end to make its flags, keywords or controls from.
    pub fn list() -> &'static [Setting] {
        SETTINGS
    }

    /// Gives a setting by its name, with the value spelled as for its flag.
    ///
    /// ```
    /// use fernery::Settings;
    ///
    /// let mut settings = Settings::default();
    /// settings.set("size", "640x480")?;
    /// settings.set("samples", "1e8")?;
    /// assert_eq!(settings, Settings::default().size(640, 480).samples(100_000_000));
    /// assert_eq!(settings.get("size").as_deref(), Some("640x480"));
    /// # Ok::<(), fernery::Error>(())
    /// ```
    pub fn set(&mut self, name: &str, text: &str) -> Result<()> {
        let Some(setting) = SETTINGS.iter().find(|setting| setting.name == name) else {
            return Err(Error::usage(format!("there is no setting called {name}")));
        };
        let value = SettingValue::parse(setting.kind, text)?;
        self.set_value(name, value).map_err(|cause| Error::usage(cause.to_string()).with_source(cause))
    }

    /// A setting's value as [`Self::set`] takes it, if it has one.
    pub fn get(&self, name: &str) -> Option<String> {
        self.given().find(|(setting, _)| setting.name == name).map(|(_, value)| value.to_string())
    }

    /// These settings, with the gaps filled from `stored`. A new window replaces the whole stored
    /// view, and a new quality the stored number of samples.
    pub fn or(&self, stored: &Self) -> Self {
        let mut stored = stored.clone();
        if self.window.is_some() {
            stored.center = None;
            stored.zoom = None;
        }
        if self.quality.is_some() {
            stored.samples = None;
        }
        self.filled_from(stored).with_one_tone()
    }

    /// The numbers of a flame's tone curve that are given singly go into that curve, if there is one.
    pub(crate) fn with_one_tone(self) -> Self {
        let Some(tone) = self.flame else { return self };
        let tone = FlameTone {
            brightness: self.brightness.unwrap_or(tone.brightness),
            gamma_threshold: self.gamma_threshold.unwrap_or(tone.gamma_threshold),
            vibrancy: self.vibrancy.unwrap_or(tone.vibrancy),
            highlight_power: self.highlight_power.unwrap_or(tone.highlight_power),
            ..tone
        };
        Self { flame: Some(tone), ..self.without_single_tones() }
    }

    pub(crate) fn without_single_tones(&self) -> Self {
        Self {
            brightness: None,
            gamma_threshold: None,
            vibrancy: None,
            highlight_power: None,
            ..self.clone()
        }
    }

    /// Only those that say where the picture lies in the plane.
    pub(crate) fn view(&self) -> Self {
        let Self { window, frame, rotate, center, zoom, .. } = *self;
        Self { window, frame, rotate, center, zoom, ..Self::default() }
    }

    /// Its walk, if that is guided. Stored work names no other, so it is the same job whether or not that is asked for.
    pub(crate) fn guided_walk(&self) -> Option<Walk> {
        self.walk.filter(|&walk| walk == Walk::Guided)
    }

    pub(crate) fn has_view(&self) -> bool {
        self.view() != Self::default()
    }

    pub(crate) fn without_view(self) -> Self {
        Self { window: None, frame: None, rotate: None, center: None, zoom: None, ..self }
    }

    /// With automatic exposure in place of flam3's tone curve, and of what belongs to that.
    pub(crate) fn without_flame_tone(&self) -> Self {
        if self.flame.is_none() {
            return self.clone();
        }
        Self {
            flame: None,
            gamma: None,
            quality: None,
            estimator_radius: None,
            estimator_minimum: None,
            estimator_curve: None,
            ..self.without_later_looks()
        }
    }

    /// Without what Fractorium and JWildfire add to flam3's look.
    pub(crate) fn without_later_looks(&self) -> Self {
        Self {
            contrast: None,
            low_density_brightness: None,
            density_filter: None,
            balance: None,
            coverage: None,
            saturation: None,
            curve: None,
            red_curve: None,
            green_curve: None,
            blue_curve: None,
            jitter: None,
            pixel_offset: None,
            ..self.clone()
        }
    }

    /// Refuses a value outside its limit, naming the setting. Every render does this first.
    pub fn check(&self) -> Result<()> {
        for (setting, value) in self.given() {
            setting.check(&value)?;
        }
        Ok(())
    }
}
