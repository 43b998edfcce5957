//! Reads `[[map]]` tables, in any of the four forms.

use super::field::{Field, TomlTable};
use crate::analysis::weights::by_determinant;
use crate::error::Result;
use crate::geometry::forms::{Difference, Optical, PointPairs};
use crate::model::{Affine, Code, ColorStep, MAX_DIM, MAX_MAPS, MAX_TABLE_MAPS, Map, Point};

/// The key that marks each form, and the other keys that go with it.
const FORMS: [(&str, &[&str]); 4] = [
    ("matrix", &["offset"]),
    ("scale", &["rotate", "mirror", "offset"]),
    ("toward", &["ratio", "offset"]),
    ("from", &["to"]),
];
const FORM_KEYS: &[&str] =
    &["matrix", "offset", "scale", "rotate", "mirror", "toward", "ratio", "from", "to"];
const OTHER_KEYS: &[&str] = &["weight", "follows", "next_weights", "hidden", "visibility"];
pub const COLOR_KEYS: &[&str] = &["color", "color_speed", "color_step"];
pub const DEFAULT_COLOR_SPEED: f64 = 0.5;

pub fn read(list: &Field) -> Result<Code> {
    let tables = list.tables()?;
    if tables.len() > MAX_MAPS {
        return Err(list.fault(format!("the code has {} maps; the limit is {MAX_MAPS}", tables.len())));
    }
    let mut maps: Vec<Map> = Vec::new();
    for table in &tables {
        table.allow(&[FORM_KEYS, OTHER_KEYS, COLOR_KEYS].concat())?;
        let affine = affine(table)?;
        if let Some(dim) = maps.first().map(|first| first.affine.dim).filter(|&dim| dim != affine.dim) {
            let own = affine.dim;
            return Err(
                table.fault(format!("this map has dimension {own}, but map 1 has {dim}; make them agree"))
            );
        }
        maps.push(Map { affine, weight: 0.0, color: color_step(table)?, visibility: visibility(table)? });
    }
    let weights = weights(&tables, &maps)?;
    maps.iter_mut().zip(weights).for_each(|(map, weight)| map.weight = weight);
    Ok(Code { follows: follows(&tables)?, ..Code::new(maps) })
}

fn affine(table: &TomlTable) -> Result<Affine> {
    let Some((form, field)) = table.one_of(&FORMS.map(|form| form.0))? else {
        return Err(
            table.fault("a map needs `matrix`, or `scale`, or `toward` and `ratio`, or `from` and `to`")
        );
    };
    let belongs = |key: &str| key == form || FORMS.iter().any(|own| own.0 == form && own.1.contains(&key));
    let strangers: Vec<&str> = FORM_KEYS.iter().copied().filter(|key| !belongs(key)).collect();
    table.forbid(&strangers, &format!("it has no meaning in a map given by `{form}`; remove it"))?;
    let offset = |dim| table.get("offset").map_or(Ok([0.0; MAX_DIM]), |field| point(&field, dim));
    match form {
        "matrix" => {
            let rows = square_rows(&field)?;
            Ok(Affine::from_fn(rows.len(), |row, column| rows[row][column], &offset(rows.len())?))
        }
        "scale" => {
            let dim = table.get("offset").map_or(Ok(2), |field| dimension(&field))?;
            let degrees = table.read("rotate")?.unwrap_or(0.0);
            let mirror = table.read("mirror")?.unwrap_or(false);
            Ok(Optical { dim, scale: field.read()?, degrees, mirror, offset: offset(dim)? }.to_affine())
        }
        "toward" => {
            let dim = dimension(&field)?;
            let ratio = table.require("ratio")?;
            let ratio = if ratio.value().is_array() { point(&ratio, dim)? } else { [ratio.read()?; MAX_DIM] };
            Ok(Difference { dim, toward: point(&field, dim)?, ratio, offset: offset(dim)? }.to_affine())
        }
        _ => {
            let dim = field.items()?.first().map_or(Ok(2), dimension)?;
            let pairs = PointPairs {
                from: points(&field, dim + 1, dim)?,
                to: points(&table.require("to")?, dim + 1, dim)?,
            };
            pairs.to_affine().map_err(|cause| field.fault(cause))
        }
    }
}

fn dimension(list: &Field) -> Result<usize> {
    Some(list.items()?.len())
        .filter(|dim| (2..=MAX_DIM).contains(dim))
        .ok_or_else(|| list.expected(&format!("from 2 to {MAX_DIM} coordinates")))
}

pub fn point(field: &Field, dim: usize) -> Result<Point> {
    let numbers: Vec<f64> = field.read()?;
    if numbers.len() != dim {
        return Err(field.expected(&format!("a list of {dim} numbers")));
    }
    Ok(std::array::from_fn(|axis| numbers.get(axis).copied().unwrap_or(0.0)))
}

pub fn points(field: &Field, count: usize, dim: usize) -> Result<Vec<Point>> {
    let items = field.items()?;
    if items.len() != count {
        return Err(field.expected(&format!("{count} lists of {dim} numbers")));
    }
    items.iter().map(|item| point(item, dim)).collect()
}

/// A list of rows, or all the entries by rows in one list.
fn square_rows(field: &Field) -> Result<Vec<Vec<f64>>> {
    let is_nested = field.items()?.first().is_some_and(|first| first.value().is_array());
    let rows: Vec<Vec<f64>> = match is_nested {
        true => field.read()?,
        false => {
            let entries: Vec<f64> = field.read()?;
            entries.chunks(entries.len().isqrt().max(1)).map(<[f64]>::to_vec).collect()
        }
    };
    if !(2..=MAX_DIM).contains(&rows.len()) || rows.iter().any(|row| row.len() != rows.len()) {
        return Err(field.fault(format!(
            "`matrix` is [a, b, c, d], or the rows of a square of size 2 to {MAX_DIM}; e and f go in `offset`"
        )));
    }
    Ok(rows)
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
        Some((_, field)) => field.read().map(|[keep, add]: [f64; 2]| Some(ColorStep { keep, add }))?,
    })
}

fn visibility(table: &TomlTable) -> Result<f64> {
    match table.one_of(&["hidden", "visibility"])? {
        None => Ok(1.0),
        Some(("hidden", field)) => Ok(f64::from(!field.read::<bool>()?)),
        Some((_, field)) => fraction(&field),
    }
}

fn weights(tables: &[TomlTable], maps: &[Map]) -> Result<Vec<f64>> {
    if !maps.is_empty() && tables.iter().all(|table| table.get("weight").is_none()) {
        return Ok(by_determinant(&maps.iter().map(|map| map.affine).collect::<Vec<_>>()));
    }
    let weight = |table: &TomlTable| match table.get("weight") {
        Some(field) => {
            Some(field.read::<f64>()?).filter(|&p| p >= 0.0).ok_or_else(|| field.expected("0 or more"))
        }
        None => Err(table.fault("this map has no `weight`, but others have; give every map one, or none")),
    };
    tables.iter().map(weight).collect()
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
        (1..)
            .zip(&mut rows)
            .filter(|(number, _)| !numbers.contains(number))
            .for_each(|(_, row)| row[column] = 0.0);
    }
    Ok(Some(rows))
}
