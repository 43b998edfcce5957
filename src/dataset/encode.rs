//! A picture as four PNG files. The pictures have two colours or 129, so a palette holds them
//! exactly, in far fewer bytes and far less time than RGB.

use png::{BitDepth, ColorType, DeflateCompression, Encoder, Filter};

use super::draw::plan::{HUES, HueImage, Raster};
use super::recipe::FLIPS;
use crate::error::{Error, Result};

const GRAY: [u8; 3] = [127; 3];
/// Both the saturation and the value of the colours.
const INTENSITY: f64 = 0.75;

/// A picture's rows as PNG holds them: as it is, and turned by half a circle.
pub type PackedRows = [Vec<u8>; 2];

pub struct PngStyle {
    size: [u32; 2],
    pub palette: Vec<[u8; 3]>,
    pub is_rgb: bool,
}

impl PngStyle {
    pub fn new(raster: &Raster, is_rgb: bool) -> Self {
        let mut palette = vec![[0; 3]];
        if raster.has_color {
            palette.extend((0..HUES).map(hue_color))
        } else {
            palette.push(GRAY)
        }
        Self { size: raster.size, palette, is_rgb }
    }

    pub fn packed_rows(&self, mut pixels: HueImage) -> PackedRows {
        let upright = self.rows(&pixels);
        pixels.reverse();
        [upright, self.rows(&pixels)]
    }

    pub fn row_bytes(&self) -> usize {
        let width = self.size[0] as usize;
        if self.is_one_bit() {
            width.div_ceil(8)
        } else if self.is_rgb {
            3 * width
        } else {
            width
        }
    }

    /// Four PNG files: the picture as it is, flipped top to bottom, flipped left to right, and
    /// flipped both ways.
    pub fn flips(&self, [upright, turned]: PackedRows) -> Result<[Vec<u8>; FLIPS]> {
        Ok([
            self.png(&upright)?,
            self.png(&self.upside_down(&upright))?,
            self.png(&self.upside_down(&turned))?,
            self.png(&turned)?,
        ])
    }

    fn upside_down(&self, rows: &[u8]) -> Vec<u8> {
        rows.rchunks(self.row_bytes()).collect::<Vec<_>>().concat()
    }

    /// The pixels of the file that [`Self::flips`] has at place `flip`.
    pub fn colors(&self, mut pixels: HueImage, flip: usize) -> Vec<[u8; 3]> {
        let width = self.size[0] as usize;
        if flip >= 2 {
            pixels.reverse();
        }
        let mut rows: Vec<&[u8]> = pixels.chunks_exact(width).collect();
        if matches!(flip, 1 | 2) {
            rows.reverse();
        }
        // With an entry for every byte, a lookup needs no check.
        let mut table = [[0; 3]; 256];
        table[..self.palette.len()].copy_from_slice(&self.palette);
        let mut colors = Vec::with_capacity(pixels.len());
        for row in rows {
            colors.extend(row.iter().map(|&pixel| table[usize::from(pixel)]));
        }
        colors
    }

    pub fn is_one_bit(&self) -> bool {
        !self.is_rgb && self.palette.len() == 2
    }

    fn rows(&self, pixels: &[u8]) -> Vec<u8> {
        if self.is_rgb {
            return pixels.iter().flat_map(|&pixel| self.palette[usize::from(pixel)]).collect();
        }
        if !self.is_one_bit() {
            return pixels.to_vec();
        }
        let mut bytes = Vec::with_capacity(pixels.len() / 8 + self.size[1] as usize);
        for row in pixels.chunks(self.size[0] as usize) {
            let (whole, rest) = row.as_chunks::<8>();
            bytes.extend(whole.iter().copied().map(packed));
            if !rest.is_empty() {
                bytes.push(packed(std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0))));
            }
        }
        bytes
    }

    fn png(&self, rows: &[u8]) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut encoder = Encoder::new(&mut bytes, self.size[0], self.size[1]);
        encoder.set_color(if self.is_rgb { ColorType::Rgb } else { ColorType::Indexed });
        encoder.set_depth(if self.is_one_bit() { BitDepth::One } else { BitDepth::Eight });
        if !self.is_rgb {
            encoder.set_palette(self.palette.as_flattened());
        }
        // Neighbouring pixels are independent, so a filter would only add symbols.
        encoder.set_filter(Filter::NoFilter);
        encoder.set_deflate_compression(DeflateCompression::Level(if self.is_rgb { 6 } else { 2 }));
        let written = encoder.write_header().and_then(|mut writer| {
            writer.write_image_data(rows)?;
            writer.finish()
        });
        written.map_err(|cause| Error::new(format!("cannot encode a PNG: {cause}")).with_source(cause))?;
        Ok(bytes)
    }
}

/// Eight pixels of 0 or 1 as a byte, the first in the top bit. The product moves each to its place.
fn packed(pixels: [u8; 8]) -> u8 {
    (u64::from_le_bytes(pixels).wrapping_mul(0x8040_2010_0804_0201) >> 56) as u8
}

/// FractalDB stores its hues as blue, green, red, so hue 0 is blue.
fn hue_color(hue: u32) -> [u8; 3] {
    let sixths = 6.0 * f64::from(hue) / f64::from(HUES);
    [1.0, 3.0, 5.0].map(|shift: f64| {
        let place = (shift + sixths) % 6.0;
        (255.0 * INTENSITY * (1.0 - INTENSITY * place.min(4.0 - place).clamp(0.0, 1.0))) as u8
    })
}

#[cfg(test)]
mod tests {
    use crate::dataset::encode::hue_color;

    #[test]
    fn hues_are_hsv_with_red_and_blue_swapped() {
        // Python's colorsys.hsv_to_rgb(hue / 128, 0.75, 0.75), times 255, truncated and reversed.
        let expected = [[47, 47, 191], [47, 191, 119], [191, 191, 47], [191, 47, 119]];
        assert_eq!([0, 32, 64, 96].map(hue_color), expected);
    }
}
