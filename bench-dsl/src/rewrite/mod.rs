//! Rewrite rules: they adapt a query to a store's dialect token by token, and leave all other bytes.

mod apply;
mod examples;
mod pattern;
mod replacement;
mod rule;

pub use rule::Rule;
pub(crate) use rule::read_rules;

use crate::Result;
use crate::sparql::Prefixes;
use crate::template::{Scope, Templates};
use std::sync::Arc;

/// The templates, parameters and prefixes with which a store applies its rules.
pub(crate) struct Rewriter<'a> {
    pub templates: &'a Templates,
    pub scope: Scope,
    /// The prefixes with which rules are read.
    pub prefixes: Prefixes,
}

/// A query after the rules, and what they did to it.
pub(crate) struct Rewritten {
    pub text: Arc<str>,
    /// The names of the rules that matched.
    pub rules: Vec<String>,
    /// The variables that rules made up.
    pub fresh: Vec<String>,
    /// Why a rule refused the query, if one did.
    pub unsupported: Option<String>,
}

impl Rewritten {
    pub fn unchanged(text: &Arc<str>) -> Self {
        Self { text: Arc::clone(text), rules: Vec::new(), fresh: Vec::new(), unsupported: None }
    }
}

impl Rewriter<'_> {
    /// Each rule sees what the rules before it wrote. `prefixes` are those with which the query is read.
    pub fn apply_all(
        &self,
        rules: &[Rule],
        text: &Arc<str>,
        prefixes: &Prefixes,
    ) -> Result<Rewritten> {
        let mut rewritten = Rewritten::unchanged(text);
        for rule in rules {
            let applied = self.apply(rule, &mut rewritten, prefixes);
            applied.map_err(|mistake| mistake.within(format!("rule `{}`", rule.name)))?;
            if rewritten.unsupported.is_some() {
                break;
            }
        }
        Ok(rewritten)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Sources;
    use crate::{Library, document};

    /// Applies one rule to `query`.
    fn rewrite(pattern: &str, replacement: &str, query: &str) -> Rewritten {
        apply([("name", "rule"), ("match", pattern), ("replace", replacement)], query)
    }

    fn apply<const N: usize>(keys: [(&'static str, &str); N], query: &str) -> Rewritten {
        let span = 0..0;
        let entry =
            document::table(keys.map(|(key, text)| (key, document::string(text, &span))), &span);
        let templates = Templates::new(Sources::new(&Library::default()));
        let rewriter = Rewriter {
            templates: &templates,
            scope: Scope::default(),
            prefixes: Prefixes::built_in(),
        };
        let rules = read_rules(&[entry], &rewriter.prefixes, &templates, &rewriter.scope).unwrap();
        rewriter.apply_all(&rules, &query.into(), &rewriter.prefixes).unwrap()
    }

    #[test]
    fn a_hole_stops_at_a_comma_unless_it_is_in_brackets() {
        let text = |query: &str| rewrite("f($a)", "g({{ a }})", query).text;
        assert_eq!(&*text("f(?x + ?y)"), "g(?x + ?y)");
        assert_eq!(&*text("f(?x, ?y)"), "f(?x, ?y)");
        assert_eq!(&*text("f(h(?x, ?y))"), "g(h(?x, ?y))");
    }

    #[test]
    fn nothing_in_a_string_or_a_comment_matches() {
        let query = "ASK { ?s ?p 'f(?x)' # f(?x)\n}";
        let rewritten = rewrite("f($a)", "g({{ a }})", query);
        assert_eq!(&*rewritten.text, query);
        assert!(rewritten.rules.is_empty());
    }

    #[test]
    fn a_match_within_a_hole_is_replaced_too() {
        let rewritten = rewrite("f($a, $b)", "g({{ b }}, {{ a }})", "f(f(?x, ?y), ?z)");
        assert_eq!(&*rewritten.text, "g(?z, g(?y, ?x))");
    }

    #[test]
    fn a_rule_does_not_apply_to_its_own_output() {
        let rewritten = rewrite("f($a)", "f(f({{ a }}))", "f(?x)");
        assert_eq!(&*rewritten.text, "f(f(?x))");
        assert_eq!(rewritten.rules, ["rule"]);
    }

    #[test]
    fn a_hole_that_stands_twice_takes_the_same_tokens() {
        let rewritten = rewrite("f($a, $a)", "g({{ a }})", "f(?x, ?x) + f(?x, ?y)");
        assert_eq!(&*rewritten.text, "g(?x) + f(?x, ?y)");
    }

    #[test]
    fn a_match_within_an_exception_stays_and_the_others_are_replaced() {
        let keys =
            [("name", "rule"), ("match", "f($a)"), ("replace", "g({{ a }})"), ("except", "h($b)")];
        assert_eq!(&*apply(keys, "f(?x) + h(f(?y)) + f(?z)").text, "g(?x) + h(f(?y)) + g(?z)");
        assert!(apply(keys, "h(f(?y))").rules.is_empty());
    }

    #[test]
    fn the_text_around_a_match_stays_as_it_is() {
        let rewritten = rewrite("f($a)", "g({{ a }})", "# top\n?y  +\tF ( ?x ) # end\n");
        assert_eq!(&*rewritten.text, "# top\n?y  +\tg(?x) # end\n");
    }
}
