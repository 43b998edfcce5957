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
    let page = |command: &Command| {
        let manual = clap_mangen::Man::new(command.clone());
        let mut text = Vec::new();
        manual.render(&mut text).map_err(|cause| {
            Error::of_kind(ErrorKind::Other, format!("cannot write the man page: {cause}"))
        })?;
        Ok((manual.get_filename(), text))
    };
    let Some(folder) = arguments.output else {
        return print(&String::from_utf8_lossy(&page(&command)?.1));
    };
    create_folder(&folder)?;
    std::iter::once(&command).chain(command.get_subcommands()).try_for_each(|command| {
        let (name, text) = page(command)?;
        PendingFile::create(folder.join(name))?.commit_bytes(&text)
    })
}
