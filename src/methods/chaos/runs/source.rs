//! Assembles shaders/methods/chaos/runs.wgsl for one code, one film and one kind of device.

use glam::{UVec4, Vec4};

use super::map_code::{SEEDS, functions, numbers_of, tables_of};
use super::plan::{PAINTS, RunPlan};
use super::route_words::{ROUTE_HEAD, STEP_HEAD, TABLE_HEAD, route_words};
use crate::analysis::programs::LARGEST_COORDINATE_OF_A_RUN;
use crate::analysis::run::MOST_TRIES;
use crate::device::layout::{shared_struct, wgsl_array};
use crate::device::shader::{NumberSource, ShaderSource};
use crate::device::texture::with_texel_at;
use crate::film::bins::BinContent;
use crate::film::gpu::store::GpuStore;
use crate::film::layout::BinLayout;
use crate::formula::operation::DRAWS_A_TURN;
use crate::guide::route::DEPTH_STRIDE;
use crate::guide::table::BUNDLE_WALKERS;
use crate::walker::ensemble::DRAW_SHIFT;
use crate::walker::wgsl_program::program_source;

/// Walkers in a workgroup.
pub const GROUP_SIZE: u32 = 256;
pub const REPORT_BINDING: u32 = 3;
pub const NUMBERS_BINDING: u32 = 4;
pub const PAINTS_BINDING: u32 = 5;
pub const FIRST_STRIP_BINDING: u32 = 6;
pub const MOST_SPILLS: usize = 1 << 18;
/// Words of the report before its list of spills, and the bytes of all of it.
pub const REPORT_HEAD: usize = 4;
pub const REPORT_BYTES: usize = (REPORT_HEAD + 2 * MOST_SPILLS) * size_of::<u32>();
/// With more coordinates, the shuffle alone takes most of the workgroup memory that every device has.
const MOST_COORDINATES_WITH_HOT_BINS: usize = 3;

shared_struct! {
    /// One dispatch: the steps `first_step..end_step` of some units, with the warm-up counted in. A *unit* is one
    /// workgroup's walkers at one moment. They are numbered from `first_group`, and each has all its moments in turn.
    RunWork {
        first_group: u32,
        moments: u32,
        first_unit: u32,
        first_step: u32,
        end_step: u32,
        /// These three are as in the schedule.
        warm_up: u32,
        restart_step: u32,
        restart_share: u32,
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

/// The vectors that hold what a walker remembers. WGSL has no empty array.
fn memory_fours(plan: &RunPlan) -> usize {
    plan.programs.memories().div_ceil(4).max(1)
}

/// What the buffer of saved walkers needs for each.
pub fn saved_bytes(plan: &RunPlan) -> usize {
    size_of::<SavedWalker>() + memory_fours(plan) * size_of::<Vec4>()
}

/// What a shader depends on, beside the code.
#[derive(Clone, Copy)]
pub struct RunKernel {
    pub layout: BinLayout,
    /// The film's strips, and the bins in each but the last.
    pub strips: usize,
    pub strip_bins: usize,
    pub numbers: NumberSource,
    /// A card's kernel shuffles its walkers and keeps hot bins apart. Lavapipe runs every branch for every lane
    /// anyway, and both would only slow it.
    pub is_hardware: bool,
    pub has_wide_atomics: bool,
    /// The moments that its uniform buffer has room for. Only a card's has more than one.
    pub most_moments: usize,
}

impl RunKernel {
    /// For one moment, and one `band` of `store`.
    pub fn new(store: &GpuStore, band: usize) -> Self {
        let gpu = &store.gpu;
        Self {
            layout: store.layout,
            strips: store.bands[band].strips.len(),
            strip_bins: gpu.strip_bytes / store.layout.bytes(),
            numbers: gpu.numbers,
            is_hardware: gpu.is_hardware,
            has_wide_atomics: gpu.has_wide_atomics,
            most_moments: 1,
        }
    }

    /// The sums' common factor comes out of a flame's strengths, and otherwise out of the paints.
    pub fn strength_unit(&self, plan: &RunPlan) -> u32 {
        if plan.content == BinContent::FlameColors { self.layout.common_factor(plan.content) } else { 1 }
    }

    /// For each of the plan's paints, the two words that a hit of [`Self::strength_unit`] adds.
    pub fn paint_words(&self, plan: &RunPlan) -> Vec<UVec4> {
        let paint_unit = self.layout.common_factor(plan.content) / self.strength_unit(plan);
        let mut words = Vec::new();
        for &[weight, red, green, blue] in &plan.paints {
            words.push(UVec4::new((weight / paint_unit) | (red << 16), green | (blue << 16), 0, 0));
        }
        words
    }

    /// Adds to `source` all that takes a hit to the film.
    pub fn with_film(&self, source: ShaderSource, plan: &RunPlan) -> ShaderSource {
        let is_nearest = plan.content == BinContent::Nearest;
        let has_room = plan.programs.coordinates <= MOST_COORDINATES_WITH_HOT_BINS;
        let hot_bins = if self.is_hardware && !is_nearest && has_room {
            include_str!("../../../../shaders/methods/chaos/hot_bins.wgsl")
        } else {
            include_str!("../../../../shaders/methods/chaos/no_hot_bins.wgsl")
        };
        source
            .constant("GROUP_SIZE", GROUP_SIZE)
            .constant("STRIP_BINS", self.strip_bins as u32)
            .constant("MOST_SPILLS", MOST_SPILLS as u32)
            .constant("HAS_COLOR", plan.content.has_colors())
            .constant("NEAREST", is_nearest)
            .text(include_str!("../../../../shaders/methods/chaos/hits.wgsl"))
            .text(hot_bins)
            .text(&strip_functions(self.strips, self.has_wide_atomics && plan.content.has_colors()))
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
    /// For `moments` of one structure.
    pub fn new(moments: &[RunPlan], kernel: RunKernel) -> Self {
        let plan = &moments[0];
        let paints = moments.iter().flat_map(|plan| kernel.paint_words(plan)).collect();
        let mut tables: Vec<u32> = moments.iter().flat_map(tables_of).collect();
        let table_words = tables.len() / moments.len();
        if let Some(guided) = &plan.guided {
            tables.extend(route_words(&guided.table, plan.schedule.run_steps as u32));
        }
        let mut numbers: Vec<Vec4> = moments.iter().flat_map(numbers_of).collect();
        numbers.resize(numbers.len() / moments.len() * kernel.most_moments, Vec4::ZERO);

        let source = with_code(with_texel_at(program_source()), plan, &numbers, kernel)
            .constant("PAINTS_BINDING", PAINTS_BINDING)
            // What a walker remembers would not fit the workgroup's memory. Routes would wait for each other at a shuffle.
            .constant(
                "SHUFFLES",
                kernel.is_hardware && plan.programs.memories() == 0 && plan.guided.is_none(),
            )
            .constant("MEMORY_FOURS", memory_fours(plan) as u32)
            .constant("REMEMBERS", plan.programs.memories() > 0)
            .constant("PLOT_REMEMBERS", plan.programs.plot_memory > 0)
            .constant("STRENGTH_UNIT", kernel.strength_unit(plan))
            .constant("MAPS", plan.programs.maps.len() as u32)
            .constant("SEEDS", SEEDS as u32)
            .constant("TABLE_WORDS", table_words as u32)
            .constant("PAINTS", PAINTS as u32)
            .constant("OTHERS", plan.programs.coordinates as u32 - 2)
            .constant("HAS_MEMORY", plan.has_memory())
            .constant("DRAW_SHIFT", DRAW_SHIFT)
            .constant("MOST_TRIES", MOST_TRIES)
            .constant("LARGEST_COORDINATE", LARGEST_COORDINATE_OF_A_RUN as f32)
            .shared::<RunWork>()
            .shared::<SavedWalker>()
            .text(include_str!("../../../../shaders/methods/chaos/runs.wgsl"));
        Self { source: kernel.with_film(with_routes(source, plan), plan), paints, tables, numbers }
    }
}

/// Adds `plot_along_route` and `random`.
fn with_routes(source: ShaderSource, plan: &RunPlan) -> ShaderSource {
    if plan.guided.is_none() {
        return source.text(include_str!("../../../../shaders/methods/chaos/no_retrace.wgsl"));
    }
    source
        .constant("BUNDLE_WALKERS", BUNDLE_WALKERS)
        .constant("DEPTH_STRIDE", DEPTH_STRIDE)
        .constant("DRAWS_A_TURN", DRAWS_A_TURN)
        .constant("TABLE_HEAD", TABLE_HEAD as u32)
        .constant("ROUTE_HEAD", ROUTE_HEAD as u32)
        .constant("STEP_HEAD", STEP_HEAD as u32)
        .text(include_str!("../../../../shaders/methods/chaos/retrace.wgsl"))
}

/// Adds the code's own functions, and the uniform buffer of `numbers` that they read.
fn with_code(source: ShaderSource, plan: &RunPlan, numbers: &[Vec4], kernel: RunKernel) -> ShaderSource {
    if !kernel.is_hardware {
        // WGSL has no literal for an infinity or for NaN, and a map that has them must give bad values.
        let are_finite = numbers.iter().all(|number| number.is_finite());
        let number_source = if are_finite { kernel.numbers } else { NumberSource::FromBuffer };
        return source
            .uniform("numbers", NUMBERS_BINDING, wgsl_array(numbers), number_source)
            .text(&functions(plan, "numbers"));
    }
    // A card reads each number where it is used, since a copy of them all would take its registers.
    let moments = kernel.most_moments;
    let fours = numbers.len() / moments;
    source
        .text(&format!(
            "@group(0) @binding({NUMBERS_BINDING}) var<uniform> numbers: array<array<vec4f, {fours}>, {moments}>;\n\
             fn load_numbers() {{}}\n"
        ))
        .text(&functions(plan, if moments == 1 { "numbers[0]" } else { "numbers[moment]" }))
}

/// Each strip's binding and function, and `add_to_word`, which chooses among them.
fn strip_functions(strips: usize, is_wide: bool) -> String {
    let template = if is_wide {
        include_str!("../../../../shaders/methods/chaos/strip_64.wgsl")
    } else {
        include_str!("../../../../shaders/methods/chaos/strip_32.wgsl")
    };
    let mut text = String::new();
    let mut cases = String::new();
    for strip in 0..strips as u32 {
        text += &template
            .replace("NUMBER", &strip.to_string())
            .replace("BINDING", &(FIRST_STRIP_BINDING + strip).to_string());
        cases += &format!(
            "    if bin / STRIP_BINS == {strip}u {{ carries = add_in_strip_{strip}(bin % STRIP_BINS, half, amounts); }}\n"
        );
    }
    text + &format!(
        "fn add_to_word(bin: u32, half: u32, amounts: vec2u) -> vec2u {{\n    var carries = vec2u(0u);\n{cases}    return carries;\n}}\n"
    )
}
