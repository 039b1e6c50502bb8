//! SPARUB's update scenario for any dataset, as a workload.

mod given;
mod script;
mod steps;
mod survey;
mod witness;

use bench_dsl::Mistake;
use bench_dsl::output::write_whole;
use oxrdf::Quad;
use script::Script;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, Write};
use std::path::{Path, PathBuf};
use steps::{SINGLES, StepInputs};
use survey::Survey;
use toml_edit::{DocumentMut, Item, Table, value};
use witness::Witness;

const DATA_FILE: &str = "data/reference.nt";
/// The most bytes of triples in one request. It is well below what a query may have.
const MOST_BYTES: usize = 128 << 20;

/// A query whose time is taken before and after updates.
pub struct Given {
    pub name: String,
    /// The text includes the prefix declarations.
    pub text: String,
    pub requires: Vec<String>,
}

/// Writes `workload.toml` and its files into `folder`, and gives what the user should know.
/// `reloaded` is the most triples on which updating is compared with reloading.
pub fn updates(
    quads: impl Iterator<Item = io::Result<Quad>>,
    queries: &[Given],
    reloaded: usize,
    folder: &Path,
) -> io::Result<Vec<String>> {
    let survey = write_whole(&folder.join(DATA_FILE), |out| {
        let survey = Survey::take(quads, out)?;
        let too_few = || {
            Mistake::new(format!(
                "the data has {} distinct triples, and the scenario needs {SINGLES}",
                survey.all()[0]
            ))
        };
        if survey.all()[0] < SINGLES as u64 { Err(io::Error::other(too_few())) } else { Ok(survey) }
    })?;
    let size = survey.all()[0] as usize;
    let mut remarks = Vec::new();
    if size < 1000 {
        remarks.push(format!(
            "with only {size} triples, some steps have fewer than SPARUB gives them"
        ));
    }
    let mut data = Lines(BufReader::new(File::open(folder.join(DATA_FILE))?));
    // Graphs of another dataset's scenario may lie in the same store.
    let hash = bench_dsl::text::short_hash(format!("{size} {}", data.at(0)?));
    let namespace = format!("urn:rdf-bench:updates:{}/", &hash[..8]);
    let mut lines = Vec::new();
    let mut bytes = 0;
    for offset in survey.first_offsets((size / 10).max(reloaded).max(500)) {
        lines.push(without_blank_nodes(data.at(offset)?, &namespace));
        bytes += lines.last().map_or(0, String::len);
        if bytes > MOST_BYTES && lines.len() >= SINGLES {
            remarks.push(format!(
                "the largest steps have {} triples, since a request is kept to 128 MiB",
                lines.len()
            ));
            break;
        }
    }
    let (first, second) = survey.deletions().ok_or(io::ErrorKind::UnexpectedEof)?;
    let by_predicate = (format!("?s {} ?o", terms(&data.at(first.offset)?)[1]), first.left);
    let by_subject = second
        .map(|deletion| {
            let line = data.at(deletion.offset);
            line.map(|line| (format!("?s {}", terms(&line)[1..].join(" ")), deletion.left))
        })
        .transpose()?;
    let queries: Vec<_> =
        queries.iter().map(|query| (query, witness(query, &survey, &mut remarks))).collect();
    let tenth = (size / 10).clamp(1, lines.len());
    let reloaded = reloaded.clamp(2, lines.len());
    let mut script = Script::new(namespace);
    script.write_all(&StepInputs {
        survey: &survey,
        lines: &lines,
        tenth,
        reloaded,
        by_predicate,
        by_subject,
        queries: &queries,
    });
    for (path, content) in files(script, size) {
        let path = folder.join(path);
        write_whole(&path, |out| {
            out.write_all(bench_dsl::output::name_line(&path).as_bytes())?;
            out.write_all(&content)
        })?;
    }
    Ok(remarks)
}

/// The workload comes last, so that it exists only when all that it names does.
fn files(script: Script, triples: usize) -> Vec<(PathBuf, Vec<u8>)> {
    let mut document = DocumentMut::new();
    document["description"] = value(format!("The SPARUB update scenario on {triples} triples"));
    document["report"] = value("updates");
    document["prefixes"] = Item::Table(Table::from_iter([("own", script.namespace)]));
    document["execution"] = Item::Table(Table::from_iter([
        ("mode", value("scenario")),
        ("passes", value(1)),
        ("timeout", value("1h")),
    ]));
    document["query"] = Item::ArrayOfTables(script.entries);
    script
        .files
        .into_iter()
        .chain([("workload.toml".into(), document.to_string().into_bytes())])
        .collect()
}

fn witness(query: &Given, survey: &Survey, remarks: &mut Vec<String>) -> Option<Witness> {
    let parser = spargebra::SparqlParser::new().with_base_iri("http://localhost/").ok()?;
    let witness = parser.parse_query(&query.text).ok().map(|parsed| Witness::of(&parsed));
    let witness = witness.filter(|witness| {
        witness.triples("x:", 1).iter().any(|triple| survey.line_if_new(triple).is_some())
    });
    if witness.is_none() {
        remarks.push(format!(
            "`{}` has no step F, since no new triple was found that it matches",
            query.name
        ));
    }
    witness
}

struct Lines(BufReader<File>);

impl Lines {
    fn at(&mut self, offset: u64) -> io::Result<String> {
        let mut line = String::new();
        let here = self.0.stream_position()?;
        self.0.seek_relative(offset as i64 - here as i64)?;
        self.0.read_line(&mut line)?;
        Ok(line)
    }
}

/// Splits a line that the survey wrote into subject, predicate and object.
fn terms(line: &str) -> [&str; 3] {
    let mut terms = line.trim_end().trim_end_matches(" .").splitn(3, ' ');
    [(); 3].map(|()| terms.next().unwrap_or_default())
}

fn without_blank_nodes(line: String, namespace: &str) -> String {
    if !line.contains("_:") {
        return line;
    }
    let named = |term: &str| {
        term.strip_prefix("_:")
            .map_or_else(|| term.to_owned(), |label| format!("<{namespace}blank/{label}>"))
    };
    terms(&line).map(named).join(" ") + " .\n"
}
