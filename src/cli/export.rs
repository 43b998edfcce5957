//! `fernery export`

use std::path::PathBuf;

use clap::{ArgGroup, Args};
use fernery::{ExportOptions, IterateStart, Result, Scene, parse};

use super::console::Console;
use super::scene_flags::SceneFlags;
use super::source_flags::SourceFlags;
use super::support::{WithFlag, named, usage};

/// Write a code's points, or an iterate as a figure or a solid
#[derive(Args)]
#[command(group = ArgGroup::new("content").args(["points", "iterate"]).required(true))]
#[command(mut_arg("view", |flag| flag.hide(true)))]
#[command(after_help = "Examples:
  fernery export koch --iterate 4 --start segment -o koch.svg
  fernery export sierpinski --iterate 0,1,2,3 --color-by-map -o steps.svg
  fernery export tetrahedron --iterate 4 -o tetrahedron.stl
  fernery export julia --points 1e5 -o julia.csv")]
pub struct Arguments {
    /// A built-in name, a file, FILE#ENTRY, or - for standard input
    source: String,
    /// Points: .csv, .npy or .ply. A planar iterate: .svg or .json. A 3-D one: .stl, .obj or .ply
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// So many points of the chaos game, with their colours
    #[arg(long, value_name = "N", value_parser = parse::positive_count::<u64>)]
    points: Option<u64>,
    /// The Nth image of a shape. In an .svg file, several stand side by side
    #[arg(long, value_name = "N[,N…]", value_delimiter = ',', value_parser = parse::count::<u64>)]
    iterate: Vec<u64>,
    /// That shape. The segment runs from the first map's fixed point to the last's [default: hull]
    #[arg(long, value_name = "SHAPE", value_parser = named::<IterateStart>())]
    start: Option<IterateStart>,
    /// Give an .svg figure axes
    #[arg(long)]
    axes: bool,
    /// Colour each piece by the map that is applied last, in .svg or .ply
    #[arg(long)]
    color_by_map: bool,
    /// Enlarge each piece of a solid by this part, such as 0.02, so that a print holds together
    #[arg(long, value_name = "F", value_parser = parse::number)]
    overlap: Option<f64>,
    /// Another seed gives other points [default: 0]
    #[arg(long, value_name = "N", value_parser = parse::count::<u64>)]
    seed: Option<u64>,
    /// Refuse a file that could be larger than this [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = parse::bytes)]
    max_size: Option<u64>,
    #[command(flatten)]
    reading: SourceFlags,
    #[command(flatten)]
    scene: SceneFlags,
}

pub fn run(arguments: Arguments) -> Result<()> {
    if arguments.scene.first_given() == Some("view") {
        return Err(usage(
            "a 3-D code is exported in its own space, so it takes no --view; turn it with `fernery transform`",
        ));
    }
    if arguments.scene.first_given() == Some("palette") && arguments.points.is_none() {
        return Err(usage("--palette colours points; an iterate has --color-by-map"));
    }
    let options = arguments
        .points
        .map_or_else(|| ExportOptions::iterates(&arguments.iterate), ExportOptions::points)
        .with(arguments.start, ExportOptions::start)
        .axes(arguments.axes)
        .color_by_map(arguments.color_by_map)
        .with(arguments.overlap, ExportOptions::overlap)
        .with(arguments.seed, ExportOptions::seed)
        .with(arguments.max_size, ExportOptions::max_size);
    let console = Console::new();
    let scene = Scene::load_with(arguments.reading.source(&arguments.source), &console)?;
    console.catch_interrupts();
    arguments.scene.change(&console)?(scene)?.export(&arguments.output, &options, &console)
}
