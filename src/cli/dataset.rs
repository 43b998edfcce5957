//! `fernery dataset`

use std::path::PathBuf;
use std::time::Instant;

use clap::{ArgGroup, Args};
use fernery::{Dataset, DatasetOptions, Packaging, PaintMode, Result, SearchRule, parse};

use super::columns_flag::ColumnsFlag;
use super::console::{self, Console};
use super::device_flags::DeviceFlags;
use super::support::{WithFlag, named};
use super::threads::Threads;

/// Render a training set in FractalDB's layout
#[derive(Args)]
#[command(group = ArgGroup::new("origin").required(true), after_help = "Examples:
  fernery dataset csv_rate0.2_category1000 --variations weights_0.4.csv -o FractalDB-1000
  fernery dataset --classes 100 --search singular-values --format tar -o shards
  fernery dataset codes -o images --shard 3/16")]
pub struct Arguments {
    /// A folder with a CSV of rows a,b,c,d,e,f,p for each class
    #[arg(value_name = "CODES_DIR", group = "origin")]
    codes: Option<PathBuf>,
    /// The folder to fill. Images that it already holds are kept
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    columns: ColumnsFlag,
    /// Search for N new codes in place of CODES_DIR, and save them in DIR
    #[arg(long, value_name = "N", group = "origin", value_parser = parse::positive_count::<usize>)]
    classes: Option<usize>,
    /// How --classes finds codes: FractalDB's uniform coefficients, kept if the picture is full
    /// enough, or Anderson and Farrell's maps that all contract
    #[arg(long, value_name = "RULE", default_value = "fill-rate", conflicts_with = "codes", value_parser = named::<SearchRule>())]
    search: SearchRule,
    /// The part of the picture that a code must fill under the fill-rate rule
    #[arg(long, value_name = "R", default_value = "0.2", conflicts_with = "codes", value_parser = parse::number)]
    fill_rate: f64,
    /// A CSV with a row of six multipliers, for a to f, for each variation [default: the standard 25]
    #[arg(long, value_name = "FILE")]
    variations: Option<PathBuf>,
    /// Pictures of each variation, each saved in four flips; 0 for none [default: 10, or 1 in a point mode]
    #[arg(long, value_name = "N", value_parser = parse::count::<u32>)]
    instances: Option<u32>,
    /// Random 3x3 patches or single points, in grey or in colour
    #[arg(long, default_value = "patch_gray", value_parser = named::<PaintMode>())]
    mode: PaintMode,
    /// Pixels
    #[arg(long, value_name = "WxH|N", default_value = "362", value_parser = parse::size)]
    size: [u32; 2],
    /// Pixels left free on each side
    #[arg(long, value_name = "N", default_value = "6", value_parser = parse::count::<u32>)]
    pad: u32,
    /// Points in each picture
    #[arg(long, value_name = "N", default_value = "200000", value_parser = parse::positive_count::<u32>)]
    samples: u32,
    /// With an image's name, it decides the image
    #[arg(long, value_name = "N", default_value = "0", value_parser = parse::count::<u64>)]
    seed: u64,
    /// Write 24-bit PNG files in place of palette ones: the same pixels, larger and slower
    #[arg(long)]
    rgb: bool,
    /// A folder for each class, or tar files for WebDataset
    #[arg(long, default_value = "folders", value_parser = named::<Packaging>())]
    format: Packaging,
    /// Images in each tar file, rounded up to a multiple of 4
    #[arg(long, value_name = "N", default_value = "10000", value_parser = parse::positive_count::<u32>)]
    per_tar: u32,
    #[command(flatten)]
    devices: DeviceFlags,
    /// Do only shard I, from 0, of N
    #[arg(long, value_name = "I/N", value_parser = parse::shard)]
    shard: Option<(usize, usize)>,
    #[command(flatten)]
    threads: Threads,
}

impl Arguments {
    fn dataset(&self) -> Result<Dataset> {
        let [width, height] = self.size;
        let mut options = DatasetOptions::default()
            .size(width, height)
            .pad(self.pad)
            .samples(self.samples)
            .mode(self.mode)
            .seed(self.seed)
            .with(self.instances, DatasetOptions::instances)
            .with(self.columns.columns.clone(), DatasetOptions::columns)
            .rgb(self.rgb)
            .format(self.format)
            .per_tar(self.per_tar)
            .search(self.search)
            .fill_rate(self.fill_rate);
        if let Some(path) = &self.variations {
            options = options.variations_file(path)?;
        }
        let console = Console::new();
        match &self.codes {
            Some(folder) => Dataset::from_folder(folder, &options, &console),
            None => Dataset::search(self.classes.unwrap_or(0), &options, Some(&self.output), &console),
        }
    }
}

pub fn run(arguments: Arguments) -> Result<()> {
    arguments.threads.start()?;
    let renderer = arguments.devices.renderer(arguments.shard)?;
    let set = arguments.dataset()?;
    let console = Console::new();
    let began = Instant::now();
    console.catch_interrupts();
    let folder = &arguments.output;
    let counts = renderer.monitor(&console).save_dataset(&set, folder)?;
    drop(console);
    let seconds = began.elapsed().as_secs_f64();
    let megabytes = counts.bytes as f64 / 1e6;
    let mut summary =
        format!("{}: {} classes; wrote {} images", folder.display(), set.classes().len(), counts.written);
    if counts.written > 0 {
        let rate = counts.written as f64 / seconds;
        summary += &format!(" ({megabytes:.1} MB) in {seconds:.1} s, {rate:.0} images a second");
    }
    if counts.kept > 0 {
        summary += &format!("; {} were there already", counts.kept);
    }
    console::print(&summary)
}
