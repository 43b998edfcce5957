//! A film of the whole image that is kept for a picture: where it comes from, what it must match, and where it goes.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::film_file::FilmFile;
use super::growth::Growth;
use super::identity::was_miswalked;
use super::memory_film::MemoryFilm;
use crate::device::backend::Backend;
use crate::device::failure::Devices;
use crate::error::{Error, Result, bail};
use crate::files::earlier::as_read_earlier;
use crate::files::lock::WriteLock;
use crate::film::bins::BinContent;
use crate::film::kept::KeptFilm;
use crate::methods::chaos::guided::warn_if_unsure;
use crate::methods::chaos::walk::layout_of;
use crate::methods::job::{Job, Product};
use crate::methods::workload::cpu_seconds;
use crate::model::{MAX_SAMPLES, Method, Scene, Settings, Style, View, Walk};
use crate::monitor::Monitor;
use crate::output::memory::film_memory;
use crate::warning::warning;

/// Pixels of border beyond what the first filter needs, so that a wider one can be tried later.
const SPARE_BORDER: u32 = 6;

/// Asks that a render of the chaos game keep its sums, or go on for a time.
#[derive(Clone, Debug, Default)]
pub struct FilmOptions {
    pub file: Option<PathBuf>,
    /// In place of a file.
    pub memory: Option<MemoryFilm>,
    pub time: Option<Duration>,
}

impl FilmOptions {
    pub fn is_wanted(&self) -> bool {
        self.file.is_some() || self.memory.is_some() || self.time.is_some()
    }
}

pub struct Filming<'a> {
    options: &'a FilmOptions,
    growth: Growth<'a>,
    /// Unless it is only in its file, or has been lost.
    film: Option<Arc<KeptFilm>>,
    /// The samples that it had at the start.
    pub held: u64,
    /// The scene that stands in for the given one, as it was read and walked when the film was begun.
    pub as_begun: Option<Scene>,
    /// On its file, if samples are to be added.
    _lock: Option<WriteLock>,
}

impl<'a> Filming<'a> {
    /// Refuses a film of another job, and one that is past the `memory`. `product` is what will be made of it.
    pub fn new(
        options: &'a FilmOptions,
        scene: &Scene,
        given: &Settings,
        product: Product,
        memory: u64,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let deadline = options.time.and_then(|time| Instant::now().checked_add(time));
        if given.method.or(scene.settings.method).unwrap_or_default() != Method::Chaos {
            return Err(Error::usage("‹film› and ‹time› belong to the chaos game; use ‹method = chaos›"));
        }
        // It is taken first, so that what is read here is still the film's when samples are added.
        let lock = options.file.as_deref().and_then(WriteLock::take);
        let in_file = FilmFile::open_if_there(options.file.as_deref())?;
        let in_memory = options.memory.as_ref().and_then(|memory| memory.lock().clone());
        let earlier = in_file.as_ref().map(|file| &file.film).or(in_memory.as_deref());
        let as_begun = earlier.map(|film| as_begun(scene, film, monitor));
        let job = job_of_film(as_begun.as_ref().unwrap_or(scene), given, product, earlier, monitor)?;
        if earlier.is_some_and(|film| film.is_older) && was_miswalked(&job) {
            warning!(monitor, Input =>
                "the film was begun by a release that drew this flame wrongly, and keeps those samples; start a new one to be rid of them"
            );
        }
        let held = earlier.map_or(0, |film| film.samples);
        let wanted = if given.samples.is_some() || given.quality.is_some() {
            job.settings().samples
        } else if options.time.is_some() {
            Some(MAX_SAMPLES)
        } else {
            earlier.map(|film| film.samples).or(job.settings().samples)
        };
        let grows = wanted.is_none_or(|wanted| wanted > held);
        if let Some(path) = options.file.as_deref().filter(|_| grows && lock.is_none()) {
            bail!(File =>
                "another run is adding samples to the film {}; wait for it, or give ‹film› another name",
                path.display()
            );
        }
        let growth = Growth { job, wanted, deadline, file: options.file.as_deref() };
        let mut filming = Self { options, growth, film: None, held, as_begun, _lock: lock.filter(|_| grows) };
        if let Some(film) = earlier {
            filming.check_same_job(film)?;
        }
        filming.check_memory(memory)?;
        filming.film = options.memory.as_ref().and_then(|memory| memory.lock().take());
        Ok(filming)
    }

    /// `given`, with what the film has settled.
    pub fn settled(&self, given: &Settings) -> Settings {
        let Settings { size, frame, zoom, supersample, walk, .. } = *self.growth.job.settings();
        Settings { size, frame, zoom, supersample, walk, ..given.clone() }
    }

    pub fn view(&self) -> View {
        self.growth.job.view
    }

    /// About how long the CPU would take for the samples that the film lacks, and for the picture.
    pub fn cpu_seconds(&self) -> f64 {
        // A film in memory is there to grow, and should stay on one device.
        if self.options.memory.is_some() {
            return f64::INFINITY;
        }
        let mut job = self.growth.job.clone();
        job.scene.settings.samples = self.growth.wanted.map(|wanted| wanted.saturating_sub(self.held));
        cpu_seconds(&job).min(self.options.time.map_or(f64::INFINITY, |time| time.as_secs_f64()))
    }

    /// The samples in the film, once it is grown.
    pub fn samples(&self) -> u64 {
        self.growth.wanted.unwrap_or(0)
    }

    /// The film on the first of `devices`, with all its samples. If it is lost there, another call gives as many.
    pub fn grow(&mut self, devices: &mut Devices, monitor: &dyn Monitor) -> Result<Arc<KeptFilm>> {
        let backend = devices.backends()[0].clone();
        let mut film = self.find(&backend)?;
        // A device that has no room for it leaves it whole where it was.
        if let Err(error) = film.gather_on(&backend) {
            self.film = Some(Arc::new(film));
            return Err(error);
        }
        self.growth.run(&mut film, self.held, devices, monitor)?;
        film.gather_on(&backend)?;
        warn_if_unsure(film.error, monitor);
        Ok(self.film.insert(Arc::new(film)).clone())
    }

    /// The film as it is in memory, or else in its file, or else an empty one.
    fn find(&mut self, backend: &Backend) -> Result<KeptFilm> {
        if let Some(film) = self.film.take().and_then(Arc::into_inner)
            && film.layers.iter().all(|layer| layer.is_sound())
        {
            return Ok(film);
        }
        if let Some(file) = FilmFile::open_if_there(self.options.file.as_deref())? {
            self.check_same_job(&file.film)?;
            return file.read(backend);
        }
        Ok(self.growth.job.empty_film())
    }

    fn check_memory(&self, memory: u64) -> Result<()> {
        let job = &self.growth.job;
        let bins = job.film_view().rect().refined(1, job.film_border(0)).area();
        let bin_bytes: usize =
            (0..job.scene.layers.len()).map(|layer| layout_of(job, layer, false).bytes()).sum();
        let bytes = bins as u64 * bin_bytes as u64;
        if bytes > film_memory(memory) {
            bail!(Memory =>
                "‹film› and ‹time› hold the sums of the whole image, which take {} MiB of memory here; \
                 raise ‹memory›, or use ‹work› for a picture this large",
                bytes.div_ceil(1 << 20)
            );
        }
        Ok(())
    }

    fn check_same_job(&self, film: &KeptFilm) -> Result<()> {
        match (difference(film, &self.growth.job), &self.options.file) {
            (None, _) => Ok(()),
            (Some(made_for), None) => {
                bail!("the film was made for {made_for}; repeat its settings, or start a new one")
            }
            (Some(made_for), Some(path)) => bail!(
                "the film {} was made for {made_for}; repeat its settings, or give ‹film› another name",
                path.display()
            ),
        }
    }
}

/// A film in memory goes back there, unless it was spoilt while it grew.
impl Drop for Filming<'_> {
    fn drop(&mut self) {
        if let (Some(memory), Some(film)) = (&self.options.memory, self.film.take()) {
            *memory.lock() = Some(film);
        }
    }
}

/// `scene` as the release that began `film` read it. A film that was not guided from the start never is.
fn as_begun(scene: &Scene, film: &KeptFilm, monitor: &dyn Monitor) -> Scene {
    let older = film.is_older.then(|| as_read_earlier(scene)).flatten();
    let older = older.filter(|older| older.layers == film.scene.layers);
    if older.is_some() {
        warning!(monitor, Input =>
            "the film was begun by a release that read this flame otherwise, and goes on so; start a new one to have it as its own program draws it"
        );
    }
    Scene { stays_plain: true, ..older.unwrap_or_else(|| scene.clone()) }
}

/// The job that fills the film. What the settings leave open is as in the `earlier` film.
fn job_of_film(
    scene: &Scene,
    given: &Settings,
    product: Product,
    earlier: Option<&KeptFilm>,
    monitor: &dyn Monitor,
) -> Result<Job> {
    let style = given.style.or(scene.settings.style).unwrap_or_default();
    // A solid's film has depths in place of hits.
    let needs_hits = (product == Product::Values || style != Style::Color)
        && scene.layers.iter().any(|layer| layer.system.dim() == 3);
    let settings = Settings {
        style: Some(if needs_hits { Style::Density } else { Style::Color }),
        walk: given
            .walk
            .filter(|&walk| walk != Walk::Auto)
            .or(earlier.and_then(|film| film.scene.settings.guided_walk()))
            .or(given.walk),
        supersample: given.supersample.or(earlier.map(|film| film.supersample)),
        ..given.clone()
    };
    let mut job = Job::new(scene, &settings, Product::Picture, monitor)?;
    // Masks and arrays show the whole attractor. A film that exists keeps whichever view it has.
    let keeps_frame = match earlier {
        Some(film) => is_same_view(&film.view, &job.view),
        None => product == Product::Picture && style != Style::Mask,
    };
    if job.is_framed_by_light && !keeps_frame {
        job = Job::new(scene, &Settings { zoom: Some(1.0), ..settings }, Product::Picture, monitor)?;
    }
    let needed = (0..scene.layers.len()).map(|layer| job.film_border(layer)).max().unwrap_or(0);
    job.kept_border =
        Some(earlier.map_or(needed + SPARE_BORDER * job.filter().supersample, |film| film.border));
    Ok(job)
}

/// What `film` was made for, if that is not `job`.
fn difference(film: &KeptFilm, job: &Job) -> Option<String> {
    let systems = film.scene.layers.iter().map(|layer| &layer.system);
    let [film_mode, job_mode] =
        [&film.scene, &job.scene].map(|scene| scene.settings.palette_mode.unwrap_or_default());
    let contents: Vec<BinContent> = film.layers.iter().map(|layer| layer.meaning.content).collect();
    Some(if !systems.eq(job.scene.layers.iter().map(|layer| &layer.system)) {
        "another code, or other weights".into()
    } else if film.view.size != job.view.size {
        format!("another size, {}x{}", film.view.size[0], film.view.size[1])
    } else if !is_same_view(&film.view, &job.view) {
        "another view".into()
    } else if film.scene.settings.guided_walk() != job.settings().guided_walk() {
        format!("‹walk = {}›", film.scene.settings.guided_walk().unwrap_or(Walk::Plain))
    } else if film.scene.settings.jitter != job.scene.settings.jitter {
        "another jitter".into()
    } else if film.supersample != job.filter().supersample {
        format!("‹supersample = {}›", film.supersample)
    } else if film.scene.palettes() != job.scene.palettes() || film_mode != job_mode {
        "another palette, whose colours are in its sums".into()
    } else if (0..).zip(&contents).all(|(index, &content)| content == job.bin_content(index)) {
        return None;
    } else if contents.contains(&BinContent::Nearest) {
        "the lit picture of a 3-D code, so it has depths and no counts of hits".into()
    } else {
        "another style or another kind of tone".into()
    })
}

/// Whether no pixel has moved by more than a thousandth of its size.
fn is_same_view(first: &View, second: &View) -> bool {
    let moved = (first.center - second.center).abs()
        + (first.pixel - second.pixel).abs() * first.rect().window().size();
    first.rotation == second.rotation && (moved / first.pixel).max_element() <= 1e-3
}
