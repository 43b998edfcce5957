//! Writes the one function of the WGSL walker that depends on the code: `take_step`.
//!
//! With a few maps, every walker reads all of them from a uniform buffer and picks its own with
//! `select`. That is several times faster than having each walker load its map from a different
//! address. Such loads are used only for a code of many maps, or for many codes in one dispatch.

use std::fmt::Write;

use glam::{UVec4, Vec4};
use wgpu::Buffer;

use super::ensemble::{DRAW_SHIFT, Ensemble, HASH_FACTORS, MULTIPLIER};
use super::tables::MapTable;
use crate::device::gpu::Gpu;
use crate::device::layout::{element, in_fours, wgsl_array};
use crate::device::shader::{Literal, NumberSource, ShaderSource};
use crate::error::Result;

/// Where the buffers of shaders/walker/tables.wgsl are bound. The uniform buffers take the same places.
pub const COEFFICIENTS_BINDING: u32 = 10;
pub const THRESHOLDS_BINDING: u32 = 11;
const MOST_SELECTED_MAPS: usize = 48;
const SLOT_NAMES: [&str; 7] = ["low.x", "low.y", "low.z", "low.w", "high.x", "high.y", "high.z"];
const COLOR_SLOT: usize = 6;

fn selects_maps(table: &MapTable) -> bool {
    table.maps <= MOST_SELECTED_MAPS && table.thresholds.len() <= 8 * MOST_SELECTED_MAPS
}

/// The walker for any code that has the structure of `table`. An entry point calls `load_maps` before it walks.
pub fn source(table: &MapTable, numbers: NumberSource) -> ShaderSource {
    if selects_maps(table) {
        with_selected_maps(table, numbers)
    } else {
        with_tables(table.dim).text("fn load_maps() {}\n")
    }
}

/// The numbers of `table`, each buffer with the binding at which [`source`] reads it.
pub fn buffers(gpu: &Gpu, table: &MapTable) -> Result<[(u32, Buffer); 2]> {
    Ok([
        (COEFFICIENTS_BINDING, upload(gpu, table, bytemuck::cast_slice(&table.coefficients))?),
        (THRESHOLDS_BINDING, upload(gpu, table, &table.thresholds)?),
    ])
}

/// Puts `words` in the kind of buffer that the walker for `table` reads.
fn upload(gpu: &Gpu, table: &MapTable, words: &[u32]) -> Result<Buffer> {
    if selects_maps(table) { gpu.uniform(&in_fours::<_, UVec4>(words)) } else { gpu.upload(words) }
}

/// The walker that picks its map with `select`. It ignores its `TablePlace` argument.
fn with_selected_maps(table: &MapTable, numbers: NumberSource) -> ShaderSource {
    let mut body = String::new();
    for map in 1..table.maps {
        let indices = (map - 1..table.thresholds.len()).step_by(table.maps);
        let thresholds = indices.map(|index| element("thresholds", index)).collect();
        let threshold = select_chain(thresholds, &|previous| format!("walker.map >= {previous}u"));
        let _ = writeln!(body, "    let reaches_{map} = draw >= {threshold};");
    }
    let chosen_map = select_by_map((0..table.maps as u32).map(Literal::wgsl).collect());
    let _ = writeln!(body, "    let map = {chosen_map};");
    let coefficients = in_fours::<_, Vec4>(&table.coefficients);
    let thresholds = in_fours::<_, UVec4>(&table.thresholds);
    assemble(table.dim, &body, &|slot| selected_coefficient(table, slot))
        .uniform("coefficients", COEFFICIENTS_BINDING, wgsl_array(&coefficients), numbers)
        .uniform("thresholds", THRESHOLDS_BINDING, wgsl_array(&thresholds), numbers)
        .text("fn load_maps() {\n    load_coefficients();\n    load_thresholds();\n}\n")
}

/// Picks the value of the map that the draw has reached.
fn select_by_map(values: Vec<String>) -> String {
    select_chain(values, &|map| format!("reaches_{map}"))
}

/// Coefficient `slot` of the map that the draw has reached, or `None` if it is left out.
fn selected_coefficient(table: &MapTable, slot: usize) -> Option<String> {
    // Zero coefficients are left out of the shader only above three dimensions, where the matrices of
    // coupled walkers are mostly zeros. For other codes the text must not depend on the numbers.
    if table.dim > 3 && table.is_unused(slot) {
        return None;
    }
    let indices = (slot..table.coefficients.len()).step_by(table.stride());
    Some(select_by_map(indices.map(|index| element("coefficients", index)).collect()))
}

/// The walker that reads [`MapTable::coefficients`] and [`MapTable::thresholds`] from buffers, at the
/// places that its `TablePlace` argument gives.
pub fn with_tables(dim: usize) -> ShaderSource {
    let stride = dim * (dim + 1) + 2;
    let body = format!(
        "    let map = look_up_map(table, walker.map, draw);\n    let first = table.coefficients + map * {stride}u;\n"
    );
    assemble(dim, &body, &|slot| Some(format!("coefficients[first + {slot}u]")))
        .constant("COEFFICIENTS_BINDING", COEFFICIENTS_BINDING)
        .constant("THRESHOLDS_BINDING", THRESHOLDS_BINDING)
        .text(include_str!("../../shaders/walker/tables.wgsl"))
}

/// Picks `values[k]` for the greatest k whose `condition` holds. A balanced tree, so that the
/// expression stays shallow.
fn select_chain(values: Vec<String>, condition: &dyn Fn(usize) -> String) -> String {
    fn tree(values: &[String], first: usize, condition: &dyn Fn(usize) -> String) -> String {
        if let [only] = values {
            return only.clone();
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

/// A shader source that starts with shaders/walker/hash.wgsl.
pub(super) fn hash_source() -> ShaderSource {
    ShaderSource::new()
        .constant("FIRST_HASH_FACTOR", HASH_FACTORS[0])
        .constant("SECOND_HASH_FACTOR", HASH_FACTORS[1])
        .text(include_str!("../../shaders/walker/hash.wgsl"))
}

/// Builds the walker's source. `choice` is WGSL that defines `map`. `coefficient` gives the WGSL
/// for one slot of [`MapTable::coefficients`], or `None` if that slot is always zero.
fn assemble(dim: usize, choice: &str, coefficient: &dyn Fn(usize) -> Option<String>) -> ShaderSource {
    let mut slots = vec![String::from("0.0"); COLOR_SLOT];
    for (row, slot) in slots.iter_mut().enumerate().take(dim) {
        *slot = affine_sum(row * (dim + 1), &SLOT_NAMES[..dim], coefficient);
    }
    slots.push(affine_sum(dim * (dim + 1), &SLOT_NAMES[COLOR_SLOT..], coefficient));
    slots.push("1.0".into());
    let low = slots[..4].join(", ");
    let high = slots[4..].join(", ");
    let function = format!(
        "fn take_step(walker: Walker, table: TablePlace, draw: u32) -> Walker {{\n{choice}    \
         return Walker(vec4f({low}), vec4f({high}), map, walker.state, walker.increment);\n}}\n"
    );
    hash_source()
        .constant("DIM", dim as u32)
        .constant("MULTIPLIER", MULTIPLIER)
        .constant("DRAW_SHIFT", DRAW_SHIFT)
        .shared::<Ensemble>()
        .text(include_str!("../../shaders/walker/walker.wgsl"))
        .text(&function)
}

/// WGSL for the walker's `inputs` times the coefficients from slot `first` on, plus the offset that follows those.
fn affine_sum(first: usize, inputs: &[&str], coefficient: &dyn Fn(usize) -> Option<String>) -> String {
    let mut sum = coefficient(first + inputs.len()).unwrap_or("0.0".into());
    for (slot, input) in (first..).zip(inputs) {
        if let Some(factor) = coefficient(slot) {
            sum = format!("fma({factor}, walker.{input}, {sum})");
        }
    }
    sum
}
