//! `bench` with an adapter of one's own. Try it with `run --store acme.toml`.

use bench_runtime::{Adapter, Reply, Request};

/// Acme's triple store, which takes queries by GET and marks an answer that it has cut short.
#[derive(Adapter)]
#[adapter(
    name = "acme",
    query = "http://{host}:{port}/{path}",
    method = "get",
    partial_header = "X-Acme-Truncated",
    request = "name_the_tenant",
    reply = "unwrap_the_answer"
)]
struct Acme {
    #[setting(default = "127.0.0.1")]
    host: String,
    /// The port that the server listens on.
    port: u16,
    /// The path of the endpoint.
    #[setting(default = "sparql")]
    path: String,
    /// The key of an Acme account, sent as a Bearer token.
    #[setting(secret)]
    token: Option<String>,
    /// Whose data to ask.
    tenant: Option<String>,
}

impl Acme {
    fn name_the_tenant(&self, request: &mut Request) {
        if let Some(tenant) = &self.tenant {
            request.add_header("X-Acme-Tenant", tenant);
        }
    }

    /// Some of its answers start with a line of status.
    fn unwrap_the_answer(&self, reply: &mut Reply<'_>) {
        if reply.header("X-Acme-Wrapped").is_none() {
            return;
        }
        match String::from_utf8_lossy(&reply.body().unwrap_or_default()).split_once('\n') {
            Some(("done", answer)) => reply.set_body(answer, "application/sparql-results+json"),
            _ => reply.fail("Acme did not finish the query"),
        }
    }
}

fn main() -> std::process::ExitCode {
    rdf_bench::Cli::new().adapter::<Acme>().main()
}
