//! Takes a tile's films through the kernels of shaders/film/, and starts the readback of its pixels.

use glam::Vec4;
use wgpu::{Buffer, Texture};

use super::blocks::{BLOCK_SIDE, LitBlocks};
use super::canvas::{self, CanvasNumbers, LineSource};
use super::estimator::GpuEstimator;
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

type Bindings<'a, T> = [(u32, &'a T)];

/// What one job keeps on the device for developing.
pub struct GpuDeveloper {
    gpu: Gpu,
    /// The estimator's kernels have the job's filter worked in, so with them this one does nothing.
    filter: Filter,
    weights: Buffer,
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
        compositor: &Compositor,
        estimator: Option<&DensityEstimator>,
        layers: &[Appearance],
    ) -> Result<Self> {
        let filter = estimator.map_or(compositor.filter.clone(), |_| Filter::new(1, FilterShape::Box, 0.0));
        let column_pass = |(first_tap, weights): (u32, Vec<Vec4>)| Ok((first_tap, gpu.uniform(&weights)?));
        Ok(Self {
            gpu: gpu.clone(),
            weights: gpu.uniform(&in_fours::<_, Vec4>(filter.weights()))?,
            column_passes: canvas::column_passes(&filter)
                .into_iter()
                .map(column_pass)
                .collect::<Result<_>>()?,
            filter,
            estimator: estimator.map(|own| GpuEstimator::new(gpu, own, &compositor.filter)).transpose()?,
            ramps: layers.iter().map(|layer| gpu.upload(&ramp_table(&layer.ramp))).collect::<Result<_>>()?,
            nothing: gpu.buffer(size_of::<Vec4>())?,
            no_lines: gpu.textures.upload(Vec::new())?,
            finished: gpu.buffer(4)?,
            asked: 0,
        })
    }

    pub fn canvas<'a>(&'a mut self, compositor: &'a Compositor, tile: PixelRect) -> GpuCanvas<'a> {
        let numbers = CanvasNumbers::new(compositor, &self.filter, tile);
        GpuCanvas {
            developer: self,
            compositor,
            tile,
            numbers,
            lit: LitBlocks::none(tile),
            under: None,
            pixels: None,
        }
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
    pixels: Option<PendingPixels>,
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
        match film {
            Film::Histogram(Histogram { lit_boxes: Some(boxes), .. })
                if self.developer.estimator.is_none() =>
            {
                boxes.iter().for_each(|&own| self.lit.add(own, &self.developer.filter))
            }
            _ => self.lit.add_all(),
        }
        let numbers = gpu.uniform(&[numbers])?;
        let mut tables = vec![(NUMBERS_BINDING, numbers.clone())];
        if kind.has_ramp() {
            tables.push((RAMP_BINDING, self.developer.ramps[index].clone()));
        }
        if matches!(kind, ShadingKind::Escape(_)) {
            tables.push((DOTS_BINDING, gpu.upload(&dots)?));
        }
        let add_buffer = |buffer: &Buffer| {
            let mut inputs = vec![(FILM_BINDING, buffer)];
            inputs.extend(tables.iter().map(|(binding, table)| (*binding, table)));
            if let Some(estimator) = &mut self.developer.estimator {
                let light =
                    self.under.take().map_or_else(|| gpu.zeroed(self.tile.area() * size_of::<Vec4>()), Ok)?;
                estimator.add([buffer, &numbers], film.area(), self.tile, self.under.insert(light))
            } else if is_top {
                self.develop(kind, &inputs)
            } else {
                self.lay(kind, &inputs)
            }
        };
        match film {
            Film::Histogram(film) => film.bins.with_buffer(&gpu, add_buffer),
            Film::Escape(film) => film.samples.with_buffer(&gpu, add_buffer),
            Film::Feedback(film) => film.texels.with_buffer(&gpu, add_buffer),
        }
    }

    /// The pixels, unless every layer was dark.
    pub fn finish(mut self) -> Result<Option<PendingPixels>> {
        if self.pixels.is_none() && self.under.is_some() {
            self.develop(ShadingKind::Dark, &[])?;
        }
        Ok(self.pixels)
    }

    fn lay(&mut self, shading: ShadingKind, inputs: &Bindings<Buffer>) -> Result<()> {
        let CanvasNumbers { fine_width, fine_height, .. } = self.numbers;
        let source = self.source(shading, self.under.is_some(), LineSource::Layers);
        if self.under.is_none() {
            self.under =
                Some(self.developer.gpu.scratch((fine_width * fine_height) as usize * size_of::<Vec4>())?);
        }
        let columns = || (0..fine_width).step_by(WORKGROUP_SIZE as usize);
        let rows = (0..fine_height).step_by(BLOCK_SIDE as usize);
        let strips: Vec<[u32; 2]> = rows.flat_map(|row| columns().map(move |column| [column, row])).collect();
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
            self.run(
                &source,
                "filter_columns",
                &buffers,
                &[(LINES, &lines), (NEW_LINES, &new_lines)],
                &strips,
            )?;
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
        let corners = self.lit.corners();
        let dark_pixel = self.compositor.dark_pixel();
        let bytes = corners.len() * BLOCK_SIDE.pow(2) as usize * dark_pixel.len();
        let pixels = self.developer.gpu.scratch(bytes)?;
        let weights = self.developer.weights.clone();
        self.run(
            source,
            "finish",
            &[inputs, &[(PIXELS, &pixels), (WEIGHTS, &weights)]].concat(),
            lines,
            &corners,
        )?;

        let GpuDeveloper { gpu, finished, asked, .. } = &*self.developer;
        gpu.confirm(finished, *asked)?;
        let size = [self.tile.width, self.tile.height];
        self.pixels = Some(PendingPixels::OnDevice {
            readback: gpu.read_later(&pixels, bytes)?,
            corners,
            size,
            dark_pixel,
        });
        Ok(())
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
        let own = [
            (NUMBERS, &gpu.uniform(&[self.numbers])?),
            (CORNERS, &gpu.upload(corners)?),
            (FINISHED, &*finished),
        ];
        gpu.dispatch_with(
            &gpu.pipeline(source, kernel)?,
            &[buffers, &own].concat(),
            textures,
            corners.len(),
        )?;
        *asked += corners.len() as u64;
        Ok(())
    }
}
