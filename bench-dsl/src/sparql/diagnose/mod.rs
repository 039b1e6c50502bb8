//! Finds the mistake behind a parser's complaint, and says it in words.
//!
//! The parser reports the last place that it got to, which is often far from the mistake.

mod brackets;
mod clauses;
mod grouping;
mod repair;

use super::{Kind, SyntaxError, Tokens, check_syntax};
use std::ops::Range;

/// Each trial repair parses the text again.
const MOST_TOKENS: usize = 3000;

/// As `check_syntax`, but slower on a text that has an error.
pub fn diagnose(text: &str) -> Result<(), SyntaxError> {
    let Err(complaint) = check_syntax(text) else { return Ok(()) };
    let tokens = Tokens::of(text);
    let explain = || {
        let is_small = tokens.len() <= MOST_TOKENS;
        brackets::find(&tokens, is_small)
            .or_else(|| is_small.then(|| clauses::find(&tokens)).flatten())
            .or_else(|| is_small.then(|| grouping::find(&tokens)).flatten())
            .or_else(|| is_small.then(|| repair::find(&tokens, &complaint)).flatten())
    };
    let found = open_string(&tokens).or_else(|| complaint.is_rough.then(explain).flatten());
    Err(found.unwrap_or(complaint))
}

fn mistake(message: impl Into<String>, span: Range<usize>) -> SyntaxError {
    SyntaxError { message: message.into(), span, unknown_prefix: None, is_rough: false }
}

fn open_string(tokens: &Tokens<'_>) -> Option<SyntaxError> {
    let is_open = |index: &usize| {
        let text = tokens.text(*index);
        tokens.kind(*index) == Some(Kind::String) && (text.len() < 2 || !text.ends_with(&text[..1]))
    };
    let index = (0..tokens.len()).find(is_open)?;
    Some(mistake("this string is never closed", tokens.span(index)))
}

/// The text with `new` in the place of `span`.
fn edited(text: &str, span: Range<usize>, new: &str) -> String {
    [&text[..span.start], new, &text[span.end..]].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The message, and the line and the text of the mark.
    fn found(text: &str) -> (String, usize, String) {
        let text = format!("PREFIX : <x:> {text}");
        let error = diagnose(&text).unwrap_err();
        let line = text[..error.span.start].matches('\n').count() + 1;
        (error.message, line, text[error.span].to_owned())
    }

    #[track_caller]
    fn holds(text: &str, words: &str, line: usize, marked: &str) {
        let found = found(text);
        assert!(found.0.contains(words) && (found.1, &*found.2) == (line, marked), "{found:?}");
    }

    #[test]
    fn a_missing_separator_is_marked_where_it_belongs() {
        holds("SELECT * {\n ?a :p ?b\n ?b :q ?c .\n}", "a dot is missing after `?b`", 2, "?b");
        holds("SELECT * {\n ?a a :T\n ?a :q 'x'@en\n ?c :r ?d\n}", "a dot is missing", 2, ":T");
        holds("ASK { ?a :p 1 ?b :q ?c }", "a dot is missing", 1, "1");
        holds("SELECT * {\n ?a :p ?b\n    :q ?c .\n}", "`;` is missing", 2, "?b");
        holds("CONSTRUCT {\n ?a :p ?b\n ?b :p ?a\n} { ?a ?p ?b }", "a dot is missing", 2, "?b");
        holds("SELECT * {\n ?a :p ?b ;\n ?b :q ?c .\n}", "should be a dot", 2, ";");
        holds("SELECT * {\n ?a :p ?b .\n    :q ?c .\n}", "should be `;`", 2, ".");
    }

    #[test]
    fn the_bracket_without_a_partner_is_marked_and_not_the_outermost() {
        let optional = "SELECT * {\n  ?a :p ?b .\n  OPTIONAL {\n    ?b :q ?c .\n  ?a :r ?d\n}";
        holds(optional, "this `{` is never closed", 3, "{");
        holds("SELECT * {\n  OPTIONAL { ?b :q ?c }\n  ?a :r ?d\nLIMIT 3", "never closed", 1, "{");
        holds("SELECT * {\n  ?a :p ?b FILTER(STR(?b) = 'x'\n}", "this `(` is never closed", 2, "(");
        holds("SELECT * {\n  ?a :p ?b }\n}", "closes nothing", 3, "}");
        holds("SELECT ?a WHERE\n  ?a :p ?b\n}", "opening brace `{` is missing", 1, "WHERE");
    }

    #[test]
    fn a_variable_outside_the_groups_is_named() {
        let grouped = "SELECT ?a\n?b (COUNT(?c) AS ?n) { ?a ?b ?c }\nGROUP BY ?a";
        holds(grouped, "`?b` is selected, but is not in GROUP BY", 2, "?b");
        holds("SELECT ?a (COUNT(*) AS ?n) { ?a ?b ?c }", "GROUP BY", 1, "?a");
        holds("ASK { { SELECT (STR(?c) AS ?s) { ?a ?b ?c } GROUP BY ?a } }", "`?c`", 1, "?c");
        holds("SELECT * { ?a ?b ?c } GROUP BY ?a", "GROUP BY", 1, "*");
    }

    #[test]
    fn a_right_grouping_is_not_blamed_for_another_mistake() {
        let text = "SELECT ?k ?a (SUM(?c) AS ?n) (?n + 1 AS ?m) { ?a ?b ?c\n?a ?b ?d } GROUP BY (STR(?b) AS ?k) ?a";
        holds(text, "a dot is missing", 1, "?c");
    }

    #[test]
    fn slips_of_the_pen_are_named() {
        holds("SELECT (COUNT(?a) ?n) { ?a ?b ?c }", "`AS` is missing", 1, ")");
        holds("SELECT * { ?a ?b ?c } ORDER ?a", "`BY` is missing", 1, "ORDER");
        holds("SELECT * { ?a ?b\n}", "a term is missing", 1, "?b");
        holds("SELECT ?a COUNT(?b) AS ?n { ?a ?b ?c } GROUP BY ?a", "needs brackets", 1, "COUNT");
        holds(
            "SELECT * { ?a ?b ?c } LIMIT 5 ORDER BY ?a",
            "ORDER BY must come before LIMIT",
            1,
            "ORDER",
        );
        holds("SELCT * { ?a ?b ?c }", "did you mean `SELECT`", 1, "SELCT");
        holds("SELECT * { ?a ?b ?c FILTR(?c) }", "did you mean `FILTER`", 1, "FILTR");
        holds("SELECT ?a, ?b { ?a ?b ?c }", "`,` does not belong here", 1, ",");
        holds("ASK {\n ?a ?b 'no:c .\n}", "never closed", 2, "'no:c .");
    }
}
