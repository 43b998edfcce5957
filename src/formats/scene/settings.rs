//! The `[render]` table.

use super::node::{Node, Table};
use super::value::{Value, optional_line};
use crate::error::Result;
use crate::model::{FlameTone, Settings};

/// Each key is its field's name. The pattern in `write` fails to compile if a field is left out.
macro_rules! keys {
    ($($field:ident)*) => {
        pub fn read(table: &Table) -> Result<Settings> {
            table.allow(&["size", $(stringify!($field)),*])?;
            let mut settings = Settings::default();
            // Checking after each key puts the blame on its line.
            if let Some(node) = table.get("size") {
                settings.size = Some(if node.value().is_array() { node.read()? } else { [node.read()?; 2] });
                settings.check().map_err(|cause| node.fault(cause))?;
            }
            $(if let Some(node) = table.get(stringify!($field)) {
                settings.$field = Some(node.read()?);
                settings.check().map_err(|cause| node.fault(cause))?;
            })*
            Ok(settings)
        }

        /// The lines of the table, without its header.
        pub fn write(settings: &Settings) -> String {
            let Settings { size, $($field),* } = settings;
            [optional_line("size", size), $(optional_line(stringify!($field), $field)),*].concat()
        }
    };
}

keys!(
    method style window frame rotate center zoom background gamma exposure supersample filter depth dpi
    flame samples quality seed walkers search budget tau radius delta passes start threshold aperture
);

const TONE_KEYS: [&str; 5] = ["brightness", "gamma", "gamma_threshold", "vibrancy", "highlight_power"];
/// flam3's own defaults.
const TONE_DEFAULTS: [f64; 5] = [4.0, 4.0, 0.01, 1.0, -1.0];

impl Value for FlameTone {
    fn read(node: &Node) -> Result<Self> {
        let table = node.table()?;
        table.allow(&TONE_KEYS)?;
        let mut values = TONE_DEFAULTS;
        for (value, key) in values.iter_mut().zip(TONE_KEYS) {
            *value = table.read(key)?.unwrap_or(*value);
        }
        let [brightness, gamma, gamma_threshold, vibrancy, highlight_power] = values;
        Ok(Self { brightness, gamma, gamma_threshold, vibrancy, highlight_power })
    }

    fn to_text(&self) -> String {
        let Self { brightness, gamma, gamma_threshold, vibrancy, highlight_power } = *self;
        let values = [brightness, gamma, gamma_threshold, vibrancy, highlight_power];
        let pairs = TONE_KEYS.iter().zip(values).map(|(key, value)| format!("{key} = {}", value.to_text()));
        format!("{{ {} }}", pairs.collect::<Vec<_>>().join(", "))
    }
}
