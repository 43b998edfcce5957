//! How finished pixels are laid out in bytes: rows from the top, channels interleaved,
//! every number little-endian.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channels {
    Gray = 1,
    Rgb = 3,
    /// Alpha is straight in the integer encodings and premultiplied in [`Sample::F32`].
    Rgba = 4,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sample {
    /// sRGB.
    U8,
    /// sRGB.
    U16,
    /// Linear light; with one channel, an escape time or an intensity.
    F32,
    /// A hit count, with one channel.
    U64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PixelFormat {
    pub channels: Channels,
    pub sample: Sample,
}

impl PixelFormat {
    pub fn bytes_per_sample(self) -> usize {
        match self.sample {
            Sample::U8 => 1,
            Sample::U16 => 2,
            Sample::F32 => 4,
            Sample::U64 => 8,
        }
    }

    pub fn bytes_per_pixel(self) -> usize {
        self.channels as usize * self.bytes_per_sample()
    }
}
