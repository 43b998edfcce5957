//! One device's part of an accumulator. Its bins are numbered in rows from the top left.

use rayon::prelude::*;

use super::bins::{Bin, add_sums};
use super::gpu::store::GpuStore;
use super::layout::{BinLayout, BinMeaning};
use super::packed::PackedHistogram;
use crate::device::backend::Backend;
use crate::device::cpu::zeroed_bins;
use crate::error::Result;
use crate::model::PixelRect;
use crate::recycler::Recycled;

pub enum Store {
    Wide(Recycled<Vec<Bin>>),
    Packed(PackedHistogram),
    /// In either layout.
    Gpu(Box<GpuStore>),
}

impl Store {
    /// As [`GpuStore::new`].
    pub fn new(backend: &Backend, area: PixelRect, meaning: BinMeaning, is_for_tile: bool) -> Result<Self> {
        Ok(match (backend, meaning.layout) {
            (Backend::Gpu(gpu), _) => Self::Gpu(GpuStore::new(gpu, area, meaning, is_for_tile)?.into()),
            (_, BinLayout::Packed { .. }) => Self::Packed(PackedHistogram::new(area, meaning.content)?),
            (Backend::Cpu(cpu), BinLayout::Wide) if is_for_tile => Self::Wide(cpu.zeroed(area.area())?),
            (_, BinLayout::Wide) => Self::Wide(zeroed_bins(area.area())?.into()),
        })
    }

    pub fn on_gpu(&self) -> Option<&GpuStore> {
        if let Self::Gpu(store) = self { Some(store) } else { None }
    }

    pub fn is_on(&self, backend: &Backend) -> bool {
        backend.works_on(self.on_gpu().map(|store| &store.gpu))
    }

    pub fn is_dark(&self) -> bool {
        match self {
            Self::Wide(bins) => bins.iter().all(|bin| bin[0] == 0),
            Self::Packed(bins) => bins.is_dark(),
            Self::Gpu(store) => !store.is_lit,
        }
    }

    /// The bins from number `first` on.
    pub fn read(&self, first: usize, out: &mut [Bin]) -> Result<()> {
        match self {
            Self::Wide(bins) => out.copy_from_slice(&bins[first..][..out.len()]),
            Self::Packed(bins) => bins.read(first, out),
            Self::Gpu(store) => store.read(first, out)?,
        }
        Ok(())
    }

    /// Puts `sums` in place of the bins from number `first` on. None of those may be lit where its sum is dark.
    pub fn write(&mut self, first: usize, sums: &[Bin]) -> Result<()> {
        // Dark bins are left alone on the host, so that the system need not find memory for them.
        let lit = (first..).zip(sums).filter(|(_, sum)| sum[0] > 0);
        match self {
            Self::Wide(bins) => {
                for (index, &sum) in lit {
                    bins[index] = sum;
                }
            }
            Self::Packed(bins) => {
                for (index, &sum) in lit {
                    bins.set(index, sum);
                }
            }
            Self::Gpu(store) => store.write(first, sums)?,
        }
        Ok(())
    }

    /// As `Accumulator::cut`, into `cut`, for a store on the host that covers `whole`. Its twin is shaders/film/cut.wgsl.
    pub fn cut(&self, whole: PixelRect, area: PixelRect, merged: u32, cut: &mut [Bin]) -> Result<()> {
        let corner = area.origin() * merged as i32 - whole.origin();
        cut.par_chunks_mut(area.width as usize).enumerate().try_for_each_init(
            Vec::new,
            |fine, (row, line)| {
                let top = corner.y + (row as u32 * merged) as i32;
                if merged == 1 {
                    return self.read_line(whole, [corner.x, top], line);
                }
                line.fill([0; 4]);
                fine.resize(line.len() * merged as usize, [0; 4]);
                for fine_row in top..top + merged as i32 {
                    self.read_line(whole, [corner.x, fine_row], fine)?;
                    for (column, bin) in fine.iter().enumerate() {
                        add_sums(&mut line[column / merged as usize], bin);
                    }
                }
                Ok(())
            },
        )
    }

    /// Part of a row, which starts this many bins from the corner of `whole`, and may pass its edges.
    fn read_line(&self, whole: PixelRect, [left, row]: [i32; 2], line: &mut [Bin]) -> Result<()> {
        let first_of_row = row.clamp(0, whole.height as i32 - 1) as usize * whole.width as usize;
        let before = (-left).max(0) as usize;
        let end = line.len().min((whole.width as i32 - left) as usize);
        self.read(first_of_row + left.max(0) as usize, &mut line[before..end])?;
        let [first, last] = [line[before], line[end - 1]];
        line[..before].fill(first);
        line[end..].fill(last);
        Ok(())
    }
}
