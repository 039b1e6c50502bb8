//! A bracket that lacks its partner.

use super::{edited, mistake};
use crate::sparql::{SyntaxError, Tokens, check_syntax};

const PAIRS: [(&str, &str); 3] = [("{", "}"), ("(", ")"), ("[", "]")];

/// With `may_try`, the text is parsed with a brace put in.
pub(super) fn find(tokens: &Tokens<'_>, may_try: bool) -> Option<SyntaxError> {
    let count = |word: &str| (0..tokens.len()).filter(|index| tokens.is(*index, word)).count();
    let (open, close) = PAIRS.into_iter().find(|(open, close)| count(open) != count(close))?;
    let mut opened = Vec::new();
    // The first opening bracket that has got the closing one of an outer group.
    let mut suspect = None;
    for index in 0..tokens.len() {
        if tokens.is(index, open) {
            opened.push(index);
        } else if tokens.is(index, close) {
            let Some(partner) = opened.pop() else {
                let lacking = (may_try && open == "{").then(|| without_opening(tokens, index));
                let message = format!("this `{close}` closes nothing: it has no `{open}`");
                return lacking.flatten().or(Some(mistake(message, tokens.span(index))));
            };
            if indentation(tokens, index) < indentation(tokens, partner) {
                suspect = suspect.or(Some(partner));
            }
        }
    }
    let index = suspect.or(opened.pop())?;
    let name = if open == "{" { "brace" } else { "bracket" };
    let message = format!("this `{open}` is never closed: a closing {name} `{close}` is missing");
    Some(mistake(message, tokens.span(index)))
}

/// Tries the keywords before the stray closing brace.
fn without_opening(tokens: &Tokens<'_>, stray: usize) -> Option<SyntaxError> {
    const OPENERS: [&str; 7] = ["WHERE", "OPTIONAL", "UNION", "MINUS", "EXISTS", "ASK", "DATA"];
    let lacks_it = |index: &usize| tokens.is_any(*index, &OPENERS) && !tokens.is(index + 1, "{");
    let mends = |index: &usize| {
        let end = tokens.span(*index).end;
        check_syntax(&edited(tokens.source, end..end, " { ")).is_ok()
    };
    let index = (0..stray).filter(lacks_it).take(8).find(mends)?;
    let message = format!("an opening brace `{{` is missing after `{}`", tokens.text(index));
    Some(mistake(message, tokens.span(index)))
}

/// That of the line on which the token stands.
fn indentation(tokens: &Tokens<'_>, index: usize) -> usize {
    // A longer line is not indented by hand.
    const LONGEST_LINE: usize = 1000;
    let before = &tokens.source.as_bytes()[..tokens.span(index).start];
    let length = before.iter().rev().take(LONGEST_LINE).take_while(|byte| **byte != b'\n').count();
    let line = &before[before.len() - length..];
    line.iter().take_while(|byte| length < LONGEST_LINE && byte.is_ascii_whitespace()).count()
}
