//! The `[[frame_look]]` tables of an animation's frame.

use super::field::Field;
use super::value::{line, optional_line};
use crate::error::Result;
use crate::model::FrameLook;

/// For a scene of these many `layers`.
pub fn read(list: &Field, layers: usize) -> Result<Vec<FrameLook>> {
    let mut looks = Vec::new();
    for table in list.tables()? {
        table.allow(&["colors", "exposure", "subsample"])?;
        let exposure: Option<[f64; 2]> = table.read("exposure")?;
        if exposure.is_some_and(|[knee, white]| !(1e-37 < knee && knee <= white && white < 1e37)) {
            return Err(table.require("exposure")?.expected("two positive numbers, the lesser first,"));
        }
        let colors = table.require("colors")?.parse()?;
        looks.push(FrameLook { colors, exposure, subsample: table.require("subsample")?.read()? });
    }
    if looks.len() != layers {
        return Err(list.fault("give one [[frame_look]] table for each fractal, or remove them all"));
    }
    Ok(looks)
}

pub fn write(looks: &[FrameLook]) -> String {
    let mut text = String::new();
    for FrameLook { colors, exposure, subsample } in looks {
        text += "\n[[frame_look]]\n";
        text += &line("colors", &colors.to_string());
        text += &optional_line("exposure", exposure);
        text += &line("subsample", subsample);
    }
    text
}
