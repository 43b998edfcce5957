//! Runs shaders/dataset/draw.wgsl. The maps are read from buffers, so one compilation serves every code.

use wgpu::{Buffer, ComputePipeline};

use super::plan::{HueImage, LARGEST_COORDINATE, PATCH, Raster, SeededCode};
use crate::device::gpu::{Gpu, MAX_BINDING_BYTES, MAX_WORKGROUPS};
use crate::device::layout::shared_struct;
use crate::device::pacer::Pacer;
use crate::device::shader::{ShaderSource, WORKGROUP_SIZE};
use crate::error::Result;
use crate::walker::ensemble::Ensemble;
use crate::walker::gpu::{COEFFICIENTS_BINDING, THRESHOLDS_BINDING, with_tables};

pub const ENTRY_POINTS: [&str; 3] = ["find_ranges", "plot", "resolve"];
/// Words of pixels that an invocation resolves.
const RUN: u32 = 16;

const MAX_KEY_BYTES: usize = MAX_BINDING_BYTES / 2;
const MAX_PICTURES: usize = 256;

shared_struct! {
    /// One picture of a dispatch.
    GpuPicture {
        ensemble: Ensemble,
        /// Of the samples numbered below this, only those of walker 0 are plotted.
        transient: u32,
        /// Where its code starts in the buffers of shaders/walker/tables.wgsl.
        coefficients: u32,
        thresholds: u32,
        maps: u32,
    }
}

fn words(raster: &Raster) -> usize {
    raster.area().div_ceil(4)
}

fn resolve_groups(raster: &Raster) -> usize {
    words(raster).div_ceil((RUN * WORKGROUP_SIZE) as usize)
}

pub fn source(raster: &Raster) -> ShaderSource {
    with_tables(2)
        .constant("WIDTH", raster.size[0])
        .constant("HEIGHT", raster.size[1])
        .constant("SPAN_X", raster.span_for_f32()[0])
        .constant("SPAN_Y", raster.span_for_f32()[1])
        .constant("PAD", raster.pad)
        .constant("PATCH", PATCH as u32)
        .constant("WALKERS", raster.walkers())
        .constant("HAS_PATCHES", raster.has_patches)
        .constant("HUE_MASK", raster.hue_mask())
        .constant("LARGEST_COORDINATE", LARGEST_COORDINATE)
        .constant("WORDS", words(raster) as u32)
        .constant("RUN", RUN)
        .constant("RESOLVE_GROUPS", resolve_groups(raster) as u32)
        .shared::<GpuPicture>()
        .text(include_str!("../../../shaders/dataset/draw.wgsl"))
}

pub struct GpuDataset {
    gpu: Gpu,
    raster: Raster,
    pipelines: Vec<ComputePipeline>,
    keys: Buffer,
    pixels: Buffer,
    /// The number of pictures that the buffers have room for.
    capacity: usize,
    /// Its unit of work is one picture.
    pacer: Pacer,
}

impl GpuDataset {
    pub fn new(gpu: &Gpu, raster: &Raster) -> Result<Self> {
        let source = source(raster);
        let pipelines =
            ENTRY_POINTS.iter().map(|entry| gpu.pipeline(&source, entry)).collect::<Result<_>>()?;
        let grid_bytes = 4 * raster.grid()[0] * raster.grid()[1];
        let groups = resolve_groups(raster).max((raster.walkers() / WORKGROUP_SIZE) as usize);
        let capacity = (MAX_KEY_BYTES / grid_bytes).min(MAX_WORKGROUPS / groups).clamp(1, MAX_PICTURES);
        let keys = gpu.buffer(capacity * grid_bytes)?;
        let pixels = gpu.buffer(capacity * 4 * words(raster))?;
        Ok(Self {
            gpu: gpu.clone(),
            raster: *raster,
            pipelines,
            keys,
            pixels,
            capacity,
            pacer: Pacer::new(1.0),
        })
    }

    /// How many codes to give [`Self::draw`] next, to keep each submission short.
    pub fn round(&self) -> usize {
        (self.pacer.budget() as usize).clamp(1, self.capacity)
    }

    /// Draws at most [`Self::round`] pictures. The result is `None` for each that needs the f64 orbit.
    pub fn draw(&mut self, seeded_codes: &[&SeededCode]) -> Result<Vec<Option<HueImage>>> {
        let mut inputs = vec![];
        let mut places = vec![];
        let mut coefficients = vec![];
        let mut thresholds = vec![];
        for (place, seeded) in seeded_codes.iter().enumerate() {
            let Some((ensemble, transient)) = seeded.ensemble(&self.raster) else { continue };
            let steps = &seeded.code.steps;

            inputs.push(GpuPicture {
                ensemble,
                transient,
                coefficients: coefficients.len() as u32,
                thresholds: thresholds.len() as u32,
                maps: steps.maps as u32,
            });
            places.push(place);
            coefficients.extend_from_slice(&steps.coefficients);
            thresholds.extend_from_slice(&steps.thresholds);
        }
        let mut pictures = vec![None; seeded_codes.len()];
        if inputs.is_empty() {
            return Ok(pictures);
        }
        let reaches = self.run(&inputs, &coefficients, &thresholds)?;
        let words = words(&self.raster);
        let area = self.raster.area();
        self.gpu.read(&self.pixels, 0, inputs.len() * 4 * words, |bytes: &[u8]| {
            for ((place, reach), bytes) in places.into_iter().zip(reaches).zip(bytes.chunks(4 * words)) {
                let is_finite = reach.iter().all(|&bits| bits <= LARGEST_COORDINATE.to_bits());
                pictures[place] = is_finite.then(|| bytes[..area].to_vec());
            }
        })?;
        Ok(pictures)
    }

    /// Fills the buffer of pixels, and returns how far each picture reaches.
    fn run(
        &mut self,
        inputs: &[GpuPicture],
        coefficients: &[f32],
        thresholds: &[u32],
    ) -> Result<Vec<[u32; 4]>> {
        let gpu = &self.gpu;
        let count = inputs.len();
        let work = gpu.upload(inputs)?;
        let reaches = gpu.buffer(16 * count)?;
        let finished = gpu.buffer(4)?;
        let coefficients = gpu.upload(coefficients)?;
        let thresholds = gpu.upload(thresholds)?;
        let tables = [(COEFFICIENTS_BINDING, &coefficients), (THRESHOLDS_BINDING, &thresholds)];
        let walking = [&[(0, &work), (1, &reaches), (3, &finished)], &tables[..]].concat();
        let walker_groups = count * (self.raster.walkers() / WORKGROUP_SIZE) as usize;
        self.pacer.submit(gpu, count as f64, || {
            gpu.clear(&self.keys);
            gpu.dispatch(&self.pipelines[0], &walking, walker_groups)?;
            gpu.dispatch(&self.pipelines[1], &[&walking[..], &[(2, &self.keys)]].concat(), walker_groups)?;
            let resolving = [(0, &work), (2, &self.keys), (3, &finished), (4, &self.pixels)];
            gpu.dispatch(&self.pipelines[2], &resolving, count * resolve_groups(&self.raster))
        })?;
        self.pacer.finish(gpu)?;
        let steps: u64 = inputs.iter().map(|input| u64::from(input.ensemble.samples)).sum();
        gpu.confirm(&finished, 2 * steps + (count * words(&self.raster)) as u64)?;
        gpu.read(&reaches, 0, count, <[[u32; 4]]>::to_vec)
    }
}
