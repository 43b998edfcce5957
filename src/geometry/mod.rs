//! Plane and space: the algebra of one map, polygons and convex hulls.

pub mod algebra;
pub mod forms;
pub mod hilbert;
pub mod hull;
pub mod hull_table;
pub mod outline;
pub mod polygon;
pub mod polyhedron;
