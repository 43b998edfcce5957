//! Tables of 256 colours in bytes: ImageJ's `.lut`, by planes, and Photoshop's `.act`, by colours.

use crate::model::Color;

const ENTRIES: usize = 256;
const IMAGEJ_HEADER: usize = 32;

/// `None` unless the bytes have the size of such a table, and are not plain text.
pub fn colors(name: &str, bytes: &[u8]) -> Option<Vec<Color>> {
    let count_at = |at: usize| Some(usize::from(u16::from_be_bytes([*bytes.get(at)?, *bytes.get(at + 1)?])));
    let by_planes = |planes: &[u8]| {
        let count = planes.len() / 3;
        (0..count)
            .map(|index| Color([0, 1, 2].map(|channel| planes[channel * count + index])))
            .collect::<Vec<_>>()
    };
    if bytes.starts_with(b"ICOL") {
        return Some(by_planes(bytes.get(IMAGEJ_HEADER..IMAGEJ_HEADER + 3 * count_at(6)?)?));
    }
    let is_text = bytes.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
    let by_colors = || bytes.as_chunks().0.iter().map(|&levels| Color(levels));
    match bytes.len().checked_sub(3 * ENTRIES).filter(|_| !is_text)? {
        0 if !name.to_lowercase().ends_with(".act") => Some(by_planes(bytes)),
        0 => Some(by_colors().collect()),
        // Photoshop adds the number of colours that are in use.
        4 => Some(by_colors().take(count_at(3 * ENTRIES)?.clamp(1, ENTRIES)).collect()),
        _ => None,
    }
}
