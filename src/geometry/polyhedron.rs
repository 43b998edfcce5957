//! Convex polyhedra.

use std::collections::HashSet;

use glam::{DAffine3, DVec3};

/// A point this near a face's plane lies in it. It is a part of the polyhedron's size, as the next one is.
const ROUNDING: f64 = 1e-9;
/// With less height than this, points lie in one plane.
const FLAT: f64 = 1e-6;

#[derive(Clone, Debug)]
pub struct Polyhedron {
    pub vertices: Vec<DVec3>,
    /// Each runs counter-clockwise, as seen from outside.
    pub faces: Vec<[usize; 3]>,
}

impl Polyhedron {
    /// The convex hull of `points`, unless they lie in one plane. Those that would add less than the part `tolerance` of
    /// its length, width or height are left out. None may lie within an edge of the hull.
    pub fn around(points: &[DVec3], tolerance: f64) -> Option<Self> {
        let (frame, base) = frame_of(points)?;
        // In that frame even a needle is plump.
        let to_frame = frame.inverse();
        let points: Vec<DVec3> = points.iter().map(|&point| to_frame.transform_point3(point)).collect();
        let vertices = base.map(|point| to_frame.transform_point3(point)).to_vec();
        let mut hull = Self { vertices, faces: vec![[0, 1, 2], [0, 2, 1]] };
        while let Some((point, height)) = hull.farthest_outside(&points)
            && height > tolerance
        {
            hull.add(point);
        }
        for vertex in &mut hull.vertices {
            *vertex = frame.transform_point3(*vertex);
        }
        Some(hull)
    }

    /// Larger by this `part`, about the mean of its vertices.
    pub fn enlarged(mut self, part: f64) -> Self {
        let center = self.vertices.iter().sum::<DVec3>() / self.vertices.len() as f64;
        for vertex in &mut self.vertices {
            *vertex += (*vertex - center) * part;
        }
        self
    }

    /// The box between these two corners.
    pub fn of_box(least: DVec3, greatest: DVec3) -> Self {
        let corner =
            |bits: usize| DVec3::select([1, 2, 4].map(|bit| bits & bit != 0).into(), greatest, least);
        let sides = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
        let faces = sides.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect();
        Self { vertices: (0..8).map(corner).collect(), faces }
    }

    /// Of length 1, and outward.
    pub fn normal(&self, face: [usize; 3]) -> DVec3 {
        let [a, b, c] = face.map(|vertex| self.vertices[vertex]);
        (b - a).cross(c - a).normalize_or_zero()
    }

    /// The point that is highest above the plane of any face, and its height.
    fn farthest_outside(&self, points: &[DVec3]) -> Option<(DVec3, f64)> {
        let highest = self.faces.iter().filter_map(|&face| {
            let normal = self.normal(face);
            farthest(points, |point| (point - self.vertices[face[0]]).dot(normal))
        });
        highest.max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Replaces the faces that `point` sees by a cone from it to their rim.
    fn add(&mut self, point: DVec3) {
        let (seen, mut faces): (Vec<_>, Vec<_>) = self
            .faces
            .iter()
            .partition(|face| (point - self.vertices[face[0]]).dot(self.normal(**face)) > ROUNDING);
        let edges: Vec<[usize; 2]> =
            seen.iter().flat_map(|&[a, b, c]: &[usize; 3]| [[a, b], [b, c], [c, a]]).collect();
        let of_seen: HashSet<&[usize; 2]> = edges.iter().collect();
        for &[from, to] in &edges {
            if !of_seen.contains(&[to, from]) {
                faces.push([from, to, self.vertices.len()]);
            }
        }
        self.vertices.push(point);
        self.faces = faces;
    }
}

/// A wide triangle of `points`, and right-handed axes along it that are as long as the points reach.
fn frame_of(points: &[DVec3]) -> Option<(DAffine3, [DVec3; 3])> {
    let first = farthest(points, |point| point.distance(points[0]))?.0;
    let (second, length) = farthest(points, |point| point.distance(first))?;
    let along = (second - first).try_normalize()?;
    let (third, width) = farthest(points, |point| (point - first).cross(along).length())?;
    let up = along.cross(third - first).try_normalize()?;
    let (_, height) = farthest(points, |point| (point - first).dot(up).abs())?;
    let frame = DAffine3::from_cols(along * length, up.cross(along) * width, up * height, first);
    (width.min(height) >= FLAT * length).then_some((frame, [first, second, third]))
}

fn farthest(points: &[DVec3], distance: impl Fn(DVec3) -> f64) -> Option<(DVec3, f64)> {
    points.iter().map(|&point| (point, distance(point))).max_by(|a, b| a.1.total_cmp(&b.1))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::random::Random;

    /// It also asserts that each edge is run through once in each direction.
    fn volume(solid: &Polyhedron) -> f64 {
        let edges: HashSet<[usize; 2]> =
            solid.faces.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
        assert_eq!(edges.len(), 3 * solid.faces.len());
        assert!(edges.iter().all(|&[from, to]| edges.contains(&[to, from])));
        let corners = solid.faces.iter().map(|face| face.map(|vertex| solid.vertices[vertex]));
        corners.map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum()
    }

    #[test]
    fn hulls_are_closed_and_have_their_volumes() {
        let brick = Polyhedron::of_box(DVec3::ONE, DVec3::new(2.0, 3.0, 4.0));
        assert!((volume(&brick) - 6.0).abs() < 1e-12);
        let mut random = Random::new(1);
        let mut any_point = || DVec3::from_array([0; 3].map(|_| random.between(-1.0, 1.0)));
        for _ in 0..50 {
            // The four corners of each side lie in one plane, but for rounding.
            let shear = glam::DMat3::from_cols(any_point(), any_point(), any_point());
            let corners: Vec<DVec3> = brick.vertices.iter().map(|&corner| shear * corner).collect();
            let hull = Polyhedron::around(&corners, 1e-6).unwrap();
            assert_eq!(hull.faces.len(), 12);
            assert!((volume(&hull) - 6.0 * shear.determinant().abs()).abs() < 1e-9);
        }
        let needle = Polyhedron::of_box(DVec3::ZERO, DVec3::new(1.0, 1e-4, 1e-4));
        assert_eq!(Polyhedron::around(&needle.vertices, 1e-3).unwrap().faces.len(), 12);
        let ball: Vec<DVec3> = (0..500).map(|_| any_point().normalize()).collect();
        let part = volume(&Polyhedron::around(&ball, 1e-3).unwrap()) / (4.0 / 3.0 * PI);
        assert!((0.95..1.0).contains(&part), "{part}");
        assert!(Polyhedron::around(&brick.vertices[..4], 1e-6).is_none());
    }
}
