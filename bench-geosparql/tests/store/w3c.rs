//! The W3C's approved evaluation tests of SPARQL 1.0 and 1.1, from the folder that `BENCH_W3C_TESTS` names.

use bench_geosparql::{Answer, GeoStore, Options, Request};
use oxrdf::dataset::CanonicalizationAlgorithm;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{
    BlankNode, Graph, GraphName, Literal, NamedNode, NamedOrBlankNodeRef, Term, TermRef, Triple,
};
use oxrdfio::{RdfFormat, RdfParser};
use sparesults::{
    QueryResultsFormat, QueryResultsParser, QuerySolution, SliceQueryResultsParserOutput,
};
use spareval::ExpressionTerm;
use std::fs;
use std::path::{Path, PathBuf};

const MANIFEST: &str = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#";
const QUERY: &str = "http://www.w3.org/2001/sw/DataAccess/tests/test-query#";
const UPDATE: &str = "http://www.w3.org/2009/sparql/tests/test-update#";
const DAWG: &str = "http://www.w3.org/2001/sw/DataAccess/tests/test-dawg#";
const RESULTS: &str = "http://www.w3.org/2001/sw/DataAccess/tests/result-set#";

/// They need entailment regimes, other servers, or a format without terms.
const OTHER_FEATURES: [&str; 3] = ["entailment", "service", "csv-tsv-res"];

/// docs/embedded.md gives the reasons.
const OUTDATED: [&str; 6] =
    ["distinct-2", "distinct-9", "strdt03", "strlang03", "term-6", "term-7"];
/// They sort numbers among strings, in an order that the standard leaves open.
const OPEN_ORDER: [&str; 2] = ["#plus-1", "#plus-2"];

/// A row as its variables with their terms.
type Row = Vec<(String, Term)>;

enum Outcome {
    Boolean(bool),
    Rows(Vec<Row>),
    Graph(Box<Graph>),
}

fn name(namespace: &str, local: &str) -> NamedNode {
    NamedNode::new_unchecked(format!("{namespace}{local}"))
}

fn text(term: &Term) -> &str {
    match term {
        Term::NamedNode(iri) => iri.as_str(),
        Term::Literal(literal) => literal.value(),
        _ => "",
    }
}

fn path(url: &str) -> &Path {
    Path::new(url.strip_prefix("file://").unwrap())
}

fn parser(url: &str) -> RdfParser {
    let format = RdfFormat::from_extension(url.rsplit('.').next().unwrap()).unwrap();
    RdfParser::from_format(format).with_base_iri(url).unwrap()
}

fn read_graph(url: &str) -> Graph {
    parser(url)
        .for_slice(&fs::read(path(url)).unwrap())
        .map(|quad| Triple::from(quad.unwrap()))
        .collect()
}

fn objects(graph: &Graph, subject: &Term, namespace: &str, local: &str) -> Vec<Term> {
    let subject: NamedOrBlankNodeRef<'_> = match subject {
        Term::NamedNode(iri) => iri.into(),
        Term::BlankNode(node) => node.into(),
        _ => return Vec::new(),
    };
    graph
        .objects_for_subject_predicate(subject, &name(namespace, local))
        .map(TermRef::into_owned)
        .collect()
}

fn row_of(solution: &QuerySolution) -> Row {
    solution.iter().map(|(variable, term)| (variable.as_str().to_owned(), term.clone())).collect()
}

fn expected(url: &str) -> Outcome {
    let Some(format) = QueryResultsFormat::from_extension(url.rsplit('.').next().unwrap()) else {
        return expected_in_rdf(read_graph(url));
    };
    match QueryResultsParser::from_format(format).for_slice(&fs::read(path(url)).unwrap()).unwrap()
    {
        SliceQueryResultsParserOutput::Boolean(truth) => Outcome::Boolean(truth),
        SliceQueryResultsParserOutput::Solutions(rows) => {
            Outcome::Rows(rows.map(|row| row_of(&row.unwrap())).collect())
        }
    }
}

fn expected_in_rdf(graph: Graph) -> Outcome {
    let Some(set) = graph.subject_for_predicate_object(rdf::TYPE, &name(RESULTS, "ResultSet"))
    else {
        return Outcome::Graph(graph.into());
    };
    let set = Term::from(set.into_owned());
    let all = |subject: &Term, local| objects(&graph, subject, RESULTS, local);
    if let Some(truth) = all(&set, "boolean").pop() {
        return Outcome::Boolean(text(&truth) == "true");
    }
    let mut solutions = all(&set, "solution");
    solutions.sort_by_key(|solution| {
        all(solution, "index").pop().map(|index| text(&index).parse::<u32>().unwrap())
    });
    let cell = |binding: &Term| {
        (text(&all(binding, "variable")[0]).to_owned(), all(binding, "value").remove(0))
    };
    Outcome::Rows(
        solutions
            .iter()
            .map(|solution| all(solution, "binding").iter().map(cell).collect())
            .collect(),
    )
}

fn ask(store: &GeoStore, query: &str) -> Result<Outcome, bench_geosparql::Error> {
    store.query(&Request { text: query, ..Request::default() }, |answer| {
        Ok(match answer {
            Answer::Boolean(truth) => Outcome::Boolean(truth),
            Answer::Graph(triples) => Outcome::Graph(Box::new(triples.collect::<Result<_, _>>()?)),
            Answer::Solutions(rows) => Outcome::Rows(
                rows.into_terms().map(|row| Ok(row_of(&row?))).collect::<Result<_, _>>()?,
            ),
        })
    })?
}

/// The standard does not say how a computed number is written, so under `computed` it counts by its value.
fn comparable(outcome: Outcome, is_ordered: bool, computed: &dyn Fn(&str) -> bool) -> Graph {
    let mut graph = Graph::new();
    match outcome {
        Outcome::Graph(triples) => graph = *triples,
        Outcome::Boolean(truth) => {
            graph.insert(&Triple::new(rdf::NIL, rdf::VALUE, Literal::from(truth)));
        }
        Outcome::Rows(rows) => {
            for (row, index) in rows.into_iter().zip(1_i64..) {
                let node = BlankNode::default();
                graph.insert(&Triple::new(
                    node.clone(),
                    rdf::VALUE,
                    Literal::from(if is_ordered { index } else { 0 }),
                ));
                for (variable, mut term) in row {
                    let is_number = matches!(&term, Term::Literal(literal) if [xsd::DECIMAL, xsd::DOUBLE, xsd::FLOAT].contains(&literal.datatype()));
                    if is_number && computed(&variable) {
                        term = ExpressionTerm::from(term).into();
                    }
                    graph.insert(&Triple::new(node.clone(), name("x:", &variable), term));
                }
            }
        }
    }
    graph.canonicalize(CanonicalizationAlgorithm::Unstable);
    graph
}

fn load(store: &GeoStore, url: &str, graph: Option<&str>) {
    let name = graph.map_or(GraphName::DefaultGraph, |name| NamedNode::new_unchecked(name).into());
    store.load(parser(url).with_default_graph(name), fs::File::open(path(url)).unwrap()).unwrap();
}

/// The data that the action or the result of a test describes.
fn store_for(manifest: &Graph, node: &Term, namespace: &str) -> GeoStore {
    let store = GeoStore::new(Options::default()).unwrap();
    for file in objects(manifest, node, namespace, "data") {
        load(&store, text(&file), None);
    }
    for graph in objects(manifest, node, namespace, "graphData") {
        let file =
            objects(manifest, &graph, namespace, "graph").pop().unwrap_or_else(|| graph.clone());
        let label =
            objects(manifest, &graph, "http://www.w3.org/2000/01/rdf-schema#", "label").pop();
        load(&store, text(&file), Some(text(label.as_ref().unwrap_or(&file))));
    }
    store
}

fn request_text(url: &Term) -> String {
    format!("BASE {url}\n{}", fs::read_to_string(path(text(url))).unwrap())
}

fn passes_query(manifest: &Graph, test: &Term, action: &Term, result: &Term) -> bool {
    let store = store_for(manifest, action, QUERY);
    let mut query = request_text(&objects(manifest, action, QUERY, "query")[0]);
    let named = spargebra::SparqlParser::new()
        .parse_query(&query)
        .ok()
        .and_then(|parsed| parsed.dataset().cloned());
    if let Some(dataset) = named {
        let files: std::collections::BTreeSet<_> =
            dataset.default.iter().chain(dataset.named.iter().flatten()).collect();
        for file in files {
            load(&store, file.as_str(), Some(file.as_str()));
        }
    }
    // Any number of copies is right for REDUCED, and the store gives the fewest.
    let is_lax = !objects(manifest, test, MANIFEST, "resultCardinality").is_empty();
    let mut wanted = expected(text(result));
    if let (true, Outcome::Rows(rows)) = (is_lax, &mut wanted) {
        let mut seen = std::collections::HashSet::new();
        rows.retain(|row| seen.insert(row.clone()));
    }
    let Ok(found) = ask(&store, &query) else { return false };
    query = query.to_lowercase().split_whitespace().collect::<Vec<_>>().join(" ");
    let is_ordered = query.rsplit('}').next().unwrap().contains("order by")
        && !OPEN_ORDER.iter().any(|name| text(test).ends_with(name));
    let computed = |variable: &str| query.contains(&format!(" as ?{}", variable.to_lowercase()));
    comparable(found, is_ordered, &computed) == comparable(wanted, is_ordered, &computed)
}

fn passes_update(manifest: &Graph, action: &Term, result: &Term) -> bool {
    let store = store_for(manifest, action, UPDATE);
    let update = request_text(&objects(manifest, action, UPDATE, "request")[0]);
    let all = "SELECT * { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }";
    let content = |store: &GeoStore| comparable(ask(store, all).unwrap(), false, &|_| false);
    store.update(&Request { text: &update, ..Request::default() }).is_ok()
        && content(&store) == content(&store_for(manifest, result, UPDATE))
}

fn manifests() -> Vec<PathBuf> {
    let root = fs::canonicalize(
        std::env::var("BENCH_W3C_TESTS").expect("BENCH_W3C_TESTS must name the tests"),
    )
    .unwrap();
    let suites = ["testcases-sparql-1.0-w3c/data-r2", "testcases-sparql-1.1-w3c"];
    let folders = suites
        .into_iter()
        .flat_map(|suite| fs::read_dir(root.join(suite)).unwrap())
        .map(|entry| entry.unwrap().path());
    let wanted = folders.filter(|folder| !OTHER_FEATURES.iter().any(|name| folder.ends_with(name)));
    wanted.map(|folder| folder.join("manifest.ttl")).filter(|file| file.exists()).collect()
}

#[test]
#[ignore = "needs the W3C's tests"]
fn every_approved_evaluation_test_passes() {
    let mut count = 0;
    let mut failed = Vec::new();
    for file in manifests() {
        let manifest = read_graph(&format!("file://{}", file.display()));
        for entry in
            manifest.triples_for_predicate(rdf::FIRST).map(|triple| triple.object.into_owned())
        {
            let one = |namespace, local| objects(&manifest, &entry, namespace, local).pop();
            let kind = one("http://www.w3.org/1999/02/22-rdf-syntax-ns#", "type");
            let is_approved =
                one(DAWG, "approval").is_some_and(|state| text(&state).ends_with("#Approved"));
            let (Some(kind), Some(action), Some(result), true) =
                (kind, one(MANIFEST, "action"), one(MANIFEST, "result"), is_approved)
            else {
                continue;
            };
            let passes = match text(&kind).rsplit('#').next() {
                Some("QueryEvaluationTest") => passes_query(&manifest, &entry, &action, &result),
                Some("UpdateEvaluationTest") => passes_update(&manifest, &action, &result),
                _ => continue,
            };
            count += 1;
            failed.extend((!passes).then(|| text(&entry).rsplit('#').next().unwrap().to_owned()));
        }
    }
    failed.sort();
    assert_eq!((count, failed), (508, OUTDATED.map(str::to_owned).to_vec()));
}
