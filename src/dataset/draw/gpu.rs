//! Runs shaders/dataset/draw.wgsl. The maps are read from buffers, so one compilation serves every code.

use wgpu::{Buffer, ComputePipeline};

use super::plan::{LARGEST_COORDINATE, PATCH, Raster, SeededCode};
use crate::dataset::encode::{PackedRows, PngStyle};
use crate::device::gpu::{Gpu, MAX_BINDING_BYTES, MAX_WORKGROUPS};
use crate::device::layout::shared_struct;
use crate::device::pacer::Pacer;
use crate::device::readback::Readback;
use crate::device::shader::{ShaderSource, WORKGROUP_SIZE};
use crate::error::Result;
use crate::walker::ensemble::Ensemble;
use crate::walker::gpu::{COEFFICIENTS_BINDING, THRESHOLDS_BINDING, with_tables};

pub const ENTRY_POINTS: [&str; 4] = ["find_ranges", "plot", "resolve", "pack"];
/// Words that an invocation resolves or packs.
const RUN: u32 = 16;

/// The most that one buffer takes, unless a single picture needs more.
const MAX_BUFFER_BYTES: usize = MAX_BINDING_BYTES / 2;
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

/// The bytes from one row to the next in the shader's `rows`.
fn stride(style: &PngStyle) -> usize {
    style.row_bytes().next_multiple_of(4)
}

/// The words of one picture in the shader's `rows`.
fn packed_words(raster: &Raster, style: &PngStyle) -> usize {
    2 * raster.size[1] as usize * stride(style) / 4
}

/// The shader's `rows`, with no gaps between them.
fn unpadded(rows: &[u8], style: &PngStyle) -> Vec<u8> {
    let rows: Vec<&[u8]> = rows.chunks(stride(style)).map(|row| &row[..style.row_bytes()]).collect();
    rows.concat()
}

fn groups_for(words: usize) -> usize {
    words.div_ceil((RUN * WORKGROUP_SIZE) as usize)
}

pub fn source(raster: &Raster, style: &PngStyle) -> ShaderSource {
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
        .constant("RESOLVE_GROUPS", groups_for(words(raster)) as u32)
        .constant("PACK_GROUPS", groups_for(packed_words(raster, style)) as u32)
        .constant("ROW_WORDS", stride(style) as u32 / 4)
        .constant("IS_ONE_BIT", style.is_one_bit())
        .constant("IS_RGB", style.is_rgb)
        .shared::<GpuPicture>()
        .text(include_str!("../../../shaders/dataset/draw.wgsl"))
}

pub struct GpuDataset<'a> {
    gpu: Gpu,
    raster: Raster,
    style: &'a PngStyle,
    pipelines: Vec<ComputePipeline>,
    keys: Buffer,
    pixels: Buffer,
    rows: Buffer,
    palette: Buffer,
    /// The number of pictures that the buffers have room for.
    capacity: usize,
    /// Its unit of work is one picture.
    pacer: Pacer,
}

/// Pictures that the device may still be drawing.
pub struct PendingPictures {
    asked: usize,
    /// Which of those asked for are being drawn.
    places: Vec<usize>,
    /// How far each reaches, and its rows.
    readbacks: Option<[Readback; 2]>,
}

impl<'a> GpuDataset<'a> {
    pub fn new(gpu: &Gpu, raster: &Raster, style: &'a PngStyle) -> Result<Self> {
        let source = source(raster, style);
        let pipelines =
            ENTRY_POINTS.iter().map(|entry| gpu.pipeline(&source, entry)).collect::<Result<_>>()?;
        let grid_words = raster.grid()[0] * raster.grid()[1];
        let most_words = grid_words.max(packed_words(raster, style));
        let groups = groups_for(most_words).max((raster.walkers() / WORKGROUP_SIZE) as usize);
        let capacity =
            (MAX_BUFFER_BYTES / (4 * most_words)).min(MAX_WORKGROUPS / groups).clamp(1, MAX_PICTURES);
        let colors: Vec<[u8; 4]> =
            style.palette.iter().map(|&[red, green, blue]| [red, green, blue, 0]).collect();
        Ok(Self {
            gpu: gpu.clone(),
            raster: *raster,
            style,
            pipelines,
            keys: gpu.buffer(capacity * 4 * grid_words)?,
            pixels: gpu.buffer(capacity * 4 * words(raster))?,
            rows: gpu.buffer(capacity * 4 * packed_words(raster, style))?,
            palette: gpu.upload(&colors)?,
            capacity,
            pacer: Pacer::new(1.0),
        })
    }

    /// The same on a fresh device, in place of one that has failed.
    /// How many codes to give [`Self::begin`] next, to keep each submission short.
    pub fn round(&self) -> usize {
        (self.pacer.budget() as usize).clamp(1, self.capacity)
    }

    /// Starts to draw at most [`Self::round`] pictures.
    pub fn begin(&mut self, seeded_codes: &[&SeededCode]) -> Result<PendingPictures> {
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
        let readbacks =
            if inputs.is_empty() { None } else { Some(self.run(&inputs, &coefficients, &thresholds)?) };
        Ok(PendingPictures { asked: seeded_codes.len(), places, readbacks })
    }

    /// Waits for the pictures. The result is `None` for each that needs the f64 orbit.
    pub fn finish(&self, pending: PendingPictures) -> Result<Vec<Option<PackedRows>>> {
        let mut pictures = vec![None; pending.asked];
        let Some([reaches, rows]) = pending.readbacks else {
            return Ok(pictures);
        };
        let reaches = reaches.take(<[[u32; 4]]>::to_vec)?;
        rows.take(|bytes: &[u8]| {
            let drawn = bytes.chunks(4 * packed_words(&self.raster, self.style));
            for ((place, reach), bytes) in pending.places.into_iter().zip(reaches).zip(drawn) {
                let is_finite = reach.iter().all(|&bits| bits <= LARGEST_COORDINATE.to_bits());
                if is_finite {
                    let (upright, turned) = bytes.split_at(bytes.len() / 2);
                    pictures[place] = Some([unpadded(upright, self.style), unpadded(turned, self.style)]);
                }
            }
        })?;
        Ok(pictures)
    }

    fn run(
        &mut self,
        inputs: &[GpuPicture],
        coefficients: &[f32],
        thresholds: &[u32],
    ) -> Result<[Readback; 2]> {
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
        let words = words(&self.raster);
        let packed_words = packed_words(&self.raster, self.style);
        self.pacer.submit(gpu, count as f64, || {
            gpu.clear(&self.keys, count * 4 * self.raster.grid()[0] * self.raster.grid()[1])?;
            gpu.dispatch(&self.pipelines[0], &walking, walker_groups)?;
            gpu.dispatch(&self.pipelines[1], &[&walking[..], &[(2, &self.keys)]].concat(), walker_groups)?;
            let resolving = [(0, &work), (2, &self.keys), (3, &finished), (4, &self.pixels)];
            gpu.dispatch(&self.pipelines[2], &resolving, count * groups_for(words))?;
            let packing = [(3, &finished), (4, &self.pixels), (5, &self.rows), (6, &self.palette)];
            gpu.dispatch(&self.pipelines[3], &packing, count * groups_for(packed_words))
        })?;
        let steps: u64 = inputs.iter().map(|input| u64::from(input.ensemble.samples)).sum();
        gpu.confirm(&finished, 2 * steps + (count * (words + packed_words)) as u64)?;
        Ok([gpu.read_later(&reaches, 16 * count)?, gpu.read_later(&self.rows, count * 4 * packed_words)?])
    }
}
