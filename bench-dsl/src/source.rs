//! The files of one spec, laid end to end, so that a span names its file as well as its place.
//! That lets tables from several files be merged and still be blamed on the right line.

use crate::{Library, Location, Mistake, Result};
use std::ops::Range;
use std::sync::Arc;

pub(crate) type Span = Range<usize>;

/// The text of one file, and the offset at which its spans start.
#[derive(Clone)]
pub(crate) struct Source {
    pub location: Location,
    pub text: Arc<str>,
    pub start: usize,
}

/// All files that were read for one spec, and the library that they may refer to.
#[derive(Clone)]
pub(crate) struct Sources {
    pub library: Library,
    files: Vec<Source>,
    /// What was left out of them, of which the user must be told.
    pub remarks: Vec<Mistake>,
}

impl Sources {
    pub fn new(library: &Library) -> Self {
        Self { library: library.clone(), files: Vec::new(), remarks: Vec::new() }
    }

    pub fn add(&mut self, location: Location, text: impl Into<Arc<str>>) -> Source {
        let start = self.files.last().map_or(0, |last| last.start + last.text.len() + 1);
        let source = Source { location, text: text.into(), start };
        self.files.push(source.clone());
        source
    }

    pub fn locations(&self) -> impl Iterator<Item = &Location> {
        self.files.iter().map(|file| &file.location)
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|file| &*file.text)
    }

    fn file(&self, span: &Span) -> Option<&Source> {
        let after = self.files.partition_point(|file| file.start <= span.start);
        self.files.get(after.checked_sub(1)?)
    }

    /// The file in which `span` lies.
    pub fn origin(&self, span: &Span) -> Location {
        self.file(span).map_or_else(|| Location::Disk("".into()), |file| file.location.clone())
    }

    pub fn mark(&self, span: &Span, mistake: Mistake) -> Mistake {
        match self.file(span).filter(|file| !file.text.is_empty()) {
            Some(Source { location, text, start }) => {
                mistake.at(location, text, span.start - start..span.end.saturating_sub(*start))
            }
            None => mistake,
        }
    }

    pub fn refuse<T>(
        &self,
        span: &Span,
        message: impl Into<String>,
        hint: impl Into<String>,
    ) -> Result<T> {
        Err(self.mark(span, Mistake::new(message).hint(hint)))
    }

    /// Where `part` of the string `value` stands, given that all of it is written at `span`.
    pub fn narrow(&self, span: &Span, value: &str, part: Range<usize>) -> Span {
        let written = self
            .file(span)
            .and_then(|file| file.text.get(span.start - file.start..span.end - file.start));
        match written {
            Some(written) if written == value => span.start + part.start..span.start + part.end,
            Some(written) if written.starts_with(['"', '\'']) => {
                span.start + written_offset(written, part.start)
                    ..span.start + written_offset(written, part.end)
            }
            _ => span.clone(),
        }
    }
}

/// The offset in a TOML string, quotes and escapes included, of the byte `offset` of its value.
fn written_offset(written: &str, offset: usize) -> usize {
    let opening = ["\"\"\"\n", "'''\n", "\"\"\"", "'''"]
        .into_iter()
        .find(|quotes| written.starts_with(quotes));
    let escapes = written.starts_with('"');
    let mut at = opening.map_or(1, str::len);
    let mut read = 0;
    while let Some(rest) = written.get(at..).filter(|rest| !rest.is_empty()) {
        let (width, bytes) = match rest.strip_prefix('\\').filter(|_| escapes) {
            Some(escaped) => escape_widths(escaped),
            None => (rest.ceil_char_boundary(1), rest.ceil_char_boundary(1)),
        };
        if bytes > 0 && read >= offset {
            break;
        }
        at += width;
        read += bytes;
    }
    at.min(written.len())
}

/// The bytes that an escape takes in the file, and those that it stands for.
fn escape_widths(escaped: &str) -> (usize, usize) {
    let digits = match escaped.bytes().next() {
        Some(b'x') => 2,
        Some(b'u') => 4,
        Some(b'U') => 8,
        Some(b' ' | b'\t' | b'\n') => return (1 + escaped.len() - escaped.trim_start().len(), 0),
        _ => return (2, 1),
    };
    let code = escaped.get(1..=digits).and_then(|hex| u32::from_str_radix(hex, 16).ok());
    (2 + digits, code.and_then(char::from_u32).map_or(1, char::len_utf8))
}

#[cfg(test)]
mod tests {
    use super::written_offset;

    #[test]
    fn offsets_allow_for_quotes_and_escapes() {
        for (written, offset) in
            [("\"a\\n\\u00e9X\"", 4), ("'''\na\\nX'''", 3), ("\"\"\"\na\\\n   X\"\"\"", 1)]
        {
            assert_eq!(&written[written_offset(written, offset)..][..1], "X", "{written}");
        }
    }
}
