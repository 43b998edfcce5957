//! Where an animation's frames go: a video, an animated image, or numbered files.

use std::path::{Path, PathBuf};

use super::animation::{AnimatedImage, FASTEST_GIF, FramePace};
use super::numbered::NumberedFiles;
use super::spec::{FileKind, ImageSpec};
use super::video::Video;
use super::video_format::{VideoFormat, VideoKind, VideoOptions};
use crate::error::{Error, Result};
use crate::files::paths::extension_of;
use crate::monitor::Monitor;
use crate::warning::warning;

/// A video of stages shows this many a second.
const STAGE_RATE: f64 = 4.0;

#[derive(Clone, Debug)]
pub enum ReelTarget {
    Video(PathBuf, VideoFormat),
    Image(PathBuf, FileKind),
    Numbered(NumberedFiles),
}

/// One file that is being written. Dropping it unfinished leaves no trace and keeps any older file.
pub enum Reel {
    Video(Box<Video>),
    Image(Box<AnimatedImage>),
}

impl ReelTarget {
    pub fn of(path: &Path, options: VideoOptions) -> Result<Self> {
        let video = |kind| Ok(Self::Video(path.into(), VideoFormat::new(kind, options)?));
        let target = match (extension_of(path).as_str(), FileKind::of(path)) {
            ("mp4", _) => return video(VideoKind::Mp4),
            ("webm", _) => return video(VideoKind::WebM),
            ("mov", _) => return video(VideoKind::Mov),
            _ if options != VideoOptions::default() => {
                return Err(Error::usage(
                    "‹video_depth› and ‹video_quality› are for video; write .mp4, .webm or .mov",
                ));
            }
            (_, Ok(kind @ (FileKind::Gif | FileKind::Apng))) => {
                let is_numbered = NumberedFiles::new(path, kind).is_some();
                if is_numbered { None } else { Some(Self::Image(path.into(), kind)) }
            }
            (_, Ok(FileKind::DeepZoom) | Err(_)) => None,
            (_, Ok(kind)) => NumberedFiles::new(path, kind).map(Self::Numbered),
        };
        target.ok_or_else(|| {
            Error::usage(format!(
                "{}: an animation is a .mp4, .webm, .mov, .gif or .apng file, or still pictures with one number in their name, as in frames/%05d.png",
                path.display()
            ))
        })
    }

    /// The kind of file whose pixels it takes.
    pub fn pixel_kind(&self) -> FileKind {
        match self {
            Self::Video(_, format) if format.is_deep => FileKind::Png,
            Self::Video(..) => FileKind::Apng,
            Self::Image(_, kind) => *kind,
            Self::Numbered(files) => files.kind,
        }
    }

    /// Starts a file of this many `frames`, unless they are numbered files. Call it before the work.
    pub fn open(
        &self,
        spec: &ImageSpec,
        frames: usize,
        pace: FramePace,
        monitor: &dyn Monitor,
    ) -> Result<Option<Reel>> {
        let rate = if let FramePace::Rate(rate) = pace { rate } else { STAGE_RATE };
        Ok(match self {
            Self::Video(path, format) => Some(Reel::Video(Video::open(path, *format, spec, rate)?.into())),
            Self::Image(path, kind) => {
                if *kind == FileKind::Gif && rate > FASTEST_GIF {
                    warning!(monitor, Output =>
                        "a GIF shows at most {FASTEST_GIF} frames a second, so this one plays slowly; lower ‹fps›"
                    );
                }
                Some(Reel::Image(AnimatedImage::open(path, spec, frames, pace)?.into()))
            }
            Self::Numbered(_) => None,
        })
    }
}

impl Reel {
    pub fn add(&mut self, pixels: &[u8]) -> Result<()> {
        match self {
            Self::Video(video) => video.add(pixels),
            Self::Image(image) => image.add(pixels),
        }
    }

    pub fn finish(self) -> Result<()> {
        match self {
            Self::Video(video) => video.finish(),
            Self::Image(image) => image.finish(),
        }
    }
}
