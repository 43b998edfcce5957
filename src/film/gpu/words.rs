//! How a GPU holds packed bins.
//!
//! A *word* has 64 bits, in four *fields*: the low 16 bits of the weight, red, green and blue. So a hit is one addition.
//! The carry out of a field runs on into the next, and is counted in a second word, so that it can be put back. The
//! carries out of that word are *spilled* to the host. A strip has all its first words and then all the second ones,
//! which are seldom touched and would only fill the cache.

use crate::film::bins::{Bin, BinContent};

pub type BinWord = [u16; 4];

/// The numbers, modulo 2^64, whose addition left these `fields` and made these `carries`.
fn unchained(fields: Bin, carries: Bin) -> Bin {
    let received = [0, carries[0], carries[1], carries[2]];
    std::array::from_fn(|slot| fields[slot].wrapping_add(carries[slot] << 16).wrapping_sub(received[slot]))
}

/// Without colours, the other fields hold only what has run on from the first.
fn of_content(sums: Bin, content: BinContent) -> Bin {
    if content.has_colors() { sums } else { [sums[0], 0, 0, 0] }
}

/// The sums, modulo 2^64, that a bin's two words stand for.
#[inline]
pub fn sums_of([fields, carries]: [BinWord; 2], content: BinContent) -> Bin {
    let [fields, carries] = [fields, carries].map(|word| word.map(u64::from));
    if content == BinContent::Nearest {
        return [fields[0] | fields[1] << 16, 0, 0, 0];
    }
    of_content(unchained(fields, carries), content)
}

/// What must be added to those sums for these `spills` out of the second word.
pub fn sums_of_spills(spills: BinWord, content: BinContent) -> Bin {
    of_content(unchained([0; 4], unchained([0; 4], spills.map(u64::from))), content)
}

/// The two words of a bin with these `sums`, if they can hold them.
pub fn words_of(sums: Bin, content: BinContent) -> Option<[BinWord; 2]> {
    if content == BinContent::Nearest {
        return Some([[sums[0] as u16, (sums[0] >> 16) as u16, 0, 0], [0; 4]]);
    }
    let [mut fields, mut carries] = [[0; 4]; 2];
    let mut received = 0;
    for slot in 0..4 {
        let total = sums[slot] + received;
        received = total >> 16;
        fields[slot] = total as u16;
        carries[slot] = u16::try_from(received).ok()?;
    }
    Some([fields, carries])
}
