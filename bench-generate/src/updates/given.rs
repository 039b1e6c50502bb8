//! A given query, pointed at the reference graph.

use bench_dsl::sparql::{Kind, QUERIES, Tokens};

/// The graph becomes its default graph, and the only one that it names.
pub(super) fn in_graph(text: &str, graph: &str) -> String {
    let tokens = Tokens::of(text);
    let head = tokens.siblings(0).find(|index| tokens.is_any(*index, &QUERIES)).unwrap_or(0);
    let has_template = tokens.is(head, "CONSTRUCT") && tokens.is(head + 1, "{");
    let ends_head = |index: &usize| {
        tokens.is_any(
            *index,
            &["WHERE", "{", "GROUP", "HAVING", "ORDER", "LIMIT", "OFFSET", "VALUES"],
        )
    };
    let body = tokens
        .siblings(head + 1)
        .skip(usize::from(has_template))
        .find(ends_head)
        .unwrap_or(tokens.len());
    let own_clauses = tokens
        .siblings(head)
        .take_while(|index| *index < body)
        .find(|index| tokens.is(*index, "FROM"))
        .unwrap_or(body);
    let graphs: Vec<usize> =
        (body..tokens.len()).filter(|index| tokens.is(*index, "GRAPH")).collect();
    let named = if graphs.is_empty() { String::new() } else { format!("FROM NAMED <{graph}> ") };
    let mut edited = format!(
        "{}\nFROM <{graph}> {named}",
        text[..tokens.span(own_clauses).start].trim_end_matches([' ', '\n'])
    );
    let mut copied = tokens.span(body).start;
    let names = graphs.into_iter().map(|keyword| keyword + 1);
    for name in names.filter(|name| tokens.kind(*name) != Some(Kind::Variable)) {
        edited += &format!("{}<{graph}>", &text[copied..tokens.span(name).start]);
        copied = tokens.span(name).end;
    }
    edited + &text[copied..]
}

#[cfg(test)]
mod tests {
    use super::in_graph;

    #[test]
    fn every_form_of_query_gets_the_graph() {
        for (from, to) in [
            (
                "SELECT (EXISTS { ?a ?b ?c } AS ?x) {}",
                "SELECT (EXISTS { ?a ?b ?c } AS ?x)\nFROM <g> {}",
            ),
            (
                "SELECT * FROM <a> FROM NAMED <b> WHERE { GRAPH <b> {} }",
                "SELECT *\nFROM <g> FROM NAMED <g> WHERE { GRAPH <g> {} }",
            ),
            (
                "CONSTRUCT { ?s ?p ?o } { ?s ?p ?o }",
                "CONSTRUCT { ?s ?p ?o }\nFROM <g> { ?s ?p ?o }",
            ),
            ("CONSTRUCT WHERE { ?s ?p ?o }", "CONSTRUCT\nFROM <g> WHERE { ?s ?p ?o }"),
            ("DESCRIBE <a> # it", "DESCRIBE <a> # it\nFROM <g> "),
        ] {
            assert_eq!(in_graph(from, "g"), to);
        }
    }
}
