//! SPARQL as tokens. A query is never parsed and printed again, since that changes what is asked.

mod confine;
mod diagnose;
mod form;
mod lexer;
mod prefixes;
mod promise;
mod quads;
mod syntax;
mod tokens;

pub use confine::{Confined, confine, takes_using_parameter};
pub use diagnose::diagnose;
pub use form::{Form, QUERIES, UPDATES};
pub use lexer::{Kind, Token, iri, tokenize};
pub use prefixes::{Names, Prefixes};
pub use promise::{Freedom, ONLY_VALUES_ARE_OPEN, Promise, Rows, SortKey};
pub use syntax::{SyntaxError, check_syntax};
pub use tokens::{Tokens, unescape};

pub(crate) use lexer::fits_iri;
pub(crate) use prefixes::header;
