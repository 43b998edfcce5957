//! Everything that decides a set's files, and how they are numbered, named and seeded.

use std::path::Path;

use serde::{Deserialize, Serialize};
use strum::{Display, EnumString, VariantNames};

use super::classes::{Class, Multipliers};
use super::draw::plan::{MAX_POINTS, Raster};
use super::search::ClassSearch;
use crate::error::{Error, Result, bail};
use crate::model::{AffineSystem, unknown_name};
use crate::random::derive_seed;

/// Each instance is saved as it is, flipped top to bottom, left to right, and both.
pub const FLIPS: usize = 4;
/// A picture's keys must fit one GPU binding.
const MAX_SIDE: u32 = 4096;
const MAX_INSTANCES: u64 = 1 << 40;

/// How a training image shows its points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Display, EnumString, VariantNames)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case", parse_err_ty = Error, parse_err_fn = unknown_name::<PaintMode>)]
#[non_exhaustive]
pub enum PaintMode {
    /// Each point pastes a random 3x3 patch, in grey.
    PatchGray,
    /// The same, and successive points run through the hues.
    PatchColor,
    /// Each point is one grey pixel.
    PointGray,
    /// Each point is one pixel, and successive points run through the hues.
    PointColor,
}

impl PaintMode {
    pub(super) fn has_patches(self) -> bool {
        matches!(self, Self::PatchGray | Self::PatchColor)
    }
}

/// How a training set is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Display, EnumString, VariantNames)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case", parse_err_ty = Error, parse_err_fn = unknown_name::<Packaging>)]
#[non_exhaustive]
pub enum Packaging {
    /// A folder for each class, as ImageFolder reads it.
    Folders,
    /// Tar files, as WebDataset reads them.
    Tar,
}

/// What decides the bytes of an image with a given name and code. Each field has the name of
/// the setting that users know.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ImageRecipe {
    pub size: [u32; 2],
    pub pad: u32,
    pub samples: u32,
    pub mode: PaintMode,
    pub rgb: bool,
    pub seed: u64,
    pub format: Packaging,
    pub variations: Vec<Multipliers>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Recipe {
    pub drawing: ImageRecipe,
    /// The number of pictures drawn of each variation.
    pub instances: u32,
    /// Images in each tar file, a multiple of [`FLIPS`].
    pub per_tar: u64,
    /// How the classes were found; `None` if they were read from files.
    pub search: Option<ClassSearch>,
    pub classes: Vec<Class>,
}

/// One drawn picture, which gives [`FLIPS`] images.
#[derive(Clone, Copy, Debug)]
pub struct Instance {
    pub class: usize,
    pub variation: usize,
    pub count: u32,
    /// Its place in the order of work.
    pub number: u64,
}

impl ImageRecipe {
    pub fn check(&self) -> Result<()> {
        let [width, height] = self.size;
        let pad = self.pad;
        let fault = if width.max(height) > MAX_SIDE {
            format!(
                "a training image has at most {MAX_SIDE} pixels a side; use `fernery render` for larger ones"
            )
        } else if u64::from(width.min(height)) <= 2 * u64::from(pad) {
            format!("a padding of {pad} leaves nothing of {width}x{height}; raise ‹size› or lower ‹pad›")
        } else if self.samples > MAX_POINTS {
            format!("‹samples› is at most {MAX_POINTS} for a training image")
        } else if self.samples == 0 || self.variations.is_empty() {
            "a training image needs at least 1 of ‹samples›, and at least 1 of ‹variations›".into()
        } else {
            return Ok(());
        };
        Err(Error::usage(fault))
    }

    pub fn raster(&self) -> Raster {
        let has_patches = self.mode.has_patches();
        let has_color = matches!(self.mode, PaintMode::PatchColor | PaintMode::PointColor);
        Raster { size: self.size, pad: self.pad, points: self.samples, has_patches, has_color }
    }
}

impl Recipe {
    /// Refuses now what would fail in the middle of the work.
    pub fn check(&self) -> Result<()> {
        self.drawing.check()?;
        if self.classes.is_empty() {
            return Err(Error::usage("a data set needs at least one class"));
        }
        if self.per_tar == 0 || !self.per_tar.is_multiple_of(FLIPS as u64) {
            return Err(Error::usage(format!("‹per_tar› must be a multiple of {FLIPS}, and more than 0")));
        }
        if let Some(Class { name, .. }) = self.classes.iter().find(|class| !is_plain_name(&class.name)) {
            bail!("a class cannot be called {name:?}; give it a folder's name");
        }
        if self.codes().saturating_mul(self.instances.into()) > MAX_INSTANCES {
            return Err(Error::usage("that is over four trillion images; lower ‹instances›"));
        }
        for variation in 0..self.drawing.variations.len() {
            for class in 0..self.classes.len() {
                self.system(class, variation)?;
            }
        }
        Ok(())
    }

    pub fn system(&self, class: usize, variation: usize) -> Result<AffineSystem> {
        let class = &self.classes[class];
        let system = class.varied(&self.drawing.variations[variation]);
        system.map_err(|fault| fault.within(format!("class {}, variation {variation:02}", class.name)))
    }

    /// The number of codes in the set: one for each variation of each class.
    pub fn codes(&self) -> u64 {
        self.classes.len() as u64 * self.drawing.variations.len() as u64
    }

    pub fn total(&self) -> u64 {
        self.codes() * u64::from(self.instances)
    }

    /// Shards share the instances out in parcels of this many. A parcel is one variation, or one tar file.
    pub fn parcel(&self) -> u64 {
        match self.drawing.format {
            Packaging::Folders => u64::from(self.instances).max(1),
            Packaging::Tar => self.per_tar / FLIPS as u64,
        }
    }

    /// The instance at place `number` in the order of work. Folders are filled one after another. A tar file
    /// takes from each class in turn, since its readers shuffle only a small buffer at a time.
    pub fn instance(&self, number: u64) -> Instance {
        let classes = self.classes.len() as u64;
        let variations = self.drawing.variations.len() as u64;
        let code = number / u64::from(self.instances);
        let (class, variation, count) = match self.drawing.format {
            Packaging::Folders => (code / variations, code % variations, number % u64::from(self.instances)),
            Packaging::Tar => (number % classes, number / classes % variations, number / self.codes()),
        };
        Instance { class: class as usize, variation: variation as usize, count: count as u32, number }
    }

    /// The inverse of [`Self::instance`].
    pub fn instance_at(&self, class: usize, variation: usize, count: u32) -> Instance {
        let classes = self.classes.len() as u64;
        let variations = self.drawing.variations.len() as u64;
        let number = match self.drawing.format {
            Packaging::Folders => {
                (class as u64 * variations + variation as u64) * u64::from(self.instances) + u64::from(count)
            }
            Packaging::Tar => u64::from(count) * self.codes() + variation as u64 * classes + class as u64,
        };
        Instance { class, variation, count, number }
    }

    fn stem(&self, instance: Instance) -> String {
        format!("{}_{:02}_count_{}", self.classes[instance.class].name, instance.variation, instance.count)
    }

    /// The image's path without `.png`, in the folder or in its tar file.
    pub fn key(&self, instance: Instance, flip: usize) -> String {
        let key = format!("{}/{}_flip{flip}", self.classes[instance.class].name, self.stem(instance));
        match self.drawing.format {
            Packaging::Folders => key,
            // WebDataset ends a key at its first dot.
            Packaging::Tar => key.replace('%', "%25").replace('.', "%2E"),
        }
    }

    /// An instance's seed, which depends only on the set's seed and the instance's name. It has 53
    /// bits, so that any JSON reader keeps it exactly.
    pub fn seed(&self, instance: Instance) -> u64 {
        let mut seed = self.drawing.seed;
        for byte in self.stem(instance).bytes() {
            seed = derive_seed(seed, byte.into());
        }
        seed >> 11
    }

    pub fn tar_name(&self, instance: Instance) -> String {
        format!("shard-{:06}.tar", instance.number / self.parcel())
    }
}

/// A class's name becomes a folder's, so it must not lead anywhere else.
fn is_plain_name(name: &str) -> bool {
    Path::new(name).file_name().is_some_and(|last_part| last_part == name)
}
