//! Runs shaders/methods/escape/complete.wgsl.

use bytemuck::Pod;
use glam::DVec2;
use wgpu::{Buffer, ComputePipeline};

use crate::device::gpu::{Gpu, MAX_WORKGROUPS};
use crate::device::layout::{SharedField, shared_struct};
use crate::device::pacer::Pacer;
use crate::device::shader::{NumberSource, ShaderSource};
use crate::error::Result;
use crate::methods::escape::plan::complete::{CELL_SIDE, CellOf, CompletePlan};
use crate::methods::escape::plan::copies::{CopyOf, NearestPoint, RELATIVE_SLACK, SearchedCode};
use crate::model::PixelRect;
use crate::monitor::{Monitor, Subtask, stop_if_cancelled};
use crate::recycler::Recycled;

/// The most child copies that the shader examines for one pixel. Lavapipe runs eight pixels in step
/// and ends their loops after 65,535 iterations. This keeps them below that, loops over candidates
/// included, even if no two take their steps at the same time.
const MAX_CHILDREN: usize = 3000;
const MOST_DEVICE_CANDIDATES: usize = 2048;
const BAND_ROWS: u32 = 256;
const STACK_COPIES: u32 = 16;
/// The number of candidates in the first submission.
const FIRST_SUBMISSION: f64 = 4096.0;
const MOST_SUBMITTED_BYTES: usize = 64 << 20;

shared_struct! {
    /// A cell's candidates are `first..end`, and its answers go to `slot`.
    GpuCell {
        first: u32,
        end: u32,
        slot: u32,
    }
}

/// A kind of code as the shader sees it.
pub trait DeviceCode: SearchedCode {
    /// An entry of the shader's `copies`.
    type Candidate: Pod;

    fn candidate(copy: &CopyOf<Self>, segment: Option<DVec2>) -> Self::Candidate;

    /// Adds what the head of complete.wgsl asks for.
    fn add_source(&self, source: ShaderSource, numbers: NumberSource) -> ShaderSource;

    /// The buffers that this source uses, with their bindings.
    fn tables(&self, gpu: &Gpu) -> Result<Vec<(u32, Buffer)>>;
}

shared_struct! {
    /// The first four are as in the `Tolerances`.
    SearchLimits {
        lit: f32,
        solid: f32,
        slack: f32,
        blur: f32,
        /// 2 if unlit pixels get a second round that measures their distance, else 1.
        rounds: u32,
        /// Copies that one pixel may split.
        max_steps: u32,
        padding_1: u32,
        padding_2: u32,
    }
}

impl SearchLimits {
    fn new(CompletePlan { code, tolerances, .. }: &CompletePlan<impl SearchedCode>) -> Self {
        Self {
            lit: tolerances.lit as f32,
            solid: tolerances.solid as f32,
            slack: tolerances.slack as f32,
            blur: tolerances.blur as f32,
            rounds: if tolerances.wants_distance { 2 } else { 1 },
            max_steps: (MAX_CHILDREN / (code.map_count() + 1)) as u32,
            ..Self::default()
        }
    }
}

pub fn source(plan: &CompletePlan<impl DeviceCode>, numbers: NumberSource) -> ShaderSource {
    let search = ShaderSource::new()
        .constant("RELATIVE_SLACK", RELATIVE_SLACK as f32)
        .constant("CELL_SIDE", CELL_SIDE as u32)
        .constant("STACK_COPIES", STACK_COPIES)
        .shared::<GpuCell>()
        .shared::<SearchLimits>()
        .uniform("limits", 3, [SearchLimits::wgsl_type(), SearchLimits::new(plan).wgsl_value()], numbers)
        .text(include_str!("../../../../shaders/methods/escape/complete.wgsl"));
    plan.code.add_source(search, numbers)
}

/// What one plan keeps on the device.
pub struct GpuSearch {
    gpu: Gpu,
    pipeline: ComputePipeline,
    tables: Vec<(u32, Buffer)>,
    pacer: Pacer,
}

impl GpuSearch {
    pub fn new(gpu: &Gpu, plan: &CompletePlan<impl DeviceCode>) -> Result<Self> {
        let mut tables = plan.code.tables(gpu)?;
        tables.push((3, gpu.uniform(&[SearchLimits::new(plan)])?));
        let pipeline = gpu.pipeline(&source(plan, gpu.numbers), "search")?;
        Ok(Self { gpu: gpu.clone(), pipeline, tables, pacer: Pacer::new(FIRST_SUBMISSION) })
    }

    /// Starts the search of `area`. Returns its cells, and a buffer that will hold an [`Answer`] for each of their pixels.
    pub fn run<Code: DeviceCode>(
        &mut self,
        plan: &CompletePlan<Code>,
        area: PixelRect,
        monitor: &dyn Monitor,
    ) -> Result<(Vec<CellOf<Code>>, Recycled<Buffer>)> {
        let most_pixels = area.refined(1, CELL_SIDE as u32).area();
        let answers = self.gpu.zeroed(most_pixels * size_of::<Answer>())?;
        let mut cells = Vec::new();
        // Each band is planned while the device searches the one before.
        let bands = area.height.div_ceil(BAND_ROWS) as usize;
        for (index, band) in area.bands(BAND_ROWS).enumerate() {
            let first_slot = cells.len();
            cells.extend(plan.cells(band).into_iter().filter(|cell| index == 0 || cell.corner.y >= band.top));
            let monitor = Subtask::part(monitor, index, bands);
            self.search::<Code>(&cells[first_slot..], first_slot, &answers, &monitor)?;
        }
        Ok((cells, answers))
    }

    fn search<Code: DeviceCode>(
        &mut self,
        cells: &[CellOf<Code>],
        first_slot: usize,
        answers: &Buffer,
        monitor: &dyn Monitor,
    ) -> Result<()> {
        let mut copies = Vec::new();
        let mut submitted = Vec::new();
        let most_submitted = MOST_SUBMITTED_BYTES / size_of::<Code::Candidate>();
        for (slot, cell) in cells.iter().enumerate() {
            if !(1..=MOST_DEVICE_CANDIDATES).contains(&cell.candidates.len()) {
                continue;
            }
            let first = copies.len() as u32;
            for candidate in &cell.candidates {
                let (copy, segment) = candidate.for_cell(cell.corner);
                copies.push(Code::candidate(&copy, segment));
            }
            submitted.push(GpuCell { first, end: copies.len() as u32, slot: (first_slot + slot) as u32 });
            let most_copies = most_submitted.min(self.pacer.budget() as usize);
            if copies.len() >= most_copies || submitted.len() == MAX_WORKGROUPS {
                self.launch(&submitted, &copies, answers)?;
                submitted.clear();
                copies.clear();
                monitor.progress(slot as f64 / cells.len() as f64);
                stop_if_cancelled(monitor)?;
            }
        }
        if !submitted.is_empty() {
            self.launch(&submitted, &copies, answers)?;
        }
        Ok(())
    }

    fn launch(&mut self, submitted: &[GpuCell], copies: &[impl Pod], answers: &Buffer) -> Result<()> {
        let gpu = &self.gpu;
        let inputs = [gpu.upload(submitted)?, gpu.upload(copies)?];
        let mut buffers = vec![(0, &inputs[0]), (1, &inputs[1]), (2, answers)];
        buffers.extend(self.tables.iter().map(|(binding, table)| (*binding, table)));
        let work = copies.len() as f64;
        self.pacer.submit(gpu, work, || gpu.dispatch(&self.pipeline, &buffers, submitted.len()))
    }
}

/// See `answers` in the shader.
pub type Answer = [f32; 2];

/// The answer that the shader would have given, had it found `nearest`.
pub fn answer_for(nearest: NearestPoint, lit: f64) -> Answer {
    let size = 1.0 + nearest.distance.min(1e30) as f32;
    [if nearest.distance < lit { -size } else { size }, nearest.color as f32]
}
