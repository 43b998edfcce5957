//! The scene that is open, and all that a page can do to it. It outlives any one page.

use std::collections::HashMap;
use std::sync::Arc;

use fernery::{CodeFormat, Monitor, Result, Scene, Settings};
use serde::Deserialize;
use serde_json::{Value, json};

use super::document::{Document, Draft};
use super::history::History;
use super::orders::Order;
use super::output::OutputFile;
use super::shelf::Shelves;
use super::support::{Warnings, for_the_page, refusal};

/// The most pixels on screen, and on one side of it.
const MAX_VIEW_PIXELS: f64 = 3840.0 * 2400.0;
const MAX_VIEW_SIDE: f64 = 8192.0;
const MOST_PAGES: usize = 1000;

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
    Save {
        /// Whether the user has agreed to replace other work.
        replaces: bool,
    },
    /// The browser has saved the scene.
    Downloaded,
    /// A run of live edits is over.
    Rest,
}

/// What the user is told after an action.
pub enum Reply {
    /// There may be none.
    Lines(Vec<String>),
    /// A save that waits for the user's word.
    Question(String),
}

impl Reply {
    pub const NOTHING: Self = Self::Lines(Vec::new());
}

pub struct Session {
    history: History,
    pub shelves: Shelves,
    output: Option<OutputFile>,
    /// The origin of the document that the command opened, or that Save last wrote.
    output_origin: u64,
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
    pub fn new(draft: Draft, output: Option<OutputFile>) -> Self {
        Self {
            kept: draft.document.clone(),
            is_kept_in_output: false,
            output_origin: draft.document.origin,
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

    pub fn act(&mut self, action: Action) -> Result<Reply> {
        let warnings = Warnings::default();
        self.is_live = matches!(action, Action::Edit { live: true, .. });
        match action {
            Action::Edit { document, gesture, .. } => {
                let draft = self.history.latest_of(document.origin).edited_by_page(document)?;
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
            Action::Save { replaces } => return self.save(replaces),
        }
        Ok(Reply::Lines(warnings.all()))
    }

    fn save(&mut self, replaces: bool) -> Result<Reply> {
        let scene =
            self.scene_to_keep(self.output.as_ref().map_or(CodeFormat::Toml, |output| output.format))?;
        let document = self.draft().document.clone();
        let Some(output) = &mut self.output else {
            return Err(refusal("there is no file to save to; use Save As"));
        };
        if !replaces && let Some(question) = output.question(document.origin == self.output_origin) {
            return Ok(Reply::Question(question));
        }
        let warnings = Warnings::default();
        output.write(&scene, &warnings).map_err(|cause| {
            refusal(format!("{}\nSave As can download it as a scene file.", for_the_page(&cause)))
                .with_source(cause)
        })?;
        let mut lines = vec![format!("Saved {}", output.path.display())];
        lines.extend(warnings.all());
        self.output_origin = document.origin;
        self.is_kept_in_output = warnings.all().is_empty();
        self.kept = if self.is_kept_in_output {
            document
        } else {
            // Edits that the format has left out stay unsaved.
            let held =
                Scene::load(&output.path.to_string_lossy()).map(|scene| scene.settings()).unwrap_or_default();
            document.as_held(&held, output.format == CodeFormat::Flame, &self.kept).into()
        };
        Ok(Reply::Lines(lines))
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
    fn scene_to_keep(&self, format: CodeFormat) -> Result<Scene> {
        let draft = self.draft();
        if !holds_camera(format) {
            // The editor's own camera is no loss.
            return draft.edited(draft.document.without_camera())?.scene();
        }
        let scene = draft.scene()?;
        let Some([width, height]) = self.view else { return Ok(scene) };
        let settings = scene.settings().or(&Settings::default().size(width, height));
        scene.with_settings(settings)
    }

    /// The content of its file in this `format`.
    pub fn scene_text(&self, format: CodeFormat, monitor: &dyn Monitor) -> Result<String> {
        self.scene_to_keep(format)?.to_text(format, monitor)
    }

    /// Whether it has changed since it was opened or saved. The camera counts if Save would keep it.
    pub fn has_unsaved_edits(&self) -> bool {
        let document = &self.draft().document;
        if self.output.as_ref().is_none_or(|output| holds_camera(output.format)) {
            return !self.kept.is_saved_as(document);
        }
        !self.kept.without_camera().is_saved_as(&document.without_camera())
    }

    /// What `page` is told after every action.
    pub fn state(&self, page: &str) -> Value {
        let document = &self.draft().document;
        // A page keeps this copy, in case the editor is ended before a save.
        let text = if self.is_live { None } else { self.scene_text(CodeFormat::Toml, &()).ok() };
        json!({
            "type": "state",
            "arrived": self.arrived.get(page).unwrap_or(&0),
            "document": **document,
            "text": text,
            "canUndo": self.history.can_undo(),
            "canRedo": self.history.can_redo(),
            "output": self.output.as_ref().map(|output| output.path.to_string_lossy()),
            "hasUnsavedEdits": self.has_unsaved_edits(),
            "isInOutput": self.is_kept_in_output && self.kept.is_saved_as(document),
        })
    }
}

fn holds_camera(format: CodeFormat) -> bool {
    !matches!(format, CodeFormat::Csv | CodeFormat::Ifs)
}
