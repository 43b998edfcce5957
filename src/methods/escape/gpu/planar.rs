//! The numbers of a planar code, for shaders/methods/escape/planar.wgsl and the bounds that go with it.

use glam::{DMat2, DVec2, Vec4};
use wgpu::Buffer;

use super::complete::DeviceCode;
use crate::device::gpu::Gpu;
use crate::device::layout::{SharedField, shared_struct};
use crate::device::shader::{NumberSource, ShaderSource};
use crate::error::Result;
use crate::geometry::hull_table::QUARTER;
use crate::geometry::outline::SIDES;
use crate::methods::escape::plan::crowded::{CrowdedCode, THIN_SQUARED};
use crate::methods::escape::plan::planar::{CRUSHED_SIDE, PlanarCode, PlanarCopy};

const MOST_UNROLLED_MAPS: usize = 8;

shared_struct! {
    /// A candidate, in pixels from its cell's corner, or a map. A segment is its matrix's first column.
    GpuCopy {
        matrix: [f32; 4],
        offset: [f32; 2],
        color: [f32; 2],
        is_segment: u32,
    }
}

shared_struct! {
    /// Each value of the eight sides is packed into two vectors of four.
    GpuOutline {
        corner_x: [Vec4; 2],
        corner_y: [Vec4; 2],
        normal_x: [Vec4; 2],
        normal_y: [Vec4; 2],
        reach: [Vec4; 2],
    }
}

impl GpuOutline {
    pub fn new(columns: &[[f64; SIDES]; 5]) -> Self {
        bytemuck::cast(columns.map(|values| values.map(|value| value as f32)))
    }
}

shared_struct! {
    /// The numbers of a [`PlanarCode`].
    GpuPlanarCode {
        outline: GpuOutline,
        /// The maps of a small code. A larger one's are read from a buffer.
        matrices: [Vec4; MOST_UNROLLED_MAPS],
        offsets_and_colors: [Vec4; MOST_UNROLLED_MAPS],
        /// The witness, or for a [`CrowdedCode`] the middle of its hull.
        middle_x: f32,
        middle_y: f32,
        /// Of a [`CrowdedCode`]'s grid of witnesses.
        side: u32,
        padding: u32,
    }
}

impl GpuPlanarCode {
    fn new(code: &PlanarCode, middle: DVec2, side: usize) -> Self {
        let maps: [GpuCopy; MOST_UNROLLED_MAPS] = std::array::from_fn(|index| {
            code.maps.get(index).map(|map| PlanarCode::candidate(map, None)).unwrap_or_default()
        });
        Self {
            outline: GpuOutline::new(&code.outline),
            matrices: maps.map(|map| map.matrix.into()),
            offsets_and_colors: maps.map(|map| bytemuck::cast([map.offset, map.color])),
            middle_x: middle.x as f32,
            middle_y: middle.y as f32,
            side: side as u32,
            padding: 0,
        }
    }

    /// The source that both kinds of planar code need, for one of this many `maps`.
    fn add_source(&self, maps: usize, source: ShaderSource, numbers: NumberSource) -> ShaderSource {
        let visits = match maps {
            ..=MOST_UNROLLED_MAPS => {
                (0..maps).map(|map| format!("    visit(child_of(node, uniform_map({map}u)));\n")).collect()
            }
            _ => format!(
                "    for (var map = 0u; map < {maps}u; map++) {{ visit(child_of(node, unpacked(maps[map]))); }}\n"
            ),
        };
        source
            .constant("CRUSHED_SIDE", CRUSHED_SIDE as f32)
            .shared::<GpuCopy>()
            .shared::<GpuOutline>()
            .shared::<Self>()
            .uniform("code", 4, [Self::wgsl_type(), self.wgsl_value()], numbers)
            .text(include_str!("../../../../shaders/methods/escape/planar.wgsl"))
            .text(&format!("fn visit_children(node: AttractorCopy) {{\n{visits}}}\n"))
    }

    fn tables(&self, maps: &[PlanarCopy], gpu: &Gpu) -> Result<Vec<(u32, Buffer)>> {
        let mut tables = vec![(4, gpu.uniform(&[*self])?)];
        if maps.len() > MOST_UNROLLED_MAPS {
            let maps: Vec<GpuCopy> = maps.iter().map(|map| PlanarCode::candidate(map, None)).collect();
            tables.push((5, gpu.upload(&maps)?));
        }
        Ok(tables)
    }
}

impl DeviceCode for PlanarCode {
    type Candidate = GpuCopy;

    fn candidate(copy: &PlanarCopy, segment: Option<DVec2>) -> GpuCopy {
        let matrix = segment.map_or(copy.matrix, |along| DMat2::from_cols(along, DVec2::ZERO));
        GpuCopy {
            matrix: matrix.as_mat2().to_cols_array(),
            offset: copy.offset.as_vec2().into(),
            color: [copy.color.keep as f32, copy.color.add as f32],
            is_segment: segment.is_some().into(),
        }
    }

    fn add_source(&self, source: ShaderSource, numbers: NumberSource) -> ShaderSource {
        GpuPlanarCode::new(self, self.witness, 0)
            .add_source(self.maps.len(), source, numbers)
            .text(include_str!("../../../../shaders/methods/escape/outline.wgsl"))
    }

    fn tables(&self, gpu: &Gpu) -> Result<Vec<(u32, Buffer)>> {
        GpuPlanarCode::new(self, self.witness, 0).tables(&self.maps, gpu)
    }
}

impl DeviceCode for CrowdedCode {
    type Candidate = GpuCopy;

    fn candidate(copy: &PlanarCopy, segment: Option<DVec2>) -> GpuCopy {
        PlanarCode::candidate(copy, segment)
    }

    fn add_source(&self, source: ShaderSource, numbers: NumberSource) -> ShaderSource {
        GpuPlanarCode::new(&self.planar, self.hull.middle, self.side)
            .add_source(self.planar.maps.len(), source, numbers)
            .constant("QUARTER", QUARTER as f32)
            .constant("THIN_SQUARED", THIN_SQUARED as f32)
            .text(include_str!("../../../../shaders/methods/escape/crowded.wgsl"))
    }

    fn tables(&self, gpu: &Gpu) -> Result<Vec<(u32, Buffer)>> {
        let Self { planar, hull, witnesses, side } = self;
        let mut tables = GpuPlanarCode::new(planar, hull.middle, *side).tables(&planar.maps, gpu)?;
        let [edges, extremes] = [&hull.edges, &hull.extremes]
            .map(|table| table.iter().map(|entry| entry.as_vec3().extend(0.0)).collect::<Vec<Vec4>>());
        tables.extend([(6, gpu.upload(&edges)?), (7, gpu.upload(&extremes)?), (8, gpu.upload(witnesses)?)]);
        Ok(tables)
    }
}
