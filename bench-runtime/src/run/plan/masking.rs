//! A plan without its secrets, both for showing it and for hashing it.
//!
//! What is shown loses every secret that this process knows, wherever it stands. What is hashed
//! loses only those in a secret's place, so a hash never depends on what a password happens to be.

use super::Plan;
use crate::adapter::Adapters;
use crate::results::Invocation;
use crate::results::manifest::Hashes;
use crate::secrets::{self, redact_json};
use bench_dsl::Result;
use bench_dsl::secrets::{
    Certainty, MASK, mask_logins, mask_text, mask_tree, mask_url, passwords_of_logins,
};
use bench_dsl::store::{Store, StoreContext};
use bench_dsl::text::short_hash;
use bench_dsl::workload::{GroundQuery, Workload};
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};

/// Stands in for a parameter's value, to see where that ends up. It is spelt as a token would be.
const TRACER: &str = "tracer0of0a0parameter0";
/// Enough to tell configurations apart, and too few to tell a strong secret.
const DIGITS_OF_A_SECRET: usize = 5;

/// In what way a store's parameter is secret.
#[derive(Clone, Copy, PartialEq)]
enum Secrecy {
    /// It serves only to log in, so its value is no part of what a run is.
    Credential,
    /// It is hidden, and may also change what the store does.
    Hidden,
}

/// A store, and which of its parameters are secret.
pub(in crate::run) struct MaskedStore<'a> {
    store: &'a Store,
    adapters: &'a Adapters,
    /// The set-ups that the plan asks of it. A step may be part of only one of them.
    set_ups: Vec<StoreContext>,
    secret_params: BTreeMap<&'a str, Secrecy>,
}

impl<'a> MaskedStore<'a> {
    /// Registers the store's secrets.
    pub fn new(store: &'a Store, adapters: &'a Adapters, workloads: &[Workload]) -> Result<Self> {
        let requirements: BTreeSet<_> =
            workloads.iter().map(Workload::requires).chain([BTreeSet::new()]).collect();
        let set_up = |requires| StoreContext { requires, ..StoreContext::example(store) };
        let set_ups = requirements.into_iter().map(set_up).collect();
        let mut masked = Self { store, adapters, set_ups, secret_params: BTreeMap::new() };
        let found = masked.mask(&mut masked.recipes(&[])?, Certainty::Likely);
        for (name, value) in &store.params {
            let value = json!(value);
            if let Some(secrecy) = masked.secrecy(name, &value, &found) {
                masked.secret_params.insert(name, secrecy);
                secrets::register(value.as_str().unwrap_or_default());
            }
        }
        for secret in found {
            secrets::register(&secret);
        }
        Ok(masked)
    }

    /// Its recipe in each set-up, with these texts in place of some parameters.
    fn recipes(&self, stand_ins: &[(&str, &str)]) -> Result<Value> {
        let stand_ins = stand_ins.iter().map(|(name, text)| (name.to_string(), text.to_string()));
        let recipe = |set_up: &StoreContext| {
            let context = StoreContext { stand_ins: stand_ins.clone().collect(), ..set_up.clone() };
            Ok(json!(self.store.recipe(&context)?))
        };
        self.set_ups.iter().map(recipe).collect()
    }

    /// Masks one spec or a list of them, and gives what was there.
    fn mask(&self, specs: &mut Value, certainty: Certainty) -> Vec<String> {
        if let Some(list) = specs.as_array_mut() {
            return list.iter_mut().flat_map(|spec| self.mask(spec, certainty)).collect();
        }
        let mut found = Vec::new();
        for name in self.adapters.secret_settings(self.store) {
            if let Some(Value::String(text)) = specs.pointer_mut(&format!("/settings/{name}"))
                && !text.contains("{{")
            {
                found.push(std::mem::replace(text, MASK.to_owned()));
            }
        }
        found.extend(mask_tree(specs, certainty));
        found
    }

    /// `found` are the secrets of the store's recipes.
    fn secrecy(&self, name: &str, value: &Value, found: &[String]) -> Option<Secrecy> {
        if value.is_array() || value.is_object() {
            let text = value.to_string();
            return found.iter().any(|secret| text.contains(secret)).then_some(Secrecy::Hidden);
        }
        let is_hidden_by_name = value.is_string() && Certainty::Likely.is_secret(name);
        let is_login =
            value.as_str().is_some_and(|text| text.contains(':') && !text.contains("://"));
        let tracer = if is_login { format!("user:{TRACER}") } else { TRACER.to_owned() };
        let Ok(traced) = self.recipes(&[(name, &tracer)]) else {
            return is_hidden_by_name.then_some(Secrecy::Hidden);
        };
        let traces = |tree: &Value| tree.to_string().to_lowercase().matches(TRACER).count();
        let masked_with = |certainty: Certainty| {
            let mut tree = traced.clone();
            self.mask(&mut tree, certainty);
            tree
        };
        let not_surely_secret = masked_with(Certainty::Sure);
        // A command may take a password with no flag before it.
        let is_bare_password = name.to_lowercase().contains("passw")
            && Certainty::Sure.is_secret(name)
            && value.is_string()
            && traces(&not_surely_secret[0]["settings"]) == 0;
        let flows_to_a_secret = traces(&masked_with(Certainty::Likely)) < traces(&traced);
        if is_bare_password || flows_to_a_secret && traces(&not_surely_secret) == 0 {
            Some(Secrecy::Credential)
        } else {
            (flows_to_a_secret || is_hidden_by_name).then_some(Secrecy::Hidden)
        }
    }

    /// The resolved spec with its secrets, except the settings that are marked as such.
    pub fn unmasked_spec(&self) -> Result<Value> {
        let store = self.store;
        let recipe = store.recipe(&StoreContext::example(store))?;
        let mut spec = json!(recipe);
        spec["settings"] = self.adapters.preview(store, &recipe)?.shown;
        spec["params"] = json!(store.params);
        spec["prefixes"] = json!(store.prefixes);
        spec["rewrite"] = json!(store.rules);
        Ok(spec)
    }

    pub fn shown_spec(&self) -> Result<Value> {
        let mut spec = self.unmasked_spec()?;
        self.mask_spec(&mut spec, Certainty::Likely);
        redact_json(&mut spec);
        Ok(spec)
    }

    fn mask_spec(&self, spec: &mut Value, certainty: Certainty) {
        // The keys of these are the user's own names, which say nothing of their values.
        let set_aside = ["params", "prefixes", "rewrite"]
            .map(|key| Some((key, spec.get_mut(key).map(Value::take)?)));
        self.mask(spec, certainty);
        for (key, value) in set_aside.into_iter().flatten() {
            spec[key] = value;
        }
        let params = spec.get_mut("params").and_then(Value::as_object_mut);
        for (name, value) in params.into_iter().flatten() {
            if self.secret_params.contains_key(name.as_str()) {
                *value = MASK.into();
            }
            mask_tree(value, certainty);
        }
    }

    /// This hash changes when the content of the store's files does.
    pub fn hash_as_written(&self) -> String {
        let mut written = self.store.as_written();
        self.mask_spec(&mut written, Certainty::Sure);
        short_hash(written.to_string())
    }

    /// This hash also changes with the templates that its files include, and the variables that they name.
    pub fn hash_as_resolved(&self) -> Result<String> {
        let stand_ins: Vec<_> = self.secret_params.keys().map(|name| (*name, MASK)).collect();
        let mut recipes = self.recipes(&stand_ins).or_else(|_| self.recipes(&[]))?;
        let secret_settings = self.adapters.secret_settings(self.store);
        let mut variables = serde_json::Map::new();
        for (name, value) in recipes[0]["settings"].as_object().into_iter().flatten() {
            if !secret_settings.contains(&name.as_str()) {
                add_variables(name, value, &mut variables);
            }
        }
        recipes[0]["variables"] = variables.into();
        self.mask(&mut recipes, Certainty::Sure);
        Ok(short_hash(recipes.to_string()))
    }

    pub fn parameter_hashes(&self) -> Hashes {
        let mut hashes = Hashes::new();
        for (name, value) in &self.store.params {
            let mut hash = hash_without_secrets(json!(value));
            match self.secret_params.get(name.as_str()) {
                Some(Secrecy::Credential) => continue,
                Some(Secrecy::Hidden) => hash.truncate(DIGITS_OF_A_SECRET),
                None => {}
            }
            hashes.insert(name.clone(), hash);
        }
        hashes
    }
}

/// Adds the value of each environment variable that a setting names, unless that serves to log in.
fn add_variables(name: &str, setting: &Value, variables: &mut serde_json::Map<String, Value>) {
    if Certainty::Sure.is_secret(name) {
        return;
    }
    if let Some(variable) = crate::adapter::variable_in(setting) {
        if !Certainty::Sure.is_secret(variable) {
            variables.insert(name.to_owned(), std::env::var(variable).ok().into());
        }
        return;
    }
    for (key, entry) in setting.as_object().into_iter().flatten() {
        add_variables(&format!("{name}.{key}"), entry, variables);
    }
    for (index, item) in setting.as_array().into_iter().flatten().enumerate() {
        add_variables(&format!("{name}.{index}"), item, variables);
    }
}

fn hash_without_secrets(mut value: Value) -> String {
    mask_tree(&mut value, Certainty::Sure);
    short_hash(value.to_string())
}

/// A workload, and the secrets in the addresses of its data and in its queries.
pub(in crate::run) struct MaskedWorkload<'a> {
    workload: &'a Workload,
    secrets: BTreeSet<String>,
}

impl<'a> MaskedWorkload<'a> {
    /// Registers the workload's secrets.
    pub fn new(plan: &'a Plan, index: usize) -> Self {
        let workload = &plan.workloads[index];
        let urls: Vec<_> = workload.dataset.files.iter().map(|file| &file.url).collect();
        let mut secrets = BTreeSet::from_iter(mask_tree(&mut json!(urls), Certainty::Likely));
        let jobs = plan.jobs.iter().filter(|job| job.workload == index);
        for query in jobs.flat_map(|job| &job.queries).flat_map(GroundQuery::passes) {
            secrets.extend(passwords_of_logins(&query.text).into_iter().map(str::to_owned));
        }
        for secret in &secrets {
            secrets::register(secret);
        }
        Self { workload, secrets }
    }

    /// Its own parameters, without those that `--set` gave for a store.
    fn params(&self) -> impl Iterator<Item = (&String, Value)> {
        let own = self.workload.parameter_names();
        let params = self.workload.params.iter().filter(move |(name, _)| own.contains(*name));
        params.map(|(name, value)| match value.as_str() {
            Some(text) => (name, self.mask(text).into()),
            None => (name, json!(value)),
        })
    }

    fn mask(&self, text: &str) -> String {
        self.secrets.iter().fold(text.to_owned(), |text, secret| secrets::redact_one(&text, secret))
    }

    pub fn shown_spec(&self) -> Value {
        let mut spec = json!(self.workload);
        spec["params"] = Value::Object(serde_json::Map::new());
        for (name, mut value) in self.params() {
            mask_tree(&mut value, Certainty::Likely);
            spec["params"][name] = value;
        }
        for key in ["params", "note", "description"] {
            redact_json(&mut spec[key]);
        }
        for file in spec["dataset"]["files"].as_array_mut().into_iter().flatten() {
            for key in ["url", "note"] {
                mask_tree(&mut file[key], Certainty::Likely);
                redact_json(&mut file[key]);
            }
        }
        spec
    }

    pub fn parameter_hashes(&self) -> Hashes {
        self.params().map(|(name, value)| (name.clone(), hash_without_secrets(value))).collect()
    }
}

/// The stores and workloads of a plan, each with its secrets found.
pub(in crate::run) struct MaskedPlan<'a> {
    plan: &'a Plan,
    /// The plan's stores come in their order, and then the one that values are drawn from.
    pub stores: Vec<MaskedStore<'a>>,
    pub workloads: Vec<MaskedWorkload<'a>>,
}

impl<'a> MaskedPlan<'a> {
    /// Registers all secrets of the plan.
    pub fn new(plan: &'a Plan, adapters: &'a Adapters) -> Result<Self> {
        let stores = plan.stores.iter().chain(&plan.drawn_from);
        let stores = stores.map(|store| MaskedStore::new(store, adapters, &plan.workloads));
        let workloads = (0..plan.workloads.len()).map(|index| MaskedWorkload::new(plan, index));
        Ok(Self { plan, stores: stores.collect::<Result<_>>()?, workloads: workloads.collect() })
    }

    /// The arguments as they are saved. `--resume` asks again for those that lose something.
    pub fn invocation(&self) -> Invocation {
        let given = &self.plan.invocation;
        let store = |reference: &String| {
            if reference.contains("://") { mask_url(reference) } else { reference.clone() }
        };
        Invocation {
            set: given.set.iter().map(|assignment| self.mask_assignment(assignment)).collect(),
            stores: given.stores.iter().map(store).collect(),
            draw_from: given.draw_from.as_ref().map(store),
            label: given.label.as_deref().map(|label| mask_logins(label).into_owned()),
            ..given.clone()
        }
    }

    fn mask_assignment(&self, assignment: &str) -> String {
        let Some((name, value)) = assignment.split_once('=') else { return assignment.to_owned() };
        let in_place = mask_text(value, Certainty::Likely);
        let is_secret_param =
            self.stores.iter().any(|store| store.secret_params.contains_key(name.trim()));
        let holds_a_secret = self.workloads.iter().any(|workload| {
            workload.workload.parameter_names().contains(name.trim())
                && workload.mask(&in_place) != in_place
        });
        format!("{name}={}", if is_secret_param || holds_a_secret { MASK } else { &in_place })
    }
}
