//! Noise that is the same wherever and whenever it is read.

use std::sync::LazyLock;

use glam::{DVec3, IVec3};

use crate::formula::expr::Expr;
use crate::formula::whole::Whole;

/// For each number below 1,024: its image under a shuffle, and a unit vector.
const CORNERS: &str = include_str!("../../assets/simplex-noise.txt");
const PERIOD: i32 = 1024;

static SHUFFLE_AND_SLOPES: LazyLock<Vec<(i32, DVec3)>> = LazyLock::new(|| {
    let mut corners = Vec::new();
    for line in CORNERS.lines().filter(|line| !line.starts_with(';')) {
        let numbers: Vec<f64> = line.split(' ').filter_map(|word| word.parse().ok()).collect();
        corners.push((numbers[0] as i32, DVec3::from_slice(&numbers[1..])));
    }
    corners
});

/// Hugo Elias's hash of a whole number, from 0 to 1.
pub fn hashed(number: Expr) -> Expr {
    let number = Whole::of(number);
    let mixed = (number * (1 << 13)) ^ number;
    ((mixed * (mixed * mixed * 15_731 + 789_221) + 1_376_312_589) & i32::MAX).to_real() / f64::from(i32::MAX)
}

/// Perlin's simplex noise, from about -1 to 1.
pub fn simplex(point: [f64; 3]) -> f64 {
    // The plugins have a third and a sixth to only these digits, and that decides the cell of a point on its border.
    const SKEW: f64 = 0.333_333;
    const UNSKEW: f64 = 0.166_666_6;
    let point = DVec3::from(point);
    let offset_from = |corner: IVec3| point - (corner.as_dvec3() - corner.as_dvec3().element_sum() * UNSKEW);
    let mut corner = (point + point.element_sum() * SKEW).floor().clamp_length_max(1e9).as_ivec3();
    let first = offset_from(corner);
    // The simplex's other corners are one step along each axis, that of the greatest offset first.
    let mut axes = [0, 1, 2];
    axes.sort_by(|&one, &other| first[other].total_cmp(&first[one]));
    let mut sum = bump(corner, first);
    for axis in axes {
        corner[axis] += 1;
        sum += bump(corner, offset_from(corner));
    }
    32.0 * sum
}

/// What one corner adds at this `offset` from it.
fn bump(corner: IVec3, offset: DVec3) -> f64 {
    let shuffled = |number: i32| SHUFFLE_AND_SLOPES[number.rem_euclid(PERIOD) as usize].0;
    let slope = SHUFFLE_AND_SLOPES[shuffled(corner.x + shuffled(corner.y + shuffled(corner.z))) as usize].1;
    (0.6 - offset.length_squared()).max(0.0).powi(4) * slope.dot(offset)
}
