//! The files of a dataset: found, downloaded or generated.

use super::download;
use crate::error::{Error, IoContext, Result, off_thread};
use crate::run::{Event, Observer};
use bench_dsl::text::{natural_order, slug};
use bench_dsl::workload::{DataFile, Workload};
use bench_dsl::{Location, Mistake};
use std::path::Path;

pub(super) async fn files(
    workload: &Workload,
    cache: &Path,
    observer: &dyn Observer,
) -> Result<Vec<(Location, DataFile)>> {
    if let Some(generator) = workload.dataset.generator.clone() {
        let folder = cache.join("generated").join(format!(
            "{}-v{}",
            slug(&generator.identity()),
            bench_generate::VERSION
        ));
        if !folder.exists() {
            observer.notify(Event::Stage(&format!("generating {}", generator.identity())));
        }
        return off_thread(move || {
            let paths =
                bench_generate::write_files(&*generator, &folder).cannot("write to", &folder)?;
            let files = paths.into_iter().zip(generator.files());
            Ok(files
                .map(|(path, file)| {
                    (Location::Disk(path.clone()), DataFile::from_path(&path, file.graph))
                })
                .collect())
        })
        .await;
    }
    let mut found: Vec<(Location, DataFile)> = Vec::new();
    for file in &workload.dataset.files {
        let mut locations = match (workload.find_data(file), file.download()) {
            (Err(_), Some(origin)) => {
                match download::fetch(origin, &file.path, &cache.join("downloads"), observer).await
                {
                    Err(Error::Mistake(mistake)) => {
                        return Err(workload.blame_data(file, mistake).into());
                    }
                    path => vec![Location::Disk(path?)],
                }
            }
            (locations, _) => locations?,
        };
        if workload.execution.increments.is_some() {
            locations.sort_by_cached_key(|it| natural_order(&it.to_string()));
        }
        if let Some((location, _)) =
            found.iter().find(|(it, other)| other.folder != file.folder && locations.contains(it))
        {
            let mistake =
                Mistake::new(format!("{location} was found for two files of different folders"))
                    .hint("name the folder that holds both of those with `--data`");
            return Err(workload.blame_data(file, mistake).into());
        }
        found.extend(locations.into_iter().map(|location| (location, file.clone())));
    }
    Ok(found)
}
