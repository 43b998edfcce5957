//! What a page needs to know of the library, so that it holds no list of its own.

use fernery::{PaletteEntry, Setting, Settings, Variation};
use serde_json::{Value, json};

use super::document::{FITTING_TONE, START_SHAPES};
use super::export::FORMATS;
use super::fractal::{VariationDraft, spelled_colors};
use super::painter::USUAL_QUALITY;
use super::support::{for_the_page, label_of};

pub fn catalog(gallery: &Value) -> Value {
    json!({
        "gallery": gallery,
        "settings": Settings::list().iter().map(setting_json).collect::<Value>(),
        "palettes": palettes_json(&PaletteEntry::built_in()),
        "variations": Variation::all().iter().map(VariationDraft::of).collect::<Vec<_>>(),
        "usualQuality": USUAL_QUALITY,
        "formats": FORMATS,
        "fittingTone": FITTING_TONE,
    })
}

fn setting_json(setting: &Setting) -> Value {
    json!({
        "name": setting.name,
        "label": label_of(setting.name),
        "help": setting.help,
        "topic": setting.topic(),
        "fallback": setting.default_in_words(),
        "choices": if setting.name == "start" { Some(&START_SHAPES[..]) } else { setting.choices() },
    })
}

pub fn palettes_json(entries: &[PaletteEntry]) -> Value {
    let palette_json = |PaletteEntry { name, palette, .. }: &PaletteEntry| match palette {
        Ok(palette) => json!({"name": name, "colors": spelled_colors(palette)}),
        Err(fault) => json!({"name": name, "colors": [], "fault": for_the_page(fault)}),
    };
    entries.iter().map(palette_json).collect()
}
