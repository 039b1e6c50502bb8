//! The clients of a mix. They share one thread, which does nothing but send and receive.

use super::schedule::Request;
use crate::answer::Reply;
use crate::error::{Error, Result};
use crate::transport::{QueryRequest, Transport};
use bench_dsl::sparql::Form;
use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};

/// Answers that wait to be checked may take this much memory. Then the clients wait.
const BACKLOG_KIB: usize = 32 << 10;
/// Half of the files that a process may usually have open.
const MOST_IN_FLIGHT: usize = 500;

/// For each query and pass, what is sent. None for one that the store does not support.
pub(super) type Texts = Arc<Vec<Vec<Option<(Arc<str>, Form)>>>>;
pub(super) type Requests = Box<dyn Iterator<Item = Request> + Send>;

/// One request of a client, and what came of it.
pub(super) struct Exchange {
    pub request: Request,
    /// None if it was not sent.
    pub reply: Option<Reply>,
    /// Under `rate`, how long after its time it went out.
    pub late: Option<Duration>,
    /// How long its client then waited for room in the backlog.
    pub held_up: Duration,
    _backlog_permit: Option<OwnedSemaphorePermit>,
}

/// What the clients are to send in one phase of a mix, and where their exchanges go.
pub(super) struct PhaseOrder {
    pub requests: Vec<Requests>,
    pub time: Option<Duration>,
    pub exchanges: mpsc::UnboundedSender<Result<Exchange>>,
}

/// What all clients of a mix have in common.
pub(super) struct Clients {
    pub texts: Texts,
    pub timeout: Duration,
    pub recovery_timeout: Duration,
    /// Requests per second, of all clients together.
    pub rate: Option<f64>,
    /// Set when the store is gone or the time is up. What is left of counted passes is then not sent.
    pub is_stopped: Arc<AtomicBool>,
}

/// The clients at work in one phase.
struct PhaseRun<'a> {
    settings: &'a Clients,
    exchanges: &'a mpsc::UnboundedSender<Result<Exchange>>,
    backlog: Arc<Semaphore>,
    end: Option<Instant>,
}

impl Clients {
    /// The clients keep their connections from one phase to the next. A phase ends early when nobody listens.
    pub fn start(
        self,
        mut transports: Vec<Transport>,
    ) -> Result<mpsc::UnboundedSender<PhaseOrder>> {
        let failed =
            |error: std::io::Error| Error::Machine(format!("cannot start the clients: {error}"));
        let runtime =
            tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(failed)?;
        let (sender, mut orders) = mpsc::unbounded_channel::<PhaseOrder>();
        let serve = async move {
            while let Some(PhaseOrder { requests, time, exchanges }) = orders.recv().await {
                let probes = transports
                    .iter_mut()
                    .filter_map(Transport::http)
                    .map(|http| http.probe(self.timeout));
                futures_util::future::join_all(probes).await;
                let end = time.map(|time| Instant::now() + time);
                let work = PhaseRun {
                    settings: &self,
                    exchanges: &exchanges,
                    backlog: Arc::new(Semaphore::new(BACKLOG_KIB)),
                    end,
                };
                tokio::select! {
                    () = exchanges.closed() => {}
                    () = work.run(&mut transports, requests) => {}
                }
            }
        };
        std::thread::Builder::new().spawn(move || runtime.block_on(serve)).map_err(failed)?;
        Ok(sender)
    }
}

impl PhaseRun<'_> {
    async fn run(&self, transports: &mut [Transport], requests: Vec<Requests>) {
        if let Some(rate) = self.settings.rate {
            return self.at_rate(rate, transports, requests).await;
        }
        let clients = transports
            .iter_mut()
            .zip(requests)
            .map(|(transport, requests)| self.one_after_another(transport, requests));
        clients.collect::<FuturesUnordered<_>>().count().await;
    }

    fn is_over(&self) -> bool {
        self.end.is_some_and(|end| Instant::now() >= end || self.is_stopped())
    }

    fn is_stopped(&self) -> bool {
        self.settings.is_stopped.load(Ordering::Relaxed)
    }

    /// What was due before the end is still sent, unless catching up would never end.
    fn is_still_due(&self, due: Instant) -> bool {
        self.end.is_none_or(|end| {
            due < end && end.elapsed() < Duration::from_secs(1) && !self.is_stopped()
        })
    }

    async fn one_after_another(&self, transport: &mut Transport, requests: Requests) {
        for request in requests.take_while(|_| !self.is_over()) {
            if self.send(transport, request, None).await {
                self.await_store(transport).await;
            }
            // Lets the connection go back to its pool, or the next request would open another.
            tokio::task::yield_now().await;
        }
    }

    /// Without this, a store that is down would get as many failures as a loop can make.
    async fn await_store(&self, transport: &mut Transport) {
        let Some(http) = transport.http() else { return };
        let began = Instant::now();
        let patience = self.settings.recovery_timeout;
        while !self.is_over() && !self.is_stopped() && http.probe(patience).await.is_err() {
            if began.elapsed() > patience {
                self.settings.is_stopped.store(true, Ordering::Relaxed);
            }
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    }

    /// Sends the requests at a fixed rate. A client whose connection is busy opens another.
    async fn at_rate(&self, rate: f64, transports: &mut [Transport], mut requests: Vec<Requests>) {
        let connected =
            transports.iter_mut().map(|transport| std::mem::replace(transport, transport.clone()));
        let mut idle: Vec<Vec<Transport>> = connected.map(|transport| vec![transport]).collect();
        let mut turns = (0..requests.len())
            .cycle()
            .scan(0, |finished_in_a_row, client| {
                let request = requests[client].next();
                *finished_in_a_row = if request.is_some() { 0 } else { *finished_in_a_row + 1 };
                (*finished_in_a_row < transports.len()).then_some(request)
            })
            .flatten()
            .peekable();
        let mut ticks = ticks(rate, Arc::clone(&self.settings.is_stopped));
        let mut in_flight = FuturesUnordered::new();
        let mut is_open = turns.peek().is_some();
        loop {
            tokio::select! {
                biased;
                Some((client, transport)) = in_flight.next() => Vec::push(&mut idle[client as usize], transport),
                due = ticks.recv(), if is_open && in_flight.len() < MOST_IN_FLIGHT => {
                    let next = due.filter(|due| self.is_still_due(*due)).zip(turns.next());
                    is_open = next.is_some() && turns.peek().is_some();
                    in_flight.extend(next.map(|(due, request)| {
                        let client = request.client as usize;
                        let mut transport = idle[client].pop().unwrap_or_else(|| transports[client].clone());
                        async move {
                            self.send(&mut transport, request, Some(due)).await;
                            (request.client, transport)
                        }
                    }));
                }
                else => break,
            }
        }
        for (transport, own) in transports.iter_mut().zip(&mut idle) {
            if let Some(connected) = own.first_mut() {
                std::mem::swap(transport, connected);
            }
        }
    }

    /// Gives whether the connection failed.
    async fn send(
        &self,
        transport: &mut Transport,
        request: Request,
        due: Option<Instant>,
    ) -> bool {
        let passes = &self.settings.texts[request.query];
        let sendable = passes[request.pass % passes.len()].as_ref().filter(|_| !self.is_stopped());
        let reply = match sendable {
            Some((text, form)) => {
                let timeout = self.settings.timeout;
                let query = QueryRequest { text: text.clone(), form: *form, timeout, measured: true };
                transport.ask(&query).await.map(Some)
            }
            None => Ok(None),
        };
        let received = reply.as_ref().ok().and_then(Option::as_ref);
        let lost_contact = received.is_some_and(|reply| reply.lost_contact);
        let late = received.zip(due).map(|(reply, due)| reply.sent.saturating_duration_since(due));
        let body_kib = received.map_or(0, |reply| reply.body.len() >> 10);
        let charged_kib = body_kib.clamp(16, BACKLOG_KIB as u64 / 2);
        let waiting = Instant::now();
        let permit = Arc::clone(&self.backlog).acquire_many_owned(charged_kib as u32).await.ok();
        let _ = self.exchanges.send(reply.map(|reply| Exchange {
            request,
            reply,
            late,
            held_up: waiting.elapsed(),
            _backlog_permit: permit,
        }));
        lost_contact
    }
}

/// When each request is due. They come from a thread, since the runtime's timers are a millisecond coarse.
fn ticks(rate: f64, is_stopped: Arc<AtomicBool>) -> mpsc::Receiver<Instant> {
    let (sender, receiver) = mpsc::channel(64);
    let _ = std::thread::Builder::new().spawn(move || {
        let began = Instant::now();
        for due in (0_u64..).map(|count| began + Duration::from_secs_f64(count as f64 / rate)) {
            if !is_stopped.load(Ordering::Relaxed) {
                std::thread::sleep(due.saturating_duration_since(Instant::now()));
            }
            if sender.blocking_send(due).is_err() {
                return;
            }
        }
    });
    receiver
}
