//! Reads `[[map]]` tables, and the `[final]` ones.

use super::affine::{FORM_KEYS, affine_of, affine_or_identity};
use super::field::{Field, TomlTable};
use super::nonlinear::{self, NONLINEAR_KEYS};
use crate::analysis::weights::by_determinant;
use crate::error::Result;
use crate::model::{Code, ColorStep, FinalMap, MAX_MAPS, MAX_TABLE_MAPS, Map};

pub const OTHER_KEYS: &[&str] = &["weight", "follows", "next_weights", "hidden", "visibility"];
pub const COLOR_KEYS: &[&str] = &["color", "color_speed", "color_step"];
pub const DEFAULT_COLOR_SPEED: f64 = 0.5;

pub fn read(list: &Field) -> Result<Code> {
    let tables = list.tables()?;
    if tables.len() > MAX_MAPS {
        return Err(list.fault(format!("the code has {} maps; the limit is {MAX_MAPS}", tables.len())));
    }
    let mut maps: Vec<Map> = Vec::new();
    for table in &tables {
        table.forbid(
            &["constants"],
            "these go in a [constants] table at the top of the file; move them there",
        )?;
        table.allow(&[FORM_KEYS, NONLINEAR_KEYS, OTHER_KEYS, COLOR_KEYS].concat())?;
        let nonlinear = nonlinear::read(table)?;
        let affine = if nonlinear.is_some() { affine_or_identity(table)? } else { affine_of(table)? };
        if let Some(first) = maps.first()
            && first.affine.dim != affine.dim
        {
            return Err(table.fault(format!(
                "this map has dimension {}, but map 1 has {}; make them agree",
                affine.dim, first.affine.dim
            )));
        }
        maps.push(Map {
            affine,
            nonlinear,
            weight: 0.0,
            color: color_step(table)?,
            visibility: visibility(table)?,
        });
    }
    let weights = weights(&tables, &maps)?;
    for (map, weight) in maps.iter_mut().zip(weights) {
        map.weight = weight;
    }
    Ok(Code { follows: follows(&tables)?, ..Code::new(maps) })
}

pub fn read_final(table: &TomlTable) -> Result<FinalMap> {
    table.allow(&[FORM_KEYS, NONLINEAR_KEYS, COLOR_KEYS, &["chance"]].concat())?;
    Ok(FinalMap {
        affine: affine_or_identity(table)?,
        nonlinear: nonlinear::read(table)?,
        color: color_step(table)?.unwrap_or(ColorStep::UNCHANGED),
        chance: table.read_with("chance", fraction)?.unwrap_or(1.0),
    })
}

fn fraction(field: &Field) -> Result<f64> {
    let number = field.read().ok().filter(|number| (0.0..=1.0).contains(number));
    number.ok_or_else(|| field.expected("a number from 0 to 1"))
}

pub fn color_step(table: &TomlTable) -> Result<Option<ColorStep>> {
    if table.get("color").is_none() {
        table.forbid(&["color_speed"], "it needs a `color` to move toward; add one")?;
    }
    Ok(match table.one_of(&["color", "color_step"])? {
        None => None,
        Some(("color", field)) => Some(ColorStep::toward(
            fraction(&field)?,
            table.read("color_speed")?.unwrap_or(DEFAULT_COLOR_SPEED),
        )),
        Some((_, field)) => {
            let [keep, add] = field.read()?;
            Some(ColorStep { keep, add })
        }
    })
}

fn visibility(table: &TomlTable) -> Result<f64> {
    match table.one_of(&["hidden", "visibility"])? {
        None => Ok(1.0),
        Some(("hidden", field)) => Ok(if field.read()? { 0.0 } else { 1.0 }),
        Some((_, field)) => fraction(&field),
    }
}

fn weights(tables: &[TomlTable], maps: &[Map]) -> Result<Vec<f64>> {
    if !maps.is_empty() && tables.iter().all(|table| table.get("weight").is_none()) {
        // A variation can spread a map over any area, so its matrix says nothing of the weight that suits it.
        if maps.iter().any(|map| map.nonlinear.is_some()) {
            return Ok(vec![1.0; maps.len()]);
        }
        return Ok(by_determinant(&maps.iter().map(|map| map.affine).collect::<Vec<_>>()));
    }
    tables.iter().map(given_weight).collect()
}

fn given_weight(table: &TomlTable) -> Result<f64> {
    let Some(field) = table.get("weight") else {
        return Err(table.fault("this map has no `weight`, but others have; give every map one, or none"));
    };
    let weight: f64 = field.read()?;
    if weight < 0.0 {
        return Err(field.expected("0 or more"));
    }
    Ok(weight)
}

fn follows(tables: &[TomlTable]) -> Result<Option<Vec<Vec<f64>>>> {
    let count = tables.len();
    let Some(first) = tables.iter().find_map(|table| table.get("follows").or(table.get("next_weights")))
    else {
        return Ok(None);
    };
    if count > MAX_TABLE_MAPS {
        return Err(first.fault(format!(
            "a code whose weights depend on the previous map may have {MAX_TABLE_MAPS} maps; this has {count}"
        )));
    }
    let mut rows = vec![vec![1.0; count]; count];
    for (row, table) in rows.iter_mut().zip(tables) {
        if let Some(field) = table.get("next_weights") {
            *row = field.read()?;
            if row.len() != count || row.iter().any(|&factor| factor < 0.0) {
                return Err(field.expected(&format!("a factor, 0 or more, for each of the {count} maps")));
            }
        }
    }
    for (column, table) in tables.iter().enumerate() {
        let Some(field) = table.get("follows") else { continue };
        let numbers: Vec<usize> = field.one_or_more()?;
        // A repeat or a zero is the sign of a row of factors written under the wrong key.
        if (1..=count).filter(|number| numbers.contains(number)).count() != numbers.len() {
            return Err(field.fault(format!(
                "`follows` lists the maps that this one may come after, each once, by numbers from 1 to {count}; \
                 for a factor on each map's weight use `next_weights`"
            )));
        }
        for (number, row) in (1..).zip(&mut rows) {
            if !numbers.contains(&number) {
                row[column] = 0.0;
            }
        }
    }
    Ok(Some(rows))
}
