//! `fernery convert`

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use crate::error::Result;
use crate::formats::output::PendingFile;
use crate::formats::{save, source};

/// Write a code in another format
#[derive(Args)]
#[command(after_help = "Examples:
  fernery convert fern -o fern.toml
  fernery convert 'fractint.ifs#coral' -o coral.flame
  fernery convert picture.png -o recovered.toml")]
pub struct Arguments {
    /// A built-in name, a file, FILE#ENTRY, or - for standard input
    source: String,
    /// A .toml, .csv, .ifs or .flame file
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

pub fn run(arguments: Arguments) -> Result<()> {
    let console = Console::new();
    save::check_extension(&arguments.output)?;
    let scene = source::load(&arguments.source, &console)?;
    console.catch_interrupts();
    save::save(&scene, PendingFile::create(&arguments.output)?, &console)
}
