//! Runs shaders/methods/escape/complete.wgsl.

use glam::Vec4;
use wgpu::{Buffer, ComputePipeline};

use crate::device::gpu::{Gpu, MAX_WORKGROUPS};
use crate::device::layout::{SharedField, shared_struct};
use crate::device::pacer::Pacer;
use crate::device::shader::{NumberSource, ShaderSource};
use crate::error::Result;
use crate::methods::escape::plan::complete::{CELL_SIDE, Candidate, Cell, CompletePlan, segment_near_cell};
use crate::methods::escape::plan::copies::{AttractorCopy, CRUSHED_SIDE, NearestPoint, RELATIVE_SLACK};
use crate::model::PixelRect;
use crate::monitor::{Monitor, Subtask, stop_if_cancelled};
use crate::spare::Loan;

/// The most child copies that the shader examines for one pixel. Lavapipe runs eight pixels in step
/// and ends their loops after 65,535 iterations. This keeps them below that, loops over candidates
/// included, even if no two take their steps at the same time.
const MAX_CHILDREN: usize = 3000;
const MOST_DEVICE_CANDIDATES: usize = 2048;
const BAND_ROWS: u32 = 256;
const STACK_COPIES: u32 = 16;
const MOST_UNROLLED_MAPS: usize = 8;
/// The number of candidates in the first submission, and the most in any.
const FIRST_SUBMISSION: f64 = 4096.0;
const MOST_SUBMITTED: usize = 1 << 21;

shared_struct! {
    /// A cell's candidates are `first..end`, and its answers go to `slot`.
    GpuCell {
        first: u32,
        end: u32,
        slot: u32,
    }
}

shared_struct! {
    /// A [`Candidate`], in pixels from its cell's corner.
    GpuCopy {
        matrix: [f32; 4],
        offset: [f32; 2],
        color: [f32; 2],
        is_segment: u32,
    }
}

fn gpu_copy(node: &AttractorCopy, is_segment: bool) -> GpuCopy {
    let color = [node.color.keep as f32, node.color.add as f32];
    GpuCopy {
        matrix: node.matrix.as_mat2().to_cols_array(),
        offset: node.offset.as_vec2().into(),
        color,
        is_segment: is_segment.into(),
    }
}

shared_struct! {
    /// The numbers of a [`PlanarCode`] and its [`Tolerances`]. Each value of the outline's eight
    /// sides is packed into two vectors of four.
    GpuPlanarCode {
        corner_x: [Vec4; 2],
        corner_y: [Vec4; 2],
        normal_x: [Vec4; 2],
        normal_y: [Vec4; 2],
        reach: [Vec4; 2],
        /// The maps of a small code. A larger one's are read from the head of the list of copies.
        matrices: [Vec4; MOST_UNROLLED_MAPS],
        offsets_and_colors: [Vec4; MOST_UNROLLED_MAPS],
        witness_x: f32,
        witness_y: f32,
        lit: f32,
        solid: f32,
        slack: f32,
        /// 2 if unlit pixels get a second round that measures their distance, else 1.
        rounds: u32,
        /// Copies that one pixel may split.
        max_steps: u32,
        padding: u32,
    }
}

impl GpuPlanarCode {
    fn new(CompletePlan { code, tolerances, .. }: &CompletePlan) -> Self {
        let [corner_x, corner_y, normal_x, normal_y, reach] =
            code.outline.map(|values| bytemuck::cast(values.map(|value| value as f32)));
        let maps: [GpuCopy; MOST_UNROLLED_MAPS] = std::array::from_fn(|index| {
            code.maps.get(index).map(|map| gpu_copy(map, false)).unwrap_or_default()
        });
        Self {
            corner_x,
            corner_y,
            normal_x,
            normal_y,
            reach,
            matrices: maps.map(|map| map.matrix.into()),
            offsets_and_colors: maps.map(|map| bytemuck::cast([map.offset, map.color])),
            witness_x: code.witness.x as f32,
            witness_y: code.witness.y as f32,
            lit: tolerances.lit as f32,
            solid: tolerances.solid as f32,
            slack: tolerances.slack as f32,
            rounds: 1 + u32::from(tolerances.wants_distance),
            max_steps: (MAX_CHILDREN / (code.maps.len() + 1)) as u32,
            padding: 0,
        }
    }
}

pub fn source(plan: &CompletePlan, numbers: NumberSource) -> ShaderSource {
    let maps = plan.code.maps.len();
    let visits = match maps {
        ..=MOST_UNROLLED_MAPS => {
            (0..maps).map(|map| format!("    visit(node, uniform_map({map}u));\n")).collect()
        }
        _ => format!(
            "    for (var map = 0u; map < {maps}u; map++) {{ visit(node, load_copy(map, vec2f(0.0))); }}\n"
        ),
    };
    ShaderSource::new()
        .constant("RELATIVE_SLACK", RELATIVE_SLACK as f32)
        .constant("CRUSHED_SIDE", CRUSHED_SIDE as f32)
        .constant("CELL_SIDE", CELL_SIDE as u32)
        .constant("STACK_COPIES", STACK_COPIES)
        .shared::<GpuCell>()
        .shared::<GpuCopy>()
        .shared::<GpuPlanarCode>()
        .uniform("code", 3, [GpuPlanarCode::wgsl_type(), GpuPlanarCode::new(plan).wgsl_value()], numbers)
        .text(include_str!("../../../../shaders/methods/escape/complete.wgsl"))
        .text(&format!("fn visit_children(node: AttractorCopy) {{\n{visits}}}\n"))
}

/// What one plan keeps on the device.
pub struct GpuSearch {
    gpu: Gpu,
    pipeline: ComputePipeline,
    code: Buffer,
    pacer: Pacer,
}

impl GpuSearch {
    pub fn new(gpu: &Gpu, plan: &CompletePlan) -> Result<Self> {
        Ok(Self {
            gpu: gpu.clone(),
            pipeline: gpu.pipeline(&source(plan, gpu.numbers), "search")?,
            code: gpu.uniform(&[GpuPlanarCode::new(plan)])?,
            pacer: Pacer::new(FIRST_SUBMISSION),
        })
    }

    /// The cells of `area`, and a buffer that will hold the shader's [`Answer`] for each pixel of each.
    pub fn run(
        &mut self,
        plan: &CompletePlan,
        area: PixelRect,
        monitor: &dyn Monitor,
    ) -> Result<(Vec<Cell>, Loan<Buffer>)> {
        let most_pixels = area.refined(1, CELL_SIDE as u32).area();
        let answers = self.gpu.zeroed(most_pixels * size_of::<Answer>())?;
        let mut cells = Vec::new();
        // Each band is planned while the device searches the one before.
        let tops = (0..area.height).step_by(BAND_ROWS as usize);
        let count = tops.len();
        for (index, top) in tops.enumerate() {
            let band =
                PixelRect { top: area.top + top as i32, height: BAND_ROWS.min(area.height - top), ..area };
            let first_slot = cells.len();
            cells.extend(plan.cells(band).into_iter().filter(|cell| top == 0 || cell.corner.y >= band.top));
            self.search(
                plan,
                &cells[first_slot..],
                first_slot,
                &answers,
                &Subtask::part(monitor, index, count),
            )?;
        }
        Ok((cells, answers))
    }

    fn search(
        &mut self,
        plan: &CompletePlan,
        cells: &[Cell],
        first_slot: usize,
        answers: &Buffer,
        monitor: &dyn Monitor,
    ) -> Result<()> {
        // The maps come first in every list of copies.
        let mut copies: Vec<GpuCopy> = plan.code.maps.iter().map(|map| gpu_copy(map, false)).collect();
        let mut submitted = Vec::new();
        for (slot, cell) in
            cells.iter().enumerate().filter(|(_, cell)| cell.candidates.len() <= MOST_DEVICE_CANDIDATES)
        {
            let first = copies.len() as u32;
            copies.extend(cell.candidates.iter().map(|&Candidate { node, is_segment, .. }| {
                let node = node.seen_from(cell.corner.as_dvec2());
                gpu_copy(&if is_segment { segment_near_cell(&node) } else { node }, is_segment)
            }));
            submitted.push(GpuCell { first, end: copies.len() as u32, slot: (first_slot + slot) as u32 });
            let load = copies.len() - plan.code.maps.len();
            if load >= (self.pacer.budget() as usize).min(MOST_SUBMITTED) || submitted.len() == MAX_WORKGROUPS
            {
                self.launch(&submitted, &copies, answers)?;
                submitted.clear();
                copies.truncate(plan.code.maps.len());
                monitor.progress(slot as f64 / cells.len() as f64);
                stop_if_cancelled(monitor)?;
            }
        }
        if !submitted.is_empty() {
            self.launch(&submitted, &copies, answers)?;
        }
        Ok(())
    }

    fn launch(&mut self, submitted: &[GpuCell], copies: &[GpuCopy], answers: &Buffer) -> Result<()> {
        let gpu = &self.gpu;
        let inputs = [gpu.upload(submitted)?, gpu.upload(copies)?];
        let buffers = [(0, &inputs[0]), (1, &inputs[1]), (2, answers), (3, &self.code)];
        self.pacer
            .submit(gpu, copies.len() as f64, || gpu.dispatch(&self.pipeline, &buffers, submitted.len()))
    }
}

/// See `answers` in the shader.
pub type Answer = [f32; 2];

/// The answer that the shader would have given, had it found `nearest`.
pub fn answer_for(nearest: NearestPoint, lit: f64) -> Answer {
    let size = 1.0 + nearest.distance.min(1e30) as f32;
    [if nearest.distance < lit { -size } else { size }, nearest.color as f32]
}
