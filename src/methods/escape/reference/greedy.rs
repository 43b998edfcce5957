//! The escape-time algorithm of Valantinas and Žumbakis, as their paper gives it. It works in world
//! coordinates, and uses no table or shortcut of the other devices.

use glam::{DAffine2, DMat2, DVec2};

use crate::error::Result;
use crate::film::escape::EscapeSample;
use crate::geometry::algebra::planar_singular_values;
use crate::methods::escape::plan::greedy::{ball_radius, checked_tau};
use crate::model::{AffineSystem, Budget, ColorStep, Settings, View, Window};

pub struct PaperOrbits {
    /// The maps that are ever taken, each with its colour step.
    maps: Vec<(DAffine2, ColorStep)>,
    /// The ball that orbits escape from.
    center: DVec2,
    radius: f64,
    delta: f64,
    tau: u32,
    budget: Budget,
}

impl PaperOrbits {
    pub fn new(system: &AffineSystem, bounds: Window, view: &View, settings: &Settings) -> Result<Self> {
        let colors = system.color_steps();
        let live_maps = system.chain().live_maps();
        let maps: Vec<_> = live_maps.map(|map| (system.maps()[map].affine.to_glam(), colors[map])).collect();
        Ok(Self {
            center: view.center,
            radius: ball_radius(settings, view, bounds),
            delta: settings.delta.unwrap_or(view.pixel.max_element()),
            tau: checked_tau(settings, maps.len())?,
            budget: settings.budget.unwrap_or_default(),
            maps,
        })
    }

    /// A point is inside if its orbit is in the ball once it has been magnified R/δ times.
    pub fn follow(&self, start: DVec2) -> EscapeSample {
        let mut point = start;
        let mut magnification = 1.0;
        let mut color = ColorStep::UNCHANGED;
        let mut steps = 0.0;
        let mut time = (self.radii(start) > 1.0).then_some(0.0);
        while magnification <= self.radius / self.delta {
            let (map, step) = &self.maps[self.choose_map(point)];
            let next = map.inverse().transform_point2(point);
            magnification /= self.contraction_at(map, next);
            if time.is_none() && self.radii(next) > 1.0 {
                // The part of this step after which the orbit, growing evenly, would have crossed
                // the ball's edge.
                let before = self.radii(point).max(1e-30);
                time = Some(steps - before.ln() / (self.radii(next) / before).ln());
            }
            color = color.after(*step);
            point = next;
            steps += 1.0;
        }
        EscapeSample {
            coverage: f32::from(self.radii(point) <= 1.0),
            color: color.apply(0.5) as f32,
            time: time.unwrap_or(steps) as f32,
            domain: self.choose_map(start) as u32,
        }
    }

    /// How far `point` is from the ball's centre, in radii.
    fn radii(&self, point: DVec2) -> f64 {
        point.distance(self.center) / self.radius
    }

    /// Where each of the inverse maps sends `point`.
    fn preimages(&self, point: DVec2) -> impl Iterator<Item = DVec2> {
        self.maps.iter().map(move |(map, _)| map.inverse().transform_point2(point))
    }

    /// Equation 5: the first of the τ inverse maps that together move the point least.
    fn choose_map(&self, point: DVec2) -> usize {
        let jumps = self.preimages(point).map(|next| self.least_jump(point, next, self.tau - 1));
        jumps.enumerate().min_by(|(_, a), (_, b)| a.total_cmp(b)).map_or(0, |(index, _)| index)
    }

    /// How near to `origin` any `steps` more inverse maps can bring `point`.
    fn least_jump(&self, origin: DVec2, point: DVec2, steps: u32) -> f64 {
        if steps == 0 {
            return point.distance(origin);
        }
        let jumps = self.preimages(point).map(|next| self.least_jump(origin, next, steps - 1));
        jumps.fold(f64::INFINITY, f64::min)
    }

    /// A variable budget uses equation 7: how much `map` draws `point` toward its fixed point.
    /// A fixed budget uses the weakest contraction of any map at any point.
    fn contraction_at(&self, map: &DAffine2, point: DVec2) -> f64 {
        if self.budget == Budget::Fixed {
            return self
                .maps
                .iter()
                .map(|(map, _)| planar_singular_values(map.matrix2)[0])
                .fold(0.0, f64::max);
        }
        let fixed_point = (DMat2::IDENTITY - map.matrix2).inverse() * map.translation;
        let local = map.transform_point2(point).distance(fixed_point) / point.distance(fixed_point);
        // At the fixed point itself that is not a number, and `min` takes the other value.
        local.min(planar_singular_values(map.matrix2)[0])
    }
}
