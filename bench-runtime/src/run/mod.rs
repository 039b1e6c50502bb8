//! Measuring: each workload on each store, into a run folder.

mod execute;
mod plan;
mod resume;

pub use execute::{Outcome, Recording, execute};
pub use plan::{Plan, check_expected_answer};
pub use resume::resume;
