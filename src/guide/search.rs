//! Takes independent descents to a view, and adds more while they disagree.

use std::sync::{Arc, Mutex};

use glam::UVec2;
use rayon::prelude::*;

use super::agreement::error_of;
use super::code::GuidedCode;
use super::descent::{Arrival, Descent};
use super::landing::LandedRoute;
use super::table::RouteTable;
use crate::error::Result;
use crate::model::Window;
use crate::monitor::Monitor;
use crate::random::derive_seed;
use crate::sync::lock;

/// A search is made for about this many samples along each route.
const SAMPLES_A_ROUTE: f64 = 128.0;
/// A route may put all its hits in one pixel, as a false speck. So in a thinly sampled picture a route gets only as many
/// as this many pixels do, down to where finding it would take most of the time.
const BRIGHTEST_SPECK: f64 = 3.0;
const LEAST_SAMPLES_A_ROUTE: f64 = 20.0;
/// The least and the most: of the routes in a population on the way, and of the descents that a search begins with.
const POPULATION_SIZES: [usize; 2] = [256, 2048];
const FIRST_DESCENTS: [usize; 2] = [4, 16];
/// The frames of a dive share the cost of the way, so its populations are this many times as large.
const DIVE_FACTOR: usize = 4;
/// The descents are doubled within these limits. The effort is the steps of the search for each sample.
const MOST_DESCENTS: usize = 128;
const MOST_ROUTES: usize = 1 << 19;
const MOST_EFFORT: f64 = 1000.0;
/// This error is good enough up to this effort. Beyond it, the error must be larger to be worth more.
const GOOD_ERROR: f64 = 0.02;
const CHEAP_EFFORT: f64 = 20.0;

/// What a search is asked for. All of it is in the coordinates of the code's plot, from the anchor.
pub struct RouteOrder {
    /// The image with its border, and the image alone.
    pub area: Window,
    pub image: Window,
    /// Of the area.
    pub pixels: UVec2,
    /// The hits that will be drawn.
    pub samples: f64,
    pub seed: u64,
    /// Frames of one dive share their descents, and so must not add more of their own.
    pub is_frame: bool,
}

pub enum SearchOutcome {
    Found(Arc<RouteTable>),
    /// No point of the attractor seems to lie in the view.
    Empty,
    /// Routes do not land however long they are.
    Lost,
}

/// How large a search is.
#[derive(Clone, Copy)]
struct SearchSize {
    descents: usize,
    /// For each descent, on the way and in the view.
    population: usize,
    routes: usize,
}

impl SearchSize {
    fn of(order: &RouteOrder) -> Self {
        let all_routes = (order.samples / SAMPLES_A_ROUTE) as usize;
        let on_the_way = if order.is_frame { DIVE_FACTOR * all_routes } else { all_routes };
        let population = (on_the_way / FIRST_DESCENTS[1])
            .next_power_of_two()
            .clamp(POPULATION_SIZES[0], POPULATION_SIZES[1]);
        let descents =
            (all_routes / (2 * population)).clamp(FIRST_DESCENTS[0], FIRST_DESCENTS[1]).next_multiple_of(2);
        let samples_a_pixel = order.samples / order.pixels.as_dvec2().element_product();
        let samples_a_route =
            (BRIGHTEST_SPECK * samples_a_pixel).clamp(LEAST_SAMPLES_A_ROUTE, SAMPLES_A_ROUTE);
        let in_view = ((order.samples / samples_a_route) as usize).min(MOST_ROUTES / 2);
        Self { descents, population, routes: (in_view / descents).max(population) }
    }

    fn doubled(self) -> Option<Self> {
        let descents = 2 * self.descents;
        (descents <= MOST_DESCENTS && descents * self.routes <= MOST_ROUTES)
            .then_some(Self { descents, ..self })
    }
}

/// What all the descents have come to.
#[derive(Default)]
pub(super) struct Arrivals {
    /// For each descent that was not lost.
    pub routes: Vec<Vec<LandedRoute>>,
    lost: usize,
    work: u64,
}

impl Arrivals {
    fn have_failed(&self) -> bool {
        self.lost > self.routes.len() || !self.routes.iter().flatten().any(LandedRoute::is_useful)
    }

    /// Whether more descents would be worth their time, for these many `samples`.
    fn are_too_few(&self, samples: f64) -> bool {
        let effort = self.work as f64 / samples;
        !self.have_failed()
            && effort < MOST_EFFORT
            && error_of(&self.routes) > GOOD_ERROR * (effort / CHEAP_EFFORT).sqrt().max(1.0)
    }
}

/// The search of one code about one anchor.
pub struct RouteSearch {
    pub code: Arc<GuidedCode>,
    /// Those that the frames of a dive share.
    descents: Vec<Mutex<Option<Descent>>>,
}

impl RouteSearch {
    pub fn new(code: GuidedCode) -> Self {
        Self { code: code.into(), descents: (0..MOST_DESCENTS).map(|_| Mutex::default()).collect() }
    }

    pub fn run(&self, order: &RouteOrder, monitor: &dyn Monitor) -> Result<SearchOutcome> {
        let arrivals = self.arrivals(order, monitor)?;
        if arrivals.have_failed() {
            let is_empty = arrivals.lost < arrivals.routes.len() && arrivals.routes.iter().all(Vec::is_empty);
            return Ok(if is_empty { SearchOutcome::Empty } else { SearchOutcome::Lost });
        }
        let image =
            Window { min: order.area.part_at(order.image.min), max: order.area.part_at(order.image.max) };
        let lost_part = arrivals.lost as f64 / (arrivals.lost + arrivals.routes.len()) as f64;
        let mut table = RouteTable::new(self.code.clone(), arrivals.routes, image, order.pixels);
        table.error = table.error.max(lost_part);
        Ok(SearchOutcome::Found(table.into()))
    }

    /// As many descents as the samples of `order` call for, and more while they disagree.
    pub(super) fn arrivals(&self, order: &RouteOrder, monitor: &dyn Monitor) -> Result<Arrivals> {
        let mut all = Arrivals::default();
        let mut next_size = Some(SearchSize::of(order));
        while let Some(size) = next_size {
            let numbers = (all.routes.len() + all.lost..size.descents).into_par_iter().with_max_len(1);
            let arrivals = numbers.map(|number| self.arrive(number, order, size, monitor));
            for arrival in arrivals.collect::<Result<Vec<_>>>()? {
                all.routes.extend((!arrival.is_lost).then_some(arrival.routes));
                all.lost += usize::from(arrival.is_lost);
                all.work += arrival.work;
            }
            next_size = size.doubled().filter(|_| !order.is_frame && all.are_too_few(order.samples));
        }
        Ok(all)
    }

    /// By the descent with this `number`.
    fn arrive(
        &self,
        number: usize,
        order: &RouteOrder,
        size: SearchSize,
        monitor: &dyn Monitor,
    ) -> Result<Arrival> {
        let seed = derive_seed(!order.seed, number as u64);
        // Nothing that is done under this lock waits for another thread.
        let mut kept = lock(&self.descents[number]);
        let earlier = kept.take().filter(|descent| descent.seed == seed && descent.size == size.population);
        let mut descent =
            earlier.unwrap_or_else(|| Descent::new(&self.code, seed, size.population, order.is_frame));
        let arrival = descent.arrive(order.area, size.routes, &self.code, monitor)?;
        *kept = order.is_frame.then_some(descent);
        Ok(arrival)
    }
}
