//! Chooses the writer, and refuses what it cannot do.

use std::path::Path;

use super::addresses::Addresses;
use super::cloud::{CloudFormat, write_cloud};
use super::figure::write_figure;
use super::meshes::{MeshFormat, write_mesh};
use super::options::{ExportContent, ExportOptions};
use super::outlines::write_json;
use super::placing::warn_of_lost_placing;
use super::stream::ExportStream;
use crate::error::{Result, bail};
use crate::files::paths::extension_of;
use crate::model::Scene;
use crate::monitor::Monitor;

const MOST_PANELS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
enum IterateFormat {
    Svg,
    Json,
    Mesh(MeshFormat),
}

impl Scene {
    /// Writes its points, or an iterate of a shape, whole or not at all. The extension of `path` names the format.
    ///
    /// ```
    /// use fernery::{ExportOptions, IterateStart, Scene};
    ///
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("koch.svg");
    /// let options = ExportOptions::iterate(4).start(IterateStart::Segment);
    /// Scene::load("koch")?.export(&path, &options, &())?;
    /// assert_eq!(std::fs::read_to_string(&path).unwrap().matches('L').count(), 256);
    /// # Ok::<(), fernery::Error>(())
    /// ```
    pub fn export(
        &self,
        path: impl AsRef<Path>,
        options: &ExportOptions,
        monitor: &dyn Monitor,
    ) -> Result<()> {
        let path = path.as_ref();
        warn_of_lost_placing(self, monitor);
        match &options.content {
            ExportContent::Points(count) => {
                let format = cloud_format(path, options)?;
                let mut stream = ExportStream::create(path, options.max_size, monitor)?;
                write_cloud(
                    self,
                    *count,
                    options.seed.or(self.settings.seed).unwrap_or(0),
                    format,
                    &mut stream,
                )?;
                stream.finish()
            }
            ExportContent::Iterates(steps) => export_iterates(self, steps, path, options, monitor),
        }
    }
}

fn cloud_format(path: &Path, options: &ExportOptions) -> Result<CloudFormat> {
    let given = [
        ("start", options.start.is_some()),
        ("axes", options.has_axes),
        ("overlap", options.overlap != 0.0),
        ("color_by_map", options.is_colored_by_map),
    ];
    if let Some((name, _)) = given.iter().find(|(_, is_given)| *is_given) {
        bail!(Usage => "‹{name}› belongs to ‹iterate›, and not to ‹points›; leave it out");
    }
    Ok(match extension_of(path).as_str() {
        "csv" => CloudFormat::Csv,
        "npy" => CloudFormat::Npy,
        "ply" => CloudFormat::Ply,
        _ => {
            bail!(Usage => "‹points› are written as .csv, .npy or .ply; end {} in one of those", path.display())
        }
    })
}

fn iterate_format(path: &Path, options: &ExportOptions, panels: usize) -> Result<IterateFormat> {
    let format = match extension_of(path).as_str() {
        "svg" => IterateFormat::Svg,
        "json" => IterateFormat::Json,
        "stl" => IterateFormat::Mesh(MeshFormat::Stl),
        "obj" => IterateFormat::Mesh(MeshFormat::Obj),
        "ply" => IterateFormat::Mesh(MeshFormat::Ply { has_colors: options.is_colored_by_map }),
        _ => bail!(Usage =>
            "an iterate is written as .svg or .json, or for a 3-D code as .stl, .obj or .ply; end {} in one of those",
            path.display()
        ),
    };
    if options.seed.is_some() {
        bail!(Usage => "‹seed› belongs to ‹points›, since an iterate is not random; leave it out");
    }
    if !(1..=MOST_PANELS).contains(&panels) {
        bail!(Usage => "‹iterate› takes from 1 to {MOST_PANELS} numbers, not {panels}");
    }
    if format != IterateFormat::Svg && (panels > 1 || options.has_axes) {
        bail!(Usage => "only an .svg figure has ‹axes›, or several iterates side by side");
    }
    if options.overlap != 0.0 && !matches!(format, IterateFormat::Mesh(_)) {
        bail!(Usage => "‹overlap› is for the pieces of a solid; leave it out");
    }
    if !(0.0..=1.0).contains(&options.overlap) {
        bail!(Usage => "‹overlap› is {}; it must be from 0 to 1", options.overlap);
    }
    if options.is_colored_by_map
        && !matches!(format, IterateFormat::Svg | IterateFormat::Mesh(MeshFormat::Ply { .. }))
    {
        bail!(Usage => "only .svg and .ply hold the colours of ‹color_by_map›; write one of those");
    }
    Ok(format)
}

fn export_iterates(
    scene: &Scene,
    steps: &[u64],
    path: &Path,
    options: &ExportOptions,
    monitor: &dyn Monitor,
) -> Result<()> {
    let format = iterate_format(path, options, steps.len())?;
    let mut layers = Vec::new();
    for index in 0..scene.layers.len() {
        layers.push(addresses_of(scene, index, format).map_err(|error| error.within(scene.place_of(index)))?);
    }
    let mut stream = ExportStream::create(path, options.max_size, monitor)?;
    match format {
        IterateFormat::Svg => write_figure(&scene.name, layers, steps, options, &mut stream)?,
        IterateFormat::Json => write_json(layers, options.start.unwrap_or_default(), steps[0], &mut stream)?,
        IterateFormat::Mesh(format) => write_mesh(layers, steps[0], format, options, &mut stream)?,
    }
    stream.finish()
}

fn addresses_of(scene: &Scene, index: usize, format: IterateFormat) -> Result<Addresses> {
    let system = scene.layers[index]
        .system
        .affine_for("an iterate")
        .map_err(|error| error.with_remedy("use ‹points›"))?;
    match (system.dim(), format) {
        (2, IterateFormat::Mesh(_)) => bail!("a planar code has no solid; write .svg or .json"),
        (3, IterateFormat::Svg | IterateFormat::Json) => {
            bail!("a 3-D code's iterate is a solid; write .stl, .obj or .ply")
        }
        (4.., _) => bail!(
            "the picture of a blend is not made of copies of itself, so it has no iterates; use ‹points›"
        ),
        _ => Ok(Addresses::new(scene, index, system)),
    }
}
