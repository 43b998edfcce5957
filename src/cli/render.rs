//! `fernery render`

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use fernery::parse::{seconds, shard};
use fernery::{Batch, BatchCounts, Renderer, Result, Scene};

use super::console::{Console, print};
use super::device_flags::DeviceFlags;
use super::limit_flags::LimitFlags;
use super::scene_flags::SceneFlags;
use super::setting_flags::SettingFlags;
use super::source_flags::SourceFlags;
use super::standard_output::{Destination, is_standard_output};
use super::support::{WithFlag, usage};

/// Draw a code or a scene
#[derive(Args)]
#[command(after_help = "Examples:
  fernery render fern -o fern.png
  fernery render fern --window -3,3,0,9 --samples 1e8 --style mask -o hits.png
  fernery render fern --time 10 --film fern.film -o clean.png
  fernery render dragon --method escape --style time -o dragon.png
  fernery render ofs --method feedback --passes 8 -o passes.gif
  fernery render fern --size 32768 --work tiles -o poster.dzi
  fernery render fractint.ifs --all -o pictures
  fernery render rosette --set final.rotate=30 --vibrancy 0.5 -o - > turned.png")]
pub struct Arguments {
    /// A built-in name, a file, FILE#ENTRY, or - for standard input. With --all there may be several
    #[arg(value_name = "SOURCE", required = true)]
    sources: Vec<String>,
    /// A .png, .jpg, .tif, .exr, .dzi, .gif, .apng or .npy file, or - for standard output. With --all, a folder or a pattern such as all/%02d.jpg
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The format for standard output, or for the folder of --all [default: png]
    #[arg(long, value_parser = ["png", "jpg", "jpeg", "tif", "tiff", "exr", "gif", "apng", "npy"])]
    format: Option<String>,
    #[command(flatten)]
    reading: SourceFlags,
    /// Render every entry of the files. Pictures that are there from the same job are kept
    #[arg(long, group = "shared", conflicts_with_all = ["frames", "work"])]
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

    /// Keep finished tiles here, and reuse them
    #[arg(long, value_name = "DIR", group = "shared", help_heading = "Large renders")]
    work: Option<PathBuf>,
    /// Do only shard I of N, of the work folder or of --all, counting from 0
    #[arg(long, value_name = "I/N", value_parser = shard, requires = "shared", help_heading = "Large renders")]
    shard: Option<(usize, usize)>,
    #[command(flatten, next_help_heading = "Large renders")]
    limits: LimitFlags,
}

pub fn run(arguments: Arguments) -> Result<()> {
    arguments.settings.0.check()?;
    let console = Console::new();
    let renderer = arguments
        .limits
        .apply(arguments.devices.renderer(arguments.shard)?)?
        .with(arguments.work.as_ref(), Renderer::work)
        .with(arguments.frames.as_ref(), Renderer::stages)
        .with(arguments.film.as_ref(), Renderer::film)
        .with(arguments.time, Renderer::time);
    if arguments.all {
        return draw_all(&arguments, renderer.monitor(&console), &console);
    }
    draw_one(&arguments, renderer.for_one_picture().monitor(&console), &console)
}

fn draw_one(arguments: &Arguments, renderer: Renderer, console: &Console) -> Result<()> {
    let Arguments { sources, output, format, reading, settings: SettingFlags(settings), .. } = arguments;
    let [source] = &sources[..] else {
        return Err(usage("one picture has one source; to draw several, add ‹all›"));
    };
    if !is_standard_output(output) {
        Renderer::check_name(output)?;
    } else if arguments.shard.is_some() {
        return Err(usage("a shard writes no picture; name the file that the last run will write"));
    }
    let scene = Scene::load_with(reading.source(source), console)?;
    let scene = arguments.scene.change(console)?(scene)?;
    // A picture records the path from its own folder to its start picture.
    let has_start = settings.or(&scene.settings()).get("start").is_some();
    let scratch = if has_start { PathBuf::from(".") } else { std::env::temp_dir() };
    console.catch_interrupts();
    let destination = Destination::new(output, format.as_deref(), Some("png"), &scratch)?;
    renderer.save(&scene, settings, destination.path())?;
    for line in console.lines_of_samples() {
        if is_standard_output(output) { console.note(&line) } else { print(&line)? }
    }
    destination.finish()
}

fn draw_all(arguments: &Arguments, renderer: Renderer, console: &Console) -> Result<()> {
    if is_standard_output(&arguments.output) {
        return Err(usage("‹all› writes many files; name a folder, or a pattern such as all/%02d.jpg"));
    }
    let mut batch = Batch::default().with(arguments.format.as_ref(), Batch::format);
    for source in &arguments.sources {
        batch = batch.then_load(arguments.reading.source(source), console)?;
    }
    let batch = batch.map_scenes(arguments.scene.change(console)?);
    console.catch_interrupts();
    let BatchCounts { drawn, kept, skipped, .. } =
        renderer.save_batch(&batch, &arguments.settings.0, &arguments.output)?;
    for line in console.lines_of_samples() {
        print(&line)?;
    }
    let earlier = if kept > 0 { format!(", and kept {kept} that were there") } else { String::new() };
    let count = drawn + kept + skipped;
    console.note(&format!("drew {drawn} of {count} entries in {}{earlier}", arguments.output.display()));
    Ok(())
}
