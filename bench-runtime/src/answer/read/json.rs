//! SPARQL JSON results, row by row.

use super::json_stream::Stream;
use super::{ReadError, Shape, json_row, signs};
use crate::content::Row;
use bench_dsl::input::Reader;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value;

/// What has been read of a document so far, and where its rows go.
struct Document<'a> {
    visit: &'a mut dyn FnMut(Row),
    columns: Vec<String>,
    boolean: Option<bool>,
    has_bindings: bool,
    complaint: Option<String>,
}

/// The `head` member, which names the columns.
#[derive(Default, Deserialize)]
struct Head {
    #[serde(default)]
    vars: Vec<String>,
}

pub(super) fn read(reader: Reader<'_>, visit: &mut dyn FnMut(Row)) -> Result<Shape, ReadError> {
    let mut document = Document {
        visit,
        columns: Vec::new(),
        boolean: None,
        has_bindings: false,
        complaint: None,
    };
    let mut json = Stream::new(reader);
    let read = document.object(&mut json, true).and_then(|()| json.end());
    match (read, document) {
        (_, Document { complaint: Some(words), has_bindings: true, .. }) => {
            Err(signs::admission(&words))
        }
        (_, Document { complaint: Some(words), .. }) => {
            Err(ReadError::Declared(signs::complaint("the store reports an error", &words)))
        }
        (Err(error), _) => Err(error),
        (_, Document { boolean: Some(value), .. }) => Ok(Shape::Boolean(value)),
        (_, Document { has_bindings: true, columns, .. }) => {
            Ok(Shape::Table { columns, untyped: false })
        }
        _ => Err(ReadError::Malformed("it has neither `results` nor `boolean`".to_owned())),
    }
}

impl Document<'_> {
    /// Reads the whole document, or its `results`.
    fn object(&mut self, json: &mut Stream<'_>, is_root: bool) -> Result<(), ReadError> {
        json.members(|json, key| {
            match (key, is_root) {
                ("head", true) => {
                    self.columns = json.value::<Option<Head>>()?.unwrap_or_default().vars
                }
                ("boolean", true) => self.boolean = Some(json.value()?),
                ("results", true) => self.object(json, false)?,
                ("bindings", false) => {
                    self.has_bindings = true;
                    json.elements(|json| json_row::read(json).map(&mut *self.visit))?
                }
                ("error" | "errors" | "exception" | "warnings" | "status", _) => {
                    let value: Value = json.value()?;
                    // A status says less than the message beside it.
                    if signs::is_failure_member(key, &value)
                        && (key != "status" || self.complaint.is_none())
                    {
                        self.complaint = Some(value.to_string());
                    }
                }
                _ => drop(json.value::<IgnoredAny>()?),
            }
            Ok(())
        })
    }
}
