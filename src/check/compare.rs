//! Judges one scene on one device, with the tests that suit its method.
//!
//! A solid's picture is held to the distance between two seeds. Where copies overlap under escape time, the colour of
//! any of them is right.

use std::sync::Arc;

use serde_json::Value;

use super::batches::Batches;
use super::cells::CellGrid;
use super::chaos::{ChaosTrial, FIRST_BATCHES, margins_at};
use super::finding::{Aspect, Finding};
use super::pair::JobPair;
use super::pictures::{DrawnPicture, misplaced, values};
use crate::device::backend::Backend;
use crate::device::shader::NumberSource;
use crate::error::{Result, bail};
use crate::film::kept::KeptFilm;
use crate::methods::job::Job;
use crate::model::{Method, Scene, Search, Settings, Style, View};
use crate::monitor::{Monitor, Subtask};
use crate::random::derive_seed;

/// The reference's, unless the caller gives a number. It takes a second or two for a flame.
pub const USUAL_SAMPLES: f64 = 8e6;
/// With fewer of the reference's hits in view, to pass means nothing.
const LEAST_HITS: f64 = 1000.0;
/// What rounding may change, in levels, over a whole picture and in one block: in developing the same sums, in escape
/// time, where a pixel at the edge of the set may go either way, and in feedback.
const DEVELOPING_LIMITS: [f64; 2] = [0.5, 2.0];
const ESCAPE_LIMITS: [f64; 2] = [4.0, 24.0];
const FEEDBACK_LIMITS: [f64; 2] = [1.0, 8.0];
/// In levels, for the quarter of the lit pixels that agree best.
const ESCAPE_COLOR_LIMIT: f64 = 8.0;
/// The part of feedback's light that may be misplaced.
const LIGHT_LIMIT: f64 = 0.002;
/// A solid may be this many times as far from the reference's as two of the reference's are from each other, and
/// these levels more.
const SOLID_FACTORS: [f64; 2] = [1.25, 2.0];
const SOLID_MARGINS: [f64; 2] = [1.0, 8.0];
/// The part of the progress that the chaos game's batches stand for.
const BATCH_PROGRESS: f64 = 0.9;
/// Each sample of a guided walk takes the reference a hundred steps or so.
const GUIDED_SAMPLES: f64 = 1e6;

pub struct Comparison {
    pub findings: Vec<Finding>,
    pub view: View,
    pub method: Method,
    /// The reference's hits in view, for the chaos game.
    pub hits: Option<f64>,
    /// The device's and the reference's.
    pub pictures: Option<[DrawnPicture; 2]>,
}

impl Comparison {
    /// The reference draws `other`, if there is one, in the view of `scene`.
    pub fn of(
        scene: &Scene,
        other: Option<&Scene>,
        given: &Settings,
        backend: &Backend,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let jobs = JobPair::new(scene, other, given, monitor)?;
        let by_quality = given.quality.map(|quality| quality * jobs.device.view.rect().area() as f64);
        let usual = if jobs.device.is_guided() { GUIDED_SAMPLES } else { USUAL_SAMPLES };
        let samples = given.samples.map(|count| count as f64).or(by_quality).unwrap_or(usual);
        Self::of_jobs(&jobs, samples, backend, monitor)
    }

    pub(super) fn of_jobs(
        jobs: &JobPair,
        samples: f64,
        backend: &Backend,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let Job { view, method, .. } = jobs.device;
        let mut comparison = Self { findings: Vec::new(), view, method, hits: None, pictures: None };
        // Each batch has other numbers, and must not be compiled anew.
        let backend = match backend.gpu() {
            Some(gpu) => Backend::on(gpu.clone(), NumberSource::FromBuffer),
            None => backend.clone(),
        };
        match method {
            Method::Chaos => comparison.test_chaos(jobs, samples, &backend, monitor)?,
            Method::Escape => comparison.test_escape(jobs, &backend, monitor)?,
            Method::Feedback => comparison.test_feedback(jobs, &backend, monitor)?,
        }
        Ok(comparison)
    }

    pub fn has_passed(&self) -> bool {
        self.findings.iter().all(Finding::has_passed)
    }

    /// Whether it has found a fault, or could have.
    pub fn is_telling(&self) -> bool {
        !self.has_passed() || self.hits.is_none_or(|hits| hits >= LEAST_HITS)
    }

    /// An error, unless it [is telling](Self::is_telling).
    pub(super) fn if_telling(self) -> Result<Self> {
        if !self.is_telling() {
            bail!(
                "only {} of the reference's points land in the view, which is too few to tell; show more of the \
                 attractor, or raise ‹samples›",
                self.hits.unwrap_or_default()
            );
        }
        Ok(self)
    }

    pub fn tests_to_json(&self) -> Value {
        self.findings.iter().map(|finding| finding.to_json(&self.view)).collect()
    }

    /// The part of the hits, the light or the picture that is misplaced, and the most that could pass.
    pub fn misplaced(&self) -> [f64; 2] {
        let of_hits = self.findings.iter().filter(|finding| finding.aspect == Aspect::Hits);
        // The third scale has about 16 cells a side, which are large enough for the noise to be small.
        let finding = of_hits.take(3).last().unwrap_or(&self.findings[0]);
        match finding.aspect {
            Aspect::Hits => [
                finding.difference,
                finding.limit * finding.noise.unwrap_or(0.0) + margins_at(finding.cell)[0],
            ],
            Aspect::Picture => [finding.difference / 255.0, finding.limit / 255.0],
            _ => [finding.difference, finding.limit],
        }
    }

    fn test_escape(&mut self, jobs: &JobPair, backend: &Backend, monitor: &dyn Monitor) -> Result<()> {
        let [found, expected] = draw_both(jobs, backend, &Subtask::part(monitor, 0, 2))?;
        let is_greedy = jobs.device.settings().search == Some(Search::Greedy);
        let mut gap = found.gap_to(&expected);
        // Where copies overlap, a pixel has the colour of whichever is found first, and any of them is right.
        if !is_greedy && matches!(jobs.device.style, Style::Color | Style::Domains) {
            self.findings.push(Finding::plain(Aspect::Color, 1, gap.lower_quartile, ESCAPE_COLOR_LIMIT));
            let shapes = jobs.changed(|job| job.set_style(Style::Density));
            let [found, expected] = draw_both(&shapes, backend, &Subtask::part(monitor, 1, 2))?;
            gap = found.gap_to(&expected);
        }
        self.findings.splice(0..0, gap.findings(self.view.size, ESCAPE_LIMITS));
        self.pictures = Some([found, expected]);
        Ok(())
    }

    fn test_feedback(&mut self, jobs: &JobPair, backend: &Backend, monitor: &dyn Monitor) -> Result<()> {
        // Automatic exposure would hide a wrong factor on all the light.
        let found = values(&jobs.device, backend, &Subtask::part(monitor, 0, 4))?;
        let expected = values(&jobs.reference, &Backend::Reference, &Subtask::part(monitor, 1, 4))?;
        self.findings.push(Finding::plain(Aspect::Light, 1, misplaced(&found, &expected), LIGHT_LIMIT));

        let [found, expected] = draw_both(jobs, backend, &Subtask::part(monitor, 1, 2))?;
        self.findings.extend(found.gap_to(&expected).findings(self.view.size, FEEDBACK_LIMITS));
        self.pictures = Some([found, expected]);
        Ok(())
    }

    fn test_chaos(
        &mut self,
        jobs: &JobPair,
        samples: f64,
        backend: &Backend,
        monitor: &dyn Monitor,
    ) -> Result<()> {
        let has_solid = jobs.device.has_solid() || jobs.reference.has_solid();
        // A solid's film has depths in place of hits.
        let counted =
            if has_solid { jobs.changed(|job| job.set_style(Style::Density)) } else { jobs.clone() };
        let scales = CellGrid::scales(self.view.size);
        let mut trial = ChaosTrial::new(&counted, &scales, samples, backend);
        self.findings = trial.run(&Subtask { whole: monitor, start: 0.0, length: BATCH_PROGRESS })?;
        let hits = trial.reference.hits();
        self.hits = Some(hits.round());
        if !self.is_telling() {
            return Ok(());
        }
        let rest = Subtask { whole: monitor, start: BATCH_PROGRESS, length: 1.0 - BATCH_PROGRESS };
        if has_solid {
            let walked = samples * trial.reference.drawn.len() as f64 / FIRST_BATCHES as f64;
            return self.test_solid(jobs, [hits, walked], backend, &rest);
        }
        self.test_developing(jobs, trial, backend, &rest)
    }

    /// The device develops its sums, and the reference develops the same sums. Pictures of different sums would differ
    /// in their faint parts by more than any fault that is worth finding.
    fn test_developing(
        &mut self,
        jobs: &JobPair,
        trial: ChaosTrial,
        backend: &Backend,
        monitor: &dyn Monitor,
    ) -> Result<()> {
        let host = Backend::Reference;
        let mut reference = trial.reference;
        if jobs.reference.estimator().is_some() {
            reference.weigh_as(&trial.device)?;
        }
        let reference_film = film_of(&jobs.reference, reference, &host)?;
        let expected =
            DrawnPicture::developed(&jobs.reference, &reference_film, &host, &Subtask::part(monitor, 0, 3))?;
        let mut film = film_of(&jobs.device, trial.device, backend)?;
        let found = DrawnPicture::developed(&jobs.device, &film, backend, &Subtask::part(monitor, 1, 3))?;

        let [contents, other_contents] = [&film, &reference_film]
            .map(|film| film.layers.iter().map(|layer| layer.meaning.content).collect::<Vec<_>>());
        let of_same_sums = match Arc::get_mut(&mut film) {
            Some(sums) if contents == other_contents => {
                sums.gather_on(&host)?;
                Some(DrawnPicture::developed(&jobs.reference, &film, &host, &Subtask::part(monitor, 2, 3))?)
            }
            // The other scene has other layers or another kind of tone, and can make nothing of these sums.
            _ => None,
        };
        let sums_agree = self.has_passed();
        let gap = found.gap_to(of_same_sums.as_ref().unwrap_or(&expected));
        self.findings.extend(gap.findings(self.view.size, DEVELOPING_LIMITS));
        // A fault that lies in developing alone is shown without the noise.
        let shown = of_same_sums.filter(|_| sums_agree && !self.has_passed()).unwrap_or(expected);
        self.pictures = Some([found, shown]);
        Ok(())
    }

    /// The nearest points have no mean, so whole pictures are compared. `samples` are those that the reference has
    /// had in view, and those that it has walked.
    fn test_solid(
        &mut self,
        jobs: &JobPair,
        samples: [f64; 2],
        backend: &Backend,
        monitor: &dyn Monitor,
    ) -> Result<()> {
        let [in_view, walked] = samples;
        let is_aimed = !backend.is_reference() && jobs.device.has_independent_tiles();
        let draw = |job: &Job, samples: f64, backend: &Backend, turn: usize| {
            let mut job = job.clone();
            let settings = &mut job.scene.settings;
            settings.samples = Some(samples.max(1.0) as u64);
            settings.seed = Some(derive_seed(settings.seed.unwrap_or(0), turn as u64));
            DrawnPicture::of(&job, backend, &Subtask::part(monitor, turn, 3))
        };
        let found = draw(&jobs.device, if is_aimed { in_view } else { walked }, backend, 0)?;
        let expected = draw(&jobs.reference, walked, &Backend::Reference, 1)?;
        let noise = draw(&jobs.reference, walked, &Backend::Reference, 2)?.gap_to(&expected);
        let noises = [noise.overall, noise.local];
        let limits = [0, 1].map(|scale| SOLID_FACTORS[scale] * noises[scale] + SOLID_MARGINS[scale]);
        for (finding, noise) in
            found.gap_to(&expected).findings(self.view.size, limits).into_iter().zip(noises)
        {
            self.findings.push(Finding { noise: Some(noise), ..finding });
        }
        self.pictures = Some([found, expected]);
        Ok(())
    }
}

/// The device's picture and the reference's.
fn draw_both(jobs: &JobPair, backend: &Backend, monitor: &dyn Monitor) -> Result<[DrawnPicture; 2]> {
    let found = DrawnPicture::of(&jobs.device, backend, &Subtask::part(monitor, 0, 2))?;
    Ok([found, DrawnPicture::of(&jobs.reference, &Backend::Reference, &Subtask::part(monitor, 1, 2))?])
}

/// All the `batches` of `job` together, on `backend`.
fn film_of(job: &Job, batches: Batches, backend: &Backend) -> Result<Arc<KeptFilm>> {
    let mut film = KeptFilm { layers: batches.sums, ..job.empty_film() };
    film.gather_on(backend)?;
    Ok(Arc::new(film))
}
