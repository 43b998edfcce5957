//! What is checked when there is no source: every kernel, and every variation.

use glam::DVec2;

use super::compare::Comparison;
use super::pair::JobPair;
use super::pictures::DrawnPicture;
use super::subject::Subject;
use crate::dataset::options::DatasetOptions;
use crate::dataset::recipe::PaintMode;
use crate::dataset::set::Dataset;
use crate::device::backend::Backend;
use crate::error::{Error, Result};
use crate::files::picture;
use crate::film::pixels::{Channels, PixelFormat, SampleType};
use crate::formats::entry::Entry;
use crate::model::{Device, Method, Scene, Settings, View};
use crate::monitor::{Monitor, Subtask};
use crate::output::spec::ImageSpec;
use crate::random::Random;
use crate::render::renderer::Renderer;
use crate::variations::variation::Variation;

/// Each scene follows a line with its name, after [`HEADING`].
const KERNELS: &str = include_str!("../../assets/check/kernels.txt");
const HEADING: &str = "\n## ";
const PROBE: &str = include_str!("../../assets/check/probe.toml");
/// With the usual weight, these send most points out of the probe's view.
const FAR_REACHING: [&str; 4] = ["funnel", "funnel_jw", "joukowski", "Spirograph"];
/// The reference's samples, unless a scene has its own.
const SAMPLES: u64 = 320_000;
/// A data set's GPU draws the same points as its CPU, so they differ only where one is rounded into another pixel.
const DATASET_LIMITS: [f64; 2] = [2.0, 16.0];
const DATASET_SIDE: u32 = 96;

pub struct SuiteCase {
    pub name: String,
    pub scene: Scene,
    way: Way,
}

/// How a case's scene is drawn.
#[derive(Clone, Copy, PartialEq)]
enum Way {
    Plain,
    Variation,
    /// At several moments, as a frame with motion blur.
    Blurred,
    Dataset,
}

pub fn all() -> Result<Vec<SuiteCase>> {
    let mut cases = Vec::new();
    for (name, text) in KERNELS.split(HEADING).skip(1).filter_map(|part| part.split_once('\n')) {
        cases.push(SuiteCase { name: name.into(), scene: scene_of(text)?, way: Way::Plain });
    }
    for (name, code, way) in [
        ("pieces in motion", "dragon", Way::Blurred),
        ("runs in motion", "crown", Way::Blurred),
        ("data set", "fern", Way::Dataset),
    ] {
        let mut scene = Scene::load(code)?;
        scene.settings = scene.settings.size(64, 64).supersample(1);
        cases.push(SuiteCase { name: name.into(), scene, way });
    }
    for variation in Variation::all() {
        cases.push(SuiteCase { name: variation.name(), scene: probe(variation)?, way: Way::Variation });
    }
    Ok(cases)
}

fn scene_of(toml: &str) -> Result<Scene> {
    Entry::from_bytes("check.toml", toml.as_bytes())?.swap_remove(0).scene
}

/// A flame that shows `variation` as its final map, where no error is hidden or magnified by later steps.
fn probe(mut variation: Variation) -> Result<Scene> {
    // Many defaults are 0, and would leave parts of a formula idle.
    let mut random = Random::new(0);
    variation.weight = if FAR_REACHING.contains(&variation.kind.definition.name) { 0.1 } else { 0.8 };
    for parameter in &mut variation.parameters {
        let is_count = *parameter >= 2.0 && parameter.fract() == 0.0;
        if !is_count {
            *parameter += random.between(0.2, 0.7);
        }
    }
    let mut variations = Vec::new();
    let is_alone = variation.kind.is_term() && !variation.kind.is_spatial();
    if !is_alone {
        let companion = if variation.name() == "linear3D" { "linear" } else { "linear3D" };
        variations.push(Variation::named(companion, 0.7)?);
        // The picture is the view from above, so this turns the heights into it.
        let turn = if variation.name() == "post_rotate_x" { "post_rotate_y" } else { "post_rotate_x" };
        variations.push(Variation::named(turn, 0.4)?);
    }
    variations.insert(0, variation);
    let scene = scene_of(PROBE)?;
    let code = scene.codes()[0].clone();
    let final_map = code.final_map().map(|map| map.with_variations(variations));
    scene.with_code(0, code.with_final_map(final_map))
}

impl SuiteCase {
    pub fn kind(&self) -> &'static str {
        if self.way == Way::Variation { "variation" } else { "kernel" }
    }

    /// A data set is held to the CPU's, since the reference draws other points.
    pub fn applies_to(&self, backend: &Backend) -> bool {
        self.way != Way::Dataset || backend.gpu().is_some()
    }

    /// `given` has at most a seed and samples.
    pub fn compare(
        &self,
        given: &Settings,
        subject: &Subject,
        backend: &Backend,
        monitor: &dyn Monitor,
    ) -> Result<Comparison> {
        if self.way == Way::Dataset {
            return self.compare_datasets(subject, monitor);
        }
        let mut jobs = JobPair::new(&self.scene, None, given, monitor)?;
        if self.way == Way::Blurred {
            jobs = jobs.changed(|job| {
                let still = job.clone();
                for turn in [0.0, 10.0, 30.0] {
                    let mut moment = still.clone();
                    moment.view.rotation += turn;
                    job.moments.push(moment);
                }
            });
        }
        let samples = jobs.device.settings().samples.unwrap_or(SAMPLES);
        Comparison::of_jobs(&jobs, samples as f64, backend, monitor)
    }

    fn compare_datasets(&self, subject: &Subject, monitor: &dyn Monitor) -> Result<Comparison> {
        let options = DatasetOptions::default()
            .size(DATASET_SIDE, DATASET_SIDE)
            .mode(PaintMode::PatchColor)
            .variations(vec![[1.0; 6]])
            .instances(1);
        let set = Dataset::from_scenes(std::slice::from_ref(&self.scene), &options)?;
        let folder =
            tempfile::tempdir().map_err(|cause| Error::file("write", &std::env::temp_dir(), cause))?;
        let saving = Subtask::part(monitor, 0, 1);
        Renderer::on(subject.choice.clone()).monitor(&saving).save_dataset(&set, folder.path())?;

        let size = [DATASET_SIDE; 2];
        let spec_for = |channels| ImageSpec::plain(size, PixelFormat { channels, sample: SampleType::U8 });
        let saved = picture::read(&folder.path().join(set.path(0)?))?.0;
        let found = DrawnPicture::from_bytes(&spec_for(Channels::Rgba), &saved);
        let on_cpu = set.item(0, Device::Cpu)?.0;
        let expected = DrawnPicture::from_bytes(&spec_for(Channels::Rgb), on_cpu.data.as_flattened());
        let findings = found.gap_to(&expected).findings(size, DATASET_LIMITS);
        Ok(Comparison {
            findings: findings.into(),
            view: View { size, center: DVec2::ZERO, pixel: DVec2::ONE, rotation: 0.0 },
            method: Method::Chaos,
            hits: None,
            pictures: Some([found, expected]),
        })
    }
}
