//! A tile's finished pixels, which a GPU may still be at work on.

use super::gpu::blocks::assemble;
use crate::device::readback::Readback;
use crate::error::Result;

pub enum PendingPixels {
    Ready(Vec<u8>),
    /// The readback has the blocks at `corners`. The rest of the tile is dark.
    OnDevice {
        readback: Readback,
        corners: Vec<[u32; 2]>,
        size: [u32; 2],
        dark_pixel: Vec<u8>,
    },
    /// They go to a texture, and none come to the host.
    InTexture(Readback),
}

impl PendingPixels {
    pub fn wait(self) -> Result<Vec<u8>> {
        match self {
            Self::Ready(pixels) => Ok(pixels),
            Self::InTexture(readback) => readback.take(|_: &[u32]| Vec::new()),
            Self::OnDevice { readback, corners, size, dark_pixel } => {
                readback.take(|blocks| assemble(blocks, &corners, size, &dark_pixel))
            }
        }
    }
}
