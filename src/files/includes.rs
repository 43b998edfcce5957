//! The limits on scenes that include other files, and the folder that their paths start from.

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::error::{Result, bail};
use crate::formats::entry::MAX_FILE_MAPS;
use crate::formats::table::columns::Columns;
use crate::formats::text::MAX_FILE_BYTES;
use crate::model::Scene;
use crate::monitor::Monitor;

const MAX_NESTING: usize = 16;
const MAX_INCLUDES: usize = 1024;

/// The state of reading one file of a tree of scenes.
#[derive(Clone)]
pub struct Includes<'a> {
    monitor: &'a dyn Monitor,
    /// What the user says of the columns of every table.
    pub columns: Option<&'a Columns>,
    pub is_as_first_releases: bool,
    /// Relative paths start here.
    folder: PathBuf,
    /// The files being read, outermost first.
    open: Vec<PathBuf>,
    totals: Rc<Totals>,
}

/// What the whole tree of scenes has used so far, to be held against the limits.
#[derive(Default)]
struct Totals {
    includes: Cell<usize>,
    bytes: Cell<usize>,
    maps: Cell<usize>,
}

fn spend(total: &Cell<usize>, amount: usize, limit: usize, unit: &str) -> Result<()> {
    total.set(total.get() + amount);
    if total.get() > limit {
        bail!("the scene and all that it includes pass the limit of {limit} {unit}; include less");
    }
    Ok(())
}

impl<'a> Includes<'a> {
    pub fn outermost(monitor: &'a dyn Monitor, columns: Option<&'a Columns>) -> Self {
        Self {
            monitor,
            columns,
            is_as_first_releases: false,
            folder: PathBuf::new(),
            open: Vec::new(),
            totals: Rc::default(),
        }
    }

    pub fn is_outermost(&self) -> bool {
        self.open.is_empty()
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn monitor(&self) -> &dyn Monitor {
        self.monitor
    }

    /// The state for reading the file at `path`.
    pub fn enter(&self, path: &Path) -> Result<Self> {
        // A pipe or a terminal would keep the reader waiting.
        if !self.is_outermost() && !path.is_file() {
            bail!("{} is not an ordinary file, so a scene cannot include it", path.display());
        }
        let identity = path.canonicalize().unwrap_or_else(|_| path.into());
        if self.open.contains(&identity) {
            bail!("{} includes itself; break the cycle", path.display());
        }
        self.beneath(identity, path.parent().unwrap_or(Path::new("")))
    }

    pub fn beneath(&self, identity: PathBuf, folder: &Path) -> Result<Self> {
        if self.open.len() > MAX_NESTING {
            bail!("scenes include one another past the limit of {MAX_NESTING} levels; flatten them");
        }
        let mut inner = Self { folder: folder.into(), ..self.clone() };
        inner.open.push(identity);
        Ok(inner)
    }

    pub fn count_include(&self) -> Result<()> {
        spend(&self.totals.includes, 1, MAX_INCLUDES, "includes")
    }

    pub fn count_maps(&self, scene: &Scene) -> Result<()> {
        let maps = scene.layers.iter().map(|layer| layer.system.maps().len()).sum();
        spend(&self.totals.maps, maps, MAX_FILE_MAPS, "maps")
    }

    pub fn count_bytes(&self, bytes: usize) -> Result<()> {
        if self.is_outermost() {
            return Ok(());
        }
        spend(&self.totals.bytes, bytes, MAX_FILE_BYTES, "bytes")
    }
}
