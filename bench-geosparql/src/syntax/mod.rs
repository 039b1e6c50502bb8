//! Parses queries and updates, with what spargebra needs around it.

mod limits;
mod prologue;
pub mod settings;

use crate::error::{Error, Result};
use crate::functions::Aggregate;
use spargebra::{Query, SparqlParser, Update};

const BASE: &str = "http://127.0.0.1/sparql";

fn parser(text: &str) -> Result<SparqlParser> {
    limits::check(text)?;
    let parser =
        Aggregate::names().fold(SparqlParser::new(), SparqlParser::with_custom_aggregate_function);
    parser.with_base_iri(BASE).map_err(Error::failed)
}

pub fn query(text: &str) -> Result<Query> {
    parser(text)?.parse_query(&settings::bundled(text)).map_err(Error::invalid)
}

/// An update has a part for each run of operations that share their declarations.
pub fn update(text: &str) -> Result<Vec<Update>> {
    let parser = parser(text)?;
    let parse = |part: String| parser.clone().parse_update(&part).map_err(Error::invalid);
    prologue::parts(&settings::bundled(text)).map(parse).collect()
}
