//! A local search among codes, scored by the collage. Each move takes maps away and finds others
//! for what is then uncovered.

use std::f32::consts::TAU;

use glam::{Affine2, Mat2, Vec2, Vec4};

use super::collage::{Collage, Effort};
use super::grid::{QUADS, TargetGrid};
use super::shape::{SampleMoments, map_through};
use crate::random::Random;

/// A new map is chosen in knockout rounds. Each entry gives the number of guesses that enter the
/// round, and the work that each of them gets.
const HEATS: [(usize, Effort); 3] = [
    (24, Effort { quads: 20, steps: 3, softness: 12.0 }),
    (6, Effort { quads: 32, steps: 4, softness: 6.0 }),
    (2, GLANCE),
];
const GLANCE: Effort = Effort { quads: 32, steps: 4, softness: 2.0 };
/// The work on all maps together after a move.
const SETTLE: Effort = Effort { quads: 48, steps: 4, softness: 5.0 };
const JUDGE: Effort = Effort { quads: QUADS, steps: 3, softness: 2.0 };
/// A move may be taken that raises the loss by up to this fraction.
const TOLERANCE: f32 = 0.15;

pub struct Explorer<'a> {
    collage: Collage<'a>,
    random: &'a mut Random,
    count: usize,
}

impl<'a> Explorer<'a> {
    /// Looks for codes of `count` maps. No one loss suits every target, so each explorer draws its own.
    pub fn new(grid: &'a TargetGrid, count: usize, random: &'a mut Random) -> Self {
        let reach = log_uniform(random, 8.0, 60.0);
        let large_map_penalty = log_uniform(random, 0.3, 1.0);
        let stray_weight = log_uniform(random, 1.2, 6.0) / count as f32;
        Self { collage: Collage::new(grid, reach, large_map_penalty, stray_weight), random, count }
    }

    /// The best code met in `moves` moves, the first of which is always taken. `start` may have any
    /// number of maps; it and the result are maps of the target's pixels.
    pub fn walk(&mut self, start: &[Affine2], moves: usize) -> Vec<Affine2> {
        let grid = self.collage.grid;
        let mut maps: Vec<Affine2> = start.iter().map(|&map| grid.enter(map)).collect();
        self.resize(&mut maps);
        let mut best = maps.clone();
        let mut least = f32::INFINITY;
        let mut current = f32::INFINITY;
        for _ in 0..moves {
            let mut trial = self.neighbour(&maps);
            self.collage.descend(&mut trial, &[], SETTLE);
            let loss = self.collage.descend(&mut trial, &[], JUDGE);
            if loss < least {
                best = trial.clone();
                least = loss;
            }
            if loss < current * (1.0 + TOLERANCE * self.random.unit() as f32) {
                maps = trial;
                current = loss;
            }
        }
        best.into_iter().map(|map| grid.leave(map)).collect()
    }

    /// Adds a map and drops the least useful, or replaces one or two.
    fn neighbour(&mut self, maps: &[Affine2]) -> Vec<Affine2> {
        let mut maps = maps.to_vec();
        let choice = self.random.unit();
        if choice < 0.2 {
            maps.push(self.propose(&maps, None));
        } else {
            let dropped = maps.swap_remove(self.random.below(maps.len()));
            if choice > 0.7 {
                maps.swap_remove(self.random.below(maps.len()));
            }
            maps.push(self.propose(&maps, Some(dropped)));
        }
        self.resize(&mut maps);
        maps
    }

    /// Adds maps, or drops the least useful, until there are as many as wanted.
    fn resize(&mut self, maps: &mut Vec<Affine2>) {
        while maps.len() < self.count {
            maps.push(self.propose(maps, None));
        }
        while maps.len() > self.count {
            self.collage.descend(maps, &[], GLANCE);
            maps.remove(self.least_useful(maps));
        }
    }

    /// The index of the map without which the loss is least.
    fn least_useful(&mut self, maps: &[Affine2]) -> usize {
        // The newest map is exempt, since dropping it would only undo the move.
        let losses = (0..maps.len() - 1).map(|index| (self.loss_without(maps, index), index));
        losses.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, index)| index)
    }

    fn loss_without(&mut self, maps: &[Affine2], index: usize) -> f32 {
        let mut rest = [&maps[..index], &maps[index + 1..]].concat();
        self.collage.descend(&mut rest, &[], Effort { steps: 0, ..GLANCE })
    }

    /// A map to go with `others`: the winner among many guesses, of which fewer and fewer get more work.
    fn propose(&mut self, others: &[Affine2], dropped: Option<Affine2>) -> Affine2 {
        let cover = self.collage.cover(others, GLANCE.quads);
        let mut guesses = dropped.map_or(Vec::new(), |dropped| self.relatives(dropped, others));
        while guesses.len() < HEATS[0].0 {
            let piece = self.uncovered_piece(&cover, self.count.saturating_sub(others.len()));
            for is_mirrored in [false, true, false, true] {
                guesses.push(self.onto(&piece, is_mirrored));
            }
        }
        let grid = self.collage.grid;
        let mut field: Vec<_> = guesses.into_iter().map(|map| (0.0, [grid.contracting(map)])).collect();
        for (entrants, effort) in HEATS {
            field.truncate(entrants);
            for (loss, map) in &mut field {
                *loss = self.collage.descend(map, &cover, effort);
            }
            field.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        field[0].1[0]
    }

    /// A product of right maps also copies the target into itself, so the search often finds one in
    /// place of its factor. These guesses divide it out again, or multiply it in.
    fn relatives(&mut self, map: Affine2, others: &[Affine2]) -> Vec<Affine2> {
        if others.is_empty() || self.random.unit() > 0.3 {
            return Vec::new();
        }
        let other = others[self.random.below(others.len())];
        let undo = self.collage.grid.way_back(&other).0;
        vec![map * undo, undo * map, map * other, other * map]
    }

    /// The moments of some of what `cover` leaves bare, when `missing` maps are still to come.
    fn uncovered_piece(&mut self, cover: &[Vec4], missing: usize) -> SampleMoments {
        let grid = self.collage.grid;
        let needs: Vec<f32> = cover.iter().flat_map(|&distance| need(distance).to_array()).collect();
        let centre = grid.samples[weighted_index(self.random, &needs)];
        let widest = if missing > 1 { 2.0 } else { 4.0 };
        let radius = grid.moments.radius() * log_uniform(self.random, 0.5, widest);
        SampleMoments::of(grid.samples.iter().zip(&needs).map(|(&sample, &need)| {
            let is_within = sample.distance_squared(centre) < radius * radius;
            (sample, if is_within { need } else { 0.0 })
        }))
    }

    /// A guess at a map of the whole target onto `piece`. The moments fix it up to a turn and a
    /// mirror. Where copies overlap, the piece is less than a whole copy, so some guesses are
    /// larger and some ignore its shape.
    fn onto(&mut self, piece: &SampleMoments, is_mirrored: bool) -> Affine2 {
        let grid = self.collage.grid;
        let whole = &grid.moments;
        let mirror = Mat2::from_diagonal(Vec2::new(1.0, if is_mirrored { -1.0 } else { 1.0 }));
        let turn = Mat2::from_angle(TAU * self.random.unit() as f32) * mirror;
        let matrix = if self.random.unit() < 0.25 {
            grid.enter(Affine2::from_mat2(turn)).matrix2 * (piece.radius() / whole.radius())
        } else {
            piece.spread() * turn * whole.spread().inverse()
        };
        map_through(matrix * log_uniform(self.random, 0.9, 1.3), whole.mean, piece.mean)
    }
}

/// How much samples at this `distance` from the nearest copy want another. It is never zero.
fn need(distance: Vec4) -> Vec4 {
    let bareness = distance / (distance + 3.0) + 1e-3;
    bareness * bareness
}

/// A random index, each with a chance in proportion to its weight.
fn weighted_index(random: &mut Random, weights: &[f32]) -> usize {
    let mut left = random.unit() as f32 * weights.iter().sum::<f32>();
    for (index, weight) in weights.iter().enumerate() {
        left -= weight;
        if left <= 0.0 {
            return index;
        }
    }
    0
}

pub fn log_uniform(random: &mut Random, low: f32, high: f32) -> f32 {
    low * (high / low).powf(random.unit() as f32)
}
