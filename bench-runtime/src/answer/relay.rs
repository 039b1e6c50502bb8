//! Hands rows to a second thread, so that a long answer is digested while the rest of it is parsed.

use super::Row;
use std::sync::mpsc::sync_channel;

/// Small enough to stay in the processor's cache.
const BATCH_BYTES: usize = 128 << 10;
/// What a cell takes besides its value.
const CELL_BYTES: usize = 128;

/// Each row, and whether it is a triple.
pub(super) type Visit<'a> = &'a mut (dyn FnMut(Row, bool) + Send);

/// As `read(visit)`, with the rows in the same order.
pub(super) fn relayed<T>(read: impl FnOnce(Visit<'_>) -> T, visit: Visit<'_>) -> T {
    let (sender, batches) = sync_channel::<Vec<(Row, bool)>>(8);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            batches.into_iter().flatten().for_each(|(row, is_triple)| visit(row, is_triple))
        });
        let (mut batch, mut bytes) = (Vec::new(), 0);
        let outcome = read(&mut |row: Row, is_triple| {
            bytes +=
                row.iter().fold(CELL_BYTES, |sum, (_, it)| sum + CELL_BYTES + it.value().len());
            batch.push((row, is_triple));
            if bytes >= BATCH_BYTES {
                bytes = 0;
                let _ = sender.send(std::mem::take(&mut batch));
            }
        });
        let _ = sender.send(batch);
        drop(sender);
        outcome
    })
}

#[test]
fn all_rows_arrive_in_their_order() {
    let rows = || {
        (0..5000)
            .map(|it| (vec![(it.to_string(), super::Term::Iri("x".repeat(it % 300)))], it % 2 == 0))
    };
    let mut seen = Vec::new();
    relayed(|visit| rows().for_each(|(row, it)| visit(row, it)), &mut |row, it| {
        seen.push((row, it))
    });
    assert!(seen.into_iter().eq(rows()));
}
