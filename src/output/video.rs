//! Video, through the user's ffmpeg.

use std::ffi::{OsStr, OsString};
use std::io::{self, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::thread::{self, JoinHandle};

use super::spec::ImageSpec;
use super::video_format::VideoFormat;
use crate::error::{Error, Result};
use crate::files::pending::PendingFile;

const PROGRAM: &str = "ffmpeg";
#[cfg(windows)]
const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;
/// Pictures are in sRGB, whose primaries are those of BT.709. Newer versions of ffmpeg take the tags from the filter,
/// and older ones from the options.
const COLOR_FILTER: &str = "scale=out_color_matrix=bt709:out_range=tv:flags=accurate_rnd+full_chroma_int,\
                            setparams=colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1:range=tv";
const COLOR_TAGS: &str = "-colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1 -color_range tv";
const REPORTED_LINES: usize = 3;
const OTHER_FORMATS: &str = "write .gif, .apng or frames/%05d.png";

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
    /// It reads the standard error, whose pipe could otherwise fill up. A file for that might be on the full disk.
    log: Option<JoinHandle<String>>,
}

impl EncoderProcess {
    fn start(options: &str, output: &OsStr) -> io::Result<Self> {
        let mut command = Command::new(PROGRAM);
        command.args(options.split_whitespace()).arg(output);
        // In the caller's group it would stop at a Ctrl-C that the caller ignores.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        #[cfg(windows)]
        std::os::windows::process::CommandExt::creation_flags(&mut command, CREATE_NEW_PROCESS_GROUP);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn()?;
        let log = child.stderr.take().map(|pipe| thread::spawn(|| start_of(pipe)));
        Ok(Self { child, log })
    }

    /// Whether it has taken them.
    fn give(&mut self, bytes: &[u8]) -> bool {
        self.child.stdin.as_mut().is_some_and(|input| input.write_all(bytes).is_ok())
    }

    /// Closes its input, and waits. The error is how it failed, in words.
    fn end(&mut self) -> std::result::Result<(), String> {
        let status = self.child.wait().map_err(|cause| cause.to_string())?;
        let said = self.log.take().and_then(|log| log.join().ok()).unwrap_or_default();
        // ffmpeg 5 only says so if it cannot write the end of a file, and then exits with 0.
        if status.success() && !said.lines().any(|line| line.starts_with("Error")) {
            return Ok(());
        }
        let lines: Vec<&str> = said.lines().take(REPORTED_LINES).map(str::trim).collect();
        Err(if lines.is_empty() { status.to_string() } else { lines.join(" ") })
    }
}

/// The first of what comes through `pipe`. It reads all.
fn start_of(mut pipe: impl Read) -> String {
    let mut said = Vec::new();
    // Without the log, a message is only shorter.
    let _ =
        pipe.by_ref().take(1 << 16).read_to_end(&mut said).and_then(|_| io::copy(&mut pipe, &mut io::sink()));
    String::from_utf8_lossy(&said).into_owned()
}

impl Drop for EncoderProcess {
    fn drop(&mut self) {
        // Both fail only if it has ended already.
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

impl Video {
    /// Call it before the work: it fails if ffmpeg is missing or cannot encode such frames, or the path cannot be written.
    pub fn open(path: &Path, format: VideoFormat, spec: &ImageSpec, rate: f64) -> Result<Self> {
        let size = format.stored_size(spec.size);
        let container = format.container();
        let [given, stored] = format.pixel_formats(spec.format.channels)?;
        let file = PendingFile::create(path)?;
        let encoder = best_of(&format.encoders(), path)?;
        let [width, height] = size;
        let options = format!(
            "-hide_banner -loglevel error -xerror -nostdin -f rawvideo -pix_fmt {given} -s {width}x{height} -framerate {rate} \
             -i pipe:0 -vf {COLOR_FILTER} -pix_fmt {stored} -c:v {encoder} {COLOR_TAGS}"
        );
        try_a_frame(&options, size, spec, path)?;
        // With this prefix no name can pass for an option or a protocol.
        let mut address = OsString::from("file:");
        address.push(std::path::absolute(file.temporary_path()).map_err(|cause| cannot_run(path, cause))?);
        let encoder = EncoderProcess::start(&format!("{options} {container} -y"), &address)
            .map_err(|cause| cannot_run(path, cause))?;
        Ok(Self { encoder, file, spec: spec.clone(), size })
    }

    pub fn add(&mut self, pixels: &[u8]) -> Result<()> {
        let padded = (self.size != self.spec.size).then(|| self.padded(pixels));
        if self.encoder.give(padded.as_deref().unwrap_or(pixels)) {
            return Ok(());
        }
        let how = self.encoder.end().err().unwrap_or("it stopped reading frames".into());
        Err(self.failure(&how))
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
        self.encoder.end().map_err(|how| self.failure(&how))?;
        if !self.file.file().metadata().is_ok_and(|written| written.len() > 0) {
            return Err(self.failure("it wrote nothing"));
        }
        self.file.commit()
    }

    fn failure(&self, how: &str) -> Error {
        Error::cannot(
            "write",
            self.file.path(),
            format!("ffmpeg failed ({how}); mend that, or {OTHER_FORMATS}"),
        )
    }
}

/// Encodes one black frame to nowhere. An encoder looks at the `size` only once it has a frame, which may take long to draw.
fn try_a_frame(options: &str, [width, height]: [u32; 2], spec: &ImageSpec, path: &Path) -> Result<()> {
    let mut trial = EncoderProcess::start(&format!("{options} -f null"), "-".as_ref())
        .map_err(|cause| cannot_run(path, cause))?;
    let row = vec![0; width as usize * spec.format.bytes_per_pixel()];
    for _ in 0..height {
        if !trial.give(&row) {
            break;
        }
    }
    trial.end().map_err(|how| {
        let cause = format!("ffmpeg cannot encode a frame of {width}x{height} ({how})");
        Error::cannot("write", path, format!("{cause}; change ‹size›, or {OTHER_FORMATS}"))
    })
}

/// The video at `path` cannot be written, since ffmpeg does not start.
fn cannot_run(path: &Path, cause: io::Error) -> Error {
    let reason = if cause.kind() == io::ErrorKind::NotFound {
        format!("video needs ffmpeg, which is not on the PATH; install it, or {OTHER_FORMATS}")
    } else {
        format!("ffmpeg cannot be run: {cause}")
    };
    Error::cannot("write", path, reason).with_source(cause)
}

/// The first of `encoders` that this ffmpeg has, for the video at `path`.
fn best_of(encoders: &[String], path: &Path) -> Result<String> {
    let listing = Command::new(PROGRAM).args(["-hide_banner", "-encoders"]).stdin(Stdio::null()).output();
    let listing = listing.map_err(|cause| cannot_run(path, cause))?;
    // One that is broken will say how when it is tried.
    if !listing.status.success() {
        return Ok(encoders[0].clone());
    }
    let listed = String::from_utf8_lossy(&listing.stdout);
    let names: Vec<&str> = encoders.iter().filter_map(|encoder| encoder.split(' ').next()).collect();
    match names.iter().position(|name| listed.split_whitespace().any(|word| word == *name)) {
        Some(index) => Ok(encoders[index].clone()),
        None => {
            let cause = format!("this ffmpeg has none of the encoders {}", names.join(", "));
            Err(Error::cannot("write", path, format!("{cause}; install a full build, or {OTHER_FORMATS}")))
        }
    }
}
