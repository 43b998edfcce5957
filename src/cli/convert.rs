//! `fernery convert`

use std::path::PathBuf;

use clap::Args;
use fernery::{CodeFormat, Entry, Form, Palette, Result};

use super::console::Console;
use super::source_flags::SourceFlags;
use super::support::{named, usage};

/// Write a code in another format
#[derive(Args)]
#[command(after_help = "Examples:
  fernery convert fern -o fern.toml
  fernery convert 'fractint.ifs#coral' -o coral.flame
  fernery convert dragon --form optical -o dragon.toml
  fernery convert rosette --palette photo.jpg -o mine.flame
  fernery convert picture.png -o recovered.toml")]
pub struct Arguments {
    /// A built-in name, a file, FILE#ENTRY, or - for standard input
    source: String,
    /// A .toml, .csv, .ifs or .flame file
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    reading: SourceFlags,
    /// A built-in name, colours such as '#103c78,#ffd166', a palette file, a flame, a scene or a picture
    #[arg(long)]
    palette: Option<String>,
    /// How a .toml file gives each map [default: matrix]
    #[arg(long, value_parser = named::<Form>())]
    form: Option<Form>,
}

pub fn run(arguments: Arguments) -> Result<()> {
    let console = Console::new();
    let form = arguments.form.unwrap_or_default();
    if CodeFormat::of(&arguments.output)? != CodeFormat::Toml && form != Form::Matrix {
        return Err(usage("only a scene file can hold that form; end the output's name in .toml"));
    }
    let mut entry = Entry::load_one(arguments.reading.source(&arguments.source), &console)?;
    if let Some(spec) = &arguments.palette {
        let palette = Palette::load_with(spec, &console)?;
        entry.scene = entry.scene.map(|scene| scene.with_palette(&palette));
    }
    console.catch_interrupts();
    entry.save_in_form(&arguments.output, form, &console)
}
