//! `fernery dataset`

use std::path::PathBuf;
use std::time::Instant;

use clap::{ArgGroup, Args};
use rayon::ThreadPool;

use super::console::{self, Console};
use super::values;
use crate::dataset::recipe::{Drawing, FLIPS, Format, Mode, Recipe};
use crate::dataset::search::{Rule, Search};
use crate::dataset::{Job, Tally, classes, stored_search};
use crate::error::{Error, Result};
use crate::formats::output::{PendingFile, create_folder};
use crate::formats::table;
use crate::model::Device;

/// Searched names have five digits, so that they sort in order.
const MAX_CLASSES: usize = 100_000;
/// The search's 100,000 points can light 0.38 of its picture at most, and hardly any code comes near.
const MAX_FILL_RATE: f64 = 0.3;
const MAX_THREADS: usize = 1024;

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
    /// How --classes finds codes
    #[arg(long, value_name = "RULE", default_value = "fill-rate", conflicts_with = "codes")]
    search: Rule,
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
    #[arg(long, default_value = "patch_gray")]
    mode: Mode,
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
    #[arg(long, default_value = "folders")]
    format: Format,
    /// Images in each tar file, rounded up to a multiple of 4
    #[arg(long, value_name = "N", default_value = "10000", value_parser = values::positive_count::<u32>)]
    per_tar: u32,
    /// Where the pictures are drawn
    #[arg(long, default_value = "auto", value_parser = values::named::<Device>(Device::NAMES))]
    device: Device,
    /// Do only share I, from 0, of N
    #[arg(long, value_name = "I/N", value_parser = values::shard)]
    shard: Option<(usize, usize)>,
    /// CPU threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = values::positive_count::<usize>)]
    threads: Option<usize>,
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
    let threads =
        rayon::ThreadPoolBuilder::new().num_threads(arguments.threads.unwrap_or(0).min(MAX_THREADS));
    let pool = threads
        .build()
        .map_err(|cause| Error::new(format!("cannot start threads: {cause}; lower --threads")))?;
    let recipe = recipe(&arguments, &pool)?;
    let console = Console::new();
    let began = Instant::now();
    console.catch_interrupts();
    let rate =
        |tally: Tally| format!("{:.0} images a second", tally.written as f64 / began.elapsed().as_secs_f64());
    let folder = &arguments.output;
    let device = arguments.device;
    let shard = arguments.shard.unwrap_or((0, 1));
    let job = Job { recipe: &recipe, folder, device, shard, pool: &pool, monitor: &console };
    let tally = job.run(&|tally| console.set_status(rate(tally)))?;
    drop(console);
    let seconds = began.elapsed().as_secs_f64();
    let megabytes = tally.bytes as f64 / 1e6;
    let mut summary =
        format!("{}: {} classes; wrote {} images", folder.display(), recipe.classes.len(), tally.written);
    if tally.written > 0 {
        summary += &format!(" ({megabytes:.1} MB) in {seconds:.1} s, {}", rate(tally));
    }
    if tally.kept > 0 {
        summary += &format!("; {} were there already", tally.kept);
    }
    console::print(&summary)
}

fn recipe(arguments: &Arguments, pool: &ThreadPool) -> Result<Recipe> {
    let &Arguments { size, pad, samples, mode, rgb, seed, format, .. } = arguments;
    let variations = match &arguments.variations {
        Some(path) => table::read_multipliers(path)?,
        None => classes::standard_variations(),
    };
    let drawing = Drawing { size, pad, samples, mode, rgb, seed, format, variations };
    drawing.check()?;
    let console = Console::new();
    let (search, classes) = match &arguments.codes {
        Some(folder) => (None, classes::read_folder(folder, &console)?),
        None => {
            // The search takes a while, so first see that its results can be saved.
            create_folder(&arguments.output)?;
            PendingFile::create(&arguments.output.join("00000.csv"))?;
            let search = Search { rule: arguments.search, fill_rate: arguments.fill_rate, seed };
            let mut classes = stored_search(&arguments.output, &search)?;
            console.set_status("searching for codes".into());
            pool.install(|| search.extend(&mut classes, arguments.classes.unwrap_or(0), &console))?;
            (Some(search), classes)
        }
    };
    let instances = arguments.instances.unwrap_or(if mode.has_patches() { 10 } else { 1 });
    let per_tar = u64::from(arguments.per_tar).next_multiple_of(FLIPS as u64);
    Ok(Recipe { drawing, instances, per_tar, search, classes })
}
