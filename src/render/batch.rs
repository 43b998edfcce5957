//! A picture for every entry of some files.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::renderer::Renderer;
use super::saving::IfPresent;
use crate::error::{Error, ErrorKind, Result, bail};
use crate::files::paths::folder_of;
use crate::files::pending::{PendingFile, create_folder};
use crate::files::source::Source;
use crate::files::stems::unused_stem;
use crate::formats::entry::Entry;
use crate::model::{Scene, Settings};
use crate::monitor::{Monitor, Named, Subtask, stop_if_cancelled};
use crate::output::numbered::NumberedFiles;
use crate::output::sheet::save_sheet;
use crate::output::spec::FileKind;
use crate::warning::{Warning, WarningKind, warning};

const SHEET_NAME: &str = "contact-sheet";
const STILL_FORMATS: &str = "png, jpg, tif, exr or npy";

/// The entries of some sources, numbered from 1, for [`Renderer::save_batch`].
///
/// ```
/// use fernery::{Batch, Device, Renderer, Settings};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let pattern = folder.path().join("%02d.jpg");
/// let batch = Batch::default().then_load("fern", &())?.then_load("maple", &())?;
/// let counts = Renderer::new(Device::Cpu).save_batch(&batch, &Settings::default().size(32, 32), &pattern)?;
/// assert_eq!(counts.drawn, 2);
/// # Ok::<(), fernery::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Batch {
    /// The name of each source, and its entries.
    sources: Vec<(String, Vec<Entry>)>,
    format: Option<String>,
}

/// What [`Renderer::save_batch`] did with the entries of its shard.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BatchCounts {
    /// Pictures that were drawn now.
    pub drawn: usize,
    /// Pictures that an earlier run had written.
    pub kept: usize,
    /// Entries that could not be drawn. Each had a warning.
    pub skipped: usize,
}

/// One entry, and where it goes.
struct BatchItem<'a> {
    entry: &'a Entry,
    /// How messages name it.
    place: String,
    path: PathBuf,
}

impl Batch {
    /// Adds a scene.
    pub fn then(mut self, scene: Scene) -> Self {
        self.sources.push((scene.place().into(), vec![scene.into()]));
        self
    }

    /// Adds every entry of a source, as [`Entry::load`] gives them. A file that cannot be understood counts as one faulty entry.
    pub fn then_load(mut self, source: impl Into<Source>, monitor: &dyn Monitor) -> Result<Self> {
        let source = source.into();
        let name = source.name().to_owned();
        let entries = match Entry::load(source, monitor) {
            Err(fault) if fault.kind() == ErrorKind::Input => vec![Entry::read(&name, |_| Err(fault))],
            entries => entries?,
        };
        self.sources.push((name, entries));
        Ok(self)
    }

    /// Changes every scene. An entry for which that fails will be skipped.
    pub fn map_scenes(mut self, mut change: impl FnMut(Scene) -> Result<Scene>) -> Self {
        for entry in self.sources.iter_mut().flat_map(|(_, entries)| entries) {
            entry.scene = entry.scene.clone().and_then(&mut change);
        }
        self
    }

    /// The extension of the pictures in a folder: `png`, the default, `jpg`, `tif`, `exr` or `npy`.
    pub fn format(self, extension: impl Into<String>) -> Self {
        Self { format: Some(extension.into()), ..self }
    }

    /// `None` if `output` is a folder.
    fn pattern_in(&self, output: &Path) -> Result<Option<NumberedFiles>> {
        let Some(files) = FileKind::of(output).ok().and_then(|kind| NumberedFiles::new(output, kind)) else {
            if has_number_field(&output.to_string_lossy()) {
                bail!(Usage => "{}: a pattern has one %d, in the name of a file that is {STILL_FORMATS}", output.display());
            }
            return Ok(None);
        };
        if self.format.is_some() {
            bail!(Usage => "a pattern's own extension gives the format; leave out ‹format›");
        }
        Ok(Some(files))
    }

    fn items(&self, output: &Path, pattern: Option<&NumberedFiles>) -> Vec<BatchItem<'_>> {
        let extension = self.format.as_deref().unwrap_or("png");
        let mut taken = HashSet::from([SHEET_NAME.to_owned()]);
        let mut items = Vec::new();
        for (source, entries) in &self.sources {
            for (number_in_file, entry) in (1..).zip(entries) {
                let number = items.len() + 1;
                let origin = match (self.sources.len(), entries.len()) {
                    (1, _) => String::new(),
                    (_, 1) => format!(", from {source}"),
                    _ => format!(", from {source}#{number_in_file}"),
                };
                let path = match pattern {
                    Some(files) => files.path(number as i64),
                    None => {
                        output.join(unused_stem(&entry.name, number, &mut taken)).with_extension(extension)
                    }
                };
                items.push(BatchItem {
                    entry,
                    place: format!("entry {number} ({}{origin})", entry.name),
                    path,
                });
            }
        }
        items
    }
}

impl Renderer<'_> {
    /// Draws each entry of `batch`. `output` is a pattern such as `all/%02d.jpg`, or else a folder, in which the pictures
    /// have their entries' names and a contact sheet shows them all.
    ///
    /// A picture that is there from the same job is kept. An entry that cannot be drawn is skipped with a warning, and it
    /// fails only if none can be, or if a device or the disk fails. A [shard](Self::shard) draws its part of the entries, and no sheet.
    pub fn save_batch(
        &self,
        batch: &Batch,
        settings: &Settings,
        output: impl AsRef<Path>,
    ) -> Result<BatchCounts> {
        let output = output.as_ref();
        self.refuse(&["work", "frames", "film"], "a batch")?;
        settings.check()?;
        let pattern = batch.pattern_in(output)?;
        let items = batch.items(output, pattern.as_ref());
        let first = &items.first().ok_or_else(|| Error::usage("a batch needs at least one source"))?.path;
        let kind = still_kind(first)?;
        create_folder(folder_of(first))?;
        drop(PendingFile::create(folder_of(first).join(SHEET_NAME).with_extension("png"))?);

        let (shard, shards) = self.tiling.shard.unwrap_or((0, 1));
        let own: Vec<(usize, &BatchItem)> = (1..).zip(&items).skip(shard).step_by(shards).collect();
        let mut counts = BatchCounts::default();
        let mut pictures = Vec::new();
        for (index, &(number, item)) in own.iter().enumerate() {
            let outcome = self.save_item(item, settings, Subtask::part(self.monitor, index, own.len()));
            stop_if_cancelled(self.monitor)?;
            self.monitor.progress((index + 1) as f64 / own.len() as f64);
            match outcome {
                Ok(true) => counts.drawn += 1,
                Ok(false) => counts.kept += 1,
                Err(fault) if is_of_the_machine(&fault, item.entry) => return Err(fault.within(&item.place)),
                Err(fault) => {
                    warning!(self.monitor, Input => "skipped {}: {fault}", item.place);
                    counts.skipped += 1;
                    continue;
                }
            }
            pictures.push((format!("{number}  {}", item.entry.name), item.path.clone()));
        }
        // A shard may happen to have only bad entries, and the others must go on.
        if self.tiling.shard.is_some() && items.iter().any(|item| item.entry.scene.is_ok()) {
            return Ok(counts);
        }
        if pictures.is_empty() {
            let names: Vec<&str> = batch.sources.iter().map(|(name, _)| name.as_str()).collect();
            bail!("no entry of {} could be drawn", names.join(" or "));
        }
        if pattern.is_none() && kind != FileKind::Npy {
            let monitor = Subtask { whole: self.monitor, start: 1.0, length: 0.0 };
            save_sheet(&pictures, None, &output.join(SHEET_NAME).with_extension("png"), &monitor)?;
        }
        Ok(counts)
    }

    /// Returns whether it was drawn, and not kept.
    fn save_item(&self, item: &BatchItem, settings: &Settings, part: Subtask) -> Result<bool> {
        let monitor = Named { whole: part, name: &item.place };
        for doubt in &item.entry.warnings {
            monitor.warning(&Warning::new(WarningKind::Input, doubt));
        }
        let mut renderer = self.clone().monitor(&monitor);
        // A shard has some of the pictures, and all of each one.
        renderer.tiling.shard = None;
        renderer.save_over(
            IfPresent::Keep,
            item.entry.scene.as_ref().map_err(Error::clone)?,
            settings,
            &item.path,
        )
    }
}

/// Whether it has `%d` or `%0Nd`. A folder's name may well have `%20d`.
fn has_number_field(path: &str) -> bool {
    let is_field = |rest: &str| {
        rest.starts_with(['0', 'd'])
            && rest.trim_start_matches(|sign: char| sign.is_ascii_digit()).starts_with('d')
    };
    path.split('%').skip(1).any(is_field)
}

/// Whether a device or the disk has failed, so that the other entries would fare no better.
fn is_of_the_machine(fault: &Error, entry: &Entry) -> bool {
    let Ok(scene) = &entry.scene else { return false };
    match fault.kind() {
        ErrorKind::Device => !fault.is_beyond_gpu(),
        // An entry's own start picture may be missing.
        ErrorKind::File => scene.settings.start.is_none(),
        _ => false,
    }
}

fn still_kind(path: &Path) -> Result<FileKind> {
    match FileKind::of(path) {
        Ok(kind @ (FileKind::Png | FileKind::Jpeg | FileKind::Tiff | FileKind::Exr | FileKind::Npy)) => {
            Ok(kind)
        }
        _ => {
            bail!(Usage => "{}: the pictures of a batch are {STILL_FORMATS}; choose one of those", path.display())
        }
    }
}
