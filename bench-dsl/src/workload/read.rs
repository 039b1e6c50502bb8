//! Reads the files of a workload, and renders all of it that does not depend on a store.

use super::draw::spec::{self as draw, Draw, Source};
use super::finder::{Finder, SideFile};
use super::recorded::RecordedAnswers;
use super::{Dataset, Execution, Workload, casting, files, given_data, query};
use crate::document::Text;
use crate::prefix_table::read_prefixes;
use crate::source::{Sources, Span};
use crate::template::{Scope, Templates, failure};
use crate::{Library, Mistake, Overrides, Result, Shelf};
use minijinja::Value;
use std::collections::BTreeSet;

impl Workload {
    /// Reads a bundled name, a TOML file, a query file or a folder of them.
    pub fn load(library: &Library, reference: &str, overrides: &Overrides) -> Result<Self> {
        let location = library.find(Shelf::Workloads, reference, None)?;
        let mut sources = Sources::new(library);
        let layers = files::read_layers(&mut sources, &location, overrides)?;
        let recorded = RecordedAnswers::read(&mut sources, &location)?;
        let mut templates = Templates::new(sources);
        let Some(file) = layers.last().filter(|file| !file.queries.is_empty()) else {
            let hint = "add a `[[query]]` with a `name` and a `text`";
            return Err(Mistake::new(format!("{location} has no queries")).hint(hint));
        };

        let params = overrides.apply(&file.params)?;
        let scope = Scope::of(&params);
        let prefix_table = templates.render_as(&file.prefixes, &scope)?;
        let prefixes = read_prefixes(&prefix_table, &templates.sources)?;

        let watched = scope.watched();
        let own_dataset = Dataset::read(&file.dataset, &prefixes, &templates, &watched)?;
        let data_parameters = watched.names_read().clone();
        scope.names_read().extend(data_parameters.iter().cloned());
        let mut finder =
            Finder { sources: templates.sources.clone(), generator: own_dataset.generator.clone() };
        let mut dataset = own_dataset.clone();
        let mut other_data = None;
        if !overrides.dataset.is_empty() && overrides.dataset_spec().is_none() {
            other_data = given_data::replace(&mut dataset, &overrides.dataset, &finder)?;
            // The templates of a workload that has nothing but a generator need its facts.
            finder.generator = own_dataset.as_named().generator;
        }
        let scope = scope.with(about_data(&finder, file.dataset.span())).with_params(&params);

        let watched = scope.watched();
        let draws = draw::read_all(&file.draws, &templates, &watched)?;
        let mut draw_parameters = watched.names_read().clone();
        draw_parameters.extend(names_in_queries(&draws, &templates)?);
        scope.names_read().extend(draw_parameters.iter().cloned());

        let note = file.note.as_ref().and_then(|note| render_note(note, &templates, &scope));
        let mut execution = Execution::read(&file.execution, &templates, &scope)?;
        let mut queries = query::instantiate(&layers, &mut templates, &scope)?;
        for query in queries.iter_mut().filter(|_| !draws.is_empty()) {
            query.draws = draw::needed_for(&query.free_names(&templates), &draws);
        }
        casting::cast(&mut execution, &mut queries, &file.execution, &mut templates.sources)?;

        let by_path = if location.path().is_dir() { location.file_name() } else { location.stem() };
        Ok(Self {
            name: file.name.clone().unwrap_or(by_path),
            description: file.description.clone(),
            note,
            report: file.report,
            execution,
            draws,
            draw_parameters,
            dataset,
            own_dataset,
            other_data,
            finder,
            data_parameters,
            queries,
            params,
            prefixes,
            location,
            layers,
            recorded,
            templates,
            scope,
        })
    }
}

fn names_in_queries(draws: &[Draw], templates: &Templates) -> Result<BTreeSet<String>> {
    let mut names = BTreeSet::new();
    for draw in draws {
        if let Source::Query(text) = &draw.source {
            names.extend(templates.free_names(text)?);
        }
    }
    Ok(names)
}

/// A note is any text, so one that is no sound template stands as it is.
fn render_note(note: &Text, templates: &Templates, scope: &Scope) -> Option<String> {
    let text = templates.render(note, scope).unwrap_or_else(|_| note.get_ref().clone());
    (!text.trim().is_empty()).then_some(text)
}

/// What templates can know of the data. Files are looked for as if they were named at `place`.
fn about_data(finder: &Finder, place: Span) -> [(&'static str, Value); 2] {
    let facts = match &finder.generator {
        Some(generator) => minijinja::value::Serde(generator.facts()).into(),
        None => false.into(),
    };
    let finder = finder.clone();
    let data_text = move |name: String| {
        let name = Text::new(place.clone(), name);
        let file = finder.side_file(&name);
        let (shown, bytes) =
            file.and_then(SideFile::read).map_err(|mistake| failure(mistake.to_string()))?;
        let text =
            String::from_utf8(bytes).map_err(|_| failure(format!("{shown} is not UTF-8")))?;
        Ok::<_, minijinja::Error>(text.replace("\r\n", "\n"))
    };
    [("generated", facts), ("data_text", Value::from_function(data_text))]
}
