//! Tables to `\input`. They need no package.

use crate::report::sections::Document;
use crate::report::sheet::Sheet;
use bench_dsl::text::printable;

/// A longer table would run off its page, so it goes on in another.
const ROWS_PER_TABLE: usize = 40;

pub(super) fn render(document: &Document) -> String {
    let mut latex = String::new();
    for line in document.lead.iter().chain(&document.notes) {
        latex += &format!("% {}\n", escape(line));
    }
    for section in &document.sections {
        for sheet in &section.sheets {
            for rows in sheet.rows.chunks(ROWS_PER_TABLE) {
                latex += &table(&section.title, sheet, rows);
            }
        }
    }
    latex
}

fn table(title: &str, sheet: &Sheet, rows: &[Vec<String>]) -> String {
    let row = |cells: &Vec<String>| {
        let escaped: Vec<String> = cells.iter().map(|cell| escape(cell)).collect();
        format!("{} \\\\\n", escaped.join(" & "))
    };
    let columns: String = (0..sheet.headers.len())
        .map(|column| if column < sheet.text_columns { 'l' } else { 'r' })
        .collect();
    format!(
        "\n\\begin{{table}}[htbp]\n\\centering\\small\n\\caption{{{}}}\n\\begin{{tabular}}{{{columns}}}\n\\hline\n{}\\hline\n{}\\hline\n\\end{{tabular}}\n\\end{{table}}\n",
        escape(title),
        row(&sheet.headers),
        rows.iter().map(row).collect::<String>()
    )
}

fn escape(text: &str) -> String {
    let escape_character = |character: char| match character {
        '\\' => "\\textbackslash{}".to_owned(),
        '~' => "\\textasciitilde{}".to_owned(),
        '^' => "\\textasciicircum{}".to_owned(),
        '<' => "\\textless{}".to_owned(),
        '>' => "\\textgreater{}".to_owned(),
        '|' => "\\textbar{}".to_owned(),
        '±' => "$\\pm$".to_owned(),
        '–' => "--".to_owned(),
        '\u{fffd}' => "?".to_owned(),
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{character}"),
        // After the end of a row, these would be read as a part of it.
        '[' | ']' | '*' | '`' | '"' => format!("{{{character}}}"),
        _ => character.to_string(),
    };
    printable(text).chars().map(escape_character).collect()
}
