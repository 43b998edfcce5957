//! What an animation shows, apart from its frames and its camera.

use crate::error::Result;
use crate::model::Scene;

pub trait Story: Sync {
    /// The times at which the scene may change its course. They rise, and there are two or more.
    fn key_times(&self) -> &[f64];

    /// The times of its first and its last key.
    fn ends(&self) -> [f64; 2] {
        let times = self.key_times();
        [times[0], times[times.len() - 1]]
    }

    /// It has a view among its settings only where the story decides the view.
    fn scene_at(&self, time: f64) -> Result<Scene>;
}

/// The span between key times that holds `time`, and how far along it that is. A time on an inner key
/// ends the earlier span, and the outer spans go on for ever.
pub fn span_of(key_times: &[f64], time: f64) -> (usize, f64) {
    let span = key_times.partition_point(|&key| key < time).clamp(1, key_times.len() - 1) - 1;
    (span, (time - key_times[span]) / (key_times[span + 1] - key_times[span]))
}
