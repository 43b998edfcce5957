//! The image that feedback starts from.

use std::path::Path;
use std::sync::Arc;

use glam::{DVec2, Vec3};
use image::RgbaImage;
use image::imageops::{FilterType, resize};
use strum::VariantNames;

use crate::analysis::start_shapes::planar_start;
use crate::error::{Result, bail};
use crate::files::picture;
use crate::geometry::polygon::{convex_hull, distance_to_polygon, edges, is_inside, without_slight_corners};
use crate::methods::job::Job;
use crate::model::{IterateStart, StartShape, linear_from_srgb};

/// What a figure may lack, in pixels.
const FIGURE_TOLERANCE: f64 = 0.1;
/// A pixel is lit if its centre is this near a thin figure, so that a segment has no gaps and even a point shows.
const THIN_REACH: f64 = 0.71;

/// Whether `shape` holds `point`, whose coordinates run from -1 to 1 across the window, y up.
fn holds(shape: StartShape, point: DVec2) -> bool {
    match shape {
        StartShape::Rectangle => point.abs().max_element() < 0.75,
        StartShape::Full => true,
        StartShape::Disc => point.length() < 0.75,
        StartShape::Ring => (0.55..0.75).contains(&point.length()),
        StartShape::Triangle => point.y > -0.75 && 2.0 * point.x.abs() < 0.75 - point.y,
        StartShape::Cross => point.abs().min_element() < 0.15 && point.abs().max_element() < 0.75,
        StartShape::Dot => point.length() < 0.05,
        StartShape::Hull | StartShape::Segment => unreachable!("these are figures"),
    }
}

#[derive(Clone)]
pub enum Start {
    Shape(StartShape),
    /// A convex polygon or a segment that follows from the code, in pixels. It may reach beyond the window.
    Figure {
        vertices: Vec<DVec2>,
        is_thin: bool,
    },
    /// A picture from a file, stretched over the window.
    Picture(Arc<RgbaImage>),
}

impl Start {
    /// That of each layer of `job`.
    pub fn of_layers(job: &Job) -> Result<Vec<Self>> {
        match Self::load(job.settings().start.as_deref(), job.film_view().size)? {
            Self::Shape(StartShape::Hull) => {
                job.map_layers(|index| Self::figure(job, index, IterateStart::Hull))
            }
            Self::Shape(StartShape::Segment) => {
                job.map_layers(|index| Self::figure(job, index, IterateStart::Segment))
            }
            common => Ok(vec![common; job.scene.layers.len()]),
        }
    }

    fn figure(job: &Job, index: usize, shape: IterateStart) -> Result<Self> {
        let system = job.scene.layers[index].system.affine_for("feedback")?;
        let pixel_from_state =
            job.pixel_from_world(index, &job.film_view()) * system.world_from_state().to_glam();
        let vertices =
            planar_start(&system, shape)?.into_iter().map(|vertex| pixel_from_state.transform_point2(vertex));
        let vertices = without_slight_corners(convex_hull(vertices.collect()), FIGURE_TOLERANCE);
        let area: f64 = edges(&vertices).map(|(from, to)| from.perp_dot(to) / 2.0).sum();
        let perimeter: f64 = edges(&vertices).map(|(from, to)| from.distance(to)).sum();
        Ok(Self::Figure { vertices, is_thin: area <= perimeter })
    }

    /// The shape or picture file called `name`. A picture larger than `size`, the image's size, is
    /// averaged down.
    fn load(name: Option<&str>, size: [u32; 2]) -> Result<Self> {
        let Some(name) = name else {
            return Ok(Self::Shape(StartShape::Rectangle));
        };
        if let Ok(shape) = name.parse() {
            return Ok(Self::Shape(shape));
        }
        if !Path::new(name).exists() {
            bail!(
                "‹start› {name:?} is neither a file nor a shape; the shapes are {}",
                StartShape::VARIANTS.join(", ")
            );
        }
        let (mut picture, _) = picture::read(Path::new(name))?;
        if picture.width() > size[0] || picture.height() > size[1] {
            let width = picture.width().min(size[0]);
            let height = picture.height().min(size[1]);
            picture = resize(&picture, width, height, FilterType::Triangle);
        }
        if picture.pixels().all(|pixel| pixel.0[3] == 0 || pixel.0[..3] == [0; 3]) {
            bail!(
                "{name} is all black, so there is no light to feed back; choose a start with something bright in it"
            );
        }
        Ok(Self::Picture(picture.into()))
    }

    /// The linear light in a pixel of an image of this `size`. The central pixels of a solid shape are always lit.
    pub fn light(&self, column: i32, row: i32, size: DVec2) -> Vec3 {
        let center = DVec2::new(column.into(), row.into()) + 0.5;
        let place = center / size;
        match self {
            Self::Figure { vertices, is_thin: false } => Vec3::splat(f32::from(is_inside(center, vertices))),
            Self::Figure { vertices, .. } => {
                Vec3::splat(f32::from(distance_to_polygon(center, vertices) <= THIN_REACH))
            }
            _ if place.min_element() < 0.0 || place.max_element() >= 1.0 => Vec3::ZERO,
            Self::Shape(shape) => {
                let is_central = (place - 0.5).abs().cmplt(0.75 * size.recip()).all();
                let point = if is_central { DVec2::ZERO } else { (place - 0.5) * DVec2::new(2.0, -2.0) };
                Vec3::splat(f32::from(holds(*shape, point)))
            }
            Self::Picture(picture) => {
                let x = place.x * f64::from(picture.width());
                let y = place.y * f64::from(picture.height());
                let [red, green, blue, alpha] =
                    picture.get_pixel(x as u32, y as u32).0.map(|value| f32::from(value) / 255.0);
                Vec3::new(red, green, blue).map(linear_from_srgb) * alpha
            }
        }
    }
}
