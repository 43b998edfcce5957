//! `fernery fit`: from a picture to a code.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use fernery::{CodeFormat, Fit, FitOptions, Monitor, PendingFile, Result, Settings, parse};
use serde_json::json;

use super::console::{Console, print};
use super::support::{WithFlag, has_extension, usage};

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
    #[arg(long, value_name = "N", value_parser = parse::count::<usize>, allow_hyphen_values = true)]
    maps: Option<usize>,
    /// Stop after this long [default: 30, or no limit with --rounds]
    #[arg(long, value_name = "SECONDS", value_parser = parse::seconds, allow_hyphen_values = true)]
    time: Option<Duration>,
    /// Stop after this many rounds; the same seed then gives the same code on any number of threads
    #[arg(long, value_name = "N", value_parser = parse::positive_count::<u64>, allow_hyphen_values = true)]
    rounds: Option<u64>,
    /// Another seed searches another way
    #[arg(long, value_name = "N", default_value = "0", value_parser = parse::count::<u64>)]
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

fn check_comparison(path: &Path, image: &Path) -> Result<()> {
    if !has_extension(path, &["png"]) {
        return Err(usage("--compare writes PNG; end the name in .png"));
    }
    if let Ok(path) = path.canonicalize()
        && let Ok(image) = image.canonicalize()
        && path == image
    {
        return Err(usage("--compare would overwrite the image; give it another name"));
    }
    Ok(())
}

pub fn run(arguments: Arguments) -> Result<()> {
    let began = Instant::now();
    let format = CodeFormat::of(&arguments.output)?;
    if let Some(path) = &arguments.compare {
        check_comparison(path, &arguments.image).map_err(|error| error.within(path.display()))?;
    }
    let options = FitOptions::default()
        .with(arguments.maps, FitOptions::maps)
        .with(arguments.time, FitOptions::time)
        .with(arguments.rounds, FitOptions::rounds)
        .seed(arguments.seed)
        .invert(arguments.invert);
    let console = Console::new();
    console.catch_interrupts();
    // Both outputs are tried before the search.
    let reserved = PendingFile::create(&arguments.output)?;
    let comparison = arguments.compare.as_deref().map(PendingFile::create).transpose()?;

    let fit = Fit::of_file(&arguments.image, &options, &console)?;
    if console.is_cancelled() {
        console.note("interrupted: keeping the best code so far");
    }
    let scene = match format {
        // These two formats hold no camera, and would warn of its loss.
        CodeFormat::Csv | CodeFormat::Ifs => fit.scene.clone().with_settings(Settings::default())?,
        _ => fit.scene.clone(),
    };
    drop(reserved);
    scene.save(&arguments.output, &console)?;
    if let Some(file) = comparison {
        file.commit_bytes(&fit.comparison_png()?)?;
    }
    drop(console);

    let maps = scene.codes()[0].maps().len();
    let seconds = began.elapsed().as_secs_f64();
    let Fit { score, precision, recall, rounds, .. } = fit;
    if arguments.json {
        let report = json!({
            "maps": maps, "score": score, "precision": precision, "recall": recall,
            "rounds": rounds, "seconds": seconds,
        });
        return print(&report.to_string());
    }
    print(&format!(
        "{maps} maps, score {score:.3} (precision {precision:.3}, recall {recall:.3}), \
         round {rounds}, {seconds:.1} s"
    ))
}
