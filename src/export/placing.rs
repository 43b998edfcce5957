//! The coordinates that an export is in.

use crate::model::{Affine, Scene};
use crate::monitor::Monitor;
use crate::warning::warning;

fn is_lone_solid(scene: &Scene) -> bool {
    matches!(&scene.layers[..], [only] if only.system.dim() == 3)
}

/// From the walker of layer `index`. A lone 3-D code stays in its own space, whatever its view. Anything else is as in
/// the picture, where the third row of a 3-D code is toward the viewer.
pub fn export_from_state(scene: &Scene, index: usize) -> Affine {
    if is_lone_solid(scene) {
        return Affine::identity(3);
    }
    let system = &scene.layers[index].system;
    let mut placing = system.world_from_state();
    if let Some(projection) = system.code().projection {
        // It scales only the picture's plane, and a solid must keep its proportions.
        let scale = projection.to_glam().matrix2.determinant().abs().sqrt();
        placing.matrix[2] = placing.matrix[2].map(|entry| entry * scale);
    }
    placing
}

pub fn warn_of_lost_placing(scene: &Scene, monitor: &dyn Monitor) {
    if is_lone_solid(scene) && scene.layers[0].system.code().projection.is_some() {
        warning!(monitor, Output =>
            "{}: a 3-D code is exported in its own space, without the `place` or the `projection` of its picture; \
             move it with `fernery transform`",
            scene.place()
        );
    }
}
