//! Measures a family of Koch curves, and prints each one's dimension beside the value from theory.
//!
//!     cargo run --release --example dimensions

use fernery::{Info, Scene};

/// Four segments from (0, 0) to (1, 0), of which the middle two rise and fall at this angle.
fn koch(degrees: f64) -> fernery::Result<Scene> {
    let (sin, cos) = degrees.to_radians().sin_cos();
    let length = 1.0 / (2.0 + 2.0 * cos);
    let run = length * cos;
    let rise = length * sin;
    Scene::from_maps(&[
        [length, 0.0, 0.0, length, 0.0, 0.0],
        [run, -rise, rise, run, length, 0.0],
        [run, rise, -rise, run, 0.5, rise],
        [length, 0.0, 0.0, length, 1.0 - length, 0.0],
    ])
}

fn main() -> fernery::Result<()> {
    println!("angle  theory  similarity  box count  height");
    for degrees in [15.0_f64, 30.0, 45.0, 60.0, 75.0] {
        let theory = 4f64.ln() / (2.0 + 2.0 * degrees.to_radians().cos()).ln();
        let info = Info::of(&koch(degrees)?, &())?;
        let similarity = info.similarity_dimension().unwrap_or(f64::NAN);
        let counted = info.box_dimension().unwrap_or(f64::NAN);
        let [.., height] = info.bounds();
        println!("{degrees:5}  {theory:6.4}  {similarity:10.4}  {counted:9.2}  {height:6.4}");
    }
    Ok(())
}
