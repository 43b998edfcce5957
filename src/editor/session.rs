//! The scene that is open, and all that a page can do to it. It outlives any one page.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use fernery::{CodeFormat, Result, Scene, Settings};
use serde::Deserialize;
use serde_json::{Value, json};

use super::document::{Document, Draft};
use super::history::History;
use super::orders::Order;
use super::shelf::Shelves;
use super::support::{Warnings, refusal};

/// The most pixels on screen, and on one side of it.
const MAX_VIEW_PIXELS: f64 = 3840.0 * 2400.0;
const MAX_VIEW_SIDE: f64 = 8192.0;
const MOST_PAGES: usize = 1000;
/// A view this deep is work worth saving.
const DEEP_ZOOM: f64 = 1000.0;

/// What a page must not lose. It numbers these, and sends each again until it hears that it has arrived.
#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "kebab-case")]
pub enum Action {
    Edit {
        document: Document,
        gesture: Option<String>,
        live: bool,
    },
    Undo,
    Redo,
    Fit,
    Choose {
        shelf: u64,
        index: usize,
    },
    Save,
    /// The browser has saved the scene.
    Downloaded,
    /// A run of live edits is over.
    Rest,
}

pub struct Session {
    history: History,
    pub shelves: Shelves,
    output: Option<PathBuf>,
    /// The start picture of the command's own scene, which a restored copy may name again.
    allowed_start: Option<String>,
    /// What was last opened by the command or saved.
    kept: Arc<Document>,
    is_kept_in_output: bool,
    /// In pixels. There is none until a page has connected.
    view: Option<[u32; 2]>,
    wants_facts: bool,
    is_live: bool,
    /// The number of the last action of each page, and of any page.
    arrived: HashMap<String, u64>,
    last_action: u64,
}

impl Session {
    pub fn new(draft: Draft, output: Option<PathBuf>) -> Self {
        Self {
            kept: draft.document.clone(),
            is_kept_in_output: false,
            allowed_start: draft.allowed_start.clone(),
            history: History::new(draft),
            shelves: Shelves::default(),
            output,
            view: None,
            wants_facts: false,
            is_live: false,
            arrived: HashMap::new(),
            last_action: 0,
        }
    }

    pub fn draft(&self) -> &Draft {
        &self.history.current
    }

    /// Notes that a page's action `number` has come. False if it had come before.
    pub fn receive(&mut self, page: &str, number: u64) -> bool {
        if self.arrived.len() >= MOST_PAGES && !self.arrived.contains_key(page) {
            self.arrived.clear();
        }
        let last = self.arrived.entry(page.into()).or_default();
        let is_new = number > *last;
        *last = number.max(*last);
        self.last_action = *last;
        is_new
    }

    /// Returns anything that the user should be told.
    pub fn act(&mut self, action: Action) -> Result<Vec<String>> {
        let warnings = Warnings::default();
        self.is_live = matches!(action, Action::Edit { live: true, .. });
        match action {
            Action::Edit { document, gesture, .. } => {
                let draft = self.history.latest_of(document.origin).edited(document)?;
                self.history.record(draft, gesture);
            }
            Action::Rest => {}
            Action::Downloaded => {
                self.kept = self.draft().document.clone();
                self.is_kept_in_output = false;
            }
            Action::Undo => self.history.undo()?,
            Action::Redo => self.history.redo()?,
            Action::Fit => self.history.record_jump(self.draft().fitted()?),
            Action::Choose { shelf, index } => {
                let draft = self.shelves.get(shelf, index)?.open(self.allowed_start.clone(), &warnings)?;
                self.history.record(draft, None);
            }
            Action::Save => return self.save(),
        }
        Ok(warnings.all())
    }

    /// Returns what the user should be told.
    fn save(&mut self) -> Result<Vec<String>> {
        let Some(path) = &self.output else {
            return Err(refusal("there is no file to save to; start the editor with -o"));
        };
        let draft = self.draft();
        let scene = match CodeFormat::of(path)? {
            // These formats hold no camera, and the editor's own is no loss.
            CodeFormat::Csv | CodeFormat::Ifs => draft.edited(draft.document.without_camera())?.scene()?,
            _ => self.scene_to_keep()?,
        };
        let warnings = Warnings::default();
        scene.save(path, &warnings)?;
        self.kept = draft.document.clone();
        self.is_kept_in_output = true;
        let mut lines = vec![format!("Saved {}", path.display())];
        lines.extend(warnings.all());
        Ok(lines)
    }

    /// A larger view is drawn smaller.
    pub fn set_view(&mut self, size: [u32; 2], wants_facts: bool) {
        let size = size.map(|side| f64::from(side.max(1)));
        let [width, height] = size;
        let scale_for_area = (MAX_VIEW_PIXELS / (width * height)).sqrt();
        let scale_for_side = MAX_VIEW_SIDE / width.max(height);
        let scale = scale_for_area.min(scale_for_side).min(1.0);
        self.view = Some(size.map(|side| (side * scale).max(1.0) as u32));
        self.wants_facts = wants_facts;
    }

    pub fn order(&self) -> Option<Order> {
        let Self { is_live, wants_facts, last_action, .. } = *self;
        Some(Order { draft: self.draft().clone(), size: self.view?, is_live, wants_facts, edit: last_action })
    }

    /// A scene with no size of its own gets the view's, so that its file draws what is on screen.
    fn scene_to_keep(&self) -> Result<Scene> {
        let scene = self.draft().scene()?;
        let Some([width, height]) = self.view else { return Ok(scene) };
        let settings = scene.settings().or(&Settings::default().size(width, height));
        scene.with_settings(settings)
    }

    /// As a scene file.
    pub fn scene_text(&self) -> Result<String> {
        self.scene_to_keep()?.to_text(CodeFormat::Toml, &())
    }

    /// Whether it has changed since it was opened or saved. The camera counts only in a deep zoom.
    pub fn has_unsaved_edits(&self) -> bool {
        let document = &self.draft().document;
        let is_deep = document.number("zoom").is_some_and(|zoom| zoom >= DEEP_ZOOM);
        !self.kept.is_same_but_for_camera(document) || (is_deep && self.kept.camera() != document.camera())
    }

    /// What `page` is told after every action.
    pub fn state(&self, page: &str) -> Value {
        let document = &self.draft().document;
        // A page keeps this copy, in case the editor is ended before a save.
        let text = if self.is_live { None } else { self.scene_text().ok() };
        json!({
            "type": "state",
            "arrived": self.arrived.get(page).unwrap_or(&0),
            "document": **document,
            "text": text,
            "canUndo": self.history.can_undo(),
            "canRedo": self.history.can_redo(),
            "output": self.output.as_ref().map(|path| path.to_string_lossy()),
            "hasUnsavedEdits": self.has_unsaved_edits(),
            "isInOutput": self.is_kept_in_output && self.kept == *document,
        })
    }
}
