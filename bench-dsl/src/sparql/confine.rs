//! Keeps an update out of a store's real default graph, where a named graph stands in for it.
//!
//! The protocol's `using-graph-uri` moves only a WHERE clause, so all else is done in the text.

use super::{Kind, Tokens, iri, tokenize};
use std::ops::Range;

/// What may stand between the blocks of triples in a group.
const GROUP_KEYWORDS: [&str; 9] =
    ["GRAPH", "SERVICE", "VALUES", "FILTER", "BIND", "OPTIONAL", "MINUS", "UNION", "LATERAL"];

/// An update that names the graph wherever it meant the default graph.
pub struct Confined {
    pub text: String,
    /// Set if it may still change the real default graph.
    pub escape: Option<Escape>,
}

/// Why an update may still change the real default graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Escape {
    #[error("`ALL` takes in the store's real default graph, which `default_graph` is to spare")]
    AllGraphs,
    #[error("it is no standard update, so it cannot be kept within `default_graph`")]
    UnknownSyntax,
}

/// The update with `graph` named wherever it means the default graph. All other bytes stay.
pub fn confine(update: &str, graph: &str) -> Confined {
    let tokens = Tokens::of(update);
    let by_parameter = Editor::new(&tokens, graph, false).confine();
    if takes_using_parameter(&by_parameter.text) {
        return by_parameter;
    }
    Editor::new(&tokens, graph, true).confine()
}

/// Whether the update can be sent with `using-graph-uri`.
///
/// The protocol forbids it where the text names graphs to read. It would also hide what GRAPH reads,
/// and some stores would hide the source of a MOVE, and then drop that graph unmoved.
pub fn takes_using_parameter(update: &str) -> bool {
    let mut is_after_where = false;
    for token in tokenize(update).filter(|token| token.kind == Kind::Word) {
        let word = super::unescape(&update[token.span]);
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
        is_after_where |= is("WHERE");
        if ["WITH", "USING", "FROM", "ADD", "MOVE", "COPY"].into_iter().any(is)
            || is_after_where && is("GRAPH")
        {
            return false;
        }
    }
    true
}

/// The edits that confine one update.
struct Editor<'a> {
    tokens: &'a Tokens<'a>,
    /// The IRI of the graph, in angle brackets.
    graph: String,
    /// Whether a WHERE clause must be moved in the text too.
    moves_where: bool,
    /// The bytes to replace and their replacements, in the order of the text.
    edits: Vec<(Range<usize>, String)>,
}

impl<'a> Editor<'a> {
    fn new(tokens: &'a Tokens<'a>, graph: &str, moves_where: bool) -> Self {
        Self { tokens, graph: iri(graph), moves_where, edits: Vec::new() }
    }

    fn confine(mut self) -> Confined {
        let tokens = self.tokens;
        let outermost: Vec<usize> = tokens.siblings(0).collect();
        let is_balanced = outermost.last().is_none_or(|last| tokens.skip(*last) == tokens.len());
        let mut escape = (!is_balanced).then_some(Escape::UnknownSyntax);
        for operation in outermost.split(|index| tokens.is(*index, ";")) {
            let operation = self.after_prologue(operation);
            let outcome = self.confine_operation(operation);
            escape = escape.or(outcome.err());
        }
        let mut text = String::with_capacity(tokens.source.len() + 256);
        let mut copied = 0;
        for (place, replacement) in self.edits {
            text += &tokens.source[copied..place.start];
            text += &replacement;
            copied = place.end;
        }
        text += &tokens.source[copied..];
        Confined { text, escape }
    }

    fn after_prologue<'o>(&self, mut operation: &'o [usize]) -> &'o [usize] {
        loop {
            operation = match operation {
                [first, _, _, rest @ ..] if self.tokens.is_any(*first, &["PREFIX", "DEFINE"]) => {
                    rest
                }
                [first, _, rest @ ..] if self.tokens.is_any(*first, &["BASE", "VERSION"]) => rest,
                _ => return operation,
            };
        }
    }

    /// `operation` holds the tokens that are outside all brackets.
    fn confine_operation(&mut self, operation: &[usize]) -> Result<(), Escape> {
        let tokens = self.tokens;
        let parts: Vec<usize> =
            operation.iter().copied().filter(|index| !tokens.is(*index, "SILENT")).collect();
        let words: Vec<String> = parts.iter().map(|index| self.word(*index)).collect();
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        match words[..] {
            [] | ["CREATE" | "CLEAR" | "DROP", "GRAPH", "iri"] | ["CLEAR" | "DROP", "NAMED"] => {}
            ["LOAD", "iri", "INTO", "GRAPH", "iri"] => {}
            ["LOAD", "iri"] => self.insert_after(parts[1], format!(" INTO GRAPH {}", self.graph)),
            ["INSERT" | "DELETE", "DATA", "{"] | ["DELETE", "WHERE", "{"] => {
                self.name_graph_in(parts[2])
            }
            // From before SPARQL 1.1, and still taken by some stores.
            ["INSERT" | "DELETE", "{"] => self.name_graph_in(parts[1]),
            ["CLEAR" | "DROP", "ALL"] => return Err(Escape::AllGraphs),
            ["CLEAR" | "DROP", "DEFAULT"] => {
                // The default graph always exists, and the named one may not.
                let silent = if parts.len() == operation.len() { "SILENT " } else { "" };
                self.edits.push((tokens.span(parts[1]), format!("{silent}GRAPH {}", self.graph)));
            }
            ["ADD" | "MOVE" | "COPY", ..] if words.contains(&"TO") && !words.contains(&"{") => {
                for &part in parts.iter().filter(|part| tokens.is(**part, "DEFAULT")) {
                    self.edits.push((tokens.span(part), format!("GRAPH {}", self.graph)));
                }
            }
            ["WITH", "iri", .., "WHERE", "{"] => {}
            ["DELETE", "{", "INSERT", "{", ref rest @ ..]
            | ["DELETE" | "INSERT", "{", ref rest @ ..] => {
                let [using @ .., "WHERE", "{"] = rest else { return Err(Escape::UnknownSyntax) };
                if !using.iter().all(|word| ["USING", "NAMED", "iri"].contains(word)) {
                    return Err(Escape::UnknownSyntax);
                }
                self.confine_modify(&parts, !using.is_empty());
            }
            _ => return Err(Escape::UnknownSyntax),
        }
        Ok(())
    }

    /// A keyword or a symbol in upper case, or `iri` for any name.
    fn word(&self, index: usize) -> String {
        let is_unclosed = self.tokens.is(index, "{") && self.tokens.partner(index) == index;
        match self.tokens.kind(index) {
            Some(Kind::Iri | Kind::PrefixedName) => "iri".to_owned(),
            Some(Kind::Word | Kind::Symbol) if !is_unclosed => {
                self.tokens.name(index).to_uppercase()
            }
            _ => String::new(),
        }
    }

    /// DELETE and INSERT with a WHERE clause, which is the last of `parts`.
    ///
    /// WITH would be shorter, but some stores then hide all other graphs from GRAPH.
    fn confine_modify(&mut self, parts: &[usize], has_using: bool) {
        let tokens = self.tokens;
        let keeps_where = has_using || !self.moves_where;
        let parts = &parts[..parts.len() - usize::from(keeps_where)];
        for &brace in parts.iter().filter(|part| tokens.is(**part, "{")) {
            self.name_graph_in(brace);
        }
        if let Some(&brace) = parts.last().filter(|_| !keeps_where) {
            self.turn_labels_into_variables(brace);
        }
    }

    /// Triples on both sides of a FILTER may share a blank node, and two GRAPH blocks may not.
    fn turn_labels_into_variables(&mut self, brace: usize) {
        let tokens = self.tokens;
        let pattern = brace..tokens.partner(brace);
        if !pattern.clone().any(|index| tokens.is(index, "FILTER")) {
            return;
        }
        for index in pattern.filter(|index| tokens.kind(*index) == Some(Kind::BlankNode)) {
            let label = &tokens.source[tokens.span(index)];
            let variable = format!("?blank_{}", crate::text::short_hash(label));
            self.edits.push((tokens.span(index), variable));
        }
        self.edits.sort_by_key(|(place, _)| (place.start, place.end));
    }

    /// Puts each block of triples within these braces into the graph, unless it has one.
    fn name_graph_in(&mut self, brace: usize) {
        let tokens = self.tokens;
        let end = tokens.partner(brace);
        if tokens.is(brace + 1, "SELECT") {
            return self.name_graph_in_clauses(brace + 1..end);
        }
        let mut index = brace + 1;
        while index < end {
            let after_first = |brackets: &[&str]| {
                let found = tokens.siblings(index).find(|next| tokens.is_any(*next, brackets));
                found.map_or(end, |bracket| tokens.skip(bracket))
            };
            index = match self.word(index).as_str() {
                "GRAPH" | "SERVICE" | "VALUES" => after_first(&["{"]),
                "FILTER" | "BIND" | "{" => {
                    let next = after_first(&["(", "{"]);
                    self.name_graph_in_clauses(index..next);
                    next
                }
                word if word == "." || GROUP_KEYWORDS.contains(&word) => index + 1,
                _ => self.name_graph_of_triples(index, end),
            };
        }
    }

    /// Among expressions and the clauses of a subquery, all braces but those of VALUES hold a pattern.
    fn name_graph_in_clauses(&mut self, clauses: Range<usize>) {
        let mut holds_values = false;
        let mut index = clauses.start;
        while index < clauses.end {
            holds_values |= self.tokens.is(index, "VALUES");
            let is_brace = self.tokens.is(index, "{");
            if is_brace && !holds_values {
                self.name_graph_in(index);
            }
            index = if is_brace { self.tokens.skip(index) } else { index + 1 };
        }
    }

    /// Gives the token after the block of triples that begins at `first`.
    fn name_graph_of_triples(&mut self, first: usize, end: usize) -> usize {
        let tokens = self.tokens;
        let ends_block =
            |index: &usize| tokens.is_any(*index, &GROUP_KEYWORDS) || tokens.is(*index, "{");
        let after = tokens.siblings(first).skip(1).find(ends_block).unwrap_or(end);
        self.insert_before(first, format!("GRAPH {} {{ ", self.graph));
        self.insert_after(after - 1, " }".to_owned());
        after
    }

    fn insert_before(&mut self, token: usize, text: String) {
        let start = self.tokens.span(token).start;
        self.edits.push((start..start, text));
    }

    fn insert_after(&mut self, token: usize, text: String) {
        let end = self.tokens.span(token).end;
        self.edits.push((end..end, text));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sparql::check_syntax;

    #[test]
    fn the_graph_is_named_wherever_the_default_graph_is_meant() {
        for (update, expected) in [
            ("INSERT DATA { <a> <b> 1 # }\n}", "INSERT DATA { GRAPH <g> { <a> <b> 1 } # }\n}"),
            (
                "delete data { <a> <b> 1 . GRAPH <h> { <a> <b> 2 } . <a> <b> 'GRAPH' }",
                "delete data { GRAPH <g> { <a> <b> 1 . } GRAPH <h> { <a> <b> 2 } . GRAPH <g> { <a> <b> 'GRAPH' } }",
            ),
            ("DELETE WHERE { ?s ?p ?o }", "DELETE WHERE { GRAPH <g> { ?s ?p ?o } }"),
            (
                "DELETE { ?s ?p ?o } INSERT { ?s ?p [] } WHERE { ?s ?p ?o }",
                "DELETE { GRAPH <g> { ?s ?p ?o } } INSERT { GRAPH <g> { ?s ?p [] } } WHERE { ?s ?p ?o }",
            ),
            (
                "INSERT { ?s ?p ?o } USING <h> WHERE { ?s ?p ?o }",
                "INSERT { GRAPH <g> { ?s ?p ?o } } USING <h> WHERE { ?s ?p ?o }",
            ),
            (
                "INSERT { ?s ?p 1 } WHERE { ?s ?p ?o GRAPH ?h { ?s ?p ?o } }",
                "INSERT { GRAPH <g> { ?s ?p 1 } } WHERE { GRAPH <g> { ?s ?p ?o } GRAPH ?h { ?s ?p ?o } }",
            ),
            (
                "WITH <h> DELETE {} WHERE {} ; PREFIX a: <a:> DELETE { ?s a:b 1 } WHERE { ?s ?p 2 }",
                "WITH <h> DELETE {} WHERE {} ; PREFIX a: <a:> DELETE { GRAPH <g> { ?s a:b 1 } } WHERE { GRAPH <g> { ?s ?p 2 } }",
            ),
            (
                "COPY <a> TO <b>; DELETE {} WHERE { ?s ?p ?o }",
                "COPY <a> TO <b>; DELETE {} WHERE { GRAPH <g> { ?s ?p ?o } }",
            ),
            ("LOAD SILENT <x>", "LOAD SILENT <x> INTO GRAPH <g>"),
            (
                "CLEAR DEFAULT; DROP SILENT \\u0044EFAULT",
                "CLEAR SILENT GRAPH <g>; DROP SILENT GRAPH <g>",
            ),
            (
                "MOVE DEFAULT TO <h>; ADD <h> TO DEFAULT",
                "MOVE GRAPH <g> TO <h>; ADD <h> TO GRAPH <g>",
            ),
        ] {
            let confined = confine(update, "g");
            assert_eq!((confined.text.as_str(), confined.escape), (expected, None));
            assert!(check_syntax(expected).is_ok(), "{expected}");
            assert_eq!(confine(expected, "g").text, expected);
        }
    }

    #[test]
    fn every_pattern_of_a_where_clause_that_has_graph_is_found() {
        let update = "INSERT {} WHERE { GRAPH ?g { ?a ?b ?c } . § OPTIONAL { § } { § } UNION { § } \
            VALUES (?a) { (1) } FILTER NOT EXISTS { § } BIND(IF(EXISTS { § }, 1, 2) AS ?n) § \
            SERVICE SILENT <s> { ?a ?b ?c } { SELECT (EXISTS { § } AS ?e) { § } VALUES ?a { 1 } } }";
        let triples = "?s <p>/(<q>|<r>)* [ a (1 2) ] ; <p> 1 . ?o ?p 2";
        let expected = update.replace('§', &format!("GRAPH <g> {{ {triples} }}"));
        assert_eq!(confine(&update.replace('§', triples), "g").text, expected);
        assert!(check_syntax(&expected).is_ok());
    }

    #[test]
    fn a_blank_node_may_stand_on_both_sides_of_a_filter() {
        let update = "INSERT { _:b <p> 1 } WHERE { ?s ?p _:b FILTER(true) _:b ?q ?o GRAPH ?g {} }";
        let confined = confine(update, "g").text;
        assert!(check_syntax(&confined).is_ok(), "{confined}");
        assert_eq!(confined.matches("_:b").count(), 1);
    }

    #[test]
    fn an_update_of_named_graphs_stays_as_it_is() {
        for update in [
            "",
            "INSERT { GRAPH <a> { ?s ?p ?o } } WHERE { GRAPH <b> { ?s ?p ?o } }",
            "LOAD <x> INTO GRAPH <a>; CREATE SILENT GRAPH <b>; DROP NAMED; COPY <a> TO <b>",
        ] {
            let confined = confine(update, "g");
            assert_eq!((confined.text.as_str(), confined.escape), (update, None));
        }
    }

    #[test]
    fn what_cannot_be_confined_is_told() {
        for (update, escape) in [
            ("CLEAR DEFAULT; DROP SILENT ALL", Escape::AllGraphs),
            ("INSERT INTO <a> { <a> <b> 1 }", Escape::UnknownSyntax),
            ("INSERT DATA { <a> <b> 1", Escape::UnknownSyntax),
            ("MODIFY DELETE {} INSERT {} WHERE {}", Escape::UnknownSyntax),
            ("ASK {} ; CLEAR DEFAULT", Escape::UnknownSyntax),
        ] {
            assert_eq!(confine(update, "g").escape, Some(escape), "{update}");
        }
    }
}
