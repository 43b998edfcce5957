//! The methods on the CPU: tuned twins of the shaders, and plain references.

pub mod chaos;
pub mod dataset;
pub mod escape;
pub mod feedback;
pub mod reference;
pub mod walker;
