//! Takes a painter's pixels to where they are wanted: a file, a folder of stages, an animation or memory.

use std::fs;
use std::path::Path;

use super::painter::Painter;
use super::stream::stream;
use super::tiling::Tiling;
use super::work::Identity;
use crate::error::{Error, Result};
use crate::monitor::{Monitor, Subtask};
use crate::output::animation::AnimatedImage;
use crate::output::bands::RowSink;
use crate::output::memory::reserve;
use crate::output::spec::ImageSpec;
use crate::output::still;

/// In the name of a stage's file.
const LEAST_DIGITS: usize = 4;

/// A still image whose file is open and waits for its rows.
pub struct StillFile(Box<dyn RowSink>);

impl StillFile {
    /// It fails at once on a path that cannot be written, and on a size past the format or the memory.
    pub fn open(path: &Path, spec: &ImageSpec, tiling: &Tiling) -> Result<Self> {
        still::open(path, spec, tiling.budget()).map(Self)
    }

    /// `identity` is as for [`stream`].
    pub fn write(
        mut self,
        painters: &mut [Painter],
        spec: &ImageSpec,
        identity: &Identity,
        tiling: &Tiling,
        monitor: &dyn Monitor,
    ) -> Result<()> {
        stream(painters, spec, identity, tiling, Some(&mut |rows| self.0.write_rows(rows)), monitor)?;
        self.0.finish()
    }
}

/// Writes each stage to a PNG file of its own in `folder`, in place of the stages of any earlier run.
/// The file `start` is the job's own input, and is not removed.
pub fn write_stage_files(
    painters: &mut [Painter],
    spec: &ImageSpec,
    tiling: &Tiling,
    folder: &Path,
    start: Option<&Path>,
    monitor: &dyn Monitor,
) -> Result<()> {
    let count = painters[0].stage_count();
    let digits = count.to_string().len().max(LEAST_DIGITS);
    // Only the last stage is the scene's picture, so only it carries the scene.
    let without_scene = ImageSpec { scene_text: String::new(), ..spec.clone() };
    for stage in 0..count {
        let spec = if stage + 1 == count { spec } else { &without_scene };
        let path = folder.join(format!("frame-{stage:0digits$}.png"));
        let file = StillFile::open(&path, spec, tiling)?;
        painters.iter_mut().for_each(|painter| painter.show_stage(stage));
        file.write(painters, spec, &Identity::default(), tiling, &Subtask::part(monitor, stage, count))?;
        // Not sooner, so that a run that cannot start costs nothing; nor later, so that two runs never mix.
        if stage == 0 {
            remove_stage_files(folder, &[Some(path.as_path()), start])?;
        }
    }
    Ok(())
}

fn remove_stage_files(folder: &Path, spared: &[Option<&Path>]) -> Result<()> {
    let spared: Vec<_> = spared.iter().flatten().flat_map(|path| path.canonicalize()).collect();
    for entry in fs::read_dir(folder).map_err(|cause| Error::file("read", folder, cause))?.flatten() {
        let name = entry.file_name();
        let number = name.to_str().and_then(|name| name.strip_prefix("frame-")?.strip_suffix(".png"));
        let is_stage = number.is_some_and(|digits| {
            digits.len() >= LEAST_DIGITS && digits.bytes().all(|digit| digit.is_ascii_digit())
        });
        let path = entry.path();
        if is_stage && path.is_file() && !path.canonicalize().is_ok_and(|own| spared.contains(&own)) {
            fs::remove_file(&path).map_err(|cause| Error::file("remove the earlier frame", &path, cause))?;
        }
    }
    Ok(())
}

/// Writes each stage as a frame of `animation`.
pub fn animate_stages(
    painters: &mut [Painter],
    spec: &ImageSpec,
    tiling: &Tiling,
    mut animation: AnimatedImage,
    monitor: &dyn Monitor,
) -> Result<()> {
    let count = painters[0].stage_count();
    for stage in 0..count {
        painters.iter_mut().for_each(|painter| painter.show_stage(stage));
        animation.add(&collect(painters, spec, tiling, &Subtask::part(monitor, stage, count))?)?;
    }
    animation.finish()
}

/// The whole image in memory.
pub fn collect(
    painters: &mut [Painter],
    spec: &ImageSpec,
    tiling: &Tiling,
    monitor: &dyn Monitor,
) -> Result<Vec<u8>> {
    let mut pixels = reserve(spec.row_bytes() * spec.size[1] as usize)?;
    let mut append = |rows: &[u8]| {
        pixels.extend_from_slice(rows);
        Ok(())
    };
    stream(painters, spec, &Identity::default(), tiling, Some(&mut append), monitor)?;
    Ok(pixels)
}
