//! A file of values, as a spreadsheet saves it.

use super::spec::ValueFile;
use super::{Cell, Rows};

use indexmap::IndexMap;

const DELIMITERS: [u8; 3] = [b'\t', b';', b','];

/// Text that is neither marked nor UTF-8 is taken for Windows-1252, which spreadsheets save unmarked.
pub(super) fn decode(bytes: &[u8]) -> Result<String, String> {
    let error = match str::from_utf8(bytes) {
        Ok(text) => return Ok(text.to_owned()),
        Err(error) => error,
    };
    let count = |chunk: std::str::Utf8Chunk<'_>| {
        chunk.valid().chars().filter(|c| !c.is_ascii()).count() as i64
            - chunk.invalid().len() as i64
    };
    if bytes.utf8_chunks().map(count).sum::<i64>() >= 0 {
        let line = bytes[..error.valid_up_to()].split(|it| *it == b'\n').count();
        return Err(format!("it is mostly UTF-8, and line {line} is not"));
    }
    Ok(encoding_rs::WINDOWS_1252.decode(bytes).0.into_owned())
}

pub(super) fn rows(text: &str, file: &ValueFile) -> Result<Rows, String> {
    // Excel names its delimiter in a first line of its own.
    let (declared, text) = match text.strip_prefix("sep=").map(str::as_bytes) {
        Some([delimiter, b'\r' | b'\n', ..]) => (Some(*delimiter), &text[5..]),
        _ => (None, text),
    };
    let delimiter = file.delimiter.or(declared).or_else(|| guess_delimiter(text, file));
    let mut records = records(text, delimiter, file.quoted)?.into_iter();
    let columns = match &file.columns {
        Some(columns) => columns.clone(),
        None => {
            records.next().ok_or("it is empty")?.1.iter().map(|it| it.trim().to_owned()).collect()
        }
    };
    let named = || columns.iter().enumerate().filter(|(_, name)| !name.is_empty());
    if let Some((_, name)) = named().find(|(index, name)| columns[..*index].contains(name)) {
        return Err(format!(
            "two columns are named `{name}`; if the first row is no header, name them with `columns`"
        ));
    }
    let row = |(line, cells): (u64, Vec<String>)| {
        if cells.iter().skip(columns.len()).any(|it| !it.is_empty()) {
            return Err(format!(
                "line {line} has {} cells, and there are {} columns",
                cells.len(),
                columns.len()
            ));
        }
        // A spreadsheet may leave out the empty cells at the end of a row.
        let cell = |index: usize| Cell {
            value: cells.get(index).cloned().unwrap_or_default(),
            term: None,
        };
        Ok(named().map(|(index, name)| (name.clone(), cell(index))).collect::<IndexMap<_, _>>())
    };
    let rows = records.map(row).collect::<Result<Rows, _>>()?;
    if rows.is_empty() { Err("it has no rows of values".to_owned()) } else { Ok(rows) }
}

/// None for a file of one column, whose values may hold any of them.
fn guess_delimiter(text: &str, file: &ValueFile) -> Option<u8> {
    let head = &text[..text.floor_char_boundary(1 << 16)];
    let widths = |delimiter: u8| -> Vec<usize> {
        reader(head, delimiter, file.quoted)
            .records()
            .flatten()
            .filter(|it| !is_blank(it))
            .take(20)
            .map(|it| it.len())
            .collect()
    };
    let wanted = file.columns.as_ref().map(Vec::len);
    let candidates = DELIMITERS.into_iter().filter(|_| wanted != Some(1));
    let scored = candidates.rev().filter_map(|delimiter| {
        let widths = widths(delimiter);
        let width = wanted.or(widths.first().copied()).filter(|it| *it > 1)?;
        widths
            .iter()
            .any(|it| *it > 1)
            .then(|| (delimiter, widths.iter().filter(|it| **it == width).count()))
    });
    scored.max_by_key(|(_, fitting)| *fitting).map(|(delimiter, _)| delimiter)
}

fn reader(text: &str, delimiter: u8, quoted: bool) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .quoting(quoted)
        .delimiter(delimiter)
        .from_reader(text.as_bytes())
}

fn is_blank(record: &csv::StringRecord) -> bool {
    record.iter().all(|cell| cell.trim().is_empty())
}

/// Each with the number of its line.
fn records(
    text: &str,
    delimiter: Option<u8>,
    quoted: bool,
) -> Result<Vec<(u64, Vec<String>)>, String> {
    let (mut reader, mut record) =
        (reader(text, delimiter.unwrap_or(0), quoted), csv::StringRecord::new());
    let mut records = Vec::new();
    while reader.read_record(&mut record).map_err(|error| error.to_string())? {
        let (start, line) = record.position().map_or((0, 0), |it| (it.byte() as usize, it.line()));
        let written = text
            .get(start..reader.position().byte() as usize)
            .unwrap_or_default()
            .trim_matches(['\r', '\n']);
        // Where quoting is not sound, a quote is part of a value, as in plain TSV.
        let cells: Vec<String> = match is_well_quoted(written, delimiter.unwrap_or(0)) {
            true => record.iter().map(|cell| cell.replace("\r\n", "\n")).collect(),
            false if written.contains(['\n', '\r']) => {
                return Err(format!("a quote in line {line} is never closed"));
            }
            false => written.split(char::from(delimiter.unwrap_or(0))).map(str::to_owned).collect(),
        };
        let is_filler = delimiter.is_none() && written.bytes().all(|it| DELIMITERS.contains(&it));
        if !is_blank(&record) && !is_filler {
            records.push((line, cells));
        }
    }
    Ok(records)
}

/// Whether each cell that starts with a quote also ends with its closing one.
fn is_well_quoted(record: &str, delimiter: u8) -> bool {
    let (mut at_start, mut is_quoted, mut is_open) = (true, false, false);
    for byte in record.bytes() {
        match byte {
            b'"' if at_start || is_quoted => (is_quoted, is_open) = (true, !is_open),
            _ if is_open => {}
            _ if byte == delimiter => is_quoted = false,
            _ if is_quoted => return false,
            _ => {}
        }
        at_start = byte == delimiter && !is_open;
    }
    !is_open
}
