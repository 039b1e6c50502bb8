//! Finds the encoding that a stream marks. An unmarked one is taken for UTF-8, never guessed.

use super::{Input, Reader, invalid, peek};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::io::{self, Cursor, Read};
use std::ops::Range;

const HEAD_BYTES: u64 = 200;

pub(super) fn to_utf8<'a>(reader: Reader<'a>, charset: Option<&str>) -> io::Result<Input<'a>> {
    let (head, mut reader) = peek(reader, HEAD_BYTES)?;
    let named = |label: &[u8]| Encoding::for_label(label).map(Encoding::output_encoding);
    let (encoding, bom_length) = match head.as_slice() {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err(invalid("it is in UTF-32; save it as UTF-8"));
        }
        // No text that we read holds a NUL, so one beside an ASCII character means UTF-16.
        [1..=0x7f, 0, ..] => (UTF_16LE, 0),
        [0, 1..=0x7f, ..] => (UTF_16BE, 0),
        _ => Encoding::for_bom(&head).unwrap_or_else(|| {
            let declared = xml_encoding(&head).and_then(|label| named(&head[label]));
            let from_sender = charset.and_then(|label| named(label.as_bytes()));
            (from_sender.or(declared).unwrap_or(UTF_8), 0)
        }),
    };
    io::copy(&mut reader.by_ref().take(bom_length as u64), &mut io::sink())?;
    if encoding != UTF_8 {
        reader = Box::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(reader));
    }
    let (reader, redeclared) = declare_utf8(reader)?;
    Ok(Input { reader, converted: encoding != UTF_8 || bom_length > 0 || redeclared })
}

/// Makes an XML declaration say UTF-8, since a parser would believe the old one. Tells if it changed.
fn declare_utf8(mut reader: Reader<'_>) -> io::Result<(Reader<'_>, bool)> {
    let mut head = Vec::new();
    reader.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
    let other =
        xml_encoding(&head).filter(|label| !head[label.clone()].eq_ignore_ascii_case(b"utf-8"));
    if let Some(label) = other.clone() {
        head.splice(label, *b"UTF-8");
    }
    Ok((Box::new(Cursor::new(head).chain(reader)), other.is_some()))
}

/// Where an XML declaration names its encoding.
fn xml_encoding(head: &[u8]) -> Option<Range<usize>> {
    let end = head.iter().position(|byte| *byte == b'>')?;
    let declaration =
        str::from_utf8(&head[..end]).ok().filter(|text| text.starts_with("<?xml "))?;
    let key = declaration.find("encoding")?;
    let start = key + declaration[key..].find(['"', '\''])? + 1;
    Some(start..start + declaration[start..].find(['"', '\''])?)
}
