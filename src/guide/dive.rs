//! A zoom whose frames take their routes from the same descents. They then agree in all that a search leaves to chance,
//! and do not flicker.

use std::sync::{Arc, Mutex};

use glam::DVec2;

use super::code::GuidedCode;
use super::search::RouteSearch;
use crate::analysis::programs::WalkPrograms;
use crate::model::{Affine, View};
use crate::sync::lock;

#[derive(Clone)]
pub struct Dive {
    /// The point that keeps its place in the picture.
    pub anchor: DVec2,
    pub first_view: View,
    pub seed: u64,
    pub searches: SearchMemory,
}

/// The latest search of one layer.
struct KeptSearch {
    layer: usize,
    anchored_from_state: Affine,
    search: Arc<RouteSearch>,
}

/// It starts empty, and its clones share it. It only saves time, so a frame does not depend on those drawn before it.
#[derive(Clone, Default)]
pub struct SearchMemory(Arc<Mutex<Vec<KeptSearch>>>);

impl SearchMemory {
    /// The search for `layer`, which has this `walk`.
    pub fn search(&self, layer: usize, walk: WalkPrograms, anchored_from_state: Affine) -> Arc<RouteSearch> {
        let mut all = lock(&self.0);
        if let Some(index) = all.iter().position(|kept| kept.layer == layer) {
            let kept = &all[index];
            if kept.anchored_from_state == anchored_from_state && kept.search.code.walk.system == walk.system
            {
                return kept.search.clone();
            }
            all.swap_remove(index);
        }
        let search = Arc::new(RouteSearch::new(GuidedCode::new(walk, &anchored_from_state)));
        all.push(KeptSearch { layer, anchored_from_state, search: search.clone() });
        search
    }
}
