//! Routes and their hits, which together stand for the measure within one region about the anchor.

use glam::{DMat2, DVec2};

use super::code::{GuidedCode, shown_place};
use super::recording::RecordedWalk;
use super::refining::{LONGEST_ROUTE, Refiner, Witness};
use super::region::Region;
use super::route::Route;
use crate::model::Window;
use crate::random::Random;
use crate::walker::lane_real::draw_of;

/// The times that a route is refined and tried for one region.
const MOST_ROUNDS: i32 = 10;
/// A route first grows by this part of what the routes grew for the last region, and by this factor more in each round.
const STRIDE_PART: f64 = 0.4;
const STRIDE_GROWTH: f64 = 1.3;
/// A population is lost if more than this part of its routes still land too seldom, or if each has taken these many
/// steps. That is fifty times what a usual flame takes to a zoom of a million.
const MOST_UNSETTLED: f64 = 0.5;
const MOST_STEPS_A_ROUTE: u64 = 600_000;

/// A try that has landed in the region.
struct RouteHit {
    start: u32,
    /// `None` for the witness, whose draws the route has already.
    seed: Option<u32>,
    place: DVec2,
}

/// The hits of one route, which share its mass equally.
struct Family {
    route: Route,
    hits: Vec<RouteHit>,
}

pub struct RoutePopulation {
    families: Vec<Family>,
    /// The part of the measure that each family stands for.
    pub mass: f64,
    pub region: Region,
    /// The steps by which a route that seldom lands is first made longer.
    stride: usize,
    pub is_lost: bool,
    /// The steps of all the tries that led to it.
    pub work: u64,
}

impl RoutePopulation {
    /// The points of a plain walk, in a region that holds the whole plane. Each route is only a plot.
    pub fn of_walk(code: &GuidedCode, walk: &RecordedWalk, random: &mut Random) -> Self {
        let plot = &code.programs[code.plot()].evaluation;
        let mut cells = Vec::new();
        let mut families = Vec::new();
        for &start in &walk.starts {
            let seed = random.bits() as u32;
            if let Some(place) =
                shown_place(plot.run(walk.walker(start), |draw| draw_of(seed, draw), &mut cells))
            {
                let mut route = Route::default();
                route.extend(code, code.plot(), seed);
                families.push(Family { route, hits: vec![RouteHit { start, seed: None, place }] });
            }
        }
        Self {
            families,
            mass: 1.0 / walk.starts.len() as f64,
            region: Region::everywhere(),
            stride: 1,
            is_lost: false,
            work: 0,
        }
    }

    /// The region that has this `part` of its mass, as [`Region::narrowed`] finds it. With no `view` it stays round.
    pub fn next_region(&self, part: f64, view: Option<Window>) -> Option<Region> {
        let mut hits = Vec::new();
        let mut scatter = DMat2::ZERO;
        for family in &self.families {
            let weight = 1.0 / family.hits.len() as f64;
            hits.extend(family.hits.iter().map(|hit| (hit.place, weight)));
            if let (Some(_), [first, second, ..]) = (view, &family.hits[..]) {
                let apart = self.region.in_radii(first.place - second.place);
                scatter += DMat2::from_cols(apart * apart.x, apart * apart.y);
            }
        }
        self.region.narrowed(&hits, part, scatter, view)
    }

    /// Whether all its hits lie at the rim. The middle is then most likely empty.
    pub fn is_hollow(&self) -> bool {
        self.families.iter().flat_map(|family| &family.hits).all(|hit| self.region.has_at_rim(hit.place))
    }

    fn mean_length(&self) -> f64 {
        let steps: usize = self.families.iter().map(|family| family.route.steps.len()).sum();
        steps as f64 / self.families.len().max(1) as f64
    }

    /// The part of the measure that lies in `region`.
    fn mass_in(&self, region: &Region) -> f64 {
        let parts =
            self.families.iter().map(|family| family.count_in(region) as f64 / family.hits.len() as f64);
        self.mass * parts.sum::<f64>()
    }

    /// A population of `count` routes for a `region` within its own. It has none if no hit lies there. Each is refined
    /// until a round gives it `enough_hits`.
    pub fn within(&self, region: &Region, count: usize, enough_hits: usize, refiner: &mut Refiner) -> Self {
        let mass = self.mass_in(region) / count as f64;
        let (mut witnesses, mut to_refine) = self.choose_witnesses(region, mass, enough_hits, refiner);
        let mut hits: Vec<Vec<RouteHit>> = witnesses.iter().map(|_| Vec::new()).collect();
        let mut pending: Vec<usize> = (0..witnesses.len()).collect();
        for round in 0..MOST_ROUNDS {
            let steps = self.stride as f64 * STRIDE_GROWTH.powi(round);
            refiner.refine(&mut witnesses, &to_refine, region, steps as usize);
            let tries = refiner.try_each(pending.iter().map(|&index| &witnesses[index].route));
            for (&index, tries) in pending.iter().zip(tries) {
                let landed = tries.into_iter().filter(|tried| region.holds(tried.place));
                hits[index].clear();
                hits[index].extend(landed.map(|tried| RouteHit {
                    start: tried.start,
                    seed: Some(tried.seed),
                    place: tried.place,
                }));
            }
            pending.retain(|&index| {
                hits[index].len() < enough_hits && witnesses[index].route.steps.len() < LONGEST_ROUTE
            });
            to_refine.clone_from(&pending);
        }
        let unsettled = hits.iter().filter(|hits| hits.len() < enough_hits).count() as f64 / count as f64;
        let mut families = Vec::new();
        for (Witness { route, start, place }, mut hits) in witnesses.into_iter().zip(hits) {
            hits.push(RouteHit { start, seed: None, place });
            families.push(Family { route, hits });
        }
        let work = self.work + refiner.work;
        let is_lost = unsettled > MOST_UNSETTLED || work > MOST_STEPS_A_ROUTE * count as u64;
        let mut next = Self { families, mass, region: *region, stride: 1, is_lost, work };
        next.stride = ((next.mean_length() - self.mean_length()) * STRIDE_PART).round().max(1.0) as usize;
        next
    }

    /// One for each `mass` of the hits in `region`, evenly spaced. And the numbers of those whose routes have too
    /// few other hits there.
    fn choose_witnesses(
        &self,
        region: &Region,
        mass: f64,
        enough_hits: usize,
        refiner: &mut Refiner,
    ) -> (Vec<Witness>, Vec<usize>) {
        let mut witnesses = Vec::new();
        let mut to_refine = Vec::new();
        let mut due = refiner.random.unit();
        for family in &self.families {
            let lands_seldom = family.count_in(region) <= enough_hits;
            for hit in family.hits.iter().filter(|hit| region.holds(hit.place)) {
                due += self.mass / family.hits.len() as f64 / mass;
                while due >= 1.0 {
                    due -= 1.0;
                    let mut route = family.route.clone();
                    if let Some(seed) = hit.seed {
                        route.adopt(refiner.code, seed);
                    }
                    to_refine.extend(lands_seldom.then_some(witnesses.len()));
                    witnesses.push(Witness { route, start: hit.start, place: hit.place });
                }
            }
        }
        (witnesses, to_refine)
    }

    pub fn into_routes(self) -> Vec<Route> {
        self.families.into_iter().map(|family| family.route).collect()
    }
}

impl Family {
    fn count_in(&self, region: &Region) -> usize {
        self.hits.iter().filter(|hit| region.holds(hit.place)).count()
    }
}
