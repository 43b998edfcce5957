//! `fernery dataset`

use std::path::PathBuf;
use std::time::Instant;

use clap::{ArgGroup, Args};

use super::adapter_flag::AdapterFlag;
use super::console::{self, Console};
use super::threads::Threads;
use super::values;
use crate::dataset::classes;
use crate::dataset::recipe::{FLIPS, ImageRecipe, Packaging, PaintMode, Recipe};
use crate::dataset::record::stored_search;
use crate::dataset::run::{DatasetRun, ImageCounts};
use crate::dataset::search::{ClassSearch, SearchRule};
use crate::error::Result;
use crate::files::paths::read_text;
use crate::files::pending::{PendingFile, create_folder};
use crate::formats::table;
use crate::model::Device;

/// Searched names have five digits, so that they sort in order.
const MAX_CLASSES: usize = 100_000;
/// The search's 100,000 points can light 0.38 of its picture at most, and hardly any code comes near.
const MAX_FILL_RATE: f64 = 0.3;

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
    /// Search for N new codes in place of CODES_DIR, and save them in DIR
    #[arg(long, value_name = "N", group = "origin", value_parser = class_count)]
    classes: Option<usize>,
    /// How --classes finds codes: FractalDB's uniform coefficients, kept if the picture is full
    /// enough, or Anderson and Farrell's maps that all contract
    #[arg(long, value_name = "RULE", default_value = "fill-rate", conflicts_with = "codes", value_parser = values::named::<SearchRule>())]
    search: SearchRule,
    /// The part of the picture that a code must fill under the fill-rate rule
    #[arg(long, value_name = "R", default_value = "0.2", conflicts_with = "codes", value_parser = fill_rate)]
    fill_rate: f64,
    /// A CSV with a row of six multipliers, for a to f, for each variation [default: the standard 25]
    #[arg(long, value_name = "FILE")]
    variations: Option<PathBuf>,
    /// Pictures of each variation, each saved in four flips; 0 for none [default: 10, or 1 in a point mode]
    #[arg(long, value_name = "N", value_parser = values::count::<u32>)]
    instances: Option<u32>,
    /// Random 3x3 patches or single points, in grey or in colour
    #[arg(long, default_value = "patch_gray", value_parser = values::named::<PaintMode>())]
    mode: PaintMode,
    /// Pixels
    #[arg(long, value_name = "WxH|N", default_value = "362", value_parser = values::size)]
    size: [u32; 2],
    /// Pixels left free on each side
    #[arg(long, value_name = "N", default_value = "6", value_parser = values::count::<u32>)]
    pad: u32,
    /// Points in each picture
    #[arg(long, value_name = "N", default_value = "200000", value_parser = values::positive_count::<u32>)]
    samples: u32,
    /// With an image's name, it decides the image
    #[arg(long, value_name = "N", default_value = "0", value_parser = values::count::<u64>)]
    seed: u64,
    /// Write 24-bit PNG files in place of palette ones: the same pixels, larger and slower
    #[arg(long)]
    rgb: bool,
    /// A folder for each class, or tar files for WebDataset
    #[arg(long, default_value = "folders", value_parser = values::named::<Packaging>())]
    format: Packaging,
    /// Images in each tar file, rounded up to a multiple of 4
    #[arg(long, value_name = "N", default_value = "10000", value_parser = values::positive_count::<u32>)]
    per_tar: u32,
    /// Where the pictures are drawn
    #[arg(long, default_value = "auto", value_parser = values::named::<Device>())]
    device: Device,
    #[command(flatten)]
    adapters: AdapterFlag,
    /// Do only share I, from 0, of N
    #[arg(long, value_name = "I/N", value_parser = values::shard)]
    shard: Option<(usize, usize)>,
    #[command(flatten)]
    threads: Threads,
}

fn class_count(text: &str) -> std::result::Result<usize, String> {
    let count = values::positive_count(text)?;
    if count <= MAX_CLASSES { Ok(count) } else { Err(format!("it must be at most {MAX_CLASSES}")) }
}

fn fill_rate(text: &str) -> std::result::Result<f64, String> {
    let rate = values::number(text)?;
    if (0.0..=MAX_FILL_RATE).contains(&rate) {
        Ok(rate)
    } else {
        Err(format!("it must be from 0 to {MAX_FILL_RATE}"))
    }
}

pub fn run(arguments: Arguments) -> Result<()> {
    arguments.threads.start()?;
    let devices = arguments.adapters.with(arguments.device)?;
    let recipe = recipe(&arguments)?;
    let console = Console::new();
    let began = Instant::now();
    console.catch_interrupts();
    let rate = |counts: ImageCounts| {
        format!("{:.0} images a second", counts.written as f64 / began.elapsed().as_secs_f64())
    };
    let folder = &arguments.output;
    let shard = arguments.shard.unwrap_or((0, 1));
    let job = DatasetRun { recipe: &recipe, folder, devices, shard, monitor: &console };
    let counts = job.run(&|counts| console.set_status(rate(counts)))?;
    drop(console);
    let seconds = began.elapsed().as_secs_f64();
    let megabytes = counts.bytes as f64 / 1e6;
    let mut summary =
        format!("{}: {} classes; wrote {} images", folder.display(), recipe.classes.len(), counts.written);
    if counts.written > 0 {
        summary += &format!(" ({megabytes:.1} MB) in {seconds:.1} s, {}", rate(counts));
    }
    if counts.kept > 0 {
        summary += &format!("; {} were there already", counts.kept);
    }
    console::print(&summary)
}

fn recipe(arguments: &Arguments) -> Result<Recipe> {
    let &Arguments { size, pad, samples, mode, rgb, seed, format, .. } = arguments;
    let variations = match &arguments.variations {
        Some(path) => table::read_multipliers(&read_text(path)?)?,
        None => classes::standard_variations(),
    };
    let drawing = ImageRecipe { size, pad, samples, mode, rgb, seed, format, variations };
    drawing.check()?;
    let console = Console::new();
    let (search, classes) = match &arguments.codes {
        Some(folder) => (None, classes::read_folder(folder, &console)?),
        None => {
            // The search takes a while, so first see that its results can be saved.
            create_folder(&arguments.output)?;
            PendingFile::create(&arguments.output.join("00000.csv"))?;
            let search = ClassSearch { rule: arguments.search, fill_rate: arguments.fill_rate, seed };
            let mut classes = stored_search(&arguments.output, &search)?;
            console.set_status("searching for codes".into());
            search.extend(&mut classes, arguments.classes.unwrap_or(0), &console)?;
            (Some(search), classes)
        }
    };
    let instances = arguments.instances.unwrap_or(if mode.has_patches() { 10 } else { 1 });
    let per_tar = u64::from(arguments.per_tar).next_multiple_of(FLIPS as u64);
    Ok(Recipe { drawing, instances, per_tar, search, classes })
}
