//! One row of SPARQL JSON results.

use super::ReadError;
use super::json_stream::Stream;
use crate::content::{Row, Term};
use serde::Deserialize;
use serde::de::{Deserializer, Error, MapAccess, Visitor};
use serde_json::Value;
use std::fmt;

pub(super) fn read(json: &mut Stream<'_>) -> Result<Row, ReadError> {
    let mut fast = FastReader(json.buffered());
    let Some(row) = fast.row() else { return json.value().map(|Solution(row)| row) };
    json.skip(json.buffered().len() - fast.0.len());
    Ok(row)
}

fn term(
    kind: &str,
    value: String,
    datatype: Option<String>,
    language: Option<String>,
) -> Option<Term> {
    match kind {
        "uri" | "iri" => Some(Term::Iri(value)),
        "bnode" => Some(Term::Blank(value)),
        "literal" | "typed-literal" | "triple" => Some(Term::literal(value, datatype, language)),
        _ => None,
    }
}

/// The unread text of a row, for a reader that takes about half of serde's time.
///
/// It knows only the standard's keys and strings without escapes. For other text it returns `None`.
struct FastReader<'a>(&'a str);

impl<'a> FastReader<'a> {
    fn row(&mut self) -> Option<Row> {
        let mut row = Row::new();
        self.object(|json, column| json.term().map(|term| row.push((column.to_owned(), term))))?;
        Some(row)
    }

    fn term(&mut self) -> Option<Term> {
        let [mut kind, mut value, mut datatype, mut language] = [None; 4];
        self.object(|json, key| {
            let field = match key {
                "type" => &mut kind,
                "value" => &mut value,
                "datatype" => &mut datatype,
                "xml:lang" => &mut language,
                _ => return None,
            };
            field.replace(json.string()?).is_none().then_some(())
        })?;
        term(kind?, value?.to_owned(), datatype.map(str::to_owned), language.map(str::to_owned))
    }

    fn object(&mut self, mut member: impl FnMut(&mut Self, &'a str) -> Option<()>) -> Option<()> {
        self.take('{')?;
        loop {
            let key = self.string()?;
            self.take(':')?;
            member(self, key)?;
            if self.take(',').is_none() {
                return self.take('}');
            }
        }
    }

    #[inline(always)]
    fn string(&mut self) -> Option<&'a str> {
        self.take('"')?;
        let length = self.0.bytes().position(|byte| matches!(byte, b'"' | b'\\' | ..b' '))?;
        let (text, rest) = self.0.split_at_checked(length)?;
        self.0 = rest.strip_prefix('"')?;
        Some(text)
    }

    #[inline(always)]
    fn take(&mut self, sign: char) -> Option<()> {
        let after_space = || self.0.trim_start_matches([' ', '\n', '\t', '\r']).strip_prefix(sign);
        self.0 = self.0.strip_prefix(sign).or_else(after_space)?;
        Some(())
    }
}

/// One term as the JSON results format writes it.
#[derive(Deserialize)]
struct Binding {
    #[serde(rename = "type")]
    kind: String,
    value: Value,
    datatype: Option<String>,
    #[serde(rename = "xml:lang", alias = "lang")]
    language: Option<String>,
}

impl Binding {
    fn is_bound(&self) -> bool {
        self.kind != "unbound" && !self.value.is_null()
    }

    /// The error is a kind of term that there is not.
    fn into_term(self) -> Result<Term, String> {
        let Self { kind, mut value, datatype, language } = self;
        if let Value::String(text) = value {
            return term(&kind, text, datatype, language).ok_or(kind);
        }
        value.sort_all_objects();
        if kind != "triple" {
            return term(&kind, value.to_string(), datatype, language).ok_or(kind);
        }
        let part = |name: &str| Self::deserialize(&value[name]).ok()?.into_term().ok();
        let parts = ["subject", "predicate", "object"].into_iter().map(part).collect();
        Ok(Term::triple(parts, value.to_string()))
    }
}

/// A row as serde reads it, whatever its spelling.
struct Solution(Row);

impl<'de> Deserialize<'de> for Solution {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        json.deserialize_map(Self(Row::new()))
    }
}

impl<'de> Visitor<'de> for Solution {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a row")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((column, binding)) = map.next_entry::<String, Option<Binding>>()? {
            let Some(binding) = binding.filter(Binding::is_bound) else { continue };
            let unknown = |kind| A::Error::custom(format!("`{kind}` is no kind of term"));
            self.0.push((column, binding.into_term().map_err(unknown)?));
        }
        Ok(self)
    }
}

#[test]
fn whatever_the_fast_reader_takes_serde_reads_alike() {
    const ROW: &str = r#" { "é": {"type":"uri" , "value":"x:a"},"b":{"value":"","xml:lang":"en","type":"literal"},"c":{"type":"literal","datatype":"x:d","value":"1 🌍"} }"#;
    let mut taken = 0;
    for (at, old) in ROW.char_indices() {
        for new in
            ["", " ", "\n", "\u{c}", "\"", "\\", "\\n", ",", ":", "}", "{", "x", r#","value":"v","#]
        {
            let text = [&ROW[..at], new, &ROW[at + old.len_utf8()..]].concat();
            let mut fast = FastReader(&text);
            let Some(row) = fast.row() else { continue };
            let by_serde: Solution =
                serde_json::from_str(&text[..text.len() - fast.0.len()]).unwrap();
            assert_eq!(row, by_serde.0, "{text}");
            taken += 1;
        }
    }
    assert!(taken > 100, "{taken}");
}
