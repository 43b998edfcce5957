//! Tables of 256 colours in bytes: ImageJ's `.lut`, by planes, and Photoshop's `.act`, by colours.

use crate::model::Color;

const ENTRIES: usize = 256;
const IMAGEJ_HEADER: usize = 32;

/// `None` unless the bytes have the size of such a table, and are not plain text.
pub fn colors(name: &str, bytes: &[u8]) -> Option<Vec<Color>> {
    if bytes.starts_with(b"ICOL") {
        return Some(by_planes(bytes.get(IMAGEJ_HEADER..IMAGEJ_HEADER + 3 * count_at(bytes, 6)?)?));
    }
    if bytes.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace()) {
        return None;
    }
    let by_colors = bytes.as_chunks().0.iter().copied().map(Color);
    match bytes.len().checked_sub(3 * ENTRIES)? {
        0 if !name.to_lowercase().ends_with(".act") => Some(by_planes(bytes)),
        0 => Some(by_colors.collect()),
        // Photoshop adds the number of colours that are in use.
        4 => Some(by_colors.take(count_at(bytes, 3 * ENTRIES)?.clamp(1, ENTRIES)).collect()),
        _ => None,
    }
}

fn count_at(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u16::from_be_bytes(*bytes.get(at..)?.first_chunk()?).into())
}

fn by_planes(planes: &[u8]) -> Vec<Color> {
    let count = planes.len() / 3;
    (0..count).map(|index| Color([planes[index], planes[count + index], planes[2 * count + index]])).collect()
}
