//! The SPARQL 1.1 protocol at `/sparql` and the graph store protocol at `/store`, on 127.0.0.1.

mod graphs;
mod json;
mod log;
mod request;
mod respond;
mod sparql;

use crate::store::GeoStore;
use axum::Router;
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::serve::ListenerExt;
use request::Incoming;
use respond::{Refusal, Responder};
use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};

/// Parsing and planning recurse for each operator of a query. Only the used part of a stack takes memory.
const STACK_BYTES: usize = 512 << 20;

pub struct Server {
    listener: TcpListener,
    store: GeoStore,
}

impl Server {
    /// Port 0 picks any free port.
    pub fn bind(store: GeoStore, port: u16) -> io::Result<Self> {
        Ok(Self { listener: TcpListener::bind((Ipv4Addr::LOCALHOST, port))?, store })
    }

    pub fn address(&self) -> io::Result<SocketAddr> {
        self.listener.local_addr()
    }

    /// Serves until the process ends.
    pub fn run(self) -> io::Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .thread_stack_size(STACK_BYTES)
            .max_blocking_threads(64)
            .build()?;
        runtime.block_on(async {
            self.listener.set_nonblocking(true)?;
            let listener = tokio::net::TcpListener::from_std(self.listener)?.tap_io(|socket| {
                let _ = socket.set_nodelay(true);
            });
            axum::serve(listener, Router::new().fallback(handle).with_state(self.store)).await
        })
    }
}

/// The store's work is done on a thread of its own, which hands the answer back piece by piece.
async fn handle(State(store): State<GeoStore>, request: Request) -> Response {
    let incoming = Incoming::from(request);
    let (responder, pending) = Responder::new();
    tokio::task::spawn_blocking(move || {
        responder.serve(|responder| route(&store, incoming, responder))
    });
    pending.response().await.unwrap_or_else(|| {
        (StatusCode::INTERNAL_SERVER_ERROR, "the store failed\n").into_response()
    })
}

fn route(store: &GeoStore, incoming: Incoming, responder: &mut Responder) -> Result<(), Refusal> {
    incoming.refuse_other_origins()?;
    match incoming.path() {
        "/sparql" => sparql::serve(store, incoming, responder),
        "/store" => graphs::serve(store, incoming, responder),
        _ => Err(Refusal::new(
            StatusCode::NOT_FOUND,
            "queries and updates go to /sparql, graphs to /store",
        )),
    }
}
