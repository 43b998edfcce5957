//! Draws a built-in code or a file as a poster, shows the progress, and tells errors apart by their kind.
//!
//!     cargo run --release --example poster -- fern poster.png

use std::process::ExitCode;

use fernery::{Device, ErrorKind, Monitor, Renderer, Scene, Settings};

struct Terminal;

impl Monitor for Terminal {
    fn progress(&self, fraction: f64) {
        eprint!("\r{:3.0}%", 100.0 * fraction);
    }

    fn warn(&self, message: &str) {
        eprintln!("\rwarning: {message}");
    }
}

fn draw(source: &str, path: &str) -> fernery::Result<()> {
    let scene = Scene::load_with(source, &Terminal)?;
    // A4 at 300 dots an inch.
    let settings = Settings::default().size(2480, 3508).dpi(300.0);
    Renderer::new(Device::Auto).monitor(&Terminal).save(&scene, &settings, path)
}

fn main() -> ExitCode {
    let mut arguments = std::env::args().skip(1);
    let source = arguments.next().unwrap_or("fern".into());
    let path = arguments.next().unwrap_or("poster.png".into());
    match draw(&source, &path) {
        Ok(()) => {
            eprintln!("\rwrote {path}");
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("\rerror: {error}");
            ExitCode::from(if error.kind() == ErrorKind::Usage { 2 } else { 1 })
        }
    }
}
