//! Finds the queries in the lines of a log. Each line shows its own format, so logs may be mixed.

use memchr::memmem;
use std::io::{self, BufRead, Read};

const LONGEST_LINE: u64 = 4 << 20;
const METHODS: [&[u8]; 4] = [b"GET ", b"POST ", b"HEAD ", b"/"];

/// Why a line is of no use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    Empty,
    NoQuery,
    TooLong,
    NotUtf8,
    NotSparql,
    UnknownPrefix,
    Update,
    HoldsAddress,
}

impl Cause {
    pub fn words(self) -> &'static str {
        match self {
            Self::Empty => "empty",
            Self::NoQuery => "without a query",
            Self::TooLong => "longer than 4 MiB",
            Self::NotUtf8 => "not UTF-8",
            Self::NotSparql => "not SPARQL 1.1",
            Self::UnknownPrefix => "with an unknown prefix (`--prefix` binds one)",
            Self::Update => "an update (`--updates` keeps those)",
            Self::HoldsAddress => "with the client's address in the query",
        }
    }
}

/// Visits the query of each entry, or the reason why there is none. Counts the lines in `lines`.
pub fn read(
    mut log: impl BufRead,
    lines: &mut u64,
    mut visit: impl FnMut(Result<&str, Cause>) -> io::Result<()>,
) -> io::Result<()> {
    let mut line = Vec::new();
    let mut query = Vec::new();
    let mut is_gathering = false;
    let text = |query: &'_ [u8], visit: &mut dyn FnMut(Result<&str, Cause>) -> io::Result<()>| {
        visit(str::from_utf8(query).map_err(|_| Cause::NotUtf8))
    };
    loop {
        line.clear();
        let length = log.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line)?;
        *lines += u64::from(length > 0);
        let message = fuseki_message(line.trim_ascii());
        if is_gathering && length > 0 && message.is_none() && (query.len() as u64) < LONGEST_LINE {
            query.extend_from_slice(&line);
            continue;
        }
        if std::mem::take(&mut is_gathering) {
            text(&query, &mut visit)?;
        }
        query.clear();
        let found = match message {
            _ if length == 0 => return Ok(()),
            _ if length as u64 == LONGEST_LINE && !line.ends_with(b"\n") => {
                log.skip_until(b'\n').map(|_| Err(Cause::TooLong))?
            }
            Some(message) => from_fuseki(message, &mut query),
            None => from_line(line.trim_ascii(), &mut query),
        };
        match found {
            // In verbose mode, the query follows on lines of its own.
            Ok(()) if message.is_some() && query.is_empty() => is_gathering = true,
            Ok(()) => text(&query, &mut visit)?,
            Err(cause) => visit(Err(cause))?,
        }
    }
}

/// What follows `12:00:00 INFO  Fuseki :: [7] `.
fn fuseki_message(line: &[u8]) -> Option<&[u8]> {
    let head = str::from_utf8(&line[..line.len().min(100)])
        .unwrap_or_else(|error| str::from_utf8(&line[..error.valid_up_to()]).unwrap_or_default());
    let head = Some(head).filter(|head| {
        head.starts_with(|c: char| c == '[' || c.is_ascii_digit())
            && !head.get(..40).unwrap_or(head).contains('"')
    })?;
    let level =
        [" INFO ", " WARN ", " ERROR ", " DEBUG "].iter().find_map(|level| head.find(level))?;
    Some(head[level..].find("] ").map_or(&[], |at| &line[level + at + 2..]))
}

/// Fuseki's line with the request's URL is ignored, or each query would count twice.
fn from_fuseki(message: &[u8], query: &mut Vec<u8>) -> Result<(), Cause> {
    let text = message
        .strip_prefix(b"Query =")
        .or_else(|| message.strip_prefix(b"Update ="))
        .ok_or(Cause::NoQuery)?;
    query.extend_from_slice(text.trim_ascii());
    Ok(())
}

fn from_line(line: &[u8], query: &mut Vec<u8>) -> Result<(), Cause> {
    let mut cells = line.split(|byte| *byte == b'\t');
    let first = cells.next().filter(|cell| !cell.is_empty()).ok_or(Cause::Empty)?;
    // A spreadsheet may quote each cell of a table.
    let unquoted = first.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\""));
    let first =
        unquoted.filter(|cell| !cell.iter().any(|byte| b" <{\"".contains(byte))).unwrap_or(first);
    let word =
        &first[..first.iter().position(|byte| !byte.is_ascii_alphabetic()).unwrap_or(first.len())];
    let is_keyword = super::shape::starts_request(word) || line.starts_with(b"#");
    if first == b"anonymizedQuery" {
        return Err(Cause::NoQuery);
    }
    let is_encoded = (is_keyword || first.starts_with(b"%") || first.starts_with(b"+"))
        && !first.iter().any(|byte| b" <{".contains(byte));
    if is_encoded {
        decode(first, query);
    } else if is_keyword {
        query.extend_from_slice(line);
    } else {
        return from_request(line, query);
    }
    Ok(())
}

/// Only the request is read, since the referrer may hold a query too.
fn from_request(line: &[u8], query: &mut Vec<u8>) -> Result<(), Cause> {
    let mut fields = memchr::memchr_iter(b'"', line).map(|at| at + 1);
    let start =
        fields.find(|at| METHODS.iter().any(|method| line[*at..].starts_with(method))).unwrap_or(0);
    let request = &line[start..];
    let end = memchr::memchr_iter(b'"', request)
        .find(|at| start > 0 && !request[..*at].ends_with(b"\\"))
        .unwrap_or(request.len());
    let request = &request[..memmem::rfind(&request[..end], b" HTTP/").unwrap_or(end)];
    let parameters = &request[memchr::memchr(b'?', request).ok_or(Cause::NoQuery)? + 1..];
    let value = parameters
        .split(|byte| *byte == b'&')
        .find_map(|pair| pair.strip_prefix(b"query=").or_else(|| pair.strip_prefix(b"update=")));
    decode(value.filter(|value| !value.is_empty()).ok_or(Cause::NoQuery)?, query);
    let is_address = |word: &&[u8]| {
        str::from_utf8(word).is_ok_and(|text| text.parse::<std::net::IpAddr>().is_ok())
    };
    let words = line[..start].split(|byte| b" ,\"".contains(byte)).take(4);
    if words
        .filter(is_address)
        .any(|address| address.len() > 6 && memmem::find(query, address).is_some())
    {
        Err(Cause::HoldsAddress)
    } else {
        Ok(())
    }
}

/// Reads the escapes of a form, and those that Apache and nginx write.
fn decode(mut text: &[u8], out: &mut Vec<u8>) {
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    while let Some(&first) = text.first() {
        let (byte, width) = match text {
            [b'+', ..] => (b' ', 1),
            [b'%', high, low, ..] | [b'\\', b'x', high, low, ..] => match (digit(high), digit(low))
            {
                (Some(high), Some(low)) => {
                    ((high * 16 + low) as u8, if first == b'%' { 3 } else { 4 })
                }
                _ => (first, 1),
            },
            [b'\\', escaped @ (b'"' | b'\\'), ..] => (*escaped, 2),
            _ => (first, 1),
        };
        out.push(byte);
        text = &text[width..];
    }
}
