//! The kinds of video, and what ffmpeg must be told for each.

use crate::error::{Result, bail};
use crate::film::pixels::Channels;
use crate::model::VideoQuality;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VideoKind {
    Mp4,
    WebM,
    /// ProRes 4444.
    Mov,
}

/// What the user has chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct VideoOptions {
    pub depth: Option<u8>,
    pub quality: Option<VideoQuality>,
}

#[derive(Clone, Copy, Debug)]
pub struct VideoFormat {
    kind: VideoKind,
    /// Whether it has 10 bits a channel, and so takes frames of 16.
    pub is_deep: bool,
    quality: VideoQuality,
}

impl VideoFormat {
    pub fn new(kind: VideoKind, options: VideoOptions) -> Result<Self> {
        let is_deep = match (options.depth, kind) {
            (Some(8), VideoKind::Mov) => {
                bail!(Usage => "ProRes has 10 bits; leave out ‹video_depth›, or write .mp4")
            }
            (None | Some(10), VideoKind::Mov) | (Some(10), _) => true,
            (None | Some(8), _) => false,
            _ => bail!(Usage => "‹video_depth› must be 8 or 10"),
        };
        Ok(Self { kind, is_deep, quality: options.quality.unwrap_or_default() })
    }

    /// H.264 needs even sides.
    pub fn stored_size(self, size: [u32; 2]) -> [u32; 2] {
        if self.kind == VideoKind::Mp4 { size.map(|side| side.next_multiple_of(2)) } else { size }
    }

    pub fn container(self) -> &'static str {
        match self.kind {
            VideoKind::Mp4 => "-movflags +faststart -f mp4",
            // Else the file gets random identifiers, and the same job gives other bytes.
            VideoKind::WebM => "-fflags +bitexact -f webm",
            VideoKind::Mov => "-movflags +write_colr -f mov",
        }
    }

    /// ffmpeg's names for the pixels that it is given, and for those that it stores.
    pub fn pixel_formats(self, channels: Channels) -> Result<[&'static str; 2]> {
        let given = match channels {
            Channels::Gray => ["gray", "gray16le"],
            Channels::Rgb => ["rgb24", "rgb48le"],
            Channels::Rgba => ["rgba", "rgba64le"],
        };
        let stored = match (self.kind, channels == Channels::Rgba, self.is_deep) {
            (VideoKind::Mov, false, _) => "yuv444p10le",
            (VideoKind::Mov, true, _) => "yuva444p10le",
            (_, false, false) => "yuv420p",
            (_, false, true) => "yuv420p10le",
            (VideoKind::WebM, true, false) => "yuva420p",
            (VideoKind::WebM, true, true) => {
                bail!(Usage => "WebM cannot hold a transparent background at 10 bits; write .mov, or leave out ‹video_depth›")
            }
            (VideoKind::Mp4, true, _) => {
                bail!(Usage => "MP4 cannot hold a transparent background; write .mov, .webm or .apng, or choose a colour")
            }
        };
        Ok([given[usize::from(self.is_deep)], stored])
    }

    /// The encoders that can write it, the best first, each with its options.
    pub fn encoders(self) -> Vec<String> {
        // Each encoder has a scale of its own, on which less is finer. Those that lack one get megabits a second.
        let [x264, vp9, vp8, prores, rate] = match self.quality {
            VideoQuality::Low => [28, 40, 30, 16, 4],
            VideoQuality::Medium => [22, 31, 16, 8, 10],
            VideoQuality::High => [16, 22, 8, 4, 20],
            VideoQuality::Best => [8, 10, 4, 1, 60],
        };
        let mut encoders = match self.kind {
            VideoKind::Mp4 => vec![
                format!("libx264 -crf {x264} -preset medium"),
                format!("libopenh264 -b:v {rate}M"),
                format!("h264_videotoolbox -b:v {rate}M"),
            ],
            VideoKind::WebM => vec![
                format!("libvpx-vp9 -crf {vp9} -b:v 0 -row-mt 1 -cpu-used 3"),
                format!("libvpx -crf {vp8} -b:v {rate}M -auto-alt-ref 0"),
            ],
            VideoKind::Mov => vec![format!("prores_ks -profile:v 4444 -qscale:v {prores}")],
        };
        if self.is_deep {
            // ffmpeg would give the others 8 bits, and go on.
            encoders.truncate(1);
        }
        encoders
    }
}
