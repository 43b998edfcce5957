//! `fernery breed`

use std::path::PathBuf;

use clap::Args;
use clap::builder::PossibleValuesParser;
use fernery::parse::{count, number, positive_count};
use fernery::{Breeder, Result, Scene};

use super::console::Console;
use super::device_flags::DeviceFlags;
use super::source_flags::SourceFlags;
use super::support::WithFlag;
use super::threads::Threads;

/// Make new flames, mutations or crosses, as a pack with a contact sheet
#[derive(Args)]
#[command(after_help = "Examples:
  fernery breed --seed 1 -o new.flame
  fernery breed --recipe julian --flam3 --count 36 -o rings.flame
  fernery breed 'new.flame#3' --strength 0.3 -o children.flame
  fernery breed 'new.flame#3' rosette -o crosses.flame")]
pub struct Arguments {
    /// With none, new flames; with one, mutations; with two, crosses
    #[arg(value_name = "PARENT", num_args = 0..=2)]
    parents: Vec<String>,
    /// A .flame file. The sheet goes beside it, as NAME-sheet.png
    #[arg(short, long, value_name = "PACK")]
    output: PathBuf,
    /// How many flames to keep, up to 1000 [default: 16]
    #[arg(long, value_name = "N", value_parser = positive_count::<usize>)]
    count: Option<usize>,
    /// The same seed gives the same pack [default: 0]
    #[arg(long, value_name = "N", value_parser = count::<u64>)]
    seed: Option<u64>,
    /// How far a child strays from its parents, from 0 to 1 [default: 0.5]
    #[arg(long, value_name = "F", value_parser = number, allow_hyphen_values = true, requires = "parents")]
    strength: Option<f64>,
    /// Make new flames of one kind [default: each in turn]
    #[arg(long, value_parser = PossibleValuesParser::new(Breeder::recipes()))]
    recipe: Option<String>,
    /// Use only the variations that flam3 has
    #[arg(long)]
    flam3: bool,
    #[command(flatten)]
    reading: SourceFlags,
    #[command(flatten)]
    devices: DeviceFlags,
    #[command(flatten)]
    threads: Threads,
}

pub fn run(arguments: Arguments) -> Result<()> {
    arguments.threads.start()?;
    arguments.reading.check_for(&arguments.parents)?;
    let console = Console::new();
    let mut breeder = Breeder::default()
        .with(arguments.count, Breeder::count)
        .with(arguments.seed, Breeder::seed)
        .with(arguments.strength, Breeder::strength)
        .with(arguments.recipe, Breeder::recipe)
        .flam3(arguments.flam3);
    for parent in &arguments.parents {
        breeder = breeder.parent(Scene::load_with(arguments.reading.source(parent), &console)?);
    }
    console.catch_interrupts();
    let scenes =
        arguments.devices.renderer(None)?.monitor(&console).save_brood(&breeder, &arguments.output)?;
    let sheet = Breeder::sheet_path(&arguments.output);
    console.note(&format!(
        "kept {} in {}; see {}",
        scenes.len(),
        arguments.output.display(),
        sheet.display()
    ));
    Ok(())
}
