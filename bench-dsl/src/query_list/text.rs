//! A text with a query on each line, or with queries between separating lines.

use super::{Listed, is_one_request};
use crate::sparql::{Kind, Tokens};
use indexmap::IndexMap;

/// Takes the first way of splitting that gives nothing but whole queries.
///
/// If there is none, some query is broken, and the likeliest way lets the syntax check point at it.
pub(crate) fn split(text: &str) -> Vec<Listed> {
    with_shared_prologue(pieces_of(text))
}

/// Declarations that stand by themselves are meant for the queries after them.
fn with_shared_prologue(pieces: Vec<Listed>) -> Vec<Listed> {
    let mut declared: IndexMap<String, String> = IndexMap::new();
    let mut queries = Vec::new();
    for piece in pieces {
        let tokens = Tokens::of(&piece.text);
        let (own, is_all) = declarations(&tokens);
        if is_all {
            declared.extend(own);
            continue;
        }
        let lacking = declared.iter().filter(|(name, _)| !own.contains_key(*name));
        let prologue: String = lacking.map(|(_, line)| format!("{line}\n")).collect();
        queries.push(Listed { text: prologue + &piece.text, ..piece });
    }
    queries
}

/// The declarations that a text starts with, by their prefix, and whether it has nothing else.
fn declarations(tokens: &Tokens<'_>) -> (IndexMap<String, String>, bool) {
    let mut found = IndexMap::new();
    let mut next = 0;
    while tokens.is_any(next, &["PREFIX", "BASE"]) {
        let iri = next + if tokens.is(next, "PREFIX") { 2 } else { 1 };
        if tokens.kind(iri) != Some(Kind::Iri) {
            break;
        }
        let line = &tokens.source[tokens.span(next).start..tokens.span(iri).end];
        found.insert(tokens.text(iri - 1).to_owned(), line.to_owned());
        next = iri + 1;
    }
    (found, next == tokens.len())
}

fn pieces_of(text: &str) -> Vec<Listed> {
    let count_whole =
        |pieces: &[Listed]| pieces.iter().filter(|piece| is_one_request(&piece.text)).count();
    let is_title = |line: &str| line.trim_start().starts_with("###");
    let is_rule = |line: &str| is_title(line) && line.trim().bytes().all(|byte| byte == b'#');
    let ways: [&dyn Fn() -> Vec<Listed>; 5] = [
        &|| between(text, is_rule),
        &|| lines(text),
        &|| between(text, is_title),
        &|| between(text, |line| line.trim().is_empty()),
        &|| whole(text),
    ];
    let mut likeliest = whole(text);
    let mut best_share = 0.0;
    for way in ways {
        let pieces = way();
        let whole_pieces = count_whole(&pieces);
        if whole_pieces == pieces.len() {
            return pieces;
        }
        let share = whole_pieces as f64 / pieces.len() as f64;
        if share >= 0.5 && share > best_share {
            best_share = share;
            likeliest = pieces;
        }
    }
    if text.lines().any(is_rule) && best_share == 0.0 { between(text, is_rule) } else { likeliest }
}

pub(crate) fn whole(text: &str) -> Vec<Listed> {
    between(text, |_| false)
}

pub(crate) fn lines(text: &str) -> Vec<Listed> {
    text.lines().zip(1..).filter_map(|(text, line)| piece(text, line)).collect()
}

/// The pieces between the lines that separate them.
pub(crate) fn between(text: &str, separates: impl Fn(&str) -> bool) -> Vec<Listed> {
    let mut pieces = Vec::new();
    let mut start = 0;
    let mut end = 0;
    let mut first_line = 1;
    for (line, number) in text.split_inclusive('\n').zip(1..) {
        let is_leading_blank = start == end && line.trim().is_empty();
        if separates(line) || is_leading_blank {
            pieces.extend(piece(&text[start..end], first_line));
            start = end + line.len();
            first_line = number + 1;
        }
        end += line.len();
    }
    pieces.extend(piece(&text[start..], first_line));
    pieces
}

/// Gives nothing for white space and comments.
fn piece(text: &str, line: usize) -> Option<Listed> {
    let has_tokens = !Tokens::of(text).is_empty();
    has_tokens.then(|| Listed { name: None, text: text.trim_end().to_owned(), line })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pieces(text: &str) -> Vec<(usize, String)> {
        split(text).into_iter().map(|piece| (piece.line, piece.text.replace('\n', "|"))).collect()
    }

    #[test]
    fn each_layout_gives_its_queries_with_their_lines() {
        for (text, expected) in [
            ("# two\nASK {}\n\nASK { '###' }\n", vec![(2, "ASK {}"), (4, "ASK { '###' }")]),
            ("ASK\n\n{}\n###\n\nASK {}\n###\n", vec![(1, "ASK||{}"), (6, "ASK {}")]),
            ("### one\nASK\n{}\n### two\nASK {}", vec![(2, "ASK|{}"), (5, "ASK {}")]),
            ("ASK\n{}\n\nASK {\n}", vec![(1, "ASK|{}"), (4, "ASK {|}")]),
            ("PREFIX a: <a:>\n\nASK {}\nLIMIT 1", vec![(1, "PREFIX a: <a:>||ASK {}|LIMIT 1")]),
            ("ASK { \'\'\'\n###\n\'\'\' }", vec![(1, "ASK { \'\'\'|###|\'\'\' }")]),
            (
                "PREFIX a: <a:>\nASK {}\nPREFIX a: <b:> ASK {}",
                vec![(2, "PREFIX a: <a:>|ASK {}"), (3, "PREFIX a: <b:> ASK {}")],
            ),
            ("\n# nothing\n", vec![]),
        ] {
            let expected: Vec<_> =
                expected.into_iter().map(|(line, text)| (line, text.to_owned())).collect();
            assert_eq!(pieces(text), expected, "{text}");
        }
    }

    #[test]
    fn a_broken_query_stays_one_among_the_others() {
        assert_eq!(pieces("ASK {}\nASK {\nASK {}\n").len(), 3);
        assert_eq!(pieces("ASK\n{}\n###\nASK\n{\n").len(), 2);
        assert_eq!(pieces("SELECT *\nWHERE {\n ?s ?p ?o\n").len(), 1);
    }
}
