//! WatDiv's query templates. Their values are drawn from the store, so any scale works.

use super::holes::Holed;
use super::{Entries, Import, contents, file_name, read_text, stem, verbatim};
use crate::query_list::{self, DistinctNames};
use crate::sparql::{Form, Tokens};
use std::path::Path;
use toml_edit::{DocumentMut, Item, Table, value};

/// The templates declare none, and several are not the usual ones.
const PREFIXES: [(&str, &str); 9] = [
    ("wsdbm", "http://db.uwaterloo.ca/~galuc/wsdbm/"),
    ("dc", "http://purl.org/dc/terms/"),
    ("foaf", "http://xmlns.com/foaf/"),
    ("gn", "http://www.geonames.org/ontology#"),
    ("gr", "http://purl.org/goodrelations/"),
    ("mo", "http://purl.org/ontology/mo/"),
    ("og", "http://ogp.me/ns#"),
    ("rev", "http://purl.org/stuff/rev#"),
    ("sorg", "http://schema.org/"),
];

/// `path` is a folder of templates, or one file of them.
pub fn import(path: &Path) -> crate::Result<Import> {
    let mut import = Import::default();
    let mut entries = Entries::default();
    let mut names = DistinctNames::default();
    let files = if path.is_dir() { contents(path)? } else { vec![path.to_owned()] };
    for file in files {
        let templates = if file.is_dir() { Vec::new() } else { templates_in(&read_text(&file)?) };
        if templates.is_empty() {
            import.remarks.push(format!("{} is left out: it is no template", file_name(&file)));
        }
        for template in templates {
            let name = names.take(&stem(&file));
            if let Err(reason) = add(&name, &template, &mut entries, &mut import.remarks) {
                import.remarks.push(format!("{name} is left out: {reason}"));
            }
        }
    }
    if entries.queries.is_empty() {
        return Err(import.nothing_in(path, "template of WatDiv"));
    }
    let mut document = DocumentMut::new();
    document["description"] = value("Templates of WatDiv, with other values in each repetition");
    document["prefixes"] = Item::Table(Table::from_iter(PREFIXES));
    entries.append_to(&mut document);
    import.add_file("workload.toml", &document);
    Ok(import)
}

/// A line `#end` stands between templates. WatDiv's own output has a query on each line.
fn templates_in(text: &str) -> Vec<String> {
    let is_end = |line: &str| line.trim() == "#end";
    let is_marked = text.contains("#mapping") || text.lines().any(is_end);
    let pieces = match is_marked {
        true => query_list::text::between(text, is_end),
        false => query_list::text::split(text),
    };
    let is_query = |text: &String| {
        is_marked || text.contains('{') && Form::of(&Tokens::of(text)) != Form::Unknown
    };
    pieces.into_iter().map(|piece| piece.text).filter(is_query).collect()
}

/// A line such as `#mapping v1 wsdbm:Website uniform`.
struct Mapping<'a> {
    hole: &'a str,
    /// What the IRIs of the values start with. A number follows it.
    kind: &'a str,
    /// The `rdf:type` that they must have, written after an `@`.
    class: Option<&'a str>,
    distribution: &'a str,
}

impl<'a> Mapping<'a> {
    fn read(line: &'a str) -> Result<Self, String> {
        let words: Vec<&str> = line.split_whitespace().collect();
        let [_, hole, kind, ref rest @ ..] = words[..] else {
            return Err(format!("`{line}` names no variable and kind of value"));
        };
        let (kind, class) = kind.split_once('@').map_or((kind, None), |(a, b)| (a, Some(b)));
        if !is_prefixed_name(kind) || !class.is_none_or(is_prefixed_name) {
            return Err(format!("values of the kind `{}` cannot be drawn", words[2]));
        }
        Ok(Self { hole, kind, class, distribution: rest.first().copied().unwrap_or("uniform") })
    }

    /// No triple says what is a website, so all IRIs are looked at.
    fn draw(&self) -> Table {
        let class = self.class.map(|class| format!("  ?value a {class} .\n")).unwrap_or_default();
        let query = format!(
            "SELECT DISTINCT ?value {{
  {{ SELECT DISTINCT ?value {{ ?value ?p ?o }} }} UNION {{ SELECT DISTINCT ?value {{ ?s ?p ?value }} }}
{class}  FILTER(isIRI(?value) && STRSTARTS(STR(?value), STR({kind})) && REGEX(STRAFTER(STR(?value), STR({kind})), '^[0-9]+$'))
}}",
            kind = self.kind
        );
        Table::from_iter([("order", "shuffled"), ("query", &query)])
    }
}

fn is_prefixed_name(text: &str) -> bool {
    let is_word = |word: &str| word.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    text.split_once(':').is_some_and(|(prefix, local)| {
        is_word(local) && PREFIXES.iter().any(|(known, _)| *known == prefix)
    })
}

/// The error says why the template cannot be carried over.
fn add(
    name: &str,
    template: &str,
    entries: &mut Entries,
    remarks: &mut Vec<String>,
) -> Result<(), String> {
    let (mappings, lines): (Vec<&str>, Vec<&str>) =
        template.lines().partition(|line| line.trim_start().starts_with("#mapping"));
    let mappings: Vec<Mapping> =
        mappings.into_iter().map(Mapping::read).collect::<Result<_, _>>()?;
    let text = lines.join("\n");
    let is_mapped = |hole: &str| mappings.iter().any(|mapping| mapping.hole == hole);
    let is_like_a_hole =
        |hole: &str| hole.strip_prefix('v').is_some_and(|n| n.parse::<u32>().is_ok());
    let holed = Holed::cut(text.trim(), "%", |hole| is_mapped(hole) || is_like_a_hole(hole));
    let holes = holed.names();
    if let Some(hole) = holes.iter().find(|hole| !is_mapped(hole)) {
        return Err(format!("`%{hole}%` has no `#mapping` line"));
    }
    let mut draw_names = std::collections::HashMap::new();
    for mapping in mappings.iter().filter(|mapping| holes.contains(&mapping.hole)) {
        if !mapping.distribution.eq_ignore_ascii_case("uniform") {
            remarks.push(format!(
                "{name}: the distribution `{}` of `{}` is not carried over; all values are as likely",
                mapping.distribution, mapping.hole
            ));
        }
        let draw = format!("{}_{}", mapping.kind.replace(':', "_"), entries.draws.len() + 1);
        entries.draws[&draw] = Item::Table(mapping.draw());
        draw_names.insert(mapping.hole, draw);
    }
    let text = holed.template(|hole| format!("{{{{ {} | term }}}}", draw_names[hole]));
    entries.queries.push(Table::from_iter([("name", verbatim(name)), ("text", text)]));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn added(template: &str) -> Result<String, String> {
        let mut entries = Entries::default();
        add("L1", template, &mut entries, &mut Vec::new())?;
        Ok(entries.queries.get(0).unwrap()["text"].as_str().unwrap().to_owned())
    }

    #[test]
    fn a_hole_needs_a_mapping_to_a_kind_of_iri() {
        let text = added("#mapping v1 wsdbm:City uniform\nASK { %v1% ?p %v1% }").unwrap();
        assert_eq!(text, "ASK { {{ wsdbm_City_1 | term }} ?p {{ wsdbm_City_1 | term }} }");
        assert!(added("ASK { %v1% ?p ?o }").unwrap_err().contains("has no `#mapping`"));
        assert!(added("#mapping v1 date uniform\nASK { %v1% }").unwrap_err().contains("`date`"));
    }

    #[test]
    fn a_file_may_hold_several_templates_or_none() {
        let two = "#mapping v1 wsdbm:City uniform\nASK { %v1% ?p ?o }\n#end\nASK {}\n#end\n";
        assert_eq!(templates_in(two).len(), 2);
        assert_eq!(templates_in("ASK {}\nASK {}\n").len(), 2);
        assert_eq!(templates_in("These are {the} templates.\n").len(), 0);
    }
}
