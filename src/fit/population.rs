//! The best codes found so far of one number of maps, and the trials that look for better ones.

use glam::{Affine2, Mat2, Vec2};
use nalgebra::DVector;

use super::cloud::draw;
use super::explore::{Explorer, log_uniform};
use super::grid::TargetGrid;
use super::mask::Score;
use super::polish::{COARSE, FINE, MEDIUM, moved, polish};
use super::target::Target;
use crate::random::Random;

const MEMBERS: usize = 24;
/// Moves in a walk from nothing, and the most in a walk from a member.
const FRESH_MOVES: f32 = 60.0;
const MEMBER_MOVES: f32 = 40.0;

/// Maps of the target's pixels, with the score of their attractor.
#[derive(Clone)]
pub struct Scored {
    pub maps: Vec<Affine2>,
    pub score: Score,
}

struct Member {
    maps: Vec<Affine2>,
    coarse_loss: f32,
    loss: f32,
}

/// What a trial found. Only codes that may be the best are finished and scored.
#[derive(Default)]
pub struct TrialOutcome {
    member: Option<Member>,
    finished: Option<Scored>,
}

pub struct Population {
    pub count: usize,
    /// Sorted by rising loss. No two members are alike.
    members: Vec<Member>,
    pub best: Option<Scored>,
}

impl Population {
    pub fn new(count: usize) -> Self {
        Self { count, members: Vec::new(), best: None }
    }

    pub fn f_measure(&self) -> f64 {
        self.best.as_ref().map_or(0.0, |best| best.score.f_measure())
    }

    /// Some member's maps, the better ones more often; none while the population is empty.
    fn pick(&self, random: &mut Random) -> &[Affine2] {
        let rank = random.unit().powi(2) * self.members.len() as f64;
        self.members.get(rank as usize).map_or(&[], |member| &member.maps)
    }

    /// One try for a better code: from nothing, from a member of this population or of `neighbour`, or
    /// from the best code shaken a little.
    pub fn trial(
        &self,
        target: &Target,
        grid: &TargetGrid,
        neighbour: &Self,
        random: &mut Random,
    ) -> TrialOutcome {
        let choice = random.unit();
        if choice < 0.03
            && let Some(best) = &self.best
        {
            let shake = DVector::from_fn(6 * self.count, |_, _| random.between(-1.0, 1.0) as f32);
            let maps = moved(target, &best.maps, &shake, log_uniform(random, 0.1, 1.5));
            return TrialOutcome { member: None, finished: Some(finish(target, maps)) };
        }
        let (start, moves) = match choice {
            ..0.15 => (neighbour.pick(random), log_uniform(random, 1.0, MEMBER_MOVES)),
            0.7.. => (&[][..], FRESH_MOVES),
            _ => (self.pick(random), log_uniform(random, 1.0, MEMBER_MOVES)),
        };
        let maps = Explorer::new(grid, self.count, random).walk(start, moves as usize);
        self.assess(target, maps)
    }

    /// Polishes from coarse to fine for as long as the code keeps up with the population.
    fn assess(&self, target: &Target, mut maps: Vec<Affine2>) -> TrialOutcome {
        let coarse_loss = polish(target, &mut maps, COARSE);
        let mut ahead = self.members.iter().filter(|member| coarse_loss > member.coarse_loss);
        let is_outranked = ahead.clone().count() == MEMBERS;
        if is_outranked || ahead.any(|member| are_alike(target, &member.maps, &maps)) {
            return TrialOutcome::default();
        }
        let loss = polish(target, &mut maps, MEDIUM);
        let may_be_best = self.members.first().is_none_or(|leader| loss < leader.loss * 1.05);
        let finished = may_be_best.then(|| finish(target, maps.clone()));
        TrialOutcome { member: Some(Member { maps, coarse_loss, loss }), finished }
    }

    pub fn absorb(&mut self, target: &Target, outcome: TrialOutcome) {
        if let Some(finished) = outcome.finished
            && (self.best.is_none() || finished.score.f_measure() > self.f_measure())
        {
            self.best = Some(finished);
        }
        let Some(new) = outcome.member else { return };
        let mut as_good = self.members.iter().filter(|member| member.loss <= new.loss);
        if as_good.any(|member| are_alike(target, &member.maps, &new.maps)) {
            return;
        }
        self.members.retain(|member| !are_alike(target, &member.maps, &new.maps));
        let rank = self.members.partition_point(|member| member.loss <= new.loss);
        self.members.insert(rank, new);
        self.members.truncate(MEMBERS);
    }
}

/// Gives the maps their finest polish, and scores them.
fn finish(target: &Target, mut maps: Vec<Affine2>) -> Scored {
    polish(target, &mut maps, FINE);
    Scored { score: Score::of(&draw(&maps, target.mask.size), &target.mask), maps }
}

/// Whether every map of each code puts the target about where some map of the other does.
fn are_alike(target: &Target, first: &[Affine2], second: &[Affine2]) -> bool {
    is_within(target, first, second) && is_within(target, second, first)
}

/// Whether each of `these` maps puts the target about where one of `those` does.
fn is_within(target: &Target, these: &[Affine2], those: &[Affine2]) -> bool {
    let mean = target.moments.mean;
    let spread = target.moments.spread();
    let tolerance = (0.25 * target.moments.radius()).powi(2);
    these.iter().all(|a| those.iter().any(|b| mean_square_gap(a, b, mean, spread) < tolerance))
}

/// Between the images under two maps of a cloud with this `mean` and `spread`.
fn mean_square_gap(a: &Affine2, b: &Affine2, mean: Vec2, spread: Mat2) -> f32 {
    let change = (a.matrix2 - b.matrix2) * spread;
    let shift = a.transform_point2(mean) - b.transform_point2(mean);
    change.x_axis.length_squared() + change.y_axis.length_squared() + shift.length_squared()
}
