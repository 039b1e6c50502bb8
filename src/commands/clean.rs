//! `bench clean`

use crate::exit::{Exit, Result};
use crate::output;
use bench_runtime::internal::{Cache, CacheKind, Host, Kept, Table, Tone, bytes};

const KINDS: [(CacheKind, &str); 5] = [
    (CacheKind::LoadedStore, "loaded stores"),
    (CacheKind::ConvertedData, "converted data"),
    (CacheKind::GeneratedData, "generated data"),
    (CacheKind::Download, "downloads"),
    (CacheKind::Leftover, "half-deleted caches"),
];

/// Show the caches and their sizes, or delete them. Runs and installed stores always stay
#[derive(clap::Args)]
#[command(after_help = "Example:\n  bench clean --yes")]
pub struct Clean {
    /// Delete the caches that no running bench uses
    #[arg(long)]
    yes: bool,
}

impl Clean {
    pub fn run(self, host: &Host) -> Result {
        let mut caches = Cache::all(&host.config);
        let mut exit = Exit::AllWell;
        if self.yes {
            caches.retain_mut(|cache| {
                let Err(error) = cache.delete() else { return true };
                output::error(&error.to_string());
                exit = Exit::SetupFailed;
                false
            });
        }
        let screen = output::screen();
        let place = host.config.stores().display().to_string();
        if caches.is_empty() {
            output::prose(&output::clean(&format!("There is nothing to delete in {place}.")))?;
            return output::result("\n").map(|()| exit);
        }
        let freed = size(caches.iter().filter(|cache| cache.kept.is_none()));
        let outcome = if self.yes {
            format!("Deleted {freed} in {place}.")
        } else {
            format!(
                "`bench clean --yes` deletes {freed} in {place}. Runs and installed stores stay."
            )
        };
        let mut lines = vec![screen.table(&table(&caches)), String::new()];
        lines.push(screen.paragraph("", &outcome, Tone::Plain));
        lines.extend(
            caches.iter().filter_map(why_kept).map(|it| screen.paragraph("* ", &it, Tone::Plain)),
        );
        output::result(&(lines.join("\n") + "\n")).map(|()| exit)
    }
}

fn size<'a>(caches: impl Iterator<Item = &'a Cache>) -> String {
    bytes(caches.map(|cache| cache.bytes).sum())
}

fn table(caches: &[Cache]) -> Table {
    let row = |(kind, name): (CacheKind, &str)| {
        let own = || caches.iter().filter(|cache| cache.kind == kind);
        own().next().map(|_| vec![name.to_owned(), own().count().to_string(), size(own())])
    };
    Table::new(["cache", "folders", "size"], 1, KINDS.into_iter().filter_map(row))
}

fn why_kept(cache: &Cache) -> Option<String> {
    let reason = match cache.kept? {
        Kept::InUse => "a running `bench` uses it",
        Kept::HoldsMore => "it holds a run or an installed store",
    };
    let name = cache.folder.file_name()?.to_string_lossy();
    Some(format!("{name} ({}) stays, since {reason}.", bytes(cache.bytes)))
}
