//! An analysis as tables and pages, for people and for programs. Nothing is computed here.

mod formats;
pub(crate) mod rows;
mod sections;
mod sheet;
#[doc(hidden)]
pub mod table;

pub use formats::Format;
pub(crate) use formats::junit;
pub use sections::Document;
pub(crate) use sections::Section;
pub(crate) use sheet::Sheet;
