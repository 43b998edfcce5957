//! The iterates of planar codes as polygons and lines, and their JSON.

use glam::{DAffine2, DVec2};

use super::addresses::{Addresses, check_size};
use super::stream::{ExportStream, NUMBER_BYTES};
use crate::analysis::start_shapes::planar_start;
use crate::error::Result;
use crate::geometry::algebra::planar_singular_values;
use crate::model::IterateStart;

/// A segment goes on from the one before if the gap is less than this part of it. Tables round their numbers.
const JOINING_GAP: f64 = 1e-3;

/// A planar layer with the shape that it starts from.
pub struct PlanarLayer {
    pub addresses: Addresses,
    /// A polygon, or the two ends of a segment, or a point.
    pub start: Vec<DVec2>,
}

pub struct OutlinePiece<'a> {
    /// The one that is applied last.
    pub map: Option<usize>,
    /// Those of a polygon run counter-clockwise.
    pub vertices: &'a [DVec2],
    /// Whether it is a segment that starts where the one before ended.
    pub goes_on: bool,
}

impl PlanarLayer {
    /// Each of `layers` with its `shape`. It refuses `iterates` that could not fit, where a vertex takes `vertex_bytes`.
    pub fn all(
        layers: Vec<Addresses>,
        shape: IterateStart,
        iterates: &[u64],
        vertex_bytes: usize,
        stream: &mut ExportStream,
    ) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for addresses in layers {
            let start =
                planar_start(&addresses.system, shape).map_err(|error| error.within(&addresses.place))?;
            all.push(Self { addresses, start });
        }
        // The few bytes more are for what parts one piece from the next.
        let sizes: Vec<_> =
            all.iter().map(|layer| (&layer.addresses, layer.start.len() * vertex_bytes + 4)).collect();
        check_size(&sizes, iterates, stream)?;
        Ok(all)
    }

    /// Gives `take` each piece after so many `steps`.
    pub fn visit(&self, steps: u64, mut take: impl FnMut(OutlinePiece) -> Result<()>) -> Result<()> {
        let mut vertices = Vec::new();
        let mut last_end = DVec2::NAN;
        self.addresses.visit(steps, &mut |map, way| {
            self.place_start(way.to_glam(), &mut vertices);
            let [first, last] = [vertices[0], vertices[vertices.len() - 1]];
            let goes_on =
                vertices.len() == 2 && first.distance(last_end) <= JOINING_GAP * first.distance(last);
            last_end = last;
            take(OutlinePiece { map, vertices: &vertices, goes_on })
        })
    }

    /// Makes `vertices` those of the start's image. A polygon that `way` flattens keeps only its two ends.
    fn place_start(&self, way: DAffine2, vertices: &mut Vec<DVec2>) {
        vertices.clear();
        vertices.extend(self.start.iter().map(|&vertex| way.transform_point2(vertex)));
        if vertices.len() <= 2 {
            return;
        }
        let [longer, shorter] = planar_singular_values(way.matrix2);
        if shorter <= 1e-12 * longer {
            let first = farthest_from(vertices[0], vertices);
            *vertices = vec![first, farthest_from(first, vertices)];
        } else if way.matrix2.determinant() < 0.0 {
            vertices.reverse();
        }
    }
}

fn farthest_from(point: DVec2, others: &[DVec2]) -> DVec2 {
    others.iter().copied().max_by(|a, b| a.distance(point).total_cmp(&b.distance(point))).unwrap_or(point)
}

/// `{"shapes": [[[x, y], …], …]}`, with a line for each shape. Segments that meet are one shape.
pub fn write_json(
    layers: Vec<Addresses>,
    shape: IterateStart,
    steps: u64,
    stream: &mut ExportStream,
) -> Result<()> {
    let layers = PlanarLayer::all(layers, shape, &[steps], 2 * NUMBER_BYTES + "[,],".len(), stream)?;
    let mut opening = "{\"shapes\": [\n[";
    for layer in &layers {
        layer.visit(steps, |piece| {
            let [first, others @ ..] = piece.vertices else { return Ok(()) };
            if !piece.goes_on {
                write!(stream, "{opening}[{:?},{:?}]", first.x, first.y)?;
                opening = "],\n[";
            }
            for vertex in others {
                write!(stream, ",[{:?},{:?}]", vertex.x, vertex.y)?;
            }
            stream.advance()
        })?;
    }
    stream.write(b"]\n]}\n")
}
