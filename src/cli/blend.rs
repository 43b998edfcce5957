//! `fernery blend`: two or three walkers on one random sequence.

use std::path::PathBuf;

use clap::{ArgGroup, Args};

use super::console::Console;
use super::values;
use crate::analysis::extent::Extent;
use crate::animate::sweep::BlendSweep;
use crate::edit::blend::Blend;
use crate::error::{Error, Result, bail};
use crate::files::paths::extension_of;
use crate::files::pending::PendingFile;
use crate::files::{save, source};
use crate::model::{Device, Scene, Settings};
use crate::monitor::Monitor;
use crate::output::animation::FramePace;
use crate::output::reel::ReelTarget;
use crate::render::movie::FrameChoice;
use crate::render::movie::script::Script;
use crate::render::renderer::Renderer;

const EXAMPLES: &str = "\
Examples:
  fernery blend fern maple --mix 0.7,0.3 -o leaf.toml
  fernery blend sierpinski castle --difference --on 3 --offset 4,4 -o cut.toml
  fernery blend carpet vicsek --union --on 2,4 --after 1 -o patched.toml
  fernery blend fern maple --sweep 40 -o morph.gif";
const MAX_FRAMES: i64 = 1000;
const SWEEP_SIZE: [u32; 2] = [512; 2];

/// Combine two or three codes whose walkers share one random sequence
#[derive(Args)]
#[command(after_help = EXAMPLES, group = ArgGroup::new("sum"))]
pub struct Arguments {
    /// Two or three codes A, B and C: built-in names, files or FILE#ENTRY
    #[arg(value_name = "SOURCE", num_args = 2..=3, required = true)]
    sources: Vec<String>,
    /// The blend, as a .toml scene; with --sweep, a .gif, .apng, .mp4 or .webm
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The factor on each walker in the sum
    #[arg(long, value_name = "WA,WB[,WC]", group = "sum", allow_hyphen_values = true)]
    #[arg(value_delimiter = ',', value_parser = values::number, action = clap::ArgAction::Set)]
    mix: Option<Vec<f64>>,
    /// The walkers' average: --mix 0.5,0.5 for two
    #[arg(long, group = "sum")]
    union: bool,
    /// The same as --mix 1,-1
    #[arg(long, group = "sum")]
    difference: bool,
    /// Added to the sum
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, value_parser = values::array::<2>)]
    offset: Option<[f64; 2]>,
    /// Plot A's walker, and replace it by the sum after these maps of A, numbered from 1
    #[arg(long, value_name = "K[,K...]", value_delimiter = ',', value_parser = values::positive_count::<usize>)]
    on: Vec<usize>,
    /// Replace it only if A's previous map was one of these
    #[arg(long, value_name = "K[,K...]", value_delimiter = ',', value_parser = values::positive_count::<usize>)]
    #[arg(requires = "on")]
    after: Vec<usize>,
    /// Animate the mix, from A alone to the one given, or else to the last code alone
    #[arg(long, value_name = "FRAMES", help_heading = "Sweep")]
    #[arg(value_parser = clap::value_parser!(u32).range(2..=MAX_FRAMES))]
    sweep: Option<u32>,
    /// Pixels of each frame [default: 512]
    #[arg(long, value_name = "WxH|N", help_heading = "Sweep", requires = "sweep", value_parser = values::size)]
    size: Option<[u32; 2]>,
    /// Points in each frame
    #[arg(long, value_name = "N", help_heading = "Sweep", requires = "sweep")]
    #[arg(value_parser = values::positive_count::<u64>)]
    samples: Option<u64>,
    /// Where the frames are drawn [default: auto]
    #[arg(long, help_heading = "Sweep", requires = "sweep", value_parser = values::named::<Device>())]
    device: Option<Device>,
}

impl Arguments {
    fn recipe(&self) -> Result<Blend> {
        let count = self.sources.len();
        let mix = match &self.mix {
            Some(mix) => mix.clone(),
            None if self.union => vec![1.0 / count as f64; count],
            None if !self.difference => match self.sweep {
                Some(_) => (1..=count).map(|number| f64::from(number == count)).collect(),
                None => {
                    return Err(Error::usage("say how the codes combine: --mix, --union or --difference"));
                }
            },
            None if count == 2 => vec![1.0, -1.0],
            None => return Err(Error::usage("--difference takes two codes; for three, give --mix")),
        };
        Ok(Blend {
            mix,
            offset: self.offset.unwrap_or_default(),
            on: self.on.clone(),
            after: self.after.clone(),
        })
    }
}

pub fn run(arguments: Arguments) -> Result<()> {
    let recipe = arguments.recipe()?;
    let extension = extension_of(&arguments.output);
    match (arguments.sweep, extension.as_str()) {
        (Some(_), "gif" | "apng" | "mp4" | "webm") => {}
        (Some(_), _) => {
            return Err(Error::usage("a sweep is an animation; end its name in .gif, .apng, .mp4 or .webm"));
        }
        (None, "toml") => {}
        (None, _) => {
            return Err(Error::usage(
                "only a .toml file can hold a blend; for a .gif or .apng, add --sweep FRAMES",
            ));
        }
    }
    let console = Console::new();
    let parts: Vec<Scene> =
        arguments.sources.iter().map(|name| single(name, &console)).collect::<Result<_>>()?;
    console.catch_interrupts();
    if let Some(count) = arguments.sweep {
        let settings = Settings {
            size: arguments.size.or(Some(SWEEP_SIZE)),
            samples: arguments.samples,
            ..Settings::default()
        };
        let script =
            Script::plain(BlendSweep::new(&parts, &recipe, count)?, &settings, count, FramePace::Stages)?;
        let renderer = Renderer::new(arguments.device.unwrap_or_default()).monitor(&console);
        return renderer
            .save_movie(&script, &FrameChoice::default(), &ReelTarget::of(&arguments.output)?)
            .map(drop);
    }
    let file = PendingFile::create(&arguments.output)?;
    let scene = recipe.of_scenes(&parts)?;
    if let Err(cause) = extent_of(&scene) {
        console.warn(&format!("this blend cannot be drawn; try a milder mix: {cause}"));
    }
    save::save(&scene, file, &console)
}

fn single(name: &str, monitor: &dyn Monitor) -> Result<Scene> {
    let scene = source::load(name, monitor)?;
    if scene.layers.len() > 1 {
        bail!("{name} is a scene of {} fractals; a blend takes single codes", scene.layers.len());
    }
    Ok(scene)
}

fn extent_of(blend: &Scene) -> Result<Extent> {
    Extent::of(&blend.layers[0].system.affine_for("a blend")?)
}
