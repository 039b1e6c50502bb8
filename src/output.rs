//! Results go to standard output, all else to standard error, cleared of secrets and of control codes.

use bench_dsl::Mistake;
use bench_dsl::text::printable;
use bench_runtime::internal::{Error, redact};
use console::style;
use miette::{GraphicalReportHandler, GraphicalTheme};
use std::io::{self, Write};

pub fn result(text: &str) -> Result<(), Error> {
    let written = Results.write_all(text.as_bytes());
    written.map_err(|error| Error::Machine(format!("cannot write the output: {error}")))
}

/// Standard output. A reader that has seen enough, such as `head`, is no error.
pub struct Results;

impl Write for Results {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut out = io::stdout().lock();
        match out.write_all(bytes).and_then(|()| out.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error),
            _ => Ok(bytes.len()),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string_pretty(value).unwrap_or_default() + "\n"
}

pub fn clean(text: &str) -> String {
    redact(text).lines().map(printable).collect::<Vec<_>>().join("\n")
}

pub fn note(text: &str) {
    say(&clean(text));
}

/// No secret flows into a path of ours, and a mask would make it useless.
pub fn path(words: &str, path: &std::path::Path) {
    say(&printable(&format!("{words} {}", path.display())));
}

pub fn warning(text: &str) {
    say(&format!("{} {}", style("warning:").for_stderr().yellow().bold(), clean(text)));
}

pub fn error(text: &str) {
    say(&format!("{} {}", style("error:").for_stderr().red().bold(), clean(text)));
}

pub fn mistake(mistake: &Mistake) {
    let theme = if console::colors_enabled_stderr() {
        GraphicalTheme::unicode()
    } else {
        GraphicalTheme::unicode_nocolor()
    };
    let handler =
        GraphicalReportHandler::new_themed(theme).with_context_lines(1).with_wrap_lines(false);
    let mut text = String::new();
    match handler.render_report(&mut text, &mistake.clone().map_words(clean)) {
        Ok(()) => say(redact(&text).trim_end()),
        Err(_) => error(&mistake.brief()),
    }
}

fn say(line: &str) {
    // There is nowhere left to complain to.
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}
