//! `fernery render`

mod all;
mod flags;

use std::path::{Path, PathBuf};

use clap::Args;

use super::console::Console;
use super::values::{bytes, named, positive_count, shard};
use crate::error::{Error, Result};
use crate::formats::source;
use crate::model::{Device, Scene};
use crate::monitor::Monitor;
use crate::picture::writers::FileKind;
use crate::render::run::{Execution, render_file};
use crate::render::stream::Tiling;

/// Draw a code or a scene
#[derive(Args)]
#[command(after_help = "Examples:
  fernery render fern -o fern.png
  fernery render fern --window -3,3,0,9 --samples 1e8 --style mask -o hits.png
  fernery render dragon --method escape --style time -o dragon.png
  fernery render ofs --method feedback --passes 8 -o passes.gif
  fernery render fern --size 32768 --work tiles -o poster.dzi
  fernery render fractint.ifs --all -o pictures")]
pub struct Arguments {
    /// A built-in name, a file, FILE#ENTRY, or - for standard input
    source: String,
    /// A .png, .jpg, .tif, .exr, .dzi, .gif, .apng or .npy file; with --all, a folder
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Render every entry of the file, and a contact sheet
    #[arg(long, conflicts_with_all = ["frames", "work", "shard"])]
    all: bool,
    /// Also write the stages here as PNG files: snapshots of the chaos game, or feedback passes
    #[arg(long, value_name = "DIR")]
    frames: Option<PathBuf>,
    /// auto is a hardware GPU if there is one, else cpu; gpu takes a software adapter too
    #[arg(long, default_value = "auto", value_parser = named::<Device>(Device::NAMES))]
    device: Device,
    #[command(flatten)]
    flags: flags::Flags,

    /// The side of a tile, in pixels
    #[arg(long, value_name = "N", value_parser = positive_count::<u32>, help_heading = "Large renders")]
    tile: Option<u32>,
    /// CPU threads [default: all]
    #[arg(long, value_name = "N", value_parser = positive_count::<u16>, help_heading = "Large renders")]
    threads: Option<u16>,
    /// The memory to stay within, such as 512M or 16G [default: 1G; 8G for feedback]
    #[arg(long, value_name = "SIZE", value_parser = bytes, help_heading = "Large renders")]
    memory: Option<u64>,
    /// Keep finished tiles here, and reuse them
    #[arg(long, value_name = "DIR", help_heading = "Large renders")]
    work: Option<PathBuf>,
    /// Paint only share I of N into the work folder, counting from 0
    #[arg(long, value_name = "I/N", value_parser = shard, requires = "work", help_heading = "Large renders")]
    shard: Option<(usize, usize)>,
}

pub fn run(arguments: Arguments) -> Result<()> {
    arguments.flags.settings().check()?;
    if let Some(threads) = arguments.threads {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
        pool.map_err(|cause| Error::new(format!("cannot start {threads} threads: {cause}; ask for fewer")))?;
    }
    let console = Console::new();
    if arguments.all {
        return all::run(&arguments, &console);
    }
    FileKind::of(&arguments.output)?;
    let scene = source::load(&arguments.source, &console)?;
    console.catch_interrupts();
    arguments.draw(scene, &arguments.output, &console)
}

impl Arguments {
    fn draw(&self, scene: Scene, path: &Path, monitor: &dyn Monitor) -> Result<()> {
        let settings = self.flags.settings();
        let scene = self.flags.restyle(scene)?;
        let method = settings.method.or(scene.settings.method).unwrap_or_default();
        for flag in self.flags.idle_under(method) {
            monitor.warn(&format!("{flag} has no effect with --method {method}"));
        }
        let tiling =
            Tiling { tile: self.tile, memory: self.memory, work: self.work.clone(), shard: self.shard };
        let execution = Execution { device: self.device, tiling, frames: self.frames.clone() };
        render_file(&scene, &settings, &execution, path, monitor)
    }
}
