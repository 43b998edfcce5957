//! The images of feedback. A texel is two words, and all zero where it is dark. The second word
//! is the *payload*: a place in the palette as f32 bits, or three 10-bit colour channels. The
//! first depends on the [`TexelKind`].

use glam::{Vec2, Vec3};

pub type Texel = [u32; 2];

/// A pixel remembers a point this near its centre, and is lit by one this near: just over half
/// its diagonal, so a pixel that holds a point is lit.
pub const KEEP_RADIUS: f32 = 0.9;
pub const LIT_RADIUS: f32 = 0.72;
/// Steps in one pixel of a remembered point's offset.
pub const OFFSET_STEPS: f32 = 16384.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TexelKind {
    /// The first word is the measure in the pixel, as f32 bits. Copies add, and keep their mass.
    Measure,
    /// The first word is the offset of the nearest known point of the set. Carrying exact points
    /// keeps rounding from building up over the passes, so the set neither thickens nor drifts.
    Set,
    /// The first word is a brightness, as f32 bits. Copies add, each as bright as its source.
    Optical,
}

/// What an image's texels mean.
#[derive(Clone, Copy, Debug)]
pub struct TexelFormat {
    pub kind: TexelKind,
    /// The payload is a colour of its own, and not a place in the palette.
    pub has_rgb: bool,
}

impl TexelFormat {
    /// `amount` is ignored for a set, where the point is the pixel's centre.
    pub fn texel(self, amount: f32, payload: Vec3) -> Texel {
        [
            if self.kind == TexelKind::Set { pack_offset(Vec2::ZERO) } else { amount.to_bits() },
            self.pack(payload),
        ]
    }

    /// The measure or brightness; for a set, 1 where it is lit.
    #[inline]
    pub fn amount(self, texel: Texel) -> f32 {
        match self.kind {
            TexelKind::Set => f32::from(unpack_offset(texel[0]).length_squared() < LIT_RADIUS * LIT_RADIUS),
            _ => f32::from_bits(texel[0]),
        }
    }

    /// Channels are stored by their square roots, which keeps dark colours.
    #[inline]
    pub fn pack(self, payload: Vec3) -> u32 {
        if !self.has_rgb {
            return payload.x.to_bits();
        }
        let [red, green, blue] =
            (payload.clamp(Vec3::ZERO, Vec3::ONE).map(f32::sqrt) * 1023.0 + 0.5).as_uvec3().to_array();
        red | green << 10 | blue << 20
    }

    #[inline]
    pub fn unpack(self, word: u32) -> Vec3 {
        if !self.has_rgb {
            return Vec3::new(f32::from_bits(word), 0.0, 0.0);
        }
        let roots = Vec3::from([0, 10, 20].map(|shift| (word >> shift & 1023) as f32)) / 1023.0;
        roots * roots
    }
}

#[inline]
pub fn pack_offset(offset: Vec2) -> u32 {
    let steps = (offset * OFFSET_STEPS + 32768.5).as_uvec2();
    steps.x | steps.y << 16
}

/// A dark texel unpacks to a point far from its pixel.
#[inline]
pub fn unpack_offset(word: u32) -> Vec2 {
    (Vec2::new((word & 0xffff) as f32, (word >> 16) as f32) - 32768.0) / OFFSET_STEPS
}
