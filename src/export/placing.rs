//! The coordinates that an export is in.

use crate::model::{Affine, Scene};

/// From the walker of layer `index`. A lone 3-D code stays in its own space, whatever its view. Anything else is as in
/// the picture, where the third row of a 3-D code is toward the viewer.
pub fn export_from_state(scene: &Scene, index: usize) -> Affine {
    let system = &scene.layers[index].system;
    let is_lone_solid = scene.layers.len() == 1 && system.dim() == 3 && system.code().projection.is_none();
    if is_lone_solid { Affine::identity(3) } else { system.world_from_state() }
}
