//! Undo and redo.

use std::collections::VecDeque;

use fernery::Result;

use super::document::Draft;

const MOST_UNDOS: usize = 200;

pub struct History {
    earlier: VecDeque<Draft>,
    pub current: Draft,
    undone: Vec<Draft>,
    /// The drag that made the current draft. All its edits are one step.
    gesture: Option<String>,
}

impl History {
    pub fn new(current: Draft) -> Self {
        Self { earlier: VecDeque::new(), current, undone: Vec::new(), gesture: None }
    }

    /// A move of the camera alone is no step.
    pub fn record(&mut self, draft: Draft, gesture: Option<String>) {
        let is_same = |other: &Draft| other.document.with_camera_of(&draft.document) == *draft.document;
        if !is_same(&self.current) {
            if gesture.is_none() || gesture != self.gesture {
                self.earlier.push_back(self.current.clone());
                if self.earlier.len() > MOST_UNDOS {
                    self.earlier.pop_front();
                }
                self.undone.clear();
                self.gesture = gesture;
            } else if self.earlier.back().is_some_and(is_same) {
                // The drag has come back to where it began.
                self.earlier.pop_back();
                self.gesture = None;
            }
        }
        self.current = draft;
    }

    pub fn can_undo(&self) -> bool {
        !self.earlier.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.undone.is_empty()
    }

    pub fn undo(&mut self) -> Result<()> {
        if let Some(draft) = self.earlier.pop_back() {
            let left = self.go_to(draft)?;
            self.undone.push(left);
        }
        Ok(())
    }

    pub fn redo(&mut self) -> Result<()> {
        if let Some(draft) = self.undone.pop() {
            let left = self.go_to(draft)?;
            self.earlier.push_back(left);
        }
        Ok(())
    }

    /// Returns the draft that was current. Within one scene the camera stays where it is.
    fn go_to(&mut self, mut draft: Draft) -> Result<Draft> {
        if draft.document.origin == self.current.document.origin {
            draft = draft.edited(draft.document.with_camera_of(&self.current.document))?;
        }
        self.gesture = None;
        Ok(std::mem::replace(&mut self.current, draft))
    }
}
