//! An expected answer in CSV as a spreadsheet saves it, written again as a store would send it.

use super::delimited::{csv_cells, records};
use bench_dsl::input::delimited::split_off_delimiter;

/// The cells of a CSV file, from its header on.
pub(in crate::answer) struct Spreadsheet {
    rows: Vec<Vec<String>>,
    delimiter: char,
}

impl Spreadsheet {
    /// Gives nothing if its quotes are broken. The reader of answers then says where.
    pub fn parse(text: &str) -> Option<Self> {
        let (declared, text) = split_off_delimiter(text);
        let text = text.trim_start_matches(['\r', '\n']);
        let text = if text.contains('\n') { text.to_owned() } else { text.replace('\r', "\n") };
        let lines: Vec<String> = records(Box::new(text.as_bytes()), true)
            .map(|record| record.ok().map(|record| record.text))
            .collect::<Option<_>>()?;
        // No name of a variable holds a delimiter.
        let in_header = lines.first()?.chars().find(|c| [',', ';', '\t'].contains(c));
        let delimiter = declared.map(char::from).or(in_header).unwrap_or('\0');
        let mut rows: Vec<Vec<String>> =
            lines.iter().map(|line| csv_cells(line, delimiter)).collect::<Option<_>>()?;
        let width = rows[0].iter().rposition(|name| !name.trim().is_empty())? + 1;
        // No name of a variable starts with a space, so the header tells that the file is padded.
        let is_padded = width > 1 && rows[0][1..width].iter().all(|name| name.starts_with(' '));
        for name in &mut rows[0] {
            *name = name.trim().to_owned();
        }
        for row in &mut rows {
            if is_padded || width > 1 && row.len() == 1 && row[0].trim().is_empty() {
                row.iter_mut().for_each(|cell| *cell = cell.trim().to_owned());
            }
            let is_blank_line = *row == [""];
            if !is_blank_line && row.iter().skip(width).all(String::is_empty) {
                row.resize(width, String::new());
            }
        }
        Some(Self { rows, delimiter })
    }

    /// The same cells, if a spreadsheet has spelt their numbers and truth values its own way.
    ///
    /// Nothing tells `1,5` or `TRUE` from a text, so an answer may match either reading.
    pub fn with_values_respelt(&self) -> Option<Self> {
        let is_number =
            |digits: &str| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        let has_decimal_comma = |cell: &str| {
            let mantissa = cell.trim_start_matches('-').split('E').next().unwrap_or_default();
            let parts = mantissa.split_once(',');
            parts.is_some_and(|(whole, fraction)| is_number(whole) && is_number(fraction))
        };
        let mut rows = self.rows.clone();
        for cell in rows.iter_mut().skip(1).flatten() {
            if ["TRUE", "FALSE"].contains(&cell.as_str()) {
                cell.make_ascii_lowercase();
            } else if self.delimiter == ';' && has_decimal_comma(cell) {
                *cell = cell.replace(',', ".");
            }
        }
        (rows != self.rows).then_some(Self { rows, delimiter: self.delimiter })
    }

    pub fn as_csv(&self) -> String {
        let quoted = |cell: &String| match cell.contains([',', '"', '\r', '\n']) {
            true => format!("\"{}\"", cell.replace('"', "\"\"")),
            false => cell.clone(),
        };
        let line = |row: &Vec<String>| Vec::from_iter(row.iter().map(quoted)).join(",") + "\n";
        self.rows.iter().map(line).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_way_of_saving_gives_the_same_table() {
        for text in [
            "a,b\r\n\"x, y\",\"1;\"\"\"\r\nz,\r\n",
            "a;b\nx, y;\"1;\"\"\"\nz",
            "sep=|\r\na | b||\r\nx, y|\"1;\"\"\"||\r\nz|||",
            "a\tb\rx, y\t\"1;\"\"\"\rz\t\r",
        ] {
            let csv = Spreadsheet::parse(text).unwrap().as_csv();
            assert_eq!(csv, "a,b\n\"x, y\",\"1;\"\"\"\nz,\n", "{text}");
        }
    }

    #[test]
    fn spaces_are_dropped_only_where_they_cannot_be_part_of_a_value() {
        let csv = |text| Spreadsheet::parse(text).unwrap().as_csv();
        assert_eq!(csv("a, b\nx, y\n"), "a,b\nx,y\n");
        assert_eq!(csv("a,b\nx, y\n  \n"), "a,b\nx, y\n\n");
        assert_eq!(csv("a\n x\n  \n"), "a\n x\n  \n");
    }

    #[test]
    fn a_decimal_comma_goes_with_semicolons() {
        let respelt =
            |text| Spreadsheet::parse(text)?.with_values_respelt().map(|all| all.as_csv());
        assert_eq!(respelt("a;b;c\n-1,5;TRUE;1,x").unwrap(), "a,b,c\n-1.5,true,\"1,x\"\n");
        assert_eq!(respelt("a,b\n\"1,500\",true"), None);
    }
}
