//! Where work runs: adapters, what to do when one fails, shader assembly, the pipeline cache, pacing and readback.
//!
//! The shaders run under wgpu's default limits and need no optional feature. Where the adapter has them, a film gets
//! more and larger buffers, and the chaos game 64-bit atomics. Each of these hazards has its rule:
//!
//! - Windows resets a GPU that is busy for 2 s. `device::pacer` sizes submissions by measured time, about 40 ms each,
//!   and keeps three in flight.
//! - Lavapipe ends an invocation's loops in silence after 65,535 iterations, and Metal can report killed work as done.
//!   Invocations are short. Shaders count what they finish, and the host checks the count with its next readback, or
//!   finishes the pixel itself.
//! - A lost device, or a failed allocation. Any error marks the device as faulty. `device::failure` replaces it.
//! - wgpu panics if a device is lost during a poll. `device::queue` unwinds first, from the callback for the loss.
//! - Lavapipe goes on running after it has declared a device lost. Such a device is never freed, and the command exits
//!   without the driver's destructors.
//! - An index out of range may be clamped into the last bin. Positions are range-checked as bits, which also rejects
//!   NaN.
//! - No 64-bit atomics on Metal and GL. Whoever wraps a low word carries into the high word. Both ways leave the same
//!   bits.
//! - FXC may refuse a loop that ends on an atomic's result, or that writes a vector's components. There is no such
//!   loop.
//! - Metal's fast math may drop comparisons with NaN, and its `atan2` may fail at x = 0. Bad values are found by their
//!   bits, and `angle_of` treats x = 0 itself.
//! - Lavapipe's time to compile grows with the square of a shader's loads from storage buffers. A large flame loads a
//!   map's numbers before it branches.
//! - Lavapipe runs every branch for every lane, and loads a uniform anew at each use. Walkers are shuffled and hot bins
//!   kept apart only on hardware. Elsewhere each invocation copies its uniforms first.
//! - Lavapipe reads a storage buffer word by word, and keeps an array with a varying index in memory. What is read many
//!   times lies in a texture, and sums are kept in matrices.
//! - Subgroups of 4 to 128. No subgroup operations. Workgroups have 64 or 256 invocations, and barriers stand where all
//!   of them pass.
//! - Layout rules differ from Rust's. `shared_struct!` writes both declarations from one, and a test compares them with
//!   naga's layout.
//! - The GL back end times out on a long wait. Waits last a second and are repeated.
//!
//! FXC accepts the HLSL as shader model 5.0, but no test runs it. Neither DXC, which the 64-bit atomics need, nor
//! Metal's compiler has been tried. Mesa's compiler for a Radeon RX 6800 gives the kernels of the chaos game 32 to 40
//! registers and the estimator 72, with no spill.

pub mod adapters;
pub mod backend;
pub mod background;
pub mod choice;
pub mod cpu;
pub mod description;
mod disk_cache;
pub mod failure;
pub mod gpu;
pub mod layout;
pub mod pacer;
mod pipelines;
pub mod prefetcher;
pub mod queue;
pub mod readback;
pub mod shader;
pub mod simd;
mod slurm;
pub mod strength;
#[cfg(test)]
pub mod tally;
pub mod texture;
mod timer;
