//! GitHub's and GitLab's Markdown.

use crate::report::sections::Document;
use crate::report::sheet::Sheet;
use bench_dsl::text::printable;

pub(super) fn render(document: &Document) -> String {
    let mut blocks: Vec<String> =
        document.lead.iter().map(|line| format!("**{}**", escape(line.trim()))).collect();
    for section in &document.sections {
        blocks.push(format!("### {}", escape(&section.title)));
        blocks.extend(section.sheets.iter().map(table));
    }
    let notes: Vec<String> =
        document.notes.iter().map(|note| format!("- {}", escape(note.trim()))).collect();
    if !notes.is_empty() {
        blocks.push(notes.join("\n"));
    }
    blocks.join("\n\n") + "\n"
}

fn table(sheet: &Sheet) -> String {
    let line = |cells: Vec<String>| format!("| {} |", cells.join(" | "));
    let row = |cells: &Vec<String>| line(cells.iter().map(|cell| escape(cell)).collect());
    let alignments = (0..sheet.headers.len())
        .map(|column| if column < sheet.text_columns { "---" } else { "--:" }.to_owned());
    let mut lines = vec![row(&sheet.headers), line(alignments.collect())];
    lines.extend(sheet.rows.iter().map(row));
    lines.join("\n")
}

/// Besides escaping markup, this keeps a text from becoming a link, a mention or a formula.
fn escape(text: &str) -> String {
    let characters: Vec<char> = printable(text).chars().collect();
    let mut escaped = String::new();
    for (index, character) in characters.iter().copied().enumerate() {
        let before = &characters[..index];
        let next = characters.get(index + 1).copied();
        let is_in_word = before.last().is_some_and(|previous| previous.is_alphanumeric())
            && next.is_some_and(char::is_alphanumeric);
        let is_bullet = index == 0 && "+-".contains(character);
        let ends_item_number =
            index > 0 && ".)".contains(character) && before.iter().all(char::is_ascii_digit);
        let starts_list = next == Some(' ') && (is_bullet || ends_item_number);
        match character {
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '&' => escaped.push_str("&amp;"),
            '_' if is_in_word => escaped.push(character),
            ':' if next == Some('/') => escaped.push_str("\\:"),
            _ if starts_list || "\\`*_[]|~#$@!".contains(character) => {
                escaped.extend(['\\', character])
            }
            _ => escaped.push(character),
        }
    }
    escaped
}
