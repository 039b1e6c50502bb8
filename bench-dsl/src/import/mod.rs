//! Workloads from the files of other benchmarks.

pub mod compliance;
pub mod geordfbench;

/// A template that gives just `text`.
pub fn verbatim(text: &str) -> String {
    let mut template = String::with_capacity(text.len());
    let mut characters = text.chars().peekable();
    while let Some(c) = characters.next() {
        // A brace at the end is escaped too, since an expression may follow it.
        match (c, characters.peek()) {
            ('{', Some('{' | '%' | '#') | None) => template.push_str("{{ '{' }}"),
            _ => template.push(c),
        }
    }
    template
}
