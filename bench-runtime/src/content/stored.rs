//! Which terms of a dataset a store may keep as one, and so count as one triple.

use super::form::Form;
use super::number::ExactNumber;
use super::value::Value;
use super::{NumericType, Term};

/// A hash that the spellings of one value share, and no two values.
///
/// A geometry counts by its text, because no store merges geometries.
pub(crate) fn stored_value(term: &Term) -> u128 {
    let mut form = Form::default();
    match term {
        Term::Literal { value, language: Some(tag), .. } => form.push_tagged(value, tag),
        Term::Literal { value, datatype: Some(datatype), .. } => {
            let text = value.trim();
            match (NumericType::of(datatype), text.parse::<f64>(), Value::parse(text, datatype)) {
                (Some(numeric), Ok(number), _) => {
                    form.push("", &stored_number(text, number, numeric), "")
                }
                (_, _, Some(value)) => form.push_value(value),
                _ => form.push_literal(value, datatype),
            }
        }
        Term::Literal { value, .. } => form.push_literal(value, ""),
        other => form.push("<", other.value(), ">"),
    }
    form.outline()
}

/// All texts that round to one float or one double are spellings of it.
fn stored_number(text: &str, value: f64, datatype: NumericType) -> String {
    let rounded = match datatype {
        NumericType::Float => format!("{:e}", text.parse::<f32>().unwrap_or_default()),
        NumericType::Double => format!("{value:e}"),
        NumericType::Decimal | NumericType::Integer => text.to_owned(),
    };
    let is_finite = rounded.contains(|letter: char| letter.is_ascii_digit());
    if is_finite { ExactNumber::of(&rounded).to_string() } else { rounded }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::content::properties::literal;

    #[test]
    fn a_store_may_merge_spellings_and_no_values() {
        for (datatype, left, right, expected) in [
            ("duration", "PT90M", "PT1H30M", true),
            ("double", "0.1", "0.10000000000000001", true),
            ("float", "0.1", "0.100000001", true),
            ("integer", "1", "+01", true),
            ("double", "1.00000000001", "1.00000000002", false),
            ("float", "1.000001", "1.000002", false),
            ("decimal", "0.10000000000000000001", "0.1", false),
            ("geo:wktLiteral", "POINT(1 2)", "POINT (1 2)", false),
        ] {
            let [one, other] = [left, right].map(|text| stored_value(&literal(text, datatype)));
            assert_eq!(one == other, expected, "{left} {right}");
        }
    }
}
