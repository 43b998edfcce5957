//! `fernery info`

mod figure;
mod json;
mod panel;
mod sampled;

mod table;

use std::path::PathBuf;

use clap::Args;
use rayon::prelude::*;

use crate::analysis::survey::Survey;
use crate::cli::console::{self, Console};
use crate::cli::values;
use crate::error::{Error, Result, bail};
use crate::files::paths::extension_of;
use crate::files::pending::PendingFile;
use crate::files::source;
use crate::monitor::stop_if_cancelled;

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
    /// Also draw the fixed points, contours and copies
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    /// The image size that feedback passes are counted for
    #[arg(long, value_name = "WxH|N", default_value = "1024", value_parser = values::size)]
    size: [u32; 2],
}

pub fn run(arguments: Arguments) -> Result<()> {
    if let Some(path) = arguments.plot.as_ref().filter(|path| extension_of(path) != "svg") {
        return Err(Error::usage(format!("--plot writes SVG; end {} in .svg", path.display())));
    }
    let console = Console::new();
    let scene = source::load(&arguments.source, &console)?;
    if scene.layers.iter().any(|layer| layer.system.code().is_nonlinear()) {
        if arguments.plot.is_some() {
            bail!(
                "{}: --plot draws fixed points and copies, which need affine maps; use `fernery render`",
                arguments.source
            );
        }
        let report = sampled::Report::of(&scene).map_err(|error| error.within(&arguments.source))?;
        return console::print(&if arguments.json { report.json().to_string() } else { report.table() });
    }
    if arguments.plot.is_some() {
        console.catch_interrupts();
    }
    let plot = arguments.plot.as_deref().map(PendingFile::create).transpose()?;
    let pixels = arguments.size[0].max(arguments.size[1]);
    let surveys = scene.layers.par_iter().enumerate().map(|(index, layer)| {
        stop_if_cancelled(&console)?;
        let name = match (scene.layers.len(), layer.name.as_str()) {
            (1, _) => scene.name.clone(),
            (_, "") => format!("fractal {}", index + 1),
            (_, name) => name.to_owned(),
        };
        let place = if scene.layers.len() == 1 { &arguments.source } else { &name };
        layer
            .system
            .affine_for("info")
            .and_then(|system| Survey::of(name.clone(), &system, pixels))
            .map_err(|error| error.within(place))
    });
    // Gathered first, so that the error shown does not depend on which thread was quicker.
    let surveys = surveys.collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>>>()?;
    if let Some(plot) = plot {
        plot.commit_bytes(figure::svg(&scene.name, &surveys, &console)?.as_bytes())?;
    }
    console::print(&match arguments.json {
        true => json::of_scene(&scene, &surveys).to_string(),
        false => table::of_scene(&scene, &surveys),
    })
}
