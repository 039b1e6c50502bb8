//! The mode `mix`. The clients have a thread of their own, and this one checks and records their answers.

mod clients;
mod pace;
mod schedule;
mod watch;

pub(super) use schedule::passes_needed;

use super::job::JobSpec;
use super::requests;
use super::schedule::{Executor, Obstacle, Repetition, Skip};
use super::session::Session;
use super::warmup::{self, WarmingUp};
use crate::error::Result;
use crate::results::{Phase, nanos};
use bench_dsl::sparql::Form;
use bench_dsl::workload::{Amount, ClientGroup, GroundQuery, Warmup};
use clients::{Clients, Exchange, PhaseOrder, Requests, Texts};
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
    let queries = session.spec.queries;
    let texts_of = |query: &GroundQuery| Texts {
        repeats: query.repeats,
        passes: query.passes().map(sendable).collect(),
    };
    let texts: Vec<Texts> = queries.iter().map(texts_of).collect();
    let sent = || texts.iter().flat_map(|texts| &texts.passes).flatten();
    let is_idle = sent().next().is_none();
    let has_updates = queries.iter().any(|query| query.form == Form::Update && query.warms_up);
    if sent().any(|(_, form)| *form == Form::Update) {
        session.supervisor.store.slot.mark_changed()?;
        session.supervisor.was_changed_by_mix = true;
    }
    session.log.history.state = knows_its_state(session).then(|| "loaded".to_owned());
    let is_stopped = Arc::new(AtomicBool::new(obstacle.is_some()));
    let clients = Clients {
        texts,
        timeout: execution.timeout,
        recovery_timeout: execution.recovery_timeout,
        rate: execution.rate,
        is_stopped: Arc::clone(&is_stopped),
    };
    let transport = &session.supervisor.store.client.transport;
    let orders = clients.start(vec![transport.clone(); count as usize])?;

    let groups = requests::groups(execution, queries, session.log.stage);
    let warming_up = groups.iter().map(|group| requests::warming_up(group, queries));
    let requests_of_a_step = warming_up.map(|group| requests::of_a_pass(&group) as usize).sum();
    let mut mix = RunningMix { session, groups, obstacle, is_stopped };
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
            requests_of_a_step,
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

/// One client that waits for each answer gives every store the same updates before each query.
/// Its answers can then be held against each other, as those of a scenario are.
fn knows_its_state(session: &Session<'_, '_>) -> bool {
    let Session { spec, log, supervisor, .. } = session;
    let is_as_loaded =
        supervisor.store.ownership.is_ours() || spec.inputs.stages.first() == Some(&log.stage);
    spec.has_updates()
        && log.stage.clients == Some(1)
        && spec.execution.rate.is_none()
        && is_as_loaded
        && log.journal.manifest.resumed_ns.is_empty()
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
    groups: Vec<ClientGroup>,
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
        let log = &self.session.log;
        let earlier = log.history.mixes.get(&log.stage).filter(|_| phase == Phase::Mix);
        let mut requests: Vec<Requests> = Vec::new();
        for group in &self.groups {
            let mut schedule = self.schedule(group, phase, length);
            schedule.first_client = requests.len() as u32;
            for client in 0..group.clients {
                let done = earlier.and_then(|mix| mix.requests.get(&(requests.len() as u32)));
                requests.push(Box::new(schedule.of(client).skip(done.copied().unwrap_or(0))));
            }
        }
        let spent = earlier.map_or(Duration::ZERO, |mix| mix.window.length());
        let time = match length {
            Amount::Time(time) => Some(time.saturating_sub(spent)),
            Amount::Passes(_) => None,
        };
        PhaseOrder { requests, time, is_enough: Arc::default(), exchanges }
    }

    fn schedule(&self, group: &ClientGroup, phase: Phase, length: Amount) -> ClientSchedule {
        let JobSpec { queries, execution, invocation, round, .. } = self.session.spec;
        let drawn = queries.iter().map(GroundQuery::drawn_passes).max().unwrap_or(1);
        let has_spare_values =
            drawn > 1 && drawn >= passes_needed(execution, queries, invocation.seed);
        let schedule_of = |group: &ClientGroup| {
            let mut schedule = ClientSchedule::new(group, queries, invocation.seed);
            schedule.round = round;
            schedule.has_spare_values = has_spare_values;
            schedule
        };
        let mut measured = schedule_of(group);
        if phase != Phase::Warmup {
            measured.passes = group.passes.or(length.passes());
            measured.usable_passes = self.session.spec.usable_passes(&group.slots);
            return measured;
        }
        let is_counted = drawn > 1 && measured.passes.is_some();
        let first_spare = if is_counted { measured.values_used() } else { 0 };
        let mut warmup = schedule_of(&requests::warming_up(group, queries));
        warmup.warmup_values = Some(first_spare..drawn);
        warmup.passes = length.passes();
        warmup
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
        let repetition = Repetition::of_slot(request.slot, phase, request.rep);
        let query = &self.session.spec.queries[request.slot.query];
        let query = query.in_pass(query.place_of(request.pass, request.slot.repeat));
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
        let log = &mut self.session.log;
        if log.history.state.is_some() {
            let store = log.job().store.clone();
            log.history.advance_state(query, sample.status, &store);
        }
        log.record(sent, sample)
    }
}
