//! `fernery render`

mod all;

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;

use crate::cli::adapter_flag::AdapterFlag;
use crate::cli::console::{Console, print};
use crate::cli::scene_flags::SceneFlags;
use crate::cli::setting_flags::SettingFlags;
use crate::cli::threads::Threads;
use crate::cli::values::{bytes, named, positive_count, seconds, shard};
use crate::error::Result;
use crate::files::source;
use crate::model::{Device, Scene};
use crate::monitor::Monitor;
use crate::output::spec::FileKind;
use crate::render::filming::{FilmReport, Filming};
use crate::render::renderer::Renderer;
use crate::render::tiling::Tiling;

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
    /// Render every entry of the file, and a contact sheet
    #[arg(long, conflicts_with_all = ["frames", "work", "shard"])]
    all: bool,
    /// Also write the stages here as PNG files: snapshots of the chaos game, or feedback passes
    #[arg(long, value_name = "DIR")]
    frames: Option<PathBuf>,
    /// auto is a hardware GPU if there is one, else cpu; gpu takes a software adapter too
    #[arg(long, default_value = "auto", value_parser = named::<Device>())]
    device: Device,
    #[command(flatten)]
    adapters: AdapterFlag,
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
    /// Do only share I of N into the work folder, counting from 0
    #[arg(long, value_name = "I/N", value_parser = shard, requires = "work", help_heading = "Large renders")]
    shard: Option<(usize, usize)>,
    #[command(flatten, next_help_heading = "Large renders")]
    threads: Threads,
}

pub fn run(arguments: Arguments) -> Result<()> {
    arguments.settings.0.check()?;
    arguments.threads.start()?;
    let console = Console::new();
    let tiling = Tiling {
        tile: arguments.tile,
        memory: arguments.memory,
        work: arguments.work.clone(),
        shard: arguments.shard,
    };
    let renderer =
        Renderer::new(arguments.device).devices(arguments.adapters.with(arguments.device)?).tiling(tiling);
    if arguments.all {
        return all::run(&arguments.source, &arguments.output, &console, |scene, path, monitor| {
            arguments.draw(&renderer, scene, path, monitor)
        });
    }
    FileKind::of(&arguments.output)?;
    let scene = source::load(&arguments.source, &console)?;
    console.catch_interrupts();
    arguments.draw(&renderer.for_one_picture(), scene, &arguments.output, &console)
}

impl Arguments {
    fn draw(&self, renderer: &Renderer, scene: Scene, path: &Path, monitor: &dyn Monitor) -> Result<()> {
        let settings = &self.settings.0;
        let scene = self.scene.apply(scene)?;
        self.settings.warn_of_idle(&scene, monitor);
        let renderer = renderer.clone().monitor(monitor);
        if self.film.is_none() && self.time.is_none() {
            return renderer.save_with_stages(&scene, settings, path, self.frames.as_deref());
        }
        let filming = Filming { file: self.film.clone(), time: self.time };
        let FilmReport { samples, walked } = renderer.save_filmed(&scene, settings, path, &filming)?;
        let news = if walked == samples { String::new() } else { format!(", of which {walked} are new") };
        print(&format!("{samples} samples{news}"))
    }
}
