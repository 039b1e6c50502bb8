//! A file of values, as a spreadsheet saves it.

use super::Cell;
use super::spec::ValueFile;
use indexmap::IndexMap;

const DELIMITERS: [u8; 3] = [b'\t', b';', b','];

/// The rows of a file. All cells share one text, since a string for each takes many times the file's size.
pub(super) struct Sheet {
    columns: Vec<String>,
    cells: String,
    /// Where each cell ends in `cells`, row after row.
    ends: Vec<u32>,
    rows: usize,
}

impl Sheet {
    pub fn read(bytes: Vec<u8>, file: &ValueFile) -> Result<Self, String> {
        parse(&decode(bytes)?, file)
    }

    pub fn len(&self) -> usize {
        self.rows
    }

    pub fn row(&self, row: usize) -> IndexMap<String, Cell> {
        let mut cells = IndexMap::new();
        for (column, name) in self.columns.iter().enumerate() {
            if !name.is_empty() {
                let value = self.cell(row * self.columns.len() + column).to_owned();
                cells.insert(name.clone(), Cell { value, term: None });
            }
        }
        cells
    }

    fn cell(&self, index: usize) -> &str {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.cells[start as usize..self.ends[index] as usize]
    }

    fn push(&mut self, record: &Record) -> Result<(), String> {
        let Record { line, cells } = record;
        let width = self.columns.len();
        if cells.iter().skip(width).any(|cell| !cell.is_empty()) {
            let count = cells.len();
            return Err(format!("line {line} has {count} cells, and there are {width} columns"));
        }
        for column in 0..width {
            // A spreadsheet may leave out the empty cells at the end of a row.
            self.cells.push_str(cells.get(column).map_or("", String::as_str));
            // The limit on the file's size keeps this within 32 bits.
            self.ends.push(self.cells.len() as u32);
        }
        self.rows += 1;
        Ok(())
    }
}

/// The cells of one row, and the line on which it starts.
struct Record {
    line: u64,
    cells: Vec<String>,
}

/// Text that is neither marked nor UTF-8 is taken for Windows-1252, which spreadsheets save unmarked.
fn decode(bytes: Vec<u8>) -> Result<String, String> {
    let error = match String::from_utf8(bytes) {
        Ok(text) => return Ok(text),
        Err(error) => error,
    };
    let bytes = error.as_bytes();
    let utf8_surplus = |chunk: std::str::Utf8Chunk<'_>| {
        let non_ascii = chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        non_ascii as i64 - chunk.invalid().len() as i64
    };
    if bytes.utf8_chunks().map(utf8_surplus).sum::<i64>() >= 0 {
        let sound = &bytes[..error.utf8_error().valid_up_to()];
        let line = sound.split(|byte| *byte == b'\n').count();
        return Err(format!("it is mostly UTF-8, and line {line} is not"));
    }
    Ok(encoding_rs::WINDOWS_1252.decode(bytes).0.into_owned())
}

fn parse(text: &str, file: &ValueFile) -> Result<Sheet, String> {
    // Excel names its delimiter in a first line of its own.
    let (declared, text) = match text.strip_prefix("sep=").map(str::as_bytes) {
        Some([delimiter, b'\r' | b'\n', ..]) => (Some(*delimiter), &text[5..]),
        _ => (None, text),
    };
    let delimiter = file.delimiter.or(declared).or_else(|| guess_delimiter(text, file));
    let mut records = records(text, delimiter, file.quoted);
    let columns = match &file.columns {
        Some(columns) => columns.clone(),
        None => {
            let header = records.next().ok_or("it is empty")??;
            header.cells.iter().map(|name| name.trim().to_owned()).collect()
        }
    };
    let named = || columns.iter().enumerate().filter(|(_, name)| !name.is_empty());
    if let Some((_, name)) = named().find(|(index, name)| columns[..*index].contains(name)) {
        return Err(format!(
            "two columns are named `{name}`; if the first row is no header, name them with `columns`"
        ));
    }
    let mut sheet =
        Sheet { columns, cells: String::with_capacity(text.len()), ends: Vec::new(), rows: 0 };
    for record in records {
        sheet.push(&record?)?;
    }
    if sheet.rows == 0 { Err("it has no rows of values".to_owned()) } else { Ok(sheet) }
}

/// Gives none for a file of one column, whose values may hold any delimiter.
fn guess_delimiter(text: &str, file: &ValueFile) -> Option<u8> {
    let head = &text[..text.floor_char_boundary(1 << 16)];
    let widths = |delimiter: u8| -> Vec<usize> {
        reader(head, delimiter, file.quoted)
            .records()
            .flatten()
            .filter(|record| !is_blank(record))
            .take(20)
            .map(|record| record.len())
            .collect()
    };
    let wanted = file.columns.as_ref().map(Vec::len);
    let candidates = DELIMITERS.into_iter().filter(|_| wanted != Some(1));
    let scored = candidates.rev().filter_map(|delimiter| {
        let widths = widths(delimiter);
        let width = wanted.or(widths.first().copied()).filter(|width| *width > 1)?;
        let fitting = widths.iter().filter(|cells| **cells == width).count();
        widths.iter().any(|cells| *cells > 1).then_some((delimiter, fitting))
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

/// Reads the records that are not blank.
fn records(
    text: &str,
    delimiter: Option<u8>,
    quoted: bool,
) -> impl Iterator<Item = Result<Record, String>> {
    let mut reader = reader(text, delimiter.unwrap_or(0), quoted);
    let mut record = csv::StringRecord::new();
    let mut next = move || {
        while reader.read_record(&mut record).map_err(|error| error.to_string())? {
            let start = record.position().map_or(0, csv::Position::byte) as usize;
            let line = record.position().map_or(0, csv::Position::line);
            let written = text
                .get(start..reader.position().byte() as usize)
                .unwrap_or_default()
                .trim_matches(['\r', '\n']);
            let cells = cells(&record, written, delimiter.unwrap_or(0))
                .ok_or_else(|| format!("a quote in line {line} is never closed"))?;
            let is_filler =
                delimiter.is_none() && written.bytes().all(|byte| DELIMITERS.contains(&byte));
            if !is_blank(&record) && !is_filler {
                return Ok(Some(Record { line, cells }));
            }
        }
        Ok(None)
    };
    std::iter::from_fn(move || next().transpose())
}

/// Where quoting is not sound, a quote is part of a value, as in plain TSV.
/// Gives none if such a quote runs on past its line.
fn cells(record: &csv::StringRecord, written: &str, delimiter: u8) -> Option<Vec<String>> {
    if is_well_quoted(written, delimiter) {
        return Some(record.iter().map(|cell| cell.replace("\r\n", "\n")).collect());
    }
    if written.contains(['\n', '\r']) {
        return None;
    }
    Some(written.split(char::from(delimiter)).map(str::to_owned).collect())
}

/// Whether each cell that starts with a quote also ends with its closing one.
fn is_well_quoted(record: &str, delimiter: u8) -> bool {
    let mut at_start = true;
    let mut is_quoted = false;
    let mut is_open = false;
    for byte in record.bytes() {
        match byte {
            b'"' if at_start || is_quoted => {
                is_quoted = true;
                is_open = !is_open;
            }
            _ if is_open => {}
            _ if byte == delimiter => is_quoted = false,
            _ if is_quoted => return false,
            _ => {}
        }
        at_start = byte == delimiter && !is_open;
    }
    !is_open
}
