//! TSV and CSV results. Neither marks its end, so every line must prove that it is a row.

use super::{ReadError, Shape, Source, signs};
use crate::content::{Row, Term, XSD};
use bench_dsl::input::Reader;
use bench_dsl::sparql::{Tokens, unescape};
use std::io::{BufRead, BufReader};

/// A triple term that is nested deeper is taken for text.
const DEEPEST_TRIPLE: usize = 32;

/// A line, or in CSV as many as a quoted value spans.
pub(super) struct Record {
    pub text: String,
    /// `"\r\n"`, `"\n"`, or nothing at the end of the body.
    ending: &'static str,
}

pub(super) fn records(
    reader: Reader<'_>,
    quotes_span_lines: bool,
) -> impl Iterator<Item = Result<Record, ReadError>> {
    let mut reader = BufReader::with_capacity(1 << 16, reader);
    std::iter::from_fn(move || {
        let mut text = String::new();
        let mut in_quotes = false;
        loop {
            let start = text.len();
            match reader.read_line(&mut text) {
                Err(error) => return Some(Err(ReadError::Malformed(error.to_string()))),
                Ok(0) => return in_quotes.then_some(Err(ReadError::CutOff)),
                Ok(_) => {
                    in_quotes ^= quotes_span_lines && text[start..].matches('"').count() % 2 == 1
                }
            }
            if !in_quotes {
                let ending = ["\r\n", "\n"]
                    .into_iter()
                    .find(|ending| text.ends_with(ending))
                    .unwrap_or_default();
                text.truncate(text.len() - ending.len());
                return Some(Ok(Record { text, ending }));
            }
        }
    })
}

impl Record {
    /// Without a line break, only a closing quote or bracket shows that the last value is whole.
    fn may_be_cut(&self, closers: &[char]) -> bool {
        self.ending.is_empty() && !self.text.ends_with(closers)
    }

    fn not_a_row(&self) -> ReadError {
        match self.ending {
            _ if signs::sounds_like_failure(&self.text) => signs::admission(&self.text),
            "" => ReadError::CutOff,
            _ => ReadError::Malformed(format!("a line is no row: {}", self.text)),
        }
    }
}

fn column_name(cell: &str) -> Option<String> {
    let name = cell.trim_matches('"').trim_start_matches(['?', '$']);
    let is_allowed =
        |letter: char| !letter.is_ascii() || letter.is_alphanumeric() || "_-.".contains(letter);
    (!name.is_empty() && name.chars().all(is_allowed)).then(|| name.to_owned())
}

/// Returns `None` unless there is one cell for each column.
fn row_of(columns: &[String], terms: Vec<Option<Term>>) -> Option<Row> {
    if terms.len() != columns.len() {
        return None;
    }
    let cells = columns.iter().zip(terms);
    Some(cells.filter_map(|(column, term)| Some((column.clone(), term?))).collect())
}

pub(super) fn read_tsv(
    reader: Reader<'_>,
    source: &Source<'_>,
    visit: &mut dyn FnMut(Row),
) -> Result<Shape, ReadError> {
    let Source { is_file, bare_numbers_are_doubles, .. } = *source;
    let mut records = records(reader, false);
    let head = records.next().ok_or(ReadError::CutOff)??;
    // Some stores quote the head, and then IRIs as well, so that they cannot be told from strings.
    let untyped = head.text.starts_with('"');
    let is_head = untyped
        || head.text.starts_with(['?', '$'])
        || matches!(head.text.as_str(), "true" | "false");
    let columns: Option<Vec<String>> = head.text.split('\t').map(column_name).collect();
    let columns = columns.filter(|_| is_head).ok_or_else(|| head.not_a_row())?;
    if !is_file && head.ending.is_empty() && head.text.starts_with(['?', '$']) {
        return Err(ReadError::CutOff);
    }
    for record in records {
        let record = record?;
        if record.text.is_empty() && columns.len() > 1 {
            continue;
        }
        let term = |cell: &str| match cell {
            "" => Some(None),
            _ if untyped && cell.len() > 1 && cell.starts_with('"') && cell.ends_with('"') => {
                Some(Some(Term::Untyped(cell[1..cell.len() - 1].replace("\"\"", "\""))))
            }
            _ if bare_numbers_are_doubles && !untyped && cell.parse::<f64>().is_ok() => {
                Some(Some(Term::literal(cell, Some(format!("{XSD}double")), None)))
            }
            _ => tsv_term(cell).map(|term| Some(if untyped { term.untyped() } else { term })),
        };
        let terms: Option<Vec<Option<Term>>> = record.text.split('\t').map(term).collect();
        let is_whole = is_file || !record.may_be_cut(&['>', '"']);
        let row = terms.and_then(|terms| row_of(&columns, terms)).filter(|_| is_whole);
        visit(row.ok_or_else(|| record.not_a_row())?);
    }
    Ok(Shape::Table { columns, untyped })
}

/// Parses a term that is written as in Turtle.
fn tsv_term(cell: &str) -> Option<Term> {
    let iri = |text: &str| {
        Some(unescape(
            text.strip_prefix('<')?.strip_suffix('>').filter(|inner| !inner.contains('>'))?,
        ))
    };
    let typed = |name: &str| Some(Term::literal(cell, Some(format!("{XSD}{name}")), None));
    match cell.as_bytes().first()? {
        b'<' if cell.starts_with("<<") && cell.ends_with(">>") => {
            let tokens = Tokens::of(cell);
            let parts = triple_parts(&tokens, &mut 2, 0);
            Some(Term::triple(parts, cell.to_owned()))
        }
        b'<' => iri(cell).map(Term::Iri),
        b'_' => cell
            .strip_prefix("_:")
            .filter(|label| !label.contains(' '))
            .map(|label| Term::Blank(label.to_owned())),
        quote @ (b'"' | b'\'') => {
            let mut escaped = false;
            let closes = |byte: u8| {
                let closes = byte == *quote && !escaped;
                escaped = byte == b'\\' && !escaped;
                closes
            };
            let end = 1 + cell[1..].bytes().position(closes)?;
            let value = unescape(&cell[1..end]);
            let suffix = &cell[end + 1..];
            let is_tag = |tag: &&str| {
                !tag.is_empty()
                    && tag.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
            };
            match (suffix.strip_prefix("^^"), suffix.strip_prefix('@').filter(is_tag)) {
                (Some(datatype), _) => Some(Term::literal(value, Some(iri(datatype)?), None)),
                (_, Some(tag)) => Some(Term::literal(value, None, Some(language_of(tag)))),
                _ => suffix.is_empty().then(|| Term::literal(value, None, None)),
            }
        }
        _ if cell == "true" || cell == "false" => typed("boolean"),
        _ if cell.parse::<f64>().is_err() => None,
        _ if cell.contains(|letter: char| letter.is_ascii_alphabetic()) => typed("double"),
        _ if cell.contains('.') => typed("decimal"),
        _ => typed("integer"),
    }
}

/// The direction in `ar--rtl` is left out, as it is in every other format.
fn language_of(tag: &str) -> String {
    tag.strip_suffix("--ltr").or(tag.strip_suffix("--rtl")).unwrap_or(tag).to_owned()
}

/// Reads the terms from the token `next` on, up to the `>>` that closes them.
fn triple_parts(tokens: &Tokens<'_>, next: &mut usize, depth: usize) -> Option<Vec<Term>> {
    let mut parts = Vec::new();
    loop {
        let start = *next;
        *next += 1;
        match tokens.text(start) {
            "(" | ")" => {}
            ">" => {
                *next += 1;
                return Some(parts);
            }
            "<" if depth < DEEPEST_TRIPLE => {
                *next += 1;
                parts.push(Term::triple(
                    Some(triple_parts(tokens, next, depth + 1)?),
                    String::new(),
                ));
            }
            _ => {
                *next = tokens.term_end(start)?;
                let written = &tokens.source[tokens.span(start).start..tokens.span(*next - 1).end];
                parts.push(tsv_term(written)?);
            }
        }
    }
}

pub(super) fn read_csv(
    reader: Reader<'_>,
    is_file: bool,
    visit: &mut dyn FnMut(Row),
) -> Result<Shape, ReadError> {
    let mut records = records(reader, true);
    let head = records.next().ok_or(ReadError::CutOff)??;
    let columns: Option<Vec<String>> = head.text.split(',').map(column_name).collect();
    let columns = columns.ok_or_else(|| match head.text.contains(';') {
        true => ReadError::Malformed(
            "its columns are separated by semicolons, and CSV results have commas".to_owned(),
        ),
        false => head.not_a_row(),
    })?;
    if !is_file && head.may_be_cut(&['"']) && !matches!(head.text.as_str(), "true" | "false") {
        return Err(ReadError::CutOff);
    }
    let mut trailer: Option<Record> = None;
    let mut exception: Option<String> = None;
    for record in records {
        let record = record?;
        // A stack trace is no data, whatever its line breaks.
        if let Some(words) = exception.filter(|_| !is_file && record.text.starts_with("\tat ")) {
            return Err(signs::admission(&words));
        }
        exception = (record.text.contains("Exception") || record.text.contains("Error"))
            .then(|| record.text.clone());
        if record.text.is_empty() && (columns.len() > 1 || trailer.is_some()) {
            continue;
        }
        // With one column, any text is a row. An error message after the table is known by a line
        // break unlike the table's, or else by its words and by standing last.
        let is_whole = is_file
            || !record.may_be_cut(&['"'])
                && (record.ending == head.ending || record.ending.is_empty());
        let terms =
            csv_cells(&record.text, ',').map(|cells| cells.into_iter().map(csv_term).collect());
        let row = terms.and_then(|terms| row_of(&columns, terms)).filter(|_| is_whole);
        visit(row.ok_or_else(|| record.not_a_row())?);
        let may_be_trailer = !is_file
            && columns.len() == 1
            && record.ending == "\n"
            && !record.text.starts_with('"');
        let continues_trailer =
            trailer.is_some() && (record.text.starts_with("##") || record.text.starts_with('\t'));
        if !continues_trailer {
            trailer =
                Some(record).filter(|line| may_be_trailer && signs::is_known_trailer(&line.text));
        }
    }
    trailer.map_or(Ok(Shape::Table { columns, untyped: true }), |record| Err(record.not_a_row()))
}

fn csv_term(cell: String) -> Option<Term> {
    match cell.strip_prefix("_:") {
        Some(label) => Some(Term::Blank(label.to_owned())),
        None => (!cell.is_empty()).then_some(Term::Untyped(cell)),
    }
}

/// Splits a record by hand: the csv crate mends stray quotes and hides line breaks, and those
/// show that an answer is broken.
pub(super) fn csv_cells(mut rest: &str, delimiter: char) -> Option<Vec<String>> {
    let mut cells = Vec::new();
    loop {
        let mut end =
            if rest.starts_with('"') { 0 } else { rest.find(delimiter).unwrap_or(rest.len()) };
        while rest[end..].starts_with('"') {
            end += 2 + rest[end + 1..].find('"')?;
        }
        cells.push(if rest.starts_with('"') {
            rest[1..end - 1].replace("\"\"", "\"")
        } else {
            rest[..end].to_owned()
        });
        if end == rest.len() {
            return Some(cells);
        }
        rest = rest[end..].strip_prefix(delimiter)?;
    }
}

pub(super) fn read_lines(
    reader: Reader<'_>,
    visit: &mut dyn FnMut(Row),
) -> Result<Shape, ReadError> {
    const COLUMN: &str = "line";
    for record in records(reader, false) {
        let text = record?.text;
        if !text.trim().is_empty() {
            visit(vec![(COLUMN.to_owned(), Term::Untyped(text))]);
        }
    }
    Ok(Shape::Table { columns: vec![COLUMN.to_owned()], untyped: true })
}

#[test]
fn a_text_with_a_direction_is_read_as_in_turtle() {
    for cell in [r#""a"@ar--rtl"#, r#""a"@en-gb--ltr"#, r#""a"@en-ltr"#] {
        let in_turtle: oxrdf::Term = cell.parse().unwrap();
        assert_eq!(tsv_term(cell), Some(in_turtle.into()), "{cell}");
    }
}
