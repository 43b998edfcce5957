//! What the hits of a search say of the picture: how sure it is, how dense, and how often its points repeat each other.

use glam::{DMat2, DVec2, UVec2, Vec2};

use super::landing::{LandedRoute, MEASURED_HITS};

/// Blocks along each side of the view, for each thing that is measured.
const ERROR_BLOCKS: usize = 8;
const DETAIL_BLOCKS: usize = 20;
const DENSITY_BLOCKS: usize = 16;
/// Two halves may agree by luck, so the populations are halved in up to this many ways.
const MOST_HALVINGS: usize = 7;
/// The routes that repeat themselves most are the brightest specks, which density estimation leaves alone anyway.
const ORDINARY_PART: f64 = 0.9;

/// The mass of these `places`, from 0 to 1 across a view, in each of its `side`² blocks.
fn blocks_of(places: impl Iterator<Item = (Vec2, f64)>, side: usize) -> Vec<f64> {
    let mut blocks = vec![0.0; side * side];
    for (place, mass) in places {
        let [column, row] = (place * side as f32).to_array().map(|index| (index as usize).min(side - 1));
        blocks[row * side + column] += mass;
    }
    blocks
}

pub fn places_of<'a>(routes: impl Iterator<Item = &'a LandedRoute>) -> impl Iterator<Item = (Vec2, f64)> {
    routes.flat_map(|route| route.places.iter().map(|&place| (place, route.mass_a_place())))
}

/// For each population, its mass in each of `side`² blocks.
fn blocks_of_each(populations: &[Vec<LandedRoute>], side: usize) -> Vec<Vec<f64>> {
    populations.iter().map(|routes| blocks_of(places_of(routes.iter()), side)).collect()
}

/// The sums of the `blocks` of those populations whose numbers have an even count of the bits of `halving`, and of the others.
fn halves_of(blocks: &[Vec<f64>], halving: usize, side: usize) -> [Vec<f64>; 2] {
    let mut halves = [vec![0.0; side * side], vec![0.0; side * side]];
    for (number, blocks) in blocks.iter().enumerate() {
        for (sum, mass) in halves[(number & halving).count_ones() as usize % 2].iter_mut().zip(blocks) {
            *sum += mass;
        }
    }
    halves
}

/// The part of the mass that must move to make two pictures equal. It is 1 if either is empty.
fn misplaced([first, second]: [Vec<f64>; 2]) -> f64 {
    let [of_first, of_second] = [&first, &second].map(|blocks| blocks.iter().sum::<f64>());
    if of_first == 0.0 || of_second == 0.0 {
        return 1.0;
    }
    first.iter().zip(&second).map(|(first, second)| (first / of_first - second / of_second).abs() / 2.0).sum()
}

/// About the part of the view's mass that these `populations` together misplace, or lose with routes that do not land.
/// There must be at least two.
pub fn error_of(populations: &[Vec<LandedRoute>]) -> f64 {
    let blocks = blocks_of_each(populations, ERROR_BLOCKS);
    let halvings = 1..populations.len().min(MOST_HALVINGS + 1);
    let apart: f64 =
        halvings.clone().map(|halving| misplaced(halves_of(&blocks, halving, ERROR_BLOCKS))).sum();
    let landed: f64 = blocks.iter().flatten().sum();
    let all: f64 = populations.iter().flatten().map(|route| route.mass).sum();
    // The mean of two halves is half as far from the truth as they are from each other.
    apart / halvings.len() as f64 / 2.0 + (1.0 - landed / all).max(0.0)
}

/// How much there is to see, from 0 up. Only slopes that both halves show count, and those in the direction that has
/// least. So a haze has none, and nor have parallel lines or noise.
pub fn detail_of(populations: &[Vec<LandedRoute>]) -> f64 {
    let [even, odd] = halves_of(&blocks_of_each(populations, DETAIL_BLOCKS), 1, DETAIL_BLOCKS);
    let lit = even.iter().zip(&odd).filter(|(even, odd)| *even + *odd > 0.0).count();
    let mut tensor = DMat2::ZERO;
    for (first, second) in slopes_of(&even).into_iter().zip(slopes_of(&odd)) {
        tensor += DMat2::from_cols(first * second.x, first * second.y);
    }
    let [xx, xy, yx, yy] = tensor.to_cols_array();
    let least = (xx + yy - (xx - yy).hypot(xy + yx)) / 2.0;
    least * lit as f64 / even.len() as f64
}

/// Of the logarithm of the density, at each corner where four of these `blocks` meet.
fn slopes_of(blocks: &[f64]) -> Vec<DVec2> {
    let mean = (blocks.iter().sum::<f64>() / blocks.len() as f64).max(f64::MIN_POSITIVE);
    let mut slopes = Vec::new();
    for first in (0..blocks.len() - DETAIL_BLOCKS).filter(|first| (first + 1) % DETAIL_BLOCKS != 0) {
        let [a, b, c, d] =
            [0, 1, DETAIL_BLOCKS, DETAIL_BLOCKS + 1].map(|block| (blocks[first + block] / mean).ln_1p());
        slopes.push(DVec2::new(b + d - a - c, c + d - a - b));
    }
    slopes
}

/// The density at a typical one of these `places`, over the mean density of the view.
pub fn concentration_of(places: impl Iterator<Item = (Vec2, f64)>) -> f64 {
    let mut blocks = blocks_of(places, DENSITY_BLOCKS);
    let mean = blocks.iter().sum::<f64>() / blocks.len() as f64;
    blocks.retain(|&mass| mass > 0.0);
    let weights: f64 = blocks.iter().map(|mass| mass.sqrt()).sum();
    let logarithms: f64 = blocks.iter().map(|mass| mass.sqrt() / weights * (mass / mean).ln()).sum();
    logarithms.exp()
}

/// How much likelier two hits are to share a pixel if they are of one route. The view has these many `pixels`.
pub fn repeat_chance(routes: &[LandedRoute], pixels: UVec2) -> f64 {
    let whole = routes.iter().filter(|route| route.places.len() == MEASURED_HITS);
    let hits: Vec<[UVec2; MEASURED_HITS]> = whole
        .map(|route| std::array::from_fn(|hit| (route.places[hit] * pixels.as_vec2()).as_uvec2()))
        .collect();
    // Routes that lie half the list apart are of different populations.
    let [alike, unlike] = [0, hits.len() / 2].map(|shift| {
        let others = hits.iter().cycle().skip(shift);
        ordinary_mean(hits.iter().zip(others).map(|(first, second)| shared_part(first, second)).collect())
    });
    (alike - unlike).max(0.0)
}

/// Of the pairs of a hit of `first` and a later one of `second`, the part that share a pixel.
fn shared_part(first: &[UVec2; MEASURED_HITS], second: &[UVec2; MEASURED_HITS]) -> f64 {
    let mut shared = 0;
    for (index, pixel) in first.iter().enumerate() {
        shared += second[index + 1..].iter().filter(|&other| other == pixel).count();
    }
    shared as f64 / (MEASURED_HITS * (MEASURED_HITS - 1) / 2) as f64
}

fn ordinary_mean(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values.truncate((ORDINARY_PART * values.len() as f64) as usize);
    values.iter().sum::<f64>() / values.len().max(1) as f64
}
