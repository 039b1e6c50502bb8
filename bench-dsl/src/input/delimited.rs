//! CSV and TSV as spreadsheets save them.

pub(crate) const DELIMITERS: [u8; 3] = [b'\t', b';', b','];

/// The cells of one row, and the line on which it starts.
pub(crate) struct Record {
    pub line: u64,
    pub cells: Vec<String>,
}

impl Record {
    /// A spreadsheet may leave out the empty cells at the end of a row.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// The number of cells up to the last that is not empty.
    pub fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }
}

/// Text that is neither marked nor UTF-8 is taken for Windows-1252, which spreadsheets save unmarked.
pub fn decode(bytes: Vec<u8>) -> Result<String, String> {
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

/// Excel names its delimiter in a first line of its own. Gives that, and the text from the end of that line.
pub fn split_off_delimiter(text: &str) -> (Option<u8>, &str) {
    match text.strip_prefix("sep=").map(str::as_bytes) {
        Some([delimiter, b'\r' | b'\n', ..]) => (Some(*delimiter), &text[5..]),
        _ => (None, text),
    }
}

pub(crate) fn reader(text: &str, delimiter: u8, quoted: bool) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .quoting(quoted)
        .delimiter(delimiter)
        .from_reader(text.as_bytes())
}

pub(crate) fn is_blank(record: &csv::StringRecord) -> bool {
    record.iter().all(|cell| cell.trim().is_empty())
}

/// Reads the records that are not blank.
pub(crate) fn records(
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
