//! Exact terms under numbers, quads as sorted numbers, and the shape of each geometry literal.

mod dictionary;
pub mod key;
mod parse;
mod quads;
mod shapes;

pub use dictionary::{Dictionary, Id, UNBOUND};
pub use key::Keys;
pub use parse::parse;
pub use quads::{GRAPH, OBJECT, PREDICATE, Quad, QuadSet, SUBJECT};
pub use shapes::{Shapes, format_of, read_shape};
