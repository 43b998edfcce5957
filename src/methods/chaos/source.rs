//! Assembles shaders/methods/chaos/pieces.wgsl, and lays out what it reads.

use super::plan::batch::{Batch, EDGE_TOLERANCE, LOCAL_BINS};
use super::plan::pieces::{ChaosPlan, WalkTables};
use super::plan::pool::{MOST_EXACT_DIM, Pool, in_steps};
use crate::device::shader::{NumberSource, ShaderSource, WORKGROUP_SIZE};
use crate::device::texture::with_texel_at;
use crate::film::bins::{NEAREST_DEPTH, PALETTE_ENTRIES};
use crate::walker;
use crate::walker::ensemble::Ensemble;

pub const POOL_BINDING: u32 = 5;
/// Invocations in a card's workgroup. With fewer, the histograms in workgroup memory would leave most of it idle.
const LANES_ON_A_CARD: u32 = 256;

/// Where a workgroup counts its points. All ways give the same sums.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PieceKernel {
    /// Straight in the tile, at four atomic additions a point. For pieces that are sparse, or of many colours.
    Direct,
    /// In workgroup memory, at one addition a point. The colour is then added once for each pixel.
    Local,
    /// In a histogram that large, overlapping pieces of one colour share.
    Shared,
    /// It has no points, and adds rows of such a histogram to the tile.
    Merge,
}

impl PieceKernel {
    pub const ALL: [Self; 4] = [Self::Direct, Self::Local, Self::Shared, Self::Merge];

    /// What the shader counts as done for `batch`.
    pub fn work_in(self, batch: &Batch) -> u64 {
        let merged =
            if matches!(self, Self::Local | Self::Merge) { batch.size[0] * batch.size[1] } else { 0 };
        u64::from(batch.ensemble.samples + merged)
    }

    /// `source` as this kernel.
    pub fn of(self, source: &ShaderSource) -> ShaderSource {
        let mut source = source.clone();
        for (number, name) in (0u32..).zip(["DIRECT", "LOCAL", "SHARED", "MERGE"]) {
            source = source.constant(name, number);
        }
        source.constant("KERNEL", self as u32)
    }
}

/// What the shader depends on, beside the plan and the kernel.
#[derive(Clone, Copy)]
pub struct PieceTarget {
    pub numbers: NumberSource,
    pub is_hardware: bool,
    pub has_wide_atomics: bool,
}

/// The shader, which lacks only its kernel, and the words of its `plan_tables` buffer. If there are several
/// `moments`, they all have pools of one dimension.
pub fn source(moments: &[ChaosPlan], target: PieceTarget) -> (ShaderSource, Vec<u32>) {
    let plan = &moments[0];
    let WalkTables { maps, gates, starts } = &*plan.walk;
    let mut plan_tables: Vec<u32> = Vec::new();
    for plan in moments {
        plan_tables.extend((0..PALETTE_ENTRIES).flat_map(|index| plan.format.paint(index)));
    }
    let points = if plan.pool.is_some() {
        with_texel_at(ShaderSource::new())
            .constant("DIM", maps.dim as u32)
            .constant("IS_PAIRED", maps.dim > MOST_EXACT_DIM)
            .constant("POOL_BINDING", POOL_BINDING)
            .shared::<Ensemble>()
            .text(include_str!("../../../shaders/methods/chaos/pooled.wgsl"))
    } else {
        let first_start = plan_tables.len() as u32;
        plan_tables.extend(bytemuck::cast_slice::<f32, u32>(&starts.values));
        let first_gate = plan_tables.len() as u32;
        plan_tables.extend(gates.iter().flat_map(|gates| &gates.thresholds));
        walker::gpu::source(maps, target.numbers)
            .constant("MAPS", maps.maps as u32)
            .constant("HAS_MEMORY", maps.has_memory)
            .constant("START_POINTS", starts.len() as u32)
            .constant("STARTS", first_start)
            .constant("GATES", first_gate)
            .text(include_str!("../../../shaders/methods/chaos/walked.wgsl"))
    };
    let tile = if target.has_wide_atomics {
        include_str!("../../../shaders/methods/chaos/tile_64.wgsl")
    } else {
        include_str!("../../../shaders/methods/chaos/tile_32.wgsl")
    };
    let source = points
        .constant("LANES", if target.is_hardware { LANES_ON_A_CARD } else { WORKGROUP_SIZE })
        .constant("HAS_COLOR", plan.format.content.has_colors())
        .constant("NEAREST", plan.format.is_nearest())
        .constant("NEAREST_DEPTH", NEAREST_DEPTH)
        .constant("LOCAL_BINS", LOCAL_BINS as u32)
        .constant("PALETTE_ENTRIES", PALETTE_ENTRIES as u32)
        .constant("EDGE_TOLERANCE", EDGE_TOLERANCE)
        .shared::<Batch>()
        .text(tile)
        .text(include_str!("../../../shaders/methods/chaos/pieces.wgsl"));
    (source, plan_tables)
}

/// The columns of `pools` as pooled.wgsl reads them. Each has the points of all the pools, end to end.
pub fn pool_words(pools: &[&Pool]) -> Vec<u32> {
    let dim = pools[0].columns.len() - 1;
    let paired = if dim > MOST_EXACT_DIM { dim } else { 0 };
    let points: usize = pools.iter().map(|pool| pool.points()).sum();
    let mut words = Vec::with_capacity(points * (dim + 1 - paired / 2));
    for axis in (0..paired).step_by(2) {
        for pool in pools {
            let pairs = pool.columns[axis].iter().zip(&pool.columns[axis + 1]);
            words.extend(pairs.map(|(&low, &high)| {
                u32::from(in_steps(low) as u16) | u32::from(in_steps(high) as u16) << 16
            }));
        }
    }
    for slot in paired..=dim {
        for pool in pools {
            words.extend_from_slice(bytemuck::cast_slice(&pool.columns[slot]));
        }
    }
    words
}
