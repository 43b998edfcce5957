//! One device's part of an accumulator. Its bins are numbered in rows from the top left.

use rayon::prelude::*;

use super::bins::{Bin, BinContent, BinUnits, add_sums};
use super::gpu::store::GpuStore;
use super::layout::BinLayout;
use super::memory::FilmMemory;
use super::packed::PackedHistogram;
use crate::device::backend::Backend;
use crate::device::cpu::{Cpu, zeroed_bins};
use crate::error::Result;
use crate::model::PixelRect;
use crate::recycler::Recycled;

pub enum Store {
    /// On the host, with the memory for what is cut from it.
    Host(HostBins, Cpu),
    Gpu(Box<GpuStore>),
}

pub enum HostBins {
    Wide(Recycled<Vec<Bin>>),
    Packed(PackedHistogram),
}

impl Store {
    pub fn new(backend: &Backend, area: PixelRect, content: BinContent, layout: BinLayout) -> Result<Self> {
        let cpu = match backend {
            Backend::Gpu(gpu) => return Ok(Self::Gpu(GpuStore::new(gpu, area, content, layout)?.into())),
            Backend::Cpu(cpu) => cpu.clone(),
            Backend::Reference => Cpu::default(),
        };
        let bins = match layout {
            BinLayout::Wide => HostBins::Wide(zeroed_bins(area.area())?.into()),
            BinLayout::Packed { .. } => HostBins::Packed(PackedHistogram::new(area, content)?),
        };
        Ok(Self::Host(bins, cpu))
    }

    pub fn for_tile(backend: &Backend, area: PixelRect, content: BinContent) -> Result<Self> {
        match backend {
            Backend::Gpu(gpu) => Ok(Self::Gpu(GpuStore::for_tile(gpu, area, content)?.into())),
            Backend::Cpu(cpu) => Ok(Self::Host(HostBins::Wide(cpu.zeroed(area.area())?), cpu.clone())),
            Backend::Reference => Self::new(backend, area, content, BinLayout::Wide),
        }
    }

    pub fn is_on(&self, backend: &Backend) -> bool {
        match (self, backend.gpu()) {
            (Self::Gpu(store), Some(gpu)) => store.gpu.queue().is_same(gpu.queue()),
            (Self::Host(..), None) => true,
            _ => false,
        }
    }

    pub fn is_sound(&self) -> bool {
        match self {
            Self::Host(..) => true,
            Self::Gpu(store) => store.gpu.is_sound(),
        }
    }

    pub fn is_dark(&self) -> bool {
        match self {
            Self::Host(HostBins::Wide(bins), _) => bins.iter().all(|bin| bin[0] == 0),
            Self::Host(HostBins::Packed(bins), _) => bins.is_dark(),
            Self::Gpu(store) => !store.is_lit,
        }
    }

    pub fn settle(&self) -> Result<()> {
        match self {
            Self::Host(..) => Ok(()),
            Self::Gpu(store) => store.settle(),
        }
    }

    /// Those of what is cut from it.
    pub fn units(&self) -> BinUnits {
        match self {
            Self::Host(HostBins::Wide(_), _) => BinUnits::WIDE,
            Self::Host(HostBins::Packed(_), _) => BinLayout::Packed { is_opaque: false }.units(),
            Self::Gpu(store) => store.units(),
        }
    }

    pub fn lit_boxes(&self) -> Option<Vec<PixelRect>> {
        let Self::Gpu(store) = self else { return None };
        Some(store.lit_boxes.as_ref()?.iter().copied().collect())
    }

    /// The bins from number `first` on.
    pub fn read(&self, first: usize, out: &mut [Bin]) -> Result<()> {
        match self {
            Self::Host(bins, _) => bins.read(first, out),
            Self::Gpu(store) => store.read(first, out)?,
        }
        Ok(())
    }

    /// Puts `sums` in place of the bins from number `first` on. None of those may be lit where its sum is dark.
    pub fn write(&mut self, first: usize, sums: &[Bin]) -> Result<()> {
        let bins = match self {
            Self::Host(bins, _) => bins,
            Self::Gpu(store) => return store.write(first, sums),
        };
        // Dark bins are left alone, so that the system need not find memory for them.
        for (index, &sum) in (first..).zip(sums).filter(|(_, sum)| sum[0] > 0) {
            match bins {
                HostBins::Wide(bins) => bins[index] = sum,
                HostBins::Packed(bins) => bins.set(index, sum),
            }
        }
        Ok(())
    }

    /// As `Accumulator::cut`, for a store that covers `whole`. Its twin is shaders/film/cut.wgsl.
    pub fn cut(&self, whole: PixelRect, area: PixelRect, merged: u32) -> Result<FilmMemory<Bin>> {
        let (bins, cpu) = match self {
            Self::Host(bins, cpu) => (bins, cpu),
            Self::Gpu(store) => return store.cut(area, merged),
        };
        let mut cut = cpu.scratch(area.area())?;
        let corner = area.origin() * merged as i32 - whole.origin();
        cut.par_chunks_mut(area.width as usize).enumerate().for_each_init(Vec::new, |fine, (row, line)| {
            let top = corner.y + (row as u32 * merged) as i32;
            if merged == 1 {
                return bins.read_line(whole, [corner.x, top], line);
            }
            line.fill([0; 4]);
            fine.resize(line.len() * merged as usize, [0; 4]);
            for fine_row in top..top + merged as i32 {
                bins.read_line(whole, [corner.x, fine_row], fine);
                for (column, bin) in fine.iter().enumerate() {
                    add_sums(&mut line[column / merged as usize], bin);
                }
            }
        });
        Ok(FilmMemory::Host(cut))
    }

    /// All its bins, which cover `area`. Wide ones in one piece of memory are not copied.
    pub fn into_bins(self, area: PixelRect) -> Result<FilmMemory<Bin>> {
        match self {
            Self::Host(HostBins::Wide(bins), _) => Ok(FilmMemory::Host(bins)),
            Self::Host(..) => self.cut(area, area, 1),
            Self::Gpu(store) => store.into_bins(),
        }
    }
}

impl HostBins {
    fn read(&self, first: usize, out: &mut [Bin]) {
        match self {
            Self::Wide(bins) => out.copy_from_slice(&bins[first..][..out.len()]),
            Self::Packed(bins) => bins.read(first, out),
        }
    }

    /// Part of a row, which starts this many bins from the corner of `whole`, and may pass its edges.
    fn read_line(&self, whole: PixelRect, [left, row]: [i32; 2], line: &mut [Bin]) {
        let first_of_row = row.clamp(0, whole.height as i32 - 1) as usize * whole.width as usize;
        let before = (-left).max(0) as usize;
        let end = line.len().min((whole.width as i32 - left) as usize);
        self.read(first_of_row + left.max(0) as usize, &mut line[before..end]);
        let [first, last] = [line[before], line[end - 1]];
        line[..before].fill(first);
        line[end..].fill(last);
    }
}
