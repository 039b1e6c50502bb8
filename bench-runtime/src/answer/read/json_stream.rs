//! Walks the outer levels of a JSON document of any size, and has serde_json read each value from a buffer.
//! That is several times as fast as its reading from a stream, which goes byte by byte.

use super::ReadError;
use bench_dsl::input::Reader;
use serde::de::DeserializeOwned;
use std::io::Read;

const WINDOW_BYTES: usize = 256 << 10;

/// A JSON document, and the window of it that is in memory.
pub(super) struct Stream<'a> {
    reader: Reader<'a>,
    /// This is text, since checking all of it for UTF-8 is faster than checking each string.
    window: String,
    /// The bytes that have been read and are not yet a whole character.
    undecoded: Vec<u8>,
    window_bytes: usize,
    /// How many bytes of the window have been parsed.
    at: usize,
    before_window: u64,
}

impl<'a> Stream<'a> {
    pub fn new(reader: Reader<'a>) -> Self {
        Self {
            reader,
            window: String::new(),
            undecoded: Vec::new(),
            window_bytes: WINDOW_BYTES,
            at: 0,
            before_window: 0,
        }
    }

    pub fn value<T: DeserializeOwned>(&mut self) -> Result<T, ReadError> {
        loop {
            let rest = &self.window[self.at..];
            let mut values = serde_json::Deserializer::from_str(rest).into_iter::<T>();
            let value = values.next();
            let length = values.byte_offset();
            // A number at the window's edge may go on beyond it, and its first part may be no number.
            let may_go_on = match &value {
                Some(Ok(_)) => length == rest.len(),
                Some(Err(error)) => error.is_eof() || rest.ends_with(['+', '-', '.', 'e', 'E']),
                None => true,
            };
            if may_go_on && self.widen()? {
                continue;
            }
            return match value {
                Some(Ok(value)) => {
                    self.at += length;
                    Ok(value)
                }
                Some(Err(error)) if !error.is_eof() => {
                    let words = error.to_string();
                    let reason =
                        words.rsplit_once(" at line ").map_or(words.as_str(), |(reason, _)| reason);
                    Err(self.malformed(reason))
                }
                _ => Err(ReadError::CutOff),
            };
        }
    }

    /// What is unread of the window. It may end anywhere.
    pub fn buffered(&self) -> &str {
        &self.window[self.at..]
    }

    /// Takes this much of `buffered` as read.
    pub fn skip(&mut self, bytes: usize) {
        self.at += bytes;
    }

    /// `member` must read the value of the key that it is given.
    pub fn members(
        &mut self,
        mut member: impl FnMut(&mut Self, &str) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        self.list(*b"{}", |json| {
            let key: String = json.value()?;
            json.take(b":")?;
            member(json, &key)
        })
    }

    pub fn elements(
        &mut self,
        element: impl FnMut(&mut Self) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        self.list(*b"[]", element)
    }

    pub fn end(&mut self) -> Result<(), ReadError> {
        let is_over = self.peek()?.is_none() && self.undecoded.is_empty();
        if is_over { Ok(()) } else { Err(self.malformed("trailing characters")) }
    }

    fn list(
        &mut self,
        [open, close]: [u8; 2],
        mut item: impl FnMut(&mut Self) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        self.take(&[open])?;
        if self.peek()? == Some(close) {
            return self.take(&[close]).map(drop);
        }
        loop {
            item(self)?;
            if self.take(&[b',', close])? == close {
                return Ok(());
            }
        }
    }

    fn take(&mut self, any_of: &[u8]) -> Result<u8, ReadError> {
        let byte = self.peek()?.ok_or(ReadError::CutOff)?;
        if !any_of.contains(&byte) {
            let signs: Vec<_> =
                any_of.iter().map(|sign| format!("`{}`", char::from(*sign))).collect();
            return Err(self.malformed(&format!("expected {}", signs.join(" or "))));
        }
        self.at += 1;
        Ok(byte)
    }

    /// The next byte that is no white space.
    fn peek(&mut self) -> Result<Option<u8>, ReadError> {
        loop {
            match self.window.as_bytes().get(self.at).copied() {
                Some(b' ' | b'\t' | b'\n' | b'\r') => self.at += 1,
                None if self.widen()? => {}
                byte => return Ok(byte),
            }
        }
    }

    /// Reads more into the window, and returns false at the end of the document.
    ///
    /// The unread part at least doubles, so that a long value is not parsed again too often.
    fn widen(&mut self) -> Result<bool, ReadError> {
        self.window.drain(..self.at);
        self.before_window += std::mem::take(&mut self.at) as u64;
        let wanted = self.window.len().max(self.window_bytes) as u64;
        let read = self.reader.by_ref().take(wanted).read_to_end(&mut self.undecoded);
        let read = read.map_err(|error| ReadError::Malformed(error.to_string()))?;
        let text = match str::from_utf8(&self.undecoded) {
            Ok(text) => text,
            Err(error) if error.valid_up_to() == 0 && error.error_len().is_some() => {
                return Err(self.malformed("it is not UTF-8"));
            }
            Err(error) => {
                str::from_utf8(&self.undecoded[..error.valid_up_to()]).unwrap_or_default()
            }
        };
        self.window.push_str(text);
        self.undecoded.drain(..text.len());
        Ok(read > 0)
    }

    fn malformed(&self, reason: &str) -> ReadError {
        ReadError::Malformed(format!(
            "{reason}, after {} bytes",
            self.before_window + self.at as u64
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::{Map, Value};

    const DOCUMENT: &str = r#" { "a\u00e9" : [ -12.5e+3, true,null,"\ud83c\udf0d é\"", {"b":[1e2, false]}, 10 ] ,"c":[] } "#;

    fn read(text: &[u8], window_bytes: usize) -> Result<Value, ReadError> {
        let mut json = Stream { window_bytes, ..Stream::new(Box::new(text)) };
        let mut members = Map::new();
        json.members(|json, key| {
            let mut elements = Vec::new();
            json.elements(|json| json.value::<Value>().map(|element| elements.push(element)))?;
            members.insert(key.to_owned(), elements.into());
            Ok(())
        })?;
        json.end().map(|()| members.into())
    }

    #[test]
    fn the_size_of_the_window_changes_nothing_and_every_cut_is_seen() {
        let whole: Value = serde_json::from_str(DOCUMENT).unwrap();
        for window in 1..DOCUMENT.len() + 2 {
            assert_eq!(read(DOCUMENT.as_bytes(), window).unwrap(), whole);
            let mut json =
                Stream { window_bytes: window, ..Stream::new(Box::new(DOCUMENT.as_bytes())) };
            json.value::<serde::de::IgnoredAny>().and_then(|_| json.end()).unwrap();
            for cut in 0..DOCUMENT.trim_end().len() {
                let error = read(&DOCUMENT.as_bytes()[..cut], window).unwrap_err();
                assert!(matches!(error, ReadError::CutOff), "{cut} {window} {error:?}");
            }
        }
    }

    #[test]
    fn it_takes_a_changed_document_only_if_serde_json_does() {
        for (at, byte) in
            (0..DOCUMENT.len()).flat_map(|at| b" ,:]}[x1\"\xc3".map(|byte| (at, byte)))
        {
            let mut text = DOCUMENT.as_bytes().to_vec();
            text[at] = byte;
            let expected = serde_json::from_slice::<Value>(&text).ok();
            assert_eq!(read(&text, 7).ok(), expected, "{}", String::from_utf8_lossy(&text));
        }
    }
}
