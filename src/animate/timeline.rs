//! Keyframes at their times.

use super::flam3::FlameKeys;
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
        let own_times: Option<Vec<f64>> =
            keys.iter().map(|key| key.details.time.filter(|_| of_one_file)).collect();
        let mut times = own_times
            .unwrap_or_else(|| (0..keys.len()).map(|index| index as f64 * DEFAULT_SECONDS).collect());
        let mut keys: Vec<&Keyframe> = keys.iter().collect();
        if is_one_code || spins || animation.loops == Some(true) {
            let last = times[times.len() - 1];
            times.push(
                last + if is_one_code {
                    DEFAULT_SECONDS
                } else {
                    (last - times[0]) / (times.len() - 1) as f64
                },
            );
            keys.push(keys[0]);
        }
        let mut scenes: Vec<Scene> = keys.iter().map(|key| key.scene.clone()).collect();
        if scenes.iter().any(|scene| scene.settings.flame.is_none()) {
            scenes.iter_mut().for_each(|scene| scene.settings = scene.settings.without_flame_tone());
        }
        // An automatic exposure is for one size of subsample.
        let supersample = scenes.iter().filter_map(|scene| scene.settings.supersample).max();
        scenes.iter_mut().for_each(|scene| scene.settings.supersample = supersample);
        let flames: Option<Vec<(&FlameKey, &Scene)>> =
            keys.iter().map(|key| Some((key.details.flame.as_deref()?, &key.scene))).collect();
        let motion_fault = flames.iter().flatten().find_map(|(flame, _)| flame.motion_fault.clone());
        motion_fault.filter(|_| spins).map_or(Ok(()), Err)?;
        let common_box = spins
            .then(|| scenes.iter().flat_map(|scene| &scene.layers).any(|layer| needs_mirror(&layer.system)));
        let joints = match flames {
            Some(flames) => Joints::Flames(FlameKeys::new(&flames, !of_one_file)),
            None => Joints::Morphs(
                scenes
                    .windows(2)
                    .map(|pair| morphs(&pair[0], &pair[1], common_box))
                    .collect::<Result<_>>()?,
            ),
        };
        Ok(Self { scenes, times, joints, timing: animation.timing.unwrap_or_default(), spins, is_one_code })
    }

    fn morphed(&self, morphs: &[Morph], span: usize, fraction: f64, phase: Option<f64>) -> Result<Scene> {
        let [from, to] = [&self.scenes[span], &self.scenes[span + 1]];
        let layer = |(morph, (first, second)): (&Morph, (&Layer, &Layer))| {
            let mut genome = if self.is_one_code { Genome::of(&first.system) } else { morph.at(fraction) };
            phase.into_iter().for_each(|phase| spin::turn(&mut genome, phase));
            let [start, end] = [first, second].map(Layer::palette_or_default);
            Ok(Layer {
                name: first.name.clone(),
                system: genome.build()?,
                palette: Some(palettes::mixed(
                    &[(&start, 1.0 - fraction), (&end, fraction)],
                    PaletteMixing::Rgb,
                )?),
                share: first.share.zip(second.share).map(|(start, end)| start + (end - start) * fraction),
            })
        };
        let layers =
            morphs.iter().zip(from.layers.iter().zip(&to.layers)).map(layer).collect::<Result<_>>()?;
        let settings = settings::mixed(&[(&from.settings, 1.0 - fraction), (&to.settings, fraction)]);
        Ok(Scene { layers, settings, ..from.clone() })
    }
}

impl Story for Timeline {
    fn key_times(&self) -> &[f64] {
        &self.times
    }

    fn scene_at(&self, time: f64) -> Result<Scene> {
        let (span, fraction) = span_of(&self.times, time);
        let fraction = match self.timing {
            MorphTiming::Smooth if (0.0..1.0).contains(&fraction) => {
                fraction * fraction * (3.0 - 2.0 * fraction)
            }
            _ => fraction,
        };
        let [first, last] = self.ends();
        let phase = self.spins.then(|| (time - first) / (last - first));
        let is_unturned = phase.is_none_or(|phase| phase.fract() == 0.0);
        let fraction = if self.is_one_code { 0.0 } else { fraction };
        match &self.joints {
            Joints::Flames(_) if self.is_one_code && is_unturned => Ok(self.scenes[0].clone()),
            Joints::Flames(flames) => {
                Ok(Scene { name: self.scenes[span].name.clone(), ..flames.scene_at(span, fraction, phase)? })
            }
            Joints::Morphs(morphs) if fraction > 0.0 && fraction < 1.0 => {
                self.morphed(&morphs[span], span, fraction, phase)
            }
            Joints::Morphs(morphs) => {
                let fraction = fraction.clamp(0.0, 1.0);
                let key = &self.scenes[span + fraction as usize];
                match is_unturned {
                    true => Ok(key.clone()),
                    false => Ok(Scene {
                        settings: key.settings.clone(),
                        ..self.morphed(&morphs[span], span, fraction, phase)?
                    }),
                }
            }
        }
    }
}

fn morphs(from: &Scene, to: &Scene, common_box: Option<bool>) -> Result<Vec<Morph>> {
    let morphs = || {
        if from.layers.len() != to.layers.len() {
            let [first, second] = [from, to].map(|scene| scene.layers.len());
            bail!("their numbers of fractals are {first} and {second}; give both as many");
        }
        from.layers
            .iter()
            .zip(&to.layers)
            .map(|(first, second)| Morph::new(&first.system, &second.system, common_box))
            .collect()
    };
    morphs().map_err(|error| error.within(format!("{} and {} cannot be joined", from.name, to.name)))
}
