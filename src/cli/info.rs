//! `fernery info`

use std::path::PathBuf;

use clap::Args;
use fernery::{Error, ErrorKind, Info, PendingFile, Result, Scene, parse};

use super::console::{self, Console};
use super::source_flags::SourceFlags;
use super::support::{has_extension, usage};

/// Show what follows from a code: fixed points, bounds, moments and dimension
#[derive(Args)]
#[command(after_help = "Examples:
  fernery info fern
  fernery info 'fractint.ifs#coral' --json
  fernery info dragon --plot dragon.svg")]
pub struct Arguments {
    /// A built-in name, a file, FILE#ENTRY, or - for standard input
    source: String,
    /// Print one JSON value in place of the table
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: SourceFlags,
    /// Also draw the fixed points, contours and copies
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    /// The image size that feedback passes are counted for
    #[arg(long, value_name = "WxH|N", default_value = "1024", value_parser = parse::size)]
    size: [u32; 2],
}

pub fn run(arguments: Arguments) -> Result<()> {
    if let Some(path) = &arguments.plot
        && !has_extension(path, &["svg"])
    {
        return Err(usage(format!("--plot writes SVG; end {} in .svg", path.display())));
    }
    let console = Console::new();
    let [width, height] = arguments.size;
    let scene = Scene::load_with(arguments.reading.source(&arguments.source), &console)?;
    if arguments.plot.is_some() {
        console.catch_interrupts();
    }
    let plot = arguments.plot.as_deref().map(PendingFile::create).transpose()?;
    let source = &arguments.source;
    let info = Info::for_size(&scene, width.max(height), &console).map_err(|error| placed(error, source))?;
    if let Some(plot) = plot {
        let svg = info.plot(&console).map_err(|error| placed(error, source))?;
        plot.commit_bytes(svg.as_bytes())?;
    }
    console::print(&if arguments.json { info.to_json().to_string() } else { info.to_string() })
}

/// Names the `source` in an error, unless that is only an interruption.
fn placed(error: Error, source: &str) -> Error {
    if error.kind() == ErrorKind::Cancelled { error } else { error.within(source) }
}
