//! The names that a table's columns go by.

/// The place of the weight among a row's numbers, after a to f.
pub const WEIGHT: usize = 6;
pub const NAMES: [&[&str]; 7] = [
    &["a", "a11", "xx"],
    &["b", "a12", "xy"],
    &["c", "a21", "yx"],
    &["d", "a22", "yy"],
    &["e", "b1", "a13", "tx", "dx"],
    &["f", "b2", "a23", "ty", "dy"],
    &["p", "pr", "prob", "probs", "probability", "probabilities", "weight", "weights"],
];

/// Which of a to f and p a cell names, in any case, with or without a unit or a subscript i.
pub fn column_named(cell: &str) -> Option<usize> {
    let name = cell.split(['(', '[', ':', '=']).next()?.trim().trim_end_matches("_i");
    NAMES.iter().position(|names| names.iter().any(|known| known.eq_ignore_ascii_case(name)))
}
