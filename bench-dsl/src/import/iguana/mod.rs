//! IGUANA 4's suites. Each task becomes a mix, and each connection a store file. Nothing is contacted.

mod connection;
mod queries;
mod task;
mod worker;

use super::Import;
use super::spec::Spec;
use crate::Result;
use std::path::{Path, PathBuf};
use task::Task;

pub fn import(file: &Path) -> Result<Import> {
    let mut import = Import::default();
    let mut suite = Spec::read_yaml(file)?;
    let specs = suite.list("tasks")?;
    let has_several = specs.len() > 1;
    let mut tasks = Vec::new();
    for (spec, number) in specs.into_iter().zip(1..) {
        let Some(task) = Task::read(spec, file, &mut import.remarks)? else { continue };
        let folder = if has_several { format!("task-{number}") } else { String::new() };
        let Some(workload) = task.workload(&mut import.remarks) else { continue };
        import.add_file(PathBuf::from(folder).join("workload.toml"), &workload);
        tasks.push(task);
    }
    if tasks.is_empty() {
        let hint = "a suite of IGUANA 4 has `tasks` of the `type` `stresstest`";
        return Err(import.nothing_in(file, "task").hint(hint));
    }
    let workers: Vec<_> = tasks.iter().flat_map(|task| &task.workers).collect();
    connection::add_store_files(suite.list("connections")?, &workers, &mut import)?;
    if suite.has("datasets") {
        let remark = "`datasets` is not carried over; `bench run --dataset FILE` loads data";
        import.remarks.push(format!("{}: {remark}", suite.place()));
    }
    suite.finish(&["datasets"], &mut import.remarks);
    Ok(import)
}
