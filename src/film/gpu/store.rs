//! An accumulator's bins on a GPU. It runs shaders/film/cut.wgsl.

use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::HashSet;
use glam::UVec4;
use wgpu::Buffer;

use super::words::{BinWord, sums_of, sums_of_spills, words_of};
use crate::device::gpu::Gpu;
use crate::device::layout::shared_struct;
use crate::device::shader::{ShaderSource, WORKGROUP_SIZE};
use crate::error::{Error, ErrorKind, Result};
use crate::film::bins::{Bin, BinContent, BinUnits, add_sums};
use crate::film::layout::{BinLayout, BinMeaning};
use crate::film::memory::FilmMemory;
use crate::model::PixelRect;
use crate::recycler::Recycled;

/// Storage buffers that runs.wgsl has beside its strips.
const OTHER_BUFFERS: usize = 3;
/// Shaders number a band's bins in 32 bits, with room to spare.
const MOST_BAND_BINS: usize = 1 << 31;
/// A GPU that refuses a film of this many bytes is too small for the job. After a larger one, it is asked for less.
const LEAST_FILM_ROOM: usize = 2 << 30;
/// Bins that an invocation cuts.
const RUN: u32 = 8;

shared_struct! {
    /// One dispatch: `count` bins of a cut that is `width` wide, from one strip. Or else `count` spilled bins.
    CutWork {
        width: u32,
        count: u32,
        /// Where the cut starts, in subsamples from the store's corner.
        left: i32,
        top: i32,
        store_width: u32,
        store_height: u32,
        /// Where the strip starts, the rows that it touches, and its bins.
        strip_column: u32,
        strip_row: u32,
        strip_rows: u32,
        strip_bins: u32,
        padding_1: u32,
        padding_2: u32,
    }
}

shared_struct! {
    /// What must be added to the sums of a cut's `bin`, modulo 2^64.
    SpilledBin {
        low: UVec4,
        high: UVec4,
        bin: u32,
        padding: [u32; 3],
    }
}

pub fn source(content: BinContent, layout: BinLayout, merged: u32) -> ShaderSource {
    ShaderSource::new()
        .uniform_of::<CutWork>("work", 0)
        .shared::<SpilledBin>()
        .constant("IS_WIDE", layout == BinLayout::Wide)
        .constant("NEAREST", content == BinContent::Nearest)
        .constant("HAS_COLOR", content.has_colors())
        .constant("MERGED", merged)
        .constant("RUN", RUN)
        .text(include_str!("../../../shaders/film/cut.wgsl"))
}

/// Whole rows that one kernel can bind at once.
pub struct Band {
    pub area: PixelRect,
    /// Wide bins have one. Packed ones are laid out as words.rs says.
    pub strips: Vec<Strip>,
}

pub struct Strip {
    /// The numbers of its bins in the store.
    pub bins: Range<usize>,
    /// For packed bins it has no room to spare, since a shader finds its second half by its length.
    pub buffer: Recycled<Buffer>,
}

impl Strip {
    /// The bytes before each word of the packed bin that lies this far `within` it.
    fn offsets_of_words(&self, within: usize) -> [usize; 2] {
        [within, self.bins.len() + within].map(|place| place * size_of::<BinWord>())
    }
}

pub struct GpuStore {
    pub gpu: Gpu,
    pub bands: Vec<Band>,
    pub layout: BinLayout,
    pub is_lit: bool,
    /// Boxes that hold all of its hits, while those are known.
    pub lit_boxes: Option<HashSet<PixelRect>>,
    /// What must be added to the sums of the bins with these numbers, modulo 2^64.
    spilled: BTreeMap<usize, Bin>,
    area: PixelRect,
    content: BinContent,
}

/// The most bins in a band on `gpu`.
pub fn most_band_bins(gpu: &Gpu, layout: BinLayout) -> usize {
    let strips = match layout {
        BinLayout::Wide => 1,
        BinLayout::Packed { .. } => gpu.storage_buffers().saturating_sub(OTHER_BUFFERS).max(1),
    };
    (strips.saturating_mul(gpu.strip_bytes).min(gpu.film_room()) / layout.bytes()).min(MOST_BAND_BINS)
}

/// The error for the `refusal` of a film of so many `bytes`, of which `granted` were there already. Where passes of a
/// smaller one may serve, it is one that the job is tried again after.
fn after_refusal(gpu: &Gpu, refusal: Error, bytes: usize, granted: usize) -> Error {
    if bytes <= LEAST_FILM_ROOM || bytes > gpu.film_room() {
        return refusal;
    }
    gpu.set_film_room((granted / 2).max(LEAST_FILM_ROOM));
    let problem = format!("the GPU has no room for a film of {} MiB", bytes.div_ceil(1 << 20));
    Error::of_kind(ErrorKind::Device, problem)
        .with_remedy("lower ‹memory›, or use ‹device = cpu›")
        .with_source(refusal)
}

impl GpuStore {
    /// One that `is_for_tile` takes memory that the next tile uses again.
    pub fn new(gpu: &Gpu, area: PixelRect, meaning: BinMeaning, is_for_tile: bool) -> Result<Self> {
        let BinMeaning { content, layout, .. } = meaning;
        let rows = most_band_bins(gpu, layout) / area.width as usize;
        if rows == 0 {
            let error = Error::of_kind(ErrorKind::Memory, "a row of the film is too long for a GPU");
            return Err(error.with_remedy("choose a smaller ‹size›, or use ‹device = cpu›").beyond_gpu());
        }
        let mut bands = Vec::new();
        let mut first = 0;
        for band in area.bands(rows as u32) {
            let end = first + band.area();
            let mut strips = Vec::new();
            while first < end {
                let bins = first..end.min(first + gpu.strip_bytes / layout.bytes());
                let bytes = bins.len() * layout.bytes();
                let buffer = if is_for_tile {
                    gpu.zeroed(bytes)?
                } else {
                    let [whole, granted] = [area.area(), first].map(|count| count * layout.bytes());
                    gpu.film_buffer(bytes).map_err(|error| after_refusal(gpu, error, whole, granted))?.into()
                };
                first = bins.end;
                strips.push(Strip { bins, buffer });
            }
            bands.push(Band { area: band, strips });
        }
        let lit_boxes = (layout == BinLayout::Wide).then(HashSet::default);
        let spilled = BTreeMap::new();
        Ok(Self { gpu: gpu.clone(), bands, layout, is_lit: false, lit_boxes, spilled, area, content })
    }

    fn factor(&self) -> u32 {
        self.layout.common_factor(self.content)
    }

    pub fn units(&self) -> BinUnits {
        let BinUnits { hit, channel } = self.layout.units();
        BinUnits { hit: hit / self.factor(), channel: channel / self.factor() }
    }

    pub fn boxes(&self) -> Option<Vec<PixelRect>> {
        Some(self.lit_boxes.as_ref()?.iter().copied().collect())
    }

    /// Any readback waits for the work before it, and checks that all of that was done.
    pub fn settle(&self) -> Result<()> {
        self.gpu.read(&self.bands[0].strips[0].buffer, 0, 1, |_: &[u32]| ())
    }

    /// The strips that hold any of `bins`, each with those that it holds.
    fn strips_of(&self, bins: Range<usize>) -> impl Iterator<Item = (&Strip, Range<usize>)> {
        let strips = self.bands.iter().flat_map(|band| &band.strips);
        let parts =
            strips.map(move |strip| (strip, bins.start.max(strip.bins.start)..bins.end.min(strip.bins.end)));
        parts.filter(|(_, part)| !part.is_empty())
    }

    pub fn read(&self, first: usize, out: &mut [Bin]) -> Result<()> {
        for (strip, part) in self.strips_of(first..first + out.len()) {
            let within = part.start - strip.bins.start;
            let out = &mut out[part.start - first..part.end - first];
            if self.layout == BinLayout::Wide {
                let offset = within * size_of::<Bin>();
                self.gpu.read(&strip.buffer, offset, out.len(), |bins| out.copy_from_slice(bins))?;
                continue;
            }
            let [of_fields, of_carries] = strip.offsets_of_words(within);
            let fields = self.gpu.read(&strip.buffer, of_fields, out.len(), <[BinWord]>::to_vec)?;
            self.gpu.read(&strip.buffer, of_carries, out.len(), |carries: &[BinWord]| {
                for (bin, (&fields, &carries)) in out.iter_mut().zip(fields.iter().zip(carries)) {
                    *bin = sums_of([fields, carries], self.content);
                }
            })?;
        }
        for (index, spilled) in self.spilled.range(first..first + out.len()) {
            add_sums(&mut out[index - first], spilled);
        }
        for sum in out.as_flattened_mut() {
            *sum *= u64::from(self.factor());
        }
        Ok(())
    }

    pub fn write(&mut self, first: usize, sums: &[Bin]) -> Result<()> {
        let bins = first..first + sums.len();
        self.is_lit |= sums.iter().any(|bin| bin[0] > 0);
        self.lit_boxes = None;
        if self.layout == BinLayout::Wide {
            for (strip, part) in self.strips_of(bins) {
                let offset = (part.start - strip.bins.start) * size_of::<Bin>();
                self.gpu.write(&strip.buffer, offset, &sums[part.start - first..part.end - first]);
            }
            return self.gpu.flush();
        }
        self.spilled.retain(|index, _| !bins.contains(index));
        let (fields, carries): (Vec<BinWord>, Vec<BinWord>) =
            bins.clone().zip(sums).map(|(index, bin)| self.pack(index, bin)).unzip();
        for (strip, part) in self.strips_of(bins) {
            let offsets = strip.offsets_of_words(part.start - strip.bins.start);
            for (offset, words) in offsets.into_iter().zip([&fields, &carries]) {
                self.gpu.write(&strip.buffer, offset, &words[part.start - first..part.end - first]);
            }
        }
        self.gpu.flush()
    }

    /// The words for bin `index`. Sums that they cannot hold are spilled.
    fn pack(&mut self, index: usize, bin: &Bin) -> (BinWord, BinWord) {
        let sums = bin.map(|sum| sum / u64::from(self.factor()));
        let words = words_of(sums, self.content);
        if words.is_none() {
            self.spilled.insert(index, sums);
        }
        words.unwrap_or_default().into()
    }

    /// Notes the `spills` out of the second word of bin `index`.
    pub fn add_spill(&mut self, index: usize, spills: BinWord) {
        add_sums(self.spilled.entry(index).or_default(), &sums_of_spills(spills, self.content));
    }

    /// As `Accumulator::cut`. The copy stays on the device.
    pub fn cut(&self, area: PixelRect, merged: u32) -> Result<FilmMemory<Bin>> {
        let gpu = &self.gpu;
        let source = source(self.content, self.layout, merged);
        let bytes = area.area() * size_of::<Bin>();
        let bins = if merged == 1 { gpu.scratch(bytes)? } else { gpu.zeroed(bytes)? };
        let finished = gpu.buffer(4)?;
        let [left, top] = (area.origin() * merged as i32 - self.area.origin()).into();
        let PixelRect { width: store_width, height: store_height, .. } = self.area;
        let count = area.area() as u32;
        let work =
            CutWork { width: area.width, count, left, top, store_width, store_height, ..CutWork::default() };

        let width = store_width as usize;
        let seen = top.max(0) as usize * width..(top + (area.height * merged) as i32) as usize * width;
        let mut dispatches = Vec::new();
        for (strip, _) in self.strips_of(seen.clone()) {
            let strip_column = (strip.bins.start % width) as u32;
            let strip_row = (strip.bins.start / width) as u32;
            let strip_rows = strip.bins.end.div_ceil(width) as u32 - strip_row;
            let work =
                CutWork { strip_column, strip_row, strip_rows, strip_bins: strip.bins.len() as u32, ..work };
            dispatches.push(("cut", work, (1, strip.buffer.clone())));
        }
        let spills = self.spills_in(seen, &work, merged);
        if !spills.is_empty() {
            let work = CutWork { count: spills.len() as u32, ..work };
            dispatches.push(("add_spills", work, (3, gpu.upload(&spills)?)));
        }
        let mut asked = 0;
        for (kernel, work, (binding, input)) in dispatches {
            let workgroups = work.count.div_ceil(RUN * WORKGROUP_SIZE);
            let buffers = [(0, &gpu.uniform(&[work])?), (binding, &input), (2, &bins), (4, &finished)];
            gpu.dispatch(&gpu.pipeline(&source, kernel)?, &buffers, workgroups as usize)?;
            asked += u64::from(workgroups);
        }
        gpu.confirm(&finished, asked)?;
        Ok(FilmMemory::Device { gpu: gpu.clone().into(), buffer: bins, count: area.area() })
    }

    /// What has spilled from the `seen` bins of the store, by the bins of a cut.
    fn spills_in(&self, seen: Range<usize>, cut: &CutWork, merged: u32) -> Vec<SpilledBin> {
        let mut by_bin: BTreeMap<u32, Bin> = BTreeMap::new();
        let width = self.area.width as usize;
        for (index, sums) in self.spilled.range(seen) {
            let rows =
                cells_of((index / width) as i32, self.area.height, cut.top, cut.count / cut.width, merged);
            for row in rows {
                for column in cells_of((index % width) as i32, self.area.width, cut.left, cut.width, merged) {
                    add_sums(by_bin.entry(row * cut.width + column).or_default(), sums);
                }
            }
        }
        let mut spills = Vec::new();
        for (bin, sums) in by_bin {
            let low = sums.map(|sum| sum as u32).into();
            let high = sums.map(|sum| (sum >> 32) as u32).into();
            spills.push(SpilledBin { low, high, bin, padding: [0; 3] });
        }
        spills
    }

    /// All the bins of a store for a tile, which fit in one strip.
    pub fn into_bins(mut self) -> FilmMemory<Bin> {
        let buffer = self.bands.remove(0).strips.remove(0).buffer;
        FilmMemory::Device { gpu: self.gpu.into(), buffer, count: self.area.area() }
    }
}

/// Along one axis, the cells of a cut that hold subsample `place` of a store that has `length` of them. The cut has
/// `cells`, from subsample `start`. Those past an edge repeat it, and are never merged.
fn cells_of(place: i32, length: u32, start: i32, cells: u32, merged: u32) -> Range<u32> {
    let cell = (place - start).div_euclid(merged as i32);
    let first = if place == 0 { 0 } else { cell };
    let end = if place + 1 == length as i32 { cells as i32 } else { cell + 1 };
    first.clamp(0, cells as i32) as u32..end.clamp(0, cells as i32) as u32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::backend::Backend;
    use crate::model::Device;

    #[test]
    fn a_refused_film_is_tried_again_smaller_until_that_cannot_help() {
        const GIB: usize = 1 << 30;
        let backend = Backend::open(Device::Gpu);
        let gpu = backend.gpu().unwrap();
        let mut steps = Vec::new();
        for (bytes, granted) in [(20 * GIB, 7 * GIB), (20 * GIB, 7 * GIB), (3 * GIB, GIB), (2 * GIB, GIB)] {
            let error = after_refusal(gpu, Error::new("no room").beyond_gpu(), bytes, granted);
            steps.push((error.is_beyond_gpu(), gpu.film_room()));
        }
        assert_eq!(steps, [(false, 7 * GIB / 2), (true, 7 * GIB / 2), (false, 2 * GIB), (true, 2 * GIB)]);
    }
}
