//! Reads an affine map, in any of the four forms.

use super::field::{Field, TomlTable};
use crate::error::Result;
use crate::geometry::forms::{Difference, Optical, PointPairs};
use crate::model::{Affine, MAX_DIM, Point};

/// The key that marks each form, and the other keys that go with it.
const FORMS: [(&str, &[&str]); 4] = [
    ("matrix", &["offset"]),
    ("scale", &["rotate", "mirror", "offset"]),
    ("toward", &["ratio", "offset"]),
    ("from", &["to"]),
];
pub const FORM_KEYS: &[&str] =
    &["matrix", "offset", "scale", "rotate", "mirror", "toward", "ratio", "from", "to"];

pub fn affine_of(table: &TomlTable) -> Result<Affine> {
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
