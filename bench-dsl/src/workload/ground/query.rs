//! A query as one store gets it.

use crate::Mistake;
use crate::sparql::{self, Form, Promise};
use crate::store::LoadFile;
use crate::text::short_hash;
use crate::workload::{Check, Expect, Role};
use serde::Serialize;
use std::collections::BTreeSet;
use std::sync::Arc;

/// The very bytes that a store is sent, and all that is needed to run and judge them.
#[derive(Clone, Debug, Serialize)]
pub struct GroundQuery {
    pub number: usize,
    pub name: String,
    #[serde(skip)]
    pub text: Arc<str>,
    /// Names `text`.
    pub hash: String,
    /// The hash that it had before `confine` changed or refused it.
    #[serde(skip)]
    pub hash_before_confining: Option<String>,
    pub form: Form,
    /// Why the store cannot answer it; it is then not sent.
    pub unsupported: Option<String>,
    /// The rules that fired, in order.
    pub rules: Vec<String>,
    /// Variables that rules made up, which are no part of the answer.
    pub fresh: Vec<String>,
    pub requires: BTreeSet<String>,
    /// What it is scored under, and how much it counts there.
    pub group: Option<String>,
    pub weight: Option<f64>,
    /// How often it comes in a pass.
    pub repeats: u32,
    pub warms_up: bool,
    /// Of an update: its kind, the file that it loads, and what holds before and after it.
    pub keyword: Option<String>,
    pub load: Option<LoadFile>,
    pub before: Vec<Check>,
    pub after: Vec<Check>,
    pub thresholds: Vec<String>,
    pub reference: Option<String>,
    pub role: Option<Role>,
    pub triples: Option<u64>,
    pub expect: Option<Expect>,
    /// Whether `bench record` wrote that.
    #[serde(skip)]
    pub is_recorded: bool,
    /// What is expected after each of the increments before the last.
    #[serde(skip)]
    pub expect_earlier: Vec<Option<Expect>>,
    /// Why an expectation does not apply.
    pub unchecked_because: Option<String>,
    /// Set if answers were recorded for it, and none for the query as it is now.
    #[serde(skip)]
    pub has_stale_record: bool,
    /// Why the standards allow several answers.
    pub open_because: Option<String>,
    #[serde(skip)]
    pub promise: Arc<Promise>,
    /// Set if the text is meant to be SPARQL and is not valid.
    #[serde(skip)]
    pub syntax_error: Option<Mistake>,
    /// That mistake alone, if it could be put into words.
    #[serde(skip)]
    pub diagnosis: Option<String>,
    /// Names the drawn values that it has. It is the same on every store.
    pub draw: Option<String>,
    #[serde(skip)]
    pub supply: Supply,
    /// If it has drawn values, the query in its further requests: pass after pass, each with its repeats.
    #[serde(skip)]
    pub later_passes: Vec<GroundQuery>,
}

/// How a request stands with the values of its draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Supply {
    /// The same values serve for all requests, or there are none.
    Fixed,
    Fresh,
    /// A run by time can send no later one, since they are drawn in order and used up.
    Last,
    /// It only holds the place of a request that is never sent.
    Missing,
}

impl GroundQuery {
    pub fn passes(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(&self.later_passes)
    }

    /// The place among its `passes` of a request with the values of this pass.
    pub fn place_of(&self, pass: usize, repeat: u32) -> usize {
        pass * self.repeats as usize + repeat as usize
    }

    /// After how many passes a run by time must stop sending it.
    pub fn usable_passes(&self) -> Option<usize> {
        let last = self.passes().position(|request| request.supply == Supply::Last)?;
        Some(last / self.repeats as usize + 1)
    }

    /// After how many passes its values start over.
    pub fn drawn_passes(&self) -> usize {
        (self.later_passes.len() + 1).div_ceil(self.repeats as usize)
    }

    pub fn in_pass(&self, pass: usize) -> &Self {
        (pass % (self.later_passes.len() + 1))
            .checked_sub(1)
            .map_or(self, |index| &self.later_passes[index])
    }

    /// Makes an update take `graph` for the default graph, in every pass.
    ///
    /// One that may still change the real default graph becomes unsupported, unless it `may_escape`.
    pub fn confine(&mut self, graph: &str, may_escape: bool) {
        for later in &mut self.later_passes {
            later.confine(graph, may_escape);
        }
        if self.form != Form::Update || self.unsupported.is_some() {
            return;
        }
        let confined = sparql::confine(&self.text, graph);
        self.unsupported = confined.escape.filter(|_| !may_escape).map(|escape| escape.to_string());
        self.hash_before_confining =
            Some(std::mem::replace(&mut self.hash, short_hash(&confined.text)));
        self.text = confined.text.into();
    }

    /// What is expected after this step of the increments, or with all data.
    pub fn expect_at(&self, step: Option<u32>) -> Option<&Expect> {
        let earlier = step.and_then(|step| self.expect_earlier.get(step as usize - 1));
        earlier.unwrap_or(&self.expect).as_ref()
    }
}
