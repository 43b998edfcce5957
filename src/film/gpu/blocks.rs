//! The squares of a tile that can have any light. Only those are developed and read back.

use glam::IVec2;

use crate::film::filter::Filter;
use crate::model::PixelRect;

/// The side of a block, in pixels.
pub const BLOCK_SIDE: u32 = 32;

pub struct LitBlocks {
    tile: PixelRect,
    /// For each block, in rows.
    is_lit: Vec<bool>,
}

impl LitBlocks {
    pub fn none(tile: PixelRect) -> Self {
        let count = tile.width.div_ceil(BLOCK_SIDE) as usize * tile.height.div_ceil(BLOCK_SIDE) as usize;
        Self { tile, is_lit: vec![false; count] }
    }

    fn columns(&self) -> u32 {
        self.tile.width.div_ceil(BLOCK_SIDE)
    }

    pub fn add_all(&mut self) {
        self.is_lit.fill(true);
    }

    /// Adds the blocks whose pixels see any of `subsamples` through `filter`.
    pub fn add(&mut self, subsamples: PixelRect, filter: &Filter) {
        let seen = subsamples.refined(1, filter.halo());
        let [first, last] = [seen.origin(), seen.last()].map(|subsample| {
            subsample.div_euclid(IVec2::splat(filter.supersample as i32)) - self.tile.origin()
        });
        let first = first.max(IVec2::ZERO);
        let last = last.min(self.tile.last() - self.tile.origin());
        if first.cmple(last).all() {
            let [first, last] = [first, last].map(|pixel| pixel.as_uvec2() / BLOCK_SIDE);
            let columns = self.columns();
            for row in first.y..=last.y {
                self.is_lit[(row * columns + first.x) as usize..=(row * columns + last.x) as usize]
                    .fill(true);
            }
        }
    }

    /// The top left pixel of each, within the tile, in rows.
    pub fn corners(&self) -> Vec<[u32; 2]> {
        let lit = (0..).zip(&self.is_lit).filter(|(_, is_lit)| **is_lit);
        lit.map(|(index, _)| [index % self.columns() * BLOCK_SIDE, index / self.columns() * BLOCK_SIDE])
            .collect()
    }

    /// Strips of `width` columns of subsamples, which together hold all that the blocks see. Each is given by
    /// its first column and its first row of pixels.
    pub fn strips(&self, filter: &Filter, width: u32) -> Vec<[u32; 2]> {
        let mut strips: Vec<[u32; 2]> = Vec::new();
        for [left, top] in self.corners() {
            let covered = strips.last().filter(|last| last[1] == top).map_or(0, |last| last[0] + width);
            let end = self.tile.width.min(left + BLOCK_SIDE) * filter.supersample + 2 * filter.halo();
            for column in (covered.max(left * filter.supersample)..end).step_by(width as usize) {
                strips.push([column, top]);
            }
        }
        strips
    }
}

/// The pixels of a tile of this `size`, from those of the blocks at `corners`, one whole block after another.
pub fn assemble(blocks: &[u8], corners: &[[u32; 2]], size: [u32; 2], dark_pixel: &[u8]) -> Vec<u8> {
    let [width, height] = size.map(|side| side as usize);
    let pixel_bytes = dark_pixel.len();
    let line_bytes = BLOCK_SIDE as usize * pixel_bytes;
    let mut pixels = dark_pixel.repeat(width * height);
    for (corner, block) in corners.iter().zip(blocks.chunks(BLOCK_SIDE as usize * line_bytes)) {
        let [left, top] = corner.map(|place| place as usize);
        let length = line_bytes.min((width - left) * pixel_bytes);
        for (row, line) in (top..height).zip(block.chunks(line_bytes)) {
            pixels[(row * width + left) * pixel_bytes..][..length].copy_from_slice(&line[..length]);
        }
    }
    pixels
}
