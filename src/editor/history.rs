//! Undo and redo.

use std::collections::VecDeque;
use std::mem::{replace, take};

use fernery::Result;

use super::document::Draft;

const MOST_UNDOS: usize = 200;
/// Of all the steps together, as JSON. Large scenes get fewer steps.
const MOST_BYTES: usize = 32 << 20;

/// A draft to go back to.
struct Step {
    draft: Draft,
    bytes: usize,
    /// Whether its camera comes back too. Otherwise, within one scene, the camera stays where it is.
    has_camera: bool,
}

impl Step {
    fn new(draft: Draft, has_camera: bool) -> Self {
        let bytes = serde_json::to_vec(&*draft.document).map_or(0, |text| text.len());
        Self { draft, bytes, has_camera }
    }
}

pub struct History {
    earlier: VecDeque<Step>,
    pub current: Draft,
    undone: Vec<Step>,
    /// The drag that made the current draft. All its edits are one step.
    gesture: Option<String>,
    /// What could be redone before that drag, in case it is taken back.
    undone_before_drag: Vec<Step>,
}

impl History {
    pub fn new(current: Draft) -> Self {
        Self {
            earlier: VecDeque::new(),
            current,
            undone: Vec::new(),
            gesture: None,
            undone_before_drag: Vec::new(),
        }
    }

    /// A move of the camera alone is no step.
    pub fn record(&mut self, draft: Draft, gesture: Option<String>) {
        if !self.current.document.is_same_but_for_camera(&draft.document) {
            if gesture.is_none() || gesture != self.gesture {
                self.begin_step(false);
                self.undone_before_drag = take(&mut self.undone);
                self.gesture = gesture;
            } else if let Some(step) = self.earlier.back()
                && step.draft.document.is_same_but_for_camera(&draft.document)
            {
                // The drag has come back to where it began.
                self.earlier.pop_back();
                self.undone = take(&mut self.undone_before_drag);
                self.gesture = None;
            }
        }
        self.current = draft;
    }

    /// A jump of the camera is a step, since a deep view is hard to find again. What could be redone still can.
    pub fn record_jump(&mut self, draft: Draft) {
        if draft.document != self.current.document {
            // A tone suits one size of view. Where this view needed another, those steps keep their own views.
            if draft.document.settings.get("flame") != self.current.document.settings.get("flame") {
                for step in &mut self.undone {
                    step.has_camera = true;
                }
            }
            self.begin_step(true);
            self.gesture = None;
            self.current = draft;
        }
    }

    /// The latest draft of the scene with this `origin`. Another page may have opened another since.
    pub fn latest_of(&self, origin: u64) -> &Draft {
        let earlier = self.earlier.iter().rev().map(|step| &step.draft);
        let mut drafts = [&self.current].into_iter().chain(earlier);
        drafts.find(|draft| draft.document.origin == origin).unwrap_or(&self.current)
    }

    pub fn can_undo(&self) -> bool {
        !self.earlier.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.undone.is_empty()
    }

    pub fn undo(&mut self) -> Result<()> {
        if let Some(step) = self.earlier.pop_back() {
            let back = self.go_to(step)?;
            self.undone.push(back);
        }
        Ok(())
    }

    pub fn redo(&mut self) -> Result<()> {
        if let Some(step) = self.undone.pop() {
            let back = self.go_to(step)?;
            self.earlier.push_back(back);
        }
        Ok(())
    }

    fn begin_step(&mut self, has_camera: bool) {
        let step = Step::new(self.current.clone(), has_camera);
        while self.can_undo() && !self.has_room_for(&step) {
            self.earlier.pop_front();
        }
        self.earlier.push_back(step);
    }

    fn has_room_for(&self, step: &Step) -> bool {
        let held_bytes: usize = self.earlier.iter().map(|earlier| earlier.bytes).sum();
        self.earlier.len() < MOST_UNDOS && held_bytes + step.bytes <= MOST_BYTES
    }

    /// Returns the step that leads back.
    fn go_to(&mut self, Step { mut draft, has_camera, .. }: Step) -> Result<Step> {
        if !has_camera && draft.document.origin == self.current.document.origin {
            draft = draft.edited(draft.document.with_camera_of(&self.current.document))?;
        }
        self.gesture = None;
        Ok(Step::new(replace(&mut self.current, draft), has_camera))
    }
}
