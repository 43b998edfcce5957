//! `fernery blend`: two or three walkers on one random sequence.

use std::path::PathBuf;

use clap::{ArgGroup, Args};
use fernery::{Animation, Blend, Device, Monitor, Renderer, Result, Scene, Settings, parse};

use super::console::Console;
use super::source_flags::SourceFlags;
use super::support::{WithFlag, has_extension, named, usage};

const EXAMPLES: &str = "\
Examples:
  fernery blend fern maple --mix 0.7,0.3 -o leaf.toml
  fernery blend sierpinski castle --difference --on 3 --offset 4,4 -o cut.toml
  fernery blend carpet vicsek --union --on 2,4 --after 1 -o patched.toml
  fernery blend fern maple --sweep 40 -o morph.gif";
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
    #[command(flatten)]
    reading: SourceFlags,
    /// The factor on each walker in the sum
    #[arg(long, value_name = "WA,WB[,WC]", group = "sum", allow_hyphen_values = true)]
    #[arg(value_delimiter = ',', value_parser = parse::number, action = clap::ArgAction::Set)]
    mix: Option<Vec<f64>>,
    /// The walkers' average: --mix 0.5,0.5 for two
    #[arg(long, group = "sum")]
    union: bool,
    /// The same as --mix 1,-1
    #[arg(long, group = "sum")]
    difference: bool,
    /// Added to the sum
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, value_parser = parse::array::<2>)]
    offset: Option<[f64; 2]>,
    /// Plot A's walker, and replace it by the sum after these maps of A, numbered from 1
    #[arg(long, value_name = "K[,K...]", value_delimiter = ',', value_parser = parse::positive_count::<usize>)]
    on: Vec<usize>,
    /// Replace it only if A's previous map was one of these
    #[arg(long, value_name = "K[,K...]", value_delimiter = ',', value_parser = parse::positive_count::<usize>)]
    #[arg(requires = "on")]
    after: Vec<usize>,
    /// Animate the mix, from A alone to the one given, or else to the last code alone
    #[arg(long, value_name = "FRAMES", help_heading = "Sweep")]
    #[arg(value_parser = parse::count::<u32>)]
    sweep: Option<u32>,
    /// Pixels of each frame [default: 512]
    #[arg(long, value_name = "WxH|N", help_heading = "Sweep", requires = "sweep", value_parser = parse::size)]
    size: Option<[u32; 2]>,
    /// Points in each frame
    #[arg(long, value_name = "N", help_heading = "Sweep", requires = "sweep")]
    #[arg(value_parser = parse::positive_count::<u64>)]
    samples: Option<u64>,
    /// Where the frames are drawn [default: auto]
    #[arg(long, help_heading = "Sweep", requires = "sweep", value_parser = named::<Device>())]
    device: Option<Device>,
}

impl Arguments {
    /// The factor on each code's walker.
    fn factors(&self) -> Result<Vec<f64>> {
        let count = self.sources.len();
        if let Some(mix) = &self.mix {
            return Ok(mix.clone());
        }
        if self.union {
            return Ok(vec![1.0 / count as f64; count]);
        }
        if self.difference {
            if count != 2 {
                return Err(usage("--difference takes two codes; for three, give --mix"));
            }
            return Ok(vec![1.0, -1.0]);
        }
        if self.sweep.is_none() {
            return Err(usage("say how the codes combine: --mix, --union or --difference"));
        }
        let mut last_alone = vec![0.0; count];
        last_alone[count - 1] = 1.0;
        Ok(last_alone)
    }

    fn recipe(&self) -> Result<Blend> {
        let mix = self.factors()?;
        let [x, y] = self.offset.unwrap_or_default();
        Ok(Blend::new(&mix).offset(x, y).on(&self.on).after(&self.after))
    }
}

pub fn run(arguments: Arguments) -> Result<()> {
    let recipe = arguments.recipe()?;
    let output = &arguments.output;
    if arguments.sweep.is_some() && !has_extension(output, &["gif", "apng", "mp4", "webm"]) {
        return Err(usage("a sweep is an animation; end its name in .gif, .apng, .mp4 or .webm"));
    }
    if arguments.sweep.is_none() && !has_extension(output, &["toml"]) {
        return Err(usage("only a .toml file can hold a blend; for a .gif or .apng, add --sweep FRAMES"));
    }
    let console = Console::new();
    let parts: Vec<Scene> = arguments
        .sources
        .iter()
        .map(|source| Scene::load_with(arguments.reading.source(source), &console))
        .collect::<Result<_>>()?;
    console.catch_interrupts();
    if let Some(frames) = arguments.sweep {
        let [width, height] = arguments.size.unwrap_or(SWEEP_SIZE);
        let settings = Settings::default().size(width, height).with(arguments.samples, Settings::samples);
        let renderer = Renderer::new(arguments.device.unwrap_or_default()).monitor(&console);
        renderer.save_animation(&Animation::sweep(parts, recipe, frames), &settings, output)?;
        return Ok(());
    }
    let scene = recipe.of_scenes(&parts)?;
    if let Err(cause) = scene.bounds() {
        console.warn(&format!("this blend cannot be drawn; try a milder mix: {cause}"));
    }
    scene.save(output, &console)
}
