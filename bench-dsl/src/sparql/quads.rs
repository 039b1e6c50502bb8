//! The triples that an update inserts or deletes. spargebra takes them without the dots between them.

use super::{Kind, Tokens};

/// A longer update was written by a program, and is not worth parsing twice.
const MOST_TOKENS: usize = 3000;

/// An ASK query of those triples, each at its offset in `plain`, which is the update as it was parsed.
pub(super) fn as_a_query(tokens: &Tokens<'_>, plain: &str) -> Option<String> {
    if tokens.len() > MOST_TOKENS {
        return None;
    }
    let start = tokens.siblings(0).find(|index| tokens.is_any(*index, &super::UPDATES))?;
    let start = tokens.span(start).start;
    let mut query = plain[..start].to_owned() + "ASK{";
    for open in tokens.siblings(0).filter(|index| opens_triples(tokens, *index)) {
        for index in open..=tokens.partner(open) {
            let span = tokens.span(index);
            query += &" ".repeat(span.start.checked_sub(query.len())?);
            // A query may not use one label in two graphs, and an update may.
            let is_label = tokens.kind(index) == Some(Kind::BlankNode);
            query += if is_label { "[]" } else { &plain[span] };
        }
    }
    Some(query + "}")
}

fn opens_triples(tokens: &Tokens<'_>, index: usize) -> bool {
    let follows = |distance: usize, words: &[&str]| {
        index.checked_sub(distance).is_some_and(|before| tokens.is_any(before, words))
    };
    let is_delete_where = follows(2, &["DELETE"]) && follows(1, &["WHERE"]);
    tokens.is(index, "{") && (follows(1, &["INSERT", "DELETE", "DATA"]) || is_delete_where)
}

#[cfg(test)]
mod tests {
    use crate::sparql::{check_syntax, diagnose};

    #[test]
    fn a_missing_dot_is_found_in_each_kind_of_update() {
        for update in [
            "INSERT DATA { :a :p :here\n :c :p :d }",
            "CLEAR ALL ; DELETE DATA { GRAPH :g { :a :p 'é' , :here\n :c :p :d } }",
            "DELETE WHERE { ?a :p :here\n ?c :p ?d }",
            "WITH :g DELETE { ?a :p ?b } INSERT { ?a :p :here\n ?b :p ?a } WHERE { ?a :p ?b }",
        ] {
            let text = format!("PREFIX : <x:>\n{update}");
            let error = diagnose(&text).unwrap_err();
            assert!(error.message.starts_with("a dot is missing"), "{update}: {error:?}");
            assert_eq!(&text[error.span], ":here");
        }
    }

    #[test]
    fn what_only_an_update_may_say_passes() {
        for update in [
            "INSERT DATA { _:a :p _:b GRAPH :g { _:a :p _:b . } . _:b :p ( 1 _:a ) , [ :p -1.5e3 ] ; }",
            "INSERT DATA { :a :p <<( _:a :p 'x'@en--ltr )>> ~ _:r {| :q 'é' |} }",
            "ADD :a TO :b ; PREFIX late: <y:> INSERT DATA {} ; DELETE WHERE { late:a.b ?p TRUE }",
            "INSERT { _:a :p ?b } USING :g WHERE { _:c :p ?b }",
            "ADD<x:a>TO<x:b>",
        ] {
            let checked = check_syntax(&format!("PREFIX : <x:> {update}"));
            assert!(checked.is_ok(), "{update}: {checked:?}");
        }
    }
}
