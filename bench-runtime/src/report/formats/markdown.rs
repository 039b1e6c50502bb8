//! GitHub's and GitLab's Markdown.

use crate::report::sections::Document;
use crate::report::sheet::Sheet;
use bench_dsl::text::printable;

pub(super) fn render(document: &Document) -> String {
    let mut blocks: Vec<String> =
        document.lead.iter().map(|it| format!("**{}**", escape(it.trim()))).collect();
    for section in &document.sections {
        blocks.push(format!("### {}", escape(&section.title)));
        blocks.extend(section.sheets.iter().map(table));
    }
    blocks.extend(
        Some(
            document
                .notes
                .iter()
                .map(|it| format!("- {}", escape(it.trim())))
                .collect::<Vec<_>>()
                .join("\n"),
        )
        .filter(|it| !it.is_empty()),
    );
    blocks.join("\n\n") + "\n"
}

fn table(sheet: &Sheet) -> String {
    let line = |cells: Vec<String>| format!("| {} |", cells.join(" | "));
    let row = |cells: &Vec<String>| line(cells.iter().map(|it| escape(it)).collect());
    let rule = line(
        (0..sheet.heads.len())
            .map(|column| if column < sheet.words { "---" } else { "--:" }.to_owned())
            .collect(),
    );
    [row(&sheet.heads), rule]
        .into_iter()
        .chain(sheet.rows.iter().map(row))
        .collect::<Vec<_>>()
        .join("\n")
}

/// Also keeps a text from becoming a link, a mention or a formula.
fn escape(text: &str) -> String {
    let characters: Vec<char> = printable(text).chars().collect();
    let mut escaped = String::new();
    for (index, c) in characters.iter().copied().enumerate() {
        let (before, after) =
            (index.checked_sub(1).map(|it| characters[it]), characters.get(index + 1).copied());
        let is_in_word =
            before.zip(after).is_some_and(|(a, b)| a.is_alphanumeric() && b.is_alphanumeric());
        let starts_list = after == Some(' ')
            && (index == 0 && "+-".contains(c)
                || index > 0
                    && ".)".contains(c)
                    && characters[..index].iter().all(char::is_ascii_digit));
        match c {
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '&' => escaped.push_str("&amp;"),
            '_' if is_in_word => escaped.push(c),
            ':' if after == Some('/') => escaped.push_str("\\:"),
            _ if starts_list || "\\`*_[]|~#$@!".contains(c) => escaped.extend(['\\', c]),
            _ => escaped.push(c),
        }
    }
    escaped
}
