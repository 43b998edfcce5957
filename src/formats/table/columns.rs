//! What a table's columns can mean, and the names that they go by.

use std::str::FromStr;

use super::markup::plain_name;
use crate::error::{Error, Result};

/// The longest cell that could be a name.
const LONGEST_NAME: usize = 80;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Column {
    /// One of a to f, by its place among them.
    Coefficient(usize),
    /// The length of the image of the x axis, which is 0, or of the y axis.
    Scale(usize),
    /// The angle by which that axis turns.
    Angle(usize),
    Weight,
    /// The sum of the weights so far.
    Cumulative,
    Skipped,
}

const NAMES: [(Column, &[&str]); 12] = [
    (Column::Coefficient(0), &["a", "a11", "m11", "xx"]),
    (Column::Coefficient(1), &["b", "a12", "m12", "xy"]),
    (Column::Coefficient(2), &["c", "a21", "m21", "yx"]),
    (Column::Coefficient(3), &["d", "a22", "m22", "yy"]),
    (
        Column::Coefficient(4),
        &["e", "b1", "t1", "a13", "m13", "tx", "x0", "dx", "offsetx", "xoffset", "translatex"],
    ),
    (
        Column::Coefficient(5),
        &["f", "b2", "t2", "a23", "m23", "ty", "y0", "dy", "offsety", "yoffset", "translatey"],
    ),
    (Column::Scale(0), &["r", "sx", "scale", "scalex"]),
    (Column::Scale(1), &["s", "sy", "scaley"]),
    (Column::Angle(0), &["theta", "θ", "ϑ", "angle", "rotation", "rot"]),
    (Column::Angle(1), &["phi", "φ", "ϕ", "varphi", "psi", "ψ"]),
    (
        Column::Weight,
        &[
            "p",
            "pr",
            "prob",
            "probs",
            "probability",
            "probabilities",
            "weight",
            "weights",
            "wt",
            "wgt",
            "chance",
            "freq",
            "frequency",
            "percent",
        ],
    ),
    (
        Column::Cumulative,
        &[
            "cumulative",
            "cum",
            "cump",
            "cumprob",
            "cumulativep",
            "cumulativeprobability",
            "cumulativeweight",
            "cdf",
        ],
    ),
];

impl Column {
    /// a to f, which is the order by custom.
    pub const USUAL: [Self; 6] = [
        Self::Coefficient(0),
        Self::Coefficient(1),
        Self::Coefficient(2),
        Self::Coefficient(3),
        Self::Coefficient(4),
        Self::Coefficient(5),
    ];

    /// a b e c d f, the rows of a 2×3 matrix.
    pub const BY_MATRIX_ROWS: [Self; 6] =
        [Self::USUAL[0], Self::USUAL[1], Self::USUAL[4], Self::USUAL[2], Self::USUAL[3], Self::USUAL[5]];

    /// What a cell names, in any case, with or without markup, a unit or a subscript i.
    pub fn named(cell: &str) -> Option<Self> {
        if cell.len() > LONGEST_NAME {
            return None;
        }
        let name = plain_name(cell);
        NAMES.iter().find(|(_, names)| names.contains(&name.as_str())).map(|(column, _)| *column)
    }

    /// As [`Self::named`], with the further names that [`Columns`] takes.
    fn given(name: &str) -> Result<Self> {
        match name {
            "_" | "-" | "skip" => Ok(Self::Skipped),
            "w" => Ok(Self::Weight),
            _ => Self::named(name).ok_or_else(|| {
                Error::usage(format!(
                    "{name:?} names no column; use a to f, r, s, theta, phi, p, cumulative, or _ to skip one"
                ))
            }),
        }
    }

    pub fn name(self) -> &'static str {
        NAMES.iter().find(|(column, _)| *column == self).map_or("_", |(_, names)| names[0])
    }

    pub fn is_weight(self) -> bool {
        matches!(self, Self::Weight | Self::Cumulative)
    }
}

/// Whether these columns give a whole map: a to f, or a scale, an angle, e and f.
pub fn make_a_map(columns: &[Column]) -> bool {
    let (matrix, offset) = Column::USUAL.split_at(4);
    let has_linear_part = if matrix.iter().any(|entry| columns.contains(entry)) {
        has_all(columns, matrix)
    } else {
        has_all(columns, &[Column::Scale(0), Column::Angle(0)])
    };
    has_linear_part && has_all(columns, offset)
}

pub fn has_all(columns: &[Column], wanted: &[Column]) -> bool {
    wanted.iter().all(|column| columns.contains(column))
}

/// The first column whose meaning an earlier one has.
pub fn first_repeat(columns: &[Column]) -> Option<usize> {
    (0..columns.len())
        .find(|&place| columns[place] != Column::Skipped && columns[..place].contains(&columns[place]))
}

/// What each column of numbers in a table holds, in place of any header or guess.
///
/// It parses from names apart by commas: `a` to `f`, or `r`, `s`, `theta`, `phi`, `e` and `f`; then `p` for the weight or
/// `cumulative` for its running total; and `_` for a column to pass over.
///
/// ```
/// use fernery::{Scene, Source};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("rows.txt").display().to_string();
/// std::fs::write(&path, "0.5 0 7 0 0.5 9").unwrap();
/// let scene = Scene::load_with(Source::new(&path).columns("a,b,e,c,d,f".parse()?), &())?;
/// assert_eq!(scene.codes()[0].maps()[0].coefficients(), [0.5, 0.0, 0.0, 0.5, 7.0, 9.0]);
/// # Ok::<(), fernery::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Columns(pub(super) Vec<Column>);

impl FromStr for Columns {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut names: Vec<&str> = text.split([',', ' ']).filter(|name| !name.is_empty()).collect();
        if let [letters] = names[..] {
            names = letters.split_inclusive(|_| true).collect();
        }
        let columns: Vec<Column> = names.iter().copied().map(Column::given).collect::<Result<_>>()?;
        if let Some(place) = first_repeat(&columns) {
            return Err(Error::usage(format!("two columns mean {}; name each once", names[place])));
        }
        if !make_a_map(&columns) {
            return Err(Error::usage(
                "the columns must include a, b, c, d, e and f, or else r, theta, e and f",
            ));
        }
        Ok(Self(columns))
    }
}

/// As [`Columns`] parses them.
pub fn spelled(columns: &[Column]) -> String {
    columns.iter().map(|column| column.name()).collect::<Vec<_>>().join(",")
}
