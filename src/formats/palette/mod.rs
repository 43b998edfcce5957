//! Palettes by name, as a list of colours, or from the files of other programs.

mod binary;
mod bracketed;
mod gradients;
mod listed;
mod pictures;
mod stops;
#[cfg(test)]
mod tests;

pub use gradients::around_a_loop;
pub use pictures::colors as colors_of_picture;
use stops::{MOST_READ, NamedColors, only};

use super::entry::nearest;
use super::npy;
use super::text::quoted;
use crate::error::{Result, bail};
use crate::model::Palette;

/// A file's palettes, each with its name, which is empty if the format has none. There is at least one.
pub type NamedPalettes = Vec<(String, Result<Palette>)>;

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

/// Reads a file of colours of any kind, which its content tells.
pub fn read(name: &str, bytes: Vec<u8>) -> Result<NamedPalettes> {
    let binary = binary::colors(name, &bytes);
    let lists = colors_in_text(name, bytes).or_else(|fault| binary.map(only).ok_or(fault))?;
    let palette_of = |colors| Palette::new(colors).map_err(|fault| fault.within(name));
    Ok(lists.into_iter().map(|(entry, colors)| (entry, colors.and_then(palette_of))).collect())
}

fn colors_in_text(name: &str, bytes: Vec<u8>) -> Result<NamedColors> {
    let text = npy::text_in(name, bytes, &npy::PALETTES)?;
    if is_ultra_fractal(text.content()) {
        gradients::ultra_fractal(&text)
    } else if text.content().trim_start().starts_with("GIMP Gradient") {
        gradients::gimp(&text).map(only)
    } else {
        listed::colors(&text)
    }
}

/// Whether the text says that it is a palette.
pub fn is_declared(content: &str) -> bool {
    ["GIMP Gradient", "GIMP Palette", "JASC-PAL"].iter().any(|title| content.trim_start().starts_with(title))
        || is_ultra_fractal(content)
}

/// Whether it is laid out as flam3's file of palettes.
pub fn is_flam3s(content: &str) -> bool {
    let has_element = |name: &str| {
        content.match_indices(name).any(|(at, _)| content[at + name.len()..].starts_with(char::is_whitespace))
    };
    content.trim_start().starts_with('<')
        && has_element("<palette")
        && !has_element("<xform")
        && !content.contains("</flame>")
}

/// Whether the file called `name` is a table of colours in bytes.
pub fn is_binary(name: &str, bytes: &[u8]) -> bool {
    [".lut", ".act"].iter().any(|ending| name.to_lowercase().ends_with(ending))
        && binary::colors(name, bytes).is_some()
}

fn is_ultra_fractal(content: &str) -> bool {
    content.contains("gradient:") && content.contains("index=")
}
