//! `fernery animate`

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::Args;
use fernery::parse::{number, range, shard};
use fernery::{Animation, FrameCounts, MorphTiming, Result, Vary, VideoQuality};

use super::console::Console;
use super::device_flags::DeviceFlags;
use super::limit_flags::LimitFlags;
use super::scene_flags::SceneFlags;
use super::setting_flags::SettingFlags;
use super::source_flags::SourceFlags;
use super::standard_output::Destination;
use super::support::{WithFlag, named};

/// Morph, spin or zoom, into a video or numbered frames
#[derive(Args)]
#[command(after_help = "Examples:
  fernery animate fern maple --duration 3 -o morph.mp4
  fernery animate fern maple tree --loop --timing smooth --size 400 -o seasons.gif
  fernery animate rosette --spin --shutter 0.5 -o sheep.webm
  fernery animate fern --zoom-to 1e11 --duration 30 -o dive.mp4
  fernery animate carpet --zoom-to 9 --loop -o endless.apng
  fernery animate tetrahedron --vary view.1=0,360 --loop -o turntable.mov
  fernery animate sequence.flam3 --shard 0/4 -o frames/%05d.png")]
pub struct Arguments {
    /// Each is a keyframe: a built-in name, a file or FILE#ENTRY. One file may hold them all
    #[arg(value_name = "SOURCE", required = true)]
    sources: Vec<String>,
    /// A .mp4, .webm, .mov, .gif or .apng file, a pattern such as frames/%05d.png, or - for standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The format for standard output
    #[arg(long, value_parser = ["mp4", "webm", "mov", "gif", "apng"])]
    format: Option<String>,
    #[command(flatten)]
    reading: SourceFlags,
    #[command(flatten)]
    devices: DeviceFlags,

    /// The length [default: the file's times, or 4 for each step between keyframes]
    #[arg(long, value_name = "SECONDS", value_parser = number, allow_hyphen_values = true, help_heading = "Animation")]
    duration: Option<f64>,
    /// Frames a second [default: 30]
    #[arg(long, value_name = "F", value_parser = number, allow_hyphen_values = true, help_heading = "Animation")]
    fps: Option<f64>,
    /// Return to the start. With --zoom-to, zoom without end
    #[arg(long = "loop", help_heading = "Animation")]
    loops: bool,
    /// Turn each map once about its own origin, as Electric Sheep's loops do. Implies --loop
    #[arg(long, help_heading = "Animation")]
    spin: bool,
    /// smooth eases away from each keyframe and into the next [default: linear]
    #[arg(long, value_parser = named::<MorphTiming>(), help_heading = "Animation")]
    timing: Option<MorphTiming>,
    /// Magnify at a steady rate to Z times the view, about --center
    #[arg(long, value_name = "Z", value_parser = number, allow_hyphen_values = true, help_heading = "Animation")]
    zoom_to: Option<f64>,
    /// Motion blur over this fraction of a frame [default: 0, or a flame file's own]
    #[arg(long, value_name = "F", value_parser = number, allow_hyphen_values = true, help_heading = "Animation")]
    shutter: Option<f64>,
    /// Move one value of the scene through these, such as view.1=0,360. Each may end in @SECONDS and :EASING
    #[arg(long, value_name = "PATH=V1,V2,…", help_heading = "Animation")]
    vary: Vec<Vary>,
    /// Bits a channel in a .mp4 or .webm file [default: 8]
    #[arg(long, value_name = "8|10", help_heading = "Animation")]
    video_depth: Option<u8>,
    /// How finely a video is encoded [default: high]
    #[arg(long, value_name = "QUALITY", value_parser = named::<VideoQuality>(), help_heading = "Animation")]
    video_quality: Option<VideoQuality>,

    #[command(flatten)]
    settings: SettingFlags,
    #[command(flatten)]
    scene: SceneFlags,

    /// Only these frames, both ends included
    #[arg(long, value_name = "A-B", value_parser = range, allow_hyphen_values = true, help_heading = "Long jobs")]
    range: Option<RangeInclusive<i64>>,
    /// Only every Nth frame, from the Ith, counting from 0
    #[arg(long, value_name = "I/N", value_parser = shard, help_heading = "Long jobs")]
    shard: Option<(usize, usize)>,
    #[command(flatten, next_help_heading = "Long jobs")]
    limits: LimitFlags,
}

pub fn run(arguments: Arguments) -> Result<()> {
    let settings = &arguments.settings.0;
    settings.check()?;
    let console = Console::new();
    let renderer = arguments.limits.apply(arguments.devices.renderer(arguments.shard)?)?.monitor(&console);
    let mut animation = Animation::default()
        .with(arguments.duration, Animation::duration)
        .with(arguments.fps, Animation::fps)
        .with(arguments.loops.then_some(true), Animation::looping)
        .with(arguments.spin.then_some(true), Animation::spin)
        .with(arguments.timing, Animation::timing)
        .with(arguments.shutter, Animation::shutter)
        .with(arguments.zoom_to, Animation::zoom_to)
        .with(arguments.video_depth, Animation::video_depth)
        .with(arguments.video_quality, Animation::video_quality)
        .with(arguments.range, Animation::range);
    animation = arguments.vary.into_iter().fold(animation, Animation::vary);
    let destination =
        Destination::new(&arguments.output, arguments.format.as_deref(), None, &std::env::temp_dir())?;
    animation.check(destination.path())?;
    for source in &arguments.sources {
        animation = animation.then_load(arguments.reading.source(source), &console)?;
    }
    let animation = animation.map_scenes(arguments.scene.change(&console)?)?;
    console.catch_interrupts();
    let FrameCounts { drawn, kept, .. } =
        renderer.save_animation(&animation, settings, destination.path())?;
    if kept > 0 {
        console.note(&format!("drew {drawn} frames, and kept {kept} that were there"));
    }
    destination.finish()
}
