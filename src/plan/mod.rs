//! A scene and a view become pieces of work, in f64. Both devices run the same plan.

pub mod chaos;
pub mod frame;
pub mod layout;
pub mod outline;
pub mod prefix;
pub mod roots;
pub mod shot;
pub mod subject;
pub mod tally;
pub mod tiles;
pub mod walk;
