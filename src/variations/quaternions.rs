//! Functions of the quaternion x + yi + zj.
//!
//! Each is a function of the complex number x + i√(y² + z²), turned back about the x axis. Their authors divide by
//! the point's squared size, where the mathematics would have the denominator's.

use super::definition::{Definition, Input, MapPoint, spatial};
use crate::formula::expr::Expr;
use crate::formula::xy::{Xy, cis, xy};

pub const ALL: &[Definition] = &[
    spatial("estiq", &[], |v| revolved(v, cis(off_axis(v)) * v.x.exp())),
    spatial("cotq", &[], |v| over_size(v, xy((v.x * 2.0).sin(), -(off_axis(v) * 2.0).sinh()) / 2.0)),
    spatial("tanhq", &[], |v| over_size(v, xy((v.x * 2.0).sinh(), (off_axis(v) * 2.0).sin()) / 2.0)),
    spatial("secq", &[], |v| over_size(v, cis(v.x).scaled(xy(off_axis(v).cosh(), off_axis(v).sinh())))),
    spatial("cschq", &[], |v| over_size(v, cis(off_axis(v)).scaled(xy(v.x.sinh(), -v.x.cosh())))),
];

fn off_axis(v: &Input) -> Expr {
    xy(v.y, v.z).length() + 1e-15
}

fn revolved(v: &Input, value: Xy) -> MapPoint {
    let factor = value.y / off_axis(v);
    v.weighted(xy(value.x, v.y * factor), v.z * factor)
}

fn over_size(v: &Input, value: Xy) -> MapPoint {
    revolved(v, value / v.r2_in_space())
}
