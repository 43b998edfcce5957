//! Scenes: several systems with their colours, and the settings stored beside them.

use super::color::Palette;
use super::settings::Settings;
use super::system::System;
use crate::error::{Result, bail};

pub const MAX_LAYERS: usize = 256;

/// One fractal of a scene.
#[derive(Clone, Debug, PartialEq)]
pub struct Layer {
    /// May be empty.
    pub name: String,
    pub system: System,
    /// `None` is the default palette.
    pub palette: Option<Palette>,
    /// Its part of the samples, relative to the other layers'; `None` follows its area in view.
    pub share: Option<f64>,
}

impl Layer {
    pub fn palette_or_default(&self) -> Palette {
        self.palette.clone().unwrap_or_default()
    }

    pub fn new(system: impl Into<System>) -> Self {
        Self { name: String::new(), system: system.into(), palette: None, share: None }
    }
}

/// One or more fractals, drawn in order, with any render settings that their file holds.
#[derive(Clone, Debug, PartialEq)]
pub struct Scene {
    pub(crate) name: String,
    pub(crate) description: String,
    /// Never empty.
    pub(crate) layers: Vec<Layer>,
    pub(crate) settings: Settings,
    /// Whether it stands for a picture that exists, in whole or in part. Unless it names its look, that has the first.
    pub(crate) is_of_picture: bool,
}

impl Scene {
    pub(crate) fn new(name: &str, layers: Vec<Layer>) -> Result<Self> {
        if !(1..=MAX_LAYERS).contains(&layers.len()) {
            bail!("a scene needs from 1 to {MAX_LAYERS} fractals; this has {}", layers.len());
        }
        let is_bad = |layer: &Layer| layer.share.is_some_and(|share| !(1e-12..=1e12).contains(&share));
        if let Some(index) = layers.iter().position(is_bad) {
            bail!("fractal {} needs a positive share, from 1e-12 to 1e12", index + 1);
        }
        Ok(Self::of_layers(name, layers))
    }

    pub(crate) fn single(name: &str, system: impl Into<System>) -> Self {
        Self::of_layers(name, vec![Layer::new(system)])
    }

    fn of_layers(name: &str, layers: Vec<Layer>) -> Self {
        Self {
            name: name.into(),
            description: String::new(),
            layers,
            settings: Settings::default(),
            is_of_picture: false,
        }
    }

    /// How a message names layer `index`.
    pub(crate) fn place_of(&self, index: usize) -> String {
        let name = if self.name.is_empty() { "the scene" } else { &self.name };
        if self.layers.len() == 1 { name.into() } else { format!("{name}, fractal {}", index + 1) }
    }

    /// The name that its file gives it, or else the file's own.
    pub fn name(&self) -> &str {
        &self.name
    }
}
