//! GeoRDFBench's JSON specs. They name classes, commands and hosts, and nothing of that is run or contacted.

mod dataset;
mod draws;
mod execution;
mod queries;

use super::Import;
use super::spec::Spec;
use crate::sparql::Prefixes;
use crate::{Location, Mistake, Result};
use indexmap::IndexMap;
use std::path::{Path, PathBuf};
use toml_edit::{DocumentMut, Item, Table, value};

/// For a query set that comes without the dataset whose prefixes it relies on.
const USUAL_PREFIXES: [(&str, &str); 10] = [
    ("geo-sf", "http://www.opengis.net/ont/sf#"),
    ("strdf", "http://strdf.di.uoa.gr/ontology#"),
    ("clc", "http://geo.linkedopendata.gr/corine/ontology#"),
    ("gag", "http://geo.linkedopendata.gr/gag/ontology/"),
    ("geonames", "http://www.geonames.org/ontology#"),
    ("lgdo", "http://linkedgeodata.org/ontology/"),
    ("lgo", "http://data.linkedeodata.eu/ontology#"),
    ("noa", "http://teleios.di.uoa.gr/ontologies/noaOntology.owl#"),
    ("census", "http://geographica.di.uoa.gr/cencus/ontology#"),
    ("ub", "https://swat.cse.lehigh.edu/onto/univ-bench.owl#"),
];
/// Where the files of values lie, seen from a folder above a spec.
const RESOURCES: [&str; 5] =
    ["", "parameters", "resources", "src/main/resources", "runtime/src/main/resources"];

/// A dataset or an execution spec in a file of its own replaces that of a workload. Of several
/// workloads or query sets, each gets a folder.
pub fn import(files: &[PathBuf]) -> Result<Import> {
    let mut import = Import::default();
    let mut sets = Vec::new();
    let mut datasets = Vec::new();
    let mut executions = Vec::new();
    for file in files {
        let spec = Spec::read(file)?;
        if spec.has("geospatialQueryset") || spec.has("mapQueries") {
            sets.push((file, spec));
        } else if spec.has("simpleGeospatialDataSetList") {
            datasets.push(spec);
        } else if spec.has("execTypeReps") {
            executions.push(spec);
        } else {
            import.remarks.push(format!("{}: {}", file.display(), counterpart(&spec)?));
        }
    }
    let dataset = at_most_one("dataset", datasets)?;
    let execution = at_most_one("execution", executions)?;
    for (file, spec) in &sets {
        let folder = if sets.len() > 1 {
            PathBuf::from(Location::Disk((*file).clone()).stem())
        } else {
            PathBuf::new()
        };
        import.add_workload(spec.clone(), dataset.clone(), execution.clone(), file, &folder)?;
    }
    if sets.is_empty() {
        import.add_parts(dataset, execution)?;
    }
    if import.files.is_empty() {
        return Err(Mistake::new(format!(
            "there is nothing to import: {}",
            import.remarks.join("; ")
        ))
        .hint("name a workload, a query set, a dataset or an execution spec"));
    }
    Ok(import)
}

fn at_most_one(kind: &str, mut specs: Vec<Spec>) -> Result<Option<Spec>> {
    match specs.as_slice() {
        [first, second, ..] => Err(Mistake::new(format!(
            "{} and {} are both {kind} specs",
            first.place(),
            second.place()
        ))
        .hint("a workload has one; import them one at a time")),
        _ => Ok(specs.pop()),
    }
}

/// Says what `bench` has in place of a spec that is no part of a workload.
fn counterpart(spec: &Spec) -> Result<&'static str> {
    if spec.has("reposBaseDir") || spec.has("clearcache_cmd") {
        Ok(
            "a host is not carried over; its folders and its command to drop caches go into `bench.toml`",
        )
    } else if spec.has("driver") {
        Ok("a report source is not carried over; results are in the run folder")
    } else if spec.has("noQueryResultToReport") {
        Ok("a report spec is not carried over; `--log-rows N` does the same")
    } else {
        let mistake = spec.fault("this is no spec of GeoRDFBench");
        Err(mistake.hint("a workload has `geospatialQueryset`, and a query set `mapQueries`"))
    }
}

impl Import {
    fn add_workload(
        &mut self,
        mut spec: Spec,
        mut dataset: Option<Spec>,
        execution: Option<Spec>,
        file: &Path,
        folder: &Path,
    ) -> Result<()> {
        let remarks = &mut self.remarks;
        if let Some(inner) = spec.object("geospatialQueryset")? {
            dataset = dataset.or(spec.object("geospatialDataset")?);
            spec.finish(&["name", "relativeBaseDir", "geospatialDataset"], remarks);
            spec = inner;
        }
        let execution = execution.or(spec.object("executionSpec")?);
        let execution = execution.map(|spec| execution::table(spec, remarks)).transpose()?;
        if dataset.is_none() {
            remarks.push(format!(
                "{} has no dataset; name one beside it, or add `[dataset]`",
                file.display()
            ));
        }
        let dataset =
            dataset.map(|spec| dataset::read(spec, remarks)).transpose()?.unwrap_or_default();
        let mut set = queries::read(spec, remarks)?;
        let usual = USUAL_PREFIXES.map(|(name, iri)| (name.to_owned(), iri.to_owned()));
        // As in GeoRDFBench, the dataset's binding wins.
        let prefixes: IndexMap<String, String> =
            usual.into_iter().chain(set.prefixes).chain(dataset.prefixes).collect();
        let is_used = |name: &str| {
            set.all_text
                .match_indices(&format!("{name}:"))
                .any(|(at, _)| !set.all_text[..at].ends_with(char::is_alphanumeric))
        };
        let prefixes = prefixes
            .iter()
            .filter(|(name, iri)| is_used(name) && Prefixes::built_in().get(name) != Some(iri));
        let scenario = (!set.scenario.draws.is_empty())
            .then(|| Table::from_iter([("mode", value("scenario")), ("passes", value(10))]));
        set.scenario.draws.set_implicit(true);

        let mut document = DocumentMut::new();
        let names: Vec<String> = [set.name, dataset.name].into_iter().flatten().collect();
        document["description"] = value(format!("{}, from GeoRDFBench", names.join(" on ")));
        let parts = [
            ("prefixes", prefixes.collect()),
            ("dataset", dataset.table),
            ("execution", execution.or(scenario).unwrap_or_default()),
            ("draw", set.scenario.draws),
            ("params", set.params),
        ];
        for (key, table) in parts {
            if !table.is_empty() {
                document[key] = Item::Table(table);
            }
        }
        document["query"] = Item::ArrayOfTables(set.entries);
        self.files.push((folder.join("workload.toml"), document.to_string().into_bytes()));
        if let Some(name) = set.scenario.file
            && let Some(bytes) = resource(file, name)
        {
            self.files.push((folder.join(name), bytes));
        }
        Ok(())
    }

    /// Adds files that a workload can name, as in `dataset = "dataset.toml"`.
    fn add_parts(&mut self, dataset: Option<Spec>, execution: Option<Spec>) -> Result<()> {
        let dataset = dataset.map(|spec| dataset::read(spec, &mut self.remarks)).transpose()?;
        let dataset = dataset.map(|mut dataset| {
            dataset.table["prefixes"] = Item::Table(dataset.prefixes.into_iter().collect());
            dataset.table
        });
        let execution =
            execution.map(|spec| execution::table(spec, &mut self.remarks)).transpose()?;
        for (name, table) in [("dataset.toml", dataset), ("execution.toml", execution)] {
            if let Some(table) = table {
                self.files.push((name.into(), DocumentMut::from(table).to_string().into_bytes()));
            }
        }
        Ok(())
    }
}

fn resource(spec: &Path, name: &str) -> Option<Vec<u8>> {
    let spec = spec.canonicalize().ok()?;
    let mut places = spec
        .ancestors()
        .skip(1)
        .take(4)
        .flat_map(|folder| RESOURCES.map(|resources| folder.join(resources).join(name)));
    places.find_map(|path| std::fs::read(path).ok())
}
