//! Draws the passes one by one, and stops whenever it needs an answer from a store.

use super::demand::Demand;
use super::manner::Per;
use super::pool::Lack;
use super::sources::{Auxiliary, Taken, ValueSources};
use super::spec::{Draw, Source};
use super::{Drawn, Draws, Pass, Rows};
use crate::store::Store;
use crate::workload::Workload;
use crate::{Mistake, Result};
use indexmap::IndexMap;
use std::collections::BTreeSet;

/// How often the earlier values are drawn again when a query finds nothing for them.
const ATTEMPTS: u32 = 200;

/// The passes that are drawn so far.
pub struct Drawer<'a> {
    workload: &'a Workload,
    sources: ValueSources<'a>,
    demand: Demand,
    /// The values with `per = "run"`, once they are drawn.
    of_the_run: Option<Pass>,
    passes: Vec<Pass>,
    /// The places in `passes` that are still empty, the next one last.
    left: Vec<usize>,
}

/// Why drawing does not go on.
enum Halt {
    Needs(Auxiliary),
    Mistake(Mistake),
}

impl From<Mistake> for Halt {
    fn from(mistake: Mistake) -> Self {
        Self::Mistake(mistake)
    }
}

/// One attempt at some draws.
struct Attempt {
    values: Pass,
    /// The draws that gave nothing, each with its cause.
    lacks: Vec<(usize, Lack)>,
}

impl<'a> Drawer<'a> {
    /// `store` is the one that will be asked.
    pub fn new(workload: &'a Workload, store: &'a Store, seed: u64, passes: usize) -> Result<Self> {
        let demand = Demand::new(workload, passes)?;
        let repeats = workload.most_repeats();
        let in_order = demand.in_order_of_use(workload).into_iter();
        Ok(Self {
            workload,
            sources: ValueSources::new(workload, store, seed),
            demand,
            of_the_run: None,
            passes: vec![Pass::new(); passes * repeats],
            left: in_order.flat_map(|pass| pass * repeats..(pass + 1) * repeats).rev().collect(),
        })
    }

    pub(in crate::workload) fn for_previews(
        workload: &'a Workload,
        store: &'a Store,
        seed: u64,
    ) -> Self {
        let sources = ValueSources::new(workload, store, seed);
        let demand = Demand::of_one_pass(workload);
        Self { workload, sources, demand, of_the_run: None, passes: Vec::new(), left: Vec::new() }
    }

    /// One pass without a store. `stand_in` takes the place of each cell that cannot be had.
    pub(in crate::workload) fn preview(&mut self, stand_in: toml::Value) -> Result<Draws> {
        self.sources.stand_in = Some(stand_in);
        self.of_the_run = None;
        match self.draw_pass(0) {
            Ok(pass) => Ok(Draws(vec![pass])),
            Err(Halt::Needs(_)) => Ok(Draws::default()),
            Err(Halt::Mistake(mistake)) => Err(mistake),
        }
    }

    /// Goes on until all is drawn, or until it must be told the rows of a query.
    pub fn advance(&mut self) -> Result<Option<Auxiliary>> {
        while let Some(&place) = self.left.last() {
            match self.draw_pass(place) {
                Ok(pass) => self.passes[place] = pass,
                Err(Halt::Needs(query)) => return Ok(Some(query)),
                Err(Halt::Mistake(mistake)) => return Err(mistake),
            }
            self.sources.finish_pass();
            self.left.pop();
        }
        Ok(None)
    }

    pub fn tell(&mut self, query: Auxiliary, rows: Rows) {
        self.sources.tell(query, rows);
    }

    pub fn finish(self) -> Draws {
        Draws(self.passes)
    }

    fn draw_pass(&mut self, place: usize) -> std::result::Result<Pass, Halt> {
        let Workload { draws, queries, .. } = self.workload;
        let with = |per: Per| move |place: &usize| draws[*place].manner.per == per;
        self.sources.begin_pass();
        if self.of_the_run.is_none() {
            let wanted: Vec<usize> = (0..draws.len()).filter(with(Per::Run)).collect();
            self.of_the_run = Some(self.attempt(&wanted, &Pass::new(), "run")?.values);
        }
        let of_the_run = self.of_the_run.clone().unwrap_or_default();

        let repeats = self.workload.most_repeats();
        let pass = place / repeats;
        let is_sent = |index: &usize| {
            place % repeats < queries[*index].repeats as usize
                && self.demand.wants(*index, pass)
                && queries[*index].empty_draw(draws, &of_the_run).is_none()
        };
        let sent: Vec<usize> = (0..queries.len()).filter(is_sent).collect();
        let used: BTreeSet<&usize> = sent.iter().flat_map(|index| &queries[*index].draws).collect();
        // A macro may read any other draw without naming it, so those are always drawn.
        let is_wanted = |place: &usize| used.contains(place) || !draws[*place].is_used_up();
        let wanted: Vec<usize> =
            (0..draws.len()).filter(with(Per::Pass)).filter(is_wanted).collect();
        let shared = self.draw_all(&wanted, &of_the_run, &place.to_string())?;

        let mut values = shared.values.clone();
        for index in sent {
            let query = &queries[index];
            let wanted: Vec<usize> =
                query.draws.iter().copied().filter(with(Per::Request)).collect();
            let mut lacks = shared.lacks.clone();
            if !wanted.is_empty() {
                let own =
                    self.draw_all(&wanted, &shared.values, &format!("{place} {}", query.name))?;
                lacks.extend(own.lacks);
                keep_for(
                    &query.name,
                    own.values.into_iter().skip(shared.values.len()),
                    &mut values,
                );
            }
            let may_end = pass > 0 && self.demand.open_passes(index) > Some(pass);
            if let Some((draw, _)) = lacks.iter().find(|(draw, _)| query.draws.contains(draw))
                && !may_end
            {
                return Err(self.lack_of(&draws[*draw], Lack::UsedUp).into());
            }
        }
        Ok(values)
    }

    /// Tries until no draw finds too few values. Some may still be used up.
    fn draw_all(
        &mut self,
        wanted: &[usize],
        outer: &Pass,
        occasion: &str,
    ) -> std::result::Result<Attempt, Halt> {
        let mut number = 0;
        loop {
            let attempt = self.attempt(wanted, outer, &format!("{occasion} {number}"))?;
            let Some((place, _)) = attempt.lacks.iter().find(|(_, lack)| *lack == Lack::TooFew)
            else {
                return Ok(attempt);
            };
            let draw = &self.workload.draws[*place];
            if number == ATTEMPTS {
                return Err(self.lack_of(draw, Lack::TooFew).into());
            }
            number += 1;
        }
    }

    /// Adds the `wanted` draws to `outer`. One whose input has no value gets none either.
    fn attempt(
        &mut self,
        wanted: &[usize],
        outer: &Pass,
        occasion: &str,
    ) -> std::result::Result<Attempt, Halt> {
        let draws = &self.workload.draws;
        let mut values = outer.clone();
        let mut lacks = Vec::new();
        for &place in wanted {
            let draw = &draws[place];
            if !draw.inputs.iter().all(|input| values.contains_key(&draws[*input].name)) {
                continue;
            }
            match (self.sources.take(place, occasion, &values)?, values.get_mut(&draw.name)) {
                (Taken::Needs(query), _) => return Err(Halt::Needs(query)),
                (Taken::Nothing(lack), _) => {
                    values.shift_remove(&draw.name);
                    lacks.push((place, lack));
                    if lack == Lack::TooFew && draw.manner.per != Per::Run {
                        break;
                    }
                }
                // Under `ask`, a query's columns take the place of a file's.
                (Taken::Value(Drawn::Row(asked)), Some(Drawn::Row(cells))) => cells.extend(asked),
                (Taken::Value(Drawn::StandIn(_)), Some(_)) => {}
                (Taken::Value(drawn), _) => drop(values.insert(draw.name.clone(), drawn)),
            }
        }
        Ok(Attempt { values, lacks })
    }

    fn lack_of(&self, draw: &Draw, lack: Lack) -> Mistake {
        let name = &draw.name;
        let mistake = match (lack, &draw.source, draw.manner.count) {
            (Lack::UsedUp, ..) => Mistake::new(format!(
                "`draw.{name}` is in order, and has too few values for this run"
            ))
            .hint(
                "each is used once; make fewer passes, give it more values, or run by `duration`",
            ),
            (_, Source::Query(_), count) => {
                let rows =
                    count.map_or("no".to_owned(), |count| format!("fewer than {count} different"));
                let store = &self.sources.store.name;
                Mistake::new(format!("the query of `draw.{name}` has {rows} rows on `{store}`")).hint(
                    "that store must hold the data, which `--dataset` names; `--draw-from` names another store. Rows with blank nodes do not count",
                )
            }
            _ => Mistake::new(format!("`draw.{name}` has too few values that can be drawn"))
                .hint("it needs `count` different ones, each with a weight above 0"),
        };
        self.workload.sources().mark(&draw.place, mistake)
    }
}

/// Puts the values of one query's request into its pass.
fn keep_for(query: &str, own: impl Iterator<Item = (String, Drawn)>, pass: &mut Pass) {
    for (name, drawn) in own {
        let entry = pass.entry(name).or_insert_with(|| Drawn::ByQuery(IndexMap::new()));
        if let Drawn::ByQuery(values) = entry {
            values.insert(query.to_owned(), drawn);
        }
    }
}
