//! `fernery render`

mod all;

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use fernery::parse::{bytes, positive_count, seconds, shard};
use fernery::{Entry, Monitor, Renderer, Result, Scene};

use super::columns_flag::ColumnsFlag;
use super::console::Console;
use super::device_flags::DeviceFlags;
use super::scene_flags::SceneFlags;
use super::setting_flags::SettingFlags;
use super::support::WithFlag;
use super::threads::Threads;

/// Draw a code or a scene
#[derive(Args)]
#[command(after_help = "Examples:
  fernery render fern -o fern.png
  fernery render fern --window -3,3,0,9 --samples 1e8 --style mask -o hits.png
  fernery render fern --time 10 --film fern.film -o clean.png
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
    #[command(flatten)]
    columns: ColumnsFlag,
    /// Render every entry of the file, and a contact sheet
    #[arg(long, conflicts_with_all = ["frames", "work", "shard"])]
    all: bool,
    /// Also write the stages here as PNG files: snapshots of the chaos game, or feedback passes
    #[arg(long, value_name = "DIR")]
    frames: Option<PathBuf>,
    #[command(flatten)]
    devices: DeviceFlags,
    #[command(flatten)]
    settings: SettingFlags,
    #[command(flatten)]
    scene: SceneFlags,
    /// Keep the sums in this file. If it exists, walk only the samples that it lacks, or none for a change of tone
    #[arg(long, value_name = "FILE", conflicts_with_all = ["all", "frames", "work", "shard"], help_heading = "Chaos game")]
    film: Option<PathBuf>,
    /// Add samples for about this long, or until there are as many as --samples asks
    #[arg(long, value_name = "SECONDS", value_parser = seconds, conflicts_with_all = ["frames", "work", "shard"], help_heading = "Chaos game")]
    time: Option<Duration>,

    /// The side of a tile, in pixels
    #[arg(long, value_name = "N", value_parser = positive_count::<u32>, help_heading = "Large renders")]
    tile: Option<u32>,
    /// The memory to stay within, such as 512M or 16G [default: most of what is free; 8G for passes of feedback]
    #[arg(long, value_name = "SIZE", value_parser = bytes, help_heading = "Large renders")]
    memory: Option<u64>,
    /// Keep finished tiles here, and reuse them
    #[arg(long, value_name = "DIR", help_heading = "Large renders")]
    work: Option<PathBuf>,
    /// Do only shard I of N into the work folder, counting from 0
    #[arg(long, value_name = "I/N", value_parser = shard, requires = "work", help_heading = "Large renders")]
    shard: Option<(usize, usize)>,
    #[command(flatten, next_help_heading = "Large renders")]
    threads: Threads,
}

pub fn run(arguments: Arguments) -> Result<()> {
    arguments.settings.0.check()?;
    arguments.threads.start()?;
    let console = Console::new();
    let renderer = arguments
        .devices
        .renderer(arguments.shard)?
        .with(arguments.tile, Renderer::tile)
        .with(arguments.memory, Renderer::memory)
        .with(arguments.work.as_ref(), Renderer::work)
        .with(arguments.frames.as_ref(), Renderer::stages)
        .with(arguments.film.as_ref(), Renderer::film)
        .with(arguments.time, Renderer::time);
    if arguments.all {
        let entries = Entry::load(arguments.columns.source(&arguments.source), &console)?;
        return all::run(&arguments.source, entries, &arguments.output, &console, |scene, path, monitor| {
            arguments.draw(&renderer, scene, path, monitor)
        });
    }
    Renderer::check_name(&arguments.output)?;
    let scene = Scene::load_with(arguments.columns.source(&arguments.source), &console)?;
    console.catch_interrupts();
    arguments.draw(&renderer.for_one_picture(), scene, &arguments.output, &console)?;
    console.print_samples()
}

impl Arguments {
    fn draw(&self, renderer: &Renderer, scene: Scene, path: &Path, monitor: &dyn Monitor) -> Result<()> {
        renderer.clone().monitor(monitor).save(&self.scene.apply(scene)?, &self.settings.0, path)
    }
}
