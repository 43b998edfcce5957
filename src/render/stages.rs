//! The stages of a picture, as files in a folder or as the frames of an animation.

use std::fs;
use std::path::Path;

use super::image_spec::file_spec;
use super::painters::{PaintOrder, Painters};
use super::tiling::Tiling;
use crate::device::failure::Devices;
use crate::error::{Error, Result};
use crate::files::pending::create_folder;
use crate::files::start_path::start_file;
use crate::methods::job::{Job, Product};
use crate::monitor::{Monitor, Subtask};
use crate::output::animation::{AnimatedImage, FramePace};
use crate::output::spec::{FileKind, ImageSpec};
use crate::output::still;

/// In the name of a stage's file.
const LEAST_DIGITS: usize = 4;

/// Writes each stage to a PNG file in `folder`, in place of the stages of any earlier run.
pub fn write_stage_files(
    job: &Job,
    devices: &mut Devices,
    tiling: &Tiling,
    folder: &Path,
    monitor: &dyn Monitor,
) -> Result<()> {
    create_folder(folder)?;
    let job = job.for_product(Product::Picture);
    let spec = file_spec(&job, FileKind::Png, &folder.join("frame"))?;
    FileKind::Png.warn_of_readers(&spec, monitor);
    let order = PaintOrder { is_staged: true, ..PaintOrder::new(&job, &spec, tiling) };
    let mut painters = Painters::open(order, devices, monitor)?;
    let count = painters.stage_count();
    let digits = count.to_string().len().max(LEAST_DIGITS);
    // Only the last stage is the scene's picture, so only it carries the scene.
    let without_scene = ImageSpec { scene_text: String::new(), ..spec.clone() };
    for stage in 0..count {
        let spec = if stage + 1 == count { &spec } else { &without_scene };
        let path = folder.join(format!("frame-{stage:0digits$}.png"));
        let mut file = still::open(&path, spec, painters.order.tiling.budget())?;
        painters.stage = Some(stage);
        painters.stream(&mut |rows| file.write_rows(rows), &Subtask::part(monitor, stage, count))?;
        file.finish()?;
        // Not sooner, so that a run that cannot start costs nothing; nor later, so that two runs never mix.
        if stage == 0 {
            remove_stage_files(folder, &[Some(path.as_path()), start_file(job.settings())])?;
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
        if is_stage && path.is_file() && !path.canonicalize().is_ok_and(|place| spared.contains(&place)) {
            fs::remove_file(&path).map_err(|cause| Error::file("remove the earlier frame", &path, cause))?;
        }
    }
    Ok(())
}

/// Writes each stage as a frame of the animation at `path`.
pub fn animate_stages(painters: &mut Painters, path: &Path, monitor: &dyn Monitor) -> Result<()> {
    let count = painters.stage_count();
    let mut animation = AnimatedImage::open(path, &painters.order.spec, count, FramePace::Stages)?;
    for stage in 0..count {
        painters.stage = Some(stage);
        animation.add(&painters.collect(&Subtask::part(monitor, stage, count))?)?;
    }
    animation.finish()
}
