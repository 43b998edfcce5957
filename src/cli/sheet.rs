//! `fernery sheet`

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use fernery::{Result, parse, save_sheet};

use super::console::Console;

const EXAMPLES: &str = "\
Examples:
  fernery sheet fern.png dragon.png -o sheet.png
  fernery sheet stages/*.png --columns 4 -o stages.jpg";

/// Lay pictures out side by side, each labelled with its file's name
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The pictures, in order; those over 512 pixels are shrunk
    #[arg(value_name = "IMAGE", required = true)]
    images: Vec<PathBuf>,

    /// The sheet: .png, .jpg or .tif
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,

    /// Pictures in a row [default: as many as there are rows]
    #[arg(long, value_name = "N", value_parser = parse::positive_count::<u32>)]
    columns: Option<u32>,
}

pub fn run(arguments: Arguments) -> Result<()> {
    let stems: HashSet<_> = arguments.images.iter().map(|path| stem(path)).collect();
    let stems_differ = stems.len() == arguments.images.len();
    let mut pictures = Vec::new();
    for path in arguments.images {
        let label = if stems_differ { stem(&path) } else { path.display().to_string() };
        pictures.push((label, path));
    }
    let console = Console::new();
    console.catch_interrupts();
    save_sheet(&pictures, arguments.columns, &arguments.output, &console)
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}
