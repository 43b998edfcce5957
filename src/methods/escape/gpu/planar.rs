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
use crate::methods::escape::plan::copies::{CRUSHED_SIDE, PlanarCopy};
use crate::methods::escape::plan::crowded::THIN_SQUARED;
use crate::methods::escape::plan::planar::{PlanarBounds, PlanarCode};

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
        /// The witness, or for a crowded code the middle of its hull.
        middle_x: f32,
        middle_y: f32,
        /// Of a crowded code's grid of witnesses.
        side: u32,
        padding: u32,
    }
}

impl GpuPlanarCode {
    fn new<Bounds: PlanarBounds>(code: &PlanarCode<Bounds>) -> Self {
        let (middle, side) = match code.bounds.crowded() {
            Some(crowded) => (crowded.hull.middle, crowded.side as u32),
            None => (code.witness, 0),
        };
        let [middle_x, middle_y] = middle.as_vec2().into();
        let outline = GpuOutline::new(&code.outline);
        let mut numbers = Self { outline, middle_x, middle_y, side, ..Self::default() };
        for (index, map) in code.maps.iter().take(MOST_UNROLLED_MAPS).enumerate() {
            let map = PlanarCode::<Bounds>::candidate(map, None);
            numbers.matrices[index] = map.matrix.into();
            numbers.offsets_and_colors[index] = bytemuck::cast([map.offset, map.color]);
        }
        numbers
    }
}

impl<Bounds: PlanarBounds> DeviceCode for PlanarCode<Bounds> {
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
        let maps = self.maps.len();
        let visits = if maps <= MOST_UNROLLED_MAPS {
            (0..maps).map(|map| format!("    visit(child_of(node, uniform_map({map}u)));\n")).collect()
        } else {
            format!(
                "    for (var map = 0u; map < {maps}u; map++) {{ visit(child_of(node, unpacked(maps[map]))); }}\n"
            )
        };
        let source = source
            .constant("CRUSHED_SIDE", CRUSHED_SIDE as f32)
            .shared::<GpuCopy>()
            .shared::<GpuOutline>()
            .shared::<GpuPlanarCode>()
            .uniform("code", 4, [GpuPlanarCode::wgsl_type(), GpuPlanarCode::new(self).wgsl_value()], numbers)
            .text(include_str!("../../../../shaders/methods/escape/planar.wgsl"))
            .text(&format!("fn visit_children(node: AttractorCopy) {{\n{visits}}}\n"));
        if self.bounds.crowded().is_none() {
            return source.text(include_str!("../../../../shaders/methods/escape/outline.wgsl"));
        }
        source
            .constant("QUARTER", QUARTER as f32)
            .constant("THIN_SQUARED", THIN_SQUARED as f32)
            .text(include_str!("../../../../shaders/methods/escape/crowded.wgsl"))
    }

    fn tables(&self, gpu: &Gpu) -> Result<Vec<(u32, Buffer)>> {
        let mut tables = vec![(4, gpu.uniform(&[GpuPlanarCode::new(self)])?)];
        if self.maps.len() > MOST_UNROLLED_MAPS {
            let maps: Vec<GpuCopy> = self.maps.iter().map(|map| Self::candidate(map, None)).collect();
            tables.push((5, gpu.upload(&maps)?));
        }
        if let Some(crowded) = self.bounds.crowded() {
            for (binding, table) in [(6, &crowded.hull.edges), (7, &crowded.hull.extremes)] {
                let entries: Vec<Vec4> = table.iter().map(|entry| entry.as_vec3().extend(0.0)).collect();
                tables.push((binding, gpu.upload(&entries)?));
            }
            tables.push((8, gpu.upload(&crowded.witnesses)?));
        }
        Ok(tables)
    }
}
