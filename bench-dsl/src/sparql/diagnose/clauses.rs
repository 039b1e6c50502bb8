//! Clauses in the wrong order, and a selected expression without its brackets.

use super::mistake;
use crate::sparql::{SyntaxError, Tokens};

/// Each with its place. LIMIT and OFFSET may come in either order.
const MODIFIERS: [(&str, &str, usize); 5] = [
    ("GROUP", "GROUP BY", 0),
    ("HAVING", "HAVING", 1),
    ("ORDER", "ORDER BY", 2),
    ("LIMIT", "LIMIT", 3),
    ("OFFSET", "OFFSET", 3),
];

pub(super) fn find(tokens: &Tokens<'_>) -> Option<SyntaxError> {
    let mut forms =
        (0..tokens.len()).filter(|it| tokens.is_any(*it, &["SELECT", "CONSTRUCT", "DESCRIBE"]));
    forms.find_map(|form| bare_expression(tokens, form).or_else(|| out_of_order(tokens, form)))
}

fn bare_expression(tokens: &Tokens<'_>, form: usize) -> Option<SyntaxError> {
    let mut selected =
        tokens.siblings(form + 1).take_while(|it| !tokens.is_any(*it, &["FROM", "WHERE", "{"]));
    let is_call = |index: usize| {
        let may_precede_brackets = tokens.variable(index).is_some()
            || tokens.is_any(index, &["DISTINCT", "REDUCED", "(", ","]);
        tokens.is(index + 1, "(") && !may_precede_brackets
    };
    let index = selected.find(|index| is_call(*index) || tokens.is(*index, "AS"))?;
    let message = "a selected expression needs brackets and a name, as in `(COUNT(?x) AS ?n)`";
    Some(mistake(message, tokens.span(index)))
}

fn out_of_order(tokens: &Tokens<'_>, form: usize) -> Option<SyntaxError> {
    let modifier =
        |index| Some((index, MODIFIERS.iter().find(|(word, ..)| tokens.is(index, word))?));
    let modifiers: Vec<_> = tokens.siblings(form).filter_map(modifier).collect();
    modifiers.windows(2).find_map(|pair| {
        let [(_, (_, earlier, its_place)), (index, (_, later, place))] = *pair else { return None };
        (place < its_place)
            .then(|| mistake(format!("{later} must come before {earlier}"), tokens.span(index)))
    })
}
