//! Palettes by name, as a list of colours, or from the files of other programs.

mod binary;
mod bracketed;
mod gradients;
mod listed;
mod stops;
#[cfg(test)]
mod tests;

pub use gradients::around_a_loop;
use stops::MOST_READ;

use super::entry::nearest;
use super::npy;
use super::text::quoted;
use crate::error::{Result, bail};
use crate::model::{Color, Palette};

/// A built-in name, or colours separated by commas or spaces.
pub fn without_files(spec: &str) -> Result<Palette> {
    if let Some(palette) = Palette::built_in(spec) {
        return Ok(palette);
    }
    if let Ok(color) = spec.parse() {
        return Palette::new(vec![color]);
    }
    if spec.contains(['.', '/', '\\']) {
        bail!("cannot read the palette {spec}: there is no such file");
    }
    if spec.contains([',', ' ', '#']) {
        return Palette::new(listed::words(spec).take(MOST_READ).map(str::parse).collect::<Result<_>>()?);
    }
    let names: Vec<&str> = Palette::all_built_in().filter_map(|palette| palette.name()).collect();
    let guess = nearest(spec, names.iter().copied()).map(|name| format!("did you mean {name}? Otherwise "));
    bail!(
        "there is no palette {}; {}give colours such as '#102040,#ffd060', a palette file, or one of {}",
        quoted(spec),
        guess.unwrap_or_default(),
        names.join(", ")
    )
}

/// Reads a palette file of any kind, which its content tells.
pub fn read(name: &str, bytes: Vec<u8>, entry: Option<&str>) -> Result<Palette> {
    let binary = binary::colors(name, &bytes);
    let colors = colors_in_text(name, bytes, entry).or_else(|fault| binary.ok_or(fault))?;
    Palette::new(colors).map_err(|fault| fault.within(name))
}

fn colors_in_text(name: &str, bytes: Vec<u8>, entry: Option<&str>) -> Result<Vec<Color>> {
    let text = npy::text_in(name, bytes, &npy::PALETTES)?;
    if is_ultra_fractal(text.content()) {
        gradients::ultra_fractal(&text, entry)
    } else if text.content().trim_start().starts_with("GIMP Gradient") {
        listed::only(&text, entry)?;
        gradients::gimp(&text)
    } else {
        listed::colors(&text, entry)
    }
}

/// Whether the text says that it is a palette.
pub fn is_declared(content: &str) -> bool {
    ["GIMP Gradient", "GIMP Palette", "JASC-PAL"].iter().any(|title| content.trim_start().starts_with(title))
        || is_ultra_fractal(content)
}

fn is_ultra_fractal(content: &str) -> bool {
    content.contains("gradient:") && content.contains("index=")
}
