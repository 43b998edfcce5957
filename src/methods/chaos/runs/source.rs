//! Assembles shaders/methods/chaos/runs.wgsl with the functions that depend on the code.

use glam::{UVec4, Vec4};

use super::plan::{PAINTS, RunPlan};
use crate::analysis::programs::LARGEST_COORDINATE_OF_A_RUN;
use crate::analysis::run::MOST_TRIES;
use crate::device::layout::{in_fours, shared_struct, wgsl_array};
use crate::device::shader::{NumberSource, ShaderSource};
use crate::device::texture::with_texel_at;
use crate::film::bins::BinContent;
use crate::film::gpu::store::{SPILL_CARRIES, STRIP_BYTES};
use crate::film::layout::BinLayout;
use crate::formula::program::Program;
use crate::walker::ensemble::DRAW_SHIFT;
use crate::walker::wgsl_program::{program_source, to_wgsl};

/// Walkers in a workgroup. The more there are, the fewer maps a subgroup meets in one step.
pub const GROUP_SIZE: u32 = 256;
pub const NUMBERS_BINDING: u32 = 4;
pub const PAINTS_BINDING: u32 = 5;
pub const FIRST_STRIP_BINDING: u32 = 6;
pub const MOST_SPILLS: usize = 1 << 18;
/// Within these, each map has a function of its own, whose numbers are in registers.
const MOST_UNROLLED_MAPS: usize = 48;
const MOST_UNIFORM_NUMBERS: usize = 2048;
const COORDINATE_NAMES: [&str; 6] = [
    "walker.plane.x",
    "walker.plane.y",
    "walker.others.x",
    "walker.others.y",
    "walker.others.z",
    "walker.others.w",
];

shared_struct! {
    /// One dispatch: the steps `first_step..end_step` of some workgroups, with the warm-up counted in.
    RunWork {
        first_group: u32,
        first_step: u32,
        end_step: u32,
        warm_up: u32,
        /// The samples to plot begin and end part of the way through these two walkers.
        first_walker: u32,
        first_walker_skips: u32,
        last_walker: u32,
        last_walker_steps: u32,
        /// The size of the plan's area, and the rows of it that the film has.
        width: u32,
        height: u32,
        top: u32,
        rows: u32,
        walker_seed: u32,
        group_seed: u32,
        step_seed: u32,
        padding: u32,
    }
}

shared_struct! {
    SavedWalker {
        others: Vec4,
        x: f32,
        y: f32,
        color: f32,
        row: u32,
    }
}

/// A shader, and what its read-only buffers and its texture must hold.
pub struct RunShader {
    pub source: ShaderSource,
    pub paints: Vec<UVec4>,
    pub tables: Vec<u32>,
    pub numbers: Vec<Vec4>,
}

impl RunShader {
    /// For bins with this `layout`, in this many `strips`. If it `shuffles`, neighbouring walkers take the same map.
    pub fn new(
        plan: &RunPlan,
        layout: BinLayout,
        strips: usize,
        number_source: NumberSource,
        shuffles: bool,
    ) -> Self {
        let maps = &plan.programs.maps;
        // The sums' common factor comes out of a flame's strengths, and otherwise out of the paints.
        let factor = layout.common_factor(plan.content);
        let (strength_unit, paint_unit) =
            if plan.content == BinContent::FlameColors { (factor, 1) } else { (1, factor) };
        let mut paints = Vec::new();
        for &[weight, red, green, blue] in &plan.paints {
            paints.push(UVec4::new((weight / paint_unit) | (red << 16), green | (blue << 16), 0, 0));
        }
        let mut tables = plan.thresholds.clone();
        let mut numbers = Vec::new();
        let (statements, outputs) = with_uniform_numbers(plan, &plan.plot, &mut numbers);
        let mut text = format!(
            "fn plot_of(walker: Walker, seed: u32) -> vec4f {{\n{statements}    return vec4f({});\n}}\n",
            outputs.join(", ")
        );

        let is_small = maps.len() <= MOST_UNROLLED_MAPS
            && maps.iter().map(|map| map.numbers.len()).sum::<usize>() <= MOST_UNIFORM_NUMBERS;
        text += &if is_small { unrolled_maps(plan, &mut numbers) } else { tabled_maps(plan, &mut tables) };
        let choice = if is_small && !plan.has_memory() {
            compared_choice(&plan.thresholds, &mut numbers)
        } else {
            "search_map(row, draw)".into()
        };
        text += &format!("fn choose_map(row: u32, draw: u32) -> u32 {{\n    return {choice};\n}}\n");

        // WGSL has no literal for an infinity or for NaN, and a map that has them must give bad values.
        let number_source = if numbers.iter().all(|number| number.is_finite()) {
            number_source
        } else {
            NumberSource::FromBuffer
        };
        let numbers = in_fours(&numbers);
        let source = with_texel_at(program_source())
            .constant("PAINTS_BINDING", PAINTS_BINDING)
            .constant("GROUP_SIZE", GROUP_SIZE)
            .constant("SHUFFLES", shuffles)
            .constant("STRENGTH_UNIT", strength_unit)
            .constant("STRIP_WORDS", (STRIP_BYTES / size_of::<u32>()) as u32)
            .constant("SPILL_CARRIES", SPILL_CARRIES)
            .constant("MOST_SPILLS", MOST_SPILLS as u32)
            .constant("MAPS", maps.len() as u32)
            .constant("PAINTS", PAINTS as u32)
            .constant("HAS_OTHERS", plan.programs.coordinates > 2)
            .constant("HAS_MEMORY", plan.has_memory())
            .constant("HAS_COLOR", plan.content.has_colors())
            .constant("NEAREST", plan.content == BinContent::Nearest)
            .constant("DRAW_SHIFT", DRAW_SHIFT)
            .constant("MOST_TRIES", MOST_TRIES)
            .constant("LARGEST_COORDINATE", LARGEST_COORDINATE_OF_A_RUN as f32)
            .shared::<RunWork>()
            .shared::<SavedWalker>()
            .uniform("numbers", NUMBERS_BINDING, wgsl_array(&numbers), number_source)
            .text(include_str!("../../../../shaders/methods/chaos/runs.wgsl"))
            .text(&text)
            .text(&strip_functions(strips));
        Self { source, paints, tables, numbers }
    }
}

fn inputs(plan: &RunPlan) -> Vec<&'static str> {
    [&COORDINATE_NAMES[..plan.programs.coordinates], &["walker.color", "walker.visibility"]].concat()
}

fn uniform_number(index: usize) -> String {
    format!("numbers[{}][{}]", index / 4, index % 4)
}

/// The program's WGSL, with its numbers added to `numbers`.
fn with_uniform_numbers(plan: &RunPlan, program: &Program, numbers: &mut Vec<f32>) -> (String, Vec<String>) {
    let first = numbers.len();
    numbers.extend(program.numbers.iter().map(|&number| number as f32));
    to_wgsl(program, &inputs(plan), &|index| uniform_number(first + index))
}

/// The statements of a map, and one that makes its outputs the `moved` walker.
fn moving((statements, outputs): (String, Vec<String>)) -> String {
    let (coordinates, rest) = outputs.split_at(outputs.len() - 2);
    let mut coordinates = coordinates.to_vec();
    coordinates.resize(COORDINATE_NAMES.len(), "0.0".into());
    let [plane, others] = [coordinates[..2].join(", "), coordinates[2..].join(", ")];
    format!(
        "{statements}    moved = Walker(vec2f({plane}), vec4f({others}), {}, walker.row);\n",
        rest.join(", ")
    )
}

/// `take_map`, as a choice by `selector` among `cases`.
fn take_map(prelude: &str, selector: &str, cases: impl Iterator<Item = String>) -> String {
    let cases: String =
        cases.enumerate().map(|(index, case)| format!("if {selector} == {index}u {{\n{case}}}\n")).collect();
    format!(
        "fn take_map(map: u32, walker: Walker, seed: u32) -> Walker {{\n{prelude}var moved = walker;\n{cases}return moved;\n}}\n"
    )
}

fn unrolled_maps(plan: &RunPlan, numbers: &mut Vec<f32>) -> String {
    let cases = plan.programs.maps.iter().map(|program| moving(with_uniform_numbers(plan, program, numbers)));
    take_map("", "map", cases)
}

/// Maps of one structure share their code, and read their numbers from `tables`. That gets, for each
/// map, its structure and where its numbers start.
fn tabled_maps(plan: &RunPlan, tables: &mut Vec<u32>) -> String {
    let directory = tables.len();
    tables.resize(directory + 2 * plan.programs.maps.len(), 0);
    let mut structures: Vec<&Program> = Vec::new();
    for (map, program) in plan.programs.maps.iter().enumerate() {
        let alike = structures
            .iter()
            .position(|other| other.instructions == program.instructions && other.outputs == program.outputs);
        let structure = alike.unwrap_or(structures.len());
        if alike.is_none() {
            structures.push(program);
        }
        tables[directory + 2 * map] = structure as u32;
        tables[directory + 2 * map + 1] = tables.len() as u32;
        tables.extend(program.numbers.iter().map(|&number| (number as f32).to_bits()));
    }
    let prelude = format!(
        "let structure = tables[{directory}u + 2u * map];\nlet first = tables[{directory}u + 2u * map + 1u];\n"
    );
    let cases = structures.iter().map(|program| moving(to_wgsl(program, &inputs(plan), &tabled_number)));
    take_map(&prelude, "structure", cases)
}

fn tabled_number(index: usize) -> String {
    format!("bitcast<f32>(tables[first + {index}u])")
}

/// An expression for the map that `draw` chooses. It compares in f32, which keeps a weight to 24 bits.
fn compared_choice(thresholds: &[u32], numbers: &mut Vec<f32>) -> String {
    let mut choice = String::from("0u");
    for threshold in &thresholds[..thresholds.len() - 1] {
        choice += &format!(" + u32(f32(i32(draw >> 6u)) >= {})", uniform_number(numbers.len()));
        numbers.push((threshold >> 6) as f32);
    }
    choice
}

fn strip_functions(strips: usize) -> String {
    let template = include_str!("../../../../shaders/methods/chaos/strip.wgsl");
    let mut text = String::new();
    let mut cases = String::new();
    for strip in 0..strips as u32 {
        text += &template
            .replace("NUMBER", &strip.to_string())
            .replace("BINDING", &(FIRST_STRIP_BINDING + strip).to_string());
        cases += &format!(
            "    if 4u * bin / STRIP_WORDS == {strip}u {{ add_to_strip_{strip}(4u * bin % STRIP_WORDS, pairs); }}\n"
        );
    }
    text + &format!("fn add_to_strip(bin: u32, pairs: vec2u) {{\n{cases}}}\n")
}
