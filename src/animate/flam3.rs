//! The flame between keyframes, as flam3-animate has it.

use glam::{DVec2, UVec2};

use super::cameras::keeping_cameras;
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
        let size = size_of(keys[0].1);
        let mut flames: Vec<FlameKey> = Vec::new();
        for &(flame, scene) in keys {
            let mut camera = flame.camera;
            if keeps_framing {
                let ratios = UVec2::from(size).as_dvec2() / UVec2::from(size_of(scene)).as_dvec2();
                camera.scale *= ratios.x.min(ratios.y);
            }
            if let Some(earlier) = flames.last()
                && earlier.matrices != MatrixMixing::Old
            {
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

    /// Whether a spin's first frame differs from the first key.
    pub fn starts_moved(&self) -> bool {
        spin::starts_moved(&self.flames[0])
    }

    /// The flame at `fraction` of the way from key `span` to the next, at the `phase` of a spin if there is one.
    pub fn scene_at(&self, span: usize, fraction: f64, phase: Option<f64>) -> Result<Scene> {
        let is_spline = self.flames[span].is_smooth && span > 0 && span + 2 < self.flames.len();
        let (first, weights) = if is_spline {
            (span - 1, catmull_rom_weights(fraction).to_vec())
        } else {
            (span, vec![1.0 - fraction, fraction])
        };
        let mut flames = self.flames[first..][..weights.len()].to_vec();
        let mut settings = self.settings[first..][..weights.len()].to_vec();
        if let Some(phase) = phase {
            for (flame, settings) in flames.iter_mut().zip(&mut settings) {
                spin::apply_motions(flame, settings, phase);
            }
        }
        let keys: Vec<&FlameKey> = flames.iter().collect();
        let mut genomes: Vec<Genome> = keys.iter().map(|key| key.genome.clone()).collect();
        keeping_cameras(&mut genomes, |genomes| padding::align(&keys, genomes, self.flames[span].matrices));
        let mixer: AffineMixer =
            if keys[0].matrices == MatrixMixing::Log { &matrices::by_columns } else { &mix::entrywise };
        let mut genome = mix::genomes(&weighted(&genomes, &weights), mixer);
        if let [from, to] = &genomes[..]
            && keys[0].stagger > 0.0
        {
            for (index, map) in genome.maps.iter_mut().enumerate() {
                let fraction = staggered(fraction, keys[0].stagger, index, from.maps.len());
                *map = mix::maps(&[(&from.maps[index], 1.0 - fraction), (&to.maps[index], fraction)], mixer);
            }
        }
        for map in genome.all_maps_mut() {
            map.color = map.color.clamp(0.0, 1.0);
            map.color_speed = map.color_speed.clamp(0.0, 1.0);
        }
        if let Some(phase) = phase {
            spin::turn(&mut genome, phase);
        }

        let palette = palettes::mixed(&weighted(&self.palettes[first..], &weights), keys[0].palettes)?;
        let mut scene =
            Scene::new("", vec![Layer { palette: Some(palette), ..Layer::new(genome.build()?) }])?;
        let cameras: Vec<FlameCamera> = keys.iter().map(|key| key.camera).collect();
        scene.settings = self.settings_of(&weighted(&settings, &weights), &weighted(&cameras, &weights));
        scene.quality_factor = sum(&weighted(&cameras, &weights), |camera| 2.0 * camera.zoom).exp2();
        Ok(scene)
    }

    fn settings_of(&self, keys: &mix::Weighted<Settings>, cameras: &mix::Weighted<FlameCamera>) -> Settings {
        let x = sum(keys, |key| center_of(key).x);
        let y = sum(keys, |key| center_of(key).y);
        let magnification = sum(cameras, |camera| camera.zoom).exp2();
        let pixels_per_unit = sum(cameras, |camera| camera.scale) * magnification;
        let [across, up] = self.size.map(|side| f64::from(side) / pixels_per_unit / 2.0);
        let quality = sum(cameras, |camera| camera.quality) * magnification * magnification;
        Settings {
            size: Some(self.size),
            frame: Some([x - across, x + across, y - up, y + up]),
            rotate: Some(-sum(cameras, |camera| camera.rotate)),
            quality: Some(quality.clamp(1e-9, 1e9)),
            // No flame file has these three. They come from a change that all the keys have had.
            window: self.settings[0].window,
            center: self.settings[0].center,
            zoom: self.settings[0].zoom,
            // The spatial filter is the file's first key's.
            filter: self.settings[0].filter,
            filter_shape: self.settings[0].filter_shape,
            ..settings::mixed(keys)
        }
    }
}

/// How far map `index` of these many `maps` has come when the whole flame is at `fraction`. The first starts first, and
/// each goes gently.
fn staggered(fraction: f64, stagger: f64, index: usize, maps: usize) -> f64 {
    let delay = stagger / maps as f64;
    mix::eased(((fraction - delay * index as f64) / (1.0 - delay * (maps - 1) as f64)).clamp(0.0, 1.0))
}

fn size_of(scene: &Scene) -> [u32; 2] {
    scene.settings.size.unwrap_or([1; 2])
}

fn center_of(settings: &Settings) -> DVec2 {
    settings.frame.map_or(DVec2::ZERO, |frame| Window::from_ranges(frame).center())
}

/// The weights of four keys, at `t` of the way from the second to the third.
fn catmull_rom_weights(t: f64) -> [f64; 4] {
    let doubled = [
        -t * (t - 1.0).powi(2),
        3.0 * t * t * t - 5.0 * t * t + 2.0,
        t * (1.0 + t * (4.0 - 3.0 * t)),
        t * t * (t - 1.0),
    ];
    doubled.map(|weight| weight / 2.0)
}

fn weighted<'a, T>(parts: &'a [T], weights: &[f64]) -> Vec<(&'a T, f64)> {
    parts.iter().zip(weights.iter().copied()).collect()
}
