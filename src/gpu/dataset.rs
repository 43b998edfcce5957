//! Runs shaders/dataset.wgsl. The maps are read from buffers, so one compilation serves every code.

use std::time::Instant;

use wgpu::{Buffer, ComputePipeline};

use super::device::{Gpu, MAX_BINDING_BYTES, MAX_WORKGROUPS};
use super::shader::{Source, WORKGROUP_SIZE};
use super::walker::{self, COEFFICIENTS_BINDING, THRESHOLDS_BINDING};
use crate::error::Result;
use crate::plan::layout::shared_struct;
use crate::plan::shot::{LARGEST_COORDINATE, Look, PATCH, Pixels, Shot};
use crate::plan::walk::Crew;

pub const ENTRY_POINTS: [&str; 3] = ["find_ranges", "plot", "resolve"];
/// Words of pixels that an invocation resolves.
const RUN: u32 = 16;
/// For the three dispatches of a round together.
const TARGET_SECONDS: f64 = 0.1;
const MAX_KEY_BYTES: usize = MAX_BINDING_BYTES / 2;
const MAX_PICTURES: usize = 256;

shared_struct! {
    /// One picture of a dispatch.
    Take {
        crew: Crew,
        /// Samples before this count for walker 0 alone.
        transient: u32,
        /// Where its code starts in the buffers of shaders/shared/tables.wgsl.
        coefficients: u32,
        thresholds: u32,
        maps: u32,
    }
}

fn words(look: &Look) -> usize {
    look.area().div_ceil(4)
}

fn resolve_groups(look: &Look) -> usize {
    words(look).div_ceil((RUN * WORKGROUP_SIZE) as usize)
}

pub fn source(look: &Look) -> Source {
    walker::with_tables(2)
        .constant("WIDTH", look.size[0])
        .constant("HEIGHT", look.size[1])
        .constant("SPAN_X", look.span_for_f32()[0])
        .constant("SPAN_Y", look.span_for_f32()[1])
        .constant("PAD", look.pad)
        .constant("PATCH", PATCH as u32)
        .constant("WALKERS", look.walkers())
        .constant("HAS_PATCHES", look.has_patches)
        .constant("HUE_MASK", look.hue_mask())
        .constant("LARGEST_COORDINATE", LARGEST_COORDINATE)
        .constant("WORDS", words(look) as u32)
        .constant("RUN", RUN)
        .constant("RESOLVE_GROUPS", resolve_groups(look) as u32)
        .shared::<Take>()
        .text(include_str!("../../shaders/dataset.wgsl"))
}

pub struct DatasetEngine {
    gpu: Gpu,
    look: Look,
    pipelines: Vec<ComputePipeline>,
    keys: Buffer,
    pixels: Buffer,
    /// The pictures that the buffers hold, and that the next round should.
    capacity: usize,
    round: usize,
}

impl DatasetEngine {
    pub fn new(gpu: &Gpu, look: &Look) -> Result<Self> {
        let source = source(look);
        let pipelines =
            ENTRY_POINTS.iter().map(|entry| gpu.compile(source.as_str(), entry)).collect::<Result<_>>()?;
        let grid_bytes = 4 * look.grid()[0] * look.grid()[1];
        let groups = resolve_groups(look).max((look.walkers() / WORKGROUP_SIZE) as usize);
        let capacity = (MAX_KEY_BYTES / grid_bytes).min(MAX_WORKGROUPS / groups).clamp(1, MAX_PICTURES);
        let keys = gpu.buffer(capacity * grid_bytes)?;
        let pixels = gpu.buffer(capacity * 4 * words(look))?;
        Ok(Self { gpu: gpu.clone(), look: *look, pipelines, keys, pixels, capacity, round: 1 })
    }

    /// How many shots to give [`Self::draw`] next, to keep each submission short.
    pub fn round(&self) -> usize {
        self.round
    }

    /// At most [`Self::round`] pictures; `None` for each that needs the f64 orbit.
    pub fn draw(&mut self, shots: &[&Shot]) -> Result<Vec<Option<Pixels>>> {
        let mut takes = vec![];
        let mut places = vec![];
        let mut coefficients = vec![];
        let mut thresholds = vec![];
        for (place, shot) in shots.iter().enumerate() {
            let Some((crew, transient)) = shot.crew(&self.look) else { continue };
            let steps = &shot.motif.steps;
            let starts = [coefficients.len() as u32, thresholds.len() as u32];
            takes.push(Take {
                crew,
                transient,
                coefficients: starts[0],
                thresholds: starts[1],
                maps: steps.maps as u32,
            });
            places.push(place);
            coefficients.extend_from_slice(&steps.coefficients);
            thresholds.extend_from_slice(&steps.thresholds);
        }
        let mut pictures = vec![None; shots.len()];
        if takes.is_empty() {
            return Ok(pictures);
        }
        let began = Instant::now();
        let reaches = self.run(&takes, &coefficients, &thresholds)?;
        let suited = takes.len() as f64 * TARGET_SECONDS / began.elapsed().as_secs_f64();
        self.round = (suited as usize).clamp(1, self.capacity.min(4 * self.round));
        let words = words(&self.look);
        let area = self.look.area();
        self.gpu.read(&self.pixels, 0, takes.len() * 4 * words, |bytes: &[u8]| {
            for ((place, reach), bytes) in places.into_iter().zip(reaches).zip(bytes.chunks(4 * words)) {
                let is_finite = reach.iter().all(|&bits| bits <= LARGEST_COORDINATE.to_bits());
                pictures[place] = is_finite.then(|| bytes[..area].to_vec());
            }
        })?;
        Ok(pictures)
    }

    /// Fills the buffer of pixels, and returns how far each picture reaches.
    fn run(&self, takes: &[Take], coefficients: &[f32], thresholds: &[u32]) -> Result<Vec<[u32; 4]>> {
        let gpu = &self.gpu;
        let count = takes.len();
        let work = gpu.upload(takes)?;
        let reaches = gpu.buffer(16 * count)?;
        let finished = gpu.buffer(4)?;
        let coefficients = gpu.upload(coefficients)?;
        let thresholds = gpu.upload(thresholds)?;
        let tables = [(COEFFICIENTS_BINDING, &coefficients), (THRESHOLDS_BINDING, &thresholds)];
        let walking = [&[(0, &work), (1, &reaches), (3, &finished)], &tables[..]].concat();
        let walker_groups = count * (self.look.walkers() / WORKGROUP_SIZE) as usize;
        gpu.clear(&self.keys);
        gpu.dispatch(&self.pipelines[0], &walking, walker_groups)?;
        gpu.dispatch(&self.pipelines[1], &[&walking[..], &[(2, &self.keys)]].concat(), walker_groups)?;
        let resolving = [(0, &work), (2, &self.keys), (3, &finished), (4, &self.pixels)];
        gpu.dispatch(&self.pipelines[2], &resolving, count * resolve_groups(&self.look))?;
        let steps: u64 = takes.iter().map(|take| u64::from(take.crew.samples)).sum();
        gpu.confirm(&finished, 2 * steps + (count * words(&self.look)) as u64)?;
        gpu.read(&reaches, 0, count, <[[u32; 4]]>::to_vec)
    }
}
