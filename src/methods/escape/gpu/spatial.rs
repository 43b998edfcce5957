//! The numbers of a [`SpatialCode`], for shaders/methods/escape/spatial.wgsl.

use glam::{DVec2, Vec4};
use wgpu::Buffer;

use super::complete::DeviceCode;
use super::planar::GpuOutline;
use crate::device::gpu::Gpu;
use crate::device::layout::{shared_struct, wgsl_array};
use crate::device::shader::{NumberSource, ShaderSource};
use crate::error::Result;
use crate::methods::escape::plan::spatial::{MOST_PLANES, SQUARED_DIAGONAL, SpatialCode, SpatialCopy, State};
use crate::model::MAX_TABLE_MAPS;

shared_struct! {
    /// A candidate, in pixels from its cell's corner. A matrix is its two columns.
    GpuSpatialCopy {
        planes: [Vec4; MOST_PLANES],
        offset_and_color: Vec4,
        innermost: u32,
        padding: [u32; 3],
    }
}

shared_struct! {
    GpuSpatialMap {
        /// For each plane of a state, the matrix that takes it into each plane of the image.
        blocks: [[Vec4; MOST_PLANES]; MOST_PLANES],
        /// For each plane, the offset and the witness.
        points: [Vec4; MOST_PLANES],
        color: [f32; 2],
        /// One bit for each plane.
        is_twin: u32,
        padding: u32,
        /// Under a table, one bit for each map that can be taken just before this one.
        earlier: [u32; MAX_TABLE_MAPS / 32],
    }
}

fn pair(first: DVec2, second: DVec2) -> Vec4 {
    (first.as_vec2(), second.as_vec2()).into()
}

fn pairs(first: &State, second: &State) -> [Vec4; MOST_PLANES] {
    std::array::from_fn(|plane| pair(first[plane], second[plane]))
}

impl SpatialCode {
    fn gpu_map(&self, index: usize) -> GpuSpatialMap {
        let map = &self.maps[index];
        let mut earlier = [0; MAX_TABLE_MAPS / 32];
        for other in 0..self.maps.len() {
            if self.has_table() && self.may_precede(index, other) {
                earlier[other / 32] |= 1 << (other % 32);
            }
        }
        GpuSpatialMap {
            blocks: std::array::from_fn(|plane| pairs(&map.columns[2 * plane], &map.columns[2 * plane + 1])),
            points: pairs(&map.offset, &map.witness),
            color: [map.color.keep as f32, map.color.add as f32],
            is_twin: (0..MOST_PLANES).filter(|&plane| map.is_twin[plane]).map(|plane| 1 << plane).sum(),
            padding: 0,
            earlier,
        }
    }

    fn gpu_outlines(&self) -> [GpuOutline; MOST_PLANES] {
        std::array::from_fn(|plane| self.outlines.get(plane).map(GpuOutline::new).unwrap_or_default())
    }
}

impl DeviceCode for SpatialCode {
    type Candidate = GpuSpatialCopy;

    fn candidate(copy: &SpatialCopy, _segment: Option<DVec2>) -> GpuSpatialCopy {
        GpuSpatialCopy {
            planes: copy.matrix.planes.map(|matrix| pair(matrix.x_axis, matrix.y_axis)),
            offset_and_color: pair(copy.offset, DVec2::new(copy.color.keep, copy.color.add)),
            innermost: copy.matrix.innermost as u32,
            padding: [0; 3],
        }
    }

    fn add_source(&self, source: ShaderSource, numbers: NumberSource) -> ShaderSource {
        source
            .constant("PLANES", self.outlines.len() as u32)
            .constant("MAPS", self.maps.len() as u32)
            .constant("HAS_TABLE", self.has_table())
            .constant("SQUARED_DIAGONAL", SQUARED_DIAGONAL as f32)
            .shared::<GpuSpatialCopy>()
            .shared::<GpuSpatialMap>()
            .shared::<GpuOutline>()
            .uniform("code", 4, wgsl_array(&self.gpu_outlines()), numbers)
            .text(include_str!("../../../../shaders/methods/escape/spatial.wgsl"))
    }

    fn tables(&self, gpu: &Gpu) -> Result<Vec<(u32, Buffer)>> {
        let maps: Vec<GpuSpatialMap> = (0..self.maps.len()).map(|index| self.gpu_map(index)).collect();
        Ok(vec![(4, gpu.uniform(&self.gpu_outlines())?), (5, gpu.upload(&maps)?)])
    }
}
