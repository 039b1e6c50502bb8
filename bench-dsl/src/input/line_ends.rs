//! Makes every line end a line feed.

use super::{Reader, peek};
use std::io::{self, Read};

/// XML does so within text too. The RDF/XML parser does not do it by itself.
pub(super) fn as_xml_has_them(reader: Reader<'_>) -> io::Result<Reader<'_>> {
    let (head, reader) = peek(reader, 8)?;
    let is_xml = head.starts_with(b"<?xml") || head == b"<rdf:RDF";
    Ok(if is_xml { Box::new(LineFeeds { reader, after_return: false }) } else { reader })
}

/// For text whose lines end in a carriage return alone, as its first 64 KiB show.
pub fn with_line_feeds(mut reader: Reader<'_>) -> Reader<'_> {
    let mut head = Vec::new();
    if let Err(error) = reader.by_ref().take(64 << 10).read_to_end(&mut head) {
        reader = Box::new(Failing(Some(error)));
    }
    let has_returns = head.contains(&b'\r') && !head.trim_ascii_end().contains(&b'\n');
    let reader = Box::new(io::Cursor::new(head).chain(reader));
    if has_returns { Box::new(LineFeeds { reader, after_return: false }) } else { reader }
}

/// Holds an error back until what came before it has been read.
struct Failing(Option<io::Error>);

impl Read for Failing {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}

struct LineFeeds<'a> {
    reader: Reader<'a>,
    after_return: bool,
}

impl Read for LineFeeds<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let (length, mut kept) = (self.reader.read(buffer)?, 0);
            for at in 0..length {
                let byte = buffer[at];
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from(!(self.after_return && byte == b'\n'));
                self.after_return = byte == b'\r';
            }
            if kept > 0 || length == 0 {
                return Ok(kept);
            }
        }
    }
}
