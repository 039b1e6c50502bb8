//! The keys of a JSON-LD file that its context does not define. The standard drops them without a word.

use bench_dsl::input::Reader;
use oxrdfio::RdfParser;
use std::collections::BTreeSet;
use std::io::Read;

const DROPPED: &str = "urn:x-bench:dropped:";

/// Reads the file again within an outer context that gives every key an IRI, and sees which keys needed that.
///
/// `quads` is how many the file has by itself.
pub(super) fn dropped_keys(file: Reader<'_>, parser: &RdfParser, quads: u64) -> BTreeSet<String> {
    let opening = format!(r#"{{"@context": {{"@vocab": "{DROPPED}"}}, "@graph": "#);
    let wrapped = opening.as_bytes().chain(file).chain("}".as_bytes());
    let mut keys = BTreeSet::new();
    let mut count = 0;
    for quad in parser.clone().lenient().for_reader(wrapped).map_while(Result::ok) {
        count += 1;
        keys.extend(quad.predicate.as_str().strip_prefix(DROPPED).map(str::to_owned));
    }
    // A relative `@vocab` of the file's own starts from ours, though it drops nothing.
    if count > quads { keys } else { BTreeSet::new() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use oxrdfio::RdfFormat;

    fn dropped(text: &str) -> Vec<String> {
        let parser = RdfParser::from_format(RdfFormat::from_extension("jsonld").unwrap());
        let parser = parser.with_base_iri("file:///a.jsonld").unwrap();
        let quads = parser.clone().for_slice(text).map(Result::unwrap).count();
        Vec::from_iter(dropped_keys(Box::new(text.as_bytes()), &parser, quads as u64))
    }

    #[test]
    fn keys_without_an_iri_are_found_at_any_depth() {
        let nested = r#"[{"@context": {"near": "x:near"}, "near": {"@id": "x:b", "full name": "B"}, "size": 1}]"#;
        assert_eq!(dropped(nested), ["full name", "size"]);
        assert_eq!(dropped(r#"{"@id": "x:g", "@graph": [{"@id": "x:a", "name": "A"}]}"#), ["name"]);
    }

    #[test]
    fn keys_that_are_defined_or_left_out_on_purpose_are_not() {
        for text in [
            r#"{"@context": {"@vocab": "x:"}, "name": "A"}"#,
            r##"{"@context": {"@vocab": "#"}, "name": "A"}"##,
            r#"{"@context": {"note": null, "x": "urn:x:"}, "@type": "Town", "x:name": "A", "note": 1}"#,
            r#"{"x:raw": {"@type": "@json", "@value": {"inner": 1}}}"#,
        ] {
            assert!(dropped(text).is_empty(), "{text}");
        }
    }
}
