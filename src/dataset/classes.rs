//! A class is a named planar code.

use std::collections::HashSet;
use std::fs;
use std::io;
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
        let mut code = Vec::new();
        for map in system.maps() {
            let [a, b, c, d, e, f] = map.affine.coefficients();
            code.push([a, b, c, d, e, f, map.weight]);
        }
        Self { name, code }
    }

    pub fn varied(&self, variation: &Multipliers) -> Result<AffineSystem> {
        let mut maps = Vec::with_capacity(self.code.len());
        for &[coefficients @ .., weight] in &self.code {
            let varied = std::array::from_fn(|i| coefficients[i] * variation[i]);
            maps.push(Map::new(Affine::planar(varied), weight));
        }
        AffineSystem::new(Code::new(maps))
    }
}

/// FractalDB's 25 variations: each coefficient in turn times 0.2, 0.6, 1.4 and 1.8, with the
/// unchanged code in third place.
pub fn standard_variations() -> Vec<Multipliers> {
    let mut variations = Vec::new();
    for place in 0..6 {
        for factor in [0.2, 0.6, 1.4, 1.8] {
            let mut multipliers = UNCHANGED;
            multipliers[place] = factor;
            variations.push(multipliers);
        }
    }
    variations.insert(2, UNCHANGED);
    variations
}

/// A class for each CSV file in `folder`, sorted by name as ImageFolder numbers them.
pub fn read_folder(folder: &Path, columns: Option<&Columns>, monitor: &dyn Monitor) -> Result<Vec<Class>> {
    let mut paths =
        paths_in(folder).map_err(|cause| Error::file("read the folder of codes", folder, cause))?;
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
            let message =
                format!("{first}\nThis is the first of {} bad files in {}", faults.len(), folder.display());
            Err(Error::new(message).with_source(first.clone()))
        }
    }
}

fn paths_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect()
}

fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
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
