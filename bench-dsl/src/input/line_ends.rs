//! Makes every line end a line feed.

use super::{Reader, peek};
use std::io::{self, Read};

/// XML requires line feeds even within text, and the RDF/XML parser does not convert them.
pub(super) fn normalise_if_xml(reader: Reader<'_>) -> io::Result<Reader<'_>> {
    let (head, reader) = peek(reader, 8)?;
    let is_xml = head.starts_with(b"<?xml") || head == b"<rdf:RDF";
    Ok(if is_xml { Box::new(LineFeeds { reader, after_return: false }) } else { reader })
}

/// Converts text whose first 64 KiB have carriage returns alone as line ends.
pub fn with_line_feeds(mut reader: Reader<'_>) -> Reader<'_> {
    let mut head = Vec::new();
    if let Err(error) = reader.by_ref().take(64 << 10).read_to_end(&mut head) {
        reader = Box::new(DelayedError(Some(error)));
    }
    let has_returns = head.contains(&b'\r') && !head.trim_ascii_end().contains(&b'\n');
    let reader = Box::new(io::Cursor::new(head).chain(reader));
    if has_returns { Box::new(LineFeeds { reader, after_return: false }) } else { reader }
}

/// Holds an error back until what came before it has been read.
struct DelayedError(Option<io::Error>);

impl Read for DelayedError {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}

/// A reader that turns CR and CR LF into LF.
struct LineFeeds<'a> {
    reader: Reader<'a>,
    after_return: bool,
}

impl Read for LineFeeds<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.reader.read(buffer)?;
            let mut kept = 0;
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
