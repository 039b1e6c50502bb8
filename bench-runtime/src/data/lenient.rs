//! Reads the good statements of a dump that has some bad ones.
//!
//! A parser that goes on after a mistake may take the rest of that statement for another, or lose
//! the next. So the text is cut into statements first, and each bad one is dropped whole.

use oxrdf::Quad;
use oxrdfio::{RdfFormat, RdfParseError, RdfParser};
use serde::{Deserialize, Serialize};
use std::io::{self, BufRead};

/// So many bytes of statements are tried at once, since making a parser takes time.
const BATCH_BYTES: usize = 64 << 10;
/// A statement that never ends is cut here, so that memory stays bounded.
const LONGEST_STATEMENT: usize = 256 << 20;

/// What was dropped of one file.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
pub(super) struct Skipped {
    pub lines: u64,
    pub first_line: u64,
    pub first_reason: String,
}

/// The other formats nest, so nothing tells where a bad part ends.
pub(super) fn can_read(format: RdfFormat) -> bool {
    matches!(format, RdfFormat::NTriples | RdfFormat::NQuads | RdfFormat::Turtle)
}

/// The good quads of a text, a batch at a time.
pub(super) struct LenientReader<R> {
    text: R,
    parser: RdfParser,
    /// The base and the prefixes so far, on one line. Each batch is read after them.
    declarations: String,
    lines_read: u64,
    pub skipped: Skipped,
}

/// Lines that belong together.
struct Statement {
    first_line: u64,
    start: usize,
    last_line_start: usize,
    end: usize,
}

impl<R: BufRead> LenientReader<R> {
    pub fn new(text: R, parser: RdfParser) -> Self {
        Self {
            text,
            parser,
            declarations: String::new(),
            lines_read: 0,
            skipped: Skipped::default(),
        }
    }

    /// Gives None at the end of the text.
    pub fn next_batch(&mut self) -> io::Result<Option<Vec<Quad>>> {
        let mut bytes = Vec::new();
        let mut statements = Vec::new();
        while bytes.len() < BATCH_BYTES
            && let Some(statement) = self.next_statement(&mut bytes)?
        {
            statements.push(statement);
        }
        if statements.is_empty() {
            return Ok(None);
        }
        if let Ok(quads) = self.parse(&bytes) {
            return Ok(Some(quads));
        }
        let quads = statements.iter().flat_map(|statement| self.parse_or_skip(statement, &bytes));
        Ok(Some(quads.collect()))
    }

    fn next_statement(&mut self, bytes: &mut Vec<u8>) -> io::Result<Option<Statement>> {
        let start = bytes.len();
        let mut statement = Statement {
            first_line: self.lines_read + 1,
            start,
            last_line_start: start,
            end: start,
        };
        let mut turtle = TurtleScanner::default();
        while self.text.read_until(b'\n', bytes)? > 0 {
            self.lines_read += 1;
            statement.last_line_start = std::mem::replace(&mut statement.end, bytes.len());
            if self.parser.format() != RdfFormat::Turtle
                || turtle.ends_statement(&bytes[statement.last_line_start..])
                || bytes.len() - start > LONGEST_STATEMENT
            {
                break;
            }
        }
        Ok((statement.end > start).then_some(statement))
    }

    fn parse_or_skip(&mut self, statement: &Statement, bytes: &[u8]) -> Vec<Quad> {
        let Statement { first_line, start, last_line_start, end } = *statement;
        let error = match self.parse(&bytes[start..end]) {
            Ok(quads) => return quads,
            Err(error) => error,
        };
        // A line that is cut short has no dot, and so runs on into a good one.
        let last_line = self.parse(&bytes[last_line_start..end]).ok();
        let dropped = &bytes[start..if last_line.is_some() { last_line_start } else { end }];
        if self.skipped.lines == 0 {
            self.skipped.first_line = first_line;
            self.skipped.first_reason = super::convert::reason_of(&error);
        }
        let lines = dropped.split(|byte| *byte == b'\n');
        self.skipped.lines += lines.filter(|line| !line.trim_ascii().is_empty()).count() as u64;
        last_line.unwrap_or_default()
    }

    /// Keeps what the text declares, if all of it is good.
    fn parse(&mut self, text: &[u8]) -> Result<Vec<Quad>, RdfParseError> {
        let text = [self.declarations.as_bytes(), text].concat();
        let mut reader = self.parser.clone().for_slice(&text);
        let quads = reader.by_ref().collect::<Result<_, _>>()?;
        let base = reader.base_iri().map(|iri| format!("BASE <{iri}> "));
        let prefixes = reader.prefixes().map(|(name, iri)| format!("PREFIX {name}: <{iri}> "));
        self.declarations = base.into_iter().chain(prefixes).collect();
        Ok(quads)
    }
}

/// Follows Turtle just far enough to tell which lines end a statement.
#[derive(Default)]
struct TurtleScanner {
    /// The quote of the long string that is open.
    long_quote: Option<u8>,
    /// Whether the statement has anything but comments so far.
    has_begun: bool,
}

impl TurtleScanner {
    fn ends_statement(&mut self, line: &[u8]) -> bool {
        let is_first = !self.has_begun;
        let mut last = None;
        let mut at = 0;
        while let Some(&byte) = line.get(at) {
            let is_triple_quote =
                matches!(byte, b'"' | b'\'') && line[at..].starts_with(&[byte; 3]);
            let width = match (self.long_quote, byte) {
                (_, b'\\') => 2,
                (Some(quote), _) if is_triple_quote && quote == byte => {
                    self.long_quote = None;
                    3
                }
                (Some(_), _) => 1,
                (None, b'#') => break,
                (None, _) if is_triple_quote => {
                    self.long_quote = Some(byte);
                    3
                }
                (None, b'<') if line.get(at + 1) == Some(&b'<') => 2,
                (None, b'"' | b'\'' | b'<') => match closed_width(&line[at..]) {
                    Some(width) => width,
                    // It may not run past its line, so the statement is bad. Only its end is sought.
                    None => return !matches!(line.trim_ascii_end().last(), Some(b';' | b',')),
                },
                (None, _) => 1,
            };
            if !byte.is_ascii_whitespace() {
                last = Some(byte);
            }
            at += width;
        }
        self.has_begun |= last.is_some();
        let is_whole = last == Some(b'.') || is_first && is_declaration(line);
        self.long_quote.is_none() && (is_whole || !self.has_begun)
    }
}

/// The bytes of the string or the IRI with which `text` starts.
fn closed_width(text: &[u8]) -> Option<usize> {
    let closer = if text[0] == b'<' { b'>' } else { text[0] };
    let mut at = 1;
    while *text.get(at)? != closer {
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    Some(at + 1)
}

/// In SPARQL's spelling, it has no dot.
fn is_declaration(line: &[u8]) -> bool {
    let word = line.trim_ascii_start().split(u8::is_ascii_whitespace).next().unwrap_or_default();
    ["PREFIX", "BASE", "VERSION"].iter().any(|known| word.eq_ignore_ascii_case(known.as_bytes()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    /// The objects that were read, and the number and the first of the lines that were not.
    fn read(format: RdfFormat, text: &[u8]) -> (Vec<String>, u64, u64) {
        let mut reader = LenientReader::new(text, RdfParser::from_format(format));
        let mut objects = Vec::new();
        while let Some(quads) = reader.next_batch().unwrap() {
            objects.extend(quads.iter().map(|quad| quad.object.to_string()));
        }
        (objects, reader.skipped.lines, reader.skipped.first_line)
    }

    #[test]
    fn a_bad_statement_of_turtle_is_dropped_whole_and_the_prefixes_stay() {
        let text = "PREFIX : <x:>\n@base <x:/> .\n:a :p :b ;\n  :q \"open ;\n  :r :c .\n\n# a \" .\n\
            :d :p \'\'\'one .\ntwo\'\'\' ; # .\n :q <e> .\n:f :p no:g .\n:h :p :i .";
        let objects = ["\"one .\\ntwo\"", "<x:/e>", "<x:i>"].map(str::to_owned).to_vec();
        assert_eq!(read(RdfFormat::Turtle, text.as_bytes()), (objects, 4, 3));
    }

    #[test]
    fn prefixes_outlast_a_batch() {
        let text = format!("@prefix : <x:> .\n{}", ":a :p :b .\n".repeat(BATCH_BYTES / 4));
        let (objects, skipped, _) = read(RdfFormat::Turtle, text.as_bytes());
        assert_eq!((objects.len(), skipped), (BATCH_BYTES / 4, 0));
    }

    const BAD_LINES: [&[u8]; 7] = [
        b"<x:a b> <x:p> \"bad\" .",
        b"<x:a> <x:p> \"open .",
        b"<x:a> <x:p> <x:open",
        b"<x:a> <x:p>",
        b"<x:a> <x:p> \"caf\xe9\" .",
        b"<x:a> <x:p> \"bad\" . rest .",
        b"</html>",
    ];

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]
        #[test]
        fn every_good_line_is_kept_and_every_bad_one_counted(kinds in prop::collection::vec(0..14_usize, 0..30)) {
            let mut text = Vec::new();
            let mut good = Vec::new();
            for (line, kind) in kinds.iter().enumerate() {
                match BAD_LINES.get(*kind) {
                    Some(bad) => text.extend(*bad),
                    None => {
                        text.extend(format!("<x:a> <x:p> \"{line}\" .").bytes());
                        good.push(format!("\"{line}\""));
                    }
                }
                text.push(b'\n');
            }
            for format in [RdfFormat::NTriples, RdfFormat::Turtle] {
                let (objects, skipped, _) = read(format, &text);
                prop_assert_eq!(&objects, &good);
                prop_assert_eq!(skipped as usize, kinds.len() - good.len());
            }
        }
    }
}
