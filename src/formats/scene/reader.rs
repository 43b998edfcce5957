//! Reads the top level of a scene file.

use toml::de::DeTable;

use super::field::TomlTable;
use super::writer::VERSION;
use super::{fractal, settings};
use crate::error::Result;
use crate::formats::resolver::Resolver;
use crate::formats::text::Text;
use crate::model::{MAX_LAYERS, Scene};

/// The scene's name is empty if the text gives none. Errors give the file, line and column.
pub fn read(text: &Text, resolver: &dyn Resolver) -> Result<Scene> {
    let document = DeTable::parse(text.content()).map_err(|cause| {
        text.error_at(
            cause.span().map_or(0, |span| span.start),
            format!("not valid TOML: {}", cause.message()),
        )
    })?;
    let top = TomlTable::document(text, document.get_ref());
    // A newer file may have keys that this reader lacks, so its version is the better message.
    if let Some(version) = top.get("version") {
        match version.read::<u64>()? {
            1..=VERSION => {}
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
