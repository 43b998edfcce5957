//! Runs shaders/film/estimator.wgsl.

use glam::{IVec2, UVec4};
use rayon::prelude::*;
use wgpu::{Buffer, ComputePipeline, Texture};

use super::shading::{FILM_BINDING, NUMBERS_BINDING, ShadingKind};
use crate::device::gpu::{Gpu, MAX_BINDING_BYTES};
use crate::device::layout::shared_struct;
use crate::device::pacer::Pacer;
use crate::device::shader::{ShaderSource, WORKGROUP_SIZE};
use crate::device::texture::with_texel_at;
use crate::error::{Error, Result};
use crate::film::estimator::{DensityEstimator, EXACT_HITS};
use crate::film::filter::Filter;
use crate::film::histogram::Histogram;
use crate::film::stamp::{BlurStamp, offsets};
use crate::model::PixelRect;

/// The sides of a block in the shader's `gather`. A block's sums are in registers, and a card hides the time of its
/// loads only while it has enough of those for many invocations.
const BLOCK_SIDE: u32 = 4;
const BLOCK_ROWS_ON_A_CARD: u32 = 2;
/// Bins that an invocation shades.
const RUN: u32 = 16;
/// Loop iterations in one invocation: lavapipe ends all loops after 65,535.
const MOST_ITERATIONS: u32 = 50_000;
/// Lavapipe runs this many lanes in step at most, and each may skip its empty cells at another time.
const LANES: u32 = 16;
/// Subsamples, summed over the blocks that look at them.
const FIRST_SUBMISSION: f64 = 2e7;

shared_struct! {
    /// One dispatch on one tile.
    EstimatorWork {
        width: u32,
        height: u32,
        /// The cells around the tile whose light can reach it.
        border: u32,
        film_height: u32,
        /// Where the first cell starts within the film, along either axis.
        film_offset: i32,
        /// The cells around each block that this dispatch gathers from.
        first: u32,
        end: u32,
        last_level: u32,
        /// These two are as in the [`DensityEstimator`].
        curve: f32,
        dense_hits: f32,
        /// As in the film's calibration.
        repeats: f32,
        padding: u32,
    }
}

pub fn source(supersample: u32, block_rows: u32) -> ShaderSource {
    // Written out, since nested loops over a large cell would pass lavapipe's limit.
    let row: Vec<String> =
        (0..supersample | 1).map(|column| format!("weight_at(first + {column}u)")).collect();
    with_texel_at(ShadingKind::Flame.source())
        .uniform_of::<EstimatorWork>("work", 0)
        .constant("STEP", supersample)
        .constant("BLOCK_ROWS", block_rows)
        .constant("RUN", RUN)
        .constant("EXACT_HITS", EXACT_HITS as f32)
        .text(include_str!("../../../shaders/film/estimator.wgsl"))
        .text(&format!("fn weight_of_row(first: u32) -> f32 {{\n    return {};\n}}\n", row.join(" + ")))
}

fn block_rows(gpu: &Gpu) -> u32 {
    if gpu.is_hardware { BLOCK_ROWS_ON_A_CARD } else { BLOCK_SIDE }
}

/// The texels of the shader's `kernels`, and the farthest reach among them.
fn kernel_table(estimator: &DensityEstimator, filter: &Filter) -> Result<(Vec<UVec4>, u32)> {
    let radii: Vec<f64> = estimator.radii().collect();
    let beyond = f64::from(filter.halo() + 2 * filter.supersample);
    let weights: f64 = radii.iter().map(|radius| (2.0 * (radius + beyond)).powi(2)).sum();
    if weights > (MAX_BINDING_BYTES / size_of::<UVec4>()) as f64 {
        let error = Error::new("the kernels of density estimation are too large for a GPU").beyond_gpu();
        return Err(error.with_remedy("lower ‹filter› or ‹estimator_radius›, or use ‹device = cpu›"));
    }
    let kernels: Vec<(u32, Vec<UVec4>)> =
        radii.par_iter().map(|&radius| texels_of(&estimator.stamps_on_pixels(radius))).collect();
    let mut table = vec![UVec4::ZERO; 1 + kernels.len()];
    for (level, (reach, texels)) in kernels.iter().enumerate() {
        table[1 + level] = UVec4::new(*reach, table.len() as u32, 0, 0);
        table.extend(texels);
    }
    Ok((table, kernels.iter().map(|(reach, _)| *reach).max().unwrap_or(0)))
}

/// The reach of one kernel's `stamps`, and their weights. A texel has four in a row, from each offset.
fn texels_of(stamps: &[BlurStamp]) -> (u32, Vec<UVec4>) {
    let reach = stamps.iter().map(BlurStamp::reach).max().unwrap_or(0);
    let mut texels = Vec::new();
    for stamp in stamps {
        for first in offsets(IVec2::new(-reach - 3, -reach), IVec2::splat(reach)) {
            texels.push([0, 1, 2, 3].map(|x| stamp.weight_at(first + x * IVec2::X).to_bits()).into());
        }
    }
    (reach as u32, texels)
}

/// What one job keeps on the device.
pub struct GpuEstimator {
    gpu: Gpu,
    shade_bins: ComputePipeline,
    find_splats: ComputePipeline,
    gather: ComputePipeline,
    kernels: Texture,
    supersample: u32,
    /// What all dispatches share.
    common: EstimatorWork,
    pacer: Pacer,
}

impl GpuEstimator {
    pub fn new(gpu: &Gpu, estimator: &DensityEstimator, filter: &Filter) -> Result<Self> {
        let (table, border) = kernel_table(estimator, filter)?;
        let source = source(filter.supersample, block_rows(gpu));
        let common = EstimatorWork {
            border,
            film_offset: (filter.halo() + estimator.margin()) as i32 - (border * filter.supersample) as i32,
            last_level: estimator.radii().len() as u32 - 1,
            curve: estimator.curve as f32,
            dense_hits: estimator.dense_hits,
            ..EstimatorWork::default()
        };
        Ok(Self {
            gpu: gpu.clone(),
            shade_bins: gpu.pipeline(&source, "shade_bins")?,
            find_splats: gpu.pipeline(&source, "find_splats")?,
            gather: gpu.pipeline(&source, "gather")?,
            kernels: gpu.textures.upload(&table)?,
            supersample: filter.supersample,
            common,
            pacer: Pacer::new(FIRST_SUBMISSION),
        })
    }

    /// Adds the light of a histogram to the pixels of `tile` in `estimated`. `bins` are those of the `film`,
    /// and `numbers` those of its shading.
    pub fn add(
        &mut self,
        [bins, numbers]: [&Buffer; 2],
        film: &Histogram,
        tile: PixelRect,
        estimated: &Buffer,
    ) -> Result<()> {
        let Self { gpu, shade_bins, find_splats, gather, kernels, supersample, common, pacer } = self;
        let area = film.area;
        let repeats = film.calibration.repeats as f32;
        let work = EstimatorWork {
            width: tile.width,
            height: tile.height,
            film_height: area.height,
            repeats,
            ..*common
        };
        let cell_count = tile.refined(1, common.border).area();
        let cell_splats = supersample.pow(2);
        let lights = gpu.textures.vectors(area.area())?;
        let weights = gpu.textures.words(area.area())?;
        let cells = gpu.textures.words(cell_count)?;
        let splats = gpu.textures.vectors(cell_count * cell_splats as usize)?;
        let finished = gpu.buffer(4)?;

        let buffers =
            [(0, &gpu.uniform(&[work])?), (7, &finished), (NUMBERS_BINDING, numbers), (FILM_BINDING, bins)];
        let bin_groups = area.area().div_ceil((RUN * WORKGROUP_SIZE) as usize);
        gpu.dispatch_with(shade_bins, &buffers, &[(2, &lights), (3, &weights)], bin_groups)?;
        let cell_groups = cell_count.div_ceil(WORKGROUP_SIZE as usize);
        let textures = [(1, &*kernels), (3, &*weights), (4, &*cells), (5, &*splats)];
        gpu.dispatch_with(find_splats, &buffers[..3], &textures, cell_groups)?;
        let mut asked = (bin_groups + cell_groups) as u64;

        let blocks = tile.width.div_ceil(BLOCK_SIDE) * tile.height.div_ceil(block_rows(gpu));
        let neighbours = (BLOCK_SIDE + 2 * common.border) * (block_rows(gpu) + 2 * common.border);
        let cell_work = f64::from(blocks) * f64::from(cell_splats);
        let mut first = 0;
        while first < neighbours {
            let at_once =
                ((pacer.budget() / cell_work) as u32).clamp(1, MOST_ITERATIONS / (2 * cell_splats + LANES));
            let end = neighbours.min(first + at_once);
            let buffers =
                [(0, &gpu.uniform(&[EstimatorWork { first, end, ..work }])?), (6, estimated), (7, &finished)];
            let textures = [(1, &*kernels), (2, &*lights), (4, &*cells), (5, &*splats)];
            let workgroups = blocks.div_ceil(WORKGROUP_SIZE) as usize;
            let amount = cell_work * f64::from(end - first);
            pacer.submit(gpu, amount, || gpu.dispatch_with(gather, &buffers, &textures, workgroups))?;
            asked += u64::from(blocks);
            first = end;
        }
        gpu.confirm(&finished, asked)
    }
}
