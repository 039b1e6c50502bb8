//! A dataset spec as `[dataset]`.

use crate::Result;
use crate::import::spec::Spec;
use crate::import::verbatim;
use crate::text::closest;
use indexmap::{IndexMap, IndexSet};
use toml_edit::{Array, ArrayOfTables, Item, Table, value};

/// Parts whose graph has a key too unlike their name to be found as a typo.
const GRAPH_KEYS: [(&str, &str); 2] = [("corine", "clc"), ("linkedgeodata", "lgd")];

/// A `[dataset]` table, with the name and the prefixes of its spec.
#[derive(Default)]
pub(super) struct Dataset {
    pub name: Option<String>,
    pub table: Table,
    pub prefixes: IndexMap<String, String>,
}

pub(super) fn read(mut spec: Spec, remarks: &mut Vec<String>) -> Result<Dataset> {
    let mut dataset = Dataset { name: spec.text("name")?, ..Dataset::default() };
    let outer = spec.text("relativeBaseDir")?.unwrap_or_default();
    let scale = spec.number("n")?.unwrap_or(0);
    let mut parts = spec.objects("simpleGeospatialDataSetList")?;
    let names = parts
        .iter_mut()
        .map(|(_, part)| part.text("name").map(Option::unwrap_or_default))
        .collect::<Result<Vec<_>>>()?;
    let graphs = graphs_of(&names, spec.iris("mapDataSetContexts")?, remarks);
    let mut files = ArrayOfTables::new();
    let mut wkt_properties = IndexSet::new();
    for ((_, mut part), graph) in parts.into_iter().zip(graphs) {
        let path = part.required("dataFile")?;
        let inner = part.text("relativeBaseDir")?.unwrap_or_default();
        // Some specs repeat the folder, and others give one half of it in each place.
        let halves: IndexSet<&str> = [&outer, &inner]
            .map(|folder| folder.trim_matches('/'))
            .into_iter()
            .filter(|folder| !folder.is_empty())
            .collect();
        let is_synthetic = scale > 1
            && (path.starts_with("HEXAGON_")
                || ["POINT.nt", "LINESTRING.nt"].contains(&path.as_str()));
        let format = part.text("rdfFormat")?.filter(|_| !path.ends_with(".nt"));
        let note =
            is_synthetic.then(|| format!("`bench generate synthetic --scale {scale}` writes it."));
        let keys = [
            ("path", Some(path)),
            ("folder", Some(Vec::from_iter(halves).join("/"))),
            ("graph", graph),
            ("format", format.map(|format| format.to_lowercase())),
            ("note", note),
        ];
        let mut file = Table::new();
        for (key, text) in keys {
            if let Some(text) = text.filter(|text| !text.is_empty()) {
                file[key] = value(verbatim(&text));
            }
        }
        files.push(file);
        dataset.prefixes.extend(part.iris("mapUsefulNamespacePrefixes")?);
        wkt_properties.extend(part.iris("mapAsWKT")?.into_iter().map(|(_, iri)| iri));
        part.finish(&["mapHasGeometry"], remarks);
    }
    if !wkt_properties.is_empty() {
        dataset.table["wkt_properties"] = value(Array::from_iter(wkt_properties));
    }
    dataset.table["files"] = Item::ArrayOfTables(files);
    spec.finish(&[], remarks);
    Ok(dataset)
}

/// The graph of each part. GeoRDFBench never looks one up by its part's name, so the keys have drifted.
fn graphs_of(
    parts: &[String],
    mut keyed: Vec<(String, String)>,
    remarks: &mut Vec<String>,
) -> Vec<Option<String>> {
    type Finder = fn(&str, &[(String, String)]) -> Option<usize>;
    let finders: [Finder; 4] = [
        |part, keyed| keyed.iter().position(|(key, _)| key.eq_ignore_ascii_case(part)),
        |part, keyed| keyed.iter().position(|(key, _)| GRAPH_KEYS.contains(&(part, key))),
        |part, keyed| keyed.iter().position(|(_, iri)| iri.rsplit(['/', '#']).next() == Some(part)),
        |part, keyed| {
            let meant = closest(part, keyed.iter().map(|(key, _)| key.as_str()))?;
            keyed.iter().position(|(key, _)| key == meant)
        },
    ];
    let mut graphs: Vec<Option<String>> = vec![None; parts.len()];
    for find in finders {
        for (part, graph) in parts.iter().zip(&mut graphs).filter(|(_, graph)| graph.is_none()) {
            *graph = find(part, &keyed).map(|place| keyed.remove(place).1);
        }
    }
    let mut open: Vec<_> =
        parts.iter().zip(&mut graphs).filter(|(_, graph)| graph.is_none()).collect();
    match (open.as_mut_slice(), keyed.as_slice()) {
        ([(_, graph)], [(_, iri)]) => **graph = Some(iri.clone()),
        (_, keyed) => {
            for (key, iri) in keyed.iter().filter(|(_, iri)| !iri.is_empty()) {
                remarks.push(format!("the graph `{key}` (<{iri}>) fits no part of the dataset; give its file a `graph`"));
            }
        }
    }
    graphs
}
