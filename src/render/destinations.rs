//! Takes a painter's pixels to where they are wanted: a file, a folder of stages, an animation or memory.

use std::path::Path;

use super::painter::Painter;
use super::stream::stream;
use super::tiling::Tiling;
use crate::error::Result;
use crate::files::pending::create_folder;
use crate::monitor::{Monitor, Subtask};
use crate::output::animation::Animation;
use crate::output::bands::RowSink;
use crate::output::memory::reserve;
use crate::output::spec::ImageSpec;
use crate::output::still;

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
        painter: &mut Painter,
        spec: &ImageSpec,
        identity: &str,
        tiling: &Tiling,
        monitor: &dyn Monitor,
    ) -> Result<()> {
        stream(painter, spec, identity, tiling, Some(&mut |rows| self.0.write_rows(rows)), monitor)?;
        self.0.finish()
    }
}

/// Writes each stage to a PNG file of its own in `folder`.
pub fn write_stage_files(
    painter: &mut Painter,
    spec: &ImageSpec,
    tiling: &Tiling,
    folder: &Path,
    monitor: &dyn Monitor,
) -> Result<()> {
    create_folder(folder)?;
    let count = painter.stage_count();
    let digits = count.to_string().len().max(4);
    // Only the last stage is the scene's picture, so only it carries the scene.
    let without_scene = ImageSpec { scene_text: String::new(), ..spec.clone() };
    for stage in 0..count {
        let spec = if stage + 1 == count { spec } else { &without_scene };
        let file = StillFile::open(&folder.join(format!("frame-{stage:0digits$}.png")), spec, tiling)?;
        painter.show_stage(stage);
        file.write(painter, spec, "", tiling, &Subtask::part(monitor, stage, count))?;
    }
    Ok(())
}

/// Writes each stage as a frame of `animation`.
pub fn animate_stages(
    painter: &mut Painter,
    spec: &ImageSpec,
    tiling: &Tiling,
    mut animation: Animation,
    monitor: &dyn Monitor,
) -> Result<()> {
    let count = painter.stage_count();
    for stage in 0..count {
        painter.show_stage(stage);
        animation.add(&collect(painter, spec, tiling, &Subtask::part(monitor, stage, count))?)?;
    }
    animation.finish()
}

/// The whole image in memory.
pub fn collect(
    painter: &mut Painter,
    spec: &ImageSpec,
    tiling: &Tiling,
    monitor: &dyn Monitor,
) -> Result<Vec<u8>> {
    let mut pixels = reserve(spec.row_bytes() * spec.size[1] as usize)?;
    let mut append = |rows: &[u8]| {
        pixels.extend_from_slice(rows);
        Ok(())
    };
    stream(painter, spec, "", tiling, Some(&mut append), monitor)?;
    Ok(pixels)
}
