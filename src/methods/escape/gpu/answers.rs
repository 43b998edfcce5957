//! Runs shaders/methods/escape/answers.wgsl.

use wgpu::Buffer;

use crate::device::gpu::{Gpu, MAX_WORKGROUPS};
use crate::device::layout::shared_struct;
use crate::device::shader::ShaderSource;
use crate::error::Result;
use crate::film::escape::EscapeSample;
use crate::methods::escape::plan::complete::{CELL_SIDE, Cell};
use crate::methods::escape::plan::copies::Tolerances;
use crate::model::PixelRect;

shared_struct! {
    AnswerNumbers {
        width: u32,
        height: u32,
        /// These two are as in the [`Tolerances`].
        lit: f32,
        solid: f32,
        /// The escape time at a distance d is `log_radius - log d` times `steps_per_log`.
        log_radius: f32,
        steps_per_log: f32,
        padding_1: u32,
        padding_2: u32,
    }
}

impl AnswerNumbers {
    /// `radius` is the ball's, in subsamples, and `gain` is the log of what one step magnifies by.
    pub fn new(area: PixelRect, tolerances: &Tolerances, radius: f64, gain: f64) -> Self {
        Self {
            width: area.width,
            height: area.height,
            lit: tolerances.lit as f32,
            solid: tolerances.solid as f32,
            log_radius: radius.ln() as f32,
            steps_per_log: if tolerances.wants_distance { (1.0 / gain) as f32 } else { 0.0 },
            ..Self::default()
        }
    }
}

shared_struct! {
    /// A cell's corner within the film, and where its answers are.
    CellPlace {
        corner: [i32; 2],
        slot: u32,
        is_complete: u32,
    }
}

/// What the shader noticed; see its `Report`.
pub struct AnswerReport {
    pub has_gaps: bool,
    pub has_given_up: bool,
}

pub fn source() -> ShaderSource {
    ShaderSource::new()
        .constant("CELL_SIDE", CELL_SIDE as u32)
        .uniform_of::<AnswerNumbers>("numbers", 0)
        .shared::<CellPlace>()
        .shared::<EscapeSample>()
        .text(include_str!("../../../../shaders/methods/escape/answers.wgsl"))
}

/// Writes what the `answers` for `cells` mean into the `samples` of `area`.
pub fn keep_samples<Matrix>(
    gpu: &Gpu,
    numbers: AnswerNumbers,
    cells: &[Cell<Matrix>],
    area: PixelRect,
    answers: &Buffer,
    samples: &Buffer,
) -> Result<AnswerReport> {
    let mut places = Vec::with_capacity(cells.len());
    for (slot, cell) in (0..).zip(cells) {
        let corner = (cell.corner - area.origin()).into();
        places.push(CellPlace { corner, slot, is_complete: cell.is_complete.into() });
    }
    let pipeline = gpu.pipeline(&source(), "keep_samples")?;
    let numbers = gpu.uniform(&[numbers])?;
    let report = gpu.buffer(12)?;
    for places in places.chunks(MAX_WORKGROUPS) {
        let buffers = [(0, &numbers), (1, &gpu.upload(places)?), (2, answers), (3, samples), (4, &report)];
        gpu.dispatch(&pipeline, &buffers, places.len())?;
    }
    gpu.confirm(&report, cells.len() as u64)?;
    let [_, gaps, given_up] = gpu.read(&report, 0, 1, |report: &[[u32; 3]]| report[0])?;
    Ok(AnswerReport { has_gaps: gaps != 0, has_given_up: given_up != 0 })
}
