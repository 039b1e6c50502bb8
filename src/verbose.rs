//! What `--verbose` tells. Nothing is traced while a request is on the clock.

use crate::output;
use std::io::{self, Write};
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::{self, time};
use tracing_subscriber::prelude::*;

pub fn turn_on() {
    // The HTTP client has events of its own, and those would be on the clock.
    let only_ours = Targets::new().with_target("bench_runtime", Level::DEBUG);
    let lines = fmt::layer().with_timer(time::uptime()).with_target(false).with_writer(|| Notes);
    // A program that embeds the command line may have a subscriber already, and keeps it.
    let _ = tracing::subscriber::set_global_default(
        tracing_subscriber::registry().with(lines).with(only_ours),
    );
}

/// Gets each event whole, and clears it of secrets as it does any other message.
struct Notes;

impl Write for Notes {
    fn write(&mut self, event: &[u8]) -> io::Result<usize> {
        output::note(&String::from_utf8_lossy(event));
        Ok(event.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
