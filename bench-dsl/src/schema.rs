//! The JSON Schemas of the three kinds of file, for editors.

use crate::config::Config;
use crate::shorthands::schema_of;
use crate::{store, workload};
use serde_json::Value;

/// A kind of file that users write.
#[derive(Clone, Copy)]
pub enum SpecKind {
    Workload,
    Store,
    Config,
}

impl SpecKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Workload => "workload",
            Self::Store => "store",
            Self::Config => "config",
        }
    }

    pub fn schema(self) -> Value {
        let mut schema = match self {
            Self::Workload => schema_of::<workload::Keys>(),
            Self::Store => schema_of::<store::Keys>(),
            Self::Config => schema_of::<Config>(),
        };
        schema["title"] = format!("bench {}", self.name()).into();
        schema
    }
}
