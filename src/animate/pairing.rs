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
    let own = &fewer.maps;
    let most_like = |partner: &GenomeMap| {
        let live = (0..own.len()).filter(|&index| own[index].weight > 0.0);
        live.min_by(|&a, &b| distance(&own[a], partner).total_cmp(&distance(&own[b], partner))).unwrap_or(0)
    };
    let origins: Vec<usize> = (0..own.len()).chain(more.maps[own.len()..].iter().map(most_like)).collect();
    rearrange(fewer, &origins);
}

/// The square of how far apart two maps are. It is more if just one of them mirrors, since they meet in a flat map.
fn distance(first: &GenomeMap, second: &GenomeMap) -> f64 {
    let [own, other] = [first, second].map(|map| map.affine.to_glam().matrix2.determinant());
    let lost_area = if own * other < 0.0 { own.abs().min(other.abs()) } else { 0.0 };
    let [first, second] =
        [first, second].map(|map| map.affine.matrix.as_flattened().iter().chain(&map.affine.offset));
    first.zip(second).map(|(a, b)| (a - b) * (a - b)).sum::<f64>() + lost_area
}

/// An order of the `more` maps that begins with the partners of the `fewer`. It swaps two at a time while that helps.
fn best_order(fewer: &[GenomeMap], more: &[GenomeMap]) -> Vec<usize> {
    let by_position: Vec<usize> = (0..more.len()).collect();
    let cost = |place: usize, map: usize| fewer.get(place).map_or(0.0, |own| distance(own, &more[map]));
    let mut order = by_position.clone();
    let mut has_swapped = true;
    while std::mem::take(&mut has_swapped) {
        for (a, b) in (0..fewer.len()).flat_map(|a| (a + 1..more.len()).map(move |b| (a, b))) {
            if cost(a, order[b]) + cost(b, order[a]) < 0.999 * (cost(a, order[a]) + cost(b, order[b])) {
                order.swap(a, b);
                has_swapped = true;
            }
        }
    }
    let total = |order: &[usize]| order.iter().enumerate().map(|(place, &map)| cost(place, map)).sum::<f64>();
    if total(&order) < MUCH_NEARER * total(&by_position) { order } else { by_position }
}

/// Gives `genome` the maps that it has at `origins`. One that is named several times shares its weight among them.
fn rearrange(genome: &mut Genome, origins: &[usize]) {
    if origins.iter().copied().eq(0..genome.maps.len()) {
        return;
    }
    let mut parts = vec![0.0; genome.maps.len()];
    origins.iter().for_each(|&origin| parts[origin] += 1.0);
    let part = |&origin: &usize| {
        let whole = &genome.maps[origin];
        let followers = origins.iter().filter(|_| !whole.next_weights.is_empty());
        let next_weights = followers.map(|&next| whole.next_weight(next)).collect();
        GenomeMap { weight: whole.weight / parts[origin], next_weights, ..whole.clone() }
    };
    genome.maps = origins.iter().map(part).collect();
    // The maps keep the colours that their old places gave them.
    genome.is_colored_by_address = false;
}
