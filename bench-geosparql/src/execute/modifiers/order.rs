//! The order of terms for ORDER BY, MIN and MAX. It agrees with `<` wherever that has a value, and is total.

use super::Rows;
use crate::expression::Slot;
use crate::storage::{Id, UNBOUND};
use crate::terms::{Terms, Value};
use oxrdf::Term;
use oxsdatatypes::{DateTime, Decimal, Double, Duration, TimezoneOffset};
use rustc_hash::FxHashMap;
use spareval::ExpressionTerm;

const SECONDS_OF_A_MEAN_MONTH: i64 = 2_629_746;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum SortKey {
    BlankNode(String),
    Iri(String),
    /// The nearest double, and then what an integer or a decimal has beyond it.
    Number(i64, Decimal),
    Boolean(bool),
    /// The datatype, and a count of seconds. A time without a zone is taken as UTC.
    Time(String, Decimal),
    /// The text, and the datatype with the language.
    Text(String, String),
    Triple(Box<[SortKey; 3]>),
}

impl SortKey {
    pub fn of(term: Term) -> Self {
        match term {
            Term::BlankNode(node) => Self::BlankNode(node.into_string()),
            Term::NamedNode(iri) => Self::Iri(iri.into_string()),
            Term::Triple(triple) => Self::Triple(
                [triple.subject.into(), triple.predicate.into(), triple.object]
                    .map(Self::of)
                    .into(),
            ),
            Term::Literal(literal) => {
                let datatype = literal.datatype().as_str();
                Self::of_value(Term::from(literal.clone()).into()).unwrap_or_else(|| {
                    Self::Text(
                        literal.value().to_owned(),
                        [datatype, literal.language().unwrap_or_default()].concat(),
                    )
                })
            }
        }
    }

    fn of_value(value: ExpressionTerm) -> Option<Self> {
        let moment = |kind: &str, moment: DateTime| {
            let start: DateTime = "1970-01-01T00:00:00Z".parse().ok()?;
            let in_zone = if moment.timezone().is_some() {
                moment
            } else {
                moment.adjust(Some(TimezoneOffset::UTC))?
            };
            Some(Self::Time(kind.to_owned(), in_zone.checked_sub(start)?.as_seconds()))
        };
        let on_one_day = |time| format!("1972-12-31T{time}").parse().ok();
        let span = |span: Duration| {
            let months = span.years().checked_mul(12)?.checked_add(span.months())?;
            let parts = [
                (months, SECONDS_OF_A_MEAN_MONTH),
                (span.days(), 86_400),
                (span.hours(), 3600),
                (span.minutes(), 60),
            ];
            let add = |sum: Decimal, (count, seconds)| {
                sum.checked_add(Decimal::from(count).checked_mul(seconds)?)
            };
            Some(Self::Time(
                "duration".to_owned(),
                parts.into_iter().try_fold(span.seconds(), add)?,
            ))
        };
        match value {
            ExpressionTerm::IntegerLiteral(number) => Some(Self::exact_number(number.into())),
            ExpressionTerm::DecimalLiteral(number) => Some(Self::exact_number(number)),
            ExpressionTerm::FloatLiteral(number) => {
                Some(Self::number(number.into(), Decimal::default()))
            }
            ExpressionTerm::DoubleLiteral(number) => {
                Some(Self::number(number.into(), Decimal::default()))
            }
            ExpressionTerm::BooleanLiteral(truth) => Some(Self::Boolean(truth.into())),
            ExpressionTerm::DateTimeLiteral(value) => moment("dateTime", value),
            ExpressionTerm::DateLiteral(value) => moment("date", value.try_into().ok()?),
            ExpressionTerm::TimeLiteral(value) => moment("time", on_one_day(value)?),
            ExpressionTerm::GYearLiteral(value) => {
                Some(Self::Time("gYear".to_owned(), value.year().into()))
            }
            ExpressionTerm::DurationLiteral(value) => span(value),
            ExpressionTerm::YearMonthDurationLiteral(value) => span(value.into()),
            ExpressionTerm::DayTimeDurationLiteral(value) => span(value.into()),
            ExpressionTerm::OtherTypedLiteral { value, datatype }
                if is_long_number(&value, datatype.as_ref()) =>
            {
                Some(Self::number(value.parse().ok()?, Decimal::default()))
            }
            _ => None,
        }
    }

    fn exact_number(number: Decimal) -> Self {
        let nearest: f64 =
            number.to_string().parse().unwrap_or_else(|_| Double::from(number).into());
        let rest = nearest
            .to_string()
            .parse::<Decimal>()
            .ok()
            .and_then(|rounded| number.checked_sub(rounded));
        Self::number(nearest, rest.unwrap_or_default())
    }

    /// The bits of a double sort as it does, once those of a negative one are turned over.
    fn number(number: f64, rest: Decimal) -> Self {
        let bits = (number + 0.0).to_bits().cast_signed();
        Self::Number(if bits < 0 { bits ^ i64::MAX } else { bits }, rest)
    }
}

/// An integer or a decimal that has more digits than spareval computes with.
fn is_long_number(text: &str, datatype: oxrdf::NamedNodeRef<'_>) -> bool {
    use oxrdf::vocab::xsd;
    [xsd::INTEGER, xsd::DECIMAL].contains(&datatype) && !text.contains(char::is_alphabetic)
}

/// Equal values have one rank, and what is unbound has the lowest.
fn ranks(rows: &Rows, slot: Slot, terms: &Terms<'_>) -> Vec<usize> {
    let mut rank_of: FxHashMap<Id, usize> = rows.iter().map(|row| (row[slot], 0)).collect();
    let bound = rank_of.keys().copied().filter(|id| *id != UNBOUND);
    let mut keys: Vec<(SortKey, Id)> =
        bound.map(|id| (SortKey::of(terms.term(Value::Id(id))), id)).collect();
    keys.sort_unstable();
    for (equal, rank) in keys.chunk_by(|a, b| a.0 == b.0).zip(1..) {
        rank_of.extend(equal.iter().map(|(_, id)| (*id, rank)));
    }
    rows.iter().map(|row| rank_of[&row[slot]]).collect()
}

pub(super) fn sorted(rows: &Rows, keys: &[(Slot, bool)], terms: &Terms<'_>) -> Rows {
    let mut order: Vec<usize> = (0..rows.len()).collect();
    // The sort is stable, so the first key is the last to be sorted by.
    for (slot, is_descending) in keys.iter().rev() {
        let ranks = ranks(rows, *slot, terms);
        order.sort_by_key(|index| if *is_descending { !ranks[*index] } else { ranks[*index] });
    }
    rows.pick(order)
}

#[cfg(test)]
mod tests {
    use super::*;
    use oxrdf::{Literal, NamedNode};

    fn key(text: &str) -> SortKey {
        let (value, datatype) = text.split_once(' ').unwrap();
        let datatype =
            NamedNode::new_unchecked(format!("http://www.w3.org/2001/XMLSchema#{datatype}"));
        SortKey::of(Literal::new_typed_literal(value, datatype).into())
    }

    #[test]
    fn values_are_in_order_across_datatypes_and_zones() {
        for ascending in [
            &[
                "-INF double",
                "-2 int",
                "-1.5 decimal",
                "0 float",
                "9 integer",
                "10 long",
                "99999999999999999999999 integer",
            ][..],
            &["9007199254740992 integer", "9007199254740993 integer", "9007199254740994 double"],
            &[
                "2020-01-01T12:00:00+09:00 dateTime",
                "2020-01-01T04:00:00Z dateTime",
                "2020-01-03T00:00:00 dateTime",
            ],
            &["-0044-03-15 date", "0999-01-01 date"],
            &["PT9H dayTimeDuration", "PT10H duration", "P1Y yearMonthDuration", "P370D duration"],
        ] {
            assert!(ascending.windows(2).all(|pair| key(pair[0]) < key(pair[1])), "{ascending:?}");
        }
        assert!(key("01 int") == key("1.0 decimal") && key("0.1 decimal") == key("1e-1 double"));
    }
}
