//! A training set as a program sees it: any image on demand, or all of them as files.

use std::fmt::{self, Debug};
use std::path::Path;
use std::sync::Arc;

use super::classes::{self, Class};
use super::draw::plan::{PreparedCode, SeededCode};
use super::encode::PngStyle;
use super::options::DatasetOptions;
use super::recipe::{FLIPS, Instance, Recipe};
use super::run::{DatasetRun, ImageCounts};
use super::{draw, order, record};
use crate::error::{Error, Result, bail};
use crate::files::pending::{PendingFile, create_folder};
use crate::model::{AffineSystem, Device, Scene};
use crate::monitor::Monitor;
use crate::recycler::Recycler;
use crate::render::image::Image;
use crate::render::renderer::Renderer;

/// Labelled images for training, as in FractalDB: classes of codes, variations of each, instances of
/// those, and four flips of every instance.
///
/// It holds the codes and no image. Images are numbered in the order of their sorted paths.
///
/// ```
/// use fernery::{Dataset, DatasetOptions, Device, SearchRule};
///
/// let options = DatasetOptions::default().search(SearchRule::SingularValues).instances(1).size(64, 64);
/// let set = Dataset::search(3, &options, None, &())?;
/// assert_eq!(set.len(), 3 * 25 * 4);
/// let (image, label) = set.item(207, Device::Cpu)?;
/// assert_eq!((image.width, label), (64, 2));
/// assert_eq!(set.path(207)?, "00002/00002_01_count_0_flip3.png");
/// # Ok::<(), fernery::Error>(())
/// ```
#[derive(Clone)]
pub struct Dataset {
    recipe: Arc<Recipe>,
    /// Kept between images, since fresh memory is slow to touch.
    spare_keys: Recycler<Vec<u32>>,
}

impl Dataset {
    /// A class for each CSV file in `folder`, of rows `a,b,c,d,e,f,p`, in the order of their names.
    pub fn from_folder(
        folder: impl AsRef<Path>,
        options: &DatasetOptions,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        options.drawing.check()?;
        Self::of(
            options.recipe(None, classes::read_folder(folder.as_ref(), options.columns.as_ref(), monitor)?),
        )
    }

    /// A class for each scene, named by its number. Each must be a single planar code of plain affine maps.
    pub fn from_scenes(scenes: &[Scene], options: &DatasetOptions) -> Result<Self> {
        // The names are of one length, so that they sort in order.
        let digits = scenes.len().saturating_sub(1).to_string().len().max(5);
        let class = |(index, scene): (usize, &Scene)| {
            let system = scene.layers[0].system.affine().filter(AffineSystem::is_plain);
            match system.filter(|_| scene.layers.len() == 1) {
                Some(system) => Ok(Class::new(format!("{index:0digits$}"), &system)),
                None => bail!(
                    "class {index}: {} is more than rows of a,b,c,d,e,f,p, which a class must be",
                    scene.place()
                ),
            }
        };
        Self::of(options.recipe(None, scenes.iter().enumerate().map(class).collect::<Result<_>>()?))
    }

    /// Finds `count` new classes, up to 100,000. Each depends only on the options and on its own number.
    ///
    /// `destination` is the folder that the set will be saved in, if there is one. It is tried before the
    /// search, and the classes that an earlier run left there are not searched for again.
    pub fn search(
        count: usize,
        options: &DatasetOptions,
        destination: Option<&Path>,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let search = options.class_search();
        search.check(count)?;
        options.drawing.check()?;
        let mut classes = Vec::new();
        if let Some(folder) = destination {
            create_folder(folder)?;
            PendingFile::create(folder.join("00000.csv"))?;
            classes = record::stored_search(folder, &search)?;
        }
        monitor.status("searching for codes");
        search.extend(&mut classes, count, monitor)?;
        Self::of(options.recipe(Some(search), classes))
    }

    /// The set that [`Self::to_json`] gave, or that a saved set's `dataset.json` describes.
    pub fn from_json(text: &str) -> Result<Self> {
        Self::of(record::parse(text.as_bytes(), "the data set's text")?)
    }

    /// Its codes and options, with a version. Later releases draw the same images from it.
    pub fn to_json(&self) -> String {
        record::text_of(&self.recipe)
    }

    fn of(recipe: Recipe) -> Result<Self> {
        recipe.check()?;
        Ok(Self { recipe: recipe.into(), spare_keys: Recycler::default() })
    }

    /// The number of images.
    pub fn len(&self) -> u64 {
        self.recipe.total() * FLIPS as u64
    }

    /// Whether it has no instances, and so no images.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The names of the classes. A label is a place in this list.
    pub fn classes(&self) -> Vec<&str> {
        self.recipe.classes.iter().map(|class| class.name.as_str()).collect()
    }

    /// Where image `index` lies in a saved set, or in its tar file.
    pub fn path(&self, index: u64) -> Result<String> {
        self.locate(index).map(|(instance, flip)| self.recipe.key(instance, flip) + ".png")
    }

    /// Draws image `index` on the calling thread, and gives its RGB pixels and its label.
    ///
    /// They are the pixels that `device` saves. [`Device::Auto`] is the CPU here, and [`Device::Gpu`] is refused:
    /// one small picture cannot keep a GPU busy, and a forked worker cannot use one.
    pub fn item(&self, index: u64, device: Device) -> Result<(Image<[u8; 3]>, usize)> {
        if device == Device::Gpu {
            return Err(Error::usage("single images of a data set are drawn on the CPU; use ‹device = cpu›"));
        }
        let (instance, flip) = self.locate(index)?;
        let raster = self.recipe.drawing.raster();
        let code = PreparedCode::new(self.recipe.system(instance.class, instance.variation)?);
        let seeded = SeededCode { code: code.into(), seed: self.recipe.seed(instance) };
        let hues = draw::on_host(&seeded, &raster, device, &mut self.spare_keys.take_any());
        let [width, height] = raster.size;
        Ok((Image::new(width, height, PngStyle::new(&raster, true).colors(hues, flip))?, instance.class))
    }

    fn locate(&self, index: u64) -> Result<(Instance, usize)> {
        if index >= self.len() {
            return Err(Error::usage(format!(
                "there is no image {index}; the set has {}, from 0",
                self.len()
            )));
        }
        Ok(order::image_at(&self.recipe, index))
    }
}

impl Debug for Dataset {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Dataset");
        fields.field("classes", &self.recipe.classes.len()).field("len", &self.len()).finish_non_exhaustive()
    }
}

impl Renderer<'_> {
    /// Writes every image of `set` into `folder`, with a manifest, as `fernery dataset` does.
    /// Images that an earlier run left there are kept.
    pub fn save_dataset(&self, set: &Dataset, folder: impl AsRef<Path>) -> Result<ImageCounts> {
        self.refuse(&["work", "frames", "film", "time"], "a data set")?;
        let run = DatasetRun {
            recipe: &set.recipe,
            folder: folder.as_ref(),
            devices: self.choice.clone(),
            shard: self.tiling.shard.unwrap_or((0, 1)),
            monitor: self.monitor,
        };
        run.run()
    }
}
