//! Holds the order of the layers that ARCHITECTURE.md shows.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

const BASE: &str = "units terminal checksum secrets error lock content results events";
const MEASURING: &str = "answer process adapter host transport webhook data store cleaning run";
const ANALYSING: &str = "analysis report gate history sink";

/// A module may use only those before it.
const DSL: &str = "limits date text secrets mistake input output generator scalar params library source \
    document shorthands slips sparql query_list prefix_table template rewrite store workload config import schema";
const GENERATE: &str = "random triples bsbm census greece lubm molecules synthetic updates probe trials mine output sample";
const GEOMETRY: &str = "xml gml geojson wkt kml";
const EMBEDDED: &str = "error vocabulary parallel geometry storage index rdfs dataset terms functions view \
    expression syntax remote plan execute template answer options update store server";
const BINARY: &str = "output exit files library progress runtime verbose observers live commands";

fn rust_files(place: &Path) -> Vec<PathBuf> {
    if !place.is_dir() {
        return vec![place.to_owned()];
    }
    let paths = fs::read_dir(place).unwrap().map(|entry| entry.unwrap().path());
    let files = paths.flat_map(|path| rust_files(&path));
    files.filter(|file| file.extension().is_some_and(|ending| ending == "rs")).collect()
}

/// The first name of each path that starts at `crate::`, also within braces.
fn names_from_the_root(source: &str) -> BTreeSet<String> {
    let first_name = |path: &str| -> String {
        path.trim_start().chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect()
    };
    let mut names = BTreeSet::new();
    for path in source.split("crate::").skip(1) {
        match path.strip_prefix('{') {
            Some(group) => {
                names.extend(group.split(';').next().unwrap().split(',').map(first_name))
            }
            None => names.extend([first_name(path)]),
        }
    }
    names
}

/// Finds each use of a module that is not below its user in any of the `stacks`.
fn upward_uses(folder: &str, stacks: &[&str]) -> Vec<String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
    let root = fs::read_to_string(folder.join("lib.rs")).unwrap();
    // An item that the root passes on belongs to the module that it comes from.
    let owner = |name: &str| {
        let exports =
            root.lines().filter_map(|line| line.strip_prefix("pub use ")?.split_once("::"));
        let mut owners = exports
            .filter(|(_, items)| items.split([' ', ',', '{', '}', ';']).any(|item| item == name));
        owners.next().map_or(name, |(module, _)| module).to_owned()
    };
    let stacks: Vec<Vec<&str>> =
        stacks.iter().map(|stack| stack.split_whitespace().collect()).collect();
    let modules = stacks.concat();
    let mut found = Vec::new();
    for file in rust_files(&folder) {
        let top = file.strip_prefix(&folder).unwrap().iter().next().unwrap().to_str().unwrap();
        let module = top.trim_end_matches(".rs");
        if ["lib", "main"].contains(&module) {
            continue;
        }
        let stack = stacks.iter().find(|stack| stack.contains(&module));
        let stack = stack.unwrap_or_else(|| panic!("`{module}` has no layer"));
        let allowed = &stack[..=stack.iter().position(|name| *name == module).unwrap()];
        let mut source = fs::read_to_string(&file).unwrap();
        let depth = file.strip_prefix(&folder).unwrap().iter().count()
            - usize::from(file.ends_with("mod.rs"));
        source = source.replace(&format!("\nuse {}", "super::".repeat(depth)), "\nuse crate::");
        for used in names_from_the_root(&source).iter().map(|name| owner(name)) {
            if modules.contains(&used.as_str()) && !allowed.contains(&used.as_str()) {
                found.push(format!("{} uses `{used}`", file.display()));
            }
        }
    }
    found
}

#[test]
fn a_module_uses_only_those_below_it() {
    let measuring = format!("{BASE} {MEASURING}");
    let analysing = format!("{BASE} {ANALYSING}");
    let found = [
        upward_uses("bench-runtime/src", &[&measuring, &analysing]),
        upward_uses("bench-dsl/src", &[DSL]),
        upward_uses("bench-generate/src", &[GENERATE]),
        upward_uses("bench-geometry/src", &[GEOMETRY]),
        upward_uses("bench-geosparql/src", &[EMBEDDED]),
        upward_uses("src", &[BINARY]),
    ];
    assert_eq!(found.concat(), Vec::<String>::new());
}

#[test]
fn a_use_of_a_higher_layer_is_found() {
    let found = upward_uses("bench-geometry/src", &["gml xml geojson wkt kml"]);
    assert!(matches!(&found[..], [one] if one.ends_with("gml.rs uses `xml`")), "{found:?}");
}
