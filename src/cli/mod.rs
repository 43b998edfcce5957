//! The command line: one file a command, and the only place that prints.
//!
//! It uses the library's public API alone. The tests compile it outside the crate to hold it to that.

mod animate;
mod bench;
mod blend;
mod breed;
mod check;
mod columns_flag;
mod console;
mod convert;
mod dataset;
mod device_flags;
mod devices;
#[cfg(feature = "editor")]
mod edit;
mod entry_flags;
mod export;
mod fit;
mod info;
mod limit_flags;
mod list;
mod manual;
mod palettes;
mod render;
mod reporting;
mod reports;
mod scene_flags;
mod setting_flags;
mod sheet;
mod signals;
mod source_flags;
mod standard_output;
mod support;
mod threads;
mod transform;
mod variations;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use fernery::{ErrorKind, Result, has_abandoned_device};

/// Draws iterated function systems by the chaos game, escape time or image feedback
#[derive(Parser)]
#[command(name = "fernery", version, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    reporting: reporting::ReportFlags,
}

#[derive(Subcommand)]
enum Command {
    Render(Box<render::Arguments>),
    Animate(Box<animate::Arguments>),
    #[cfg(feature = "editor")]
    Edit(edit::Arguments),
    List(list::Arguments),
    Info(info::Arguments),
    Convert(convert::Arguments),
    Export(export::Arguments),
    Transform(transform::Arguments),
    Blend(blend::Arguments),
    Breed(breed::Arguments),
    Sheet(sheet::Arguments),
    Fit(fit::Arguments),
    Dataset(dataset::Arguments),
    Devices(devices::Arguments),
    Check(Box<check::Arguments>),
    Bench(Box<bench::Arguments>),
    Completions(manual::CompletionsArguments),
    Man(manual::ManArguments),
}

fn run(command: Command) -> Result<()> {
    match command {
        Command::Bench(arguments) => bench::run(*arguments),
        Command::Check(arguments) => check::run(*arguments),
        Command::Completions(arguments) => manual::completions(arguments, Arguments::command()),
        Command::Man(arguments) => manual::man(arguments, Arguments::command()),
        Command::Render(arguments) => render::run(*arguments),
        Command::Animate(arguments) => animate::run(*arguments),
        #[cfg(feature = "editor")]
        Command::Edit(arguments) => edit::run(arguments),
        Command::Devices(arguments) => devices::run(arguments),
        Command::Info(arguments) => info::run(arguments),
        Command::List(arguments) => list::run(arguments),
        Command::Convert(arguments) => convert::run(arguments),
        Command::Export(arguments) => export::run(arguments),
        Command::Transform(arguments) => transform::run(arguments),
        Command::Blend(arguments) => blend::run(arguments),
        Command::Breed(arguments) => breed::run(arguments),
        Command::Sheet(arguments) => sheet::run(arguments),
        Command::Fit(arguments) => fit::run(arguments),
        Command::Dataset(arguments) => dataset::run(arguments),
    }
}

/// The whole `fernery` command. Not part of the library's API.
pub fn run_command_line() -> ExitCode {
    // The shells of Windows leave patterns such as *.flame to the program.
    run_command_with(wild::args_os().collect()).into()
}

/// As [`run_command_line`], for these `words`, which start with the command's name. Returns the exit status.
pub fn run_command_with(words: Vec<OsString>) -> u8 {
    let command = Arguments::command();
    let commands = command.get_subcommands().chain([&command]);
    let flags = commands.flat_map(clap::Command::get_arguments).filter_map(clap::Arg::get_long);
    console::FLAG_NAMES.get_or_init(|| flags.map(String::from).collect());
    let arguments =
        Arguments::from_arg_matches(&command.get_matches_from(words)).unwrap_or_else(|error| error.exit());
    // Ctrl-C is a usual way to end a search, which then keeps its best code.
    let is_search = matches!(arguments.command, Command::Fit(_));
    arguments.reporting.begin();
    let status = match run(arguments.command).and_then(|()| arguments.reporting.end()) {
        Ok(()) => 0,
        Err(error) => {
            console::report_error(&error);
            if error.kind() == ErrorKind::Usage { 2 } else { 1 }
        }
    };
    if !(is_search && status == 0) {
        signals::pass_on();
    }
    if has_abandoned_device() {
        // On Unix this skips the driver's destructors. Every line and file of ours has been written by now.
        signals::exit_at_once(status);
    }
    status
}
