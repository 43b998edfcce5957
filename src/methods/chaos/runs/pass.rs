//! The film of one pass, on the host or on a GPU, and the walks that fill it.

use std::ops::Range;
use std::sync::Mutex;

use rayon::prelude::*;

use super::device_film::DeviceFilm;
use super::plan::RunPlan;
use super::{cpu, gpu, reference};
use crate::device::backend::Backend;
use crate::device::gpu::Gpu;
use crate::error::Result;
use crate::film::bins::{Bin, BinContent};
use crate::film::memory::FilmMemory;
use crate::film::packed::{PACKED_HIT, PackedHistogram};
use crate::model::PixelRect;
use crate::monitor::Progress;
use crate::recycler::Recycler;
use crate::sync::{each_on_its_own_thread, lock};

/// A film stays on its GPU, unless the films of shards or of other GPUs must be added to it.
pub enum PassFilm {
    Host(PackedHistogram),
    Device(Box<DeviceFilm>),
}

impl PassFilm {
    pub fn area(&self) -> PixelRect {
        match self {
            Self::Host(film) => film.area,
            Self::Device(film) => film.area,
        }
    }

    pub fn is_dark(&self) -> bool {
        match self {
            Self::Host(film) => film.is_dark(),
            Self::Device(film) => !film.is_lit,
        }
    }

    /// A copy of `area` in wide bins, which count whole hits unless they hold a flame's colours.
    /// On the host it takes its memory from `spares`.
    pub fn cut(&self, area: PixelRect, spares: &Recycler<Vec<Bin>>) -> Result<FilmMemory<Bin>> {
        let film = match self {
            Self::Host(film) => film,
            Self::Device(film) => return film.cut(area),
        };
        let has_whole_hits = matches!(film.content, BinContent::Hits | BinContent::Light);
        let corner = (area.origin() - film.area.origin()).as_usizevec2();
        let mut bins = spares.take_any();
        bins.resize(area.area(), [0; 4]);
        bins.par_chunks_mut(area.width as usize).enumerate().for_each(|(row, line)| {
            film.read((corner.y + row) * film.area.width as usize + corner.x, line);
            if has_whole_hits {
                line.iter_mut().for_each(|bin| bin[0] /= u64::from(PACKED_HIT));
            }
        });
        Ok(FilmMemory::Host(bins))
    }
}

/// Adds to a film on the host those of `samples` that land there. Several `backends` are all GPUs.
pub fn walk(
    plan: &RunPlan,
    samples: Range<u64>,
    backends: &[Backend],
    film: &mut PackedHistogram,
    progress: &Progress,
) -> Result<()> {
    match backends[0] {
        _ if samples.is_empty() => Ok(()),
        Backend::Cpu(_) => cpu::walk(plan, samples, film, progress),
        Backend::Reference => reference::walk(plan, samples, film, progress),
        Backend::Gpu(_) => {
            walk_on_gpus(plan, samples, backends.iter().filter_map(Backend::gpu).collect(), film, progress)
        }
    }
}

/// Each GPU takes the next range of the samples when it is free, into a film of its own.
fn walk_on_gpus(
    plan: &RunPlan,
    samples: Range<u64>,
    gpus: Vec<&Gpu>,
    film: &mut PackedHistogram,
    progress: &Progress,
) -> Result<()> {
    let area = film.area;
    let turn = gpu::samples_a_turn(plan, samples.end - samples.start, gpus.len());
    let left = Mutex::new(samples);
    let next_range = || {
        let mut left = lock(&left);
        let range = left.start..left.end.min(left.start + turn);
        left.start = range.end;
        (!range.is_empty()).then_some(range)
    };
    let film = Mutex::new(film);
    each_on_its_own_thread(gpus, |gpu| {
        let mut own = DeviceFilm::new(gpu, plan, area)?;
        let walked =
            std::iter::from_fn(next_range).try_for_each(|range| gpu::walk(plan, range, &mut own, progress));
        // After a failure the others need not go on.
        *lock(&left) = 0..0;
        walked.and_then(|()| own.add_to(&mut lock(&film)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::methods::chaos::runs::source::STRIP_BINS;
    use crate::methods::job::{Job, Product};
    use crate::methods::sampling::SampleCount;
    use crate::model::{Device, Scene, Settings};

    #[test]
    fn a_tile_is_cut_alike_on_the_device_across_strips_and_with_spilled_bins() {
        // The whole flame lies in a few bins, on both sides of the first strip's end.
        let size = [4096, 2 * (STRIP_BINS / 4096) as u32];
        let settings = Settings::default().size(size[0], size[1]).window(-2e4, 2e4, -2e4, 2e4);
        let job = Job::new(&Scene::load("crown").unwrap(), &settings, Product::Values, &()).unwrap();
        let tile = PixelRect { left: 2040, top: size[1] as i32 / 2 - 5, width: 13, height: 11 };
        let area = PixelRect { height: size[1] / 2 + 10, ..job.view.rect() };
        let backend = Backend::open(Device::Gpu);
        for content in [BinContent::FlameColors, BinContent::Light, BinContent::Hits, BinContent::Nearest] {
            let plan = RunPlan::of_layer(
                &job,
                0,
                &job.view,
                area,
                content,
                job.sampling(0, SampleCount::Walked(5e6)),
            )
            .unwrap();
            let mut film = DeviceFilm::new(backend.gpu().unwrap(), &plan, area).unwrap();
            gpu::walk(&plan, 0..plan.samples, &mut film, &Progress::new(&(), 1.0)).unwrap();
            let on_device = film.cut(tile).unwrap().read(<[Bin]>::to_vec).unwrap();
            let mut packed = PackedHistogram::new(area, content).unwrap();
            film.add_to(&mut packed).unwrap();
            let on_host = PassFilm::Host(packed).cut(tile, &Recycler::default()).unwrap();
            assert_eq!(on_device, on_host.read(<[Bin]>::to_vec).unwrap(), "{content:?}");
            let least = if content == BinContent::FlameColors { 1 << 32 } else { 500_000 };
            let (upper, lower) = on_device.split_at(5 * 13);
            assert!([upper, lower].iter().all(|half| half.iter().any(|bin| bin[0] > least)), "{content:?}");
        }
    }
}
