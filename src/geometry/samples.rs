//! Codes for tests, as rows of `a b c d e f [p]` apart by semicolons.

use crate::model::{Affine, Code, Map, System};

pub const FERN: &str =
    "0 0 0 .16 0 0 .01; .2 -.26 .23 .22 0 1.6 .07; -.15 .28 .26 .24 0 .44 .07; .85 .04 -.04 .85 0 1.6 .85";

pub fn planar(rows: &str) -> System {
    let map = |row: &str| {
        let numbers: Vec<f64> = row.split_whitespace().map(|word| word.parse().unwrap()).collect();
        Map::new(Affine::planar(numbers[..6].try_into().unwrap()), numbers.get(6).copied().unwrap_or(1.0))
    };
    Code::new(rows.split(';').map(map).collect()).build().unwrap()
}
