//! `fernery edit`

use std::env;
use std::fs::canonicalize;
use std::path::{Path, PathBuf};

use clap::Args;
use fernery::{CodeFormat, Entry, Error, ErrorKind, Monitor, PendingFile, Result, Scene};

use super::console::{Console, note, print};
use super::device_flags::DeviceFlags;
use super::source_flags::SourceFlags;
use super::threads::Threads;
use crate::editor::output::OutputFile;
use crate::editor::server::Editor;

const FIRST_SCENE: &str = "fern";

/// Design a fractal in the browser, by dragging its maps
#[derive(Args)]
#[command(after_help = "Examples:
  fernery edit
  fernery edit rosette -o mine.toml
  fernery edit 'pack.flame#3' --port 8000 --no-open -o mine.flame")]
pub struct Arguments {
    /// A built-in name, a file, FILE#ENTRY, or - for standard input [default: OUT if it exists, or else fern]
    source: Option<String>,
    /// Where Save writes: a .toml, .csv, .ifs or .flame file [default: Save downloads the scene]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    reading: SourceFlags,
    /// The port on 127.0.0.1; 0 is any [default: 7373, or any if that is taken]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// Only print the address, and start no browser
    #[arg(long)]
    no_open: bool,
    #[command(flatten)]
    devices: DeviceFlags,
    #[command(flatten)]
    threads: Threads,
}

pub fn run(arguments: Arguments) -> Result<()> {
    let Arguments { source, output, reading, port, no_open, devices, threads } = arguments;
    threads.start()?;
    let console = Console::new();
    let mut saved_earlier = None;
    if let Some(path) = &output {
        CodeFormat::of(path)?;
        PendingFile::create(path)?;
        if path.exists() {
            let name = path.to_string_lossy().into_owned();
            check_is_no_pack(&name)?;
            saved_earlier = Some(name);
        }
    }
    let source = source.or(saved_earlier).unwrap_or(FIRST_SCENE.into());
    let output =
        output.map(|path| OutputFile::new(path.clone(), is_read_from(&source, &path))).transpose()?;
    let scene = Scene::load_with(reading.source(&source), &console)?;
    let renderer = devices.renderer(None)?;
    // A device that cannot be had fails now, and not in the page.
    renderer.clone().monitor(&console).device()?;
    let editor = Editor::new(scene, output, renderer, port, &console)?;
    let port = editor.port();
    let has_unsaved_edits = editor.serve(|address| {
        print(address)?;
        if no_open || !has_screen() || open::that_detached(address).is_err() {
            note(&format!("Open that address in a browser. From another machine, first run: ssh -L {port}:127.0.0.1:{port} HOST"));
        }
        note("Ctrl-C ends the editor.");
        Ok(())
    })?;
    if has_unsaved_edits {
        console.warn(&format!("the last edits were not saved; the browser offers them again if the editor is run with --port {port}"));
    }
    Ok(())
}

fn is_read_from(source: &str, output: &Path) -> bool {
    canonicalize(source).is_ok_and(|source| canonicalize(output).is_ok_and(|output| output == source))
}

/// Save writes one code, so the other entries of a pack would be lost.
fn check_is_no_pack(output: &str) -> Result<()> {
    let count = Entry::load(output, &()).map_or(0, |entries| entries.len());
    if count > 1 {
        let message = format!(
            "{output} holds {count} entries, and Save would replace them all with one; give -o another file"
        );
        return Err(Error::of_kind(ErrorKind::Input, message));
    }
    Ok(())
}

/// With no screen, a browser for the terminal might start.
fn has_screen() -> bool {
    cfg!(any(windows, target_os = "macos"))
        || ["DISPLAY", "WAYLAND_DISPLAY"].iter().any(|name| env::var_os(name).is_some())
}
