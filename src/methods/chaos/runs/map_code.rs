//! The functions of runs.wgsl that depend on the code, and the numbers that they read.
//!
//! In a small code each map is *unrolled*: it has statements of its own, with its numbers in a uniform buffer. In a
//! large one, maps of one structure share their statements, and their numbers are in a table.

use glam::Vec4;

use super::plan::RunPlan;
use crate::device::layout::{element, in_fours};
use crate::formula::program::Program;
use crate::random::derive_seed;
use crate::walker::wgsl_program::to_wgsl;

const MOST_UNROLLED_MAPS: usize = 48;
const MOST_UNIFORM_NUMBERS: usize = 2048;
/// The words at the start of a moment's tables.
pub const SEEDS: usize = 3;
/// The words of a map's row before its numbers.
const ROW_HEAD: usize = 2;
const COORDINATE_NAMES: [&str; 6] = [
    "walker.plane.x",
    "walker.plane.y",
    "walker.others.x",
    "walker.others.y",
    "walker.others.z",
    "walker.others.w",
];

fn is_unrolled(plan: &RunPlan) -> bool {
    let maps = &plan.programs.maps;
    maps.len() <= MOST_UNROLLED_MAPS
        && maps.iter().map(|map| map.numbers.len()).sum::<usize>() <= MOST_UNIFORM_NUMBERS
}

/// Whether a draw is compared with every threshold, and not searched for among them.
fn compares_draws(plan: &RunPlan) -> bool {
    is_unrolled(plan) && !plan.has_memory()
}

/// What one moment has in the uniform buffer: the numbers of the plot, of any unrolled maps, and of any comparisons.
pub fn numbers_of(plan: &RunPlan) -> Vec<Vec4> {
    let mut numbers = plan.plot.numbers.clone();
    if is_unrolled(plan) {
        numbers.extend(plan.programs.maps.iter().flat_map(|map| &map.numbers));
    }
    if compares_draws(plan) {
        numbers.extend(plan.thresholds.iter().map(|threshold| f64::from(threshold >> 6)));
    }
    in_fours(&numbers.into_iter().map(|number| number as f32).collect::<Vec<_>>())
}

/// What one moment has in `tables`: its seeds, its thresholds, the plot's table, and each map's. Then a large code has a
/// row for each map: its structure, where its table begins, and its numbers.
pub fn tables_of(plan: &RunPlan) -> Vec<u32> {
    let mut tables: Vec<u32> = (0..SEEDS as u64).map(|index| derive_seed(plan.seed, index) as u32).collect();
    tables.extend(&plan.thresholds);
    let maps = &plan.programs.maps;
    let entries = std::iter::once(&plan.plot).chain(maps).flat_map(|program| &program.table);
    tables.extend(entries.map(|&entry| (entry as f32).to_bits()));
    if is_unrolled(plan) {
        return tables;
    }
    let stride = ROW_HEAD + most_numbers(maps);
    for ((map, structure), table) in maps.iter().zip(structures_of(maps).1).zip(table_starts(plan)) {
        let end = tables.len() + stride;
        tables.extend([structure as u32, table as u32]);
        tables.extend(map.numbers.iter().map(|&number| (number as f32).to_bits()));
        tables.resize(end, 0);
    }
    tables
}

/// Where each map's table begins among a moment's words, and then where the last one ends.
fn table_starts(plan: &RunPlan) -> Vec<usize> {
    let mut starts = vec![SEEDS + plan.thresholds.len() + plan.plot.table.len()];
    for map in &plan.programs.maps {
        starts.push(starts[starts.len() - 1] + map.table.len());
    }
    starts
}

/// `plot_of`, `take_map` and `choose_map`. `array` is the WGSL for the moment's [`numbers_of`].
pub fn functions(plan: &RunPlan, array: &str) -> String {
    let memories: Vec<String> = (0..plan.programs.memories()).map(memory_name).collect();
    let mut inputs = [&COORDINATE_NAMES[..plan.programs.coordinates], &["walker.color"]].concat();
    inputs.extend(memories.iter().map(String::as_str).chain(["walker.visibility"]));
    let table = format!("first_of_tables + {}u", SEEDS + plan.thresholds.len());
    let (statements, outputs) = to_wgsl(&plan.plot, &inputs, &|index| element(array, index), &table);
    let (point, kept) = outputs.split_at(outputs.len() - plan.programs.plot_memory);
    let mut text = format!(
        "fn plot_of(walker: Walker, seed: u32) -> vec4f {{\n{statements}{}    return vec4f({});\n}}\n",
        remembering(kept, memories.len() - kept.len()),
        point.join(", ")
    );

    let mut first = plan.plot.numbers.len();
    if is_unrolled(plan) {
        let mut cases = Vec::new();
        for (map, start) in plan.programs.maps.iter().zip(table_starts(plan)) {
            let table = format!("first_of_tables + {start}u");
            cases.push(moving(plan, to_wgsl(map, &inputs, &|index| element(array, first + index), &table)));
            first += map.numbers.len();
        }
        text += &take_map("", "map", &cases);
    } else {
        text += &tabled_maps(plan, &inputs);
    }

    let mut choice = String::from("search_map(row, draw)");
    if compares_draws(plan) {
        // It compares in f32, which keeps a weight to 24 bits.
        choice = "0u".into();
        for index in first..first + plan.thresholds.len() - 1 {
            choice += &format!(" + u32(f32(i32(draw >> 6u)) >= {})", element(array, index));
        }
    }
    text + &format!("fn choose_map(row: u32, draw: u32) -> u32 {{\n    return {choice};\n}}\n")
}

/// The statements of a map, and one that makes its outputs the `moved` walker.
fn moving(plan: &RunPlan, (statements, outputs): (String, Vec<String>)) -> String {
    let (coordinates, [color, kept @ .., visibility]) = outputs.split_at(plan.programs.coordinates) else {
        unreachable!("a map gives a colour and a visibility")
    };
    let mut coordinates = coordinates.to_vec();
    coordinates.resize(COORDINATE_NAMES.len(), "0.0".into());
    let [plane, others] = [coordinates[..2].join(", "), coordinates[2..].join(", ")];
    format!(
        "{statements}    moved = Walker(vec2f({plane}), vec4f({others}), {color}, {visibility}, walker.row);\n{}",
        remembering(kept, 0)
    )
}

fn memory_name(index: usize) -> String {
    element("memory", index)
}

/// The statements that put the `kept` values in the walker's memories from number `first` on.
fn remembering(kept: &[String], first: usize) -> String {
    let changed = (first..).map(memory_name).zip(kept).filter(|(name, value)| name != *value);
    changed.map(|(name, value)| format!("    {name} = {value};\n")).collect()
}

/// `take_map`, as a choice by `selector` among `cases`.
fn take_map(prelude: &str, selector: &str, cases: &[String]) -> String {
    let mut text = format!(
        "fn take_map(map: u32, walker: Walker, seed: u32) -> Walker {{\n{prelude}var moved = walker;\n"
    );
    for (index, case) in cases.iter().enumerate() {
        text += &format!("if {selector} == {index}u {{\n{case}}}\n");
    }
    text + "return moved;\n}\n"
}

/// The numbers are loaded before the choice. Lavapipe makes a loop of each load, and its time to compile grows with
/// the square of their count.
fn tabled_maps(plan: &RunPlan, inputs: &[&str]) -> String {
    let maps = &plan.programs.maps;
    let count = most_numbers(maps);
    let mut prelude = format!(
        "let first = first_of_tables + {}u + {}u * map;\nlet structure = tables[first];\n",
        table_starts(plan)[maps.len()],
        ROW_HEAD + count
    );
    for index in 0..count {
        prelude += &format!("let number_{index} = bitcast<f32>(tables[first + {}u]);\n", ROW_HEAD + index);
    }
    let mut cases = Vec::new();
    for structure in structures_of(maps).0 {
        let table = "first_of_tables + tables[first + 1u]";
        cases.push(moving(plan, to_wgsl(structure, inputs, &|index| format!("number_{index}"), table)));
    }
    take_map(&prelude, "structure", &cases)
}

fn most_numbers(maps: &[Program]) -> usize {
    maps.iter().map(|map| map.numbers.len()).max().unwrap_or(0)
}

/// One map of each structure, and for every map the place of its structure among those.
fn structures_of(maps: &[Program]) -> (Vec<&Program>, Vec<usize>) {
    let mut structures: Vec<&Program> = Vec::new();
    let mut places = Vec::new();
    for map in maps {
        let alike = structures.iter().position(|other| other.has_structure_of(map));
        places.push(alike.unwrap_or(structures.len()));
        if alike.is_none() {
            structures.push(map);
        }
    }
    (structures, places)
}
