//! Which map of one code turns into which of another.
//!
//! Unrelated codes list their maps in any order. By position, a left half could have to cross to the right, and the
//! picture would shrink to a line on the way.

use crate::model::genome::{Genome, GenomeMap};

/// Maps pair up by position, unless another way has less than this part of the distance.
const MUCH_NEARER: f64 = 0.85;
/// The search costs the square of the number of maps.
const MOST_REORDERED: usize = 300;

/// Leaves both genomes with as many maps, and partners in the same places. Neither one's picture changes.
pub fn pair_up(first: &mut Genome, second: &mut Genome, may_reorder: bool) {
    let (fewer, more) = if first.maps.len() <= second.maps.len() { (first, second) } else { (second, first) };
    if may_reorder && more.maps.len() <= MOST_REORDERED {
        rearrange(more, &best_order(&fewer.maps, &more.maps));
    }
    // Each further map gets a part of the one that is most like it.
    let count = fewer.maps.len();
    let mut origins: Vec<usize> = (0..count).collect();
    origins.extend(more.maps[count..].iter().map(|partner| most_like(&fewer.maps, partner)));
    rearrange(fewer, &origins);
}

/// The index of the map with weight that is nearest to `partner`.
fn most_like(maps: &[GenomeMap], partner: &GenomeMap) -> usize {
    let live = maps.iter().enumerate().filter(|(_, map)| map.weight > 0.0);
    let nearest = live.min_by(|(_, a), (_, b)| distance(a, partner).total_cmp(&distance(b, partner)));
    nearest.map_or(0, |(index, _)| index)
}

/// The square of how far apart two maps are. It is more if just one of them mirrors, since they meet in a flat map.
fn distance(first: &GenomeMap, second: &GenomeMap) -> f64 {
    let first_area = first.affine.to_glam().matrix2.determinant();
    let second_area = second.affine.to_glam().matrix2.determinant();
    let lost_area =
        if first_area * second_area < 0.0 { first_area.abs().min(second_area.abs()) } else { 0.0 };
    let pairs = first.affine.numbers().zip(second.affine.numbers());
    pairs.map(|(a, b)| (a - b) * (a - b)).sum::<f64>() + lost_area
}

/// An order of the `more` maps that begins with the partners of the `fewer`. It swaps two at a time while that helps.
fn best_order(fewer: &[GenomeMap], more: &[GenomeMap]) -> Vec<usize> {
    let by_position: Vec<usize> = (0..more.len()).collect();
    let mut order = by_position.clone();
    let mut has_swapped = true;
    while has_swapped {
        has_swapped = false;
        for a in 0..fewer.len() {
            for b in a + 1..more.len() {
                let kept = cost(fewer, a, &more[order[a]]) + cost(fewer, b, &more[order[b]]);
                let swapped = cost(fewer, a, &more[order[b]]) + cost(fewer, b, &more[order[a]]);
                if swapped < 0.999 * kept {
                    order.swap(a, b);
                    has_swapped = true;
                }
            }
        }
    }
    let is_much_nearer =
        total_cost(fewer, more, &order) < MUCH_NEARER * total_cost(fewer, more, &by_position);
    if is_much_nearer { order } else { by_position }
}

/// How far `map` is from its partner if it stands at `place`. Past the last of the `fewer` it has none.
fn cost(fewer: &[GenomeMap], place: usize, map: &GenomeMap) -> f64 {
    fewer.get(place).map_or(0.0, |partner| distance(partner, map))
}

fn total_cost(fewer: &[GenomeMap], more: &[GenomeMap], order: &[usize]) -> f64 {
    fewer.iter().zip(order).map(|(partner, &map)| distance(partner, &more[map])).sum()
}

/// Gives `genome` the maps that it has at `origins`. One that is named several times shares its weight among them.
fn rearrange(genome: &mut Genome, origins: &[usize]) {
    if origins.iter().copied().eq(0..genome.maps.len()) {
        return;
    }
    let mut parts = vec![0.0; genome.maps.len()];
    for &origin in origins {
        parts[origin] += 1.0;
    }
    let mut maps = Vec::new();
    for &origin in origins {
        let mut map = genome.maps[origin].clone();
        map.weight /= parts[origin];
        if !map.next_weights.is_empty() {
            map.next_weights = origins.iter().map(|&next| map.next_weight(next)).collect();
        }
        maps.push(map);
    }
    genome.maps = maps;
    // The maps keep the colours that their old places gave them.
    genome.is_colored_by_address = false;
}
