//! Tables to `\input`. They need no package, and fit the page.

use crate::report::sections::Document;
use crate::terminal::{Band, Entry, Table, arrange};
use bench_dsl::text::{excerpt, printable};

/// So many characters of the usual kind fit the line of an article. Wider ones get a smaller font.
const WIDTH: usize = 80;
/// A longer table would run off its page, so it goes on in another.
const LINES_PER_TABLE: usize = 40;
/// LaTeX has room for only so many tables that wait for their place.
const TABLES_IN_WAITING: usize = 15;
const LONGEST_TEXT: usize = 200;
/// Letters that pdfLaTeX's first font encoding lacks, among those of Latin-1 and Latin Extended-A.
const UNKNOWN_LETTERS: &str = "ÐðÞþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲųſ";

/// `\benchfit` sets a table in the largest font that fits. `\benchchar` stands for a character that pdfLaTeX may refuse.
const COMMANDS: &str = r"\providecommand{\benchtry}[2]{\ifdim\wd0>\linewidth\sbox0{#1#2}\fi}
\providecommand{\benchfit}[1]{{\setlength{\tabcolsep}{3pt}\sbox0{\small#1}%
  \benchtry{\footnotesize}{#1}\benchtry{\scriptsize}{#1}\benchtry{\tiny}{#1}\usebox0}}
\providecommand{\benchchar}[1]{\ifdefined\Umathcode#1\else?\fi}
";

pub(super) fn render(document: &Document) -> String {
    let mut latex = String::new();
    for line in document.lead.iter().chain(&document.notes) {
        latex += &format!("% {}\n", escape(line));
    }
    latex += COMMANDS;
    let mut tables = Vec::new();
    for section in &document.sections {
        for sheet in &section.sheets {
            let short =
                |row: &Vec<String>| Vec::from_iter(row.iter().map(|it| excerpt(it, LONGEST_TEXT)));
            let rows = sheet.rows.iter().map(short);
            let table = Table::new(short(&sheet.headers), sheet.text_columns, rows);
            for band in arrange(&table, Some(WIDTH)) {
                tables.extend(floats(&section.title, &table, &band));
            }
        }
    }
    let batches: Vec<String> = tables.chunks(TABLES_IN_WAITING).map(<[_]>::concat).collect();
    latex + &batches.join("\\clearpage\n")
}

fn floats(title: &str, table: &Table, band: &Band) -> Vec<String> {
    let lines = |row: &[Entry]| -> Vec<String> {
        let line = |cells: Vec<String>| {
            Vec::from_iter(cells.iter().map(|cell| escape(cell))).join(" & ") + " \\\\\n"
        };
        band.lines(row).into_iter().map(line).collect()
    };
    let header = lines(&table.headers);
    let mut bodies = vec![Vec::new()];
    for row in table.rows.iter().map(|row| lines(row)) {
        match bodies.last_mut() {
            Some(body)
                if body.is_empty()
                    || header.len() + body.len() + row.len() <= LINES_PER_TABLE + 1 =>
            {
                body.extend(row);
            }
            _ => bodies.push(row),
        }
    }
    let alignment = |index: usize| if index < table.text_columns { 'l' } else { 'r' };
    let columns: String = band.columns.iter().map(|column| alignment(column.index)).collect();
    let caption = escape(&excerpt(title, LONGEST_TEXT));
    // The starred table spans both columns of a paper that has two.
    let float = |body: &Vec<String>| {
        format!(
            "\n\\begin{{table*}}[htbp]\n\\centering\n\\caption{{{caption}}}\n\\benchfit{{\\begin{{tabular}}{{{columns}}}\n\\hline\n{}\\hline\n{}\\hline\n\\end{{tabular}}}}\n\\end{{table*}}\n",
            header.concat(),
            body.concat()
        )
    };
    bodies.iter().map(float).collect()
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
        '…' => "\\ldots{}".to_owned(),
        '\u{fffd}' => "?".to_owned(),
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{character}"),
        // After the end of a row, these would be read as a part of it.
        '[' | ']' | '*' | '`' | '"' => format!("{{{character}}}"),
        ' '..='~' => character.to_string(),
        'À'..='ſ' if character.is_alphabetic() && !UNKNOWN_LETTERS.contains(character) => {
            character.to_string()
        }
        _ => format!("\\benchchar{{{character}}}"),
    };
    printable(text).chars().map(escape_character).collect()
}
