//! `bench serve`

use crate::exit::{Exit, Result};
use crate::output;
use bench_dsl::{Location, Mistake, input};
use bench_geosparql::{GeoStore, Options, RdfParser, Server};
use bench_runtime::internal::{Error, parser_for};
use std::path::{Path, PathBuf};

/// Serve the embedded store on 127.0.0.1: queries and updates at /sparql, graphs at /store
#[derive(clap::Args)]
#[command(after_help = "Example:\n  bench serve towns.ttl roads.nt.gz --port 7878")]
pub struct Serve {
    /// Data to load first, in any RDF syntax, compressed or not
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The port on 127.0.0.1. With 0 it takes any free one
    #[arg(long, value_name = "N", default_value_t = 7878)]
    port: u16,
    /// Answer with RDFS entailment, the GeoSPARQL, Simple Features and GML hierarchies included
    #[arg(long)]
    rdfs: bool,
    /// Match topological predicates such as geo:sfWithin against asserted triples only
    #[arg(long)]
    no_rewrite: bool,
    /// Test every shape, and use no spatial index
    #[arg(long)]
    no_index: bool,
    /// The memory for parsed geometries
    #[arg(long, value_name = "MB", default_value_t = 1024)]
    cache_mb: u32,
    /// Let LOAD read the files in this folder
    #[arg(long, value_name = "DIR")]
    allow_load: Vec<PathBuf>,
    /// Let SERVICE and LOAD reach other servers
    #[arg(long)]
    allow_http: bool,
}

impl Serve {
    pub fn run(self) -> Result {
        let folder = |path: &PathBuf| {
            path.canonicalize().map_err(|error| {
                Mistake::new(format!("`--allow-load {}`: {error}", path.display()))
            })
        };
        let options = Options {
            rdfs: self.rdfs,
            rewrite: !self.no_rewrite,
            index: !self.no_index,
            cache_bytes: u64::from(self.cache_mb) << 20,
            load_from: self.allow_load.iter().map(folder).collect::<bench_dsl::Result<_>>()?,
            open: Some(|file| open(file).map_err(|mistake| mistake.brief())),
            decode: |data| Ok(input::decode(data, None)?.reader),
            http: self.allow_http,
        };
        let store = GeoStore::new(options).map_err(|error| Error::Setup(error.to_string()))?;
        for file in &self.files {
            load(&store, file)?;
        }
        let triples = store.triples();
        let failed = |error: std::io::Error| {
            Error::Setup(format!("cannot serve on 127.0.0.1:{}: {error}", self.port))
        };
        let server = Server::bind(store, self.port).map_err(failed)?;
        output::result(&format!(
            "serving {triples} triples at http://{}/sparql\n",
            server.address().map_err(failed)?
        ))?;
        server.run().map_err(failed).map(|()| Exit::AllWell)
    }
}

fn open(file: &Path) -> bench_dsl::Result<(RdfParser, input::Reader<'static>)> {
    let parser = parser_for(&Location::Disk(file.to_owned()), None)?;
    let text = input::open(file)
        .map_err(|error| Mistake::new(format!("cannot read {}: {error}", file.display())))?;
    Ok((parser, text.reader))
}

fn load(store: &GeoStore, file: &Path) -> bench_dsl::Result<()> {
    let (parser, data) = open(file)?;
    store
        .load(parser, data)
        .map_err(|error| Mistake::new(format!("bad data in {}, {error}", file.display())))
}
