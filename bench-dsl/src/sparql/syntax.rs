//! Asks spargebra whether a text is SPARQL 1.1 or 1.2. Its tree is thrown away.

use super::{Form, Kind, Names, Prefixes, Tokens, quads};
use crate::text::excerpt;
use spargebra::SparqlParser;
use spargebra::term::NamedNode;
use std::ops::Range;

/// The parser recurses for each link of a chain of operators, not only for each bracket.
const STACK_BYTES: usize = 1 << 30;
/// A text of so few tokens is parsed without a thread of its own.
const FEW_TOKENS: usize = 150;
/// Keeps the longest chain within that stack. Beyond it, the store is the judge.
const MOST_TOKENS: usize = 200_000;

/// No real query nests so many aggregates or bare function filters, each of which doubles the parser's time.
const MOST_REREADINGS: usize = 6;

const GEOSPARQL_AGGREGATES: [&str; 6] = [
    "aggBoundingBox",
    "aggBoundingCircle",
    "aggCentroid",
    "aggConcaveHull",
    "aggConvexHull",
    "aggUnion",
];

/// Functions with an optional last argument, and how many they need. The parser reads their
/// arguments once for each form, which doubles its time with each call inside a call.
pub(super) const TWO_FORMS: [(&str, usize); 3] = [("REGEX", 2), ("SUBSTR", 2), ("REPLACE", 3)];

/// Why a text is not SPARQL, and where.
#[derive(Debug, Clone)]
pub struct SyntaxError {
    pub message: String,
    pub span: Range<usize>,
    /// Set where the fault is a prefix that nothing binds.
    pub unknown_prefix: Option<String>,
    /// Set for the parser's own complaint, which may lie after the mistake.
    pub is_rough: bool,
}

pub fn check_syntax(text: &str) -> Result<(), SyntaxError> {
    let tokens = Tokens::of(text);
    let none = Prefixes::default();
    let names = Names::of(&tokens, &none);
    let unbound = |index: usize| {
        names.split(index).filter(|(prefix, _)| names.namespace(prefix, index).is_none())
    };
    if let Some((index, (prefix, _))) =
        (0..tokens.len()).find_map(|index| Some((index, unbound(index)?)))
    {
        let message = format!("the prefix `{prefix}:` is not declared");
        return Err(SyntaxError {
            message,
            span: tokens.span(index),
            unknown_prefix: Some(prefix),
            is_rough: false,
        });
    }
    // The embedded store switches these extensions on in the parser.
    if let Some(index) =
        (0..tokens.len()).find(|index| tokens.is_any(*index, &["LATERAL", "ADJUST"]))
    {
        return Err(SyntaxError {
            message: format!("{} is an extension", tokens.text(index)),
            span: tokens.span(index),
            unknown_prefix: None,
            is_rough: false,
        });
    }
    if let Some(index) = (0..tokens.len()).find(|index| has_wrong_arity(&tokens, *index)) {
        let message = format!("{} has the wrong number of arguments", tokens.text(index));
        return Err(SyntaxError {
            message,
            span: tokens.span(index),
            unknown_prefix: None,
            is_rough: false,
        });
    }
    if is_beyond_the_parser(&tokens, &names) {
        return Ok(());
    }
    let mut plain = respell_for_parser(&tokens);
    let form = Form::of(&tokens);
    let late_prefixes =
        if form == Form::Update { take_late_prefixes(&tokens, &mut plain) } else { Vec::new() };
    let check = |text: &str, form: Form| {
        let complaint = with_room_to_parse(&tokens, || parse(text, form, &late_prefixes));
        complaint.map_or(Ok(()), |complaint| Err(locate(&complaint, text, &tokens)))
    };
    check(&plain, form)?;
    let triples = (form == Form::Update).then(|| quads::as_a_query(&tokens, &plain)).flatten();
    triples.map_or(Ok(()), |query| check(&query, Form::Ask))
}

/// Does `work` on a stack that is deep enough for these tokens.
pub(super) fn with_room_to_parse<T: Send>(
    tokens: &Tokens<'_>,
    work: impl FnOnce() -> Option<T> + Send,
) -> Option<T> {
    if tokens.len() <= FEW_TOKENS {
        return work();
    }
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
        thread.spawn_scoped(scope, work).ok()?.join().ok()?
    })
}

/// Whether parsing would take too long, or need more than the stack of `with_room_to_parse`.
pub(super) fn is_beyond_the_parser(tokens: &Tokens<'_>, names: &Names<'_>) -> bool {
    tokens.len() > MOST_TOKENS || rereading_depth(tokens, names) > MOST_REREADINGS
}

fn has_wrong_arity(tokens: &Tokens<'_>, index: usize) -> bool {
    TWO_FORMS.iter().filter(|(name, _)| tokens.is(index, name)).any(|(_, least)| {
        let arguments = 1 + tokens.siblings(index + 2).filter(|next| tokens.is(*next, ",")).count();
        !tokens.is(index + 1, "(") || !(*least..=least + 1).contains(&arguments)
    })
}

/// How deeply the calls that the parser reads twice are nested.
fn rereading_depth(tokens: &Tokens<'_>, names: &Names<'_>) -> usize {
    let mut ends = Vec::new();
    let mut deepest = 0;
    for index in (1..tokens.len()).filter(|index| tokens.is(index + 1, "(")) {
        let is_clause = tokens.kind(index - 1) != Some(Kind::Symbol) || tokens.is(index - 1, ")");
        let is_aggregate = |iri: &str| GEOSPARQL_AGGREGATES.iter().any(|name| iri.ends_with(name));
        if tokens.is(index, "GROUP_CONCAT")
            || names.iri(index).is_some_and(|iri| is_clause || is_aggregate(&iri))
        {
            ends.retain(|end| *end > index);
            ends.push(tokens.partner(index + 1));
            deepest = deepest.max(ends.len());
        }
    }
    deepest
}

/// Each operation of an update may have declarations, and spargebra takes only those of the first.
fn take_late_prefixes(tokens: &Tokens<'_>, plain: &mut String) -> Vec<String> {
    let mut names = Vec::new();
    for index in tokens.siblings(0).skip_while(|index| !tokens.is(*index, ";")) {
        let is_prefix = tokens.is(index, "PREFIX");
        let last = index + 1 + usize::from(is_prefix);
        if (is_prefix || tokens.is(index, "BASE")) && tokens.kind(last) == Some(Kind::Iri) {
            names.extend(tokens.name(index + 1).strip_suffix(':').map(str::to_owned));
            let span = tokens.span(index).start..tokens.span(last).end;
            plain.replace_range(span.clone(), &" ".repeat(span.len()));
        }
    }
    names
}

pub(super) fn parser() -> Option<SparqlParser> {
    // The endpoint supplies a base, so a relative IRI is no fault.
    let mut parser = SparqlParser::new().with_base_iri("http://localhost/").ok()?;
    let geosparql = Prefixes::built_in();
    for name in GEOSPARQL_AGGREGATES {
        let function = NamedNode::new_unchecked(geosparql.expand(&format!("geof:{name}")));
        parser = parser.with_custom_aggregate_function(function);
    }
    Some(parser)
}

fn parse(text: &str, form: Form, prefixes: &[String]) -> Option<String> {
    let mut parser = parser()?;
    for name in prefixes {
        parser = parser.with_prefix(name, "x:").ok()?;
    }
    let error = if form == Form::Update {
        parser.parse_update(text).err()
    } else {
        parser.parse_query(text).err()
    };
    error.map(|error| error.to_string())
}

/// Respells what the grammar allows and spargebra refuses, keeping every offset: a local name with
/// several dots, `\u` outside strings, and `TRUE`. Also what it would take exponential time over.
fn respell_for_parser(tokens: &Tokens<'_>) -> String {
    let mut plain = String::with_capacity(tokens.source.len());
    for index in 0..tokens.len() {
        let span = tokens.span(index);
        let name = tokens.name(index);
        let spelt = match (tokens.kind(index), name.split_once(':')) {
            (Some(Kind::PrefixedName), Some((prefix, local))) => {
                format!("{prefix}:{}", local.replace('.', "_"))
            }
            (Some(Kind::Word), _) if tokens.is_any(index, &["true", "false"]) => {
                name.to_lowercase()
            }
            (Some(Kind::Word), _)
                if TWO_FORMS.iter().any(|(function, _)| tokens.is(index, function)) =>
            {
                "<x:f>".to_owned()
            }
            (Some(Kind::Symbol), _) if name == "!" && !tokens.is(index + 1, "!") => String::new(),
            (Some(Kind::Word | Kind::Variable | Kind::BlankNode), _) => name.into_owned(),
            _ => continue,
        };
        plain.push_str(&tokens.source[plain.len()..span.start]);
        plain.push_str(&spelt);
        plain.push_str(&" ".repeat(span.len().saturating_sub(spelt.len())));
    }
    plain.push_str(&tokens.source[plain.len()..]);
    plain
}

/// The parser says "error at LINE:COLUMN: expected …", and only as text.
fn locate(complaint: &str, plain: &str, tokens: &Tokens<'_>) -> SyntaxError {
    let place = complaint.strip_prefix("error at ").and_then(|rest| {
        let (place, expected) = rest.split_once(": ")?;
        let (line, column) = place.split_once(':')?;
        let before = line.parse::<usize>().ok()?.checked_sub(1)?;
        let line_start: usize = plain.split_inclusive('\n').take(before).map(str::len).sum();
        let column = column.parse::<usize>().ok()?.checked_sub(1)?;
        let character = plain[line_start..].char_indices().nth(column);
        Some((character.map_or(plain.len(), |(at, _)| line_start + at), expected))
    });
    let (offset, expected) = place.unwrap_or((0, complaint));
    let index = (0..tokens.len()).find(|index| tokens.span(*index).end > offset);
    let span = tokens.span(index.unwrap_or(tokens.len().saturating_sub(1)));
    SyntaxError { message: excerpt(expected, 160), span, unknown_prefix: None, is_rough: true }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rare_but_valid_spellings_pass() {
        for text in [
            "PREFIX a: <a:> ASK { a:b.c.d <rel> TRUE }",
            "\\u0041SK { ?\\u00e9 ?p ?o }",
            "",
            "CLEAR ALL ; BASE <x:> PREFIX a: <a:> CLEAR GRAPH a:b",
        ] {
            assert!(check_syntax(text).is_ok(), "{text}");
        }
    }

    #[test]
    fn an_unknown_prefix_is_named() {
        let error = check_syntax("ASK { ?s no:p ?o }").unwrap_err();
        assert_eq!((error.unknown_prefix.as_deref(), error.span), (Some("no"), 9..13));
    }
}
