//! Scene files: TOML that is written by hand, embedded in pictures, and holds the whole model.

mod fractal;
mod maps;
mod node;
mod settings;
#[cfg(test)]
mod tests;
mod value;
mod write;

use toml::de::DeTable;

pub use write::{Form, to_toml, to_toml_in_form};

use super::text::Text;
use crate::error::Result;
use crate::model::{MAX_LAYERS, Palette, Scene};
use node::Table;

/// The version written, and the newest that is read.
const VERSION: u64 = 1;

/// Finds what a scene file refers to outside itself.
pub trait Resolver {
    /// A built-in name, a file, or `FILE#ENTRY`.
    fn scene(&self, source: &str) -> Result<Scene>;
    /// A palette that is not a built-in name or a list of colours, such as a file.
    fn palette(&self, spec: &str) -> Result<Palette>;
}

/// The scene's name is empty if the text gives none. Errors give the file, line and column.
pub fn read(text: &Text, resolver: &dyn Resolver) -> Result<Scene> {
    let document = DeTable::parse(text.content()).map_err(|cause| {
        text.error_at(
            cause.span().map_or(0, |span| span.start),
            format!("not valid TOML: {}", cause.message()),
        )
    })?;
    let top = Table::document(text, document.get_ref());
    // A newer file may have keys that this reader lacks, so its version is the better message.
    if let Some(version) = top.get("version") {
        match version.read::<u64>()? {
            VERSION => {}
            0 => return Err(version.fault("versions begin at 1; write version = 1")),
            newer => {
                return Err(version.fault(format!(
                    "this scene has version {newer}, newer than version {VERSION}, which this program reads; \
                     upgrade fernery"
                )));
            }
        }
    }
    top.allow(&[&["version", "name", "description", "render", "fractal"], fractal::KEYS].concat())?;

    let layers = match top.get("fractal") {
        None => fractal::read(&top, resolver)?,
        Some(list) => {
            top.forbid(fractal::KEYS, "this scene has [[fractal]] tables; move this key into one of them")?;
            let mut layers = Vec::new();
            for item in list.tables()? {
                layers.extend(fractal::read_member(&item, resolver)?);
                if layers.len() > MAX_LAYERS {
                    return Err(item.fault(format!("a scene may have {MAX_LAYERS} fractals; remove some")));
                }
            }
            layers
        }
    };
    let name: String = top.read("name")?.unwrap_or_default();
    let mut scene = Scene::new(&name, layers).map_err(|cause| top.fault(cause))?;
    scene.description = top.read("description")?.unwrap_or_default();
    if let Some(render) = top.get("render") {
        scene.settings = settings::read(&render.table()?)?;
    }
    Ok(scene)
}
