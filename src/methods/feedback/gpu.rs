//! Runs shaders/methods/feedback.wgsl. Images stay on the device between passes.

use wgpu::{Buffer, ComputePipeline};

use super::plan::pass::{Optics, PassReport, STEADY};
use super::plan::sweep::{BLOCK_SIDE, Stamp, Sweep};
use crate::device::gpu::{Gpu, MAX_WORKGROUPS};
use crate::device::pacer::Pacer;
use crate::device::shader::{ShaderSource, WORKGROUP_SIZE};
use crate::error::Result;
use crate::film::texel::{KEEP_RADIUS, OFFSET_STEPS, TexelFormat, TexelKind};
use crate::model::PixelRect;

/// The work in the first submission. A block's work is the number of source pixels that one of its
/// pixels visits.
const FIRST_SUBMISSION: f64 = 2e5;
const MOST_SUBMITTED_ENTRIES: usize = 1 << 22;

pub fn source(format: TexelFormat) -> ShaderSource {
    ShaderSource::new()
        .constant("IS_SET", format.kind == TexelKind::Set)
        .constant("IS_OPTICAL", format.kind == TexelKind::Optical)
        .constant("HAS_RGB", format.has_rgb)
        .constant("BLOCK_SIDE", BLOCK_SIDE)
        .constant("KEEP_RADIUS", KEEP_RADIUS)
        .constant("OFFSET_STEPS", OFFSET_STEPS)
        .constant("STEADY", STEADY)
        .shared::<Stamp>()
        .shared::<Optics>()
        .text(include_str!("../../../shaders/methods/feedback.wgsl"))
}

pub struct GpuPasses {
    pub gpu: Gpu,
    source: ShaderSource,
    gather: ComputePipeline,
    pacer: Pacer,
    report: Buffer,
    /// The count of finished work that the first word of `report` should hold by now.
    asked: u64,
}

impl GpuPasses {
    pub fn new(gpu: &Gpu, format: TexelFormat) -> Result<Self> {
        let source = source(format);
        let gather = gpu.pipeline(&source, "gather")?;
        let pacer = Pacer::new(FIRST_SUBMISSION);
        Ok(Self { gpu: gpu.clone(), source, gather, pacer, report: gpu.buffer(12)?, asked: 0 })
    }

    /// Adds the sweeps' stamps of `source` to `target`, a strip that covers `area`.
    pub fn gather(
        &mut self,
        stamps: &[Stamp],
        sweeps: &[Sweep],
        source: &Buffer,
        target: &Buffer,
        area: PixelRect,
    ) -> Result<()> {
        let gpu = &self.gpu;
        let stamps = gpu.upload(stamps)?;
        for sweep in sweeps {
            let mut first = 0;
            while first < sweep.blocks.len() {
                let start = sweep.blocks[first].first;
                let mut end = first;
                let mut work = 0.0;
                while end < sweep.blocks.len()
                    && end - first < MAX_WORKGROUPS
                    && work < self.pacer.budget()
                    && ((sweep.blocks[end].first - start) as usize) < MOST_SUBMITTED_ENTRIES
                {
                    work += f64::from(sweep.taps[end]);
                    end += 1;
                }
                let blocks = &sweep.blocks[first..end];
                let list = &sweep.list[start as usize..sweep.blocks[end - 1].end as usize];
                let list_shift = (4 * blocks.len() as u32).wrapping_sub(start);
                let head = [area.width, area.height, list_shift];
                let words = gpu.upload(&[&head, bytemuck::cast_slice(blocks), list].concat())?;
                let buffers = [(0, source), (1, target), (2, &self.report), (3, &stamps), (4, &words)];
                self.pacer.submit(gpu, work, || gpu.dispatch(&self.gather, &buffers, blocks.len()))?;
                self.asked += blocks.len() as u64 * u64::from(BLOCK_SIDE);
                first = end;
            }
        }
        Ok(())
    }

    pub fn apply_optics(&mut self, optics: &Optics, earlier: &Buffer, strip: &Buffer) -> Result<PassReport> {
        let gpu = &self.gpu;
        let pipeline = gpu.pipeline(&self.source, "apply_optics")?;
        gpu.write(&self.report, 4, &[0u32; 2]);
        for first in (0..optics.end).step_by(MAX_WORKGROUPS * WORKGROUP_SIZE as usize) {
            let workgroups = ((optics.end - first).div_ceil(WORKGROUP_SIZE) as usize).min(MAX_WORKGROUPS);
            let part = gpu.upload(&[Optics { first, ..*optics }])?;
            gpu.dispatch(&pipeline, &[(0, earlier), (1, strip), (2, &self.report), (5, &part)], workgroups)?;
            self.asked += workgroups as u64;
        }
        self.confirm()?;
        let [_, lit, changed] = gpu.read(&self.report, 0, 1, |report: &[[u32; 3]]| report[0])?;
        Ok(PassReport { is_lit: lit != 0, has_changed: changed != 0 })
    }

    /// Makes the next read fail unless all the work so far was finished.
    pub fn confirm(&self) -> Result<()> {
        self.gpu.confirm(&self.report, self.asked)
    }
}
