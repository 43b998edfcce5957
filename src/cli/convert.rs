//! `fernery convert`

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::values;
use crate::error::{Error, Result};
use crate::files::paths::extension_of;
use crate::files::pending::PendingFile;
use crate::files::{save, source};
use crate::formats::scene::{Form, to_toml_in_form};

/// Write a code in another format
#[derive(Args)]
#[command(after_help = "Examples:
  fernery convert fern -o fern.toml
  fernery convert 'fractint.ifs#coral' -o coral.flame
  fernery convert dragon --form optical -o dragon.toml
  fernery convert picture.png -o recovered.toml")]
pub struct Arguments {
    /// A built-in name, a file, FILE#ENTRY, or - for standard input
    source: String,
    /// A .toml, .csv, .ifs or .flame file
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// How a .toml file gives each map [default: matrix]
    #[arg(long, value_parser = values::named::<Form>())]
    form: Option<Form>,
}

pub fn run(arguments: Arguments) -> Result<()> {
    let console = Console::new();
    save::check_extension(&arguments.output)?;
    if arguments.form.is_some_and(|form| form != Form::Matrix) && extension_of(&arguments.output) != "toml" {
        return Err(Error::usage("only a scene file can hold that form; end the output's name in .toml"));
    }
    let scene = source::load(&arguments.source, &console)?;
    console.catch_interrupts();
    let file = PendingFile::create(&arguments.output)?;
    match arguments.form {
        None | Some(Form::Matrix) => save::save(&scene, file, &console),
        Some(form) => {
            let text = to_toml_in_form(&scene, form).map_err(|cause| cause.within(&arguments.source))?;
            file.commit_bytes(text.as_bytes())
        }
    }
}
