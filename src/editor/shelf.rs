//! Scenes to choose from: the built-in ones, a file's entries, or what has been bred.

use std::sync::Arc;
use std::time::{Duration, Instant};

use fernery::{Entry, Monitor, Renderer, Result, Settings};
use serde_json::{Value, json};

use super::document::Draft;
use super::support::{for_the_page, refusal};

/// The gallery of built-in codes is this shelf. Of the others, only the few that were last used are kept.
const GALLERY: u64 = 0;
const MOST_SHELVES: usize = 4;
const THUMBNAIL_SIZE: [u32; 2] = [320, 240];
const THUMBNAIL_SAMPLES: u64 = 2_000_000;
/// On a slow device the chaos game stops with the samples that it has after the first time. All work ends at the second.
const THUMBNAIL_TIME: Duration = Duration::from_secs(2);
const THUMBNAIL_PATIENCE: Duration = Duration::from_secs(60);

pub enum Choice {
    Entry(Box<Entry>),
    Bred { name: String, draft: Draft },
}

impl Choice {
    pub fn of_entries(entries: Vec<Entry>) -> Vec<Self> {
        entries.into_iter().map(|entry| Self::Entry(entry.into())).collect()
    }

    pub fn open(&self, allowed_start: Option<String>, monitor: &dyn Monitor) -> Result<Draft> {
        match self {
            Self::Entry(entry) => {
                for warning in &entry.warnings {
                    monitor.warn(warning);
                }
                Draft::open(entry.scene.clone()?, allowed_start, monitor)
            }
            Self::Bred { draft, .. } => Ok(draft.clone()),
        }
    }

    /// A small PNG file.
    pub fn thumbnail(&self, renderer: &Renderer) -> Result<Vec<u8>> {
        let [width, height] = THUMBNAIL_SIZE;
        let settings = Settings::default()
            .size(width, height)
            .samples(THUMBNAIL_SAMPLES)
            .supersample(1)
            .depth(8)
            .estimator_radius(0.0);
        let deadline = Deadline(Instant::now() + THUMBNAIL_PATIENCE);
        let draft = self.open(None, &())?;
        let renderer = renderer.clone().monitor(&deadline);
        let renderer = if draft.document.is_chaos() { renderer.time(THUMBNAIL_TIME) } else { renderer };
        renderer.png(&draft.scene()?, &settings)
    }

    fn label(&self) -> Value {
        match self {
            Self::Entry(entry) => json!({
                "name": entry.name,
                "about": entry.scene.as_ref().map_or_else(for_the_page, |scene| scene.description().into()),
                "isUsable": entry.scene.is_ok(),
                "canBeCrossed": entry.scene.as_ref().is_ok_and(|scene| matches!(scene.codes()[..], [only] if only.maps()[0].dimension() == 2)),
            }),
            Self::Bred { name, draft } => {
                json!({"name": name, "about": draft.document.name, "isUsable": true})
            }
        }
    }
}

struct Deadline(Instant);

impl Monitor for Deadline {
    fn is_cancelled(&self) -> bool {
        Instant::now() > self.0
    }
}

pub struct Shelves {
    /// Each with its number. The gallery comes first, and the one that was last used comes last.
    shelves: Vec<(u64, Vec<Arc<Choice>>)>,
}

impl Default for Shelves {
    fn default() -> Self {
        let gallery = Choice::of_entries(Entry::built_in()).into_iter().map(Arc::new).collect();
        Self { shelves: [(GALLERY, gallery)].into() }
    }
}

impl Shelves {
    /// Returns the new shelf's listing.
    pub fn add(&mut self, choices: Vec<Choice>) -> Value {
        let number = self.shelves.iter().map(|(number, _)| number + 1).max().unwrap_or(GALLERY);
        self.shelves.push((number, choices.into_iter().map(Arc::new).collect()));
        if self.shelves.len() > MOST_SHELVES {
            self.shelves.remove(1);
        }
        self.listing(self.shelves.len() - 1)
    }

    pub fn gallery(&self) -> Value {
        self.listing(0)
    }

    pub fn get(&mut self, shelf: u64, index: usize) -> Result<Arc<Choice>> {
        let gone = || refusal("that choice is no longer on offer");
        let place = self.shelves.iter().position(|(number, _)| *number == shelf).ok_or_else(gone)?;
        let choice = self.shelves[place].1.get(index).cloned().ok_or_else(gone);
        if shelf != GALLERY {
            self.shelves[place..].rotate_left(1);
        }
        choice
    }

    fn listing(&self, place: usize) -> Value {
        let (shelf, choices) = &self.shelves[place];
        let labels: Value = choices.iter().map(|choice| choice.label()).collect();
        json!({"shelf": shelf, "choices": labels})
    }
}
