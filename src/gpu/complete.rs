//! Runs the complete half of shaders/escape.wgsl.

use glam::{Vec2, Vec4};
use wgpu::{Buffer, ComputePipeline};

use super::device::{Gpu, MAX_WORKGROUPS};
use super::pacer::Pacer;
use super::shader::{Literal, Source, WORKGROUP_SIZE, escape_half};
use crate::error::Result;
use crate::monitor::{Monitor, stop_if_cancelled};
use crate::plan::cells::{CELL_SIDE, Candidate, Cell, CompletePlan, segment_near_cell};
use crate::plan::layout::shared_struct;
use crate::plan::search::{CRUSHED_SIDE, Nearest, Node, RELATIVE_SLACK};

/// Children that one pixel may weigh. With the candidates' loops, eight pixels in step stay
/// below lavapipe's 65,535 iterations even if each takes its steps at a different time.
const MAX_CHILDREN: usize = 3000;
const MOST_DEVICE_CANDIDATES: usize = 2048;
const STACK_NODES: u32 = 16;
const MOST_UNROLLED_MAPS: usize = 8;
/// Candidates in the first submission, and in any.
const FIRST_SUBMISSION: f64 = 4096.0;
const MOST_SUBMITTED: usize = 1 << 21;

shared_struct! {
    /// A cell's candidates are `first..end`, and its answers go to `slot`.
    CellJob {
        first: u32,
        end: u32,
        slot: u32,
    }
}

shared_struct! {
    /// A [`Candidate`], in pixels from its cell's corner.
    CopyJob {
        matrix: [f32; 4],
        offset: [f32; 2],
        color: [f32; 2],
        is_segment: u32,
    }
}

fn copy_job(node: &Node, is_segment: bool) -> CopyJob {
    let color = [node.color.keep as f32, node.color.add as f32];
    CopyJob {
        matrix: node.matrix.as_mat2().to_cols_array(),
        offset: node.offset.as_vec2().into(),
        color,
        is_segment: is_segment.into(),
    }
}

pub fn source(plan: &CompletePlan) -> Source {
    let shape = &plan.shape;
    let goal = &plan.goal;
    let mut source = Source::new();
    for (name, values) in ["CORNER_X", "CORNER_Y", "NORMAL_X", "NORMAL_Y", "REACH"].iter().zip(&shape.outline)
    {
        for (half, values) in values.map(|value| value as f32).chunks(4).enumerate() {
            source = source.constant(&format!("{name}{half}"), Vec4::from_slice(values));
        }
    }
    let visit = |map: &Node| {
        let CopyJob { matrix, offset, color, .. } = copy_job(map, false);
        format!(
            "    visit(node, Node({}, {}, {}));\n",
            Vec4::from(matrix).wgsl(),
            Vec2::from(offset).wgsl(),
            Vec2::from(color).wgsl()
        )
    };
    let visits = match shape.maps.len() {
        ..=MOST_UNROLLED_MAPS => shape.maps.iter().map(visit).collect(),
        count => format!(
            "    for (var map = 0u; map < {count}u; map++) {{ visit(node, load_node(map, vec2f(0.0))); }}\n"
        ),
    };
    source
        .constant("WITNESS", shape.witness.as_vec2())
        .constant("LIT", goal.lit as f32)
        .constant("SOLID", goal.solid as f32)
        .constant("SLACK", goal.slack as f32)
        .constant("RELATIVE_SLACK", RELATIVE_SLACK as f32)
        .constant("CRUSHED_SIDE", CRUSHED_SIDE as f32)
        .constant("ROUNDS", 1 + u32::from(goal.wants_distance))
        .constant("CELL_SIDE", CELL_SIDE as u32)
        .constant("STACK_NODES", STACK_NODES)
        .constant("MAX_STEPS", (MAX_CHILDREN / (shape.maps.len() + 1)) as u32)
        .shared::<CellJob>()
        .shared::<CopyJob>()
        .text(escape_half("complete"))
        .text(&format!("fn visit_children(node: Node) {{\n{visits}}}\n"))
}

pub struct CompleteEngine {
    gpu: Gpu,
    pipeline: ComputePipeline,
    pacer: Pacer,
}

impl CompleteEngine {
    pub fn new(gpu: &Gpu, plan: &CompletePlan) -> Result<Self> {
        Ok(Self {
            gpu: gpu.clone(),
            pipeline: gpu.compile(source(plan).as_str(), "search")?,
            pacer: Pacer::new(FIRST_SUBMISSION),
        })
    }

    /// The shader's answer for each pixel of each cell; see [`decode`].
    pub fn run(
        &mut self,
        plan: &CompletePlan,
        cells: &[Cell],
        monitor: &dyn Monitor,
    ) -> Result<Vec<[f32; 2]>> {
        let pixels = cells.len() * WORKGROUP_SIZE as usize;
        let answers = self.gpu.buffer(pixels * size_of::<[f32; 2]>())?;
        // The maps come first in every list of copies.
        let mut copies: Vec<CopyJob> = plan.shape.maps.iter().map(|map| copy_job(map, false)).collect();
        let mut jobs = Vec::new();
        for (slot, cell) in
            cells.iter().enumerate().filter(|(_, cell)| cell.candidates.len() <= MOST_DEVICE_CANDIDATES)
        {
            let first = copies.len() as u32;
            copies.extend(cell.candidates.iter().map(|&Candidate { node, is_segment, .. }| {
                let node = node.seen_from(cell.corner.as_dvec2());
                copy_job(&if is_segment { segment_near_cell(&node) } else { node }, is_segment)
            }));
            jobs.push(CellJob { first, end: copies.len() as u32, slot: slot as u32 });
            let load = copies.len() - plan.shape.maps.len();
            if load >= (self.pacer.budget() as usize).min(MOST_SUBMITTED) || jobs.len() == MAX_WORKGROUPS {
                self.launch(&jobs, &copies, &answers)?;
                jobs.clear();
                copies.truncate(plan.shape.maps.len());
                monitor.progress(slot as f64 / cells.len() as f64);
                stop_if_cancelled(monitor)?;
            }
        }
        if !jobs.is_empty() {
            self.launch(&jobs, &copies, &answers)?;
        }
        self.pacer.finish(&self.gpu)?;
        self.gpu.read(&answers, 0, pixels, <[_]>::to_vec)
    }

    fn launch(&mut self, jobs: &[CellJob], copies: &[CopyJob], answers: &Buffer) -> Result<()> {
        let gpu = &self.gpu;
        let inputs = [gpu.upload(jobs)?, gpu.upload(copies)?];
        let buffers = [(0, &inputs[0]), (1, &inputs[1]), (2, answers)];
        self.pacer.submit(gpu, copies.len() as f64, || gpu.dispatch(&self.pipeline, &buffers, jobs.len()))
    }
}

/// Nothing if the shader did not finish the pixel, for whatever reason; the host then searches it.
pub fn decode([distance, color]: [f32; 2], lit: f64) -> Option<Nearest> {
    let is_lit = distance < 0.0;
    let distance = f64::from(distance.abs()) - 1.0;
    let kept_apart = if is_lit { distance.min(lit * (1.0 - 1e-6)) } else { distance.max(lit) };
    (distance >= 0.0).then_some(Nearest { distance: kept_apart, color: color.into(), is_certain: true })
}
