//! Tables to `\input`. They need no package.

use crate::report::sections::Document;
use crate::report::sheet::Sheet;
use bench_dsl::text::printable;

/// A longer table would run off its page, so it goes on in another.
const ROWS: usize = 40;

pub(super) fn render(document: &Document) -> String {
    let comments =
        document.lead.iter().chain(&document.notes).map(|it| format!("% {}\n", escape(it)));
    let tables = document.sections.iter().flat_map(|section| {
        section.sheets.iter().flat_map(move |sheet| {
            sheet.rows.chunks(ROWS).map(move |rows| table(&section.title, sheet, rows))
        })
    });
    comments.chain(tables).collect()
}

fn table(title: &str, sheet: &Sheet, rows: &[Vec<String>]) -> String {
    let row = |cells: &Vec<String>| {
        format!("{} \\\\\n", cells.iter().map(|it| escape(it)).collect::<Vec<_>>().join(" & "))
    };
    let columns: String =
        (0..sheet.heads.len()).map(|column| if column < sheet.words { 'l' } else { 'r' }).collect();
    format!(
        "\n\\begin{{table}}[htbp]\n\\centering\\small\n\\caption{{{}}}\n\\begin{{tabular}}{{{columns}}}\n\\hline\n{}\\hline\n{}\\hline\n\\end{{tabular}}\n\\end{{table}}\n",
        escape(title),
        row(&sheet.heads),
        rows.iter().map(row).collect::<String>()
    )
}

fn escape(text: &str) -> String {
    let spelt = |c: char| match c {
        '\\' => "\\textbackslash{}".to_owned(),
        '~' => "\\textasciitilde{}".to_owned(),
        '^' => "\\textasciicircum{}".to_owned(),
        '<' => "\\textless{}".to_owned(),
        '>' => "\\textgreater{}".to_owned(),
        '|' => "\\textbar{}".to_owned(),
        '±' => "$\\pm$".to_owned(),
        '–' => "--".to_owned(),
        '\u{fffd}' => "?".to_owned(),
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        // After the end of a row, these would be read as a part of it.
        '[' | ']' | '*' | '`' | '"' => format!("{{{c}}}"),
        _ => c.to_string(),
    };
    printable(text).chars().map(spelt).collect()
}
