//! Programs that we start: launching, logging, watching and ending them.

mod command;
mod guard;
mod launcher;
mod log;
pub(crate) mod system;

pub use guard::keep_guard;

pub(crate) use command::{STEP_WITHIN, run_command};
pub(crate) use guard::Guard;
pub(crate) use launcher::{Launcher, Process, Usage};
pub(crate) use log::{Log, Output};
