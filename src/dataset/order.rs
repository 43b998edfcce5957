//! The order of a set's images when their paths are sorted, found without listing them.

use super::recipe::{FLIPS, Instance, Recipe};

/// The instance and the flip of image `index`, which must be in the set.
pub fn image_at(recipe: &Recipe, index: u64) -> (Instance, usize) {
    let instances = u64::from(recipe.instances);
    let variations = recipe.drawing.variations.len() as u64;
    let picture = index / FLIPS as u64;
    let code = picture / instances;
    let variation = sorted_as_text(code % variations, variations, 2);
    let count = sorted_as_text(picture % instances, instances, 1);
    let instance = recipe.instance_at((code / variations) as usize, variation as usize, count as u32);
    (instance, (index % FLIPS as u64) as usize)
}

/// The number at place `rank` among those below `count`, when each is padded to `width` digits, followed by
/// an underscore and sorted as text. An underscore sorts after any digit, so 10 comes before 1.
fn sorted_as_text(mut rank: u64, count: u64, width: u32) -> u64 {
    let mut number = 0;
    loop {
        let family = starting_with(number, count, width);
        if rank >= family {
            rank -= family;
            number += 1;
        } else if rank + 1 < family {
            number *= 10;
        } else {
            return number;
        }
    }
}

/// How many of the numbers below `count`, padded to `width` digits, start with the digits of this one, itself included.
fn starting_with(number: u64, count: u64, width: u32) -> u64 {
    if number < 10u64.pow(width - 1) {
        // It starts with a zero, as no longer number does.
        return if number < count { 1 } else { 0 };
    }
    let mut found = 0;
    let mut scale = 1;
    while number * scale < count {
        found += scale.min(count - number * scale);
        scale *= 10;
    }
    found
}

#[cfg(test)]
mod tests {
    use super::sorted_as_text;

    #[test]
    fn numbers_come_in_the_order_of_their_names() {
        for (width, count) in [1, 2]
            .into_iter()
            .flat_map(|width| [1, 9, 10, 11, 25, 100, 101, 1234].map(|count| (width, count)))
        {
            let mut expected: Vec<u64> = (0..count).collect();
            expected.sort_by_key(|number| format!("{number:0width$}_"));
            let found: Vec<u64> = (0..count).map(|rank| sorted_as_text(rank, count, width as u32)).collect();
            assert_eq!(found, expected);
        }
    }
}
