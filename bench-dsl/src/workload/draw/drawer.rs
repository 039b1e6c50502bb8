//! Draws the passes one by one, and stops whenever it needs an answer from a store.

use super::sheet::Sheet;
use super::spec::{Draw, Source, ValueFile};
use super::{Drawn, Draws, Pass, Rows, scope};
use crate::document::Text;
use crate::sparql::{Form, Tokens};
use crate::store::Store;
use crate::template::drawn::is_reserved;
use crate::workload::Workload;
use crate::{Mistake, Result};
use fastrand::Rng;
use sha2::{Digest, Sha256};
use std::collections::HashMap;

/// How often the earlier values of a pass are drawn again when a query finds nothing for them.
const ATTEMPTS: u32 = 200;

/// The passes that are drawn so far, and the rows that they are drawn from.
pub struct Drawer<'a> {
    workload: &'a Workload,
    store: &'a Store,
    seed: u64,
    sheets: HashMap<&'a str, Sheet>,
    /// By the text of the query.
    answers: HashMap<String, Rows>,
    passes: Vec<Pass>,
}

/// A query whose rows are needed.
pub struct Auxiliary {
    pub draw: String,
    pub text: String,
    /// Variables that rules made up.
    pub fresh: Vec<String>,
}

enum Attempt<'a> {
    Drawn(Pass),
    Needs(Auxiliary),
    FoundNothing(&'a Draw),
}

impl<'a> Drawer<'a> {
    /// `store` is the one that will be asked.
    pub fn new(workload: &'a Workload, store: &'a Store, seed: u64) -> Self {
        Self {
            workload,
            store,
            seed,
            sheets: HashMap::new(),
            answers: HashMap::new(),
            passes: Vec::new(),
        }
    }

    /// Goes on until there are `passes`, or until it must be told the rows of a query.
    pub fn advance(&mut self, passes: usize) -> Result<Option<Auxiliary>> {
        let mut attempt = 0;
        while self.passes.len() < passes {
            match self.attempt(attempt, None)? {
                Attempt::Drawn(pass) => {
                    self.passes.push(pass);
                    attempt = 0;
                }
                Attempt::Needs(query) => return Ok(Some(query)),
                Attempt::FoundNothing(_) if attempt < ATTEMPTS => attempt += 1,
                Attempt::FoundNothing(draw) => {
                    let message = format!(
                        "the query of `draw.{}` has no rows on `{}`",
                        draw.name, self.store.name
                    );
                    let hint = "that store must hold the data; `--draw-from` names another. Rows with blank nodes do not count";
                    return self.workload.templates.sources.refuse(&draw.place, message, hint);
                }
            }
        }
        Ok(None)
    }

    /// Stores send rows in any order, so they are sorted.
    pub fn tell(&mut self, query: Auxiliary, mut rows: Rows) {
        for row in &mut rows {
            row.sort_keys();
        }
        rows.sort_by(|one, other| one.iter().cmp(other));
        self.answers.insert(query.text, rows);
    }

    pub fn finish(self) -> Draws {
        Draws(self.passes)
    }

    /// One pass without a store. `stand_in` takes the place of each cell that cannot be had.
    pub(in crate::workload) fn preview(&mut self, stand_in: &toml::Value) -> Result<Draws> {
        Ok(Draws(if let Attempt::Drawn(pass) = self.attempt(0, Some(stand_in))? {
            vec![pass]
        } else {
            Vec::new()
        }))
    }

    fn attempt(&mut self, attempt: u32, stand_in: Option<&toml::Value>) -> Result<Attempt<'a>> {
        let workload = self.workload;
        let mut pass = Pass::new();
        for draw in &workload.draws {
            let key = Sha256::digest(format!(
                "{} {} {attempt} {}",
                self.seed,
                self.passes.len(),
                draw.name
            ));
            let mut chance = Rng::with_seed(
                key.iter().take(8).fold(0, |seed, byte| seed << 8 | u64::from(*byte)),
            );
            let mut place = |count: usize| chance.u64(..count.max(1) as u64) as usize;
            let drawn = match (&draw.source, stand_in) {
                (Source::Values(values), _) => {
                    values.get(place(values.len())).cloned().map(Drawn::Value)
                }
                (Source::Integers(low, high), _) => {
                    Some(Drawn::Value(chance.i64(*low..=*high).into()))
                }
                (Source::Reals(low, high), _) => {
                    let share = crate::generator::fraction(chance.u64(..));
                    Some(Drawn::Value((low + (high - low) * share).into()))
                }
                (Source::File(file), Some(value))
                    if workload.finder.side_file(&file.path).is_err() =>
                {
                    Some(Drawn::StandIn(value.clone()))
                }
                (Source::File(file), _) => {
                    let sheet = self.sheet(&draw.name, file)?;
                    Some(Drawn::Row(sheet.row(place(sheet.len()))))
                }
                (Source::Query(text), _) => {
                    let query = self.ground(draw, text, &pass, stand_in.is_some())?;
                    match (self.answers.get(&query.text), stand_in) {
                        (Some(rows), _) => rows.get(place(rows.len())).cloned().map(Drawn::Row),
                        (None, Some(value)) => Some(Drawn::StandIn(value.clone())),
                        (None, None) => return Ok(Attempt::Needs(query)),
                    }
                }
            };
            let Some(drawn) = drawn else { return Ok(Attempt::FoundNothing(draw)) };
            if serde_json::to_string(&drawn).is_ok_and(|text| text.contains(is_reserved)) {
                let message =
                    format!("a value of `draw.{}` holds a Unicode noncharacter", draw.name);
                return workload.templates.sources.refuse(
                    &draw.place,
                    message,
                    "U+FDD0 to U+FDEF cannot be drawn",
                );
            }
            match (pass.get_mut(&draw.name), drawn) {
                (Some(Drawn::Row(cells)), Drawn::Row(asked)) => cells.extend(asked),
                (Some(_), Drawn::StandIn(_)) => {}
                (_, drawn) => drop(pass.insert(draw.name.clone(), drawn)),
            }
        }
        Ok(Attempt::Drawn(pass))
    }

    fn sheet(&mut self, name: &'a str, file: &ValueFile) -> Result<&Sheet> {
        if !self.sheets.contains_key(name) {
            let (shown, bytes) = self.workload.finder.side_file(&file.path)?.read()?;
            let sheet = Sheet::read(bytes, file).map_err(|reason| {
                let mistake = Mistake::new(format!("cannot draw from {shown}: {reason}"));
                self.workload.templates.sources.mark(&file.path.span(), mistake)
            })?;
            self.sheets.insert(name, sheet);
        }
        Ok(&self.sheets[name])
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
