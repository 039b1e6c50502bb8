//! Filters that write RDF terms, and tests that look at a piece of a query.

use super::drawn::{Row, Terms, UNKNOWN_FRAGMENT, UNKNOWN_TERM, unmask};
use super::failure;
use crate::sparql::{Kind, Tokens, iri, tokenize};
use minijinja::value::{Kwargs, ValueKind};
use minijinja::{Environment, Error, ErrorKind, State, Value};

const WKT_LITERAL: &str = "http://www.opengis.net/ont/geosparql#wktLiteral";

pub(super) fn register(environment: &mut Environment<'_>) {
    environment.add_filter("iri", |value: Value| scalar(&value).map(|text| iri(&text)));
    environment.add_filter("literal", literal);
    environment.add_filter("term", term);
    environment.add_filter("fragment", fragment);
    environment.add_filter("add_days", add_days);
    environment.add_filter("prefixed", |text: String, prefix: String| prefix + &text);
    environment.add_filter("coordinates", coordinates);
    environment.add_filter(
        "int",
        |state: &State<'_, '_>,
         value: Value,
         default: Option<Value>,
         base: Option<u32>,
         options: Kwargs| {
            minijinja::filters::int(state, &Row::single(&value)?, default, base, options)
                .map_err(|error| no_number(&value, error))
        },
    );
    environment.add_filter(
        "float",
        |state: &State<'_, '_>, value: Value, default: Option<Value>, options: Kwargs| {
            minijinja::filters::float(state, &Row::single(&value)?, default, options)
                .map_err(|error| no_number(&value, error))
        },
    );
    environment.add_filter("urlencode", |value: Value| match Row::single(&value)? {
        text if text.as_str().is_some() => minijinja::filters::urlencode(&scalar(&text)?.into()),
        other => minijinja::filters::urlencode(&other),
    });
    environment.add_filter("tojson", tojson);
    environment.add_filter("wkt", |value: Value| {
        scalar(&value).map(|text| format!("{}^^<{WKT_LITERAL}>", quoted(&text)))
    });
    environment.add_filter("number", |value: Value| {
        number(&scalar(&value)?).ok_or_else(|| failure(format!("`{value}` is not a number")))
    });
    environment.add_test("numeric", |value: Value| number(&value.to_string()).is_some());
    environment.add_test("term", |value: Value| {
        let text = value.to_string();
        let tokens = Tokens::of(&text);
        tokens.term_end(0) == Some(tokens.len())
    });
}

/// minijinja's own error does not say which text it was.
fn no_number(value: &Value, error: Error) -> Error {
    scalar(value).map_or(error, |text| {
        failure(format!("`{}` is not a number", crate::text::excerpt(&text, 80)))
    })
}

/// Adds limits to minijinja's filter, which allocates any indent that it is given.
fn tojson(value: &Value, indent: Option<Value>, options: Kwargs) -> Result<Value, Error> {
    let indent = indent.or(options.get("indent")?);
    if indent.as_ref().and_then(Value::as_usize).is_some_and(|width| width > 16) {
        return Err(failure("the limit for an indent is 16"));
    }
    let json = minijinja::filters::tojson(value, indent, options)?;
    let is_small = json.as_str().is_some_and(|text| text.len() <= 1 << 20);
    is_small.then_some(json).ok_or_else(|| failure("the limit for `tojson` is 1 MiB"))
}

/// The text of a value, with a drawn one as it really is.
fn scalar(value: &Value) -> Result<String, Error> {
    let value = Row::single(value)?;
    match value.kind() {
        ValueKind::Undefined => Err(ErrorKind::UndefinedError.into()),
        ValueKind::Bool => Ok(value.is_true().to_string()),
        ValueKind::String | ValueKind::Number | ValueKind::Plain => Ok(unmask(&value.to_string())),
        kind => Err(failure(format!("a term is made from a text or a number, not from a {kind}"))),
    }
}

fn quoted(text: &str) -> String {
    let mut term = String::from('"');
    for c in text.chars() {
        match c {
            '"' => term.push_str("\\\""),
            '\\' => term.push_str("\\\\"),
            '\n' => term.push_str("\\n"),
            '\r' => term.push_str("\\r"),
            '\t' => term.push_str("\\t"),
            _ if c.is_control() => term.push_str(&format!("\\u{:04X}", u32::from(c))),
            _ => term.push(c),
        }
    }
    term + "\""
}

/// A value from a store as the term that it was, or a text that is one constant term as it is.
fn term(state: &State<'_, '_>, value: Value) -> Result<String, Error> {
    if let Some(term) = Terms::find(state, &Row::single(&value)?) {
        return Ok(term);
    }
    let text = scalar(&value)?;
    let tokens = Tokens::of(&text);
    let last = tokens.len().saturating_sub(1);
    // A string that is never closed would swallow the added space.
    let is_closed =
        tokenize(&format!("{text} ")).last().is_some_and(|token| token.kind == Kind::Space);
    let is_constant = !matches!(tokens.kind(0), Some(Kind::Variable | Kind::BlankNode))
        && (last < 2 || matches!(tokens.kind(2), Some(Kind::Iri | Kind::PrefixedName)));
    if tokens.term_end(0) == Some(last + 1) && is_constant && is_closed {
        return Ok(text[tokens.span(0).start..tokens.span(last).end].to_owned());
    }
    let shown = crate::text::excerpt(&text, 80);
    Err(failure(format!("`{shown}` is not an IRI or a literal as SPARQL writes them")))
}

/// A text as a piece of the query. It must close what it opens, so that it cannot change what stands around it.
fn fragment(state: &State<'_, '_>, value: Value) -> Result<String, Error> {
    if Terms::find(state, &Row::single(&value)?).is_some_and(|term| term == UNKNOWN_TERM) {
        return Ok(UNKNOWN_FRAGMENT.to_owned());
    }
    // The line break ends a comment, and a string that is never closed swallows it.
    let text = scalar(&value)? + "\n";
    let is_closed = tokenize(&text).all(|token| match &text[token.span] {
        "\"" | "'" => false,
        written => token.kind != Kind::String || written.ends_with(&written[..1]),
    });
    if is_closed && Tokens::of(&text).are_balanced() {
        return Ok(text);
    }
    let shown = crate::text::excerpt(&text, 80);
    Err(failure(format!("the fragment `{shown}` leaves a bracket or a string open")))
}

fn add_days(value: Value, days: Value) -> Result<String, Error> {
    let date = scalar(&value)?;
    let days = scalar(&days)?;
    let moved = days.parse().ok().and_then(|days| crate::date::add_days(&date, days));
    moved.ok_or_else(|| {
        let [date, days] = [date, days].map(|text| crate::text::excerpt(&text, 40));
        failure(format!("cannot add `{days}` days to `{date}`; a date is written as 2008-06-20"))
    })
}

/// The first position of a WKT text.
fn coordinates(value: Value) -> Result<Vec<f64>, Error> {
    let text = scalar(&value)?;
    let shape =
        text.rsplit('>').next().and_then(|wkt| wkt.split_once('(')).map_or("", |(_, rest)| rest);
    let first = shape
        .split([',', ')'])
        .next()
        .and_then(|start| start.rsplit('(').next())
        .unwrap_or_default();
    let numbers = first
        .split_whitespace()
        .map(|word| word.parse().ok().filter(|number: &f64| number.is_finite()));
    let numbers = numbers.collect::<Option<Vec<f64>>>().filter(|numbers| numbers.len() >= 2);
    numbers.ok_or_else(|| {
        failure(format!("`{}` is not WKT with a position", crate::text::excerpt(&text, 80)))
    })
}

fn literal(state: &State<'_, '_>, value: Value, options: Kwargs) -> Result<String, Error> {
    let value = Row::single(&value)?;
    let text = scalar(&value)?;
    let language: Option<&str> = options.get("lang")?;
    let datatype: Option<&str> = options.get("datatype")?;
    options.assert_all_used()?;
    let is_one_token = |text: &str, kind: Kind| {
        let tokens = Tokens::of(text);
        tokens.kind(0) == Some(kind) && tokens.text(0) == text
    };
    let drawn = Terms::find(state, &value)
        .filter(|term| term.starts_with('"') && language.or(datatype).is_none());
    if let Some(term) = drawn {
        return Ok(term);
    }
    match (language, datatype) {
        (Some(_), Some(_)) => Err(failure("a literal has `lang` or `datatype`, not both")),
        (Some(tag), None) if is_one_token(&format!("@{tag}"), Kind::Language) => {
            Ok(format!("{}@{tag}", quoted(&text)))
        }
        (Some(tag), None) => Err(failure(format!("`{tag}` is not a language tag"))),
        (None, Some(name)) if is_one_token(name, Kind::PrefixedName) => {
            Ok(format!("{}^^{name}", quoted(&text)))
        }
        (None, Some(name)) => Ok(format!("{}^^{}", quoted(&text), iri(name))),
        (None, None)
            if value.kind() == ValueKind::Bool
                || value.is_number() && is_one_token(&text, Kind::Number) =>
        {
            Ok(text)
        }
        (None, None) => Ok(quoted(&text)),
    }
}

/// The value of `3000`, `3e3` or `"3000"^^xsd:integer`.
fn number(text: &str) -> Option<f64> {
    let tokens = Tokens::of(text);
    let digits = match tokens.kind(0)? {
        _ if tokens.term_end(0) != Some(tokens.len()) => return None,
        Kind::Number => tokens.text(0).to_owned(),
        Kind::String if tokens.is(1, "^^") => tokens.string_value(0),
        _ => return None,
    };
    digits.trim().parse().ok().filter(|number: &f64| number.is_finite())
}
