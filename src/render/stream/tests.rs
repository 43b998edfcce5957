use std::fs;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use tempfile::{TempDir, tempdir};

use super::*;
use crate::error::ErrorKind;
use crate::film::pending::PendingPixels;
use crate::film::pixels::{Channels, PixelFormat, SampleType};

const SIZE: [u32; 2] = [301, 157];
const FORMAT: PixelFormat = PixelFormat { channels: Channels::Gray, sample: SampleType::U64 };

/// Paints each pixel with its own column and row, and notes what it was asked for.
#[derive(Default)]
struct Coordinates {
    painted: Vec<PixelRect>,
    /// The device fails on a larger tile.
    most_area: Option<usize>,
}

fn coordinates(tile: PixelRect) -> Vec<u8> {
    let row = |y| (0..tile.width as i32).flat_map(move |x| [tile.left + x, tile.top + y]);
    (0..tile.height as i32).flat_map(row).flat_map(i32::to_le_bytes).collect()
}

impl TileSource for Coordinates {
    fn begin(&mut self, tile: PixelRect, _: &dyn Monitor) -> Result<PendingPixels> {
        if self.most_area.is_some_and(|most| tile.area() > most) {
            return Err(Error::of_kind(ErrorKind::Device, "out of device memory"));
        }
        self.painted.push(tile);
        Ok(PendingPixels::Ready(coordinates(tile)))
    }

    /// A pixel costs more the further right it lies.
    fn cost(&self, tile: PixelRect) -> f64 {
        tile.area() as f64 * tile.window().center().x
    }

    fn bytes_per_pixel(&self) -> usize {
        32
    }

    fn preferred_tile(&self) -> u32 {
        2048
    }
}

impl Coordinates {
    /// Checks the image, unless it is a shard, and returns the tiles that were painted for it.
    fn render(mut self, identity: &str, tiling: &Tiling, monitor: &dyn Monitor) -> Result<Vec<PixelRect>> {
        let mut image = Vec::new();
        let mut collect = |rows: &[u8]| {
            image.extend_from_slice(rows);
            Ok(())
        };
        let sink = tiling.shard.is_none().then_some(&mut collect as RowConsumer);
        let identity = Identity { text: identity.into(), revision: 0 };
        stream(
            std::slice::from_mut(&mut self),
            &ImageSpec::plain(SIZE, FORMAT),
            &identity,
            tiling,
            sink,
            monitor,
        )?;
        assert!(tiling.shard.is_some() || image == coordinates(PixelRect::of_size(SIZE)), "{tiling:?}");
        Ok(self.painted)
    }
}

fn render(tiling: &Tiling) -> Result<Vec<PixelRect>> {
    Coordinates::default().render("seed = 1", tiling, &())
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
    Coordinates::default().render("", &Tiling { tile: Some(200), ..Tiling::default() }, &watcher).unwrap();
    let [first, last] = watcher.0.into_inner().unwrap()[..] else { panic!("not two tiles") };
    assert!((first - (200.0f64 / 301.0).powi(2)).abs() < 1e-12 && (last - 1.0).abs() < 1e-12);
}

#[test]
fn a_failing_device_gets_smaller_tiles_and_is_then_reported() {
    let attempt =
        |most| Coordinates { most_area: Some(most), painted: vec![] }.render("", &Tiling::default(), &());
    assert_eq!(attempt(20_000).unwrap().len(), 4);
    assert_eq!(attempt(0).unwrap_err().kind(), ErrorKind::Device);
}

#[test]
fn a_cancelled_render_goes_on_from_its_tiles_at_their_size() {
    let folder = tempdir().unwrap();
    let stopped = Coordinates::default().render("seed = 1", &kept_in(&folder), &Watcher(Mutex::default(), 4));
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
        |identity| Coordinates::default().render(identity, &kept_in(&folder), &()).unwrap_err().to_string();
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
fn shards_that_start_at_once_agree_and_share_the_cost() {
    for _ in 0..10 {
        let folder = tempdir().unwrap();
        let costs = std::thread::scope(|scope| {
            let shards = [0, 1, 2].map(|index| {
                let tiling =
                    Tiling { tile: Some(32 + index as u32), shard: Some((index, 3)), ..kept_in(&folder) };
                scope.spawn(move || render(&tiling).unwrap())
            });
            shards.map(|shard| {
                shard.join().unwrap().iter().map(|&tile| Coordinates::default().cost(tile)).sum()
            })
        });
        let third = Coordinates::default().cost(PixelRect::of_size(SIZE)) / 3.0;
        assert!(costs.iter().all(|cost: &f64| (cost / third - 1.0).abs() < 0.02), "{costs:?}");
        assert_eq!(render(&kept_in(&folder)).unwrap().len(), 0);
    }
    assert_eq!(
        render(&Tiling { shard: Some((0, 2)), ..Tiling::default() }).unwrap_err().kind(),
        ErrorKind::Usage
    );
}

/// A source whose tiles take uneven times, and which counts those that have been begun.
struct Device<'a> {
    begun: &'a AtomicUsize,
    own: Coordinates,
}

impl TileSource for Device<'_> {
    fn begin(&mut self, tile: PixelRect, monitor: &dyn Monitor) -> Result<PendingPixels> {
        self.begun.fetch_add(1, Ordering::SeqCst);
        std::thread::sleep(Duration::from_millis(tile.left as u64 % 3));
        self.own.begin(tile, monitor)
    }

    fn works_beside_host(&self) -> bool {
        true
    }

    fn cost(&self, tile: PixelRect) -> f64 {
        self.own.cost(tile)
    }

    fn bytes_per_pixel(&self) -> usize {
        32
    }

    fn preferred_tile(&self) -> u32 {
        32
    }
}

/// Streams 50 tiles in rows of 10 from two devices. `sink` also gets the count of the tiles begun.
fn stream_from_two(
    tiling: &Tiling,
    most_area: Option<usize>,
    mut sink: impl FnMut(&[u8], &AtomicUsize) -> Result<()>,
) -> Result<[usize; 2]> {
    let begun = AtomicUsize::new(0);
    let mut sources =
        [0, 1].map(|_| Device { begun: &begun, own: Coordinates { most_area, painted: vec![] } });
    let spec = ImageSpec::plain(SIZE, FORMAT);
    stream(&mut sources, &spec, &Identity::default(), tiling, Some(&mut |rows| sink(rows, &begun)), &())?;
    Ok(sources.map(|source| source.own.painted.len()))
}

#[test]
fn devices_share_the_tiles_and_go_on_while_rows_are_written() {
    let mut image = Vec::new();
    let painted = stream_from_two(&Tiling::default(), None, |rows, begun| {
        // The first row of tiles is not written until the devices have begun all of the second.
        let deadline = Instant::now() + Duration::from_secs(60);
        while begun.load(Ordering::SeqCst) < 20 {
            assert!(Instant::now() < deadline, "the devices wait for the writer");
            std::thread::yield_now();
        }
        assert!(
            !image.is_empty() || begun.load(Ordering::SeqCst) < 30,
            "the devices run ahead without limit"
        );
        image.extend_from_slice(rows);
        Ok(())
    });
    let [first, second] = painted.unwrap();
    assert!(first > 0 && second > 0 && first + second == 50);
    assert!(image == coordinates(PixelRect::of_size(SIZE)));
}

#[test]
fn devices_run_ahead_only_as_far_as_the_memory_allows() {
    // Two tiles of 32 x 32 x 40 bytes and a row of 32 x 301 x 8 leave no room in half of this.
    let tiling = Tiling { memory: Some(320_000), ..Tiling::default() };
    let mut written = 0;
    let check = |_: &[u8], begun: &AtomicUsize| {
        written += 10;
        std::thread::sleep(Duration::from_millis(10));
        assert!(begun.load(Ordering::SeqCst) <= written + 1);
        Ok(())
    };
    stream_from_two(&tiling, None, check).unwrap();
}

#[test]
fn a_failure_of_the_writer_or_of_a_device_ends_all_threads() {
    let full = stream_from_two(&Tiling::default(), None, |_, _| Err(Error::new("full")));
    assert_eq!(full.unwrap_err().to_string(), "full");
    assert_eq!(
        stream_from_two(&Tiling::default(), Some(0), |_, _| Ok(())).unwrap_err().kind(),
        ErrorKind::Device
    );
}
