//! Writes solutions as JSON. Oxigraph's writer hands over a character at a time, which took a fifth of a large join.

use oxigraph::model::vocab::xsd;
use oxigraph::model::{Term, Variable};
use oxigraph::sparql::QuerySolution;
use std::io::{self, Write};

pub(super) fn write_solutions(
    out: &mut impl Write,
    variables: &[Variable],
    solutions: impl Iterator<Item = io::Result<QuerySolution>>,
) -> io::Result<()> {
    let names: Vec<&str> = variables.iter().map(Variable::as_str).collect();
    write!(out, r#"{{"head":{{"vars":{}}},"results":{{"bindings":["#, serde_json::json!(names))?;
    let mut row = Vec::new();
    for (index, solution) in solutions.enumerate() {
        row.clear();
        row.extend_from_slice(if index == 0 { b"{" } else { b",{" });
        for (place, (variable, term)) in solution?.iter().enumerate() {
            write_string(&mut row, if place == 0 { "" } else { "," }, variable.as_str())?;
            write_term(&mut row, term)?;
        }
        row.push(b'}');
        out.write_all(&row)?;
    }
    out.write_all(b"]}}")
}

fn write_term(row: &mut Vec<u8>, term: &Term) -> io::Result<()> {
    match term {
        Term::NamedNode(iri) => write_string(row, r#":{"type":"uri","value":"#, iri.as_str())?,
        Term::BlankNode(node) => write_string(row, r#":{"type":"bnode","value":"#, node.as_str())?,
        Term::Literal(literal) => {
            write_string(row, r#":{"type":"literal","value":"#, literal.value())?;
            match (literal.language(), literal.datatype()) {
                (Some(language), _) => write_string(row, r#","xml:lang":"#, language)?,
                (None, xsd::STRING) => {}
                (None, datatype) => write_string(row, r#","datatype":"#, datatype.as_str())?,
            }
        }
    }
    row.push(b'}');
    Ok(())
}

fn write_string(row: &mut Vec<u8>, prefix: &str, text: &str) -> io::Result<()> {
    row.extend_from_slice(prefix.as_bytes());
    Ok(serde_json::to_writer(row, text)?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use oxigraph::model::{BlankNode, Literal, NamedNode};
    use oxigraph::sparql::results::{QueryResultsFormat, QueryResultsSerializer};
    use serde_json::Value;

    #[test]
    fn it_writes_what_oxigraph_writes() {
        let terms: [Option<Term>; 6] = [
            None,
            Some(NamedNode::new_unchecked("x:é").into()),
            Some(BlankNode::default().into()),
            Some(Literal::from("\"\\\n\u{1}🌍").into()),
            Some(Literal::new_language_tagged_literal_unchecked("a", "en").into()),
            Some(Literal::from(1).into()),
        ];
        let variables = ["a", "b"].map(Variable::new_unchecked).to_vec();
        for rows in [0, 1, 36] {
            let row = |index: usize| vec![terms[index / 6].clone(), terms[index % 6].clone()];
            let solutions =
                || (0..rows).map(|index| QuerySolution::from((variables.clone(), row(index))));
            let mut ours = Vec::new();
            write_solutions(&mut ours, &variables, solutions().map(Ok)).unwrap();
            let mut theirs = QueryResultsSerializer::from_format(QueryResultsFormat::Json)
                .serialize_solutions_to_writer(Vec::new(), variables.clone())
                .unwrap();
            for solution in solutions() {
                theirs.serialize(&solution).unwrap();
            }
            let [ours, theirs] = [ours, theirs.finish().unwrap()]
                .map(|bytes| serde_json::from_slice::<Value>(&bytes).unwrap());
            assert_eq!(ours, theirs);
        }
    }
}
