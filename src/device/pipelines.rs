//! The pipelines that a device has compiled, kept so that a later picture need not compile them again.

use wgpu::ComputePipeline;

use crate::error::Result;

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
    /// The pipeline for this source and entry point, from `compile` if it is not kept.
    pub fn get(
        &mut self,
        source: &str,
        entry_point: &str,
        compile: impl FnOnce() -> Result<ComputePipeline>,
    ) -> Result<ComputePipeline> {
        let found =
            self.kept.iter().position(|kept| kept.entry_point == entry_point && kept.source == source);
        let compiled = match found {
            Some(index) => self.kept.remove(index),
            None => Compiled { source: source.into(), entry_point: entry_point.into(), pipeline: compile()? },
        };
        if self.kept.len() == MOST_KEPT {
            self.kept.remove(0);
        }
        let pipeline = compiled.pipeline.clone();
        self.kept.push(compiled);
        Ok(pipeline)
    }

    /// In an order that does not depend on their use.
    #[cfg(test)]
    pub fn pipelines(&self) -> Vec<ComputePipeline> {
        let mut all: Vec<_> = self.kept.iter().map(|kept| kept.pipeline.clone()).collect();
        all.sort();
        all
    }
}
