//! New flames, and random relatives of a code.

use fernery::{Breeder, Monitor, Result, Scene};
use serde::Deserialize;

use super::document::{Document, Draft};
use super::fractal::FractalDraft;
use super::framing::has_variations;

const COUNT: usize = 12;

/// The same request gives the same ones.
#[derive(Deserialize)]
pub struct BreedRequest {
    #[serde(flatten)]
    pub kind: BroodKind,
    /// From 0 to 1.
    strength: f64,
    seed: u64,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum BroodKind {
    New,
    Mutation,
    /// With the choice at this place.
    Cross {
        shelf: u64,
        index: usize,
    },
}

impl BreedRequest {
    /// With no `parents` they are new, with one they are edits of that, and with two they are crosses.
    pub fn children(&self, parents: &[Draft], monitor: &dyn Monitor) -> Result<Vec<Draft>> {
        let mut breeder = Breeder::default().count(COUNT).strength(self.strength).seed(self.seed);
        for parent in parents {
            breeder = breeder.parent(parent.scene()?);
        }
        let draft_of = |child: Scene| match parents {
            [parent] => as_edit_of(parent, &child),
            _ => Draft::open(child, parents.first().and_then(|parent| parent.allowed_start.clone()), &()),
        };
        breeder.scenes(monitor)?.into_iter().map(|child| drawable(draft_of(child)?)).collect()
    }
}

impl BroodKind {
    /// What one of its children is called.
    pub fn noun(self) -> &'static str {
        match self {
            Self::New => "Flame",
            Self::Mutation => "Mutation",
            Self::Cross { .. } => "Cross",
        }
    }
}

fn as_edit_of(parent: &Draft, child: &Scene) -> Result<Draft> {
    let mut document = Document::clone(&parent.document);
    document.fractals = child.codes().into_iter().zip(child.palettes()).map(FractalDraft::of).collect();
    document.set_settings(&child.settings());
    let draft = parent.edited(document)?;
    if draft.document.settings.contains_key("frame") { Ok(draft) } else { draft.fitted() }
}

/// Only the chaos game draws variations, whatever method a parent was left on.
fn drawable(draft: Draft) -> Result<Draft> {
    if draft.document.is_chaos() || !has_variations(&draft.scene()?) {
        return Ok(draft);
    }
    let mut document = Document::clone(&draft.document);
    document.settings.retain(|name, _| !matches!(name.as_str(), "method" | "style"));
    draft.edited(document)
}
