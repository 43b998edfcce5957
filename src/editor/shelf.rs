//! Scenes to choose from: the built-in ones, a file's entries, or mutations.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use fernery::{Entry, Monitor, Renderer, Result, Settings};
use serde_json::{Value, json};

use super::document::Draft;
use super::support::{for_the_page, refusal};

/// The gallery of built-in codes is this shelf. Of the others, only the latest few are kept.
const GALLERY: u64 = 0;
const MOST_SHELVES: usize = 4;
const THUMBNAIL_SIZE: [u32; 2] = [320, 240];
const THUMBNAIL_SAMPLES: u64 = 2_000_000;
const THUMBNAIL_PATIENCE: Duration = Duration::from_secs(5);

pub enum Choice {
    Entry(Box<Entry>),
    Mutation(Draft),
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
            Self::Mutation(draft) => Ok(draft.clone()),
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
        let scene = self.open(None, &())?.scene()?;
        renderer.clone().monitor(&deadline).png(&scene, &settings)
    }

    fn label(&self, number: usize) -> Value {
        match self {
            Self::Entry(entry) => json!({
                "name": entry.name,
                "about": entry.scene.as_ref().map_or_else(for_the_page, |scene| scene.description().into()),
                "isUsable": entry.scene.is_ok(),
            }),
            Self::Mutation(_) => json!({"name": format!("Mutation {number}"), "about": "", "isUsable": true}),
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
    /// Each with its number. The gallery comes first.
    shelves: VecDeque<(u64, Vec<Arc<Choice>>)>,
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
        let number = self.shelves.back().map_or(GALLERY, |(last, _)| last + 1);
        self.shelves.push_back((number, choices.into_iter().map(Arc::new).collect()));
        if self.shelves.len() > MOST_SHELVES {
            self.shelves.remove(1);
        }
        self.listing(self.shelves.len() - 1)
    }

    pub fn gallery(&self) -> Value {
        self.listing(0)
    }

    pub fn get(&self, shelf: u64, index: usize) -> Result<Arc<Choice>> {
        if let Some((_, choices)) = self.shelves.iter().find(|(number, _)| *number == shelf)
            && let Some(choice) = choices.get(index)
        {
            return Ok(choice.clone());
        }
        Err(refusal("that choice is no longer on offer"))
    }

    fn listing(&self, place: usize) -> Value {
        let (shelf, choices) = &self.shelves[place];
        let labels: Value = (1..).zip(choices).map(|(number, choice)| choice.label(number)).collect();
        json!({"shelf": shelf, "choices": labels})
    }
}
