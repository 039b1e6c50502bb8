//! Which query of the new run is held against which of the base.

use crate::analysis::{Cell, Report};
use crate::results::Stage;
use bench_dsl::Mistake;
use indexmap::{IndexMap, IndexSet};

/// A run, or one store of it.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Side<'a> {
    pub report: &'a Report,
    pub store: Option<&'a str>,
}

impl<'a> Side<'a> {
    pub(super) fn cells(self) -> bench_dsl::Result<Vec<&'a Cell>> {
        let stores = self.report.store_names();
        if let Some(name) = self.store.filter(|name| !stores.contains(name)) {
            return Err(Mistake::new(format!("the run has no store `{name}`"))
                .hint(bench_dsl::text::suggestion(name, stores)));
        }
        let cells = self.report.results.iter();
        Ok(cells.filter(|cell| self.store.is_none_or(|name| cell.store == name)).collect())
    }
}

/// The workload, store, stage and query by which a cell is paired with one of the other side.
pub(super) type CellKey<'a> = (Option<&'a str>, Option<&'a str>, Stage, &'a str);
pub(super) type CellsByKey<'a> = IndexMap<CellKey<'a>, &'a Cell>;

/// Stores and workloads are paired by name. Where each side has just one, those two are a pair.
pub(super) fn key_cells<'a>(sides: &[Vec<&'a Cell>; 2]) -> [CellsByKey<'a>; 2] {
    let has_several = |name: fn(&Cell) -> &str| {
        sides
            .iter()
            .any(|cells| cells.iter().map(|cell| name(cell)).collect::<IndexSet<_>>().len() > 1)
    };
    let by_workload = has_several(|cell| &cell.workload);
    let by_store = has_several(|cell| &cell.store);
    let with_key = |cell: &'a Cell| -> (CellKey<'a>, &'a Cell) {
        let workload = by_workload.then_some(cell.workload.as_str());
        let store = by_store.then_some(cell.store.as_str());
        ((workload, store, cell.stage, cell.query.as_str()), cell)
    };
    sides.each_ref().map(|cells| cells.iter().copied().map(with_key).collect())
}
