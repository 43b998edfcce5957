//! Writes a scene's points: x, y, z if any layer is 3-D, and then red, green and blue from 0 to 255.

use glam::DVec3;

use super::binary::{ply_header, single_bytes};
use super::placing::export_from_state;
use super::points::walk_layer;
use super::stream::{ExportStream, NUMBER_BYTES};
use crate::error::{Result, bail};
use crate::model::Scene;
use crate::output::npy::write_header;

/// More than any header takes.
const HEADER_BYTES: u64 = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CloudFormat {
    Csv,
    /// A row of f64 for each point.
    Npy,
    /// Binary. Its points always have three coordinates, in f32.
    Ply,
}

pub fn write_cloud(
    scene: &Scene,
    count: u64,
    seed: u64,
    format: CloudFormat,
    stream: &mut ExportStream,
) -> Result<()> {
    if count == 0 {
        bail!(Usage => "‹points› must be at least 1");
    }
    let axes = if scene.layers.iter().any(|layer| layer.system.dim() == 3) { 3 } else { 2 };
    let fits = stream.max_size.saturating_sub(HEADER_BYTES) / format.most_bytes(axes) as u64;
    if count > fits {
        return stream.refuse("points", Some(fits).filter(|&fits| fits > 0));
    }
    stream.items = count as f64;
    format.write_header(count, axes, stream)?;
    for (index, count) in counts_of_layers(scene, count).into_iter().enumerate() {
        let palette = scene.layers[index].palette_or_default();
        walk_layer(scene, index, &export_from_state(scene, index), count, seed, &mut |place, color| {
            let levels = palette.sample(color).map(|level| (level * 255.0).round() as u8);
            format.write_point(place, axes, levels, stream)?;
            stream.advance()
        })?;
    }
    Ok(())
}

/// They add up to `total`. A layer with no `share` has one of 1.
fn counts_of_layers(scene: &Scene, total: u64) -> Vec<u64> {
    let shares: Vec<f64> = scene.layers.iter().map(|layer| layer.share.unwrap_or(1.0)).collect();
    let mut left = total;
    let mut counts = Vec::new();
    for (index, share) in shares.iter().enumerate() {
        let part = share / shares[index..].iter().sum::<f64>();
        counts.push(((left as f64 * part).round() as u64).min(left));
        left -= counts[index];
    }
    counts
}

impl CloudFormat {
    /// For one point.
    fn most_bytes(self, axes: usize) -> usize {
        match self {
            Self::Csv => axes * (NUMBER_BYTES + 1) + "255,255,255\n".len(),
            Self::Npy => (axes + 3) * size_of::<f64>(),
            Self::Ply => 3 * size_of::<f32>() + 3,
        }
    }

    fn write_header(self, count: u64, axes: usize, stream: &mut ExportStream) -> Result<()> {
        match self {
            Self::Csv => writeln!(stream, "{},red,green,blue", ["x", "y", "z"][..axes].join(",")),
            Self::Npy => {
                let header = write_header(Vec::new(), "<f8", [count, axes as u64 + 3]);
                stream.write(&header.map_err(|cause| stream.failure(cause))?)
            }
            Self::Ply => writeln!(stream, "{}end_header", ply_header(count, true)),
        }
    }

    fn write_point(self, place: DVec3, axes: usize, color: [u8; 3], stream: &mut ExportStream) -> Result<()> {
        let coordinates = &place.to_array()[..axes];
        match self {
            Self::Csv => {
                for coordinate in coordinates {
                    write!(stream, "{coordinate:?},")?;
                }
                writeln!(stream, "{},{},{}", color[0], color[1], color[2])
            }
            Self::Npy => {
                for number in coordinates.iter().chain(&color.map(f64::from)) {
                    stream.write(&number.to_le_bytes())?;
                }
                Ok(())
            }
            Self::Ply => {
                stream.write(single_bytes(place).as_flattened())?;
                stream.write(&color)
            }
        }
    }
}
