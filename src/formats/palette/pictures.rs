//! Palettes from pictures: a gradient's own colours, or a photograph's main ones.

use glam::Vec3;
use image::RgbaImage;

use super::stops::SAMPLES;
use crate::model::{Color, MAX_PALETTE_COLORS};

/// The most pixels along each side that are looked at.
const GRID: u32 = 128;
/// In a picture of a gradient, a pixel lies on average within this distance in Oklab of the middle of its line. That
/// leaves room for dithering and for JPEG.
const STRIPE_NOISE: f32 = 0.012;
/// Nor is any one line off by more than this, as it is where a small subject stands on a plain ground.
const WORST_STRIPE_NOISE: f32 = 0.03;
const MAIN_COLORS: usize = 8;
const CLUSTERING_ROUNDS: usize = 20;
/// A main colour has at least this part of the pixels.
const LEAST_PART: f32 = 0.003;

/// It is empty if the picture is wholly transparent.
pub fn colors(picture: &RgbaImage) -> Vec<Color> {
    let (width, height) = picture.dimensions();
    let at = |x: u32, y: u32| {
        let [color @ .., alpha] = picture[(x, y)].0;
        (alpha >= 128).then_some(Color(color))
    };
    let across = gradient([width, height], at);
    let down = gradient([height, width], |y, x| at(x, y));
    // Across a strip that is one pixel wide, any picture is a gradient of one colour.
    let (likelier, other) = if width >= height { (across, down) } else { (down, across) };
    let gradients = [likelier, other].into_iter().flatten();
    if let Some(colors) = gradients.min_by_key(|colors| colors.iter().all(|color| *color == colors[0])) {
        return colors;
    }
    let pixels = spread(height, GRID).flat_map(|y| spread(width, GRID).filter_map(move |x| at(x, y)));
    smoothed(&shortest_path(&main_colors(&pixels.map(Color::to_oklab).collect::<Vec<_>>())))
}

/// Up to `most` places, evenly spread below `length`.
fn spread(length: u32, most: u32) -> impl Iterator<Item = u32> {
    let count = u64::from(length.min(most));
    (0..count).map(move |index| ((2 * index + 1) * u64::from(length) / (2 * count)) as u32)
}

/// The colours along the first axis, if they hardly change along the second.
fn gradient([length, breadth]: [u32; 2], at: impl Fn(u32, u32) -> Option<Color>) -> Option<Vec<Color>> {
    let mut colors = Vec::new();
    let mut noises = Vec::new();
    for place in spread(length, MAX_PALETTE_COLORS as u32) {
        let line: Vec<Color> = spread(breadth, GRID).filter_map(|side| at(place, side)).collect();
        if !line.is_empty() {
            let mean = Color::mean(&line);
            let distance = line.iter().map(|color| color.to_oklab().distance(mean.to_oklab())).sum::<f32>();
            noises.push(distance / line.len() as f32);
            colors.push(mean);
        }
    }
    let is_even = noises.iter().sum::<f32>() < STRIPE_NOISE * noises.len() as f32;
    (is_even && noises.iter().all(|&noise| noise < WORST_STRIPE_NOISE)).then_some(colors)
}

/// By k-means. Each new centre starts at the pixel that is farthest from the others, so small vivid parts get one too.
fn main_colors(pixels: &[Vec3]) -> Vec<Vec3> {
    let mut centers = Vec::from_iter(pixels.first().copied());
    while (1..MAIN_COLORS).contains(&centers.len()) {
        let distance = |pixel: &Vec3| centers[nearest(&centers, *pixel)].distance_squared(*pixel);
        let farthest = pixels.iter().max_by(|one, other| distance(one).total_cmp(&distance(other)));
        centers.extend(farthest);
    }
    for _ in 0..CLUSTERING_ROUNDS {
        let mut clusters = vec![(Vec3::ZERO, 0.0); centers.len()];
        for &pixel in pixels {
            let (sum, count) = &mut clusters[nearest(&centers, pixel)];
            *sum += pixel;
            *count += 1.0;
        }
        clusters.retain(|&(_, count)| count >= LEAST_PART * pixels.len() as f32);
        centers = clusters.into_iter().map(|(sum, count)| sum / count).collect();
    }
    centers
}

fn nearest(centers: &[Vec3], pixel: Vec3) -> usize {
    let distance = |index: &usize| centers[*index].distance_squared(pixel);
    (0..centers.len()).min_by(|one, other| distance(one).total_cmp(&distance(other))).unwrap_or(0)
}

fn length_of(path: &[Vec3]) -> f32 {
    path.array_windows().map(|[from, to]| from.distance(*to)).sum()
}

/// Through all the `colors`, from its darker end.
fn shortest_path(colors: &[Vec3]) -> Vec<Vec3> {
    let mut shortest = colors.to_vec();
    try_orders(&mut colors.to_vec(), 0, &mut shortest);
    if shortest.first().zip(shortest.last()).is_some_and(|(first, last)| first.x > last.x) {
        shortest.reverse();
    }
    shortest
}

/// Tries every order of the colours of `path` past the first few, which are `fixed`.
fn try_orders(path: &mut [Vec3], fixed: usize, shortest: &mut [Vec3]) {
    if length_of(&path[..fixed]) >= length_of(shortest) {
        return;
    }
    if fixed == path.len() {
        shortest.copy_from_slice(path);
    }
    for next in fixed..path.len() {
        path.swap(fixed, next);
        try_orders(path, fixed + 1, shortest);
        path.swap(fixed, next);
    }
}

/// Colours in equal steps along `path`.
fn smoothed(path: &[Vec3]) -> Vec<Color> {
    let step = length_of(path) / (SAMPLES - 1) as f32;
    let mut colors = Vec::new();
    for &[from, to] in path.array_windows() {
        let count = (from.distance(to) / step).round().max(1.0) as usize;
        colors.extend((0..count).map(|index| Color::from_oklab(from.lerp(to, index as f32 / count as f32))));
    }
    colors.extend(path.last().map(|&last| Color::from_oklab(last)));
    colors
}
