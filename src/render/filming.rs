//! Fills a film of the whole image: from its file, and then with samples until there are enough, the time
//! is up, or the user stops it.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::film_file::{self, FilmFile};
use super::memory_film::MemoryFilm;
use super::round::{Devices, Round, SliceMonitor};
use crate::device::backend::Backend;
use crate::error::{Error, ErrorKind, Result, bail};
use crate::files::pending::PendingFile;
use crate::film::bins::{Bin, BinContent};
use crate::film::kept::{KeptFilm, KeptLayer};
use crate::methods::job::{Job, Product, warn_of_empty_view};
use crate::model::{Layer, MAX_SAMPLES, Scene, Settings, Style, View};
use crate::monitor::Monitor;
use crate::output::memory::film_memory;
use crate::random::derive_seed;

/// Pixels of border beyond what the first filter needs, so that a wider one can be tried later.
const SPARE_BORDER: u32 = 6;
/// The most samples in a round, unless the image is so large that it gets `ROUND_SAMPLES_A_BIN`. Each slice
/// plans its whole round again, so rounds must not be far longer than slices.
const ROUND_SAMPLES: u64 = 1 << 29;
const ROUND_SAMPLES_A_BIN: u64 = 32;
/// The reference walks a round from its start for each slice, so its rounds are one short slice each.
const REFERENCE_ROUND: u64 = 1 << 22;
const FIRST_SLICE: f64 = 1e6;
const SLICE_GROWTH: f64 = 8.0;
/// A slice lasts this long, or `SLICE_OVER_QUICKEST` times the quickest one, which is mostly overhead.
const SLICE_SECONDS: f64 = 0.5;
const SLICE_OVER_QUICKEST: f64 = 4.0;
/// A long walk is saved this often, so that a crash loses little.
const SAVING_INTERVAL: Duration = Duration::from_secs(300);

/// Asks that a render of the chaos game keep its sums, or go on for a time.
#[derive(Clone, Debug, Default)]
pub struct Filming {
    pub file: Option<PathBuf>,
    /// In place of a file.
    pub memory: Option<MemoryFilm>,
    pub time: Option<Duration>,
}

impl Filming {
    pub fn is_wanted(&self) -> bool {
        self.file.is_some() || self.memory.is_some() || self.time.is_some()
    }
}

/// The samples in a picture, and how many of them were walked for it now.
#[derive(Clone, Copy, Debug)]
pub struct FilmReport {
    pub samples: u64,
    pub walked: u64,
}

/// A film that is being filled.
pub struct Filler<'a> {
    filming: &'a Filming,
    began: Instant,
    /// The job whose sums serve the most pictures: in colour, wherever colours come with the hits.
    job: Job,
    /// Whether the caller, and not only the scene, names a number of samples.
    is_count_given: bool,
    film: Option<KeptFilm>,
    /// What the process may use beside the film.
    memory_left: u64,
}

impl<'a> Filler<'a> {
    /// Reads the film's file, if there is one, and refuses one of another job. `product` is what will be made of it.
    pub fn new(
        filming: &'a Filming,
        scene: &Scene,
        given: &Settings,
        product: Product,
        memory: u64,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let began = Instant::now();
        let file = filming.file.as_deref().filter(|path| path.exists()).map(FilmFile::open).transpose()?;
        let mut held = filming.memory.as_ref().map(MemoryFilm::lock);
        // What the film was made for. That of a file has no sums yet.
        let earlier = match (&file, held.as_deref()) {
            (Some(file), _) => Some((&file.film, &file.scene)),
            (None, Some(Some((film, scene)))) => Some((film, scene)),
            _ => None,
        };
        let style = given.style.or(scene.settings.style).unwrap_or_default();
        // A solid's film has depths in place of hits.
        let needs_hits = (product == Product::Values || style != Style::Color)
            && scene.layers.iter().any(|layer| layer.system.dim() == 3);
        let settings = Settings {
            style: Some(if needs_hits { Style::Density } else { Style::Color }),
            supersample: given.supersample.or(earlier.map(|(film, _)| film.supersample)),
            ..given.clone()
        };
        let mut job = Job::new(scene, &settings, Product::Picture, monitor)?;
        if job.is_framed_by_light {
            // Masks and arrays show the whole attractor. A film that exists keeps whichever view it has.
            let is_toned = product == Product::Picture && style != Style::Mask;
            if !earlier.map_or(is_toned, |(film, _)| is_same_view(&film.view, &job.view)) {
                job = Job::new(scene, &Settings { zoom: Some(1.0), ..settings }, Product::Picture, monitor)?;
            }
        }
        let supersample = job.filter().supersample;
        let needed = (0..scene.layers.len()).map(|layer| job.film_border(layer)).max().unwrap_or(0);
        let border = earlier.map_or(needed + SPARE_BORDER * supersample, |(film, _)| film.border);
        job.kept_border = Some(border);
        if let Some((film, scene)) = earlier {
            check_same_job(film, scene, &job, filming.file.as_deref())?;
        }
        let bins = job.view.size.map(|side| u64::from(side) * u64::from(supersample) + 2 * u64::from(border));
        let bytes =
            bins[0].saturating_mul(bins[1]).saturating_mul((scene.layers.len() * size_of::<Bin>()) as u64);
        if bytes > film_memory(memory) {
            bail!(Memory =>
                "‹film› and ‹time› hold the sums of the whole image, which take {} MiB of memory here; raise ‹memory›, or use ‹work› for a picture this large",
                bytes.div_ceil(1 << 20)
            );
        }
        let is_count_given = given.samples.is_some() || given.quality.is_some();
        let film = file.map(FilmFile::read).transpose()?.or_else(|| Some(held.as_mut()?.take()?.0));
        Ok(Self { filming, began, job, is_count_given, film, memory_left: memory - bytes })
    }

    /// `given`, with what the film has settled.
    pub fn settled(&self, given: &Settings) -> Settings {
        let Settings { size, frame, zoom, supersample, .. } = *self.job.settings();
        Settings { size, frame, zoom, supersample, ..given.clone() }
    }

    /// Walks what is missing, and saves the film.
    pub fn fill(
        mut self,
        backends: &mut Vec<Backend>,
        may_use_cpu: bool,
        monitor: &dyn Monitor,
    ) -> Result<(KeptFilm, FilmReport)> {
        let is_timed = self.filming.time.is_some();
        let mut film = match self.film.take() {
            Some(film)
                if !is_timed
                    && (!self.is_count_given
                        || self.job.settings().samples.is_some_and(|wanted| wanted <= film.samples)) =>
            {
                let report = FilmReport { samples: film.samples, walked: 0 };
                return Ok((film, report));
            }
            film => film,
        };
        let mut devices = Devices { backends, may_use_cpu, memory: film_memory(self.memory_left) };
        let whole = Round::new(&self.job, &mut devices, monitor)?;
        let wanted = if is_timed && !self.is_count_given && whole.samples() > 0 {
            MAX_SAMPLES
        } else {
            whole.samples()
        };
        let layers = whole.without_bins();
        drop(whole);
        if film.as_ref().is_some_and(|film| {
            film.samples < wanted
                && film.layers.iter().zip(&layers).any(|(own, other)| own.units != other.units)
        }) {
            bail!(
                "the film was begun on a device that sums this code in other units; use ‹device = reference› for all of its samples or for none"
            );
        }
        let mut film = film.take().unwrap_or_else(|| self.blank(layers));
        let held = film.samples;
        if held < wanted {
            // A path that cannot be written fails before the work.
            self.filming.file.as_deref().map(PendingFile::create).transpose()?;
            self.walk(&mut film, wanted, &mut devices, monitor)?;
            if film.layers.iter().all(|layer| layer.bins.iter().all(|bin| bin[0] == 0)) {
                warn_of_empty_view(monitor);
            }
            self.save(&film)?;
        }
        if let Some(path) = self.filming.file.as_ref().filter(|_| monitor.is_cancelled()) {
            let message = format!(
                "interrupted; {} keeps {} samples. Run the command again with ‹samples› or ‹time› to add more, or with neither to draw them",
                path.display(),
                film.samples
            );
            return Err(Error::of_kind(ErrorKind::Cancelled, message));
        }
        let report = FilmReport { samples: film.samples, walked: film.samples - held };
        Ok((film, report))
    }

    fn blank(&self, layers: Vec<KeptLayer>) -> KeptFilm {
        let view = self.job.view;
        let supersample = self.job.filter().supersample;
        let border = self.job.film_border(0);
        let count = view.rect().refined(supersample, border).area();
        let blank = |layer: KeptLayer| KeptLayer { samples: 0.0, bins: vec![[0; 4]; count], ..layer };
        KeptFilm {
            view,
            supersample,
            border,
            samples: 0,
            rounds: 0,
            layers: layers.into_iter().map(blank).collect(),
        }
    }

    /// With no time limit the rounds follow from the counts alone, and their slices, which follow the clock, change
    /// no sum. With one, each slice is a round.
    fn walk(
        &self,
        film: &mut KeptFilm,
        wanted: u64,
        devices: &mut Devices,
        monitor: &dyn Monitor,
    ) -> Result<()> {
        let held = film.samples;
        let is_reference = matches!(devices.backends[0], Backend::Reference);
        let round_samples = match is_reference {
            true => REFERENCE_ROUND,
            false => ROUND_SAMPLES.max(ROUND_SAMPLES_A_BIN * film.area().area() as u64),
        };
        let mut pace =
            SlicePace { samples: if is_reference { f64::MAX } else { FIRST_SLICE }, quickest: f64::MAX };
        let mut saved = Instant::now();
        while film.samples < wanted {
            let longest = if self.filming.time.is_some() {
                round_samples.min(pace.samples as u64)
            } else {
                round_samples
            };
            let count = longest.clamp(1, wanted - film.samples);
            let mut began = Instant::now();
            let job = self.job_of_round(film.rounds, count);
            let mut round = Round::new(&job, devices, monitor)?;
            film.rounds += 1;
            let mut done = 0;
            while done < count {
                let end = count.min(done.saturating_add(pace.samples as u64).max(done + 1));
                // A slice is finished wherever its sums are worth more than a prompt stop.
                let slice = done as f64 / count as f64..end as f64 / count as f64;
                round.walk(
                    slice,
                    film,
                    &SliceMonitor { whole: monitor, may_stop: self.filming.memory.is_some() },
                )?;
                film.samples += end - done;
                let time_left = self.filming.time.map(|time| time.saturating_sub(self.began.elapsed()));
                pace.follow(end - done, began.elapsed(), time_left);
                done = end;
                began = Instant::now();

                let by_time =
                    self.filming.time.map_or(0.0, |time| self.began.elapsed().div_duration_f64(time));
                monitor.progress(by_time.max((film.samples - held) as f64 / (wanted - held) as f64).min(1.0));
                if monitor.is_cancelled()
                    || time_left.is_some_and(|left| left.as_secs_f64() < pace.quickest / 2.0)
                {
                    return Ok(());
                }
                if saved.elapsed() > SAVING_INTERVAL {
                    self.save(film)?;
                    saved = Instant::now();
                }
            }
        }
        Ok(())
    }

    /// The first round has the job's own seed.
    fn job_of_round(&self, round: u64, samples: u64) -> Job {
        let mut job = self.job.clone();
        job.only_adds = true;
        let settings = &mut job.scene.settings;
        settings.samples = Some(samples);
        if round > 0 {
            settings.seed = Some(derive_seed(!settings.seed.unwrap_or(0), round));
        }
        job
    }

    fn save(&self, film: &KeptFilm) -> Result<()> {
        self.filming.file.iter().try_for_each(|path| film_file::write(path, film, &self.job.scene))
    }
}

/// Sizes slices so that the walk can stop soon, and yet spends little on adding them.
struct SlicePace {
    /// In the next slice.
    samples: f64,
    /// The seconds that the quickest slice took.
    quickest: f64,
}

impl SlicePace {
    fn follow(&mut self, samples: u64, taken: Duration, time_left: Option<Duration>) {
        let seconds = taken.as_secs_f64().max(1e-6);
        self.quickest = self.quickest.min(seconds);
        let aim = SLICE_SECONDS.max(SLICE_OVER_QUICKEST * self.quickest);
        let aim = time_left.map_or(aim, |left| aim.min(left.as_secs_f64()));
        let suited = samples as f64 * (aim / seconds).min(SLICE_GROWTH);
        // The short slice at the end of a round says little about the rate.
        self.samples = if (samples as f64) < self.samples / 2.0 && seconds < aim && time_left.is_none() {
            suited.max(self.samples)
        } else {
            suited
        };
    }
}

fn check_same_job(film: &KeptFilm, scene: &Scene, job: &Job, path: Option<&Path>) -> Result<()> {
    let differ = |is_same: &dyn Fn(&Layer, &Layer) -> bool| {
        scene.layers.len() != job.scene.layers.len()
            || !scene.layers.iter().zip(&job.scene.layers).all(|(a, b)| is_same(a, b))
    };
    let has_solid = film.layers.iter().any(|layer| layer.content == BinContent::Nearest);
    let mode = |settings: &Settings| settings.palette_mode.unwrap_or_default();
    let difference = if differ(&|a, b| a.system == b.system) {
        "another code, or other weights".into()
    } else if film.view.size != job.view.size {
        format!("another size, {}x{}", film.view.size[0], film.view.size[1])
    } else if !is_same_view(&film.view, &job.view) {
        "another view".into()
    } else if film.supersample != job.filter().supersample {
        format!("‹supersample = {}›", film.supersample)
    } else if differ(&|a, b| a.palette_or_default() == b.palette_or_default())
        || mode(&scene.settings) != mode(job.settings())
    {
        "another palette, whose colours are in its sums".into()
    } else if (0..).zip(&film.layers).any(|(index, layer)| layer.content != job.bin_content(index)) {
        match has_solid {
            true => "the lit picture of a 3-D code, so it has depths and no counts of hits".into(),
            false => String::from("another style or another kind of tone"),
        }
    } else {
        return Ok(());
    };
    let Some(path) = path else {
        bail!("the film was made for {difference}; repeat its settings, or start a new one")
    };
    bail!(
        "the film {} was made for {difference}; repeat its settings, or give ‹film› another name",
        path.display()
    )
}

/// Whether no pixel has moved by more than a thousandth of its size.
fn is_same_view(first: &View, second: &View) -> bool {
    let moved = (first.center - second.center).abs()
        + (first.pixel - second.pixel).abs() * first.rect().window().size();
    first.rotation == second.rotation && (moved / first.pixel).max_element() <= 1e-3
}
