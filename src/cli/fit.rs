//! `fernery fit`: from a picture to a code.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use serde_json::json;

use super::console::{Console, print};
use super::values;
use crate::error::{Error, Result};
use crate::files::paths::extension_of;
use crate::files::pending::PendingFile;
use crate::files::save;
use crate::fit::{self, MAX_MAPS, SearchLimits};
use crate::model::{Scene, Settings};
use crate::monitor::Monitor;

const DEFAULT_TIME: Duration = Duration::from_secs(30);

const EXAMPLES: &str = "\
Examples:
  fernery fit leaf.png -o leaf.toml
  fernery fit leaf.png --maps 4 --time 60 --compare check.png -o leaf.csv
  fernery fit leaf.png --rounds 50 --seed 7 -o leaf.ifs";

/// Search for a code whose attractor looks like a picture
///
/// The code is in pixel units with y up: the window 0,W,0,H lays it over the image. The search ends
/// early when the fit is all but perfect, and Ctrl-C keeps the best code so far.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A shape on a plain or clear background: PNG, JPEG, GIF, BMP, TIFF or WebP, of at most
    /// 8192x8192 pixels in all
    image: PathBuf,
    /// The code: .toml, .csv, .ifs or .flame
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The number of maps, from 2 to 16 [default: the fewest, up to 8, that fit well]
    #[arg(long, value_name = "N", value_parser = map_count, allow_hyphen_values = true)]
    maps: Option<usize>,
    /// Stop after this long [default: 30, or no limit with --rounds]
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, allow_hyphen_values = true)]
    time: Option<Duration>,
    /// Stop after this many rounds; the same seed then gives the same code on any number of threads
    #[arg(long, value_name = "N", value_parser = values::positive_count::<u64>, allow_hyphen_values = true)]
    rounds: Option<u64>,
    /// Another seed searches another way
    #[arg(long, value_name = "N", default_value = "0", value_parser = values::count::<u64>)]
    #[arg(allow_hyphen_values = true)]
    seed: u64,
    /// Swap shape and background, for a shape that covers most of the image's border
    #[arg(long)]
    invert: bool,
    /// Also draw the target, the result and their difference side by side
    #[arg(long, value_name = "OUT.png")]
    compare: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

fn map_count(text: &str) -> std::result::Result<usize, String> {
    let count = values::count(text).ok().filter(|count| (2..=MAX_MAPS).contains(count));
    count.ok_or_else(|| format!("expected a whole number from 2 to {MAX_MAPS}"))
}

fn check_comparison(path: &Path, image: &Path) -> Result<()> {
    if extension_of(path) != "png" {
        return Err(Error::usage("--compare writes PNG; end the name in .png"));
    }
    if path.canonicalize().is_ok_and(|path| image.canonicalize().is_ok_and(|image| image == path)) {
        return Err(Error::usage("--compare would overwrite the image; give it another name"));
    }
    Ok(())
}

pub fn run(arguments: Arguments) -> Result<()> {
    let time = arguments.time.or(arguments.rounds.is_none().then_some(DEFAULT_TIME));
    let limits = SearchLimits { started: Instant::now(), time, rounds: arguments.rounds };
    save::check_extension(&arguments.output)?;
    if let Some(path) = &arguments.compare {
        check_comparison(path, &arguments.image).map_err(|error| error.within(path.display()))?;
    }
    let target = fit::read_target(&arguments.image, arguments.invert)?;
    let console = Console::new();
    console.catch_interrupts();
    let output = PendingFile::create(&arguments.output)?;
    let comparison = arguments.compare.as_deref().map(PendingFile::create).transpose()?;

    let report = |maps, score| console.set_status(format!("{maps} maps, score {score:.3}"));
    let (code, rounds) = fit::search(&target, arguments.maps, arguments.seed, &limits, &console, report);
    if console.is_cancelled() {
        console.note("interrupted: keeping the best code so far");
    }
    let name = arguments.image.file_stem().unwrap_or_default().to_string_lossy();
    let mut scene = Scene::single(&name, fit::system_of(&target, &code)?);
    // These two formats hold no camera, and would warn of its loss.
    if !matches!(extension_of(&arguments.output).as_str(), "csv" | "ifs") {
        let [width, height] = target.image_size;
        scene.settings =
            Settings::default().size(width, height).window(0.0, width.into(), 0.0, height.into());
    }
    save::save(&scene, output, &console)?;
    if let Some(file) = comparison {
        file.commit_bytes(&fit::comparison_png(&target, &code)?)?;
    }
    drop(console);

    let maps = code.maps.len();
    let seconds = limits.started.elapsed().as_secs_f64();
    let score = code.score.f_measure();
    let precision = code.score.precision;
    let recall = code.score.recall;
    print(&match arguments.json {
        true => json!({
            "maps": maps, "score": score, "precision": precision, "recall": recall,
            "rounds": rounds, "seconds": seconds,
        })
        .to_string(),
        false => format!(
            "{maps} maps, score {score:.3} (precision {precision:.3}, recall {recall:.3}), \
             round {rounds}, {seconds:.1} s"
        ),
    })
}
