//! The command line: one file a command, and the only place that prints.

mod bench;
mod blend;
mod console;
mod convert;
mod dataset;
mod devices;
mod fit;
mod info;
mod list;
mod manual;
mod render;
mod sheet;
mod transform;
mod values;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::error::{Kind, Result};

/// Draws iterated function systems by the chaos game, escape time or image feedback
#[derive(Parser)]
#[command(name = "fernery", version, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Render(Box<render::Arguments>),

    List(list::Arguments),
    Info(info::Arguments),
    Convert(convert::Arguments),
    Transform(transform::Arguments),
    Blend(blend::Arguments),
    Sheet(sheet::Arguments),
    Fit(fit::Arguments),
    Dataset(dataset::Arguments),
    Devices(devices::Arguments),
    Bench(bench::Arguments),
    Completions(manual::CompletionsArguments),
    Man(manual::ManArguments),
}

fn run(command: Command) -> Result<()> {
    match command {
        Command::Bench(arguments) => bench::run(arguments),
        Command::Completions(arguments) => manual::completions(arguments, Arguments::command()),
        Command::Man(arguments) => manual::man(arguments, Arguments::command()),
        Command::Render(arguments) => render::run(*arguments),
        Command::Devices(arguments) => devices::run(arguments),
        Command::Info(arguments) => info::run(arguments),
        Command::List(arguments) => list::run(arguments),
        Command::Convert(arguments) => convert::run(arguments),
        Command::Transform(arguments) => transform::run(arguments),
        Command::Blend(arguments) => blend::run(arguments),
        Command::Sheet(arguments) => sheet::run(arguments),
        Command::Fit(arguments) => fit::run(arguments),
        Command::Dataset(arguments) => dataset::run(arguments),
    }
}

/// The whole `fernery` command. Not part of the library's API.
pub fn run_command_line() -> ExitCode {
    match run(Arguments::parse().command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console::note(&format!("error: {error}"));
            ExitCode::from(if error.kind() == Kind::Usage { 2 } else { 1 })
        }
    }
}
