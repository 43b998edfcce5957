//! Checks every source on every device that was asked for.

use std::path::PathBuf;

use super::compare::Comparison;
use super::figure::DifferenceSheet;
use super::report::{CheckReport, Verdict};
use super::subject::Subject;
use super::suite::{self, SuiteCase};
use crate::device::adapters;
use crate::device::backend::Backend;
use crate::error::{ErrorKind, Result, bail};
use crate::formats::entry::Entry;
use crate::model::{Device, Settings};
use crate::monitor::{Monitor, Named, Subtask, stop_if_cancelled};
use crate::render::renderer::Renderer;
use crate::warning::warning;

/// What [`Renderer::check`] may do besides.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct CheckOptions {
    against: Vec<Entry>,
    picture: Option<PathBuf>,
}

impl CheckOptions {
    /// The reference draws these in place of the sources, and in their views. There is one for all, or one for each.
    pub fn against(self, others: Vec<Entry>) -> Self {
        Self { against: others, ..self }
    }

    /// Draws both pictures and their difference into a .png, .jpg or .tif file. Of many sources, it shows the 16 that
    /// differ most.
    pub fn picture(self, path: impl Into<PathBuf>) -> Self {
        Self { picture: Some(path.into()), ..self }
    }
}

enum CheckCase<'a> {
    Source { entry: &'a Entry, other: Option<&'a Entry> },
    BuiltIn(Box<SuiteCase>),
}

impl Renderer<'_> {
    /// Tests whether each of `sources` is drawn as [`Device::Reference`] draws it, apart from noise and rounding.
    /// With no sources, it tests every variation and every kernel.
    ///
    /// Each adapter is checked alone, and the CPU never stands in for it. [`Device::Auto`] takes a hardware adapter
    /// however small the job, and with no sources a software one too. A source that differs or cannot be drawn is
    /// no error: the report says so. Unless `settings` give a size or samples, the check chooses its own.
    ///
    /// ```
    /// use fernery::{CheckOptions, Device, Renderer, Scene, Settings};
    ///
    /// let renderer = Renderer::new(Device::Cpu);
    /// let settings = Settings::default().samples(1_000_000);
    /// let fern = Scene::load("fern")?;
    /// let sources = [fern.clone().into()];
    /// assert!(renderer.check(&sources, &settings, &CheckOptions::default())?.passed());
    ///
    /// let other = CheckOptions::default().against(vec![fern.with_even_weights()?.into()]);
    /// assert!(!renderer.check(&sources, &settings, &other)?.passed());
    /// # Ok::<(), fernery::Error>(())
    /// ```
    pub fn check(
        &self,
        sources: &[Entry],
        settings: &Settings,
        options: &CheckOptions,
    ) -> Result<CheckReport> {
        self.refuse(&["work", "shard", "frames", "film", "time"], "a check")?;
        settings.check()?;
        let cases = cases_of(sources, &options.against, settings)?;
        self.warn_of_sources(sources, settings);
        self.warn_of_sources(&options.against, settings);
        let mut sheet = options.picture.as_deref().map(DifferenceSheet::new).transpose()?;
        let subjects = Subject::all_of(&self.choice, || match self.choice.device {
            Device::Auto if sources.is_empty() => Ok(adapters::any().unwrap_or_default()),
            Device::Auto => adapters::hardware(),
            _ => adapters::any(),
        })?;
        let mut report = CheckReport::new();
        for (order, subject) in subjects.iter().enumerate() {
            let monitor = Subtask::part(self.monitor, order, subjects.len());
            let mut backend = subject.open(false)?;
            let mut results = Vec::new();
            for (index, case) in cases.iter().enumerate() {
                self.monitor.status(case.name());
                let part = Named { whole: Subtask::part(&monitor, index, cases.len()), name: case.name() };
                if !backend.is_sound() {
                    backend = backend.reopened()?;
                }
                let Some(verdict) = self.judge(case, settings, subject, &backend, &part)? else { continue };
                results.push(verdict.to_json());
                if let Some(sheet) = &mut sheet {
                    sheet.offer(verdict, &subject.info);
                }
            }
            report.add(&subject.info, results);
        }
        if let Some(sheet) = sheet {
            sheet.save(self.monitor)?;
        }
        Ok(report)
    }

    /// Gives the warnings from reading them, and of the `settings` that they have no use for.
    pub(crate) fn warn_of_sources(&self, sources: &[Entry], settings: &Settings) {
        for entry in sources {
            for doubt in &entry.warnings {
                warning!(self.monitor, Input => "{}: {doubt}", entry.name);
            }
            if let Ok(scene) = &entry.scene {
                self.warn_of_idle(scene, settings);
            }
        }
    }

    /// `None` for a case that does not apply to the device.
    fn judge(
        &self,
        case: &CheckCase,
        settings: &Settings,
        subject: &Subject,
        backend: &Backend,
        monitor: &dyn Monitor,
    ) -> Result<Option<Verdict>> {
        let (kind, outcome) = match case {
            CheckCase::Source { entry, other } => {
                ("source", compare_entries(entry, *other, settings, backend, monitor))
            }
            CheckCase::BuiltIn(case) if !case.applies_to(backend) => return Ok(None),
            CheckCase::BuiltIn(case) => (case.kind(), case.compare(settings, subject, backend, monitor)),
        };
        stop_if_cancelled(monitor)?;
        match outcome.and_then(Comparison::if_telling) {
            Err(error) if error.kind() == ErrorKind::Usage => Err(error),
            outcome => Ok(Some(Verdict { name: case.name().into(), kind, outcome })),
        }
    }
}

impl CheckCase<'_> {
    fn name(&self) -> &str {
        match self {
            Self::Source { entry, .. } => &entry.name,
            Self::BuiltIn(case) => &case.name,
        }
    }
}

fn cases_of<'a>(
    sources: &'a [Entry],
    others: &'a [Entry],
    settings: &Settings,
) -> Result<Vec<CheckCase<'a>>> {
    if sources.is_empty() {
        let shaping = settings
            .given()
            .map(|(setting, _)| setting.name)
            .find(|name| !["samples", "seed"].contains(name));
        if let Some(name) = shaping.or((!others.is_empty()).then_some("against")) {
            bail!(Usage => "‹{name}› needs a source to check; name one, or leave it out");
        }
        return Ok(suite::all()?.into_iter().map(|case| CheckCase::BuiltIn(case.into())).collect());
    }
    if others.len() > 1 && others.len() != sources.len() {
        bail!(Usage =>
            "‹against› has {} entries, and the sources have {}; give as many, or choose one with FILE#ENTRY",
            others.len(),
            sources.len()
        );
    }
    let mut others = others.iter().cycle();
    Ok(sources.iter().map(|entry| CheckCase::Source { entry, other: others.next() }).collect())
}

fn compare_entries(
    entry: &Entry,
    other: Option<&Entry>,
    settings: &Settings,
    backend: &Backend,
    monitor: &dyn Monitor,
) -> Result<Comparison> {
    let other = other.map(|other| other.scene.clone()).transpose()?;
    Comparison::of(&entry.scene.clone()?, other.as_ref(), settings, backend, monitor)
}
