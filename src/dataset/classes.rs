//! A class is a named planar code.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, bail};
use crate::files::paths::{extension_of, read_text};
use crate::formats::table::{self, columns::Columns};
use crate::model::{Affine, AffineSystem, Code, Map};
use crate::monitor::{Monitor, stop_if_cancelled};
use crate::warning::warning;

/// Multipliers for a to f.
pub type Multipliers = [f64; 6];

pub const UNCHANGED: Multipliers = [1.0; 6];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Class {
    pub name: String,
    /// Rows of a to f and the weight.
    pub code: Vec<[f64; 7]>,
}

impl Class {
    pub fn new(name: String, system: &AffineSystem) -> Self {
        let row = |map: &Map| {
            let [a, b, c, d, e, f] = map.affine.coefficients();
            [a, b, c, d, e, f, map.weight]
        };
        Self { name, code: system.maps().iter().map(row).collect() }
    }

    pub fn varied(&self, variation: &Multipliers) -> Result<AffineSystem> {
        let map =
            |row: &[f64; 7]| Map::new(Affine::planar(std::array::from_fn(|i| row[i] * variation[i])), row[6]);
        AffineSystem::new(Code::new(self.code.iter().map(map).collect()))
    }
}

/// FractalDB's 25 variations: each coefficient in turn times 0.2, 0.6, 1.4 and 1.8, with the
/// unchanged code in third place.
pub fn standard_variations() -> Vec<Multipliers> {
    let scaled = |place: usize| {
        [0.2, 0.6, 1.4, 1.8].map(|factor| std::array::from_fn(|i| if i == place { factor } else { 1.0 }))
    };
    let mut variations: Vec<Multipliers> = (0..6).flat_map(scaled).collect();
    variations.insert(2, UNCHANGED);
    variations
}

/// A class for each CSV file in `folder`, sorted by name as ImageFolder numbers them.
pub fn read_folder(folder: &Path, columns: Option<&Columns>, monitor: &dyn Monitor) -> Result<Vec<Class>> {
    let listing = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> =
        listing.map_err(|cause| Error::file("read the folder of codes", folder, cause))?;
    let is_hidden =
        |path: &Path| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    paths.retain(|path| extension_of(path) == "csv" && !is_hidden(path));
    paths.sort_by(|a, b| a.file_stem().cmp(&b.file_stem()));
    if paths.is_empty() {
        bail!(
            "{} holds no .csv file; give a folder with one for each class, or use ‹classes = N›",
            folder.display()
        );
    }
    let mut classes = Vec::new();
    let mut faults = Vec::new();
    let mut names = HashSet::new();
    for path in &paths {
        stop_if_cancelled(monitor)?;
        match read_class(path, columns, monitor) {
            // Some file systems would give both the same folder.
            Ok(class) if !names.insert(class.name.to_lowercase()) => {
                bail!("{} has the same name as another class, apart from case; rename one", path.display())
            }
            Ok(class) => classes.push(class),
            Err(fault) => faults.push(fault),
        }
    }
    match &faults[..] {
        [] => Ok(classes),
        [only] => Err(only.clone()),
        [first, ..] => {
            bail!("{first}\nThis is the first of {} bad files in {}", faults.len(), folder.display())
        }
    }
}

fn read_class(path: &Path, columns: Option<&Columns>, monitor: &dyn Monitor) -> Result<Class> {
    let Some(name) = path.file_stem().and_then(|stem| stem.to_str()) else {
        bail!("the name of {} is not UTF-8, so the manifest cannot hold it; rename the file", path.display());
    };
    let mut warnings = Vec::new();
    let scene = table::read_one(&read_text(path)?, columns, &mut warnings)?;
    for doubt in warnings {
        warning!(monitor, Input => "{}: {doubt}", path.display());
    }
    let Some(system) = scene.layers[0].system.affine().filter(AffineSystem::is_plain) else {
        bail!("{} is a 3-D code; a class needs rows of a,b,c,d,e,f,p", path.display());
    };
    Ok(Class::new(name.into(), &system))
}
