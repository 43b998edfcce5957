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

/// For a map that may leave out its affine part, or the `scale` of that.
pub fn affine_or_identity(table: &TomlTable) -> Result<Affine> {
    let has_other_form = FORM_KEYS.iter().any(|key| !belongs_to("scale", key) && table.get(key).is_some());
    if has_other_form { affine_of(table) } else { optical(table, table.read("scale")?.unwrap_or(1.0)) }
}

fn optical(table: &TomlTable, scale: f64) -> Result<Affine> {
    let dim = table.read_with("offset", dimension)?.unwrap_or(2);
    let degrees = table.read("rotate")?.unwrap_or(0.0);
    let mirror = table.read("mirror")?.unwrap_or(false);
    Ok(Optical { dim, scale, degrees, mirror, offset: offset_of(table, dim)? }.to_affine())
}

pub fn affine_of(table: &TomlTable) -> Result<Affine> {
    let Some((form, field)) = table.one_of(&FORMS.map(|form| form.0))? else {
        return Err(table.fault(
            "a map needs `matrix`, or `scale`, or `toward` and `ratio`, or `from` and `to`, or a `formula`",
        ));
    };
    let strangers: Vec<&str> = FORM_KEYS.iter().copied().filter(|key| !belongs_to(form, key)).collect();
    table.forbid(&strangers, &format!("it has no meaning in a map given by `{form}`; remove it"))?;
    match form {
        "matrix" => {
            let rows = square_rows(&field)?;
            let offset = offset_of(table, rows.len())?;
            Ok(Affine::from_fn(rows.len(), |row, column| rows[row][column], &offset))
        }
        "scale" => optical(table, field.read()?),
        "toward" => {
            let dim = dimension(&field)?;
            let ratio = table.require("ratio")?;
            let ratio = if ratio.value().is_array() { point(&ratio, dim)? } else { [ratio.read()?; MAX_DIM] };
            let toward = point(&field, dim)?;
            Ok(Difference { dim, toward, ratio, offset: offset_of(table, dim)? }.to_affine())
        }
        _ => {
            let dim = field.items()?.first().map_or(Ok(2), dimension)?;
            let pairs = PointPairs {
                from: points(&field, dim + 1, dim)?,
                to: points(&table.require("to")?, dim + 1, dim)?,
            };
            pairs.to_affine().map_err(|cause| field.fault_from(cause))
        }
    }
}

fn belongs_to(form: &str, key: &str) -> bool {
    key == form || FORMS.iter().any(|(mark, others)| *mark == form && others.contains(&key))
}

fn offset_of(table: &TomlTable, dim: usize) -> Result<Point> {
    Ok(table.read_with("offset", |field| point(field, dim))?.unwrap_or([0.0; MAX_DIM]))
}

fn dimension(list: &Field) -> Result<usize> {
    let dim = list.items()?.len();
    if !(2..=MAX_DIM).contains(&dim) {
        return Err(list.expected(&format!("from 2 to {MAX_DIM} coordinates")));
    }
    Ok(dim)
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
    let rows: Vec<Vec<f64>> = if is_nested {
        field.read()?
    } else {
        let entries: Vec<f64> = field.read()?;
        entries.chunks(entries.len().isqrt().max(1)).map(<[f64]>::to_vec).collect()
    };
    if !(2..=MAX_DIM).contains(&rows.len()) || rows.iter().any(|row| row.len() != rows.len()) {
        return Err(field.fault(format!(
            "`matrix` is [a, b, c, d], or the rows of a square of size 2 to {MAX_DIM}; e and f go in `offset`"
        )));
    }
    Ok(rows)
}
