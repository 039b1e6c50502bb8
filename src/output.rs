//! Results go to standard output, all else to standard error, cleared of secrets and of control codes.

use bench_dsl::Mistake;
use bench_dsl::text::printable;
use bench_runtime::internal::{Error, Screen, redact};
use console::{Term, style};
use miette::{GraphicalReportHandler, GraphicalTheme};
use std::io::{self, Write};

/// Nothing can be read in fewer columns.
const LEAST_WIDTH: usize = 40;
/// What the line number and the label take beside a line of a file.
const GUTTER: usize = 14;

/// `COLUMNS` comes before the terminal's own width. A pipe without it has none, so `grep` sees whole lines.
fn width_of(stream: &Term) -> Option<usize> {
    let named = std::env::var("COLUMNS").ok().and_then(|columns| columns.trim().parse().ok());
    let own = || stream.size_checked().map(|(_, columns)| usize::from(columns));
    named.filter(|columns| *columns > 0).or_else(own).map(|columns| columns.max(LEAST_WIDTH))
}

/// That of standard output.
pub fn screen() -> Screen {
    Screen { width: width_of(&Term::stdout()), has_colour: console::colors_enabled() }
}

pub fn error_screen() -> Screen {
    Screen { width: width_of(&Term::stderr()), has_colour: console::colors_enabled_stderr() }
}

/// A result in sentences, which may be wrapped.
pub fn prose(text: &str) -> Result<(), Error> {
    result(&screen().fit(text))
}

/// A result exactly as it is given.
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

/// No secret flows into a path of ours, and a mask or a line break would make it useless.
pub fn path(words: &str, path: &std::path::Path) {
    write_line(&printable(&format!("{words} {}", path.display())));
}

pub fn warning(text: &str) {
    say(&format!("{} {}", style("warning:").for_stderr().yellow().bold(), clean(text)));
}

pub fn error(text: &str) {
    say(&format!("{} {}", style("error:").for_stderr().red().bold(), clean(text)));
}

pub fn mistake(mistake: &Mistake) {
    let Screen { width, has_colour } = error_screen();
    let theme =
        if has_colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    let handler =
        GraphicalReportHandler::new_themed(theme).with_context_lines(1).with_wrap_lines(false);
    let render = |mistake: &Mistake| {
        let mut text = String::new();
        handler.render_report(&mut text, mistake).ok().map(|()| text)
    };
    let shown = mistake.clone().map_words(clean);
    let Some(whole) = render(&shown) else { return error(&mistake.brief()) };
    let masked = redact(&whole);
    // What is left of a secret after cropping could not be found any more.
    let cropped =
        width.filter(|_| masked == whole).and_then(|it| render(&shown.cropped(it - GUTTER)));
    say(cropped.unwrap_or(masked).trim_end());
}

fn say(text: &str) {
    write_line(&error_screen().fit(text));
}

fn write_line(line: &str) {
    // There is nowhere left to complain to.
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}
