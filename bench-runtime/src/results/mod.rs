//! A run folder. Measuring writes it and analysing reads it, and they meet nowhere else.

mod answers;
pub(crate) mod folder;
mod invocation;
pub(crate) mod manifest;
pub(crate) mod reader;
mod sample;
mod saved;
mod window;

pub(crate) use answers::{read_answer, save_answer};
pub use invocation::{Invocation, Shard, Turns};
pub use sample::{Phase, Sample, Stage, Status};
pub(crate) use sample::{describe_size, nanos};
pub use saved::{SavedRun, SavedRuns};
pub(crate) use window::Window;
