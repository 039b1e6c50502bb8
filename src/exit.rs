//! The exit codes, and the message that goes with an early end.

use crate::output;
use bench_runtime::internal::{Error, Report};
use std::process::ExitCode;

pub type Result<T = Exit> = std::result::Result<T, Error>;

/// From the best to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    AllWell = 0,
    SomethingFailed = 1,
    BadInput = 2,
    SetupFailed = 3,
    Interrupted = 130,
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}

impl From<&Report> for Exit {
    fn from(report: &Report) -> Self {
        match (report.setup_failed(), report.is_sound()) {
            (true, _) => Self::SetupFailed,
            (false, false) => Self::SomethingFailed,
            (false, true) => Self::AllWell,
        }
    }
}

pub fn explain(error: Error) -> Exit {
    match &error {
        Error::Mistake(mistake) => output::mistake(mistake),
        other => output::error(&other.to_string()),
    }
    Exit::from(&error)
}

impl From<&Error> for Exit {
    fn from(error: &Error) -> Self {
        match error {
            Error::Mistake(_) => Self::BadInput,
            Error::Setup(_) | Error::Machine(_) => Self::SetupFailed,
            Error::Interrupted => Self::Interrupted,
        }
    }
}
