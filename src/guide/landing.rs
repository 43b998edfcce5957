//! The routes of one population in the view itself, and how their tries land there.

use glam::Vec2;

use super::population::RoutePopulation;
use super::refining::{Refiner, RouteTry, TRIES};
use super::route::Route;
use crate::error::Result;
use crate::model::Window;
use crate::monitor::{Monitor, stop_if_cancelled};

/// A route is tried until it has this many hits. The tries that it took, over that number, are then a fair estimate of
/// the tries for one hit.
pub const MEASURED_HITS: usize = 12;
/// It is given up after this many for each hit.
const MOST_TRIES_A_HIT: usize = 32;

pub struct LandedRoute {
    pub route: Route,
    /// The part of the measure that it stands for.
    pub mass: f64,
    /// The part of the plain walk's points that pass its gate.
    pub pass_rate: f64,
    pub tries: usize,
    /// Of its hits, from 0 to 1 across the view.
    pub places: Vec<Vec2>,
    /// The sum of their visibilities.
    pub visibilities: f64,
}

impl LandedRoute {
    pub fn tries_a_hit(&self) -> f64 {
        self.tries as f64 / MEASURED_HITS as f64
    }

    /// The mass that each of its places stands for. A route that was given up lacks some.
    pub fn mass_a_place(&self) -> f64 {
        self.mass / MEASURED_HITS as f64
    }

    /// One that never landed would only take time.
    pub fn is_useful(&self) -> bool {
        !self.places.is_empty()
    }

    fn is_measured(&self) -> bool {
        self.places.len() == MEASURED_HITS || self.tries >= MEASURED_HITS * MOST_TRIES_A_HIT
    }
}

/// The routes of a `population` that was made for this `view`.
pub fn land(
    population: RoutePopulation,
    view: Window,
    refiner: &mut Refiner,
    monitor: &dyn Monitor,
) -> Result<Vec<LandedRoute>> {
    let mass = population.mass;
    let mut landed = Vec::new();
    for route in population.into_routes() {
        let pass_rate = refiner.walk.pass_rates[route.first_program()];
        landed.push(LandedRoute { route, mass, pass_rate, tries: 0, places: Vec::new(), visibilities: 0.0 });
    }
    let mut pending: Vec<&mut LandedRoute> = landed.iter_mut().collect();
    while !pending.is_empty() {
        stop_if_cancelled(monitor)?;
        let tries = refiner.try_each(pending.iter().map(|landed| &landed.route));
        for (landed, tries) in pending.iter_mut().zip(tries) {
            note(landed, tries, view);
        }
        pending.retain(|landed| !landed.is_measured());
    }
    Ok(landed)
}

fn note(landed: &mut LandedRoute, tries: [RouteTry; TRIES], view: Window) {
    for RouteTry { place, visibility, .. } in tries {
        if landed.is_measured() {
            return;
        }
        landed.tries += 1;
        if view.holds(place) {
            landed.places.push(view.part_at(place).as_vec2());
            landed.visibilities += visibility.min(1.0);
        }
    }
}
