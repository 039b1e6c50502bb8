//! Turns the name of an answer that a generator knows into its row count and digest.

use super::Plan;
use crate::answer::TableDigest;
use bench_dsl::Mistake;
use bench_dsl::generator::Known;
use bench_dsl::sparql::Form;
use bench_dsl::workload::{Expect, GroundQuery, Workload};
use std::collections::HashMap;

/// By the answer's name and the number of files that are loaded.
type Answers = HashMap<(String, usize), Option<Expect>>;

impl Plan {
    pub fn work_out_answers(&mut self) -> bench_dsl::Result<()> {
        let mut known: Vec<Answers> = vec![Answers::new(); self.workloads.len()];
        for job in &mut self.jobs {
            for query in &mut job.queries {
                work_out(&self.workloads[job.workload], query, &mut known[job.workload])?;
            }
        }
        Ok(())
    }
}

fn work_out(
    workload: &Workload,
    query: &mut GroundQuery,
    known: &mut Answers,
) -> bench_dsl::Result<()> {
    let Some(generator) = &workload.dataset.generator else { return Ok(()) };
    let (files, steps) = (generator.files().len(), query.expect_earlier.len() + 1);
    for (slot, step) in query.expect_earlier.iter_mut().chain([&mut query.expect]).zip(1..) {
        let Some((name, expect)) = slot.as_mut().and_then(|it| Some((it.generated.clone()?, it)))
        else {
            continue;
        };
        let loaded =
            if files.is_multiple_of(steps) || step == steps { files * step / steps } else { 0 };
        let answer = known.entry((name.get_ref().clone(), loaded)).or_insert_with(|| {
            let mut table = TableDigest::default();
            let mut add = |row: Vec<(&str, oxrdf::Term)>| {
                table.add(
                    &row.into_iter()
                        .map(|(column, term)| (column.to_owned(), term.into()))
                        .collect(),
                )
            };
            Some(
                match (loaded > 0).then(|| generator.answer(name.get_ref(), loaded, &mut add))?? {
                    Known::Rows => Expect {
                        rows: Some(table.rows),
                        digest: Some(table.digest()),
                        ..Expect::default()
                    },
                    Known::RowsBetween(least, most) => {
                        Expect { rows_between: Some([least, most]), ..Expect::default() }
                    }
                },
            )
        });
        match answer {
            Some(answer) => {
                (expect.rows, expect.rows_between) =
                    (expect.rows.or(answer.rows), expect.rows_between.or(answer.rows_between));
                // Another language writes its terms in its own way.
                expect.digest = expect
                    .digest
                    .take()
                    .or(answer.digest.clone().filter(|_| query.form != Form::Unknown));
            }
            None if step < steps => *slot = None,
            None => {
                let message = format!(
                    "the generator ({}) knows no answer `{}`",
                    generator.identity(),
                    name.get_ref()
                );
                return Err(workload.blame_answer(
                    &name,
                    Mistake::new(message)
                        .hint("the manual's page on the library lists the answers"),
                ));
            }
        }
    }
    query.later_passes.iter_mut().try_for_each(|query| work_out(workload, query, known))
}
