//! The answer to CONSTRUCT or DESCRIBE, triple by triple.

use super::xml::ends_early;
use super::{ReadError, Shape, signs};
use crate::answer::Body;
use crate::content::{Row, Term};
use bench_dsl::input::{self, Reader};
use oxrdfio::{RdfFormat, RdfParser};

pub(super) fn read(
    reader: Reader<'_>,
    format: RdfFormat,
    body: &Body,
    visit: &mut dyn FnMut(Row),
) -> Result<Shape, ReadError> {
    let tail = body.tail();
    for quad in RdfParser::from_format(format).lenient().for_reader(reader) {
        let quad = quad.map_err(|error| match error.to_string() {
            reason if reason.contains("nexpected end") || reason.contains("end of input") => {
                ReadError::CutOff
            }
            reason => ReadError::Malformed(reason),
        })?;
        let terms = [quad.subject.into(), quad.predicate.into(), quad.object];
        visit(["s", "p", "o"].into_iter().map(str::to_owned).zip(terms.map(Term::from)).collect());
    }
    if format == RdfFormat::RdfXml
        && input::decode(body.reader(), None).is_ok_and(|text| ends_early(text.reader))
    {
        return Err(ReadError::CutOff);
    }
    // A trailer that starts with `#` is a comment to Turtle, and so parses.
    let last_lines = tail.lines().rev().map(str::trim).filter(|line| !line.is_empty());
    let last_comments = last_lines.take_while(|line| line.starts_with('#'));
    let mut comments: Vec<&str> = last_comments.filter(|line| !line.ends_with(" .")).collect();
    comments.reverse();
    let words = match tail.rsplit_once("<!--") {
        Some((_, rest)) if format == RdfFormat::RdfXml => {
            rest.split("-->").next().unwrap_or(rest).to_owned()
        }
        _ => comments.join(" "),
    };
    if signs::sounds_like_failure(&words) {
        Err(signs::admission(&words))
    } else {
        Ok(Shape::Graph)
    }
}
