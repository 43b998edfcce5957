//! What a search leaves for the devices: routes, and how often each is to be tried.

use std::sync::Arc;

use glam::UVec2;

use super::agreement::{concentration_of, error_of, places_of, repeat_chance};
use super::code::GuidedCode;
use super::landing::LandedRoute;
use super::route::Route;
use crate::model::Window;
use crate::walker::lane_real::DRAW_STRIDE;

/// Walkers whose numbers differ only below this take one route at each step. It is the width of most cards' warps.
pub const BUNDLE_WALKERS: u32 = 32;
/// A route behind a narrower gate gets too few tries, so that it cannot take all the time.
const LEAST_PASS_RATE: f64 = 1.0 / 1024.0;
/// A view that is much darker than its border, or whose maps are nearly hidden, gets too few samples, for the same reason.
const LEAST_IN_VIEW: f64 = 1.0 / 16.0;

pub struct RouteTable {
    pub code: Arc<GuidedCode>,
    pub routes: Vec<Route>,
    /// For each route, the place out of 2^32 from which a later one is taken. No place reaches the last.
    pub thresholds: Vec<u32>,
    /// The part of a plain walk that lands in the view.
    pub share: f64,
    pub hits_a_try: f64,
    pub steps_a_try: f64,
    /// About the part of the view's mass that is misplaced.
    pub error: f64,
    /// As [`concentration_of`] the hits in the view.
    pub concentration: f64,
    /// The hits of the picture that repeat a given one, over all its hits.
    pub repeated_part: f64,
}

impl RouteTable {
    /// From independent `populations` in an area of these many `pixels`. They must have a route. The `image` is the part
    /// of that area, from 0 to 1, that is the view.
    pub fn new(
        code: Arc<GuidedCode>,
        populations: Vec<Vec<LandedRoute>>,
        image: Window,
        pixels: UVec2,
    ) -> Self {
        let mut error = error_of(&populations);
        let count = populations.len() as f64;
        let mut landed: Vec<LandedRoute> = populations.into_iter().flatten().collect();
        let mass: f64 = landed.iter().map(|route| route.mass).sum();
        landed.retain(LandedRoute::is_useful);
        let hits: usize = landed.iter().map(|route| route.places.len()).sum();
        let visibility = landed.iter().map(|route| route.visibilities).sum::<f64>() / hits as f64;
        let mut in_image = Vec::new();
        for (place, mass) in places_of(landed.iter()).filter(|(place, _)| image.holds(place.as_dvec2())) {
            in_image.push((image.part_at(place.as_dvec2()).as_vec2(), mass));
        }
        let in_view =
            (in_image.iter().map(|(_, mass)| mass).sum::<f64>() / mass * visibility).max(LEAST_IN_VIEW);
        let mut tries = Vec::new();
        let mut steps = 0.0;
        let mut squares = 0.0;
        for route in &landed {
            let part = route.mass / mass;
            tries.push(part * route.tries_a_hit() / route.pass_rate.max(LEAST_PASS_RATE));
            steps += tries[tries.len() - 1] * route.route.steps.len() as f64;
            squares += part * part;
            error += part * (1.0 - route.pass_rate / LEAST_PASS_RATE).max(0.0);
        }
        let tries_a_hit: f64 = tries.iter().sum();
        let mut so_far = 0.0;
        let mut thresholds = Vec::new();
        for part in tries {
            so_far += part / tries_a_hit;
            thresholds.push((so_far * f64::from(u32::MAX)) as u32);
        }
        Self {
            code,
            thresholds,
            share: in_view * mass / count,
            hits_a_try: in_view / tries_a_hit,
            steps_a_try: steps / tries_a_hit,
            error,
            concentration: concentration_of(in_image.into_iter()),
            repeated_part: squares / in_view * repeat_chance(&landed, pixels),
            routes: landed.into_iter().map(|landed| landed.route).collect(),
        }
    }

    /// The route that this `walker` tries at this `step` of its run. Any stretch of a run is spread evenly over the
    /// table, and so are the runs together. Its twin is in shaders/methods/chaos/retrace.wgsl.
    pub fn route_at(&self, walker: u32, step: u32, run_steps: u32) -> &Route {
        let number = (walker / BUNDLE_WALKERS).wrapping_mul(run_steps).wrapping_add(step);
        let place = number.wrapping_mul(DRAW_STRIDE);
        let inner = &self.thresholds[..self.routes.len() - 1];
        &self.routes[inner.partition_point(|&threshold| threshold <= place)]
    }

    /// The part of the measure that all its tries together stand for. Each hit is as much of that as it is of the tries.
    pub fn mass_of_tries(&self) -> f64 {
        self.share / self.hits_a_try
    }

    pub fn steps_a_hit(&self) -> f64 {
        self.steps_a_try / self.hits_a_try
    }

    pub fn longest_route(&self) -> usize {
        self.routes.iter().map(|route| route.steps.len()).max().unwrap_or(0)
    }
}
