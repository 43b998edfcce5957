//! The flame that flam3 and Fractorium keep in a JPEG's comment.

use std::io::{self, Read};

use super::png_scene::FLAME_KEYWORD;

const COMMENT: u8 = 0xfe;
const START_OF_PIXELS: u8 = 0xda;
/// Far more than any program writes before the pixels.
const MOST_SEGMENTS: usize = 1000;

/// Reads `jpeg` from its start up to its pixels.
pub fn read(mut jpeg: impl Read) -> io::Result<Option<Vec<u8>>> {
    jpeg.read_exact(&mut [0; 2])?;
    for _ in 0..MOST_SEGMENTS {
        let mut head = [0; 4];
        jpeg.read_exact(&mut head)?;
        let [0xff, kind, high, low] = head else { break };
        if kind == START_OF_PIXELS {
            break;
        }
        // A segment's length counts its own two bytes.
        let mut segment = vec![0; usize::from(u16::from_be_bytes([high, low])).saturating_sub(2)];
        jpeg.read_exact(&mut segment)?;
        if kind == COMMENT
            && let Some(flame) = segment.strip_prefix(format!("{FLAME_KEYWORD}: ").as_bytes())
        {
            return Ok(Some(flame.to_vec()));
        }
    }
    Ok(None)
}
