//! The film of the chaos game: integer sums, one bin a subsample.

use rayon::prelude::*;
use wgpu::Buffer;

use super::bins::{Bin, BinContent, BinUnits};
use super::exposure::Exposure;
use crate::device::cpu::Cpu;
use crate::device::gpu::Gpu;
use crate::error::{Result, bail};
use crate::model::PixelRect;
use crate::spare::Loan;

pub struct Histogram {
    /// The subsamples that it covers, on the grid of the whole image.
    pub area: PixelRect,
    pub content: BinContent,
    pub units: BinUnits,
    /// The samples that [`Calibration`] is scaled by: those in the whole view, or all that were walked.
    pub samples: f64,
    pub calibration: Calibration,
    pub bins: Bins,
}

/// What developing must know about a walk, beyond its sums. None of it depends on the number of
/// samples, on the tile, or on the tone.
#[derive(Clone, Copy, Debug)]
pub struct Calibration {
    /// The exposure of a histogram that has one sample in view, if it was measured.
    pub exposure: Option<Exposure>,
    /// The measure for each unit of world area, in a bin that holds all the samples in view.
    pub full_density: f64,
    /// The length, in subsamples, of one unit of the depth in a key.
    pub depth_unit: f64,
}

/// The bins stay where they were filled until someone reads them.
pub enum Bins {
    /// Four words a bin.
    Host(Loan<Vec<u64>>),
    Device(Gpu, Loan<Buffer>),
}

impl Bins {
    /// An empty histogram of `area` on the host, and then whatever `fill` adds to it.
    pub fn on_host(cpu: &Cpu, area: PixelRect, fill: impl FnOnce(&mut [Bin]) -> Result<()>) -> Result<Self> {
        let mut words = cpu.zeroed(4 * area.area());
        fill(bytemuck::cast_slice_mut(&mut words))?;
        Ok(Self::Host(words))
    }
}

impl Histogram {
    /// Shows the bins, in rows from the top, to `reader`.
    pub fn read<R>(&self, reader: impl FnOnce(&[Bin]) -> R) -> Result<R> {
        match &self.bins {
            Bins::Host(words) => Ok(reader(bytemuck::cast_slice(words))),
            Bins::Device(gpu, buffer) => gpu.read(buffer, 0, self.area.area(), reader),
        }
    }

    /// Adds another histogram of the same area. For two ranges of one walk's samples, the result
    /// is exactly the histogram of both.
    pub fn add(&mut self, other: &Self) -> Result<()> {
        if self.content != other.content || self.units != other.units {
            bail!("histograms that hold different things cannot be added");
        }
        let keeps_nearest = self.content == BinContent::Nearest;
        let add_bin = |(own, other): (&mut Bin, &Bin)| match keeps_nearest {
            true => own[0] = own[0].max(other[0]),
            false => *own = std::array::from_fn(|slot| own[slot] + other[slot]),
        };
        let add_other =
            |own: &mut [Bin]| other.read(|others| own.par_iter_mut().zip(others).for_each(add_bin));
        if let Bins::Host(words) = &mut self.bins {
            add_other(bytemuck::cast_slice_mut(words))?;
        } else {
            self.bins = Bins::on_host(&Cpu::default(), self.area, |sums| {
                self.read(|own| sums.copy_from_slice(own))?;
                add_other(sums)
            })?;
        }
        self.samples += other.samples;
        Ok(())
    }
}
