//! What the binary files of points and of solids have in common.

use glam::DVec3;

/// The lines that begin a binary PLY file of so many `vertices`.
pub fn ply_header(vertices: u64, has_colors: bool) -> String {
    let mut header = format!("ply\nformat binary_little_endian 1.0\nelement vertex {vertices}\n");
    header += "property float x\nproperty float y\nproperty float z\n";
    if has_colors {
        header += "property uchar red\nproperty uchar green\nproperty uchar blue\n";
    }
    header
}

/// As three f32.
pub fn single_bytes(point: DVec3) -> [[u8; 4]; 3] {
    point.as_vec3().to_array().map(f32::to_le_bytes)
}
