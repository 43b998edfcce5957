//! Takes a tile's films through the kernels of shaders/film/, and sends its pixels to the host or to a texture.

use glam::{UVec4, Vec4};
use wgpu::{Buffer, Texture};

use super::blocks::{BLOCK_SIDE, LitBlocks};
use super::canvas::{self, CanvasNumbers, LineSource};
use super::estimator::GpuEstimator;
use super::paste::paste;
use super::shading::{
    DOTS_BINDING, FILM_BINDING, FilmShading, NUMBERS_BINDING, RAMP_BINDING, ShadingKind, ramp_table,
};
use crate::device::gpu::Gpu;
use crate::device::layout::in_fours;
use crate::device::shader::{ShaderSource, WORKGROUP_SIZE};
use crate::error::Result;
use crate::film::canvas::Compositor;
use crate::film::estimator::DensityEstimator;
use crate::film::filter::Filter;
use crate::film::grading::CURVE_LEVELS;
use crate::film::histogram::Histogram;
use crate::film::kinds::Film;
use crate::film::pending::PendingPixels;
use crate::film::shading::appearance::Appearance;
use crate::model::{FilterShape, PixelRect};
use crate::recycler::Recycled;

/// The bindings of canvas.wgsl.
const NUMBERS: u32 = 0;
const UNDER: u32 = 1;
const LINES: u32 = 2;
const PIXELS: u32 = 3;
const FINISHED: u32 = 4;
const WEIGHTS: u32 = 5;
const ROW_WEIGHTS: u32 = 6;
const CORNERS: u32 = 7;
const NEW_LINES: u32 = 8;
const CURVES: u32 = 9;

type Bindings<'a, T> = [(u32, &'a T)];

/// What one job keeps on the device for developing.
pub struct GpuDeveloper {
    gpu: Gpu,
    /// Where the pixels go, unless they are read back.
    texture: Option<Texture>,
    /// The estimator's kernels have the job's filter worked in, so with them this one does nothing.
    filter: Filter,
    weights: Buffer,
    curves: Buffer,
    /// For each dispatch of `filter_columns`, its first tap and its weights.
    column_passes: Vec<(u32, Buffer)>,
    estimator: Option<GpuEstimator>,
    /// One for each layer.
    ramps: Vec<Buffer>,
    /// Stands in for the layers below the first.
    nothing: Buffer,
    no_lines: Texture,
    finished: Buffer,
    /// The workgroups that `finished` should have counted by now.
    asked: u64,
}

impl GpuDeveloper {
    pub fn new(
        gpu: &Gpu,
        texture: Option<Texture>,
        compositor: &Compositor,
        estimator: Option<&DensityEstimator>,
        layers: &[Appearance],
    ) -> Result<Self> {
        let filter = estimator.map_or(compositor.filter.clone(), |_| Filter::new(1, FilterShape::Box, 0.0));
        let mut column_passes = Vec::new();
        for (first_tap, weights) in canvas::column_passes(&filter) {
            column_passes.push((first_tap, gpu.uniform(&weights)?));
        }
        let mut curves = compositor.grading.curves.clone();
        curves.resize(CURVE_LEVELS, Vec4::ZERO);
        Ok(Self {
            curves: gpu.uniform(&curves)?,
            gpu: gpu.clone(),
            texture,
            weights: gpu.uniform(&in_fours::<_, Vec4>(&filter.kernels().collect::<Vec<_>>().concat()))?,
            column_passes,
            filter,
            estimator: estimator
                .map(|estimator| GpuEstimator::new(gpu, estimator, &compositor.filter))
                .transpose()?,
            ramps: layers.iter().map(|layer| gpu.upload(&ramp_table(&layer.ramp))).collect::<Result<_>>()?,
            nothing: gpu.buffer(size_of::<Vec4>())?,
            no_lines: gpu.textures.upload(&[UVec4::ZERO])?,
            finished: gpu.buffer(4)?,
            asked: 0,
        })
    }

    pub fn canvas<'a>(&'a mut self, compositor: &'a Compositor, tile: PixelRect) -> GpuCanvas<'a> {
        let numbers = CanvasNumbers::new(compositor, &self.filter, tile);
        let mut lit = LitBlocks::none(tile);
        if compositor.backdrop.is_gradient {
            lit.add_all();
        }
        GpuCanvas { developer: self, compositor, tile, numbers, lit, under: None, blocks: None }
    }
}

/// One tile being painted.
pub struct GpuCanvas<'a> {
    developer: &'a mut GpuDeveloper,
    compositor: &'a Compositor,
    tile: PixelRect,
    numbers: CanvasNumbers,
    lit: LitBlocks,
    /// The layers so far, if there are any. The top layer is stored only if it has been through the estimator.
    under: Option<Recycled<Buffer>>,
    /// The finished pixels of the lit blocks.
    blocks: Option<Recycled<Buffer>>,
}

impl GpuCanvas<'_> {
    /// Lays the film of layer `index` over those before it.
    pub fn add(
        &mut self,
        index: usize,
        is_top: bool,
        film: &Film,
        appearance: &mut Appearance,
    ) -> Result<()> {
        let gpu = self.developer.gpu.clone();
        let FilmShading { kind, numbers, dots } = FilmShading::new(film, appearance)?;
        if let Film::Histogram(Histogram { lit_boxes: Some(boxes), .. }) = film
            && self.developer.estimator.is_none()
        {
            for &lit_box in boxes {
                self.lit.add(lit_box, &self.developer.filter);
            }
        } else {
            self.lit.add_all();
        }
        let buffer = match film {
            Film::Histogram(film) => film.bins.buffer(&gpu)?,
            Film::Escape(film) => film.samples.buffer(&gpu)?,
            Film::Feedback(film) => film.texels.buffer(&gpu)?,
        };
        let numbers = gpu.uniform(&[numbers])?;
        if let (Some(estimator), Film::Histogram(film)) = (&mut self.developer.estimator, film) {
            let light = match self.under.take() {
                Some(light) => light,
                None => gpu.zeroed(self.tile.area() * size_of::<Vec4>())?,
            };
            return estimator.add([&buffer, &numbers], film, self.tile, self.under.insert(light));
        }
        let ramp = self.developer.ramps[index].clone();
        let dots = if let ShadingKind::Escape(_) = kind { Some(gpu.upload(&dots)?) } else { None };
        let mut inputs = vec![(FILM_BINDING, &*buffer), (NUMBERS_BINDING, &numbers)];
        inputs.extend(kind.has_ramp().then_some((RAMP_BINDING, &ramp)));
        inputs.extend(dots.as_ref().map(|dots| (DOTS_BINDING, dots)));
        if is_top { self.develop(kind, &inputs) } else { self.lay(kind, &inputs) }
    }

    /// Sends the pixels on their way.
    pub fn finish(mut self) -> Result<PendingPixels> {
        if self.blocks.is_none() && (self.under.is_some() || self.compositor.backdrop.is_gradient) {
            self.develop(ShadingKind::Dark, &[])?;
        }
        let GpuDeveloper { gpu, texture, nothing, .. } = &*self.developer;
        let corners = self.lit.corners();
        let dark_pixel = self.compositor.dark_pixel();
        if let Some(texture) = texture {
            let blocks = self.blocks.as_deref().unwrap_or(nothing);
            return paste(gpu, (blocks, &corners), &dark_pixel, self.tile, texture)
                .map(PendingPixels::InTexture);
        }
        let Some(blocks) = &self.blocks else {
            return Ok(PendingPixels::Ready(dark_pixel.repeat(self.tile.area())));
        };
        let readback = gpu.read_later(blocks, self.block_bytes())?;
        let size = [self.tile.width, self.tile.height];
        Ok(PendingPixels::OnDevice { readback, corners, size, dark_pixel })
    }

    fn block_bytes(&self) -> usize {
        self.lit.corners().len() * BLOCK_SIDE.pow(2) as usize * self.compositor.format.bytes_per_pixel()
    }

    fn lay(&mut self, shading: ShadingKind, inputs: &Bindings<Buffer>) -> Result<()> {
        let CanvasNumbers { fine_width, fine_height, .. } = self.numbers;
        let source = self.source(shading, self.under.is_some(), LineSource::Layers);
        if self.under.is_none() {
            self.under =
                Some(self.developer.gpu.scratch((fine_width * fine_height) as usize * size_of::<Vec4>())?);
        }
        let mut strips = Vec::new();
        for row in (0..fine_height).step_by(BLOCK_SIDE as usize) {
            strips.extend((0..fine_width).step_by(WORKGROUP_SIZE as usize).map(|column| [column, row]));
        }
        self.run(&source, "lay", &[inputs, &[(UNDER, &self.under_or_nothing())]].concat(), &[], &strips)
    }

    /// Lays the top layer, and goes straight on to pixels.
    fn develop(&mut self, shading: ShadingKind, inputs: &Bindings<Buffer>) -> Result<()> {
        if self.lit.corners().is_empty() {
            return Ok(());
        }
        let under = self.under_or_nothing();
        let layers = [inputs, &[(UNDER, &under)]].concat();
        let source = self.source(shading, self.under.is_some(), LineSource::Layers);
        if self.developer.filter.taps() == 1 {
            return self.finish_rows(&source, &layers, &[]);
        }
        let strips = self.lit.strips(&self.developer.filter, WORKGROUP_SIZE);
        // The first dispatch has no earlier lines to add to.
        let mut lines: Recycled<Texture> = self.developer.no_lines.clone().into();
        for (first_tap, weights) in self.developer.column_passes.clone() {
            self.numbers.first_tap = first_tap;
            let new_lines =
                self.developer.gpu.textures.vectors((self.numbers.fine_width * self.tile.height) as usize)?;
            let buffers = [&layers[..], &[(ROW_WEIGHTS, &weights)]].concat();
            let textures = [(LINES, &*lines), (NEW_LINES, &*new_lines)];
            self.run(&source, "filter_columns", &buffers, &textures, &strips)?;
            lines = new_lines;
        }
        self.finish_rows(&self.source(ShadingKind::Dark, false, LineSource::Stored), &[], &[(LINES, &lines)])
    }

    fn finish_rows(
        &mut self,
        source: &ShaderSource,
        inputs: &Bindings<Buffer>,
        lines: &Bindings<Texture>,
    ) -> Result<()> {
        let blocks = self.developer.gpu.scratch(self.block_bytes())?;
        let [weights, curves] = [&self.developer.weights, &self.developer.curves].map(Buffer::clone);
        let buffers = [inputs, &[(PIXELS, &blocks), (WEIGHTS, &weights), (CURVES, &curves)]].concat();
        self.run(source, "finish", &buffers, lines, &self.lit.corners())?;
        self.blocks = Some(blocks);
        self.developer.gpu.confirm(&self.developer.finished, self.developer.asked)
    }

    fn source(&self, shading: ShadingKind, has_under: bool, lines: LineSource) -> ShaderSource {
        canvas::source(self.compositor, &self.developer.filter, shading, has_under, lines)
    }

    fn under_or_nothing(&self) -> Buffer {
        self.under.as_deref().unwrap_or(&self.developer.nothing).clone()
    }

    /// Runs one workgroup for each of `corners`.
    fn run(
        &mut self,
        source: &ShaderSource,
        kernel: &str,
        buffers: &Bindings<Buffer>,
        textures: &Bindings<Texture>,
        corners: &[[u32; 2]],
    ) -> Result<()> {
        let GpuDeveloper { gpu, finished, asked, .. } = &mut *self.developer;
        let numbers = gpu.uniform(&[self.numbers])?;
        let starts = gpu.upload(corners)?;
        let buffers = [buffers, &[(NUMBERS, &numbers), (CORNERS, &starts), (FINISHED, finished)]].concat();
        gpu.dispatch_with(&gpu.pipeline(source, kernel)?, &buffers, textures, corners.len())?;
        *asked += corners.len() as u64;
        Ok(())
    }
}
