//! The sums of the chaos game for one layer. They stay on their device, where samples are added to them and tiles
//! are cut from them. They leave it only to be saved, or to join those of another device.

use super::bins::Bin;
use super::histogram::Histogram;
use super::layout::BinMeaning;
use super::memory::FilmMemory;
use super::store::Store;
use crate::device::backend::Backend;
use crate::device::cpu::zeroed_bins;
use crate::error::Result;
use crate::model::PixelRect;

/// About this many bins cross to or from a device at a time.
const BAND_BINS: u32 = 1 << 18;

pub struct Accumulator {
    /// The subsamples that it covers, on the grid of the whole image.
    pub area: PixelRect,
    pub meaning: BinMeaning,
    /// As [`Histogram::samples`].
    pub samples: f64,
    /// One for each device that adds to it, or none before the first does. It is their sum.
    stores: Vec<Store>,
}

impl Accumulator {
    /// It is empty, and takes no memory yet.
    pub fn new(area: PixelRect, meaning: BinMeaning) -> Self {
        Self { area, meaning, samples: 0.0, stores: Vec::new() }
    }

    /// For wide bins that serve one tile, in memory that the next tile uses again.
    pub fn for_tile(area: PixelRect, meaning: BinMeaning, backend: &Backend) -> Result<Self> {
        Ok(Self { area, meaning, samples: 0.0, stores: vec![Store::new(backend, area, meaning, true)?] })
    }

    pub fn bytes(&self) -> u64 {
        self.area.area() as u64 * self.meaning.layout.bytes() as u64
    }

    /// False once a GPU that holds some of it has failed.
    pub fn is_sound(&self) -> bool {
        self.stores.iter().filter_map(Store::on_gpu).all(|store| store.gpu.is_sound())
    }

    pub fn is_dark(&self) -> bool {
        self.stores.iter().all(Store::is_dark)
    }

    /// A store on each of `backends`, to add samples to. Sums that lie elsewhere move to the first.
    pub fn stores_on(&mut self, backends: &[Backend]) -> Result<&mut [Store]> {
        if !self.stores.iter().zip(backends).all(|(store, backend)| store.is_on(backend)) {
            self.gather_on(&backends[0])?;
        }
        for backend in backends.iter().skip(self.stores.len()) {
            self.stores.push(Store::new(backend, self.area, self.meaning, false)?);
        }
        Ok(&mut self.stores[..backends.len()])
    }

    /// Joins all its sums in one store on `backend`, which [`Self::cut`] needs.
    pub fn gather_on(&mut self, backend: &Backend) -> Result<()> {
        if !self.stores.first().is_some_and(|store| store.is_on(backend)) {
            self.stores.insert(0, Store::new(backend, self.area, self.meaning, false)?);
        }
        if self.stores.len() > 1 {
            let mut bins = Vec::new();
            for band in self.bands() {
                self.read(band, &mut bins)?;
                self.write(band, &bins)?;
            }
            self.stores.truncate(1);
        }
        Ok(())
    }

    /// Waits until all that was added is really there.
    pub fn settle(&self) -> Result<()> {
        for store in self.stores.iter().filter_map(Store::on_gpu) {
            store.settle()?;
        }
        Ok(())
    }

    /// The histogram of `area`, on a grid whose cells are squares of `merged`² subsamples. Beyond the accumulator's
    /// area, its outermost subsamples are repeated. It must have been [gathered](Self::gather_on) on `backend`.
    pub fn cut(&self, area: PixelRect, merged: u32, backend: &Backend) -> Result<Histogram> {
        if let Some(store) = self.stores[0].on_gpu() {
            let histogram = self.histogram(area, store.cut(area, merged)?);
            let lit_boxes = store.boxes().filter(|_| merged == 1);
            return Ok(Histogram { units: store.units(), lit_boxes, ..histogram });
        }
        let mut bins = match backend {
            Backend::Cpu(cpu) => cpu.scratch(area.area())?,
            _ => zeroed_bins(area.area())?.into(),
        };
        self.stores[0].cut(self.area, area, merged, &mut bins)?;
        Ok(self.histogram(area, FilmMemory::Host(bins)))
    }

    /// The histogram of all of an accumulator [for a tile](Self::for_tile), with no copy.
    pub fn into_histogram(mut self) -> Histogram {
        match self.stores.remove(0) {
            Store::Wide(bins) => self.histogram(self.area, FilmMemory::Host(bins)),
            Store::Gpu(store) => {
                Histogram { lit_boxes: store.boxes(), ..self.histogram(self.area, store.into_bins()) }
            }
            Store::Packed(_) => unreachable!("a tile has wide bins"),
        }
    }

    fn histogram(&self, area: PixelRect, bins: FilmMemory<Bin>) -> Histogram {
        let BinMeaning { content, layout, calibration } = self.meaning;
        let units = layout.units();
        Histogram { area, content, units, samples: self.samples, calibration, bins, lit_boxes: None }
    }

    /// Shows `take` each band of rows from the top, and its bins in the units of the layout.
    pub fn save(&self, mut take: impl FnMut(PixelRect, &mut [Bin]) -> Result<()>) -> Result<()> {
        let mut bins = Vec::new();
        for band in self.bands() {
            self.read(band, &mut bins)?;
            take(band, &mut bins)?;
        }
        Ok(())
    }

    /// Fills an empty accumulator on `backend`. `fill` gets zeros for each band, and is otherwise as for [`Self::save`].
    pub fn load(
        &mut self,
        backend: &Backend,
        mut fill: impl FnMut(PixelRect, &mut [Bin]) -> Result<()>,
    ) -> Result<()> {
        self.gather_on(backend)?;
        let mut bins = Vec::new();
        for band in self.bands() {
            bins.clear();
            bins.resize(band.area(), [0; 4]);
            fill(band, &mut bins)?;
            self.write(band, &bins)?;
        }
        Ok(())
    }

    fn bands(&self) -> impl Iterator<Item = PixelRect> + use<> {
        self.area.bands((BAND_BINS / self.area.width).max(1))
    }

    fn first_bin_of(&self, band: PixelRect) -> usize {
        (band.top - self.area.top) as usize * self.area.width as usize
    }

    /// Makes `bins` the sum of all the stores in `band`.
    fn read(&self, band: PixelRect, bins: &mut Vec<Bin>) -> Result<()> {
        bins.clear();
        bins.resize(band.area(), [0; 4]);
        let Some((first, others)) = self.stores.split_first() else { return Ok(()) };
        first.read(self.first_bin_of(band), bins)?;
        for store in others {
            let mut more = vec![[0; 4]; band.area()];
            store.read(self.first_bin_of(band), &mut more)?;
            for (bin, other) in bins.iter_mut().zip(&more) {
                self.meaning.content.add(bin, other);
            }
        }
        Ok(())
    }

    fn write(&mut self, band: PixelRect, bins: &[Bin]) -> Result<()> {
        let first = self.first_bin_of(band);
        self.stores[0].write(first, bins)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::film::bins::BinContent;
    use crate::film::histogram::Calibration;
    use crate::film::layout::BinLayout;
    use crate::random::Random;

    const CALIBRATION: Calibration =
        Calibration { exposure: None, full_density: 1.0, depth_unit: 1.0, repeats: 1.0 };

    /// Sums of any size up to 2^56, in the bins of the few rows that are lit.
    fn sums_at(place: usize, meaning: BinMeaning) -> Bin {
        let mut random = Random::new(place as u64);
        if meaning.content == BinContent::Nearest {
            return [random.bits() >> 32, 0, 0, 0];
        }
        let weight = (random.bits() >> (22 + random.below(42))) + 1;
        let colors = if meaning.content.has_colors() { weight } else { 0 };
        let factor = u64::from(meaning.layout.common_factor(meaning.content));
        [weight, colors, colors / 3, colors / 1000].map(|sum| sum * factor)
    }

    #[test]
    fn sums_are_loaded_moved_cut_and_saved_alike_on_the_host_and_across_a_gpus_strips() {
        const STRIP_BYTES: usize = 1 << 21;
        let host = Backend::cpu();
        let gpu = Backend::gpu_with(|gpu| gpu.strip_bytes = STRIP_BYTES);
        for (content, layout) in [
            (BinContent::Light, BinLayout::Wide),
            (BinContent::FlameColors, BinLayout::Packed { is_opaque: true }),
            (BinContent::Hits, BinLayout::Packed { is_opaque: false }),
            (BinContent::Nearest, BinLayout::Packed { is_opaque: true }),
        ] {
            // The first strip ends two rows above the lower edge.
            let meaning = BinMeaning { content, layout, calibration: CALIBRATION };
            let height = (STRIP_BYTES / layout.bytes() / 3000) as u32 + 3;
            let area = PixelRect { left: -6, top: -6, width: 3000, height };
            let first_lit = area.area() - 8 * 3000;
            let expected = |place| if place >= first_lit { sums_at(place, meaning) } else { [0; 4] };
            let mut sums = Accumulator::new(area, meaning);
            let mut place = 0..;
            let loaded = sums.load(&host, |_, bins| {
                bins.fill_with(|| expected(place.next().unwrap()));
                Ok(())
            });
            loaded.unwrap();

            let past_corner = PixelRect { left: 2980, top: height as i32 - 16, width: 21, height: 15 };
            let coarse = PixelRect { left: 1, top: height as i32 / 3 - 6, width: 990, height: 4 };
            let merged = if content == BinContent::Nearest { 1 } else { 3 };
            let mut cuts = Vec::new();
            for backend in [&host, &gpu] {
                sums.gather_on(backend).unwrap();
                for histogram in
                    [sums.cut(past_corner, 1, backend).unwrap(), sums.cut(coarse, merged, backend).unwrap()]
                {
                    let factor = u64::from(layout.units().hit / histogram.units.hit);
                    let bins = histogram.bins.read(<[Bin]>::to_vec).unwrap();
                    cuts.push(bins.into_iter().map(|bin| bin.map(|sum| sum * factor)).collect::<Vec<_>>());
                }
            }
            assert!(cuts[..2] == cuts[2..], "{meaning:?}");
            assert_eq!(cuts[0].last(), Some(&expected(area.area() - 1)));

            let mut place = 0..;
            let saved = sums.save(|_, bins| {
                assert!(bins.iter().all(|bin| *bin == expected(place.next().unwrap())), "{meaning:?}");
                Ok(())
            });
            saved.unwrap();
            assert_eq!(place.start, area.area());
        }
    }
}
