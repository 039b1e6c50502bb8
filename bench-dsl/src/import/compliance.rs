//! The GeoSPARQL Compliance Benchmark. Its files are under the GPL, so the workload only points at them.

use crate::{Mistake, Result};
use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use toml_edit::{Array, ArrayOfTables, DocumentMut, Item, Table, value};

const MODULES: [(RangeInclusive<u32>, &str); 6] = [
    (1..=3, "Core"),
    (4..=6, "Topology vocabulary"),
    (7..=20, "Geometry"),
    (21..=24, "Geometry topology"),
    (25..=27, "RDFS entailment"),
    (28..=30, "Query rewrite"),
];

const NOTE: &str = "Rows are compared as a bag, numbers with a tolerance and geometries as shapes. The official \
    scorer is stricter about spelling and order, and adds requirement 17, which has no test, to its percentage.";

/// One query of the benchmark, as its file name describes it.
struct Test {
    name: String,
    /// The requirement, and where they are given the function and the variant.
    numbers: Vec<u32>,
}

/// The text of a workload for the checkout, or the folder of its resources, at `folder`.
pub fn workload(folder: &Path) -> Result<String> {
    let root = [folder.to_owned(), folder.join("src/main/resources")]
        .into_iter()
        .find(|root| root.join("gsb_queries").is_dir());
    let root = root.and_then(|root| root.canonicalize().ok()).ok_or_else(|| {
        Mistake::new(format!("{} has no folder `gsb_queries`", folder.display()))
            .hint("name a checkout of OpenLinkSoftware/GeoSPARQLBenchmark")
    })?;
    let tests = tests(&root.join("gsb_queries"))?;
    let mut totals: HashMap<u32, f64> = HashMap::new();
    for test in &tests {
        *totals.entry(test.numbers[0]).or_default() += test.share();
    }

    let mut document = DocumentMut::new();
    document["description"] = value("The GeoSPARQL Compliance Benchmark");
    document["note"] = value(NOTE);
    document["dataset"] = value(existing(root.join("gsb_dataset/dataset.rdf"))?);
    document["execution"] = Item::Table(Table::from_iter([("warmup", 0), ("warm", 1)]));
    let entries =
        tests.iter().map(|test| test.entry(&root, test.share() / totals[&test.numbers[0]]));
    document["query"] = Item::ArrayOfTables(entries.collect::<Result<ArrayOfTables>>()?);
    Ok(document.to_string())
}

fn tests(queries: &Path) -> Result<Vec<Test>> {
    let files = queries
        .read_dir()
        .map_err(|error| Mistake::new(format!("cannot read {}: {error}", queries.display())))?;
    let test = |file: String| {
        let name = file.strip_prefix("query-")?.strip_suffix(".rq")?;
        let numbers: Vec<u32> = name
            .strip_prefix('r')?
            .split('-')
            .map(|number| number.parse().ok())
            .collect::<Option<_>>()?;
        (1..=30).contains(&numbers[0]).then(|| Test { name: name.to_owned(), numbers })
    };
    let mut tests: Vec<Test> =
        files.flatten().filter_map(|file| test(file.file_name().into_string().ok()?)).collect();
    tests.sort_by(|a, b| a.numbers.cmp(&b.numbers));
    if tests.is_empty() {
        return Err(Mistake::new(format!("{} has no file like `query-r01.rq`", queries.display())));
    }
    Ok(tests)
}

fn existing(path: PathBuf) -> Result<String> {
    match path.to_str().filter(|_| path.is_file()) {
        Some(text) => Ok(super::verbatim(text)),
        None => Err(Mistake::new(format!("{} is missing", path.display()))),
    }
}

impl Test {
    /// The test's weight within its requirement. A function's mixed variants, WKT with GML, count half as much as its pure ones.
    fn share(&self) -> f64 {
        match self.numbers[..] {
            [19, 2 | 3 | 8 | 9, _] => 3.0,
            [21, 3 | 4] | [19 | 22..=24, _, 3 | 4] => 1.0,
            _ => 2.0,
        }
    }

    fn entry(&self, root: &Path, weight: f64) -> Result<Table> {
        let name = &self.name;
        let requirement = self.numbers[0];
        let mut entry = Table::new();
        entry["name"] = value(name);
        entry["file"] = value(existing(root.join(format!("gsb_queries/query-{name}.rq")))?);
        let module = MODULES.iter().find(|(range, _)| range.contains(&requirement));
        entry["group"] = value(module.map_or("", |(_, module)| *module));
        entry["weight"] = value((weight * 1e6).round() / 1e6);
        match requirement {
            4..=6 => entry["requires"] = value(Array::from_iter(["asserted-only"])),
            25..=30 => entry["requires"] = value(Array::from_iter(["rdfs"])),
            _ => {}
        }
        let answer =
            |suffix: &str| existing(root.join(format!("gsb_answers/query-{name}{suffix}.srx")));
        let alternatives: Array =
            (1..).map_while(|number| answer(&format!("-alternative-{number}")).ok()).collect();
        let mut expect = Table::new();
        expect["file"] = value(answer("")?);
        if !alternatives.is_empty() {
            expect["alternatives"] = value(alternatives);
        }
        expect["as_shapes"] = value(true);
        // The distances are given to six digits, and depend on the model of the earth.
        let (key, margin) = if self.numbers.starts_with(&[19, 1]) {
            ("relative_tolerance", 0.005)
        } else {
            ("tolerance", 1e-6)
        };
        expect[key] = value(margin);
        entry["expect"] = Item::Table(expect);
        Ok(entry)
    }
}
