//! Bounds on what a file may ask for. The manual lists them in `docs/limits.md`.

/// Bytes in a TOML file or a template.
pub(crate) const SPEC_BYTES: u64 = 64 << 20;
/// Bytes in a query, as a file or after rendering and rewriting.
pub(crate) const QUERY_BYTES: u64 = 256 << 20;
/// Bytes in all ground queries of one workload for one store.
pub(crate) const WORKLOAD_BYTES: u64 = 1 << 30;
/// Files in one chain of `extends`.
pub(crate) const EXTENDS_DEPTH: usize = 64;
/// Queries from one `matrix`.
pub(crate) const MATRIX_QUERIES: usize = 100_000;
/// Queries in one workload.
pub(crate) const WORKLOAD_QUERIES: usize = 1_000_000;
/// Steps of one template. A step is an instruction or about 64 bytes of text.
pub(crate) const TEMPLATE_FUEL: u64 = 2_000_000;
/// Brackets inside brackets in a query.
pub(crate) const QUERY_NESTING: usize = 256;
/// Repetitions of one query in one phase.
pub const REPETITIONS: u32 = 10_000_000;
/// Rounds of a run.
pub const ROUNDS: u32 = 1000;
/// Steps of `increments`.
pub const INCREMENTS: u32 = 1000;
/// Passes with drawn values of their own.
pub const DRAWN_PASSES: u32 = 100_000;
/// Values in the list of one draw.
pub(crate) const DRAWN_AT_ONCE: u32 = 1000;
/// Bytes in a file of values.
pub(crate) const VALUE_FILE_BYTES: u64 = 256 << 20;
/// Rows of a query that values are drawn from.
pub const AUXILIARY_ROWS: usize = 1_000_000;
/// Clients of a mix.
pub const CLIENTS: u32 = 10_000;
