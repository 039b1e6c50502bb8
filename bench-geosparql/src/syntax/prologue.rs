//! Each operation of an update may have declarations of its own, and spargebra takes only those of the first.

use bench_dsl::sparql::{Kind, tokenize};

/// Cuts an update before each later PREFIX or BASE, and starts each part with the declarations that still hold.
pub fn parts(update: &str) -> impl Iterator<Item = String> {
    let mut rest = Some(update);
    let mut declarations = Vec::new();
    std::iter::from_fn(move || {
        let text = rest?;
        let earlier = declarations.join(" ");
        let end = read_part(text, &mut declarations);
        rest = end.map(|semicolon| &text[semicolon + 1..]);
        let separator = if earlier.is_empty() { "" } else { " " };
        Some([&earlier, separator, &text[..end.unwrap_or(text.len())]].concat())
    })
}

/// Returns the place of the `;` that a declaration follows, if there is one.
fn read_part<'a>(text: &'a str, declarations: &mut Vec<&'a str>) -> Option<usize> {
    let mut depth = 0_usize;
    let mut semicolon = None;
    let mut declaration_start = None;
    for token in tokenize(text) {
        let written = &text[token.span.clone()];
        let declares = ["PREFIX", "BASE"].iter().any(|word| written.eq_ignore_ascii_case(word));
        match (token.kind, written, declaration_start) {
            (Kind::Space | Kind::Comment, ..) => {}
            (_, "{", _) => depth += 1,
            (_, "}", _) => depth = depth.saturating_sub(1),
            _ if depth > 0 => {}
            _ if declares && semicolon.is_some() => return semicolon,
            _ if declares => declaration_start = Some(token.span.start),
            (_, ";", _) => semicolon = Some(token.span.start),
            (Kind::Iri, _, Some(start)) => {
                let declaration = &text[start..token.span.end];
                declarations.retain(|earlier| *earlier != declaration);
                declarations.push(declaration);
                declaration_start = None;
            }
            _ => semicolon = None,
        }
    }
    None
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_later_part_starts_with_the_earlier_declarations() {
        let update =
            "PREFIX a: <a#> CLEAR ALL; INSERT DATA { a:s a:p '; BASE' }; BASE <b> CLEAR ALL";
        assert_eq!(
            super::parts(update).collect::<Vec<_>>(),
            [
                "PREFIX a: <a#> CLEAR ALL; INSERT DATA { a:s a:p '; BASE' }",
                "PREFIX a: <a#>  BASE <b> CLEAR ALL"
            ]
        );
    }
}
