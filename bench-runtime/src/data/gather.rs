//! The files of a dataset: found, downloaded or generated.

use super::cache::{self, Condition};
use super::{DOWNLOADS, GENERATED, download};
use crate::error::{Error, IoContext, Result, off_thread};
use crate::events::{Event, Observer};
use crate::lock::hold;
use bench_dsl::generator::Generator;
use bench_dsl::output::write_whole;
use bench_dsl::text::{natural_order, slug};
use bench_dsl::workload::{DataFile, Workload};
use bench_dsl::{Location, Mistake};
use std::path::Path;
use std::sync::Arc;

pub(super) async fn files(
    workload: &Workload,
    cache: &Path,
    observer: &dyn Observer,
) -> Result<Vec<(Location, DataFile)>> {
    if let Some(generator) = workload.dataset.generator.clone() {
        return generated(generator, cache, observer).await;
    }
    let mut found: Vec<(Location, DataFile)> = Vec::new();
    for file in &workload.dataset.files {
        let mut locations = match (workload.find_data(file), file.download()) {
            (Err(_), Some(origin)) => {
                let downloads = cache.join(DOWNLOADS);
                hold(&downloads.join(origin.1))?;
                match download::fetch(origin, &file.path, &downloads, observer).await {
                    Err(Error::Mistake(mistake)) => {
                        return Err(workload.blame_data(file, mistake).into());
                    }
                    path => vec![Location::Disk(path?)],
                }
            }
            (locations, _) => locations?,
        };
        if workload.execution.increments.is_some() {
            locations.sort_by_cached_key(|location| natural_order(&location.to_string()));
        }
        let clash = found
            .iter()
            .find(|(location, other)| other.folder != file.folder && locations.contains(location));
        if let Some((location, _)) = clash {
            let mistake =
                Mistake::new(format!("{location} was found for two files of different folders"))
                    .hint("name the folder that holds both of those with `--data`");
            return Err(workload.blame_data(file, mistake).into());
        }
        for location in &locations {
            hold_if_cached(location.path(), cache)?;
        }
        let mut file = file.clone();
        file.lenient = workload.dataset.lenient;
        found.extend(locations.into_iter().map(|location| (location, file.clone())));
    }
    Ok(found)
}

/// A workload may name a file that an earlier run has downloaded or generated.
fn hold_if_cached(file: &Path, cache: &Path) -> Result<()> {
    let (Ok(file), Ok(cache)) = (file.canonicalize(), cache.canonicalize()) else { return Ok(()) };
    file.parent().filter(|folder| folder.starts_with(cache)).map_or(Ok(()), hold)
}

async fn generated(
    generator: Arc<dyn Generator>,
    cache: &Path,
    observer: &dyn Observer,
) -> Result<Vec<(Location, DataFile)>> {
    let name = format!("{}-v{}", slug(&generator.identity()), bench_generate::VERSION);
    let folder = cache.join(GENERATED).join(name);
    hold(&folder)?;
    let mut files = Vec::new();
    let mut is_announced = false;
    for (index, file) in generator.files().into_iter().enumerate() {
        let path = folder.join(&file.name);
        files.push((Location::Disk(path.clone()), DataFile::from_path(&path, file.graph)));
        let kept = path.clone();
        match off_thread(move || Ok(cache::condition(&kept))).await? {
            Condition::Intact => continue,
            Condition::Damaged => observer.notify(Event::Warning(&cache::damage_warning(&path))),
            Condition::Missing => {}
        }
        if !is_announced {
            is_announced = true;
            observer.notify(Event::Stage(&format!("generating {}", generator.identity())));
        }
        let generator = Arc::clone(&generator);
        let write = move || {
            write_whole(&path, |out| generator.write(index, out)).cannot("write", &path)?;
            cache::seal(&path)
        };
        off_thread(write).await?;
    }
    Ok(files)
}
