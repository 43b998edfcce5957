//! The flags of `fernery render` that affect the picture.

use clap::Args;

use crate::cli::values::{array, count, named, number, numbers, positive_count, size};
use crate::error::{Error, Result};
use crate::formats::palette;
use crate::geometry::weights;
use crate::model::{Background, Budget, Method, Scene, Search, Settings, Style};

#[derive(Clone)]
enum Weights {
    Even,
    Given(Vec<f64>),
}

fn parse_weights(text: &str) -> std::result::Result<Weights, String> {
    if text == "auto" { Ok(Weights::Even) } else { numbers(text).map(Weights::Given) }
}

#[derive(Args)]
pub struct Flags {
    /// How the attractor is found [default: chaos]
    #[arg(long, value_parser = named::<Method>(Method::NAMES))]
    method: Option<Method>,

    /// Pixels, as WxH or N for a square [default: 1024]
    #[arg(long, value_parser = size, help_heading = "View")]
    size: Option<[u32; 2]>,
    /// The part of the plane to show, stretched if need be [default: the attractor]
    #[arg(long, value_name = "XMIN,XMAX,YMIN,YMAX", value_parser = array::<4>, allow_hyphen_values = true, help_heading = "View")]
    window: Option<[f64; 4]>,
    /// The point of the plane at the image's centre
    #[arg(long, value_name = "X,Y", value_parser = array::<2>, allow_hyphen_values = true, help_heading = "View")]
    center: Option<[f64; 2]>,
    /// Magnification, against the default view
    #[arg(long, value_name = "Z", value_parser = number, allow_hyphen_values = true, help_heading = "View")]
    zoom: Option<f64>,
    /// How a 3-D code is seen, in degrees
    #[arg(long, value_name = "TURN,TILT,ROLL", value_parser = array::<3>, allow_hyphen_values = true, help_heading = "View")]
    view: Option<[f64; 3]>,

    /// What the pixels show; time and domains are for escape time [default: color]
    #[arg(long, value_parser = named::<Style>(Style::NAMES), help_heading = "Appearance")]
    style: Option<Style>,
    /// A built-in name, colours such as '#103c78,#ffd166', or a .map, .ggr or .ugr file
    #[arg(long, help_heading = "Appearance")]
    palette: Option<String>,
    /// A colour, or transparent [default: black]
    #[arg(long, value_name = "COLOR", help_heading = "Appearance")]
    background: Option<Background>,
    /// Higher values brighten the faint parts [default: 1.6]
    #[arg(long, value_parser = number, allow_hyphen_values = true, help_heading = "Appearance")]
    gamma: Option<f64>,
    /// A factor on the automatic exposure [default: 1]
    #[arg(long, value_parser = number, allow_hyphen_values = true, help_heading = "Appearance")]
    exposure: Option<f64>,
    /// Subsamples along each side of a pixel, averaged in linear light
    #[arg(long, value_name = "N", value_parser = positive_count::<u32>, help_heading = "Appearance")]
    supersample: Option<u32>,
    /// Radius of a Gaussian filter, in pixels [default: none]
    #[arg(long, value_name = "RADIUS", value_parser = number, help_heading = "Appearance")]
    filter: Option<f64>,
    /// Bits a channel in PNG and TIFF [default: 8]
    #[arg(long, value_name = "8|16", help_heading = "Appearance")]
    depth: Option<u8>,
    /// Pixels an inch, recorded for print
    #[arg(long, value_parser = number, help_heading = "Appearance")]
    dpi: Option<f64>,

    /// About how many points land in the view, such as 1e8 [default: 128 a pixel]
    #[arg(long, value_name = "N", value_parser = positive_count::<u64>, help_heading = "Chaos game")]
    samples: Option<u64>,
    /// Changes the noise [default: 0]
    #[arg(long, value_name = "N", value_parser = count::<u64>, help_heading = "Chaos game")]
    seed: Option<u64>,
    /// Each map's probability, or auto to fill the set evenly
    #[arg(long, value_name = "P1,P2,…|auto", value_parser = parse_weights, allow_hyphen_values = true, help_heading = "Chaos game")]
    weights: Option<Weights>,
    /// About how many independent walkers share the samples
    #[arg(long, value_name = "N", value_parser = positive_count::<u64>, help_heading = "Chaos game")]
    walkers: Option<u64>,

    /// complete backtracks and finds the whole set; greedy is the published method [default: complete]
    #[arg(long, value_parser = named::<Search>(Search::NAMES), help_heading = "Escape time")]
    search: Option<Search>,
    /// Steps that the greedy choice looks ahead [default: 2]
    #[arg(long, value_name = "N", value_parser = positive_count::<u32>, help_heading = "Escape time")]
    tau: Option<u32>,
    /// The greedy search's number of steps [default: variable]
    #[arg(long, value_parser = named::<Budget>(Budget::NAMES), help_heading = "Escape time")]
    budget: Option<Budget>,
    /// Radius of the ball, in world units [default: holds the window and the attractor]
    #[arg(long, value_name = "R", value_parser = number, allow_hyphen_values = true, help_heading = "Escape time")]
    radius: Option<f64>,
    /// How near the attractor counts as on it, in world units [default: a pixel]
    #[arg(long, value_name = "D", value_parser = number, allow_hyphen_values = true, help_heading = "Escape time")]
    delta: Option<f64>,

    /// Stop at the Nth image; 0 is the start [default: converge]
    #[arg(long, value_name = "N", value_parser = count::<u32>, help_heading = "Feedback")]
    passes: Option<u32>,
    /// rectangle, full, disc, ring, triangle, cross, dot, or an image file [default: rectangle]
    #[arg(long, value_name = "SHAPE|IMAGE", help_heading = "Feedback")]
    start: Option<String>,
    /// After each pass, light the pixels where the summed copies reach this
    #[arg(long, value_name = "T", value_parser = number, allow_hyphen_values = true, help_heading = "Feedback")]
    threshold: Option<f64>,
    /// Lose the light outside this radius about the origin, in world units
    #[arg(long, value_name = "R", value_parser = number, allow_hyphen_values = true, help_heading = "Feedback")]
    aperture: Option<f64>,
}

impl Flags {
    pub fn settings(&self) -> Settings {
        macro_rules! copied {
            ($($field:ident)*) => { Settings { $($field: self.$field.clone(),)* ..Settings::default() } };
        }
        copied!(
            method size window center zoom style background gamma exposure supersample filter depth dpi
            samples seed walkers search tau budget radius delta passes start threshold aperture
        )
    }

    /// Names the flags that were given but mean nothing to `method`.
    pub fn idle_under(&self, method: Method) -> Vec<&'static str> {
        let owned = [
            ("--samples", self.samples.is_some(), Method::Chaos),
            ("--walkers", self.walkers.is_some(), Method::Chaos),
            ("--search", self.search.is_some(), Method::Escape),
            ("--tau", self.tau.is_some(), Method::Escape),
            ("--budget", self.budget.is_some(), Method::Escape),
            ("--radius", self.radius.is_some(), Method::Escape),
            ("--delta", self.delta.is_some(), Method::Escape),
            ("--passes", self.passes.is_some(), Method::Feedback),
            ("--start", self.start.is_some(), Method::Feedback),
            ("--threshold", self.threshold.is_some(), Method::Feedback),
            ("--aperture", self.aperture.is_some(), Method::Feedback),
        ];
        owned
            .into_iter()
            .filter(|&(_, is_given, owner)| is_given && owner != method)
            .map(|(flag, ..)| flag)
            .collect()
    }

    /// Applies the flags that change the scene itself.
    pub fn restyle(&self, mut scene: Scene) -> Result<Scene> {
        if matches!(self.weights, Some(Weights::Given(_))) && scene.layers.len() > 1 {
            return Err(Error::usage(
                "--weights with numbers needs a single code; set a scene's weights in its file",
            ));
        }
        if self.view.is_some() && scene.layers.iter().all(|layer| layer.system.dim() != 3) {
            return Err(Error::usage(
                "--view is for 3-D codes; turn a planar one with `fernery transform --rotate`",
            ));
        }
        let palette = self.palette.as_deref().map(palette::load).transpose()?;
        for layer in &mut scene.layers {
            layer.palette = palette.clone().or(layer.palette.take());
            if let Some(choice) = &self.weights {
                let weights = match choice {
                    Weights::Even => &weights::even(&layer.system),
                    Weights::Given(weights) => weights,
                };
                layer.system =
                    layer.system.with_weights(weights).map_err(|error| error.within("--weights"))?;
            }
            if self.view.is_some() && layer.system.dim() == 3 {
                layer.system =
                    crate::model::Code { view: self.view, ..layer.system.code().clone() }.build()?;
            }
        }
        Ok(scene)
    }
}
