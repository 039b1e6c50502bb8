//! The server's first warnings go to standard error, each once.

use crate::error::Warnings;
use std::io::Write;
use std::sync::{Mutex, PoisonError};

const MOST_LINES: usize = 10;

pub(super) fn note(warnings: &Warnings) {
    static LOGGED: Mutex<Vec<String>> = Mutex::new(Vec::new());
    for warning in warnings.all() {
        let mut logged = LOGGED.lock().unwrap_or_else(PoisonError::into_inner);
        if logged.len() < MOST_LINES && !logged.contains(&warning) {
            let is_last = logged.len() + 1 == MOST_LINES;
            let rest = if is_last { "\nfurther errors in expressions are not logged" } else { "" };
            let _ = writeln!(std::io::stderr(), "{warning}{rest}");
            logged.push(warning);
        }
    }
}
