//! The flame between keyframes, as flam3-animate has it.

use glam::DVec2;

use super::mix::{self, AffineMixer, sum};
use super::{matrices, padding, palettes, settings, spin};
use crate::error::Result;
use crate::model::genome::Genome;
use crate::model::keyframe::{FlameCamera, FlameKey, MatrixMixing};
use crate::model::{Layer, Palette, Scene, Settings, Window, short_turn};

pub struct FlameKeys {
    flames: Vec<FlameKey>,
    palettes: Vec<Palette>,
    settings: Vec<Settings>,
    size: [u32; 2],
}

impl FlameKeys {
    /// Each flame comes with its scene. With `keeps_framing`, one of another size than the first is scaled to that.
    pub fn new(keys: &[(&FlameKey, &Scene)], keeps_framing: bool) -> Self {
        let size_of = |scene: &Scene| scene.settings.size.unwrap_or([1; 2]);
        let size = size_of(keys[0].1);
        let mut flames: Vec<FlameKey> = Vec::new();
        for &(flame, scene) in keys {
            let mut camera = flame.camera;
            if keeps_framing {
                let ratios = [0, 1].map(|axis| f64::from(size[axis]) / f64::from(size_of(scene)[axis]));
                camera.scale *= ratios[0].min(ratios[1]);
            }
            if let Some(earlier) = flames.last().filter(|earlier| earlier.matrices != MatrixMixing::Old) {
                camera.rotate = earlier.camera.rotate + short_turn(earlier.camera.rotate, camera.rotate);
            }
            flames.push(FlameKey { camera, ..flame.clone() });
        }
        Self {
            flames,
            palettes: keys.iter().map(|(_, scene)| scene.layers[0].palette_or_default()).collect(),
            settings: keys.iter().map(|(_, scene)| scene.settings.clone()).collect(),
            size,
        }
    }

    /// The flame at `fraction` of the way from key `span` to the next, at the `phase` of a spin if there is one.
    pub fn scene_at(&self, span: usize, fraction: f64, phase: Option<f64>) -> Result<Scene> {
        let t = fraction;
        let (first, weights) = match self.flames[span].is_smooth && span > 0 && span + 2 < self.flames.len() {
            true => {
                let doubled = [
                    -t * (t - 1.0).powi(2),
                    3.0 * t * t * t - 5.0 * t * t + 2.0,
                    t * (1.0 + t * (4.0 - 3.0 * t)),
                    t * t * (t - 1.0),
                ];
                (span - 1, doubled.map(|weight| weight / 2.0).to_vec())
            }
            false => (span, vec![1.0 - t, t]),
        };
        let keys: Vec<&FlameKey> = self.flames[first..].iter().take(weights.len()).collect();
        let mut genomes: Vec<Genome> = keys.iter().map(|key| key.genome.clone()).collect();
        if let Some(phase) = phase {
            genomes.iter_mut().for_each(|genome| spin::apply_motions(genome, phase));
        }
        let genomes = padding::aligned(&keys, &genomes, self.flames[span].matrices);
        let mixer: AffineMixer =
            if keys[0].matrices == MatrixMixing::Log { &matrices::by_columns } else { &mix::entrywise };
        let mut genome = mix::genomes(&weighted(&genomes, &weights), mixer);
        for map in genome.maps.iter_mut().chain(&mut genome.final_map) {
            map.color = map.color.clamp(0.0, 1.0);
            map.color_speed = map.color_speed.clamp(0.0, 1.0);
        }
        phase.into_iter().for_each(|phase| spin::turn(&mut genome, phase));

        let palette = palettes::mixed(&weighted(&self.palettes[first..], &weights), keys[0].palettes)?;
        let mut scene =
            Scene::new("", vec![Layer { palette: Some(palette), ..Layer::new(genome.build()?) }])?;
        let cameras: Vec<FlameCamera> = keys.iter().map(|key| key.camera).collect();
        scene.settings =
            self.settings_of(&weighted(&self.settings[first..], &weights), &weighted(&cameras, &weights));
        Ok(scene)
    }

    fn settings_of(&self, keys: &mix::Weighted<Settings>, cameras: &mix::Weighted<FlameCamera>) -> Settings {
        let center_of =
            |key: &Settings| key.frame.map_or(DVec2::ZERO, |frame| Window::from_ranges(frame).center());
        let [x, y] = [0, 1].map(|axis| sum(keys, |key| center_of(key)[axis]));
        let magnification = sum(cameras, |camera| camera.zoom).exp2();
        let pixels_per_unit = sum(cameras, |camera| camera.scale) * magnification;
        let [across, up] = self.size.map(|side| f64::from(side) / pixels_per_unit / 2.0);
        Settings {
            size: Some(self.size),
            frame: Some([x - across, x + across, y - up, y + up]),
            rotate: Some(-sum(cameras, |camera| camera.rotate)),
            quality: Some(
                (sum(cameras, |camera| camera.quality) * magnification * magnification).clamp(1e-9, 1e9),
            ),
            // The spatial filter is the file's first key's.
            filter: self.settings[0].filter,
            filter_shape: self.settings[0].filter_shape,
            ..settings::mixed(keys)
        }
    }
}

fn weighted<'a, T>(parts: &'a [T], weights: &[f64]) -> Vec<(&'a T, f64)> {
    parts.iter().zip(weights.iter().copied()).collect()
}
