//! The plan of Valantinas and Žumbakis's escape time. Orbits run in *ball* coordinates, in which
//! the ball of radius R about the window's centre is the unit disc.

use glam::{DAffine2, DMat2, DVec2};

use crate::error::{Error, Result, bail};
use crate::geometry::algebra::{is_singular, planar_singular_values};
use crate::model::{AffineSystem, Budget, ColorStep, Settings, View, Window};

const MAX_TUPLES: usize = 4096;
const MAX_TAU: u32 = 12;
const DEFAULT_TAU: u32 = 2;
const MAX_STEPS: f64 = 1e6;

/// The look-ahead τ, checked so that the N^τ tuples of N maps are within the limit. The default is
/// 2, or 1 where there are too many maps.
pub fn checked_tau(settings: &Settings, maps: usize) -> Result<u32> {
    match settings.tau {
        Some(tau) if !fits(tau, maps) => bail!(
            "looking {tau} steps ahead among {maps} maps is past the limit of {MAX_TUPLES} tuples and \
             {MAX_TAU} steps; choose a smaller ‹tau›"
        ),
        Some(tau) => Ok(tau),
        None => Ok(if fits(DEFAULT_TAU, maps) { DEFAULT_TAU } else { 1 }),
    }
}

fn fits(tau: u32, maps: usize) -> bool {
    tau <= MAX_TAU && maps.saturating_pow(tau) <= MAX_TUPLES
}

/// The radius R of the ball that orbits escape from, in world units. Unless it is set, it is a
/// quarter more than what holds the window and the attractor.
pub fn ball_radius(settings: &Settings, view: &View, bounds: Window) -> f64 {
    let half_diagonal = (view.pixel * view.rect().window().size()).length() / 2.0;
    let distances = bounds.corners().map(|corner| corner.distance(view.center));
    settings.radius.unwrap_or(1.25 * distances.into_iter().fold(half_diagonal, f64::max))
}

#[derive(Clone, Copy, Debug)]
pub struct InverseMap {
    pub map: DAffine2,
    pub fixed_point: DVec2,
    /// -log s, for the map's global contraction s.
    pub gain: f64,
    pub color: ColorStep,
}

pub struct GreedyPlan {
    pub inverses: Vec<InverseMap>,
    /// The N^τ precomposed inverse maps, grouped by their first map.
    pub tuples: Vec<DAffine2>,
    /// Whether a step costs its map's `gain` and not the local factor's: true for similarities,
    /// where the two agree, and for the fixed budget, where all gains are the least one.
    pub has_constant_costs: bool,
    /// An orbit ends once its steps have cost this much: log(R/δ), for the ball's radius R and the
    /// resolution δ. The paper divides the budget and every cost by one number, which cancels.
    pub budget: f64,
    /// An orbit that is further than this from the centre, in ball coordinates, can never come back.
    pub point_of_no_return: f64,
    pub ball_from_pixel: DAffine2,
}

impl GreedyPlan {
    pub fn new(system: &AffineSystem, bounds: Window, view: &View, settings: &Settings) -> Result<Self> {
        if !system.is_plain() {
            bail!(
                "greedy search cannot draw a code with a final transform or hidden maps; use ‹search = complete›"
            );
        }
        let radius = ball_radius(settings, view, bounds);
        let delta = settings.delta.unwrap_or(view.pixel.max_element());
        if delta >= radius {
            bail!("delta ({delta}) must be smaller than the radius ({radius}); both are in world units");
        }
        let mut inverses = Vec::new();
        let mut are_similarities = true;
        let mut point_of_no_return = 1f64;
        let colors = system.color_steps();
        for index in system.chain().live_maps() {
            let number = index + 1;
            let affine = system.maps()[index].affine;
            if is_singular(&affine) {
                bail!(
                    "map {number} is singular, so it has no inverse for greedy search to follow; use ‹search = complete›"
                );
            }
            let mut map = affine.to_glam();
            map.translation = (map.transform_point2(view.center) - view.center) / radius;
            let [most, least] = planar_singular_values(map.matrix2);
            if most >= 1.0 {
                bail!(
                    "map {number} stretches by {most:.3}, and greedy search needs every map to contract; use ‹search = complete›"
                );
            }
            are_similarities &= most - least <= 1e-12;
            point_of_no_return = point_of_no_return.max(map.translation.length() / (1.0 - most));
            let fixed_point = (DMat2::IDENTITY - map.matrix2).inverse() * map.translation;
            let gain = -most.ln();
            inverses.push(InverseMap { map: map.inverse(), fixed_point, gain, color: colors[index] });
        }
        let budget = (radius / delta).ln();
        let least_gain = inverses.iter().map(|inverse| inverse.gain).fold(f64::INFINITY, f64::min);
        if budget / least_gain > MAX_STEPS || inverses.len() > MAX_TUPLES {
            bail!(
                "greedy search is limited to {MAX_STEPS} steps a pixel and {MAX_TUPLES} maps; use ‹search = complete›"
            );
        }
        let is_fixed = settings.budget == Some(Budget::Fixed);
        if is_fixed {
            for inverse in &mut inverses {
                inverse.gain = least_gain;
            }
        }
        let mut tuples = vec![DAffine2::IDENTITY];
        for _ in 0..checked_tau(settings, inverses.len())? {
            let mut longer = Vec::new();
            for earlier in tuples {
                longer.extend(inverses.iter().map(|next| next.map * earlier));
            }
            tuples = longer;
        }
        let centered = View { center: DVec2::ZERO, pixel: view.pixel / radius, ..*view };
        let ball_from_pixel = centered.world_from_pixel();
        let has_constant_costs = are_similarities || is_fixed;
        Ok(Self { inverses, tuples, has_constant_costs, budget, point_of_no_return, ball_from_pixel })
    }

    pub fn tuples_per_map(&self) -> usize {
        self.tuples.len() / self.inverses.len()
    }

    /// Refuses a budget that would magnify the rounding of numbers with this many bits into the picture.
    pub fn check_precision(&self, mantissa_bits: u32, remedy: &str) -> Result<()> {
        let limit = 2f64.powi(mantissa_bits as i32 - 3);
        let ratio = self.budget.exp();
        if ratio > limit {
            let problem =
                format!("greedy search needs R/δ below {limit:.1e} on this device, not {ratio:.1e}");
            return Err(Error::new(problem).with_remedy(remedy));
        }
        Ok(())
    }
}
