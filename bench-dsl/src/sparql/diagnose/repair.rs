//! The smallest change near the parser's complaint with which it gets on.

use super::{edited, mistake};
use crate::sparql::{Kind, SyntaxError, Tokens, check_syntax};
use crate::text::{closest, excerpt};

/// The mistake is looked for so many tokens before the complaint.
const REACH: usize = 10;
/// A change that does not mend all must get the parser so many tokens further.
const LEAST_GAIN: usize = 2;

const A_TERM: &str = "?term";

const KEYWORDS: &str = "SELECT CONSTRUCT DESCRIBE ASK WHERE PREFIX BASE DISTINCT REDUCED FROM NAMED OPTIONAL UNION MINUS \
    FILTER BIND VALUES GRAPH SERVICE EXISTS GROUP HAVING ORDER LIMIT OFFSET DESC INSERT DELETE DATA COUNT SAMPLE \
    GROUP_CONCAT REGEX CONTAINS STRSTARTS BOUND LANG DATATYPE COALESCE CONCAT";

#[derive(Clone, Copy)]
enum Change {
    Append(&'static str),
    Replace(&'static str),
    Remove,
}

/// What makes one change likelier than another, the weightiest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Merit {
    reached: usize,
    adds_no_term: bool,
    ends_a_line: bool,
}

pub(super) fn find(tokens: &Tokens<'_>, complaint: &SyntaxError) -> Option<SyntaxError> {
    let place = token_at(tokens, complaint.span.start);
    let near = place.saturating_sub(REACH)..=place.min(tokens.len().checked_sub(1)?);
    let mut best: Option<(Merit, usize, Change)> = None;
    for (index, change) in near.flat_map(|index| changes(tokens, index)) {
        let reached = reached_with(tokens, index, change);
        let gap = tokens.span(index).end..tokens.span(index + 1).start;
        let merit = Merit {
            reached,
            adds_no_term: !matches!(change, Change::Append(A_TERM)),
            ends_a_line: tokens.source[gap].contains('\n'),
        };
        if reached >= place + LEAST_GAIN && best.is_none_or(|(best, ..)| merit > best) {
            best = Some((merit, index, change));
        }
    }
    let (_, index, change) = best?;
    Some(mistake(describe(&excerpt(tokens.text(index), 40), change), tokens.span(index)))
}

fn token_at(tokens: &Tokens<'_>, offset: usize) -> usize {
    (0..tokens.len()).find(|index| tokens.span(*index).end > offset).unwrap_or(tokens.len())
}

/// The likeliest first.
fn changes(tokens: &Tokens<'_>, index: usize) -> Vec<(usize, Change)> {
    let text = tokens.text(index);
    let mut changes = Vec::new();
    if tokens.kind(index) == Some(Kind::Word) {
        let meant = closest(text, KEYWORDS.split_whitespace());
        changes
            .extend(meant.filter(|meant| !meant.eq_ignore_ascii_case(text)).map(Change::Replace));
    }
    if [".", ";", ","].contains(&text) {
        changes.extend([Change::Remove, Change::Replace("."), Change::Replace(";")]);
    } else {
        changes.extend([".", ";", "AS", "BY", A_TERM].map(Change::Append));
    }
    changes.into_iter().map(|change| (index, change)).collect()
}

/// The token at which the parser stops after the change.
fn reached_with(tokens: &Tokens<'_>, index: usize, change: Change) -> usize {
    let span = tokens.span(index);
    let new = match change {
        Change::Append(separator) => format!("{} {separator} ", tokens.text(index)),
        Change::Replace(word) => format!(" {word} "),
        Change::Remove => " ".to_owned(),
    };
    match check_syntax(&edited(tokens.source, span.clone(), &new)) {
        Ok(()) => usize::MAX,
        Err(error) if error.span.start < span.start + new.len() => 0,
        Err(error) => token_at(tokens, error.span.start + span.len() - new.len()),
    }
}

fn describe(token: &str, change: Change) -> String {
    match change {
        Change::Append(".") => format!("a dot is missing after `{token}`, where the triple ends"),
        Change::Append(A_TERM) => "a term is missing here; a triple has three".to_owned(),
        Change::Append(word) => format!("`{word}` is missing after `{token}`"),
        Change::Replace(".") => {
            format!("this `{token}` should be a dot, since a whole triple follows")
        }
        Change::Replace(";") => {
            format!("this `{token}` should be `;`, or a term is missing after it")
        }
        Change::Replace(keyword) => format!("`{token}` is no keyword; did you mean `{keyword}`?"),
        Change::Remove => format!("this `{token}` does not belong here"),
    }
}
