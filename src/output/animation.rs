//! GIF and animated PNG. Both play for ever.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::Path;

use color_quant::NeuQuant;
use rayon::prelude::*;

use super::apng::Apng;
use super::bands::{BufferedFile, output_of};
use super::spec::{FileKind, ImageSpec};
use crate::error::{Error, Result};
use crate::files::pending::PendingFile;
use crate::film::pixels::Channels;

/// How long a stage is shown, in hundredths of a second.
const STAGE_TIME: u16 = 25;
const LAST_STAGE_TIME: u16 = 200;
/// Browsers slow a GIF down a lot if its frames are shorter than two hundredths of a second.
pub const FASTEST_GIF: f64 = 50.0;

/// How long the frames are shown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FramePace {
    /// Slowly, with a rest on the last.
    Stages,
    /// This many frames a second.
    Rate(f64),
}

/// A GIF's palette holds the background and this many more.
const FOREGROUND_COLORS: usize = 255;
const TRANSPARENT: [u8; 4] = [0; 4];

enum Container {
    Gif(gif::Encoder<BufferedFile>),
    Apng(Apng<BufferedFile>),
}

/// An animation being written. Dropping it unfinished leaves no trace and keeps any older file.
pub struct AnimatedImage {
    container: Container,
    file: PendingFile,
    spec: ImageSpec,
    pace: FramePace,
    frames: usize,
    frames_to_come: usize,
}

impl AnimatedImage {
    /// Starts a file of exactly `frames` frames. Call it before the work.
    pub fn open(path: &Path, spec: &ImageSpec, frames: usize, pace: FramePace) -> Result<Self> {
        let kind = FileKind::of(path)?;
        kind.check(path, spec)?;
        let file = PendingFile::create(path)?;
        let container = Container::new(kind, output_of(&file), spec, frames);
        let container = container.map_err(|cause| Error::file("write", path, cause))?;
        Ok(Self { container, file, spec: spec.clone(), pace, frames, frames_to_come: frames })
    }

    /// Adds a whole picture.
    pub fn add(&mut self, pixels: &[u8]) -> Result<()> {
        if self.frames_to_come == 0 || pixels.len() != self.spec.row_bytes() * self.spec.size[1] as usize {
            return Err(Error::cannot("write", self.file.path(), "a frame does not fit the animation"));
        }
        self.frames_to_come -= 1;
        let time = self.time_of(self.frames - self.frames_to_come - 1);
        self.container
            .add(pixels, &self.spec, time)
            .map_err(|cause| Error::file("write", self.file.path(), cause))
    }

    /// The seconds for which frame `index` is shown, as a fraction. A GIF's are always hundredths.
    fn time_of(&self, index: usize) -> [u16; 2] {
        match (self.pace, &self.container) {
            (FramePace::Stages, _) if index + 1 == self.frames => [LAST_STAGE_TIME, 100],
            (FramePace::Stages, _) => [STAGE_TIME, 100],
            (FramePace::Rate(rate), Container::Gif(_)) => {
                // The rounding does not add up over the frames.
                [(gif_start(index + 1, rate) - gif_start(index, rate)) as u16, 100]
            }
            (FramePace::Rate(rate), Container::Apng(_)) => {
                let frames =
                    if rate.fract() == 0.0 { 1.0 } else { (f64::from(u16::MAX) / rate).floor().min(1000.0) };
                [frames as u16, (frames * rate).round() as u16]
            }
        }
    }

    pub fn finish(self) -> Result<()> {
        if self.frames_to_come > 0 {
            return Err(Error::cannot("write", self.file.path(), "the animation's last frames never came"));
        }
        self.container.finish().map_err(|cause| Error::file("write", self.file.path(), cause))?;
        self.file.commit()
    }
}

impl Container {
    fn new(kind: FileKind, output: BufferedFile, spec: &ImageSpec, frames: usize) -> io::Result<Self> {
        if kind == FileKind::Gif {
            let [width, height] = spec.size.map(|side| side as u16);
            let mut encoder = gif::Encoder::new(output, width, height, &[]).map_err(io::Error::other)?;
            encoder.set_repeat(gif::Repeat::Infinite).map_err(io::Error::other)?;
            return Ok(Self::Gif(encoder));
        }
        Ok(Self::Apng(Apng::new(output, spec, frames)?))
    }

    fn add(&mut self, pixels: &[u8], spec: &ImageSpec, [time, parts]: [u16; 2]) -> io::Result<()> {
        match self {
            Self::Gif(encoder) => {
                let frame = gif::Frame { delay: time, ..gif_frame(pixels, spec) };
                encoder.write_frame(&frame).map_err(io::Error::other)
            }
            Self::Apng(apng) => apng.add(pixels, spec, [time, parts]),
        }
    }

    fn finish(self) -> io::Result<()> {
        match self {
            Self::Gif(encoder) => encoder.into_inner().map_err(io::Error::other)?.flush(),
            Self::Apng(apng) => apng.finish(),
        }
    }
}

/// When frame `index` of a GIF starts, in whole hundredths of a second.
fn gif_start(index: usize, rate: f64) -> f64 {
    (index as f64 * 100.0 / rate.min(FASTEST_GIF)).round()
}

/// The background keeps its exact colour, at index 0, or it would flicker from frame to frame.
fn gif_frame(pixels: &[u8], spec: &ImageSpec) -> gif::Frame<'static> {
    let channels = spec.format.channels;
    let colors = pixels.chunks_exact(channels as usize).map(|pixel| gif_color(pixel, channels));
    let is_transparent = channels == Channels::Rgba && colors.clone().any(|color| color == TRANSPARENT);
    let background = if is_transparent { TRANSPARENT } else { majority(colors.clone()) };
    let foreground = GifPalette::new(colors.filter(|color| *color != background));
    let indices: Vec<u8> = pixels
        .par_chunks_exact(channels as usize)
        .map(|pixel| gif_color(pixel, channels))
        .map(|color| if color == background { 0 } else { 1 + foreground.index_of(color) })
        .collect();
    let palette = [&background].into_iter().chain(&foreground.colors);
    gif::Frame {
        width: spec.size[0] as u16,
        height: spec.size[1] as u16,
        dispose: gif::DisposalMethod::Background,
        transparent: is_transparent.then_some(0),
        palette: Some(palette.flat_map(|color| &color[..3]).copied().collect()),
        buffer: indices.into(),
        ..gif::Frame::default()
    }
}

/// A GIF's pixel is either opaque or [`TRANSPARENT`].
fn gif_color(pixel: &[u8], channels: Channels) -> [u8; 4] {
    match channels {
        Channels::Gray => [pixel[0], pixel[0], pixel[0], 255],
        Channels::Rgba if pixel[3] < 128 => TRANSPARENT,
        _ => [pixel[0], pixel[1], pixel[2], 255],
    }
}

/// At most [`FOREGROUND_COLORS`] colours.
struct GifPalette {
    colors: Vec<[u8; 4]>,
    /// What chose them, if the picture has too many. Otherwise they are the picture's, sorted.
    network: Option<NeuQuant>,
}

impl GifPalette {
    fn new(pixels: impl Iterator<Item = [u8; 4]> + Clone) -> Self {
        let mut distinct = BTreeSet::new();
        for color in pixels.clone() {
            distinct.insert(color);
            if distinct.len() > FOREGROUND_COLORS {
                let network = train(pixels.collect());
                let colors = network.color_map_rgba().as_chunks().0.to_vec();
                return Self { colors, network: Some(network) };
            }
        }
        Self { colors: distinct.into_iter().collect(), network: None }
    }

    fn index_of(&self, color: [u8; 4]) -> u8 {
        match &self.network {
            Some(network) => network.index_of(&color) as u8,
            None => self.colors.partition_point(|entry| *entry < color) as u8,
        }
    }
}

/// Learns a palette from about the same number of samples, however many colours there are.
fn train(colors: Vec<[u8; 4]>) -> NeuQuant {
    const SAMPLES: usize = 30_000;
    let colors = if colors.len() < SAMPLES { colors.repeat(SAMPLES.div_ceil(colors.len())) } else { colors };
    NeuQuant::new((colors.len() / SAMPLES).min(30) as i32, FOREGROUND_COLORS, colors.as_flattened())
}

/// The colour of more than half the pixels, if there is one (Boyer and Moore's vote).
fn majority(colors: impl Iterator<Item = [u8; 4]>) -> [u8; 4] {
    let mut leader = TRANSPARENT;
    let mut lead = 0usize;
    for color in colors {
        if lead == 0 {
            leader = color;
        }
        if color == leader {
            lead += 1;
        } else {
            lead -= 1;
        }
    }
    leader
}
