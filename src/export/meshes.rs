//! The iterates of 3-D codes as triangles. Each piece is closed, has its own vertices, and faces outward.

use glam::{DMat3, DVec3};

use super::addresses::{Addresses, check_size};
use super::binary::{ply_header, single_bytes};
use super::options::ExportOptions;
use super::stream::{ExportStream, NUMBER_BYTES};
use crate::analysis::start_shapes::solid_start;
use crate::error::{Result, bail};
use crate::geometry::algebra::is_singular;
use crate::geometry::polyhedron::Polyhedron;
use crate::info::svg::color_of_map;
use crate::model::{Affine, Color};
use crate::monitor::Monitor;
use crate::warning::warning;

/// In a larger file, the triangles or the vertices could be too many to count in 31 bits.
const LARGEST_MESH: u64 = 16 << 30;
/// That of the start itself, which no map has been applied to.
const GRAY: Color = Color([0xaa; 3]);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MeshFormat {
    /// Binary.
    Stl,
    Obj,
    /// Binary.
    Ply {
        has_colors: bool,
    },
}

struct SolidLayer {
    addresses: Addresses,
    start: Polyhedron,
}

/// The pieces of all layers after some steps.
struct Mesh {
    layers: Vec<SolidLayer>,
    steps: u64,
}

pub fn write_mesh(
    layers: Vec<Addresses>,
    steps: u64,
    format: MeshFormat,
    options: &ExportOptions,
    stream: &mut ExportStream,
) -> Result<()> {
    if options.max_size > LARGEST_MESH {
        bail!(Usage => "the file of a solid may have {} GiB at most; lower ‹max_size›", LARGEST_MESH >> 30);
    }
    let mut mesh = Mesh { layers: Vec::new(), steps };
    for addresses in layers {
        let place = addresses.place.clone();
        let layer =
            SolidLayer::new(addresses, options, stream.monitor).map_err(|error| error.within(&place))?;
        if format != MeshFormat::Obj && !layer.suits_f32() {
            bail!(
                "{place} is too large, too small or too far from the origin for float32; write .obj, or move it with `fernery transform`"
            );
        }
        mesh.layers.push(layer);
    }
    let sizes: Vec<_> =
        mesh.layers.iter().map(|layer| (&layer.addresses, format.most_bytes(&layer.start))).collect();
    check_size(&sizes, &[steps], stream)?;
    if stream.items == 0.0 {
        bail!("a map flattens every piece of this iterate, so none has a volume; use ‹points›");
    }
    match format {
        MeshFormat::Stl => mesh.write_stl(stream),
        MeshFormat::Obj => mesh.write_obj(stream),
        MeshFormat::Ply { has_colors } => mesh.write_ply(has_colors, stream),
    }
}

impl SolidLayer {
    fn new(mut addresses: Addresses, options: &ExportOptions, monitor: &dyn Monitor) -> Result<Self> {
        if is_singular(&addresses.placing) {
            bail!("its projection flattens it, so no piece has a volume; remove that, or use ‹points›");
        }
        let start =
            solid_start(&addresses.system, options.start.unwrap_or_default())?.enlarged(options.overlap);
        let maps = addresses.system.maps();
        let flat: Vec<String> = addresses
            .maps
            .extract_if(.., |map| is_singular(&maps[*map].affine))
            .map(|map| (map + 1).to_string())
            .collect();
        if !flat.is_empty() {
            warning!(monitor, Output =>
                "{}: the pieces that map {} flattens have no volume, and are left out", addresses.place, flat.join(" or ")
            );
        }
        Ok(Self { addresses, start })
    }

    /// Whether f32 can tell apart a thousand places across it.
    fn suits_f32(&self) -> bool {
        let vertices = image_of(&self.start, &self.addresses.placing).vertices;
        let size = vertices.iter().map(|vertex| vertex.distance(vertices[0])).fold(0.0, f64::max);
        (1e-30..1e30).contains(&size) && vertices[0].length() < 1e4 * size
    }
}

impl MeshFormat {
    /// For one copy of `solid`.
    fn most_bytes(self, solid: &Polyhedron) -> usize {
        let [vertex, face] = match self {
            Self::Stl => [0, 50],
            Self::Obj => [2 + 3 * (NUMBER_BYTES + 1), "f 4294967295 4294967295 4294967295\n".len()],
            Self::Ply { .. } => [15, 13],
        };
        vertex * solid.vertices.len() + face * solid.faces.len()
    }
}

impl Mesh {
    /// The sum of `count` over all the pieces.
    fn total(&self, count: fn(&Polyhedron) -> usize) -> u64 {
        self.layers
            .iter()
            .map(|layer| layer.addresses.count(self.steps) as u64 * count(&layer.start) as u64)
            .sum()
    }

    /// Gives `write` each piece, with the map that is applied last and the number of vertices before it.
    fn write_pieces(
        &self,
        stream: &mut ExportStream,
        mut write: impl FnMut(&Polyhedron, Option<usize>, usize, &mut ExportStream) -> Result<()>,
    ) -> Result<()> {
        let mut earlier = 0;
        for layer in &self.layers {
            layer.addresses.visit(self.steps, &mut |map, way| {
                write(&image_of(&layer.start, way), map, earlier, stream)?;
                earlier += layer.start.vertices.len();
                stream.advance()
            })?;
        }
        Ok(())
    }

    fn write_stl(&self, stream: &mut ExportStream) -> Result<()> {
        // A header that began with "solid" would be taken for the text form.
        write!(stream, "{:80}", "Fernery")?;
        stream.write(&(self.total(|solid| solid.faces.len()) as u32).to_le_bytes())?;
        self.write_pieces(stream, |piece, _, _, stream| {
            for &face in &piece.faces {
                stream.write(single_bytes(piece.normal(face)).as_flattened())?;
                for vertex in face {
                    stream.write(single_bytes(piece.vertices[vertex]).as_flattened())?;
                }
                stream.write(&[0; 2])?;
            }
            Ok(())
        })
    }

    fn write_obj(&self, stream: &mut ExportStream) -> Result<()> {
        self.write_pieces(stream, |piece, _, earlier, stream| {
            for DVec3 { x, y, z } in &piece.vertices {
                writeln!(stream, "v {x:?} {y:?} {z:?}")?;
            }
            for face in &piece.faces {
                let [a, b, c] = face.map(|vertex| earlier + vertex + 1);
                writeln!(stream, "f {a} {b} {c}")?;
            }
            Ok(())
        })
    }

    /// All the vertices come before any face, so the pieces are made twice.
    fn write_ply(&self, has_colors: bool, stream: &mut ExportStream) -> Result<()> {
        stream.items *= 2.0;
        stream.write(ply_header(self.total(|solid| solid.vertices.len()), has_colors).as_bytes())?;
        let faces = self.total(|solid| solid.faces.len());
        writeln!(stream, "element face {faces}\nproperty list uchar int vertex_indices\nend_header")?;
        self.write_pieces(stream, |piece, map, _, stream| {
            let color = map.map_or(GRAY, color_of_map);
            for &vertex in &piece.vertices {
                stream.write(single_bytes(vertex).as_flattened())?;
                if has_colors {
                    stream.write(&color.0)?;
                }
            }
            Ok(())
        })?;
        self.write_pieces(stream, |piece, _, earlier, stream| {
            for face in &piece.faces {
                stream.write(&[3])?;
                stream.write(face.map(|vertex| ((earlier + vertex) as i32).to_le_bytes()).as_flattened())?;
            }
            Ok(())
        })
    }
}

/// A mirror image has its faces turned over, so that they still face outward.
fn image_of(solid: &Polyhedron, way: &Affine) -> Polyhedron {
    let matrix =
        DMat3::from_cols_array_2d(&[0, 1, 2].map(|column| [0, 1, 2].map(|row| way.matrix[row][column])));
    let offset = DVec3::from_slice(&way.offset);
    let mirrors = matrix.determinant() < 0.0;
    Polyhedron {
        vertices: solid.vertices.iter().map(|&vertex| matrix * vertex + offset).collect(),
        faces: solid.faces.iter().map(|&[a, b, c]| if mirrors { [a, c, b] } else { [a, b, c] }).collect(),
    }
}
