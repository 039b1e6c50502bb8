//! Tells a whole query from a part of one, from several, and from prose.

use crate::sparql::{Form, Kind, QUERIES, Tokens, UPDATES};

const PROLOGUE: [&str; 4] = ["PREFIX", "BASE", "VERSION", "DEFINE"];

/// It goes by the outline and not by the grammar, since stores have extensions.
pub(crate) fn is_one_request(text: &str) -> bool {
    let tokens = Tokens::of(text);
    let starts_well =
        [&PROLOGUE[..], &QUERIES, &UPDATES].iter().any(|words| tokens.is_any(0, words));
    if !starts_well || !tokens.are_balanced() {
        return false;
    }
    let outline: Vec<usize> = tokens.siblings(0).collect();
    match Form::of(&tokens) {
        Form::Unknown => false,
        Form::Update => {
            let operations = outline.split(|index| tokens.is(*index, ";"));
            let mut operations = operations.filter(|operation| !operation.is_empty());
            operations.all(|operation| is_one_update(&tokens, operation))
        }
        form => {
            let has_subject = match form {
                Form::Describe => ends_with_a_name(&tokens, &outline),
                _ => false,
            };
            count(&tokens, &outline, &QUERIES) == 1
                && (has_subject || count(&tokens, &outline, &["{"]) > 0)
        }
    }
}

fn is_one_update(tokens: &Tokens<'_>, outline: &[usize]) -> bool {
    if count(tokens, outline, &["{"]) > 0 {
        return count(tokens, outline, &["DATA", "WHERE"]) == 1;
    }
    count(tokens, outline, &UPDATES) == 1 && ends_with_a_name(tokens, outline)
}

fn count(tokens: &Tokens<'_>, outline: &[usize], words: &[&str]) -> usize {
    outline.iter().filter(|index| tokens.is_any(**index, words)).count()
}

fn ends_with_a_name(tokens: &Tokens<'_>, outline: &[usize]) -> bool {
    outline.last().is_some_and(|&last| {
        matches!(tokens.kind(last), Some(Kind::Iri | Kind::PrefixedName))
            || tokens.is_any(last, &["ALL", "DEFAULT", "NAMED"])
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_whole_query_or_update_is_one() {
        for text in [
            "PREFIX a: <a:> select * { { SELECT ?s {} } } LIMIT 1",
            "DESCRIBE <x:a>",
            "CLEAR ALL ; INSERT DATA { <x:a> <x:b> 1 } ;",
            "DELETE { ?s ?p 1 } INSERT { ?s ?p 2 } WHERE { ?s ?p 1 }",
        ] {
            assert!(is_one_request(text), "{text}");
        }
        for text in [
            "",
            "PREFIX a: <a:>",
            "SELECT ?s",
            "SELECT * {",
            "ASK {} ASK {}",
            "DELETE { ?s ?p 1 }",
            "INSERT DATA {} INSERT DATA {}",
            "Load the data, and add your queries",
            "Describe a product",
        ] {
            assert!(!is_one_request(text), "{text}");
        }
    }
}
