//! The spatial filter, which takes a grid of subsamples down to output pixels.

use glam::{Vec3, Vec4};

use super::filter_shapes::height;
use crate::model::{FilterShape, PixelRect};

#[derive(Clone, Debug)]
pub struct Filter {
    /// Subsamples along each side of a pixel.
    pub supersample: u32,
    /// The weights of the subsamples that one pixel sees, along either axis. They sum to 1.
    kernel: Vec<f32>,
    /// As many weights for the last channel, if it has its own.
    density_kernel: Option<Vec<f32>>,
}

impl Filter {
    /// `radius` is in output pixels, and is flam3's `filter`. A filter narrower than a pixel becomes a box.
    pub fn new(supersample: u32, shape: FilterShape, radius: f64) -> Self {
        let support = shape.support();
        let width = 2.0 * support * radius * f64::from(supersample);
        let taps = width as u32 + 1;
        // The kernel is centred on the pixel's own subsamples, so the two counts must share their parity.
        let taps = taps + (taps + supersample) % 2;
        let offsets = (0..taps).map(|tap| (f64::from(2 * tap + 1) - f64::from(taps)) * support / width);
        let mut kernel: Vec<f32> = offsets.map(|offset| height(shape, offset) as f32).collect();
        if width < f64::from(supersample) || kernel.iter().sum::<f32>() <= 0.0 {
            kernel = vec![1.0; supersample as usize];
        }
        let total: f32 = kernel.iter().sum();
        Self {
            supersample,
            kernel: kernel.iter().map(|weight| weight / total).collect(),
            density_kernel: None,
        }
    }

    /// One that filters the last channel as `density` does.
    pub fn with_density(self, density: &Self) -> Self {
        let taps = self.taps().max(density.taps());
        let widened = |filter: &Self| {
            let margin = vec![0.0; (taps - filter.taps()) / 2];
            [&margin[..], &filter.kernel, &margin].concat()
        };
        Self { kernel: widened(&self), density_kernel: Some(widened(density)), ..self }
    }

    /// The weights of all channels, or those of the colour and then those of the density.
    pub fn kernels(&self) -> impl Iterator<Item = &[f32]> {
        [&self.kernel].into_iter().chain(&self.density_kernel).map(Vec::as_slice)
    }

    pub fn weights(&self) -> &[f32] {
        &self.kernel
    }

    /// Subsamples that one pixel sees, along either axis.
    pub fn taps(&self) -> usize {
        self.kernel.len()
    }

    /// Subsamples beyond each edge of a tile that its pixels see.
    pub fn halo(&self) -> u32 {
        (self.kernel.len() as u32 - self.supersample) / 2
    }

    /// The subsamples that the pixels of `tile` see.
    pub fn subsamples_of(&self, tile: PixelRect) -> PixelRect {
        tile.refined(self.supersample, self.halo())
    }

    /// Filters [`Self::taps`] `lines` of subsamples down to one row of pixels, in the memory of `row`.
    pub fn reduce_row<'a>(&self, lines: &[Vec4], row: &'a mut Vec<Vec4>) -> &'a [Vec4] {
        let step = self.supersample as usize;
        let line_length = lines.len() / self.taps();
        let density = self.density_kernel.as_ref().unwrap_or(&self.kernel);
        let weights = || self.kernel.iter().zip(density).map(|(&color, &own)| Vec3::splat(color).extend(own));
        row.clear();
        row.resize(line_length, Vec4::ZERO);
        for (line, weight) in lines.chunks_exact(line_length).zip(weights()) {
            for (sum, pixel) in row.iter_mut().zip(line) {
                *sum += *pixel * weight;
            }
        }
        let width = (line_length - self.taps()) / step + 1;
        for column in 0..width {
            let seen = row[column * step..].iter().zip(weights());
            row[column] = seen.map(|(pixel, weight)| *pixel * weight).sum();
        }
        &row[..width]
    }
}
