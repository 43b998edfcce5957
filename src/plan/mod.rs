//! A scene and a view become pieces of work, in f64. Both devices run the same plan.

pub mod cells;
pub mod chaos;
pub mod frame;
pub mod greedy;
pub mod layout;
pub mod outline;
pub mod pass;
pub mod prefix;
pub mod pyramid;
pub mod roots;
pub mod search;
pub mod shot;
pub mod subject;
pub mod sweep;
pub mod tally;
pub mod texel;
pub mod tiles;
pub mod walk;
