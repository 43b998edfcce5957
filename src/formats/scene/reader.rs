//! Reads the top level of a scene file.

use toml::de::DeTable;

use super::field::TomlTable;
use super::writer::VERSION;
use super::{formulas, fractal, keyframes, settings};
use crate::error::Result;
use crate::formats::resolver::Resolver;
use crate::formats::text::Text;
use crate::model::Scene;
use crate::model::keyframe::{KeyDetails, Keyframe};

/// The scene's name is empty if the text gives none. Errors give the file, line and column.
pub fn read(text: &Text, resolver: &dyn Resolver) -> Result<Scene> {
    Ok(read_keyframes(text, resolver)?.swap_remove(0).scene)
}

/// Its keyframes, or else the scene as the only one.
pub fn read_keyframes(text: &Text, resolver: &dyn Resolver) -> Result<Vec<Keyframe>> {
    let document = DeTable::parse(text.content()).map_err(|cause| {
        let offset = cause.span().map_or(0, |span| span.start);
        text.error_at(offset, format!("not valid TOML: {}", cause.message())).with_source(cause)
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
    let common = ["version", "name", "description", "constants", "render", "animation"];
    top.allow(&[&common[..], &["keyframe", "fractal", "frame_look"], fractal::KEYS].concat())?;
    let constants = formulas::constants_in(&top)?;
    let top = top.seeing(&constants);
    let animation = top.read_with("animation", |field| keyframes::animation(&field.table()?))?;
    let details = KeyDetails { animation: animation.unwrap_or_default(), ..KeyDetails::default() };
    let Some(list) = top.get("keyframe") else {
        return Ok(vec![Keyframe { scene: keyframes::scene(&top, resolver)?, details }]);
    };
    top.forbid(
        &[fractal::KEYS, &["fractal", "frame_look"]].concat(),
        "this scene has [[keyframe]] tables; move this key into them",
    )?;
    let defaults = top.read_with("render", |field| settings::read(&field.table()?))?;
    keyframes::read(&list, &defaults.unwrap_or_default(), &details, resolver)
}
