//! Reads a `[prefixes]` table.

use crate::Result;
use crate::document::Text;
use crate::source::Sources;
use crate::sparql::{Kind, Prefixes, Tokens};
use indexmap::IndexMap;
use oxiri::Iri;

pub(crate) fn read_prefixes(table: &IndexMap<Text, Text>, sources: &Sources) -> Result<Prefixes> {
    let mut prefixes = Prefixes::default();
    for (name, iri) in table {
        if !is_prefix(name.get_ref()) {
            let message = format!("`{}` cannot be a prefix", name.get_ref());
            let hint = "a prefix starts with a letter, and is written without its colon";
            return sources.refuse(&name.span(), message, hint);
        }
        if let Err(error) = Iri::parse(iri.get_ref().as_str()) {
            let message = format!("`{}` is not an IRI: {error}", iri.get_ref());
            let hint = "write it in full and without angle brackets, as in \"http://example.org/\"";
            return sources.refuse(&iri.span(), message, hint);
        }
        prefixes.bind(name.get_ref(), iri.get_ref());
    }
    Ok(prefixes)
}

fn is_prefix(name: &str) -> bool {
    let written = format!("{name}:");
    let tokens = Tokens::of(&written);
    !name.contains(':') && tokens.kind(0) == Some(Kind::PrefixedName) && tokens.text(0) == written
}
