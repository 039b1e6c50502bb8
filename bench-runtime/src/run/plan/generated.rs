//! Turns the name of an answer that a generator knows into its row count and digest.

use super::Plan;
use crate::answer::TableDigest;
use bench_dsl::Mistake;
use bench_dsl::generator::{Generator, Known};
use bench_dsl::sparql::Form;
use bench_dsl::workload::{Expect, GroundQuery, Workload};
use std::collections::HashMap;

/// The answers worked out so far, by their name and the number of files that are loaded.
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
    let files = generator.files().len();
    let steps = query.expect_earlier.len() + 1;
    for (slot, step) in query.expect_earlier.iter_mut().chain([&mut query.expect]).zip(1..) {
        let Some(expect) = slot.as_mut() else { continue };
        let Some(name) = expect.generated.clone() else { continue };
        let ends_with_a_file = files.is_multiple_of(steps) || step == steps;
        let loaded = if ends_with_a_file { files * step / steps } else { 0 };
        let answer = known
            .entry((name.get_ref().clone(), loaded))
            .or_insert_with(|| generated_answer(&**generator, name.get_ref(), loaded));
        match answer {
            Some(answer) => {
                expect.rows = expect.rows.or(answer.rows);
                expect.rows_between = expect.rows_between.or(answer.rows_between);
                // Another query language writes its terms in its own way, so the digest would not fit.
                if expect.digest.is_none() && query.form != Form::Unknown {
                    expect.digest.clone_from(&answer.digest);
                }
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
    for later in &mut query.later_passes {
        work_out(workload, later, known)?;
    }
    Ok(())
}

/// What the generator knows of the answer `name` once `loaded` of its files are in the store.
fn generated_answer(generator: &dyn Generator, name: &str, loaded: usize) -> Option<Expect> {
    if loaded == 0 {
        return None;
    }
    let mut table = TableDigest::default();
    let mut add = |row: Vec<(&str, oxrdf::Term)>| {
        let cells = row.into_iter().map(|(column, term)| (column.to_owned(), term.into()));
        table.add(&cells.collect())
    };
    Some(match generator.answer(name, loaded, &mut add)? {
        Known::Rows => {
            Expect { rows: Some(table.rows), digest: Some(table.digest()), ..Expect::default() }
        }
        Known::RowsBetween(least, most) => {
            Expect { rows_between: Some([least, most]), ..Expect::default() }
        }
    })
}
