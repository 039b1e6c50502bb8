//! Makes ground queries: the very bytes that a store is sent.

use super::draw::{Drawer, Draws};
use super::query::{Body, Query};
use super::validity::Expectation;
use super::{Check, Expect, Role, Workload, step};
use crate::rewrite::Rewritten;
use crate::sparql::{self, Form, Names, Prefixes, Tokens};
use crate::store::{LoadFile, Store};
use crate::template::Scope;
use crate::text::{closest, short_hash};
use crate::{Mistake, Result, limits};
use indexmap::IndexSet;
use serde::Serialize;
use std::collections::BTreeSet;
use std::sync::Arc;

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
    /// What is expected after each of the increments before the last.
    #[serde(skip)]
    pub expect_earlier: Vec<Option<Expect>>,
    /// Why an expectation does not apply.
    pub unchecked_because: Option<String>,
    /// Why the standards allow several answers.
    pub open_because: Option<String>,
    /// Set if the text is meant to be SPARQL and is not SPARQL 1.1.
    #[serde(skip)]
    pub syntax_error: Option<Mistake>,
    /// Names the drawn values that it has. It is the same on every store.
    pub draw: Option<String>,
    /// The query in the passes after the first, if it has drawn values.
    #[serde(skip)]
    pub later_passes: Vec<GroundQuery>,
}

/// Passes whose syntax is checked. The others differ from them only in values.
const CHECKED_PASSES: usize = 50;

impl GroundQuery {
    pub fn passes(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(&self.later_passes)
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

    pub fn expect_at(&self, step: Option<u32>) -> Option<&Expect> {
        step.and_then(|it| self.expect_earlier.get(it as usize - 1))
            .unwrap_or(&self.expect)
            .as_ref()
    }
}

impl Workload {
    pub fn ground(&self, store: &Store, draws: &Draws) -> Result<Vec<GroundQuery>> {
        let (prefixes, passes) = (self.prefixes_for(store), draws.scopes(&self.scope));
        let mut bytes = 0;
        let mut in_pass = |query: &Query, pass: usize| {
            let place = |it: Mistake| self.templates.sources.mark(&query.spec.name.span(), it);
            let scope = passes[pass].watched();
            let mut ground = self
                .ground_one(query, store, &prefixes, (pass, &scope))
                .map_err(|it| place(it.within(format!("query `{}`", query.name))))?;
            ground.draw = self.name_draw(query, &scope)?;
            self.scope.names_read().extend(scope.names_read().iter().cloned());
            bytes += ground.text.len() as u64;
            if bytes > limits::WORKLOAD_BYTES {
                let message = format!(
                    "the queries together are larger than the limit of {} MiB",
                    limits::WORKLOAD_BYTES >> 20
                );
                return Err(place(Mistake::new(message)));
            }
            Ok(ground)
        };
        let ground = |query: &Query| {
            let mut first = in_pass(query, 0)?;
            for pass in (1..passes.len()).filter(|_| first.draw.is_some()) {
                let later = in_pass(query, pass)?;
                if later.form != first.form {
                    let message =
                        format!("drawn values make `{}` another kind of request", query.name);
                    return self.templates.sources.refuse(
                        &query.spec.name.span(),
                        message,
                        "write a query for each kind",
                    );
                }
                first.later_passes.push(later);
            }
            Ok(first)
        };
        if self.execution.order == super::Order::Weighted
            && self.queries.iter().all(|it| it.spec.weight == Some(0.0))
        {
            return Err(Mistake::new("every query has the `weight` 0")
                .hint("a weighted mix needs one above it"));
        }
        self.queries.iter().map(ground).collect()
    }

    /// The first pass, with stand-ins for the values that need a store or a file that is absent.
    pub fn preview(&self, store: &Store, seed: u64) -> Result<Vec<GroundQuery>> {
        self.with_stand_ins(store, seed, |draws| self.ground(store, draws))
    }

    /// Renders every variant, to find the mistakes that only another store would meet.
    pub fn check_variants(&self, store: &Store) -> Result<()> {
        self.with_stand_ins(store, 0, |draws| {
            let scope = &draws.scopes(&self.scope)[0];
            let mut variants = self
                .queries
                .iter()
                .flat_map(|query| query.variants.values().map(move |body| (query, body)));
            variants.try_for_each(|(query, body)| self.render(query, body, scope).map(drop))
        })
    }

    /// Nobody knows what kind of value a template wants, so several are tried.
    fn with_stand_ins<T>(
        &self,
        store: &Store,
        seed: u64,
        work: impl Fn(&Draws) -> Result<T>,
    ) -> Result<T> {
        if !self.has_draws() {
            return work(&Draws::default());
        }
        let mut drawer = Drawer::new(self, store, seed);
        let mut attempt = |stand_in: toml::Value| work(&drawer.preview(&stand_in)?);
        attempt("1".into()).or_else(|first| {
            attempt(1.into()).or_else(|_| attempt("POINT(1 1)".into())).map_err(|_| first)
        })
    }

    /// By all its texts, since the name must not depend on the store.
    fn name_draw(&self, query: &Query, scope: &Scope) -> Result<Option<String>> {
        if !self.has_draws() {
            return Ok(None);
        }
        let variants =
            query.variants.values().map(|body| self.render(query, body, scope).unwrap_or_default());
        let texts = self.render(query, &query.body, scope)? + &variants.collect::<String>();
        let is_drawn = self.draws.iter().any(|draw| scope.names_read().contains(&draw.name));
        Ok(is_drawn.then(|| short_hash(texts)))
    }

    /// Warnings of keys of `variants` that look like a slip for one of the `known` names.
    pub fn misspelt_variants(&self, known: &[&str]) -> Vec<String> {
        let keys: IndexSet<&str> =
            self.queries.iter().flat_map(|it| it.variants.keys()).map(String::as_str).collect();
        let warning = |key: &str| {
            // A longer name, such as `oxigraph2`, is likely that of a store file.
            let meant = closest(key, known.iter().copied()).filter(|it| !key.starts_with(it))?;
            Some(format!("no bundled store takes the variant `{key}`; did you mean `{meant}`?"))
        };
        keys.into_iter().filter_map(warning).collect()
    }

    pub(super) fn prefixes_for(&self, store: &Store) -> Prefixes {
        self.prefixes.or(&self.dataset.prefixes).or(&store.prefixes).or(&Prefixes::built_in())
    }

    pub(super) fn at_step(&self, scope: &Scope, step: Option<u32>) -> Scope {
        step.map_or_else(|| scope.clone(), |step| scope.with([("step", step.into())]))
    }

    pub(super) fn render(&self, query: &Query, body: &Body, scope: &Scope) -> Result<String> {
        body.render(&self.templates, &scope.with_params(&query.values))
    }

    fn ground_one(
        &self,
        query: &Query,
        store: &Store,
        prefixes: &Prefixes,
        (pass, scope): (usize, &Scope),
    ) -> Result<GroundQuery> {
        let (body, dialect) = choose_body(query, store);
        let is_sparql = dialect.is_none_or(|it| it.eq_ignore_ascii_case("sparql"));
        let load = query
            .spec
            .load
            .as_ref()
            .filter(|_| body.text.get_ref().is_empty())
            .map(|it| self.ground_load(it, prefixes, &scope.with_params(&query.values)))
            .transpose()?;
        let (load, rendered) = match load {
            Some((file, text)) => (Some(file), text),
            None => (None, self.render(query, body, scope)?),
        };
        let tokens = Tokens::within_limits(&rendered)?;
        if tokens.is_empty() {
            return Err(
                Mistake::new("its text is empty").hint("write a query, or remove the entry")
            );
        }
        let form = Some(Form::of(&tokens))
            .filter(|form| is_sparql || *form == Form::Update)
            .unwrap_or(Form::Unknown);

        let keyword = (form == Form::Update).then(|| step::keyword(&tokens)).flatten();
        // Whether the answer is open goes by what was asked, not by how a store's own text asks it.
        let standard = if std::ptr::eq(body, &query.body) {
            None
        } else {
            Some(self.render(query, &query.body, scope)?)
        };
        let open = |tokens: &Tokens<'_>| sparql::open_because(tokens, &Names::of(tokens, prefixes));
        let open_because = standard.map_or_else(|| open(&tokens), |it| open(&Tokens::of(&it)));
        // They take more memory than the text, and the next steps make their own.
        drop(tokens);

        let (text, rewritten) = match is_sparql {
            true => store.ground(&rendered, prefixes)?,
            false => (rendered.clone(), Rewritten::unchanged(&rendered)),
        };
        let syntax_error = (is_sparql && rewritten.unsupported.is_none() && pass < CHECKED_PASSES)
            .then(|| sparql::check_syntax(&text).err())
            .flatten();
        let syntax_error = syntax_error.map(|error| {
            self.place_syntax_error((query, body, scope), &text, &rewritten, prefixes, error)
        });

        let expectation = |step: Option<u32>| {
            let scope = self.at_step(scope, step);
            let written = self.written_expectation(query, &scope, body, &rendered, form)?;
            Ok(match self.recorded_or(query, &scope, written)? {
                Expectation::None => (None, None),
                Expectation::Holds(expect) => (Some(expect), None),
                Expectation::Void(reason) => (None, Some(reason)),
            })
        };
        let mut by_step =
            self.execution.steps().into_iter().map(expectation).collect::<Result<Vec<_>>>()?;
        let (expect, unchecked_because) = by_step.pop().unwrap_or_default();
        let before = self.ground_checks(&query.spec.before, (query, true), store, scope)?;
        let after =
            self.ground_checks(&query.spec.after, (query, form == Form::Update), store, scope)?;
        let uncheckable = before.iter().chain(&after).find_map(|it| it.unsupported.clone());
        Ok(GroundQuery {
            number: query.number,
            name: query.name.clone(),
            hash: short_hash(&text),
            hash_before_confining: None,
            text: text.into(),
            form,
            unsupported: body.unsupported.clone().or(rewritten.unsupported).or(uncheckable),
            rules: rewritten.rules,
            fresh: rewritten.fresh,
            requires: query.requires.clone(),
            group: query.spec.group.clone(),
            weight: query.spec.weight,
            keyword,
            load,
            before,
            after,
            thresholds: query.thresholds.clone(),
            reference: query.spec.reference.clone(),
            role: query.spec.role,
            triples: query.spec.triples,
            expect,
            expect_earlier: by_step.into_iter().map(|(expect, _)| expect).collect(),
            unchecked_because,
            open_because,
            syntax_error,
            draw: None,
            later_passes: Vec::new(),
        })
    }

    /// Points into the user's file if the text is theirs, and into the ground query if rules changed it.
    fn place_syntax_error(
        &self,
        (query, body, scope): (&Query, &Body, &Scope),
        text: &str,
        rewritten: &Rewritten,
        prefixes: &Prefixes,
        error: sparql::SyntaxError,
    ) -> Mistake {
        let hint = match &error.unknown_prefix {
            Some(prefix) => match closest(prefix, prefixes.iter().map(|(name, _)| name)) {
                Some(meant) => format!("did you mean `{meant}`? If not, bind it under `[prefixes]`"),
                None => "bind it under `[prefixes]`".to_owned(),
            },
            None => "the fault is at the mark or a little before it; `dialect = \"…\"` marks a query in another language".to_owned(),
        };
        let mistake =
            Mistake::new(format!("query `{}` is not SPARQL 1.1: {}", query.name, error.message))
                .hint(hint);
        if !rewritten.rules.is_empty() {
            return mistake.at(
                format!("<{} after the rules {}>", query.name, rewritten.rules.join(", ")),
                text,
                error.span,
            );
        }
        let offset = error.span.start.saturating_sub(text.len() - rewritten.text.len());
        let traced = body
            .is_template
            .then(|| self.templates.trace(&body.text, &scope.with_params(&query.values), offset));
        let part = match traced.flatten() {
            Some(part) if part.len() > 1 => part,
            Some(part) => part.start..part.start + error.span.len(),
            None => offset..offset + error.span.len(),
        };
        let sources = &self.templates.sources;
        sources.mark(&sources.narrow(&body.text.span(), body.text.get_ref(), part), mistake)
    }
}

/// The text for this store, and the language that it is in.
fn choose_body<'a>(query: &'a Query, store: &'a Store) -> (&'a Body, Option<&'a str>) {
    let Some((key, variant)) =
        store.variant_keys().find_map(|key| Some((key, query.variants.get(key)?)))
    else {
        return (&query.body, query.body.dialect.as_deref());
    };
    let by_dialect = store.dialect.as_deref().filter(|dialect| *dialect == key);
    (variant, variant.dialect.as_deref().or(by_dialect).or(query.body.dialect.as_deref()))
}
