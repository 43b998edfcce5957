//! Runs a job to its end: into a file, a series of frames, an animation, or memory.

use std::path::{Path, PathBuf};

use super::backend::Backend;
use super::job::Job;
use super::painter::StagedPainter;
use super::stream::{Tiling, stream};
use crate::error::{Error, Result};
use crate::formats::output::create_folder;
use crate::formats::scene::to_toml;
use crate::model::{Device, Scene, Settings};
use crate::monitor::{Monitor, Stretch};
use crate::picture::writers::{self, Animation, FileKind, ImageSpec, RowSink};

/// How a render is carried out. Nothing here changes the picture, beyond a device's rounding.
#[derive(Clone, Debug, Default)]
pub struct Execution {
    pub device: Device,
    pub tiling: Tiling,
    /// A folder for the stages, as PNG files.
    pub frames: Option<PathBuf>,
}

pub fn render_file(
    scene: &Scene,
    settings: &Settings,
    execution: &Execution,
    path: &Path,
    monitor: &dyn Monitor,
) -> Result<()> {
    let kind = FileKind::of(path)?;
    let tiling = &execution.tiling;
    let is_animation = matches!(kind, FileKind::Gif | FileKind::Apng);
    if (is_animation || execution.frames.is_some()) && (tiling.work.is_some() || tiling.shard.is_some()) {
        return Err(Error::usage(
            "--work and --shard keep one picture; they cannot be used with --frames or an animation",
        ));
    }
    let job = Job::new(scene, settings, kind, monitor)?;
    let spec = job.spec();
    let backend = Backend::open(execution.device)?;
    // The resolution for print is not in the tiles.
    let painted = Scene { settings: Settings { dpi: None, ..job.settings().clone() }, ..job.scene.clone() };
    let identity = format!("device = \"{}\"\n{}", backend.device(), to_toml(&painted));
    let mut painter = job.painter(backend.clone(), tiling.memory, is_animation, monitor)?;
    let output = match is_animation {
        true => Output::Moving(Box::new(Animation::open(path, &spec, painter.stage_count())?)),
        false if tiling.shard.is_some() => Output::None,
        false => Output::Still(writers::open(path, &spec, tiling.budget())?),
    };
    let parts = 1 + usize::from(execution.frames.is_some());
    if let Some(folder) = &execution.frames {
        let frames_job = Job::new(scene, settings, FileKind::Png, monitor)?;
        write_frames(&frames_job, backend, tiling, folder, &Stretch::part(monitor, 0, parts))?;
    }
    let monitor = &Stretch::part(monitor, parts - 1, parts);
    match output {
        Output::None => stream(&mut *painter, &spec, &identity, tiling, None, monitor),
        Output::Still(sink) => write_still(&mut *painter, &spec, &identity, tiling, sink, monitor),
        Output::Moving(mut animation) => {
            for stage in 0..painter.stage_count() {
                painter.show_stage(stage);
                let monitor = Stretch::part(monitor, stage, painter.stage_count());
                animation.add(&collect(&mut *painter, &spec, tiling, &monitor)?)?;
            }
            animation.finish()
        }
    }
}

enum Output {
    None,
    Still(Box<dyn RowSink>),
    Moving(Box<Animation>),
}

fn write_still(
    painter: &mut dyn StagedPainter,
    spec: &ImageSpec,
    identity: &str,
    tiling: &Tiling,
    mut sink: Box<dyn RowSink>,
    monitor: &dyn Monitor,
) -> Result<()> {
    stream(painter, spec, identity, tiling, Some(&mut |rows| sink.write_rows(rows)), monitor)?;
    sink.finish()
}

fn write_frames(
    job: &Job,
    backend: Backend,
    tiling: &Tiling,
    folder: &Path,
    monitor: &dyn Monitor,
) -> Result<()> {
    let mut painter = job.painter(backend, tiling.memory, true, monitor)?;
    create_folder(folder)?;
    // Only the last frame is the scene's picture, so only it carries the scene.
    let count = painter.stage_count();
    let plain = ImageSpec { scene_text: String::new(), ..job.spec() };
    let digits = count.to_string().len().max(4);
    for stage in 0..count {
        let spec = if stage + 1 == count { &job.spec() } else { &plain };
        let sink = writers::open(&folder.join(format!("frame-{stage:0digits$}.png")), spec, tiling.budget())?;
        painter.show_stage(stage);
        write_still(&mut *painter, spec, "", tiling, sink, &Stretch::part(monitor, stage, count))?;
    }
    Ok(())
}

/// The whole image in memory.
pub fn collect(
    painter: &mut dyn StagedPainter,
    spec: &ImageSpec,
    tiling: &Tiling,
    monitor: &dyn Monitor,
) -> Result<Vec<u8>> {
    let mut pixels = crate::picture::memory::reserve(spec.row_bytes() * spec.size[1] as usize)?;
    let mut append = |rows: &[u8]| {
        pixels.extend_from_slice(rows);
        Ok(())
    };
    stream(painter, spec, "", tiling, Some(&mut append), monitor)?;
    Ok(pixels)
}

/// Writes one frame for each scene to a .gif or .apng file.
pub fn animate(
    scenes: &[Scene],
    settings: &Settings,
    device: Device,
    path: &Path,
    monitor: &dyn Monitor,
) -> Result<()> {
    let kind = FileKind::of(path)?;
    let backend = Backend::open(device)?;
    let mut animation = None;
    for (index, scene) in scenes.iter().enumerate() {
        let monitor = Stretch::part(monitor, index, scenes.len());
        let job = Job::new(scene, settings, kind, &monitor)?;
        let spec = ImageSpec { scene_text: String::new(), ..job.spec() };
        let animation = match &mut animation {
            Some(animation) => animation,
            empty => empty.insert(Animation::open(path, &spec, scenes.len())?),
        };
        let mut painter = job.painter(backend.clone(), None, false, &monitor)?;
        animation.add(&collect(&mut *painter, &spec, &Tiling::default(), &monitor)?)?;
    }
    animation.map_or(Ok(()), Animation::finish)
}
