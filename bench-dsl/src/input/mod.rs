//! The one reader of every file: it unpacks, and turns what a file marks as its encoding into UTF-8.

pub mod delimited;
mod encoding;
mod line_ends;
pub(crate) mod yaml;

pub use line_ends::with_line_feeds;

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::path::Path;

pub type Reader<'a> = Box<dyn Read + Send + 'a>;

/// A stream of UTF-8, unless its source was in an encoding that it does not mark.
pub struct Input<'a> {
    pub reader: Reader<'a>,
    /// Whether a store needs this stream in place of the bytes of its source.
    pub converted: bool,
}

const SIGNATURE_BYTES: u64 = 10;
const COMPRESSED: [&str; 5] = ["gz", "bz2", "zst", "xz", "zstd"];

pub fn open(path: &Path) -> io::Result<Input<'static>> {
    if path.is_dir() {
        return Err(invalid("it is a folder"));
    }
    decode(Box::new(File::open(path)?), None)
}

/// Reads any stream as a file is read. `charset` is what its sender says of it.
pub fn decode<'a>(reader: Reader<'a>, charset: Option<&str>) -> io::Result<Input<'a>> {
    let (head, reader) = peek(reader, SIGNATURE_BYTES)?;
    let packed = is_packed(&head);
    let reader = if packed { unpack(reader)? } else { reader };
    let input = encoding::to_utf8(reader, charset)?;
    Ok(Input {
        converted: input.converted || packed,
        reader: line_ends::normalise_if_xml(input.reader)?,
    })
}

/// Whether a stream that starts with these bytes is compressed.
pub fn is_packed(head: &[u8]) -> bool {
    Packing::of(head).is_some()
}

/// A stream that is not compressed comes back as it is.
pub fn unpack(reader: Reader<'_>) -> io::Result<Reader<'_>> {
    let (head, reader) = peek(reader, SIGNATURE_BYTES)?;
    Ok(match Packing::of(&head) {
        Some(Packing::Gzip) => Box::new(flate2::read::MultiGzDecoder::new(reader)),
        Some(Packing::Bzip2) => Box::new(bzip2::read::MultiBzDecoder::new(reader)),
        Some(Packing::Zstd) => Box::new(zstd::Decoder::new(reader)?),
        Some(Packing::Xz) => Box::new(liblzma::read::XzDecoder::new_multi_decoder(reader)),
        Some(Packing::Zip) => return Err(invalid("it is a zip archive; unpack it first")),
        None => reader,
    })
}

enum Packing {
    Gzip,
    Bzip2,
    Zstd,
    Xz,
    Zip,
}

impl Packing {
    fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..] => Some(Self::Bzip2),
            [0x28, 0xb5, 0x2f, 0xfd, ..] => Some(Self::Zstd),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [b'P', b'K', 3, 4, ..] => Some(Self::Zip),
            _ => None,
        }
    }
}

/// All of a stream of at most `limit` bytes.
pub fn read_bytes(input: Input<'_>, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    BufReader::new(input.reader).take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit {
        return Err(invalid(format!("it is larger than the limit of {} MiB", limit >> 20)));
    }
    Ok(bytes)
}

/// The whole text of a stream of at most `limit` bytes.
pub fn read_text(input: Input<'_>, limit: u64) -> io::Result<String> {
    String::from_utf8(read_bytes(input, limit)?).map_err(|error| {
        let (good, bad) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
        let line = good.iter().filter(|byte| **byte == b'\n').count() + 1;
        let byte = bad.first().copied().unwrap_or_default();
        invalid(format!(
            "line {line} is not UTF-8 (byte 0x{byte:02X}), and the file does not say which encoding it has; save it as UTF-8"
        ))
    })
}

/// The extension that tells a file's format: in lower case, and before that of its compression.
pub fn format_extension(name: &str) -> String {
    let name = name.rsplit('/').next().unwrap_or(name).to_lowercase();
    let extensions: Vec<&str> = name.split('.').skip(1).collect();
    let format = extensions.into_iter().rfind(|extension| !COMPRESSED.contains(extension));
    format.unwrap_or_default().to_owned()
}

/// The first `length` bytes of a stream, and the stream with them put back.
pub fn peek(mut reader: Reader<'_>, length: u64) -> io::Result<(Vec<u8>, Reader<'_>)> {
    let mut head = Vec::new();
    reader.by_ref().take(length).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(reader))))
}

fn invalid(reason: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, reason.into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Write;

    fn read(bytes: Vec<u8>) -> io::Result<String> {
        read_text(decode(Box::new(Cursor::new(bytes)), None)?, 1000)
    }

    #[test]
    fn every_marked_encoding_gives_the_same_text() {
        let text = "a = \"Αθήνα 🌍\"\n";
        let marked = format!("\u{feff}{text}");
        for source in [text, &marked] {
            assert_eq!(read(source.into()).unwrap(), text);
            assert_eq!(
                read(source.encode_utf16().flat_map(u16::to_le_bytes).collect()).unwrap(),
                text
            );
            assert_eq!(
                read(source.encode_utf16().flat_map(u16::to_be_bytes).collect()).unwrap(),
                text
            );
        }
    }

    #[test]
    fn every_compression_is_unpacked() {
        let text = "\u{feff}é".as_bytes();
        let mut gz = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        gz.write_all(text).unwrap();
        let mut bz = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
        bz.write_all(text).unwrap();
        let zst = zstd::encode_all(text, 1);
        let xz = liblzma::encode_all(text, 1);
        for packed in [gz.finish(), bz.finish(), zst, xz] {
            assert_eq!(read(packed.unwrap()).unwrap(), "é");
        }
    }

    #[test]
    fn xml_is_read_in_the_encoding_that_it_declares() {
        let xml = b"<?xml version='1.0' encoding='ISO-8859-1'?><a>\xe9</a>";
        assert_eq!(read(xml.to_vec()).unwrap(), "<?xml version='1.0' encoding='UTF-8'?><a>é</a>");
    }

    #[test]
    fn only_xml_has_its_line_ends_made_alike() {
        assert_eq!(
            read(b"<?xml?><a>1\r\n2\r3\r\r\n</a>".to_vec()).unwrap(),
            "<?xml?><a>1\n2\n3\n\n</a>"
        );
        assert_eq!(read(b"<a> <b> '''1\r\n'''".to_vec()).unwrap(), "<a> <b> '''1\r\n'''");
    }

    #[test]
    fn an_unmarked_code_page_is_refused_with_its_line() {
        let error = read(b"a\ncaf\xe9".to_vec()).unwrap_err().to_string();
        assert!(error.starts_with("line 2 is not UTF-8 (byte 0xE9)"), "{error}");
    }

    #[test]
    fn the_format_stands_before_the_compression() {
        assert_eq!(format_extension("a.b/Roads.v2.NT.GZ"), "nt");
        assert_eq!(format_extension("a.b/nt"), "");
    }
}
