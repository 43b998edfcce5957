//! An `[[animation.vary]]` table, both ways.

use glam::DVec2;

use super::field::{Field, SceneValue, TomlTable};
use super::value::line;
use crate::error::Result;
use crate::formula::written::meaning::constant_value;
use crate::model::vary::{Easing, Vary};

pub fn read(table: &TomlTable) -> Result<Vary> {
    table.allow(&["path", "values", "times", "easing"])?;
    let vary = Vary {
        path: table.require("path")?.read()?,
        values: table.require("values")?.read()?,
        times: table.read("times")?.unwrap_or_default(),
        easings: table.read_with("easing", Field::one_or_more)?.unwrap_or_default(),
    };
    vary.check().map_err(|cause| table.fault_from(cause))?;
    Ok(vary)
}

pub fn write(Vary { path, values, times, easings }: &Vary) -> String {
    let mut text = format!("\n[[animation.vary]]\n{}{}", line("path", path), line("values", values));
    if !times.is_empty() {
        text += &line("times", times);
    }
    if !easings.is_empty() {
        text += &line("easing", easings);
    }
    text
}

/// A complex number.
impl SceneValue for DVec2 {
    fn read(field: &Field) -> Result<Self> {
        if !field.value().is_str() {
            return Ok(Self::new(field.read()?, 0.0));
        }
        constant_value(&field.formula()?, field.constants()).map_err(|fault| field.fault_within(&fault))
    }

    fn to_text(&self) -> String {
        if self.y == 0.0 { self.x.to_text() } else { complex_text(*self).to_text() }
    }
}

pub fn complex_text(number: DVec2) -> String {
    format!(
        "{} {} {}*i",
        number.x.to_text(),
        if number.y < 0.0 { '-' } else { '+' },
        number.y.abs().to_text()
    )
}

impl SceneValue for Easing {
    fn read(field: &Field) -> Result<Self> {
        field.parse()
    }

    fn to_text(&self) -> String {
        self.to_string().to_text()
    }
}
