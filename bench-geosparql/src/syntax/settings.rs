//! spargebra lets an aggregate of ours have neither DISTINCT nor a second argument, such as `geof:aggConcaveHull` has.

use crate::functions::Aggregate;
use crate::vocabulary::INTERNAL;
use bench_dsl::sparql::{Kind, tokenize};
use spargebra::algebra::{Expression, Function};
use std::borrow::Cow;

const DISTINCT: &str = "distinct";

fn names_an_aggregate(token: &str) -> bool {
    let local_name = token.trim_end_matches('>').rsplit([':', '/']).next();
    local_name.is_some_and(Aggregate::has_local_name)
}

/// Wraps the arguments of each such call in a function, which `unbundled` takes off again.
pub fn bundled(text: &str) -> Cow<'_, str> {
    if !text.contains("agg") {
        return text.into();
    }
    let mut result = String::new();
    // For each open bracket or brace, what is added before its end.
    let mut open: Vec<(&str, &str)> = Vec::new();
    let mut before = ["", ""];
    for token in tokenize(text) {
        let mut written = &text[token.span];
        if !matches!(token.kind, Kind::Space | Kind::Comment) {
            let follows_name = before[1] == "(" && names_an_aggregate(before[0]);
            before = [before[1], written];
            // Directly within braces, a name before a bracket is a predicate before a list.
            if let [.., ("(", _), (_, end)] | [(_, end)] = &mut open[..]
                && follows_name
            {
                *end = ")";
                let is_distinct = written.eq_ignore_ascii_case(DISTINCT);
                result.extend(["<", INTERNAL, if is_distinct { DISTINCT } else { "all" }, ">("]);
                written = if is_distinct { "" } else { written };
            }
            match written {
                "(" | "{" | "[" => open.push((written, "")),
                ")" | "}" | "]" => result.extend(open.pop().map(|(_, end)| end)),
                _ => {}
            }
        }
        result.push_str(written);
    }
    result.into()
}

/// The arguments of an aggregate, and whether they had DISTINCT before them.
pub fn unbundled(argument: &Expression) -> (&[Expression], bool) {
    if let Expression::FunctionCall(Function::Custom(name), all) = argument
        && let Some(kind) = name.as_str().strip_prefix(INTERNAL)
    {
        return (all, kind == DISTINCT);
    }
    (std::slice::from_ref(argument), false)
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_the_arguments_of_a_call_are_wrapped() {
        let rest = "'g:aggUnion(1)' { ?a g:aggUnion (1 2) }";
        assert_eq!(
            super::bundled(&format!("(g:aggConcaveHull(DISTINCT f(?a), 1) AS ?b) {rest}")),
            format!("(g:aggConcaveHull(<urn:x-bench:internal:distinct>( f(?a), 1)) AS ?b) {rest}")
        );
    }
}
