//! Escape time: each pixel is tested on its own, by the published greedy orbit or by a complete search.
//!
//! The greedy search takes the choice of Valantinas and Žumbakis's equation 5, and spends its budget by their equations
//! 6 and 7. The complete search backtracks, which meets their exact criterion (4). It departs from the paper in three
//! ways:
//!
//! - It tests the pixel against forward images of a polygon around the attractor. That is the same test as following
//!   inverses, and it works for singular maps.
//! - It tries first the copy that lies nearest the pixel (criterion 2) and not the τ-ahead choice, which needs inverses
//!   and N^τ trials a step. The order cannot change what is lit.
//! - The host composes the first maps in f64 and gives each cell of 8² pixels only the copies near it.
//!
//! A planar copy lies within the image of one octagon, and has one known point. Where the copies' areas sum to over 1.3
//! times the whole, or the rate of contraction is above 0.9, it lies within the image of the convex hull, and its known
//! points are a grid of up to 1024² and the hull's vertices. The first few maps alone then give the colour, and near a
//! copy's edge two devices may find different ones first. Between 0.75 and 0.95 pixel from the attractor, a pixel may
//! be lit on one device and dark on another.
//!
//! A pixel that exceeds the shader's steps or stack is finished on the host. If 32,768 copies do not settle it there, a
//! point within 1.9 pixels lights it. If 262,144 more do not, it stays dark, with a warning.

pub mod complete;
mod cpu;
pub mod gpu;
pub mod integrator;
mod layer;
mod pixels;
pub mod plan;
mod reference;
