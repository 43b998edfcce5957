//! The random choices that flames are made from.

use crate::model::{Map, sin_cos_degrees};
use crate::random::Random;
use crate::variations::variation::Variation;

pub struct Dice {
    random: Random,
    /// Whether only flam3's variations may come up.
    pub is_for_flam3: bool,
}

impl Dice {
    pub fn new(seed: u64, is_for_flam3: bool) -> Self {
        Self { random: Random::new(seed), is_for_flam3 }
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.random.between(low, high)
    }

    /// From `-reach` to `reach`.
    pub fn within(&mut self, reach: f64) -> f64 {
        self.between(-reach, reach)
    }

    /// A whole number from `low` to `high`, both included.
    pub fn whole(&mut self, low: usize, high: usize) -> usize {
        low + self.random.below(high - low + 1)
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.random.unit() < probability
    }

    pub fn sign(&mut self) -> f64 {
        self.pick(&[-1.0, 1.0])
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.below(choices.len())].clone()
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.whole(0, last));
        }
    }

    pub fn degrees(&mut self) -> f64 {
        self.within(180.0)
    }

    /// A point in any direction, at a distance from `least` to `most`.
    pub fn offset(&mut self, least: f64, most: f64) -> [f64; 2] {
        let (sin, cos) = sin_cos_degrees(self.degrees());
        let distance = self.between(least, most);
        [distance * cos, distance * sin]
    }

    /// A similarity with any turn, whose scale and distance from the origin lie in these ranges.
    pub fn similarity(&mut self, [least, most]: [f64; 2], [nearest, farthest]: [f64; 2]) -> Map {
        turned(self.between(least, most), self.degrees(), self.offset(nearest, farthest))
    }

    /// One of the variations that look well in most flames, with parameters that suit it.
    pub fn variation(&mut self, weight: f64) -> Variation {
        loop {
            let name = self.pick(&AGREEABLE);
            let variation = Variation::known(name, weight, &self.parameters_for(name));
            if variation.is_in_flam3() || !self.is_for_flam3 {
                return variation;
            }
        }
    }

    /// The first few, in the catalog's order.
    fn parameters_for(&mut self, name: &str) -> Vec<f64> {
        match name {
            "julian" | "juliascope" => vec![self.whole(2, 8) as f64, self.sign()],
            "juliaq" => vec![self.whole(3, 7) as f64, 2.0],
            "curl" => vec![self.within(0.8), self.within(0.5)],
            "cpow" => vec![self.between(0.6, 1.6), self.within(0.4), self.whole(1, 4) as f64],
            "ngon" => vec![self.whole(3, 8) as f64, 2.0, 1.0, self.between(0.0, 1.5)],
            "rings2" => vec![self.between(0.4, 1.0)],
            "murl" => vec![self.between(0.1, 0.6), self.whole(2, 5) as f64],
            "bwraps" => vec![self.between(0.4, 1.2), 0.0, self.between(1.0, 2.0)],
            _ => Vec::new(),
        }
    }
}

/// Those that are named twice come up twice as often.
const AGREEABLE: [&str; 26] = [
    "spherical",
    "spherical",
    "julian",
    "julian",
    "juliascope",
    "julia",
    "swirl",
    "horseshoe",
    "disc",
    "polar",
    "bubble",
    "eyefish",
    "bipolar",
    "elliptic",
    "loonie",
    "scry",
    "curl",
    "cpow",
    "ngon",
    "rings2",
    "linear",
    "hemisphere",
    "glynnia",
    "juliaq",
    "murl",
    "bwraps",
];

/// The similarity with this `scale` and turn.
pub fn turned(scale: f64, degrees: f64, [e, f]: [f64; 2]) -> Map {
    let (sin, cos) = sin_cos_degrees(degrees);
    Map::planar([scale * cos, -scale * sin, scale * sin, scale * cos, e, f])
}
