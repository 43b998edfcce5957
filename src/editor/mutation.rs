//! Random relatives of a code.

use fernery::{Breeder, Result, Scene};

use super::document::{Document, Draft, FractalDraft};

const COUNT: usize = 12;

/// `strength` is from 0 to 1. The same `seed` gives the same ones.
pub fn mutations(draft: &Draft, strength: f64, seed: u64) -> Result<Vec<Draft>> {
    let breeder = Breeder::default().parent(draft.scene()?).count(COUNT).strength(strength).seed(seed);
    breeder.scenes(&())?.iter().map(|child| draft_of(child, draft)).collect()
}

/// `child` as an edit of its `parent`, which can then be undone.
fn draft_of(child: &Scene, parent: &Draft) -> Result<Draft> {
    let mut document = Document::clone(&parent.document);
    document.fractals = child.codes().into_iter().zip(child.palettes()).map(FractalDraft::of).collect();
    document.set_settings(&child.settings());
    let draft = parent.edited(document)?;
    if draft.document.settings.contains_key("frame") { Ok(draft) } else { draft.fitted() }
}
