//! A file of values, as a spreadsheet saves it.

use super::Cell;
use super::spec::ValueFile;
use crate::input::delimited::{
    DELIMITERS, Record, decode, is_blank, reader, records, split_off_delimiter,
};
use indexmap::IndexMap;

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
        let text = decode(bytes)?;
        let sheet = match &file.separator {
            Some(separator) => Self::of_texts(&text, separator)?,
            None => parse(&text, file)?,
        };
        if sheet.rows == 0 { Err("it has no rows of values".to_owned()) } else { Ok(sheet) }
    }

    fn with_columns(columns: Vec<String>, bytes: usize) -> Self {
        Self { columns, cells: String::with_capacity(bytes), ends: Vec::new(), rows: 0 }
    }

    /// One column, `text`, of what stands between the lines that are `separator`.
    fn of_texts(text: &str, separator: &str) -> Result<Self, String> {
        let mut sheet = Self::with_columns(vec!["text".to_owned()], text.len());
        let lines: Vec<&str> = text.lines().collect();
        for piece in lines.split(|line| line.trim() == separator.trim()) {
            let piece = piece.join("\n").trim().to_owned();
            if !piece.is_empty() {
                sheet.push(&Record { line: 0, cells: vec![piece] })?;
            }
        }
        Ok(sheet)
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
        if record.width() > width {
            let count = cells.len();
            return Err(format!("line {line} has {count} cells, and there are {width} columns"));
        }
        for column in 0..width {
            self.cells.push_str(record.cell(column));
            // The limit on the file's size keeps this within 32 bits.
            self.ends.push(self.cells.len() as u32);
        }
        self.rows += 1;
        Ok(())
    }
}

fn parse(text: &str, file: &ValueFile) -> Result<Sheet, String> {
    let (declared, text) = split_off_delimiter(text);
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
    let mut sheet = Sheet::with_columns(columns, text.len());
    for record in records {
        sheet.push(&record?)?;
    }
    Ok(sheet)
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
