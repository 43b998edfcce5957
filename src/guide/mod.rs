//! Finds the ways into a view that a plain walk seldom reaches. The view is treated as a rare event, and reached by
//! multilevel splitting.
//!
//! A [`route`] fixes a walker's last steps. In a descent, a population of routes follows a shrinking region down to the
//! view. A [`search`] joins several descents into a [`table`], and any device then takes a plain walker's points along
//! the routes of that.
//!
//! A *try* takes a fresh point of a plain walk along a route, and plots it. Under xaos, a *gate* passes only those
//! points that the route's first map could follow.
//!
//! 1. The points of a recorded plain walk are the first population. Their routes have no steps.
//! 2. An ellipse about the centre shrinks until it holds 30% of their measure. Hits within it are chosen, evenly, as
//!    the *witnesses* of the next population.
//! 3. Each witness's route is tried 8 times. While fewer than 2 land, more of it is fixed to the witness's own values:
//!    earlier steps, or more bits of whichever blur scatters the tries.
//! 4. The hits of a route share its mass, and the descent goes on from step 2 until the ellipse is the view.
//! 5. In the view, each route is tried until it has 12 hits. The picture's tries are shared out by those rates, so that
//!    each route lands its mass.
//!
//! A search has one route for 128 samples, or for as few as 20 in a thinly sampled picture, in 4 to 16 independent
//! descents. Its error is half the mass that two halves of them place differently over 8×8 blocks, as a mean over
//! several halvings. The descents are doubled while that is worth the time, up to 128 of them or 1,000 steps a sample.
//! A plain walk takes over where it would be quicker, or affordable and surer. A descent is lost if half its routes
//! still do not land, at up to 600 steps each.
//!
//! Hits along one route can share a pixel. Density estimation divides a pixel's hits by how often that happens, so it
//! blurs them as it would fewer.
//!
//! 32 walkers take one route together, so neither a warp nor a SIMD register diverges. The reference takes the same
//! routes, so `check` tests only the devices; the tests compare the search with long plain walks and with the tree of
//! prefixes.

pub mod agreement;
pub mod code;
mod descent;
pub mod dive;
mod landing;
mod population;
pub mod recording;
mod refining;
mod region;
pub mod retracer;
pub mod rounding;
pub mod route;
pub mod search;
pub mod spot;
pub mod table;
