//! Scenes: several systems with their colours, and the settings stored beside them.

use std::path::PathBuf;
use std::sync::Arc;

use super::color::Palette;
use super::frame_look::FrameLook;
use super::settings::Settings;
use super::system::{Code, System};
use crate::error::{Error, Result, bail};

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
    /// The look that it has unless its settings name one, where that is not the default.
    pub(crate) implied_look: Option<u32>,
    /// Whether the walk is plain unless its settings say otherwise, since a part of the work is done so.
    pub(crate) stays_plain: bool,
    /// What a quality that is given must be multiplied by. flam3 counts it before a flame's own `zoom`.
    pub(crate) quality_factor: f64,
    /// One for each layer if it is a frame of an animation, and else none.
    pub(crate) frame_looks: Vec<FrameLook>,
    pub(crate) source_text: SourceText,
}

/// What a scene was read from, if anything: a file, or one `<flame>` of a pack. Older releases read some flames otherwise,
/// and what they began must go on. A scene file also has values that the scene lacks, such as those of a blend. It is no part of the scene's value.
#[derive(Clone, Debug, Default)]
pub struct SourceText {
    pub text: Option<Arc<str>>,
    /// Where it is, if it is in a file.
    pub file: Option<PathBuf>,
    /// The paths in it start here.
    pub folder: PathBuf,
}

impl PartialEq for SourceText {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Scene {
    pub(crate) fn new(name: &str, layers: Vec<Layer>) -> Result<Self> {
        if !(1..=MAX_LAYERS).contains(&layers.len()) {
            bail!("a scene needs from 1 to {MAX_LAYERS} fractals; this has {}", layers.len());
        }
        for (number, layer) in (1..).zip(&layers) {
            if layer.share.is_some_and(|share| !(1e-12..=1e12).contains(&share)) {
                bail!("fractal {number} needs a positive share, from 1e-12 to 1e12");
            }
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
            implied_look: None,
            stays_plain: false,
            quality_factor: 1.0,
            frame_looks: Vec::new(),
            source_text: SourceText::default(),
        }
    }

    /// How a message names it.
    pub(crate) fn place(&self) -> &str {
        if self.name.is_empty() { "the scene" } else { &self.name }
    }

    /// How a message names layer `index`.
    pub(crate) fn place_of(&self, index: usize) -> String {
        let name = self.place();
        if self.layers.len() == 1 { name.into() } else { format!("{name}, fractal {}", index + 1) }
    }

    /// A scene of one fractal. It fails on numbers that are out of range, and names the map.
    pub fn from_code(code: Code) -> Result<Self> {
        Ok(Self::single("", checked(code)?))
    }

    /// The name that its file gives it, or else the file's own.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What its file says of it. It may be empty.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// The code of each of its fractals, from the bottom up. There is at least one.
    pub fn codes(&self) -> Vec<&Code> {
        self.layers.iter().map(|layer| layer.system.code()).collect()
    }

    /// The palette of each of its fractals.
    pub fn palettes(&self) -> Vec<Palette> {
        self.layers.iter().map(Layer::palette_or_default).collect()
    }

    /// The settings that it is drawn with where a render gives none.
    pub fn settings(&self) -> Settings {
        Settings { look: self.settings.look.or(self.implied_look), ..self.settings.clone() }
    }

    /// With the settings that are `given` in place of its own.
    pub(crate) fn overridden(&self, given: &Settings) -> Self {
        let quality = given
            .quality
            .map(|quality| (quality * self.quality_factor).clamp(quality.min(1e-9), quality.max(1e9)));
        Self { settings: Settings { quality, ..given.clone() }.or(&self.settings), ..self.clone() }
    }

    /// The same scene under another name.
    #[must_use]
    pub fn with_name(self, name: &str) -> Self {
        Self { name: name.into(), ..self }
    }

    /// With `settings` in place of all that it stored. [`Settings::or`] keeps those that they lack.
    pub fn with_settings(self, settings: Settings) -> Result<Self> {
        settings.check()?;
        Ok(Self { settings: settings.with_one_tone(), implied_look: None, ..self })
    }

    /// With `code` in place of that of fractal `index`, from 0.
    pub fn with_code(mut self, index: usize, code: Code) -> Result<Self> {
        self.layer_at(index)?.system = checked(code)?;
        Ok(self)
    }

    /// With fractal `index`, from 0, in this palette.
    pub fn with_palette_of(mut self, index: usize, palette: &Palette) -> Result<Self> {
        self.layer_at(index)?.palette = Some(palette.clone());
        Ok(self)
    }

    fn layer_at(&mut self, index: usize) -> Result<&mut Layer> {
        let count = self.layers.len();
        if index >= count {
            bail!(Usage => "the scene has no fractal at index {index}; it has {count}");
        }
        Ok(&mut self.layers[index])
    }

    /// With every fractal in this palette.
    #[must_use]
    pub fn with_palette(mut self, palette: &Palette) -> Self {
        for layer in &mut self.layers {
            layer.palette = Some(palette.clone());
        }
        self
    }

    /// With a weight for each map of its one code. They need not sum to 1.
    pub fn with_weights(mut self, weights: &[f64]) -> Result<Self> {
        let [layer] = &mut self.layers[..] else {
            return Err(Error::usage(
                "‹weights› with numbers needs a single code; set a scene's weights in its file",
            ));
        };
        layer.system = layer.system.with_weights(weights).map_err(|error| error.within("‹weights›"))?;
        Ok(self)
    }

    /// With its 3-D codes seen from another side: turn, tilt and roll, in degrees.
    pub fn with_view(mut self, angles: [f64; 3]) -> Result<Self> {
        let mut solids = self.layers.iter_mut().filter(|layer| layer.system.dim() == 3).peekable();
        if solids.peek().is_none() {
            return Err(Error::usage(
                "‹view› is for 3-D codes; turn a planar one with `fernery transform ‹rotate›`",
            ));
        }
        for layer in solids {
            layer.system = layer.system.code().clone().with_view(angles).build()?;
        }
        Ok(self)
    }
}

/// As [`Code::build`], for a code from a program. That could name a variation twice in a map, which no file can hold.
fn checked(code: Code) -> Result<System> {
    let system = code.build()?;
    for map in system.maps().iter().chain(&system.code().final_map()) {
        let variations = map.variations();
        for (index, variation) in variations.iter().enumerate() {
            if variations[..index].iter().any(|earlier| earlier.kind == variation.kind) {
                bail!(
                    "a map has the variation {0} twice; give it once, or name the second {0}#1#",
                    variation.kind
                );
            }
        }
    }
    Ok(system)
}
