//! Renders and rewrites one query for one store.

use super::expectation::{Expectation, Rendered, at_step};
use super::{GroundQuery, Supply, checks, syntax};
use crate::rewrite::Rewritten;
use crate::sparql::{Form, Prefixes, Promise, Tokens, check_syntax, diagnose};
use crate::store::Store;
use crate::template::Scope;
use crate::text::short_hash;
use crate::workload::body::Body;
use crate::workload::draw::Per;
use crate::workload::query::Query;
use crate::workload::{Workload, step};
use crate::{Mistake, Result};

/// Passes whose syntax is checked. The others differ from them only in values.
const CHECKED_PASSES: usize = 50;
/// Finding the mistake behind an error takes many parses, and a workload in a dialect may have thousands.
const DIAGNOSED_ERRORS: usize = 100;

/// A workload beside the store that its queries are made for.
pub(super) struct Grounder<'a> {
    pub workload: &'a Workload,
    pub store: &'a Store,
    pub prefixes: Prefixes,
    /// How many texts have had a syntax error.
    syntax_errors: std::cell::Cell<usize>,
}

impl<'a> Grounder<'a> {
    pub fn new(workload: &'a Workload, store: &'a Store) -> Self {
        Self { workload, store, prefixes: workload.prefixes_for(store), syntax_errors: 0.into() }
    }

    /// `scope` holds the values that were drawn for `pass`.
    pub fn ground(&self, query: &Query, pass: usize, scope: &Scope) -> Result<GroundQuery> {
        let scope = scope.watched();
        let mut ground = self.render(query, pass, &scope).map_err(|mistake| {
            let mistake = mistake.within(format!("query `{}`", query.name));
            self.workload.sources().mark(&query.spec.name.span(), mistake)
        })?;
        ground.draw = self.name_draw(query, &scope)?;
        let mut changing = self.workload.draws.iter().filter(|draw| draw.manner.per != Per::Run);
        if changing.any(|draw| scope.names_read().contains(&draw.name)) {
            ground.supply = Supply::Fresh;
        }
        self.workload.scope.names_read().extend(scope.names_read().iter().cloned());
        Ok(ground)
    }

    fn render(&self, query: &Query, pass: usize, scope: &Scope) -> Result<GroundQuery> {
        let Self { workload, store, prefixes, syntax_errors } = self;
        let (body, dialect) = choose_body(query, store);
        let is_sparql = dialect.is_none_or(|dialect| dialect.eq_ignore_ascii_case("sparql"));
        let (load, rendered) = match &query.spec.load {
            Some(load) if body.written.text.is_empty() => {
                let scope = scope.with_params(&query.values);
                let (file, text) = load.ground(&workload.templates, prefixes, &scope)?;
                (Some(file), text.into())
            }
            _ => (None, query.render(body, &workload.templates, scope)?),
        };
        let tokens = Tokens::within_limits(&rendered)?;
        if tokens.is_empty() {
            return Err(
                Mistake::new("its text is empty").hint("write a query, or remove the entry")
            );
        }
        let form = match Form::of(&tokens) {
            form if is_sparql || form == Form::Update => form,
            _ => Form::Unknown,
        };
        let keyword = if form == Form::Update { step::keyword(&tokens) } else { None };

        // The promise goes by what was asked, not by how a store's own text asks it.
        let mut promise = if std::ptr::eq(body, &query.body) {
            Promise::of(&tokens, prefixes)
        } else {
            let asked = query.render(&query.body, &workload.templates, scope)?;
            Promise::of(&Tokens::within_limits(&asked)?, prefixes)
        };
        if form == Form::Unknown {
            promise = promise.in_another_language();
        }
        // They take more memory than the text, and the next steps make their own.
        drop(tokens);

        let (text, rewritten) = match is_sparql {
            true => store.ground(&rendered, prefixes)?,
            false => (rendered.clone(), Rewritten::unchanged(&rendered)),
        };
        let rendered = Rendered { workload, query, body, text: &rendered, form };
        let is_checked = is_sparql && rewritten.unsupported.is_none() && pass < CHECKED_PASSES;
        let check = if syntax_errors.get() < DIAGNOSED_ERRORS { diagnose } else { check_syntax };
        let error = is_checked.then(|| check(&text).err()).flatten();
        syntax_errors.set(syntax_errors.get() + usize::from(error.is_some()));
        let diagnosis = error.as_ref().filter(|it| !it.is_rough).map(|it| it.message.clone());
        let syntax_error = error
            .and_then(|it| syntax::mark_error(it, &rendered, scope, &text, &rewritten, prefixes));

        let mut by_step = Vec::new();
        for step in workload.execution.steps() {
            by_step.push(rendered.expectation(&at_step(scope, step))?);
        }
        let (expect, unchecked_because) = match by_step.pop() {
            Some(Expectation::Holds(expect)) => (Some(expect), None),
            Some(Expectation::Void(reason)) => (None, Some(reason.to_string())),
            Some(Expectation::None) | None => (None, None),
        };
        let last_step = workload.execution.steps().pop().flatten();
        let has_stale_record = rendered.has_stale_record(&at_step(scope, last_step))?;
        let [before, after] = checks::around(self, query, form, scope)?;
        let uncheckable = before.iter().chain(&after).find_map(|check| check.unsupported.clone());
        let lacking = query.requires.iter().find_map(|word| store.lacks.get(word)).cloned();
        Ok(GroundQuery {
            number: query.number,
            name: query.name.clone(),
            hash: short_hash(&*text),
            hash_before_confining: None,
            text,
            form,
            unsupported: body
                .unsupported
                .clone()
                .or(rewritten.unsupported)
                .or(lacking)
                .or(uncheckable),
            rules: rewritten.rules,
            fresh: rewritten.fresh,
            requires: query.requires.clone(),
            group: query.spec.group.clone(),
            weight: query.spec.weight,
            repeats: query.repeats,
            warms_up: query.warms_up(),
            keyword,
            load,
            before,
            after,
            thresholds: query.thresholds.clone(),
            reference: query.spec.reference.clone(),
            role: query.spec.role,
            triples: query.spec.triples,
            is_recorded: expect.as_ref().is_some_and(|expect| rendered.was_recorded(expect)),
            expect,
            expect_earlier: by_step.into_iter().map(Expectation::holding).collect(),
            unchecked_because,
            has_stale_record,
            open_because: promise.open_because(),
            promise: promise.into(),
            diagnosis: diagnosis.filter(|_| syntax_error.is_some()),
            syntax_error,
            draw: None,
            supply: Supply::Fixed,
            later_passes: Vec::new(),
        })
    }

    /// A hash of all its texts, since the name must not depend on the store.
    fn name_draw(&self, query: &Query, scope: &Scope) -> Result<Option<String>> {
        let Workload { templates, draws, .. } = self.workload;
        if draws.is_empty() {
            return Ok(None);
        }
        let mut texts = query.render(&query.body, templates, scope)?.to_string();
        for variant in query.variants.values() {
            texts += &query.render(variant, templates, scope).unwrap_or_default();
        }
        let is_drawn = draws.iter().any(|draw| scope.names_read().contains(&draw.name));
        Ok(is_drawn.then(|| short_hash(texts)))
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
