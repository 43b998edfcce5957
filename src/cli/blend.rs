//! `fernery blend`: two or three walkers on one random sequence.

use std::path::PathBuf;

use clap::{ArgGroup, Args};

use super::console::Console;
use super::values;
use crate::error::{Error, Result, bail};
use crate::formats::output::PendingFile;
use crate::formats::{save, source};
use crate::geometry::blend::Blend;
use crate::geometry::extent::Extent;
use crate::model::{Layer, Scene};
use crate::monitor::Monitor;

const EXAMPLES: &str = "\
Examples:
  fernery blend fern maple --mix 0.7,0.3 -o leaf.toml
  fernery blend sierpinski castle --difference --on 3 --offset 4,4 -o cut.toml
  fernery blend carpet vicsek --union --on 2,4 --after 1 -o patched.toml";

/// Combine two or three codes whose walkers share one random sequence
#[derive(Args)]
#[command(after_help = EXAMPLES, group = ArgGroup::new("sum").required(true))]
pub struct Arguments {
    /// Two or three codes A, B and C: built-in names, files or FILE#ENTRY
    #[arg(value_name = "SOURCE", num_args = 2..=3, required = true)]
    sources: Vec<String>,
    /// The blend, as a .toml scene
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
}

impl Arguments {
    fn recipe(&self) -> Result<Blend> {
        let count = self.sources.len();
        let mix = match &self.mix {
            Some(mix) => mix.clone(),
            None if self.union => vec![1.0 / count as f64; count],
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
    let console = Console::new();
    let parts: Vec<Scene> =
        arguments.sources.iter().map(|name| single(name, &console)).collect::<Result<_>>()?;
    console.catch_interrupts();
    let file = PendingFile::create(&arguments.output)?;
    let scene = blended(&parts, &recipe)?;
    if let Err(cause) = Extent::of(&scene.layers[0].system) {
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

/// The blend has the first code's colours.
fn blended(parts: &[Scene], recipe: &Blend) -> Result<Scene> {
    let systems: Vec<_> = parts.iter().map(|part| &part.layers[0].system).collect();
    let names: Vec<&str> = parts.iter().map(Scene::name).collect();
    let layer = Layer { palette: parts[0].layers[0].palette.clone(), ..Layer::new(recipe.of(&systems)?) };
    Scene::new(&names.join("+"), vec![layer])
}
