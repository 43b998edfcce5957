//! How finished pixels are laid out in bytes: rows from the top, channels interleaved,
//! every number little-endian.

use bytemuck::pod_read_unaligned;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channels {
    Gray = 1,
    Rgb = 3,
    /// Alpha is straight in the integer encodings and premultiplied in [`SampleType::F32`].
    Rgba = 4,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SampleType {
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
    pub sample: SampleType,
}

impl PixelFormat {
    pub fn bytes_per_sample(self) -> usize {
        match self.sample {
            SampleType::U8 => 1,
            SampleType::U16 => 2,
            SampleType::F32 => 4,
            SampleType::U64 => 8,
        }
    }

    /// The number in each sample of `bytes`.
    pub fn numbers(self, bytes: &[u8]) -> Vec<f64> {
        let samples = bytes.chunks_exact(self.bytes_per_sample());
        let numbers = samples.map(|bytes| match self.sample {
            SampleType::U8 => bytes[0].into(),
            SampleType::U16 => u16::from_le_bytes(pod_read_unaligned(bytes)).into(),
            SampleType::F32 => f32::from_le_bytes(pod_read_unaligned(bytes)).into(),
            SampleType::U64 => u64::from_le_bytes(pod_read_unaligned(bytes)) as f64,
        });
        numbers.collect()
    }

    /// The bytes of a method's `values`, which are counts of hits or else floats.
    pub fn bytes_of(self, values: &[f64]) -> Vec<u8> {
        match self.sample {
            SampleType::U64 => values.iter().flat_map(|&hits| (hits as u64).to_le_bytes()).collect(),
            _ => values.iter().flat_map(|&value| (value as f32).to_le_bytes()).collect(),
        }
    }

    pub fn bytes_per_pixel(self) -> usize {
        self.channels as usize * self.bytes_per_sample()
    }
}

/// A grey, RGB or RGBA `pixel` as RGBA. One that has no alpha gets `opaque`.
pub fn rgba_of<T: Copy>(pixel: &[T], opaque: T) -> [T; 4] {
    match *pixel {
        [red, green, blue, alpha] => [red, green, blue, alpha],
        [red, green, blue] => [red, green, blue, opaque],
        _ => [pixel[0], pixel[0], pixel[0], opaque],
    }
}
