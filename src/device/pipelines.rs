//! The pipelines that a device has compiled, kept so that a later picture need not compile them again.

use wgpu::ComputePipeline;

/// Far more than one scene needs. The limit keeps a long-lived renderer from growing without end.
const MOST_KEPT: usize = 64;

struct Compiled {
    source: String,
    entry_point: String,
    pipeline: ComputePipeline,
}

#[derive(Default)]
pub struct PipelineCache {
    /// The most recently used comes last.
    kept: Vec<Compiled>,
}

impl PipelineCache {
    /// The pipeline for this source and entry point, if it is kept.
    pub fn get(&mut self, source: &str, entry_point: &str) -> Option<ComputePipeline> {
        let index =
            self.kept.iter().position(|kept| kept.entry_point == entry_point && kept.source == source)?;
        self.kept[index..].rotate_left(1);
        self.kept.last().map(|kept| kept.pipeline.clone())
    }

    pub fn keep(&mut self, source: &str, entry_point: &str, pipeline: ComputePipeline) {
        if self.kept.len() == MOST_KEPT {
            self.kept.remove(0);
        }
        self.kept.push(Compiled { source: source.into(), entry_point: entry_point.into(), pipeline });
    }

    #[cfg(test)]
    pub fn entry_point_of(&self, pipeline: &ComputePipeline) -> String {
        let found = self.kept.iter().find(|kept| kept.pipeline == *pipeline);
        found.map(|kept| kept.entry_point.clone()).unwrap_or_default()
    }

    /// In an order that does not depend on their use.
    #[cfg(test)]
    pub fn pipelines(&self) -> Vec<ComputePipeline> {
        let mut all: Vec<_> = self.kept.iter().map(|kept| kept.pipeline.clone()).collect();
        all.sort();
        all
    }
}
