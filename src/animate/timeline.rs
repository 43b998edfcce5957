//! Keyframes at their times.

use super::flam3::FlameKeys;
use super::mix::eased;
use super::morph::{Morph, needs_mirror};
use super::story::{Story, span_of};
use super::{palettes, settings, spin};
use crate::error::{Result, bail};
use crate::model::genome::Genome;
use crate::model::keyframe::{AnimationSettings, FlameKey, Keyframe, MorphTiming, PaletteMixing};
use crate::model::{Layer, Scene};

/// Between keyframes that have no times of their own.
const DEFAULT_SECONDS: f64 = 4.0;

enum Joints {
    Flames(FlameKeys),
    /// For each span, one for each layer.
    Morphs(Vec<Vec<Morph>>),
}

pub struct Timeline {
    /// A loop's last is its first again, and a lone keyframe is here twice.
    scenes: Vec<Scene>,
    times: Vec<f64>,
    joints: Joints,
    timing: MorphTiming,
    spins: bool,
    is_one_code: bool,
}

impl Timeline {
    /// The `keys` have their own times if they are `of_one_file`, and that gives any.
    pub fn new(keys: &[Keyframe], of_one_file: bool, animation: &AnimationSettings) -> Result<Self> {
        let spins = animation.spins == Some(true);
        let is_one_code = keys.len() == 1;
        let mut times = times_of(keys, of_one_file);
        let mut keys: Vec<&Keyframe> = keys.iter().collect();
        if is_one_code || spins || animation.loops == Some(true) {
            let last = times[times.len() - 1];
            let spans = times.len() - 1;
            let way_back = if is_one_code { DEFAULT_SECONDS } else { (last - times[0]) / spans as f64 };
            times.push(last + way_back);
            keys.push(keys[0]);
        }
        let mut scenes: Vec<Scene> = keys.iter().map(|key| key.scene.clone()).collect();
        match_exposures(&mut scenes);
        let flames: Option<Vec<(&FlameKey, &Scene)>> =
            keys.iter().map(|key| Some((key.details.flame.as_deref()?, &key.scene))).collect();
        let joints = match flames {
            Some(flames) => {
                if spins && let Some(fault) = flames.iter().find_map(|(flame, _)| flame.motion_fault.clone())
                {
                    return Err(fault);
                }
                Joints::Flames(FlameKeys::new(&flames, !of_one_file))
            }
            None => Joints::Morphs(morphs_of_spans(&scenes, spins)?),
        };
        Ok(Self { scenes, times, joints, timing: animation.timing.unwrap_or_default(), spins, is_one_code })
    }

    fn morphed(&self, morphs: &[Morph], span: usize, fraction: f64, phase: Option<f64>) -> Result<Scene> {
        let from = &self.scenes[span];
        let to = &self.scenes[span + 1];
        let mut layers = Vec::new();
        for (morph, (first, second)) in morphs.iter().zip(from.layers.iter().zip(&to.layers)) {
            let mut genome = if self.is_one_code { Genome::of(&first.system) } else { morph.at(fraction) };
            if let Some(phase) = phase {
                spin::turn(&mut genome, phase);
            }
            let palettes =
                [(&first.palette_or_default(), 1.0 - fraction), (&second.palette_or_default(), fraction)];
            layers.push(Layer {
                name: first.name.clone(),
                system: genome.build()?,
                palette: Some(palettes::mixed(&palettes, PaletteMixing::Rgb)?),
                share: first.share.zip(second.share).map(|(start, end)| start + (end - start) * fraction),
            });
        }
        let settings = settings::mixed(&[(&from.settings, 1.0 - fraction), (&to.settings, fraction)]);
        Ok(Scene { layers, settings, ..from.clone() })
    }
}

impl Story for Timeline {
    fn key_times(&self) -> &[f64] {
        &self.times
    }

    fn scene_at(&self, time: f64) -> Result<Scene> {
        let (span, mut fraction) = span_of(&self.times, time);
        if self.is_one_code {
            fraction = 0.0;
        } else if self.timing == MorphTiming::Smooth && (0.0..1.0).contains(&fraction) {
            fraction = eased(fraction);
        }
        let [first, last] = self.ends();
        let phase = self.spins.then(|| (time - first) / (last - first));
        let is_unturned = phase.is_none_or(|phase| phase.fract() == 0.0);
        match &self.joints {
            Joints::Flames(flames)
                if self.is_one_code && is_unturned && !(self.spins && flames.starts_moved()) =>
            {
                Ok(self.scenes[0].clone())
            }
            Joints::Flames(flames) => {
                Ok(Scene { name: self.scenes[span].name.clone(), ..flames.scene_at(span, fraction, phase)? })
            }
            Joints::Morphs(morphs) if fraction > 0.0 && fraction < 1.0 => {
                self.morphed(&morphs[span], span, fraction, phase)
            }
            Joints::Morphs(morphs) => {
                let fraction = fraction.clamp(0.0, 1.0);
                let key = &self.scenes[span + fraction as usize];
                if is_unturned {
                    return Ok(key.clone());
                }
                let turned = self.morphed(&morphs[span], span, fraction, phase)?;
                Ok(Scene { settings: key.settings.clone(), ..turned })
            }
        }
    }
}

fn times_of(keys: &[Keyframe], of_one_file: bool) -> Vec<f64> {
    if of_one_file && let Some(given) = keys.iter().map(|key| key.details.time).collect() {
        return given;
    }
    (0..keys.len()).map(|index| index as f64 * DEFAULT_SECONDS).collect()
}

/// Gives all the `scenes` one kind of tone, and one size of subsample.
fn match_exposures(scenes: &mut [Scene]) {
    let is_automatic = scenes.iter().any(|scene| scene.settings.flame.is_none());
    // An automatic exposure is for one size of subsample.
    let supersample = scenes.iter().filter_map(|scene| scene.settings.supersample).max();
    for scene in scenes {
        if is_automatic {
            scene.settings = scene.settings.without_flame_tone();
        }
        scene.settings.supersample = supersample;
    }
}

fn morphs_of_spans(scenes: &[Scene], spins: bool) -> Result<Vec<Vec<Morph>>> {
    let mut layers = scenes.iter().flat_map(|scene| &scene.layers);
    let common_box = spins.then(|| layers.any(|layer| needs_mirror(&layer.system)));
    let mut spans = Vec::new();
    for [from, to] in scenes.array_windows() {
        let morphs = morphs_of_layers(from, to, common_box)
            .map_err(|error| error.within(format!("{} and {} cannot be joined", from.name, to.name)))?;
        spans.push(morphs);
    }
    Ok(spans)
}

fn morphs_of_layers(from: &Scene, to: &Scene, common_box: Option<bool>) -> Result<Vec<Morph>> {
    if from.layers.len() != to.layers.len() {
        bail!(
            "their numbers of fractals are {} and {}; give both as many",
            from.layers.len(),
            to.layers.len()
        );
    }
    let pairs = from.layers.iter().zip(&to.layers);
    pairs.map(|(first, second)| Morph::new(&first.system, &second.system, common_box)).collect()
}
