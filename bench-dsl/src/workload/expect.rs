//! `expect`: the right answer to a query.

use crate::document::Text;
use crate::scalar::{count, flag, margin};
use crate::source::Sources;
use crate::sparql::Form;
use crate::{Location, Mistake};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Expect {
    /// The number of solutions, or of distinct triples.
    #[serde(deserialize_with = "count", skip_serializing_if = "Option::is_none")]
    pub rows: Option<u64>,
    /// `[least, most]`, where stores may rightly differ. Answers within it are not cross-checked.
    #[serde(deserialize_with = "bounds", skip_serializing_if = "Option::is_none")]
    pub rows_between: Option<[u64; 2]>,
    /// The name of an answer that the dataset's generator knows.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<String>")]
    pub generated: Option<Text>,
    /// The answer to ASK.
    #[serde(deserialize_with = "flag", skip_serializing_if = "Option::is_none")]
    pub boolean: Option<bool>,
    /// The digest of the content.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub digest: Option<String>,
    /// A file of results or of RDF with the content.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<String>")]
    pub file: Option<Text>,
    /// Further files, any of which is as right as `file`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(with = "Vec<String>")]
    pub alternatives: Vec<Text>,
    /// Whether geometries that cover the same points are equal, whatever their vertices.
    #[serde(deserialize_with = "flag", skip_serializing_if = "Option::is_none")]
    pub as_shapes: Option<bool>,
    /// Whether a number must have the datatype that it has in `file`. All integer types count as one.
    #[serde(deserialize_with = "flag", skip_serializing_if = "Option::is_none")]
    pub datatypes: Option<bool>,
    /// Whether the rows must come in the very order of `file`.
    #[serde(deserialize_with = "flag", skip_serializing_if = "Option::is_none")]
    pub ordered: Option<bool>,
    /// By how much a number or a coordinate may differ from that in `file`.
    #[serde(deserialize_with = "margin", skip_serializing_if = "Option::is_none")]
    pub tolerance: Option<f64>,
    /// The same as a share of the expected value. With both, the wider one counts.
    #[serde(deserialize_with = "margin", skip_serializing_if = "Option::is_none")]
    pub relative_tolerance: Option<f64>,
}

fn bounds<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Option<[u64; 2]>, D::Error> {
    #[derive(Deserialize)]
    struct Bound(#[serde(deserialize_with = "count")] u64);
    match Vec::<Bound>::deserialize(from)?[..] {
        [Bound(least), Bound(most)] if least <= most => Ok(Some([least, most])),
        _ => Err(serde::de::Error::custom(
            "this is not a range, expected two numbers, the lower first",
        )),
    }
}

/// The file that an expectation names.
pub struct ExpectedFile<'a> {
    pub location: Location,
    sources: &'a Sources,
    key: &'a Text,
}

impl<'a> ExpectedFile<'a> {
    pub(super) fn new(key: &'a Text, sources: &'a Sources) -> Self {
        let location = sources.origin(&key.span()).sibling(key.get_ref());
        Self { location, sources, key }
    }

    pub fn blame(&self, reason: impl std::fmt::Display) -> Mistake {
        let mistake =
            Mistake::new(format!("cannot read the expected answer {}: {reason}", self.location));
        self.sources.mark(&self.key.span(), mistake)
    }
}

impl Expect {
    pub(super) fn is_empty(&self) -> bool {
        self.rows.is_none()
            && self.rows_between.is_none()
            && self.generated.is_none()
            && self.boolean.is_none()
            && self.digest.is_none()
            && self.file.is_none()
    }

    /// Whether it says how close two geometries must be.
    pub fn compares_shapes(&self) -> bool {
        self.tolerance.or(self.relative_tolerance).is_some() || self.as_shapes.is_some()
    }

    /// Whether it says how to compare with a `file`.
    pub(super) fn is_tolerant(&self) -> bool {
        self.compares_shapes()
            || self.datatypes.or(self.ordered).is_some()
            || !self.alternatives.is_empty()
    }

    /// What is wrong with expecting this of such a query, and a hint.
    pub(super) fn misfit(&self, form: Form) -> Option<(&'static str, &'static str)> {
        let is_digest = |digest: &str| {
            let hash = match digest.split_once(':') {
                Some(("v1", hash)) => hash,
                Some(("v2", parts)) => parts.split('.').next().unwrap_or(parts),
                _ => return false,
            };
            hash.bytes().all(|byte| byte.is_ascii_hexdigit())
        };

        Some(match form {
            Form::Update => {
                ("an update has no answer to expect", "check its effect with a query after it")
            }
            Form::Ask if self.rows.is_some() || self.rows_between.is_some() => {
                ("an ASK query has no rows", "did you mean `boolean`?")
            }
            Form::Select | Form::Construct | Form::Describe if self.boolean.is_some() => {
                ("only an ASK query gives a boolean", "did you mean `rows`?")
            }
            _ if !self.digest.as_deref().is_none_or(is_digest) => (
                "this is not a digest that this version knows",
                "a digest is `v1:` or `v2:` and hex digits; `bench record` writes one",
            ),
            _ if self.is_tolerant() && self.file.is_none() => (
                "a tolerance, `as_shapes`, `datatypes`, `ordered` and `alternatives` need the expected values",
                "add `file = \"answer.srj\"`",
            ),
            _ => return None,
        })
    }
}
