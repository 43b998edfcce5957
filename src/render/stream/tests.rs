use std::fs;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use tempfile::{TempDir, tempdir};

use super::*;
use crate::device::backend::Backend;
use crate::device::failure::Devices;
use crate::error::{Error, ErrorKind};
use crate::film::Film;
use crate::film::bins::{BinContent, BinUnits};
use crate::film::histogram::{Calibration, Histogram};
use crate::methods::integrator::{Integrator, Needs, TileOrder};
use crate::methods::job::{Job, Product};
use crate::model::{Device, Scene, Settings};
use crate::output::spec::FileKind;
use crate::render::image_spec::image_spec;
use crate::render::painters::{Integrators, Opener, PaintOrder};
use crate::render::tiling::Tiling;
use crate::render::work::Identity;

const SIZE: [u32; 2] = [301, 157];

/// A render whose pixels hold their columns and rows.
#[derive(Default)]
struct Trial {
    /// With none, it is on the CPU.
    gpus: usize,
    /// The last device fails on a larger tile.
    most_area: Option<usize>,
    /// Each tile that was begun, after the number of its device.
    painted: Mutex<Vec<(usize, PixelRect)>>,
}

/// One device's part in a [`Trial`].
struct Coordinates<'a> {
    trial: &'a Trial,
    number: usize,
    backend: Backend,
}

fn coordinates(tile: PixelRect) -> impl Iterator<Item = u64> {
    let rows = tile.top as u64..tile.top as u64 + u64::from(tile.height);
    rows.flat_map(move |y| (0..u64::from(tile.width)).map(move |x| y << 16 | (tile.left as u64 + x)))
}

fn is_whole(image: &[u8]) -> bool {
    coordinates(PixelRect::of_size(SIZE)).flat_map(u64::to_le_bytes).eq(image.iter().copied())
}

/// A pixel costs more the further right it lies.
fn cost_of(tile: PixelRect) -> f64 {
    tile.area() as f64 * tile.window().center().x
}

impl Integrator for Coordinates<'_> {
    fn needs(&self) -> Needs {
        Needs { bytes_per_subsample: 32, ..Needs::default() }
    }

    fn cost(&self, tile: PixelRect) -> f64 {
        cost_of(tile)
    }

    fn film(
        &mut self,
        _: usize,
        &TileOrder { tile, .. }: &TileOrder,
        _: &dyn Monitor,
    ) -> Result<Option<Film>> {
        if let Some(gpu) = self.backend.gpu() {
            if self.number + 1 == self.trial.gpus
                && self.trial.most_area.is_some_and(|most| tile.area() > most)
            {
                return Err(gpu.queue().fail("out of memory"));
            }
            // Tiles take uneven times.
            std::thread::sleep(Duration::from_millis(tile.left as u64 % 3));
        }
        self.trial.painted.lock().unwrap().push((self.number, tile));
        Ok(Some(Film::Histogram(Histogram {
            area: tile,
            content: BinContent::Hits,
            units: BinUnits::WIDE,
            samples: 1.0,
            calibration: Calibration { exposure: None, full_density: 1.0, depth_unit: 1.0, repeats: 1.0 },
            bins: coordinates(tile).map(|hits| [hits, 0, 0, 0]).collect::<Vec<_>>().into(),
            lit_boxes: None,
        })))
    }
}

impl Trial {
    fn stream(
        &self,
        identity: &str,
        tiling: &Tiling,
        sink: RowConsumer,
        monitor: &dyn Monitor,
    ) -> Result<()> {
        let settings = Settings::default().size(SIZE[0], SIZE[1]);
        let job = Job::new(&Scene::load("sierpinski")?, &settings, Product::Values, &())?;
        let spec = image_spec(&job, FileKind::Npy)?;
        let device = if self.gpus == 0 { Device::Cpu } else { Device::Gpu };
        let mut devices =
            Devices::new((0..self.gpus.max(1)).map(|_| Ok(Backend::open(device))).collect(), false, &())?;
        let opener: Opener = Box::new(|devices, _| {
            let mut integrators: Integrators = Vec::new();
            for (number, backend) in devices.backends().iter().cloned().enumerate() {
                integrators.push(Box::new(Coordinates { trial: self, number, backend }));
            }
            Ok(integrators)
        });
        let mut painters =
            Painters::open_with(PaintOrder::new(&job, &spec, tiling), &mut devices, opener, monitor)?;
        let Some(folder) = &tiling.work else { return painters.stream(sink, monitor) };
        let identity = Identity { text: identity.into(), revision: 0 };
        let work = WorkFolder::open(folder, &identity, spec.format, painters.grid()?)?;
        match tiling.shard {
            Some(shard) => painters.do_shard(&work, shard, monitor),
            None => painters.stream_through(&work, sink, monitor),
        }
    }

    /// Checks the image, unless it is a shard, and returns the tiles that were painted for it.
    fn render(&self, identity: &str, tiling: &Tiling, monitor: &dyn Monitor) -> Result<Vec<PixelRect>> {
        let mut image = Vec::new();
        let collect = &mut |rows: &[u8]| {
            image.extend_from_slice(rows);
            Ok(())
        };
        self.stream(identity, tiling, collect, monitor)?;
        assert!(tiling.shard.is_some() || is_whole(&image), "{tiling:?}");
        Ok(self.painted.lock().unwrap().iter().map(|&(_, tile)| tile).collect())
    }

    fn begun(&self) -> usize {
        self.painted.lock().unwrap().len()
    }
}

fn render(tiling: &Tiling) -> Result<Vec<PixelRect>> {
    Trial::default().render("seed = 1", tiling, &())
}

/// Fifteen tiles.
fn kept_in(folder: &TempDir) -> Tiling {
    Tiling { tile: Some(64), work: Some(folder.path().into()), ..Tiling::default() }
}

/// Notes the progress, and cancels after this many reports.
struct Watcher(Mutex<Vec<f64>>, usize);

impl Monitor for Watcher {
    fn progress(&self, fraction: f64) {
        self.0.lock().unwrap().push(fraction);
    }

    fn is_cancelled(&self) -> bool {
        self.0.lock().unwrap().len() >= self.1
    }
}

#[test]
fn any_tiling_gives_the_image() {
    for (tile, count) in [(None, 1), (Some(7), 43 * 23), (Some(157), 2), (Some(300), 2), (Some(u32::MAX), 1)]
    {
        assert_eq!(render(&Tiling { tile, ..Tiling::default() }).unwrap().len(), count);
        let folder = tempdir().unwrap();
        let count = if tile.is_none() { 6 } else { count };
        assert_eq!(render(&Tiling { tile, ..kept_in(&folder) }).unwrap().len(), count);
    }
}

#[test]
fn tiles_shrink_to_the_memory_or_the_render_is_refused() {
    // Half of 1 MiB holds 80 x 80 x 40 + 80 x 301 x 8 bytes, and not the same with 96.
    let tiling = Tiling { tile: Some(300), memory: Some(1 << 20), ..Tiling::default() };
    assert_eq!(render(&tiling).unwrap()[0].width, 80);
    let message = render(&Tiling { memory: Some(1000), ..tiling }).unwrap_err().to_string();
    assert!(message.contains("‹memory = 1M›"), "{message}");
}

#[test]
fn progress_follows_the_cost() {
    let watcher = Watcher(Mutex::default(), usize::MAX);
    Trial::default().render("", &Tiling { tile: Some(200), ..Tiling::default() }, &watcher).unwrap();
    let [first, last] = watcher.0.into_inner().unwrap()[..] else { panic!("not two tiles") };
    assert!((first - (200.0f64 / 301.0).powi(2)).abs() < 1e-12 && (last - 1.0).abs() < 1e-12);
}

#[test]
fn a_failing_device_gets_smaller_tiles_and_is_then_reported() {
    let attempt = |most| {
        Trial { gpus: 1, most_area: Some(most), ..Trial::default() }.render("", &Tiling::default(), &())
    };
    assert_eq!(attempt(20_000).unwrap().len(), 3);
    assert_eq!(attempt(0).unwrap_err().kind(), ErrorKind::Device);
}

#[test]
fn a_cancelled_render_goes_on_from_its_tiles_at_their_size() {
    let folder = tempdir().unwrap();
    let stopped = Trial::default().render("seed = 1", &kept_in(&folder), &Watcher(Mutex::default(), 4));
    assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(render(&Tiling { tile: Some(100), ..kept_in(&folder) }).unwrap().len(), 11);
    assert_eq!(render(&kept_in(&folder)).unwrap().len(), 0);
}

#[test]
fn only_damaged_tiles_are_painted_again() {
    let folder = tempdir().unwrap();
    let tiles = render(&kept_in(&folder)).unwrap();
    let path = folder.path().join("r0001-c0002.tile");
    let sound = fs::read(&path).unwrap();
    let mut flipped = sound.clone();
    flipped[sound.len() / 2] ^= 1;
    let neighbour = fs::read(folder.path().join("r0001-c0001.tile")).unwrap();
    for damaged in [&sound[..sound.len() - 1], &sound[..4], &[], &flipped, &vec![0; sound.len()], &neighbour]
    {
        fs::write(&path, damaged).unwrap();
        assert_eq!(render(&kept_in(&folder)).unwrap(), [tiles[7]]);
    }
}

#[test]
fn a_folder_that_is_not_this_renders_is_refused() {
    let folder = tempdir().unwrap();
    let refusal =
        |identity| Trial::default().render(identity, &kept_in(&folder), &()).unwrap_err().to_string();
    render(&kept_in(&folder)).unwrap();
    assert!(refusal("seed = 2").contains("it has `seed = 1`, and this render `seed = 2`"));
    let manifest = folder.path().join("fernery-work.toml");
    let text = fs::read_to_string(&manifest).unwrap();
    for (changed, words) in [
        ("version = 2".into(), "newer fernery"),
        (text.replace("tile = 64", "tile = 0"), "damaged"),
        (text[..20].into(), "damaged"),
    ] {
        fs::write::<_, String>(&manifest, changed).unwrap();
        assert!(refusal("seed = 1").contains(words));
    }
    fs::remove_file(manifest).unwrap();
    assert!(refusal("seed = 1").contains("not a work folder"));
}

#[test]
fn shards_that_start_at_once_agree_and_divide_the_cost() {
    for _ in 0..10 {
        let folder = tempdir().unwrap();
        let costs = std::thread::scope(|scope| {
            let shards = [0, 1, 2].map(|index| {
                let tiling =
                    Tiling { tile: Some(32 + index as u32), shard: Some((index, 3)), ..kept_in(&folder) };
                scope.spawn(move || render(&tiling).unwrap())
            });
            shards.map(|shard| shard.join().unwrap().iter().map(|&tile| cost_of(tile)).sum())
        });
        let third = cost_of(PixelRect::of_size(SIZE)) / 3.0;
        assert!(costs.iter().all(|cost: &f64| (cost / third - 1.0).abs() < 0.02), "{costs:?}");
        assert_eq!(render(&kept_in(&folder)).unwrap().len(), 0);
    }
}

/// Fifty tiles, in rows of ten.
fn in_small_tiles() -> Tiling {
    Tiling { tile: Some(32), ..Tiling::default() }
}

#[test]
fn devices_divide_the_tiles_and_go_on_while_rows_are_written() {
    let trial = Trial { gpus: 2, ..Trial::default() };
    let mut image = Vec::new();
    let sink = &mut |rows: &[u8]| {
        // The first row of tiles is not written until the devices have begun all of the second.
        let deadline = Instant::now() + Duration::from_secs(60);
        while trial.begun() < 20 {
            assert!(Instant::now() < deadline, "the devices wait for the writer");
            std::thread::yield_now();
        }
        assert!(!image.is_empty() || trial.begun() < 30, "the devices run ahead without limit");
        image.extend_from_slice(rows);
        Ok(())
    };
    trial.stream("", &in_small_tiles(), sink, &()).unwrap();
    let by_first = trial.painted.lock().unwrap().iter().filter(|(number, _)| *number == 0).count();
    assert!((1..50).contains(&by_first) && trial.begun() == 50);
    assert!(is_whole(&image));
}

#[test]
fn devices_run_ahead_only_as_far_as_the_memory_allows() {
    // Two tiles of 32 x 32 x 40 bytes and a row of 32 x 301 x 8 leave no room in half of this.
    let tiling = Tiling { memory: Some(320_000), ..in_small_tiles() };
    let trial = Trial { gpus: 2, ..Trial::default() };
    let mut written = 0;
    let check = &mut |_: &[u8]| {
        written += 10;
        std::thread::sleep(Duration::from_millis(10));
        assert!(trial.begun() <= written + 1);
        Ok(())
    };
    trial.stream("", &tiling, check, &()).unwrap();
}

#[test]
fn a_failure_of_the_writer_ends_all_threads() {
    let trial = Trial { gpus: 2, ..Trial::default() };
    let full = trial.stream("", &in_small_tiles(), &mut |_| Err(Error::new("full")), &());
    assert_eq!(full.unwrap_err().to_string(), "full");
}

#[test]
fn the_tiles_of_a_device_that_always_fails_go_to_the_other() {
    let trial = Trial { gpus: 2, most_area: Some(0), ..Trial::default() };
    assert!(trial.render("", &in_small_tiles(), &()).unwrap().len() >= 50);
}
