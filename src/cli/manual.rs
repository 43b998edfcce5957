//! `fernery completions` and `fernery man`

use std::path::PathBuf;

use clap::{Args, Command};
use clap_complete::Shell;
use fernery::{Error, ErrorKind, PendingFile, Result};

use super::console::print;
use super::support::create_folder;

/// Print a shell's completion script
#[derive(Args)]
#[command(after_help = "Examples:
  fernery completions bash > ~/.local/share/bash-completion/completions/fernery
  fernery completions fish > ~/.config/fish/completions/fernery.fish")]
pub struct CompletionsArguments {
    /// The shell to write it for
    shell: Shell,
}

pub fn completions(arguments: CompletionsArguments, mut command: Command) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut command, "fernery", &mut script);
    print(&String::from_utf8_lossy(&script))
}

/// Print the man page, or write one for each command
#[derive(Args)]
#[command(after_help = "Examples:
  fernery man | man -l -
  fernery man -o ~/.local/share/man/man1")]
pub struct ManArguments {
    /// A folder for fernery.1, fernery-render.1 and the rest
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

pub fn man(arguments: ManArguments, command: Command) -> Result<()> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let Some(folder) = arguments.output else {
        let (_, text) = page(&command)?;
        return print(&String::from_utf8_lossy(&text));
    };
    create_folder(&folder)?;
    for command in std::iter::once(&command).chain(command.get_subcommands()) {
        let (name, text) = page(command)?;
        PendingFile::create(folder.join(name))?.commit_bytes(&text)?;
    }
    Ok(())
}

/// The file name and the text of a command's man page.
fn page(command: &Command) -> Result<(String, Vec<u8>)> {
    let manual = clap_mangen::Man::new(command.clone());
    let mut text = Vec::new();
    manual.render(&mut text).map_err(|cause| {
        Error::of_kind(ErrorKind::Other, format!("cannot write the man page: {cause}")).with_source(cause)
    })?;
    Ok((manual.get_filename(), text))
}
