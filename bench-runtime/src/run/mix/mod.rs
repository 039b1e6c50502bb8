//! Mode `mix`. The clients have a thread of their own, and this one checks and records their answers.

mod clients;
mod itinerary;

use super::recovery::{DataState, Trouble};
use super::schedule::{Executor, Obstacle, Turn};
use super::session::Session;
use crate::error::Result;
use crate::results::{Phase, Sample, Status, nanos};
use bench_dsl::sparql::Form;
use bench_dsl::workload::{Amount, GroundQuery};
use clients::{Crew, Exchange, Requests, Shift};
use itinerary::Itinerary;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use tokio::sync::mpsc;

/// A request that goes out later than this after its time counts as late.
const LATE: Duration = Duration::from_millis(10);

/// How well `bench` itself kept up.
#[derive(Default)]
struct Pace {
    requests: u64,
    late: u64,
    latest: Duration,
    busy: Duration,
    held_up: Duration,
}

impl Session<'_, '_> {
    pub(super) async fn mix(&mut self, mut obstacle: Obstacle) -> Result<()> {
        let (execution, clients) = (self.execution, self.stage.clients.unwrap_or(1));
        let sendable =
            |it: &GroundQuery| it.unsupported.is_none().then(|| (it.text.clone(), it.form));
        let texts = Arc::new(
            self.queries
                .iter()
                .map(|query| query.passes().map(sendable).collect::<Vec<_>>())
                .collect::<Vec<_>>(),
        );
        let is_idle = texts.iter().flatten().all(Option::is_none);
        if texts.iter().flatten().flatten().any(|(_, form)| *form == Form::Update) {
            self.site.mark_changed()?;
            self.progress.was_changed_by_mix = true;
        }
        let is_stopped = Arc::new(AtomicBool::new(obstacle.is_some()));
        let crew = Crew {
            texts,
            timeout: execution.timeout,
            recovery_timeout: execution.recovery_timeout,
            rate: execution.rate,
            is_stopped: Arc::clone(&is_stopped),
        };
        let shifts =
            crew.start((0..clients).map(|_| self.site.transport.apart()).collect::<Result<_>>()?)?;
        for (phase, length) in [(Phase::Warmup, execution.warmup), (Phase::Mix, execution.length())]
        {
            // One pass puts on record why nothing is sent.
            let sends_nothing = is_idle || is_stopped.load(Ordering::Relaxed);
            let length =
                if sends_nothing && length.passes().is_none() { Amount::Passes(1) } else { length };
            let (sender, mut exchanges) = mpsc::unbounded_channel();
            let _ = shifts.send(self.shift(phase, length, sender));
            let mut pace = Pace::default();
            while let Some(exchange) = exchanges.recv().await {
                let exchange = exchange?;
                pace.add(&exchange);
                if exchange.reply.as_ref().is_some_and(|it| it.lost_contact) {
                    obstacle = obstacle.or(self.site.crash());
                }
                if let DataState::Lost(shortfall) = &self.progress.data {
                    obstacle
                        .get_or_insert_with(|| Trouble::LostData(shortfall.clone()).to_string());
                }
                if execution.total_timeout.is_some_and(|total| self.elapsed() >= total) {
                    obstacle
                        .get_or_insert_with(|| "the workload's `total_timeout` ran out".to_owned());
                }
                is_stopped.fetch_or(obstacle.is_some(), Ordering::Relaxed);
                self.journal.folder.next_is_at_hand = !exchanges.is_empty();
                self.take_down(phase, exchange, &obstacle).await?;
                // Waking this thread for each answer would cost the clients a system call each.
                if exchanges.is_empty() {
                    tokio::time::sleep(Duration::from_millis(1)).await;
                }
            }
            pace.complaint().filter(|_| phase == Phase::Mix).into_iter().for_each(|it| {
                self.journal.warn(self.job, &format!("with {clients} clients, {it}"))
            });
        }
        if is_stopped.load(Ordering::Relaxed) {
            self.journal.warn(
                self.job,
                &format!(
                    "the mix of {clients} clients ended early: {}",
                    obstacle.as_deref().unwrap_or(GONE)
                ),
            );
        }
        Ok(())
    }

    /// A resumed run warms up again, and then does what is left.
    fn shift(
        &self,
        phase: Phase,
        length: Amount,
        exchanges: mpsc::UnboundedSender<Result<Exchange>>,
    ) -> Shift {
        let weights = self.queries.iter().map(|it| it.weight.unwrap_or(1.0));
        let plan = Itinerary {
            order: self.execution.order,
            bounds: weights
                .scan(0.0, |sum, weight| {
                    *sum += weight;
                    Some(*sum)
                })
                .collect(),
            seed: self.invocation.seed,
            clients: self.stage.clients.unwrap_or(1),
            passes: length.passes(),
            from_end: (phase == Phase::Warmup).then(|| self.execution.passes_to_draw()),
        };
        let earlier = self.history.mixes.get(&self.stage).filter(|_| phase == Phase::Mix);
        let done =
            |client: u32| earlier.and_then(|it| it.requests.get(&client)).copied().unwrap_or(0);
        let requests = (0..plan.clients)
            .map(|client| Box::new(plan.of(client).skip(done(client))) as Requests)
            .collect();
        let spent = earlier.map_or(Duration::ZERO, |it| it.window.length());
        Shift {
            requests,
            time: if let Amount::Time(time) = length {
                Some(time.saturating_sub(spent))
            } else {
                None
            },
            exchanges,
        }
    }

    async fn take_down(
        &mut self,
        phase: Phase,
        mut exchange: Exchange,
        obstacle: &Obstacle,
    ) -> Result<()> {
        let request = exchange.request;
        let (turn, query) = (
            Turn { query: request.query, phase, rep: request.rep },
            self.queries[request.query].in_pass(request.pass),
        );
        let client = Some(request.client);
        let Some(reply) = exchange.reply.take() else {
            let skipped = (Status::Skipped, obstacle.as_deref().unwrap_or(GONE));
            let (status, reason) = query
                .unsupported
                .as_deref()
                .map_or(skipped, |reason| (Status::Unsupported, reason));
            let sample = Sample {
                client,
                message: Some(reason.to_owned()),
                ..self.sample(turn, query, status)
            };
            return self.journal.record(self.job, Instant::now(), sample);
        };
        let (sent, lost_contact) = (reply.sent, reply.lost_contact);
        let sample = self.judge(turn, query, reply, self.execution.timeout).await?;
        self.note_trouble(query, sample.status, lost_contact);
        self.history.timed_out |= sample.status == Status::Timeout;
        let late_ns = exchange.late.map(nanos);
        let [first_ns, total_ns] =
            [sample.first_ns, sample.total_ns].map(|time| Some(time? + late_ns.unwrap_or(0)));
        self.journal.record(
            self.job,
            sent,
            Sample { client, late_ns, first_ns, total_ns, ..sample },
        )
    }
}

const GONE: &str = "the store did not answer again within `recovery_timeout`";

impl Pace {
    fn add(&mut self, exchange: &Exchange) {
        self.requests += 1;
        self.busy += exchange.reply.as_ref().map_or(Duration::ZERO, |it| it.total);
        match exchange.late {
            Some(late) => {
                (self.late, self.latest) =
                    (self.late + u64::from(late > LATE), self.latest.max(late))
            }
            None => self.held_up += exchange.held_up,
        }
    }

    fn complaint(&self) -> Option<String> {
        let Self { requests, late, latest, busy, held_up } = self;
        if late * 100 > *requests {
            return Some(format!(
                "`bench` could not keep up with `rate`: {late} of {requests} requests went out late, by up to {} ms, and that is part of their latency",
                latest.as_millis()
            ));
        }
        (*held_up * 20 > *busy && *held_up > LATE).then(|| {
            let share = 100.0 * held_up.div_duration_f64(*busy + *held_up);
            format!("`bench` could not keep up with checking: the clients waited for it {share:.0}% of the time, so the store can do more than is shown")
        })
    }
}
