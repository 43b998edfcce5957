//! manifest.jsonl: a line for each image. It follows from the recipe alone, so one shard can
//! write all of it.

use std::fmt::Write;
use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use rayon::prelude::*;
use serde_json::json;

use super::classes::Class;
use super::draw::plan::diverges;
use super::recipe::{FLIPS, Packaging, Recipe};
use super::resumable::ResumableFile;
use super::whole::has_ending;
use crate::error::{Error, Result};
use crate::monitor::{Monitor, stop_if_cancelled};
use crate::warning::warning;

const NAME: &str = "manifest.jsonl";
const CODES_AT_A_TIME: u64 = 256;

pub fn remove(folder: &Path) -> Result<()> {
    match fs::remove_file(folder.join(NAME)) {
        Err(cause) if cause.kind() != ErrorKind::NotFound => {
            Err(Error::file("replace", &folder.join(NAME), cause))
        }
        _ => Ok(()),
    }
}

/// Writes the manifest, unless it is there and whole, or the set has no images.
pub fn ensure(folder: &Path, recipe: &Recipe, monitor: &dyn Monitor) -> Result<()> {
    if recipe.total() == 0 || is_whole(&folder.join(NAME), recipe)? {
        return Ok(());
    }
    let mut file = ResumableFile::create(folder.join(NAME), 0)?;
    let mut diverged = 0u64;
    let variations = recipe.drawing.variations.len() as u64;
    for first in (0..recipe.codes()).step_by(CODES_AT_A_TIME as usize) {
        let codes = (first..recipe.codes().min(first + CODES_AT_A_TIME)).into_par_iter();
        let entries = codes.map(|code| {
            VariationLines::new(recipe, (code / variations) as usize, (code % variations) as usize)
        });
        for entry in entries.collect::<Result<Vec<_>>>()? {
            if entry.diverges {
                diverged += 1;
            }
            for count in 0..recipe.instances {
                stop_if_cancelled(monitor)?;
                file.append(entry.lines(recipe, count).as_bytes())?;
            }
        }
    }
    if diverged > 0 {
        warning!(monitor, Input =>
            "{diverged} of {} variations diverge; {NAME} marks their images", recipe.codes()
        );
    }
    file.commit(&[])
}

fn is_whole(path: &Path, recipe: &Recipe) -> Result<bool> {
    let last = VariationLines::new(recipe, recipe.classes.len() - 1, recipe.drawing.variations.len() - 1)?;
    Ok(has_ending(path, last.lines(recipe, recipe.instances - 1).as_bytes()).unwrap_or(false))
}

/// What the images of one variation have in common.
struct VariationLines {
    class: usize,
    variation: usize,
    diverges: bool,
    /// The varied code's rows, as JSON text.
    code: String,
}

impl VariationLines {
    fn new(recipe: &Recipe, class: usize, variation: usize) -> Result<Self> {
        let system = recipe.system(class, variation)?;
        let code = json!(Class::new(String::new(), &system).code).to_string();
        Ok(Self { class, variation, diverges: diverges(&system), code })
    }

    fn lines(&self, recipe: &Recipe, count: u32) -> String {
        let Self { class: label, variation, diverges, code } = self;
        let instance = recipe.instance_at(self.class, self.variation, count);
        let class = json!(recipe.classes[self.class].name);
        let seed = recipe.seed(instance);
        let tar = match recipe.drawing.format {
            Packaging::Folders => String::new(),
            Packaging::Tar => format!(r#""tar":"{}","#, recipe.tar_name(instance)),
        };
        let mut lines = String::new();
        for flip in 0..FLIPS {
            let file = json!(recipe.key(instance, flip) + ".png");
            let _ = write!(
                lines,
                r#"{{"file":{file},{tar}"class":{class},"label":{label},"variation":{variation},"#
            );
            let _ = writeln!(
                lines,
                r#""instance":{count},"flip":{flip},"seed":{seed},"diverged":{diverges},"code":{code}}}"#
            );
        }
        lines
    }
}
