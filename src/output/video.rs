//! MP4 and WebM, through the user's ffmpeg.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use super::spec::ImageSpec;
use crate::error::{Error, Result};
use crate::files::pending::PendingFile;
use crate::film::pixels::Channels;

const PROGRAM: &str = "ffmpeg";
/// The encoders that browsers can play, the best first, each with its options for fine detail.
const H264: &[&str] =
    &["libx264 -crf 16 -preset medium", "libopenh264 -b:v 20M", "h264_videotoolbox -b:v 20M"];
const VP9: &[&str] =
    &["libvpx-vp9 -crf 22 -b:v 0 -row-mt 1 -cpu-used 3", "libvpx -crf 8 -b:v 20M -auto-alt-ref 0"];
/// Pictures are in sRGB, whose primaries are those of BT.709. Newer versions of ffmpeg take the tags from the filter,
/// and older ones from the options.
const COLOR_FILTER: &str = "scale=out_color_matrix=bt709:out_range=tv:flags=accurate_rnd+full_chroma_int,\
                            setparams=colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1:range=tv";
const COLOR_TAGS: &str = "-colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1 -color_range tv";
const REPORTED_LINES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VideoKind {
    Mp4,
    WebM,
}

/// A video being written. Dropping it unfinished ends ffmpeg, leaves no trace, and keeps any older file.
pub struct Video {
    encoder: EncoderProcess,
    file: PendingFile,
    spec: ImageSpec,
    /// What ffmpeg is given. H.264 needs even sides.
    size: [u32; 2],
}

struct EncoderProcess {
    child: Child,
    /// Its standard error. A pipe that nobody read could fill up.
    log: File,
}

impl EncoderProcess {
    fn start(options: &str, output: &Path, log: File) -> io::Result<Self> {
        // With this prefix no name can pass for an option or a protocol.
        let mut address = OsString::from("file:");
        address.push(output);
        let mut command = Command::new(PROGRAM);
        command.args(options.split_whitespace()).arg(address);
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(log.try_clone()?);
        Ok(Self { child: command.spawn()?, log })
    }
}

impl Drop for EncoderProcess {
    fn drop(&mut self) {
        // Both fail only if it has ended already.
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

impl Video {
    /// Call it before the work: it fails if ffmpeg is missing, or the path cannot be written.
    pub fn open(path: &Path, kind: VideoKind, spec: &ImageSpec, rate: f64) -> Result<Self> {
        let (size, container, encoders) = match kind {
            VideoKind::Mp4 => {
                (spec.size.map(|side| side.next_multiple_of(2)), "-movflags +faststart -f mp4", H264)
            }
            VideoKind::WebM => (spec.size, "-f webm", VP9),
        };
        let (given, stored) = match (spec.format.channels, kind) {
            (Channels::Gray, _) => ("gray", "yuv420p"),
            (Channels::Rgb, _) => ("rgb24", "yuv420p"),
            (Channels::Rgba, VideoKind::WebM) => ("rgba", "yuva420p"),
            (Channels::Rgba, VideoKind::Mp4) => {
                return Err(Error::usage(
                    "MP4 cannot hold a transparent background; write .webm or .apng, or choose a colour",
                ));
            }
        };
        let file = PendingFile::create(path)?;
        let encoder = best_of(encoders).map_err(|cause| cannot_run(path, cause))?;
        let [width, height] = size;
        let options = format!(
            "-hide_banner -loglevel error -nostdin -f rawvideo -pix_fmt {given} -s {width}x{height} -framerate {rate} -i pipe:0 \
             -vf {COLOR_FILTER} -pix_fmt {stored} -c:v {encoder} {COLOR_TAGS} {container} -y"
        );
        let output = std::path::absolute(file.temporary_path()).map_err(|cause| cannot_run(path, cause))?;
        let log = tempfile::tempfile()
            .map_err(|cause| Error::file("make a log in", &std::env::temp_dir(), cause))?;
        let encoder =
            EncoderProcess::start(&options, &output, log).map_err(|cause| cannot_run(path, cause))?;
        Ok(Self { encoder, file, spec: spec.clone(), size })
    }

    pub fn add(&mut self, pixels: &[u8]) -> Result<()> {
        let padded = (self.size != self.spec.size).then(|| self.padded(pixels));
        if let Some(input) = &mut self.encoder.child.stdin
            && input.write_all(padded.as_deref().unwrap_or(pixels)).is_ok()
        {
            return Ok(());
        }
        self.wait()?;
        Err(self.failure("it stopped reading frames"))
    }

    /// With its last column and its last row repeated.
    fn padded(&self, pixels: &[u8]) -> Vec<u8> {
        let row_bytes = self.spec.row_bytes();
        let extra = (self.size[0] - self.spec.size[0]) as usize * self.spec.format.bytes_per_pixel();
        let mut padded = Vec::with_capacity((row_bytes + extra) * self.size[1] as usize);
        for row in pixels.chunks_exact(row_bytes) {
            padded.extend_from_slice(row);
            padded.extend_from_slice(&row[row_bytes - extra..]);
        }
        if self.size[1] > self.spec.size[1] {
            let last_row = padded.len().saturating_sub(row_bytes + extra);
            padded.extend_from_within(last_row..);
        }
        padded
    }

    pub fn finish(mut self) -> Result<()> {
        self.wait()?;
        if !self.file.file().metadata().is_ok_and(|written| written.len() > 0) {
            return Err(self.failure("it wrote nothing"));
        }
        self.file.commit()
    }

    /// Waiting closes its input first.
    fn wait(&mut self) -> Result<()> {
        match self.encoder.child.wait() {
            Ok(status) if status.success() => Ok(()),
            Ok(status) => Err(self.failure(&status.to_string())),
            Err(cause) => Err(self.failure(&cause.to_string()).with_source(cause)),
        }
    }

    fn failure(&mut self, how: &str) -> Error {
        let mut said = Vec::new();
        let log = &mut self.encoder.log;
        // Without the log, the message is only shorter.
        let _ = log.rewind().and_then(|()| log.take(1 << 16).read_to_end(&mut said));
        let said = String::from_utf8_lossy(&said);
        let lines: String =
            said.lines().take(REPORTED_LINES).map(|line| format!(" {}", line.trim())).collect();
        let cause =
            format!("ffmpeg failed ({how}).{lines}; mend that, or write .gif, .apng or frames/%05d.png");
        Error::cannot("write", self.file.path(), cause)
    }
}

/// The video at `path` cannot be written, since ffmpeg does not start.
fn cannot_run(path: &Path, cause: io::Error) -> Error {
    let reason = if cause.kind() == io::ErrorKind::NotFound {
        "video needs ffmpeg, which is not on the PATH; install it, or write .gif, .apng or frames/%05d.png"
            .into()
    } else {
        format!("ffmpeg cannot be run: {cause}")
    };
    Error::cannot("write", path, reason).with_source(cause)
}

/// The first of `encoders` that this ffmpeg has. If it has none, it will say so itself.
fn best_of(encoders: &[&'static str]) -> io::Result<&'static str> {
    let listed = Command::new(PROGRAM).args(["-hide_banner", "-encoders"]).stdin(Stdio::null()).output()?;
    let listed = String::from_utf8_lossy(&listed.stdout);
    for encoder in encoders {
        let name = encoder.split(' ').next();
        if listed.split_whitespace().any(|word| Some(word) == name) {
            return Ok(encoder);
        }
    }
    Ok(encoders[0])
}
