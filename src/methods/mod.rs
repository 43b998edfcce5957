//! The three methods. Each takes a [`job::Job`] and fills films.
//!
//! Each folder holds one method whole. Its `plan` is worked out on the host in f64. `gpu` runs the
//! plan in the shader of the same name, `cpu` is that shader's native twin, and `reference` is the
//! plain version that tests hold both to. Its `integrator` picks among them.

pub mod chaos;
pub mod empty_view;
pub mod escape;
pub mod feedback;
pub mod integrator;
pub mod job;
mod located;
pub mod sample_files;
pub mod sampling;
pub mod walk_choice;
pub mod workload;
