//! Writes the one function of the WGSL walker that depends on the code: `take_step`.
//!
//! A few maps become constants chosen by `select`, which is several times faster than loading
//! them. Many maps, a table, or many codes in one dispatch are read from buffers instead.

use std::fmt::Write;

use super::shader::{Literal, Source};
use crate::plan::walk::{Crew, DRAW_SHIFT, HASH_FACTORS, MULTIPLIER, Steps};

/// Where the buffers of shaders/shared/tables.wgsl are bound.
pub const COEFFICIENTS_BINDING: u32 = 10;
pub const THRESHOLDS_BINDING: u32 = 11;
const MOST_CONSTANT_MAPS: usize = 48;
const SLOT_NAMES: [&str; 7] = ["low.x", "low.y", "low.z", "low.w", "high.x", "high.y", "high.z"];
const COLOR_SLOT: usize = 6;

pub fn has_constant_maps(steps: &Steps) -> bool {
    steps.maps <= MOST_CONSTANT_MAPS && steps.thresholds.len() <= 8 * MOST_CONSTANT_MAPS
}

/// The walker with the maps of `steps` as constants; it ignores its `Table` argument.
pub fn with_constant_maps(steps: &Steps) -> Source {
    let mut body = String::new();
    for map in 1..steps.maps {
        let rows = steps.thresholds.chunks(steps.maps).map(|row| row[map - 1].wgsl());
        let threshold = select_chain(rows.collect(), &|previous| format!("walker.map >= {previous}u"));
        let _ = writeln!(body, "    let reaches_{map} = draw >= {threshold};");
    }
    let chosen = |values: Vec<String>| select_chain(values, &|map| format!("reaches_{map}"));
    let _ = writeln!(body, "    let map = {};", chosen((0..steps.maps as u32).map(Literal::wgsl).collect()));
    let coefficient = |slot: usize| {
        let column = steps.coefficients.iter().skip(slot).step_by(steps.stride());
        column.clone().any(|&value| value != 0.0).then(|| chosen(column.map(|value| value.wgsl()).collect()))
    };
    assemble(steps.dim, &body, &coefficient)
}

/// The walker that reads [`Steps::coefficients`] and [`Steps::thresholds`] from buffers, at the
/// places that its `Table` argument gives.
pub fn with_tables(dim: usize) -> Source {
    let stride = dim * (dim + 1) + 2;
    let body = format!(
        "    let map = look_up_map(table, walker.map, draw);\n    let first = table.coefficients + map * {stride}u;\n"
    );
    assemble(dim, &body, &|slot| Some(format!("coefficients[first + {slot}u]")))
        .constant("COEFFICIENTS_BINDING", COEFFICIENTS_BINDING)
        .constant("THRESHOLDS_BINDING", THRESHOLDS_BINDING)
        .text(include_str!("../../shaders/shared/tables.wgsl"))
}

/// Picks `values[k]` for the greatest k whose `condition` holds. A balanced tree, so that the
/// expression stays shallow and runs of equal values cost nothing.
fn select_chain(values: Vec<String>, condition: &dyn Fn(usize) -> String) -> String {
    fn tree(values: &[String], first: usize, condition: &dyn Fn(usize) -> String) -> String {
        if values.iter().all(|value| *value == values[0]) {
            return values[0].clone();
        }
        let (low, high) = values.split_at(values.len() / 2);
        let middle = first + low.len();
        format!(
            "select({}, {}, {})",
            tree(low, first, condition),
            tree(high, middle, condition),
            condition(middle)
        )
    }
    tree(&values, 0, condition)
}

/// `choice` defines `map`; `coefficient` gives a slot of [`Steps::coefficients`], or nothing if it is zero.
fn assemble(dim: usize, choice: &str, coefficient: &dyn Fn(usize) -> Option<String>) -> Source {
    let sum = |first: usize, inputs: &[&str]| {
        let offset = coefficient(first + inputs.len()).unwrap_or("0.0".into());
        (first..).zip(inputs).fold(offset, |sum, (slot, input)| match coefficient(slot) {
            Some(factor) => format!("fma({factor}, walker.{input}, {sum})"),
            None => sum,
        })
    };
    let mut slots = vec![String::from("0.0"); COLOR_SLOT];
    for (row, slot) in slots.iter_mut().enumerate().take(dim) {
        *slot = sum(row * (dim + 1), &SLOT_NAMES[..dim]);
    }
    slots.extend([sum(dim * (dim + 1), &SLOT_NAMES[COLOR_SLOT..]), "1.0".into()]);
    let low = slots[..4].join(", ");
    let high = slots[4..].join(", ");
    let function = format!(
        "fn take_step(walker: Walker, table: Table, draw: u32) -> Walker {{\n{choice}    \
         return Walker(vec4f({low}), vec4f({high}), map, walker.state, walker.increment);\n}}\n"
    );
    Source::new()
        .constant("DIM", dim as u32)
        .constant("MULTIPLIER", MULTIPLIER)
        .constant("DRAW_SHIFT", DRAW_SHIFT)
        .constant("FIRST_HASH_FACTOR", HASH_FACTORS[0])
        .constant("SECOND_HASH_FACTOR", HASH_FACTORS[1])
        .shared::<Crew>()
        .text(include_str!("../../shaders/shared/walker.wgsl"))
        .text(&function)
}
