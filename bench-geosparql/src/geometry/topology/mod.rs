//! How two shapes lie to each other, computed without rounding.
//!
//! Every point, edge and face that two shapes cut out of the plane touches a node: a place where
//! their outlines meet, or a landmark of one of them. So a look around each node gives the whole matrix.

mod matrix;
mod nearby;
mod node;
mod outline;
mod star;
mod survey;

pub use matrix::{Place, intersects, matches_any};
pub use outline::{Outline, Role, Segment, touch};
pub use star::locate;
pub use survey::Survey;
