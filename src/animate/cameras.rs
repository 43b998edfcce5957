//! Pairs up the 3-D cameras of keyframes. A flame's camera is its last final map.

use crate::model::genome::{Genome, GenomeMap};
use crate::variations::variation::Variation;

/// Takes the cameras out of `genomes`, lets `align` pair up the other maps, and then gives all of them a camera if any
/// had one. A genome that had none gets one that looks straight down.
pub fn keeping_cameras(genomes: &mut [Genome], align: impl FnOnce(&mut [Genome])) {
    let cameras: Vec<Option<GenomeMap>> =
        genomes.iter_mut().map(|genome| genome.final_maps.pop_if(|last| last.is_camera())).collect();
    align(genomes);
    let Some(any) = cameras.iter().flatten().next() else { return };
    let idle = GenomeMap::finishing(vec![Variation::new(any.variations[0].kind, 1.0)]);
    for (genome, camera) in genomes.iter_mut().zip(&cameras) {
        genome.final_maps.push(camera.as_ref().unwrap_or(&idle).clone());
    }
}
