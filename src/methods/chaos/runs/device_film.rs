//! The film of a walk in runs, as it lies on a GPU. It runs shaders/methods/chaos/cut.wgsl.

use std::collections::BTreeMap;

use glam::UVec4;
use wgpu::Buffer;

use super::plan::RunPlan;
use super::source::{STRIP_BINS, strip_unit};
use crate::device::gpu::Gpu;
use crate::device::layout::shared_struct;
use crate::device::shader::{ShaderSource, WORKGROUP_SIZE};
use crate::error::Result;
use crate::film::bins::{Bin, BinContent};
use crate::film::memory::FilmMemory;
use crate::film::packed::{PACKED_HIT, PackedBin, PackedHistogram};
use crate::model::PixelRect;

const BINS_A_READ: usize = 1 << 20;
/// Bins that an invocation cuts.
const RUN: u32 = 8;

shared_struct! {
    /// One dispatch: `count` bins of a tile `width` wide, from a strip of `strip_bins`.
    CutWork {
        width: u32,
        count: u32,
        film_width: u32,
        /// The tile's first bin, counted from the start of the strip, modulo 2^32.
        first_bin: u32,
        strip_bins: u32,
        padding_1: u32,
        padding_2: u32,
        padding_3: u32,
    }
}

shared_struct! {
    /// What must be added to the sums of a tile's `bin`, modulo 2^64.
    SpilledBin {
        low: UVec4,
        high: UVec4,
        bin: u32,
        padding: [u32; 3],
    }
}

/// `unit` is as from [`strip_unit`].
pub fn source(content: BinContent, unit: u32, of_spills: bool) -> ShaderSource {
    // A wide bin counts whole hits, unless it is a flame's. Where the strips do so too, nothing is scaled.
    ShaderSource::new()
        .uniform_of::<CutWork>("work", 0)
        .shared::<SpilledBin>()
        .constant("NEAREST", content == BinContent::Nearest)
        .constant("SHIFT", if content == BinContent::FlameColors { unit.ilog2() } else { 0 })
        .constant("WEIGHT_DIVISOR", if content == BinContent::Light { PACKED_HIT } else { 1 })
        .constant("OF_SPILLS", of_spills)
        .constant("RUN", RUN)
        .text(include_str!("../../../../shaders/methods/chaos/cut.wgsl"))
}

pub struct DeviceFilm {
    pub gpu: Gpu,
    /// Whole rows of the plan's area.
    pub area: PixelRect,
    /// Each has [`STRIP_BINS`] bins, or what is left, as shaders/methods/chaos/strip.wgsl lays them out.
    pub strips: Vec<Buffer>,
    pub is_lit: bool,
    content: BinContent,
    unit: u32,
    /// What must be added to the sums of the bins with these numbers, modulo 2^64.
    spilled: BTreeMap<usize, Bin>,
}

impl DeviceFilm {
    pub fn new(gpu: &Gpu, plan: &RunPlan, area: PixelRect) -> Result<Self> {
        let bins = area.area();
        let strip = |first: usize| gpu.buffer(STRIP_BINS.min(bins - first) * size_of::<PackedBin>());
        Ok(Self {
            gpu: gpu.clone(),
            area,
            strips: (0..bins).step_by(STRIP_BINS).map(strip).collect::<Result<_>>()?,
            is_lit: false,
            content: plan.content,
            unit: strip_unit(plan),
            spilled: BTreeMap::new(),
        })
    }

    /// Notes that the shader has taken `carries` out of the film's word with this number.
    pub fn add_spill(&mut self, word: usize, carries: u32) {
        let sums = &mut self.spilled.entry(word / 4).or_default()[2 * (word % 2)..];
        sums.iter_mut().zip(sums_of_pair(0, carries)).for_each(|(sum, more)| *sum = sum.wrapping_add(more));
    }

    /// Adds it to `film`, which has the same area.
    pub fn add_to(self, film: &mut PackedHistogram) -> Result<()> {
        let mut spilled = self.spilled.into_iter().peekable();
        let mut add = |index: usize, words: [u32; 4]| {
            let more = spilled.next_if(|(bin, _)| *bin == index).map(|(_, more)| more);
            if self.content == BinContent::Nearest {
                film.add(index, words.map(u64::from));
            } else if words != [0; 4] || more.is_some() {
                let sums: Bin =
                    bytemuck::cast([sums_of_pair(words[0], words[2]), sums_of_pair(words[1], words[3])]);
                let total = |slot: usize| sums[slot].wrapping_add(more.unwrap_or_default()[slot]);
                film.add(index, std::array::from_fn(|slot| total(slot).wrapping_mul(self.unit.into())));
            }
        };
        // Each strip is dropped once it is read. On a software adapter it is the host's memory too.
        for (first_bin, strip) in (0..).step_by(STRIP_BINS).zip(self.strips) {
            let length = strip.size() as usize / size_of::<PackedBin>();
            for start in (0..length).step_by(BINS_A_READ) {
                let take = |read: &[[u32; 4]]| {
                    (first_bin + start..).zip(read).for_each(|(index, &words)| add(index, words))
                };
                self.gpu.read(
                    &strip,
                    start * size_of::<PackedBin>(),
                    BINS_A_READ.min(length - start),
                    take,
                )?;
            }
            strip.destroy();
        }
        Ok(())
    }

    /// A copy of `area` in wide bins, which stays on the device.
    pub fn cut(&self, area: PixelRect) -> Result<FilmMemory<Bin>> {
        let gpu = &self.gpu;
        let film_width = self.area.width as usize;
        let corner = (area.origin() - self.area.origin()).as_usizevec2();
        let first = corner.y * film_width + corner.x;
        let last = first + (area.height as usize - 1) * film_width + area.width as usize - 1;
        let spilled_bin = |(&index, sums): (&usize, &Bin)| {
            let [row, column] =
                [(index - first) / film_width, (index - first) % film_width].map(|at| at as u32);
            let [low, high] = [0, 32].map(|shift| sums.map(|sum| (sum >> shift) as u32).into());
            (column < area.width).then(|| SpilledBin {
                low,
                high,
                bin: row * area.width + column,
                padding: [0; 3],
            })
        };
        let spills: Vec<SpilledBin> = self.spilled.range(first..=last).filter_map(spilled_bin).collect();

        let bins = gpu.scratch(area.area() * size_of::<Bin>())?;
        let spills_buffer = gpu.upload(&spills)?;
        let finished = gpu.buffer(4)?;
        let mut asked = 0;
        for (of_spills, count) in
            [(false, area.area()), (true, spills.len())].into_iter().filter(|(_, count)| *count > 0)
        {
            let pipeline = gpu.pipeline(&source(self.content, self.unit, of_spills), "cut")?;
            for index in first / STRIP_BINS..=last / STRIP_BINS {
                let strip = &self.strips[index];
                let work = gpu.uniform(&[CutWork {
                    width: area.width,
                    count: count as u32,
                    film_width: self.area.width,
                    first_bin: first.wrapping_sub(index * STRIP_BINS) as u32,
                    strip_bins: (strip.size() as usize / size_of::<PackedBin>()) as u32,
                    ..CutWork::default()
                }])?;
                let workgroups = count.div_ceil((RUN * WORKGROUP_SIZE) as usize);
                let buffers = [(0, &work), (1, strip), (2, &bins), (3, &spills_buffer), (4, &finished)];
                gpu.dispatch(&pipeline, &buffers, workgroups)?;
                asked += workgroups as u64;
            }
        }
        gpu.confirm(&finished, asked)?;
        Ok(FilmMemory::Device { gpu: gpu.clone().into(), buffer: bins, count: area.area() })
    }
}

/// The two sums, modulo 2^64, that a word of two halves and its word of `carries` stand for.
fn sums_of_pair(pair: u32, carries: u32) -> [u64; 2] {
    let [[low, high], [low_carries, high_carries]] =
        [pair, carries].map(|word| [word & 0xffff, word >> 16].map(u64::from));
    // Each carry out of the low half also went into the high one.
    [(low_carries << 16) + low, ((high_carries << 16) + high).wrapping_sub(low_carries)]
}
