//! The clients of a mix. They share one thread, which does nothing but send and receive.

use super::schedule::Request;
use super::watch::Watch;
use crate::answer::{Fault, Reply};
use crate::error::{Error, Result};
use crate::results::Status;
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
/// Past the end of a mix at an absurd `rate`, no more than this many of the requests that were never sent are recorded.
const MOST_LEFT_OVER: u32 = 1_000_000;

pub(super) type Requests = Box<dyn Iterator<Item = Request> + Send>;

/// What is sent for one query.
pub(super) struct Texts {
    pub repeats: u32,
    /// None where the store does not support it.
    pub passes: Vec<Option<(Arc<str>, Form)>>,
}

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
    /// Set to end a phase before its time.
    pub is_enough: Arc<AtomicBool>,
    pub exchanges: mpsc::UnboundedSender<Result<Exchange>>,
}

/// What all clients of a mix have in common.
pub(super) struct Clients {
    /// By query.
    pub texts: Vec<Texts>,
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
    /// Under `rate`, what fell due before the end is sent until this long after it.
    grace: Duration,
    is_enough: &'a AtomicBool,
    watch: Watch,
}

impl Clients {
    /// The clients keep their connections from one phase to the next. A phase ends early when nobody listens.
    pub fn start(self, transports: Vec<Transport>) -> Result<mpsc::UnboundedSender<PhaseOrder>> {
        let failed =
            |error: std::io::Error| Error::Machine(format!("cannot start the clients: {error}"));
        let runtime =
            tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(failed)?;
        let (sender, orders) = mpsc::unbounded_channel();
        let serve = move || runtime.block_on(self.serve(transports, orders));
        std::thread::Builder::new().spawn(serve).map_err(failed)?;
        Ok(sender)
    }

    async fn serve(
        &self,
        mut transports: Vec<Transport>,
        mut orders: mpsc::UnboundedReceiver<PhaseOrder>,
    ) {
        while let Some(PhaseOrder { requests, time, is_enough, exchanges }) = orders.recv().await {
            if !self.is_stopped.load(Ordering::Relaxed) {
                let clients = transports.iter_mut().filter_map(Transport::http);
                futures_util::future::join_all(clients.map(|http| http.probe(self.timeout))).await;
            }
            let work = PhaseRun {
                settings: self,
                exchanges: &exchanges,
                backlog: Arc::new(Semaphore::new(BACKLOG_KIB)),
                end: time.map(|time| Instant::now() + time),
                grace: time.unwrap_or_default().max(Duration::from_secs(1)),
                is_enough: &is_enough,
                watch: Watch::new(self.recovery_timeout, self.texts.len() * transports.len()),
            };
            tokio::select! {
                () = exchanges.closed() => {}
                () = work.run(&mut transports, requests) => {}
            }
        }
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

    /// A phase of counted passes never is.
    fn is_over_at(&self, moment: Instant) -> bool {
        let is_cut_short = || self.is_stopped() || self.is_enough.load(Ordering::Relaxed);
        self.end.is_some_and(|end| moment >= end || is_cut_short())
    }

    fn is_stopped(&self) -> bool {
        self.settings.is_stopped.load(Ordering::Relaxed)
    }

    fn stop_if(&self, is_gone: bool) {
        if is_gone {
            self.settings.is_stopped.store(true, Ordering::Relaxed);
        }
    }

    fn is_past_grace(&self) -> bool {
        self.end.is_some_and(|end| end.elapsed() >= self.grace)
    }

    async fn one_after_another(&self, transport: &mut Transport, requests: Requests) {
        for request in requests.take_while(|_| !self.is_over_at(Instant::now())) {
            if self.send(transport, request, None).await {
                Box::pin(self.await_store(transport)).await;
            }
        }
    }

    /// Without this, a store that is down would get as many failures as a loop can make.
    async fn await_store(&self, transport: &mut Transport) {
        let Some(http) = transport.http() else { return };
        let began = Instant::now();
        let patience = self.settings.recovery_timeout;
        while !self.is_over_at(Instant::now())
            && !self.is_stopped()
            && http.probe(patience).await.is_err()
        {
            self.stop_if(began.elapsed() >= patience && self.watch.is_silent());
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
        let mut left_over = 0;
        loop {
            tokio::select! {
                biased;
                Some((client, transport)) = in_flight.next() => Vec::push(&mut idle[client as usize], transport),
                due = ticks.recv(), if is_open && in_flight.len() < MOST_IN_FLIGHT => {
                    let next = due.filter(|due| !self.is_over_at(*due)).zip(turns.next());
                    left_over += u32::from(self.is_past_grace());
                    is_open = next.is_some() && turns.peek().is_some() && left_over < MOST_LEFT_OVER;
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

    /// Gives whether the store failed to answer.
    async fn send(
        &self,
        transport: &mut Transport,
        request: Request,
        due: Option<Instant>,
    ) -> bool {
        let Texts { repeats, passes } = &self.settings.texts[request.slot.query];
        let place = request.pass * *repeats as usize + request.slot.repeat as usize;
        let sendable = passes[place % passes.len()].as_ref().filter(|_| !self.is_stopped());
        let timeout = self.settings.timeout;
        let overdue = due.filter(|due| due.elapsed() >= timeout || self.is_past_grace());
        let reply = match sendable {
            None => Ok(None),
            Some(_) if overdue.is_some() => Ok(Some(never_sent())),
            Some((text, form)) => {
                let query =
                    QueryRequest { text: text.clone(), form: *form, timeout, measured: true };
                let reply = transport.ask(&query).await;
                reply.inspect(|reply| self.stop_if(self.watch.is_frozen_after(reply))).map(Some)
            }
        };
        let received = reply.as_ref().ok().and_then(Option::as_ref);
        let has_failed = received.is_some_and(Reply::is_silence);
        let lateness = |(reply, due): (&Reply, Instant)| {
            reply.sent.saturating_duration_since(due + reply.paused)
        };
        let late = received.zip(due).map(lateness);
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
        has_failed
    }
}

fn never_sent() -> Reply {
    let reason = "it fell due and was never sent, since those before it took too long";
    Reply::failed(Fault::new(Status::Timeout, reason))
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
