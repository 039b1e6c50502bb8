//! A CSV or TSV file with a query in each row. The columns are told by what they hold.

use super::{Listed, QueryList, is_one_request};
use crate::input::delimited::{DELIMITERS, Record, records, split_off_delimiter};
use crate::{Mistake, Result};

/// So many rows decide which delimiter and which column it is.
const SAMPLED_ROWS: usize = 50;
const HEADINGS_OF_QUERIES: [&str; 4] = ["query", "sparql", "text", "content"];
const HEADINGS_OF_NAMES: [&str; 4] = ["name", "label", "title", "id"];

/// Where the queries of a file are.
#[derive(Clone, Copy)]
struct Layout {
    /// None for a file of one column.
    delimiter: Option<u8>,
    column: usize,
}

pub(super) fn read(text: &str) -> Result<QueryList> {
    let (declared, text) = split_off_delimiter(text);
    let Some(layout) = Layout::find(text, declared) else { return Ok(QueryList::default()) };
    let rows: std::result::Result<Vec<Record>, _> = records(text, layout.delimiter, true).collect();
    let rows = rows.map_err(Mistake::new)?;
    // A query that is broken still has a brace, which no title or heading has.
    let has_query = |row: &Record| {
        let cell = row.cell(layout.column);
        cell.contains('{') || is_one_request(cell)
    };
    let first_query = rows.iter().position(has_query).unwrap_or(0);
    // What follows a sure header is meant as a query, however it looks.
    let sure_header =
        rows[..first_query].iter().rposition(|row| is_heading(row.cell(layout.column)));
    let (head, body) = rows.split_at(sure_header.map_or(first_query, |at| at + 1));
    let header = head.last().filter(|row| !row.cell(layout.column).is_empty());
    let width = body.iter().filter(|row| has_query(row)).map(Record::width).min().unwrap_or(0);
    let width = width.max(header.map_or(0, Record::width));
    let name_column = layout.name_column(header, width);

    let mut list = QueryList::default();
    // A title leaves the column of queries empty, or all the others.
    let is_an_entry = |row: &&Record| {
        let filled = (0..row.width()).filter(|column| !row.cell(*column).trim().is_empty());
        sure_header.is_none() && row.cell(layout.column).contains(' ') && filled.count() > 1
    };
    list.left_out.extend(head.iter().filter(is_an_entry).map(|row| row.line as usize));
    for row in body {
        let line = row.line as usize;
        let text = layout.query(row, width);
        if text.trim().is_empty() {
            list.left_out.push(line);
        } else {
            let name = name_column.map(|column| without_description(row.cell(column)).to_owned());
            list.queries.push(Listed { name, text: text.trim().to_owned(), line });
        }
    }
    Ok(list)
}

fn is_heading(cell: &str) -> bool {
    HEADINGS_OF_QUERIES.contains(&cell.trim().to_lowercase().as_str())
}

impl Layout {
    /// The one under which most rows have a whole query. A heading breaks a tie.
    fn find(text: &str, declared: Option<u8>) -> Option<Self> {
        let guesses = DELIMITERS.map(Some).into_iter().chain([None]);
        let mut best = None;
        let mut most = (0, true);
        for delimiter in guesses.filter(|guess| declared.is_none() || *guess == declared) {
            let rows: Vec<Record> =
                records(text, delimiter, true).take(SAMPLED_ROWS).flatten().collect();
            for column in 0..rows.iter().map(Record::width).max().unwrap_or(0) {
                let layout = Self { delimiter, column };
                let has_query = |row: &&Record| is_one_request(&layout.query(row, column + 1));
                let has_own_cell = |row: &&Record| is_one_request(row.cell(column));
                let count = rows.iter().filter(|row| has_own_cell(row) || has_query(row)).count();
                let score = (count, rows.iter().any(|row| is_heading(row.cell(column))));
                if score > most {
                    most = score;
                    best = Some(layout);
                }
            }
        }
        best
    }

    /// A query without quotes may hold the delimiter, and then runs on through the next cells.
    fn query(self, row: &Record, width: usize) -> String {
        let first = row.cell(self.column);
        let surplus = row.width().saturating_sub(width.max(self.column + 1));
        let joined = |more: usize| {
            let cells: Vec<&str> = (0..=more).map(|next| row.cell(self.column + next)).collect();
            cells.join(&char::from(self.delimiter.unwrap_or(0)).to_string())
        };
        let with_surplus = joined(surplus);
        if is_one_request(&with_surplus) {
            return with_surplus;
        }
        if is_one_request(first) {
            return first.to_owned();
        }
        joined(row.width().saturating_sub(self.column + 1))
    }

    fn name_column(self, header: Option<&Record>, width: usize) -> Option<usize> {
        let others = || (0..width).filter(|column| *column != self.column);
        let headed = |word: &&str| {
            others().find(|column| {
                header.is_some_and(|header| header.cell(*column).trim().eq_ignore_ascii_case(word))
            })
        };
        let is_named = |column: &usize| header.is_none_or(|row| !row.cell(*column).is_empty());
        HEADINGS_OF_NAMES.iter().find_map(headed).or_else(|| others().find(is_named))
    }
}

/// Sparqloscope writes `name [description]`.
fn without_description(cell: &str) -> &str {
    let cell = cell.trim();
    cell.split_once(" [").filter(|_| cell.ends_with(']')).map_or(cell, |(name, _)| name)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entries(text: &str) -> Vec<String> {
        let entry = |query: Listed| format!("{}={}", query.name.unwrap_or_default(), query.text);
        read(text).unwrap().queries.into_iter().map(entry).collect()
    }

    #[test]
    fn the_columns_are_found_in_any_layout() {
        let expected = ["a=ASK { ?s ?p \"x\", 1; ?q 2 }", "b=ASK {}"];
        for text in [
            "a [The first]\tASK { ?s ?p \"x\", 1; ?q 2 }\nb\tASK {}\n",
            "name,query\na,\"ASK { ?s ?p \"\"x\"\", 1; ?q 2 }\"\nb,ASK {}\n,\n",
            "name,query\na,ASK { ?s ?p \"x\", 1; ?q 2 }\nb,ASK {}",
            "sep=;\nMy queries;;\n\nText;Note;Name\n\"ASK { ?s ?p \"\"x\"\", 1; ?q 2 }\";n;a\nASK {};;b",
            "id,kind,content\na,query,\"ASK { ?s ?p \"\"x\"\", 1; ?q 2 }\"\nb,query,ASK {}",
        ] {
            assert_eq!(entries(text), expected, "{text}");
        }
    }

    #[test]
    fn nothing_of_a_query_is_lost_to_a_delimiter_or_taken_for_a_header() {
        assert_eq!(entries("a\tASK {}\tLIMIT 1\nb\tASK {}"), ["a=ASK {}\tLIMIT 1", "b=ASK {}"]);
        assert_eq!(entries("a,AKS {}\nb,ASK {}"), ["a=AKS {}", "b=ASK {}"]);
        assert_eq!(entries("name, Query\na, to do\nb, ASK {}"), ["a=to do", "b=ASK {}"]);
        assert_eq!(entries("query\nASK { ?s ?p 1, 2 }"), ["=ASK { ?s ?p 1, 2 }"]);
        assert_eq!(read("a,ASK {}\nb,\n").unwrap().left_out, [2]);
        assert_eq!(read("a,AKS 1\nb,ASK {}\n").unwrap().left_out, [1]);
        assert_eq!(entries("name,old,query\na,ASK {1},ASK {2}"), ["a=ASK {2}"]);
        assert!(entries("town,people\nAlder,52000").is_empty());
    }
}
