//! The mode `mix`. The clients have a thread of their own, and this one checks and records their answers.

mod clients;
mod pace;
mod schedule;
mod watch;

pub(super) use schedule::passes_needed;

use super::schedule::{Executor, Obstacle, Repetition, Skip};
use super::session::Session;
use super::warmup::{self, WarmingUp};
use crate::error::Result;
use crate::results::{Phase, nanos};
use bench_dsl::sparql::Form;
use bench_dsl::workload::{Amount, GroundQuery, Warmup};
use clients::{Clients, Exchange, PhaseOrder, Requests};
use pace::Pace;
use schedule::ClientSchedule;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use tokio::sync::mpsc;

pub(super) async fn run(session: &mut Session<'_, '_>, obstacle: Option<Obstacle>) -> Result<()> {
    let execution = session.spec.execution;
    let count = session.log.stage.clients.unwrap_or(1);
    let sendable =
        |query: &GroundQuery| query.unsupported.is_none().then(|| (query.text.clone(), query.form));
    let texts: Vec<Vec<_>> =
        session.spec.queries.iter().map(|query| query.passes().map(sendable).collect()).collect();
    let is_idle = texts.iter().flatten().all(Option::is_none);
    let has_updates = session.spec.has_updates();
    if texts.iter().flatten().flatten().any(|(_, form)| *form == Form::Update) {
        session.supervisor.store.slot.mark_changed()?;
        session.supervisor.was_changed_by_mix = true;
    }
    let is_stopped = Arc::new(AtomicBool::new(obstacle.is_some()));
    let clients = Clients {
        texts: Arc::new(texts),
        timeout: execution.timeout,
        recovery_timeout: execution.recovery_timeout,
        rate: execution.rate,
        is_stopped: Arc::clone(&is_stopped),
    };
    let transport = &session.supervisor.store.client.transport;
    let orders = clients.start(vec![transport.clone(); count as usize])?;

    let mut mix = RunningMix { session, obstacle, is_stopped };
    for (phase, wanted) in
        [(Phase::Warmup, execution.warmup), (Phase::Mix, Warmup::Fixed(execution.length()))]
    {
        let sends_nothing = is_idle || mix.is_stopped.load(Ordering::Relaxed);
        let length = match wanted {
            // One pass puts on record why nothing is sent.
            _ if sends_nothing && wanted.count().is_none() => Amount::Passes(1),
            Warmup::Fixed(length) => length,
            // Every store must get an update as often as every other.
            Warmup::Auto if has_updates => Amount::Passes(1),
            Warmup::Auto => Amount::Time(warmup::LONGEST),
        };
        let (sender, exchanges) = mpsc::unbounded_channel();
        let order = mix.order(phase, length, sender);
        let steadiness = (wanted == Warmup::Auto).then(|| Steadiness {
            warming: WarmingUp::new(wanted),
            requests_of_a_step: count as usize * mix.session.spec.queries.len(),
            requests: 0,
            time: Duration::ZERO,
            is_enough: Arc::clone(&order.is_enough),
        });
        let _ = orders.send(order);
        let pace = mix.record_all(phase, exchanges, steadiness).await?;
        for lag in pace.lags().filter(|_| phase == Phase::Mix) {
            mix.session.log.warn(&format!("with {count} clients, {lag}"));
        }
    }
    if mix.is_stopped.load(Ordering::Relaxed) {
        let warning = format!("the mix of {count} clients ended early: {}", mix.reason_to_stop());
        mix.session.log.warn(&warning);
    }
    Ok(())
}

/// Ends a warm-up once its times are steady. A step is as many requests as a pass of all clients has.
struct Steadiness {
    warming: WarmingUp,
    requests_of_a_step: usize,
    requests: usize,
    /// Of the step so far.
    time: Duration,
    is_enough: Arc<AtomicBool>,
}

impl Steadiness {
    fn add(&mut self, took: Duration) {
        self.time += took;
        self.requests += 1;
        if self.requests.is_multiple_of(self.requests_of_a_step) {
            self.warming.add(std::mem::take(&mut self.time));
            self.is_enough.fetch_or(self.warming.is_steady(), Ordering::Relaxed);
        }
    }
}

/// The side of a mix that checks and records what the clients receive.
struct RunningMix<'s, 'a, 'run> {
    session: &'s mut Session<'a, 'run>,
    obstacle: Option<Obstacle>,
    /// Shared with the clients, who set it too when the store stays silent.
    is_stopped: Arc<AtomicBool>,
}

impl RunningMix<'_, '_, '_> {
    fn reason_to_stop(&self) -> Obstacle {
        self.obstacle.clone().unwrap_or(Obstacle::NoAnswerToClients)
    }

    /// A resumed run warms up again, and then does what is left.
    fn order(
        &self,
        phase: Phase,
        length: Amount,
        exchanges: mpsc::UnboundedSender<Result<Exchange>>,
    ) -> PhaseOrder {
        let Session { spec, log, .. } = &*self.session;
        let seed = spec.invocation.seed;
        let drawn =
            spec.queries.iter().map(|query| query.later_passes.len() + 1).max().unwrap_or(1);
        let mut schedule = ClientSchedule::new(spec.execution, spec.queries, seed);
        schedule.round = spec.round;
        schedule.clients = log.stage.clients.unwrap_or(1);
        schedule.has_spare_values =
            drawn > 1 && drawn >= passes_needed(spec.execution, spec.queries, seed);
        schedule.passes = spec.execution.length().passes();
        if phase == Phase::Warmup {
            let is_counted = drawn > 1 && schedule.passes.is_some();
            let measured = if is_counted { schedule.values_used() } else { 0 };
            schedule.warmup_values = Some(measured..drawn);
        }
        schedule.passes = length.passes();
        let earlier = log.history.mixes.get(&log.stage).filter(|_| phase == Phase::Mix);
        let left_for = |client: u32| -> Requests {
            let done = earlier.and_then(|mix| mix.requests.get(&client)).copied().unwrap_or(0);
            Box::new(schedule.of(client).skip(done))
        };
        let spent = earlier.map_or(Duration::ZERO, |mix| mix.window.length());
        let time = match length {
            Amount::Time(time) => Some(time.saturating_sub(spent)),
            Amount::Passes(_) => None,
        };
        let requests = (0..schedule.clients).map(left_for).collect();
        PhaseOrder { requests, time, is_enough: Arc::default(), exchanges }
    }

    async fn record_all(
        &mut self,
        phase: Phase,
        mut exchanges: mpsc::UnboundedReceiver<Result<Exchange>>,
        mut steadiness: Option<Steadiness>,
    ) -> Result<Pace> {
        let mut pace = Pace::default();
        while let Some(exchange) = exchanges.recv().await {
            let exchange = exchange?;
            let reply = exchange.reply.as_ref();
            let took = reply.map_or(Duration::ZERO, |reply| reply.total);
            let connecting = reply.map_or(Duration::ZERO, |reply| reply.connecting);
            pace.add(
                took,
                exchange.late.map(|late| late.saturating_sub(connecting)),
                exchange.held_up,
            );
            pace.connecting += connecting;
            if let Some(steadiness) = &mut steadiness {
                steadiness.add(took);
            }
            if self.obstacle.is_none() {
                self.obstacle = self.find_obstacle(reply.is_some_and(|reply| reply.lost_contact));
            }
            self.is_stopped.fetch_or(self.obstacle.is_some(), Ordering::Relaxed);
            self.session.log.journal.folder.next_sample_is_ready = !exchanges.is_empty();
            self.record(phase, exchange).await?;
            // Waking this thread for each answer would cost the clients a system call each.
            if exchanges.is_empty() {
                tokio::time::sleep(Duration::from_millis(1)).await;
            }
        }
        Ok(pace)
    }

    fn find_obstacle(&mut self, lost_contact: bool) -> Option<Obstacle> {
        let total_timeout = self.session.spec.execution.total_timeout;
        let is_out_of_time = total_timeout.is_some_and(|total| self.session.elapsed() >= total);
        let supervisor = &mut self.session.supervisor;
        let crash = if lost_contact { supervisor.store.services.crash() } else { None };
        let loss = supervisor.health.loss().map(Obstacle::LostData);
        crash.map(Obstacle::Crashed).or(loss).or(is_out_of_time.then_some(Obstacle::OutOfTime))
    }

    async fn record(&mut self, phase: Phase, mut exchange: Exchange) -> Result<()> {
        let request = exchange.request;
        let repetition = Repetition { query: request.query, phase, rep: request.rep };
        let query = self.session.spec.queries[request.query].in_pass(request.pass);
        let Some(reply) = exchange.reply.take() else {
            let reason = match &query.unsupported {
                Some(reason) => Skip::Unsupported(reason.clone()),
                None => Skip::Blocked(self.reason_to_stop()),
            };
            let mut sample = self.session.log.sample(repetition, query, reason.status());
            sample.client = Some(request.client);
            sample.message = Some(reason.to_string());
            return self.session.log.record(Instant::now(), sample);
        };
        let sent = reply.sent;
        let timeout = self.session.spec.execution.timeout;
        let mut sample = self.session.assess(repetition, query, reply, timeout).await?;
        sample.client = Some(request.client);
        sample.late_ns = exchange.late.map(nanos);
        for time in [&mut sample.first_ns, &mut sample.total_ns].into_iter().flatten() {
            *time += sample.late_ns.unwrap_or(0);
        }
        self.session.log.record(sent, sample)
    }
}
