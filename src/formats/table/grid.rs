//! Builds the maps of a table whose rows have been found.

use std::f64::consts::TAU;

use super::columns::{Column, Columns, spelled};
use super::formula::Lettering;
use super::plausible::{self, planar_row};
use super::runs::{EXPECTED, count_the_rows};
use crate::error::{Error, Result};
use crate::formats::number::number;
use crate::formats::rows::{self, look_cumulative, sum_to_one};
use crate::formats::text::{Text, quoted};
use crate::model::Scene;

/// There is at least one row, and all rows are equally long.
pub struct Grid<'a> {
    pub title: Option<&'a str>,
    /// Whether the title names the code even if there is no other, as a `name` in JSON does.
    pub is_named_alone: bool,
    /// What the file says that each cell of a row means.
    pub columns: Option<Vec<Column>>,
    /// `None` if the file does not say.
    pub is_in_radians: Option<bool>,
    pub rows: Vec<GridRow<'a>>,
}

pub struct GridRow<'a> {
    pub cells: Vec<&'a str>,
    /// Whether a blank line or a comment comes before it.
    pub is_apart: bool,
}

/// One code's numbers, as [`rows::scene`] takes them.
#[derive(Clone)]
pub struct TableCode<'a> {
    pub title: Option<&'a str>,
    pub values: Vec<f64>,
    dim: usize,
    is_weighted: bool,
    /// What may have been misread.
    doubts: Vec<String>,
}

impl<'a> Grid<'a> {
    pub fn of_rows(columns: Option<Vec<Column>>, rows: Vec<Vec<&'a str>>) -> Self {
        let rows = rows.into_iter().map(|cells| GridRow { cells, is_apart: false }).collect();
        Self { title: None, is_named_alone: false, columns, is_in_radians: None, rows }
    }

    /// From a list of cells for each of `columns`. The lists are equally long, and not empty.
    pub fn of_lists(columns: Vec<Column>, lists: &[Vec<&'a str>]) -> Self {
        let rows = (0..lists[0].len()).map(|map| lists.iter().map(|cells| cells[map]).collect());
        Self::of_rows(Some(columns), rows.collect())
    }

    /// Its columns are those `given` by the user, or else those that the file names, or else the usual ones.
    pub fn numbers(
        &self,
        text: &Text,
        lettering: &Lettering,
        given: Option<&Columns>,
    ) -> Result<TableCode<'a>> {
        let mut cells = self.cells(text)?;
        let mut doubts = Vec::new();
        if let [above @ .., last] = &cells[..]
            && above.len() > 1
            && is_sum_of(above, last)
        {
            let line = text.line_of(self.rows[above.len()].cells[0]);
            doubts.push(format!("line {line} is the total of the rows above it, so it is not read as a map"));
            cells.pop();
        }
        let width = cells[0].len();
        let is_spatial = (rows::width(3)..=rows::width(3) + 1).contains(&width);
        let columns = match (given, &self.columns) {
            (Some(Columns(columns)), _) => self.fitted(text, columns)?,
            (None, Some(columns)) => columns.clone(),
            (None, None) if is_spatial => {
                let is_weighted = width > rows::width(3);
                return Ok(TableCode {
                    title: self.title,
                    values: cells.concat(),
                    dim: 3,
                    is_weighted,
                    doubts,
                });
            }
            (None, None) => usual_columns(&cells, lettering).ok_or_else(|| {
                let fault = format!("this row has {width} numbers; {EXPECTED}, or give ‹columns›");
                text.error_in(self.rows[0].cells[0], fault)
            })?,
        };
        if given.is_none() {
            let is_explicit = self.columns.is_some() || lettering.order().is_some();
            doubts.extend(plausible::doubt(&cells, &columns, is_explicit));
        }
        let is_in_radians = self.is_in_radians.unwrap_or_else(|| has_radians(&cells, &columns, &mut doubts));
        let mut maps: Vec<Vec<f64>> =
            cells.iter().map(|row| planar_row(row, &columns, is_in_radians)).collect();
        let weights: Vec<f64> = maps.iter().filter_map(|map| map.get(rows::width(2)).copied()).collect();
        if columns.contains(&Column::Cumulative) {
            for (map, earlier) in maps[1..].iter_mut().zip(&weights) {
                map[rows::width(2)] -= earlier;
            }
        } else if given.is_none() && look_cumulative(&weights) {
            let cumulative: Vec<Column> = columns
                .iter()
                .map(|&column| if column.is_weight() { Column::Cumulative } else { column })
                .collect();
            doubts.push(format!(
                "the weights rise to {}, as cumulative ones do, and are read as they stand; for running totals, give ‹columns = {}›",
                weights[weights.len() - 1],
                spelled(&cumulative)
            ));
        }
        Ok(TableCode {
            title: self.title,
            values: maps.concat(),
            dim: 2,
            is_weighted: !weights.is_empty(),
            doubts,
        })
    }

    /// The user's `columns`, which need not name a first column that numbers the rows.
    fn fitted(&self, text: &Text, columns: &[Column]) -> Result<Vec<Column>> {
        let first = &self.rows[0].cells;
        match first.len().checked_sub(columns.len()) {
            Some(0) => Ok(columns.to_vec()),
            Some(1) if count_the_rows(self.rows.iter().map(|row| row.cells[0])) => {
                Ok([&[Column::Skipped], columns].concat())
            }
            _ => Err(text.error_in(
                first[0],
                format!(
                    "this row has {} numbers, but ‹columns› names {}; name each, or write _ for it",
                    first.len(),
                    columns.len()
                ),
            )),
        }
    }

    fn first_cell_with(&self, mark: char) -> Option<&'a str> {
        self.rows.iter().flat_map(|row| &row.cells).copied().find(|cell| cell.contains(mark))
    }

    fn cells(&self, text: &Text) -> Result<Vec<Vec<f64>>> {
        let mut numbers = Vec::with_capacity(self.rows.len());
        for row in &self.rows {
            numbers.push(row.cells.iter().map(|cell| number(text, cell)).collect::<Result<_>>()?);
        }
        if let (Some(comma), Some(point)) = (self.first_cell_with(','), self.first_cell_with('.')) {
            let fault = format!(
                "{} has a comma and {} a point, so one of them may group thousands; use one decimal mark \
                 and no grouping",
                quoted(comma),
                quoted(point)
            );
            return Err(text.error_in(comma, fault));
        }
        Ok(numbers)
    }
}

/// Whether `last` is the sum of the rows `above`, in a table where that can be no chance.
fn is_sum_of(above: &[Vec<f64>], last: &[f64]) -> bool {
    let sums = (0..last.len()).map(|place| above.iter().map(|row| row[place]).sum::<f64>());
    last.iter().filter(|&&cell| cell != 0.0).count() >= 4
        && sums.zip(last).all(|(sum, cell)| (sum - cell).abs() < 1e-9)
}

fn usual_columns(cells: &[Vec<f64>], lettering: &Lettering) -> Option<Vec<Column>> {
    let mut columns = match cells[0].len() {
        6 | 7 => lettering.order().unwrap_or(Column::USUAL).to_vec(),
        9 | 10 if cells.iter().all(|row| row[6..9] == [0.0, 0.0, 1.0]) => {
            [&Column::BY_MATRIX_ROWS[..], &[Column::Skipped; 3]].concat()
        }
        _ => return None,
    };
    columns.resize(cells[0].len(), Column::Weight);
    Some(columns)
}

/// Angles are in degrees, unless all are small and some are not whole.
fn has_radians(cells: &[Vec<f64>], columns: &[Column], doubts: &mut Vec<String>) -> bool {
    let angles: Vec<f64> = cells
        .iter()
        .flat_map(|row| row.iter().zip(columns))
        .filter(|(_, column)| matches!(column, Column::Angle(_)))
        .map(|(&angle, _)| angle)
        .collect();
    let has_radians = angles.iter().all(|angle| angle.abs() <= TAU + 0.01)
        && angles.iter().any(|angle| angle.fract() != 0.0);
    if has_radians {
        doubts.push("the angles are all small, so they are read as radians and not degrees".into());
    }
    has_radians
}

/// The codes of a file's tables. Weights that sum to 1 show where a code ends.
pub fn codes<'a>(
    text: &Text,
    grids: Vec<Grid<'a>>,
    lettering: &Lettering,
    given: Option<&Columns>,
) -> Result<Vec<TableCode<'a>>> {
    let mut codes = Vec::new();
    for grid in &grids {
        codes.extend(parted(text, grid, grid.numbers(text, lettering, given)?));
    }
    // A header may be repeated at each page of one table.
    let is_one = codes
        .iter()
        .all(|code| code.is_weighted && code.dim == codes[0].dim && code.weights().iter().sum::<f64>() > 0.0);
    if codes.len() > 1 && is_one && sum_to_one(&codes.iter().flat_map(TableCode::weights).collect::<Vec<_>>())
    {
        let values = codes.iter().flat_map(|code| &code.values).copied().collect();
        codes = vec![TableCode { values, ..codes.swap_remove(0) }];
    }
    if !grids[0].is_named_alone
        && let [only] = &mut codes[..]
    {
        only.title = None;
    }
    Ok(codes)
}

/// Several codes, if each stretch of rows between gaps has weights that sum to 1.
fn parted<'a>(text: &Text, grid: &Grid, mut whole: TableCode<'a>) -> Vec<TableCode<'a>> {
    let stretches: Vec<&[GridRow]> = grid.rows[..whole.count()].chunk_by(|_, next| !next.is_apart).collect();
    if stretches.len() < 2 || stretches.iter().any(|rows| rows.len() < 2) {
        return vec![whole];
    }
    let mut values = whole.values.chunks(whole.width());
    let mut parts = Vec::new();
    for rows in &stretches {
        parts.push(TableCode {
            title: None,
            values: values.by_ref().take(rows.len()).flatten().copied().collect(),
            doubts: whole.doubts.clone(),
            ..whole
        });
    }
    if whole.is_weighted && parts.iter().all(|part| sum_to_one(&part.weights())) {
        return parts;
    }
    if !sum_to_one(&whole.weights()) {
        let line = text.line_of(stretches[1][0].cells[0]);
        whole.doubts.push(format!(
            "the rows before and from line {line} are read as one code; if they are two tables, put a header above each"
        ));
    }
    vec![whole]
}

impl TableCode<'_> {
    fn width(&self) -> usize {
        rows::width(self.dim) + usize::from(self.is_weighted)
    }

    pub fn count(&self) -> usize {
        self.values.len() / self.width()
    }

    fn weights(&self) -> Vec<f64> {
        self.values.chunks(self.width()).filter_map(|row| row.get(rows::width(self.dim)).copied()).collect()
    }

    pub fn scene(&self, text: &Text, warnings: &mut Vec<String>) -> Result<Scene> {
        warnings.extend_from_slice(&self.doubts);
        rows::scene(&self.values, self.dim, self.is_weighted, warnings).map_err(|fault| {
            // The doubt may be the cause, and the warnings of a file that fails are not shown.
            let doubts: String = self.doubts.iter().map(|doubt| format!("\n{doubt}")).collect();
            Error::new(format!("{}: {fault}{doubts}", text.name())).with_source(fault)
        })
    }
}
