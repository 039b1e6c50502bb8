//! Bounds on a query, looked at before it is parsed: the parser and the evaluator recurse.

use crate::error::Error;
use bench_dsl::sparql::{Kind, tokenize};

const NESTING: usize = 256;
/// Operators and patterns, not counting the data of VALUES, INSERT DATA and DELETE DATA.
const LINKS: usize = 20_000;
const LONGEST_PLAIN_IRI: usize = 2000;

pub fn check(text: &str) -> Result<(), Error> {
    Size::default().add(text)
}

/// How deep and how long a query is, as far as it has been read.
#[derive(Default)]
struct Size {
    depth: usize,
    links: usize,
    /// The depth at which a block of data is open.
    data_depth: Option<usize>,
    expects_data: bool,
}

impl Size {
    fn add(&mut self, text: &str) -> Result<(), Error> {
        for token in tokenize(text) {
            let written = &text[token.span];
            match token.kind {
                Kind::Symbol => self.add_symbol(written),
                // In `?a+1+1` the signs are operators.
                Kind::Number if written.starts_with(['+', '-']) => self.add_link(),
                Kind::Word => {
                    let is = |keyword: &str| written.eq_ignore_ascii_case(keyword);
                    self.expects_data |= is("DATA") || is("VALUES");
                }
                Kind::Iri if self.data_depth.is_none() && may_be_an_expression(written) => {
                    self.add(&written[1..written.len() - 1])?;
                }
                _ => {}
            }
            if self.depth > NESTING || self.links > LINKS {
                return Err(Error::Invalid(format!(
                    "the limits for a query are {NESTING} nested brackets and {LINKS} operators and patterns"
                )));
            }
        }
        Ok(())
    }

    fn add_symbol(&mut self, symbol: &str) {
        match symbol {
            "(" | "[" => self.depth += 1,
            "{" => {
                self.depth += 1;
                if std::mem::take(&mut self.expects_data) {
                    self.data_depth.get_or_insert(self.depth);
                }
            }
            ")" | "]" | "}" => {
                self.data_depth.take_if(|depth| *depth == self.depth);
                self.depth = self.depth.saturating_sub(1);
            }
            _ => {}
        }
        if symbol.starts_with(|first| "{(.;,+-*/|&!^".contains(first)) {
            self.add_link();
        }
    }

    fn add_link(&mut self) {
        self.links += usize::from(self.data_depth.is_none());
    }
}

/// In an expression, `<` and `>` may be two operators with much between them.
fn may_be_an_expression(iri: &str) -> bool {
    iri.len() > LONGEST_PLAIN_IRI || iri.matches('(').count() > iri.matches(')').count() + 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn deep_and_long_queries_are_refused() {
        for text in [
            "(".repeat(NESTING + 1),
            format!("?a{}", "+1".repeat(LINKS + 1)),
            format!("?a<{}?b>1", "(".repeat(NESTING + 1)),
            format!("?a<1{}>1", "*1".repeat(LINKS + 1)),
        ] {
            assert!(check(&text).is_err(), "{text:.20}");
        }
    }

    #[test]
    fn data_strings_and_comments_do_not_count() {
        for text in [
            format!("INSERT DATA {{ {} }}", "<a> <b> -1 . ".repeat(LINKS + 1)),
            format!("'{0}' # {0}", "(".repeat(NESTING + 1)),
        ] {
            assert!(check(&text).is_ok(), "{text:.20}");
        }
    }
}
