//! The `[render]` table, whose keys are the names in the list of settings.

use super::field::{Field, SceneValue, TomlTable};
use super::value::line;
use crate::error::Result;
use crate::model::setting_value::{SettingValue, ValueKind};
use crate::model::{FlameTone, SETTINGS, Settings};

pub fn read(table: &TomlTable) -> Result<Settings> {
    table.allow(&SETTINGS.iter().map(|setting| setting.name).collect::<Vec<_>>())?;
    let mut settings = Settings::default();
    for setting in SETTINGS {
        let Some(field) = table.get(setting.name) else { continue };
        let value = read_value(&field, setting.kind)?;
        let outcome = setting.check(&value).and_then(|()| settings.set_value(setting.name, value));
        outcome.map_err(|cause| field.fault_from(cause))?;
    }
    Ok(settings.with_one_tone())
}

fn read_value(field: &Field, kind: ValueKind) -> Result<SettingValue> {
    Ok(match kind {
        ValueKind::Number => SettingValue::Number(field.read()?),
        ValueKind::Count => SettingValue::Count(field.read()?),
        ValueKind::Numbers(count) => {
            let numbers = field.one_or_more()?;
            if numbers.len() != count {
                return Err(field.expected(&format!("a list of {count} numbers")));
            }
            SettingValue::Numbers(numbers)
        }
        ValueKind::Pairs => SettingValue::Numbers(field.read()?),
        ValueKind::Size if field.value().is_array() => SettingValue::Size(field.read()?),
        ValueKind::Size => SettingValue::Size([field.read()?; 2]),
        ValueKind::Choice(_) | ValueKind::Text => SettingValue::Text(field.read()?),
        ValueKind::FlameTone => SettingValue::FlameTone(field.read()?),
    })
}

/// The lines of the table, without its header.
pub fn write(settings: &Settings) -> String {
    let lines = settings.given().map(|(setting, value)| match value {
        SettingValue::Number(number) => line(setting.name, &number),
        SettingValue::Count(count) => line(setting.name, &count),
        SettingValue::Numbers(numbers) => line(setting.name, &numbers),
        SettingValue::Size(size) => line(setting.name, &size),
        SettingValue::Text(text) => line(setting.name, &text),
        SettingValue::FlameTone(tone) => line(setting.name, &tone),
    });
    lines.collect()
}

impl SceneValue for FlameTone {
    fn read(field: &Field) -> Result<Self> {
        let table = field.table()?;
        let keys = Self::FIELDS.map(|(key, _)| key);
        table.allow(&keys)?;
        let mut values = Self::DEFAULT.to_array();
        for (value, key) in values.iter_mut().zip(keys) {
            *value = table.read(key)?.unwrap_or(*value);
        }
        Ok(Self::from_array(values))
    }

    fn to_text(&self) -> String {
        let fields = Self::FIELDS.iter().zip(self.to_array());
        let pairs: Vec<String> =
            fields.map(|((key, _), value)| format!("{key} = {}", value.to_text())).collect();
        format!("{{ {} }}", pairs.join(", "))
    }
}
