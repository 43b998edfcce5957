//! What the page edits. Unlike a scene, it may be invalid for a while, as when every map is hidden.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use fernery::{Code, Formula, Map, Monitor, Palette, Result, Scene, Settings, Variation, parse};
use serde::{Deserialize, Serialize};

use super::support::refusal;

/// Each edit sends them all, and each is kept for undo.
const MAX_MAPS: usize = 2000;
/// The settings that say where the picture lies.
const CAMERA: [&str; 4] = ["frame", "center", "zoom", "rotate"];
/// The first images of feedback that need no file.
pub const START_SHAPES: [&str; 9] =
    ["rectangle", "full", "disc", "ring", "triangle", "cross", "dot", "hull", "segment"];
/// The view over the attractor's own size. It leaves room for handles.
const MARGIN: f64 = 1.2;
/// A flame's handles span this part of the view's shorter side.
const FLAME_HANDLE: f64 = 0.4;
const FALLBACK_BOX: [f64; 4] = [-1.0, 1.0, -1.0, 1.0];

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
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FractalDraft {
    pub maps: Vec<MapDraft>,
    #[serde(rename = "final")]
    pub final_map: Option<MapDraft>,
    pub follows: Option<Vec<Vec<f64>>>,
    /// As `#rrggbb`.
    pub palette: Vec<String>,
    /// From a planar code's own plane to the picture. It cannot be edited.
    pub projection: Option<[f64; 6]>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MapDraft {
    pub coefficients: Vec<f64>,
    pub weight: f64,
    /// Its position in the palette and its speed.
    pub color: Option<[f64; 2]>,
    pub visibility: f64,
    pub variations: Vec<VariationDraft>,
    #[serde(default)]
    pub formulas: Vec<FormulaDraft>,
    pub post: Option<[f64; 6]>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FormulaDraft {
    /// One that is complex, or two that are real.
    pub texts: Vec<String>,
    pub weight: f64,
    pub constants: BTreeMap<String, String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct VariationDraft {
    pub name: String,
    pub weight: f64,
    pub parameters: Vec<(String, f64)>,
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
            frame_around(&scene, &document)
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

    /// With the camera and the handles laid round the attractor as it is now.
    pub fn fitted(&self) -> Result<Self> {
        let scene = self.scene()?;
        scene.bounds()?;
        let mut document = Document::clone(&self.document);
        document.settings.retain(|name, _| !matches!(name.as_str(), "center" | "zoom"));
        document.set_frame(frame_around(&scene, &document), &scene);
        self.edited(document)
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
            settings.set(name, text).map_err(|error| error.within(name))?;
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

    pub fn is_same_but_for_camera(&self, other: &Self) -> bool {
        self.with_camera_of(other) == *other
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
        let [left, right, bottom, top] = frame;
        let flame_reach = FLAME_HANDLE / 2.0 * (right - left).min(top - bottom);
        self.outlines = scene.codes().into_iter().map(|code| outline(code, flame_reach)).collect();
    }
}

impl FractalDraft {
    pub fn of((code, palette): (&Code, Palette)) -> Self {
        Self {
            maps: code.maps().iter().map(MapDraft::of).collect(),
            final_map: code.final_map().as_ref().map(MapDraft::of),
            follows: code.follows().map(<[_]>::to_vec),
            palette: spelled_colors(&palette),
            projection: code.projection(),
        }
    }

    fn has_same_code(&self, other: &Self) -> bool {
        self.maps == other.maps && self.final_map == other.final_map && self.follows == other.follows
    }

    fn laid_over(&self, code: Code) -> Result<Code> {
        let maps = self.maps.iter().map(MapDraft::map).collect::<Result<_>>()?;
        let final_map = self.final_map.as_ref().map(MapDraft::map).transpose()?;
        Ok(code.with_maps(maps).with_final_map(final_map).with_follows(self.follows.clone()))
    }
}

impl MapDraft {
    fn of(map: &Map) -> Self {
        Self {
            coefficients: map.coefficients(),
            weight: map.weight(),
            color: map.color(),
            visibility: map.visibility(),
            variations: map.variations().iter().map(VariationDraft::of).collect(),
            formulas: map.formulas().iter().map(FormulaDraft::of).collect(),
            post: map.post(),
        }
    }

    fn map(&self) -> Result<Map> {
        let mut map = Map::from_coefficients(&self.coefficients)?
            .with_weight(self.weight)
            .with_visibility(self.visibility)
            .with_formulas(self.formulas.iter().map(FormulaDraft::formula).collect::<Result<_>>()?)
            .with_variations(self.variations.iter().map(VariationDraft::variation).collect::<Result<_>>()?);
        if let Some([position, speed]) = self.color {
            map = map.with_color(position, speed);
        }
        if let Some(post) = self.post {
            map = map.with_post(post);
        }
        Ok(map)
    }
}

impl FormulaDraft {
    fn of(formula: &Formula) -> Self {
        Self {
            texts: formula.texts().into_iter().map(String::from).collect(),
            weight: formula.weight(),
            constants: formula
                .constants()
                .into_iter()
                .map(|(name, text)| (name.into(), text.into()))
                .collect(),
        }
    }

    fn formula(&self) -> Result<Formula> {
        let constants: Vec<(&str, &str)> =
            self.constants.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect();
        let formula = match &self.texts[..] {
            [z] => Formula::complex(z, &constants),
            [x, y] => Formula::real(x, y, &constants),
            _ => Err(refusal("a formula is one text or two")),
        };
        Ok(formula?.with_weight(self.weight))
    }
}

impl VariationDraft {
    pub fn of(variation: &Variation) -> Self {
        let parameters = variation.parameters().map(|(name, value)| (name.into(), value)).collect();
        Self { name: variation.name(), weight: variation.weight(), parameters }
    }

    fn variation(&self) -> Result<Variation> {
        let mut variation = Variation::named(&self.name, self.weight)?;
        for (name, value) in &self.parameters {
            variation = variation.with_parameter(name, *value)?;
        }
        Ok(variation)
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

pub fn spelled_colors(palette: &Palette) -> Vec<String> {
    palette.colors().iter().map(ToString::to_string).collect()
}

/// A built-in one is saved by its name.
fn palette_of(colors: &[String]) -> Result<Palette> {
    let palette = Palette::new(colors.iter().map(|color| color.parse()).collect::<Result<_>>()?)?;
    Ok(Palette::all_built_in().find(|built_in| built_in.colors() == palette.colors()).unwrap_or(palette))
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

/// The box whose images are a code's handles. Unless the code is planar and affine, it is a square of this `reach`.
fn outline(code: &Code, reach: f64) -> [f64; 4] {
    if code.is_nonlinear() || code.maps()[0].dimension() != 2 {
        return [-reach, reach, -reach, reach];
    }
    // The box lies in the code's own plane, before any projection.
    let plain = Code::new(code.maps().to_vec()).with_follows(code.follows().map(<[_]>::to_vec));
    let bounds = Scene::from_code(plain).and_then(|scene| scene.bounds());
    padded(bounds.unwrap_or(FALLBACK_BOX), 1.0)
}

/// A frame that holds the attractor, however the camera is turned.
fn frame_around(scene: &Scene, document: &Document) -> [f64; 4] {
    let [left, right, bottom, top] = scene.bounds().unwrap_or(FALLBACK_BOX);
    let degrees = document.number("rotate").unwrap_or(0.0);
    let (sin, cos) = degrees.to_radians().sin_cos();
    let width = right - left;
    let height = top - bottom;
    let wider = (width * cos.abs() + height * sin.abs() - width) / 2.0;
    let higher = (width * sin.abs() + height * cos.abs() - height) / 2.0;
    padded([left - wider, right + wider, bottom - higher, top + higher], MARGIN)
}

/// The box times `factor` about its centre. That of a line or a point gets some area.
fn padded([left, right, bottom, top]: [f64; 4], factor: f64) -> [f64; 4] {
    let x = (left + right) / 2.0;
    let y = (bottom + top) / 2.0;
    let width = right - left;
    let height = top - bottom;
    let distance = x.abs().max(y.abs());
    let has_extent = width.max(height) > 1e-12 * distance;
    let longer = if has_extent { width.max(height) } else { distance.max(1.0) };
    let across = width.max(longer / 10.0) * factor / 2.0;
    let up = height.max(longer / 10.0) * factor / 2.0;
    [x - across, x + across, y - up, y + up]
}
