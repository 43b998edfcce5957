//! What the page edits. Unlike a scene, it may be invalid for a while, as when every map is hidden.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use fernery::{Formula, Monitor, Result, Scene, Settings, parse};
use serde::{Deserialize, Serialize};

use super::fractal::{FractalDraft, palette_of};
use super::framing::{frame_around, outlines};
use super::support::{label_of, refusal};

/// Each edit sends them all, and each is kept for undo.
const MAX_MAPS: usize = 2000;
/// The settings that say where the picture lies.
const CAMERA: [&str; 4] = ["frame", "center", "zoom", "rotate"];
/// The settings that say how bright it is.
const LIGHT: [&str; 3] = ["flame", "gamma", "exposure"];
/// The page gives `flame` this value to have a tone curve found.
pub const FITTING_TONE: &str = "auto";
/// The first images of feedback that need no file.
pub const START_SHAPES: [&str; 9] =
    ["rectangle", "full", "disc", "ring", "triangle", "cross", "dot", "hull", "segment"];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Document {
    /// Names the scene that it was opened from, so that an edit is never laid over another.
    pub origin: u64,
    pub name: String,
    pub fractals: Vec<FractalDraft>,
    /// By name, spelled as for flags.
    pub settings: BTreeMap<String, String>,
    /// For each fractal, the box whose images under its maps are their handles.
    pub outlines: Vec<[f64; 4]>,
    /// Settings that a switch in the page has put aside, and will bring back.
    #[serde(default)]
    pub aside: BTreeMap<String, String>,
}

/// A document, with the scene that holds whatever the page cannot edit.
#[derive(Clone)]
pub struct Draft {
    pub document: Arc<Document>,
    base: Arc<Scene>,
    /// The start picture that the command's own source names. No other file may be read.
    pub allowed_start: Option<String>,
}

impl Draft {
    /// For a scene from the page or from the gallery.
    pub fn open(scene: Scene, allowed_start: Option<String>, monitor: &dyn Monitor) -> Result<Self> {
        let draft = Self::open_trusted(scene, monitor)?;
        check_start(&draft.document, allowed_start.as_ref())?;
        Ok(Self { allowed_start, ..draft })
    }

    /// For the scene that the command names. The camera is fixed, so that it holds still while maps move.
    pub fn open_trusted(scene: Scene, monitor: &dyn Monitor) -> Result<Self> {
        static ORIGINS: AtomicU64 = AtomicU64::new(1);
        check_size(scene.codes().iter().map(|code| code.maps().len()).sum())?;
        let stored = scene.settings();
        let mut document = Document {
            origin: ORIGINS.fetch_add(1, Ordering::Relaxed),
            name: scene.name().into(),
            fractals: scene.codes().into_iter().zip(scene.palettes()).map(FractalDraft::of).collect(),
            settings: spelled_settings(&stored),
            outlines: Vec::new(),
            aside: BTreeMap::new(),
        };
        let frame = if let Some(window) = document.settings.remove("window") {
            document.settings.remove("rotate");
            let window = parse::array(&window)?;
            if let Some(size) = stored.get("size")
                && is_stretched(window, parse::size(&size)?)
            {
                monitor.warn("the scene's window stretches its picture, and the editor shows it undistorted");
            }
            window
        } else if let Some(frame) = stored.get("frame") {
            parse::array(&frame)?
        } else {
            frame_around(&scene, document.degrees())
        };
        document.set_frame(frame, &scene);
        Ok(Self { document: document.into(), base: scene.into(), allowed_start: stored.get("start") })
    }

    /// The same scene under another document, which must have come from this one.
    pub fn edited(&self, document: Document) -> Result<Self> {
        let count = self.document.fractals.len();
        if document.origin != self.document.origin
            || document.fractals.len() != count
            || document.outlines.len() != count
        {
            return Err(refusal("that edit was made to a scene that is no longer open"));
        }
        check_size(document.fractals.iter().map(|fractal| fractal.maps.len()).sum())?;
        check_start(&document, self.allowed_start.as_ref())?;
        Ok(Self { document: document.into(), ..self.clone() })
    }

    /// As [`Self::edited`], for a document in which the page has left some settings to be worked out.
    pub fn edited_by_page(&self, mut document: Document) -> Result<Self> {
        for (name, text) in &mut document.settings {
            if Settings::default().set(name, text).is_err()
                && let Ok(number) = Formula::number(text)
            {
                *text = number.to_string();
            }
        }
        if document.settings.get("flame").is_none_or(|tone| tone != FITTING_TONE) {
            return self.edited(document);
        }
        document.settings.remove("flame");
        self.edited(document)?.lit_as_flame()
    }

    fn lit_as_flame(&self) -> Result<Self> {
        let lit = spelled_settings(&self.scene()?.lit_as_flame()?.settings());
        let mut document = Document::clone(&self.document);
        document.settings.retain(|name, _| !LIGHT.contains(&name.as_str()));
        document.settings.extend(lit.into_iter().filter(|(name, _)| LIGHT.contains(&name.as_str())));
        self.edited(document)
    }

    /// With the camera and the handles laid round the attractor as it is now.
    pub fn fitted(&self) -> Result<Self> {
        let scene = self.scene()?;
        scene.bounds()?;
        let mut document = Document::clone(&self.document);
        document.settings.retain(|name, _| !matches!(name.as_str(), "center" | "zoom"));
        document.set_frame(frame_around(&scene, document.degrees()), &scene);
        let fitted = self.edited(document)?;
        // A flame's tone counts density in the plane's own units, so a view of another size may need another.
        if fitted.document.settings.contains_key("flame") && fitted.document.is_chaos() {
            return fitted.lit_as_flame();
        }
        Ok(fitted)
    }

    pub fn scene(&self) -> Result<Scene> {
        let mut scene = Scene::clone(&self.base).with_name(&self.document.name);
        let originals = self.base.codes().into_iter().zip(self.base.palettes());
        for (index, (fractal, (code, palette))) in self.document.fractals.iter().zip(originals).enumerate() {
            // What has not been edited keeps its exact digits.
            let original = FractalDraft::of((code, palette));
            if !fractal.has_same_code(&original) {
                scene = scene.with_code(index, fractal.laid_over(code.clone())?)?;
            }
            if fractal.palette != original.palette {
                scene = scene.with_palette_of(index, &palette_of(&fractal.palette)?)?;
            }
        }
        let mut settings = Settings::default();
        for (name, text) in &self.document.settings {
            settings.set(name, text).map_err(|error| error.within(label_of(name)))?;
        }
        scene.with_settings(settings)
    }
}

impl Document {
    /// The same document, seen as `other` is.
    pub fn with_camera_of(&self, other: &Self) -> Self {
        let mut seen = Self { outlines: other.outlines.clone(), ..self.without_camera() };
        seen.settings.extend(other.camera());
        seen
    }

    /// What a file holds of it, if that has only the settings `held`, and perhaps no palette. The rest is as in `earlier`.
    pub fn as_held(&self, held: &Settings, holds_palettes: bool, earlier: &Self) -> Self {
        let mut document = self.clone();
        // A flame's tone takes in the gamma and the exposure.
        let is_held = |name: &str| held.get(if LIGHT.contains(&name) { "flame" } else { name }).is_some();
        for name in self.without_camera().settings.into_keys().filter(|name| !is_held(name)) {
            match earlier.settings.get(&name) {
                Some(text) => document.settings.insert(name, text.clone()),
                None => document.settings.remove(&name),
            };
        }
        if !holds_palettes {
            for (own, theirs) in document.fractals.iter_mut().zip(&earlier.fractals) {
                own.palette.clone_from(&theirs.palette);
            }
        }
        document
    }

    pub fn is_same_but_for_camera(&self, other: &Self) -> bool {
        self.with_camera_of(other) == *other
    }

    /// Whether a scene file would be the same for both.
    pub fn is_saved_as(&self, other: &Self) -> bool {
        self.name == other.name && self.fractals == other.fractals && self.settings == other.settings
    }

    pub fn without_camera(&self) -> Self {
        let mut bare = self.clone();
        bare.settings.retain(|name, _| !CAMERA.contains(&name.as_str()));
        bare
    }

    pub fn is_chaos(&self) -> bool {
        self.settings.get("method").is_none_or(|method| method == "chaos")
    }

    pub fn number(&self, setting: &str) -> Option<f64> {
        parse::number(self.settings.get(setting)?).ok()
    }

    fn degrees(&self) -> f64 {
        self.number("rotate").unwrap_or(0.0)
    }

    pub fn camera(&self) -> BTreeMap<String, String> {
        let mut camera = self.settings.clone();
        camera.retain(|name, _| CAMERA.contains(&name.as_str()));
        camera
    }

    pub fn set_settings(&mut self, settings: &Settings) {
        self.settings = spelled_settings(settings);
    }

    fn set_frame(&mut self, frame: [f64; 4], scene: &Scene) {
        self.settings.insert("frame".into(), frame.map(|edge| format!("{edge:?}")).join(","));
        self.outlines = outlines(scene, frame);
    }
}

/// Those that have a value, by name.
fn spelled_settings(settings: &Settings) -> BTreeMap<String, String> {
    let mut spelled = BTreeMap::new();
    for setting in Settings::list() {
        if let Some(text) = settings.get(setting.name) {
            spelled.insert(setting.name.to_owned(), text);
        }
    }
    spelled
}

fn check_size(maps: usize) -> Result<()> {
    if maps > MAX_MAPS {
        return Err(refusal(format!(
            "the scene has {maps} maps, and the editor's limit is {MAX_MAPS}; draw it with `fernery render`"
        )));
    }
    Ok(())
}

fn check_start(document: &Document, allowed: Option<&String>) -> Result<()> {
    if let Some(start) = document.settings.get("start")
        && !START_SHAPES.contains(&start.as_str())
        && Some(start) != allowed
    {
        return Err(refusal(format!(
            "the scene starts from the picture {start:?}, and the page may open no file; name the scene to `fernery edit`"
        )));
    }
    Ok(())
}

fn is_stretched([left, right, bottom, top]: [f64; 4], [width, height]: [u32; 2]) -> bool {
    let pixel_aspect = (right - left) * f64::from(height) / ((top - bottom) * f64::from(width));
    (pixel_aspect - 1.0).abs() > 0.01
}
