//! The store through its Rust interface, in one test program.
#![allow(clippy::unwrap_used, clippy::panic, clippy::expect_used)]

mod algebra;
mod changes;
mod plans;
mod semantics;
mod support;
mod w3c;
