//! Takes one value from the source of a draw: a list, a range, a file or a store's rows.

use super::manner::Manner;
use super::pool::{Chooser, Lack, Pool};
use super::sheet::Sheet;
use super::spec::{Draw, Source, ValueFile};
use super::{Drawn, Pass, Rows, scope};
use crate::document::Text;
use crate::sparql::{Form, Tokens};
use crate::store::Store;
use crate::template::drawn::is_reserved;
use crate::workload::Workload;
use crate::{Mistake, Result};
use fastrand::Rng;
use sha2::{Digest, Sha256};
use std::collections::HashMap;

/// A query whose rows are needed.
pub struct Auxiliary {
    pub draw: String,
    pub text: String,
    /// Variables that rules made up.
    pub fresh: Vec<String>,
}

/// The place of a draw, and the text of its query if it has one.
pub(super) type PoolKey = (usize, String);

pub(super) enum Taken {
    Value(Drawn),
    Nothing(Lack),
    Needs(Auxiliary),
}

/// The files and the rows that values are drawn from.
pub(super) struct ValueSources<'a> {
    workload: &'a Workload,
    pub store: &'a Store,
    seed: u64,
    /// In a preview, it takes the place of each cell that cannot be had.
    pub stand_in: Option<toml::Value>,
    /// By the place of the draw.
    sheets: HashMap<usize, Sheet>,
    /// By the text of the query.
    answers: HashMap<String, Rows>,
    cumulative_weights: HashMap<PoolKey, Vec<f64>>,
    /// How many values each pool has given to the passes that are done.
    taken: HashMap<PoolKey, u64>,
    /// The same with the pass that is under way, which may have to start again.
    taking: HashMap<PoolKey, u64>,
}

impl<'a> ValueSources<'a> {
    pub fn new(workload: &'a Workload, store: &'a Store, seed: u64) -> Self {
        Self {
            workload,
            store,
            seed,
            stand_in: None,
            sheets: HashMap::new(),
            answers: HashMap::new(),
            cumulative_weights: HashMap::new(),
            taken: HashMap::new(),
            taking: HashMap::new(),
        }
    }

    /// Stores send rows in any order, so they are sorted.
    pub fn tell(&mut self, query: Auxiliary, mut rows: Rows) {
        for row in &mut rows {
            row.sort_keys();
        }
        rows.sort_by(|one, other| one.iter().cmp(other));
        self.answers.insert(query.text, rows);
    }

    pub fn begin_pass(&mut self) {
        self.taking.clear();
    }

    pub fn finish_pass(&mut self) {
        self.taken.extend(self.taking.drain());
    }

    /// `occasion` tells this choice from all others of the draw at `place`. Its query sees `earlier`.
    pub fn take(&mut self, place: usize, occasion: &str, earlier: &Pass) -> Result<Taken> {
        let workload = self.workload;
        let draw = &workload.draws[place];
        let stand_in = self.stand_in.as_ref().map(|value| stand_in_for(&draw.manner, value));
        let mut key = (place, String::new());
        let pool = match (&draw.source, stand_in) {
            (Source::Values(values), _) => Pool::Values(values),
            (Source::Integers(low, high), _) => Pool::Integers(*low, *high),
            (Source::Reals(low, high), _) => Pool::Reals(*low, *high),
            (Source::Dates(first, days), _) => Pool::Dates(first, *days),
            (Source::File(file), Some(value)) if workload.finder.side_file(&file.path).is_err() => {
                return Ok(Taken::Value(value));
            }
            (Source::File(file), _) => {
                if !self.sheets.contains_key(&place) {
                    self.sheets.insert(place, self.read_sheet(file)?);
                }
                Pool::Sheet(&self.sheets[&place])
            }
            (Source::Query(text), stand_in) => {
                let query = self.ground(draw, text, earlier, stand_in.is_some())?;
                let Some(rows) = self.answers.get(&query.text) else {
                    return Ok(stand_in.map_or(Taken::Needs(query), Taken::Value));
                };
                key.1 = query.text;
                Pool::Rows(rows)
            }
        };
        let blame = |reason: String| {
            let mistake = Mistake::new(format!("in `draw.{}`, {reason}", draw.name));
            workload.sources().mark(&draw.place, mistake)
        };
        if let Some(weights) = &draw.manner.weights
            && !self.cumulative_weights.contains_key(&key)
        {
            let sums = pool.cumulative_weights(weights).map_err(blame)?;
            self.cumulative_weights.insert(key.clone(), sums);
        }
        let taken_before = self.taken.get(&key).copied().unwrap_or(0);
        let mut chooser = Chooser {
            manner: &draw.manner,
            chance: Rng::with_seed(seed_of(&format!("{} {occasion} {}", self.seed, draw.name))),
            shuffle_seed: seed_of(&format!("{} {}", self.seed, draw.name)),
            cumulative_weights: self.cumulative_weights.get(&key).map(Vec::as_slice),
            taken: self.taking.entry(key).or_insert(taken_before),
        };
        let drawn = match chooser.choose(pool) {
            Ok(drawn) => drawn,
            Err(lack) => return Ok(Taken::Nothing(lack)),
        };
        if serde_json::to_string(&drawn).is_ok_and(|text| text.contains(is_reserved)) {
            let message = format!("a value of `draw.{}` holds a Unicode noncharacter", draw.name);
            return workload.sources().refuse(
                &draw.place,
                message,
                "U+FDD0 to U+FDEF cannot be drawn",
            );
        }
        Ok(Taken::Value(drawn))
    }

    fn read_sheet(&self, file: &ValueFile) -> Result<Sheet> {
        let (shown, bytes) = self.workload.finder.side_file(&file.path)?.read()?;
        Sheet::read(bytes, file).map_err(|reason| {
            let mistake = Mistake::new(format!("cannot draw from {shown}: {reason}"));
            self.workload.sources().mark(&file.path.span(), mistake)
        })
    }

    fn ground(
        &self,
        draw: &Draw,
        text: &Text,
        earlier: &Pass,
        is_preview: bool,
    ) -> Result<Auxiliary> {
        let workload = self.workload;
        let prefixes = workload.prefixes_for(self.store);
        let refuse = |message: String, hint: &str| {
            workload.templates.sources.refuse(&text.span(), message, hint)
        };
        let rendered = workload.templates.render_query(text, &scope(earlier, &workload.scope))?;
        if Form::of(&Tokens::within_limits(&rendered)?) != Form::Select {
            return refuse(
                format!("the query of `draw.{}` is no SELECT", draw.name),
                "values are drawn from rows",
            );
        }
        let (text, rewritten) = self.store.ground(&rendered.into(), &prefixes)?;
        if let Some(reason) = rewritten.unsupported.filter(|_| !is_preview) {
            let message = format!(
                "`{}` cannot answer the query of `draw.{}`: {reason}",
                self.store.name, draw.name
            );
            return refuse(message, "name another store with `--draw-from`");
        }

        Ok(Auxiliary { draw: draw.name.clone(), text: text.to_string(), fresh: rewritten.fresh })
    }
}

fn stand_in_for(manner: &Manner, value: &toml::Value) -> Drawn {
    let one = Drawn::StandIn(value.clone());
    manner.count.map_or(one.clone(), |count| Drawn::List(vec![one; count as usize]))
}

fn seed_of(text: &str) -> u64 {
    Sha256::digest(text).iter().take(8).fold(0, |seed, byte| seed << 8 | u64::from(*byte))
}
