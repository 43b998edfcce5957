//! What a page needs to know of the library, so that it holds no list of its own.

use fernery::{FlameTone, Palette, Setting, Settings, Variation};
use serde_json::{Value, json};

use super::document::{START_SHAPES, VariationDraft, spelled_colors};
use super::export::FORMATS;

pub fn catalog(gallery: &Value) -> Value {
    json!({
        "gallery": gallery,
        "settings": Settings::list().iter().map(setting_json).collect::<Value>(),
        "palettes": Palette::all_built_in().map(palette_json).collect::<Value>(),
        "variations": Variation::all().iter().map(VariationDraft::of).collect::<Vec<_>>(),
        "flameTone": Settings::default().flame(FlameTone::default()).get("flame"),
        "formats": FORMATS,
    })
}

fn setting_json(setting: &Setting) -> Value {
    json!({
        "name": setting.name,
        "help": setting.help,
        "topic": setting.topic(),
        "fallback": setting.default_in_words(),
        "choices": if setting.name == "start" { Some(&START_SHAPES[..]) } else { setting.choices() },
    })
}

fn palette_json(palette: Palette) -> Value {
    json!({"name": palette.name(), "colors": spelled_colors(&palette)})
}
