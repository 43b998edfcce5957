//! How a program asks for a training set.

use std::path::Path;

use super::classes::{Class, standard_variations};
use super::recipe::{FLIPS, ImageRecipe, Packaging, PaintMode, Recipe};
use super::search::{ClassSearch, SearchRule};
use crate::error::Result;
use crate::files::paths::read_text;
use crate::formats::table::{self, columns::Columns};

/// How the images of a [`Dataset`](crate::Dataset) are drawn and stored. The defaults are FractalDB's.
#[derive(Clone, Debug)]
#[must_use]
pub struct DatasetOptions {
    pub(super) drawing: ImageRecipe,
    pub(super) columns: Option<Columns>,
    instances: Option<u32>,
    per_tar: u32,
    rule: SearchRule,
    fill_rate: f64,
}

impl Default for DatasetOptions {
    fn default() -> Self {
        let drawing = ImageRecipe {
            size: [362; 2],
            pad: 6,
            samples: 200_000,
            mode: PaintMode::PatchGray,
            rgb: false,
            seed: 0,
            format: Packaging::Folders,
            variations: standard_variations(),
        };
        Self {
            drawing,
            columns: None,
            instances: None,
            per_tar: 10_000,
            rule: SearchRule::FillRate,
            fill_rate: 0.2,
        }
    }
}

impl DatasetOptions {
    /// Pixels, up to 4096 a side. The default is 362.
    pub fn size(mut self, width: u32, height: u32) -> Self {
        self.drawing.size = [width, height];
        self
    }

    /// Pixels left free on each side. The default is 6.
    pub fn pad(mut self, pixels: u32) -> Self {
        self.drawing.pad = pixels;
        self
    }

    /// Points in each picture. The default is 200,000.
    pub fn samples(mut self, points: u32) -> Self {
        self.drawing.samples = points;
        self
    }

    /// Random 3x3 patches or single points, in grey or in colour.
    pub fn mode(mut self, mode: PaintMode) -> Self {
        self.drawing.mode = mode;
        self
    }

    /// With an image's name, it decides the image. It also decides what a search finds.
    pub fn seed(mut self, seed: u64) -> Self {
        self.drawing.seed = seed;
        self
    }

    /// Six multipliers, for a to f, for each variation of a class. The default is the standard 25.
    pub fn variations(mut self, multipliers: Vec<[f64; 6]>) -> Self {
        self.drawing.variations = multipliers;
        self
    }

    /// As [`Self::variations`], from a CSV file.
    pub fn variations_file(self, path: impl AsRef<Path>) -> Result<Self> {
        Ok(self.variations(table::read_multipliers(&read_text(path.as_ref())?)?))
    }

    /// What the columns of each class's file hold, in place of its header or a guess.
    pub fn columns(self, columns: Columns) -> Self {
        Self { columns: Some(columns), ..self }
    }

    /// Pictures of each variation, each of which gives four images. The default is 10, or 1 in a point mode.
    pub fn instances(self, count: u32) -> Self {
        Self { instances: Some(count), ..self }
    }

    /// Whether files have 24 bits a pixel in place of a palette. The pixels are the same.
    pub fn rgb(mut self, is_rgb: bool) -> Self {
        self.drawing.rgb = is_rgb;
        self
    }

    /// A folder for each class, or tar files for WebDataset.
    pub fn format(mut self, format: Packaging) -> Self {
        self.drawing.format = format;
        self
    }

    /// Images in each tar file, rounded up to a multiple of 4. The default is 10,000.
    pub fn per_tar(self, count: u32) -> Self {
        Self { per_tar: count, ..self }
    }

    /// How [`Dataset::search`](crate::Dataset::search) finds codes.
    pub fn search(self, rule: SearchRule) -> Self {
        Self { rule, ..self }
    }

    /// The part of the picture, up to 0.3, that a code must fill under [`SearchRule::FillRate`]. The default is 0.2.
    pub fn fill_rate(self, fill_rate: f64) -> Self {
        Self { fill_rate, ..self }
    }

    pub(super) fn class_search(&self) -> ClassSearch {
        ClassSearch { rule: self.rule, fill_rate: self.fill_rate, seed: self.drawing.seed }
    }

    pub(super) fn recipe(&self, search: Option<ClassSearch>, classes: Vec<Class>) -> Recipe {
        Recipe {
            drawing: self.drawing.clone(),
            instances: self.instances.unwrap_or(if self.drawing.mode.has_patches() { 10 } else { 1 }),
            per_tar: u64::from(self.per_tar).next_multiple_of(FLIPS as u64),
            search,
            classes,
        }
    }
}
