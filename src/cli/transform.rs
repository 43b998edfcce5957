//! `fernery transform`: moves the picture by rewriting its code.

use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use fernery::{CodeFormat, Result, Scene, Transform};

use super::console::Console;
use super::source_flags::SourceFlags;
use super::support::usage;

const EXAMPLES: &str = "\
Examples:
  fernery transform fern --rotate 30 --scale 2 -o leaning.toml
  fernery transform dragon --reflect y --fit 0,640,0,480 -o dragon.ifs
  fernery transform ofs --mother 2,60,-1,50,0 -o turned.csv
  fernery transform fern3d --rotate-y 45 --scale 1,2,1 -o tall.toml";

/// Each step's flag, the name of its value, and its help.
const STEPS: [(&str, &str, &str); 11] = [
    ("translate", "H,V", "Shift; a 3-D code also takes X,Y,Z"),
    ("scale", "S|SX,SY", "Scale about the origin; a 3-D code also takes SX,SY,SZ"),
    ("rotate", "DEG[@X,Y]", "Turn counter-clockwise about the origin, or about X,Y"),
    ("shear", "KX,KY", "x' = x + KX y, y' = KY x + y"),
    ("reflect", "LINE", "Mirror across x, y, diagonal or antidiagonal"),
    (
        "matrix",
        "A,B,C,D,E,F",
        "x' = A x + B y + E, y' = C x + D y + F; in 3-D, 9 entries by rows and 3 offsets",
    ),
    ("mother", "S,DEG,J,TX,TY", "The mother function: negate x if J is -1, then turn, scale and shift"),
    ("fit", "XMIN,XMAX,YMIN,YMAX", "Fill this box exactly, stretching if need be"),
    ("fit-inside", "XMIN,XMAX,YMIN,YMAX", "Centre in this box, as large as fits without distortion"),
    ("rotate-x", "DEG", "Turn a 3-D code about the x axis, y toward z"),
    ("rotate-y", "DEG", "Turn a 3-D code about the y axis, z toward x"),
];

/// Move, turn or resize the picture by rewriting its code
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A built-in name, a file, FILE#ENTRY, or - for standard input
    source: String,
    /// The new code: .toml, .csv, .ifs or .flame
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    reading: SourceFlags,
    #[command(flatten)]
    steps: StepFlags,
}

/// The steps in the order typed, which derived arguments would lose.
struct StepFlags(Vec<Transform>);

impl Args for StepFlags {
    fn augment_args(command: Command) -> Command {
        command.args(STEPS.map(|(flag, value_name, help)| {
            Arg::new(flag)
                .long(flag)
                .value_name(value_name)
                .help(help)
                .help_heading("Steps, applied in the order given")
                .action(ArgAction::Append)
                .allow_hyphen_values(true)
                .value_parser(move |text: &str| Transform::parse(flag, text))
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for StepFlags {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        let mut steps: Vec<(usize, &Transform)> = Vec::new();
        for (flag, _, _) in STEPS {
            if let Some(positions) = matches.indices_of(flag)
                && let Some(transforms) = matches.get_many(flag)
            {
                steps.extend(positions.zip(transforms));
            }
        }
        steps.sort_by_key(|&(position, _)| position);
        Ok(Self(steps.into_iter().map(|(_, transform)| transform.clone()).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> std::result::Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

pub fn run(arguments: Arguments) -> Result<()> {
    let Arguments { source, output, reading, steps: StepFlags(steps) } = arguments;
    if steps.is_empty() {
        return Err(usage("give at least one step, such as --rotate 30; `convert` copies a code unchanged"));
    }
    CodeFormat::of(&output)?;
    let console = Console::new();
    let scene = Scene::load_with(reading.source(&source), &console)?;
    console.catch_interrupts();
    let moved = scene.transformed(&steps).map_err(|cause| cause.within(&source))?;
    moved.save(&output, &console)
}
