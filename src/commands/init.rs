//! `bench init`

use crate::exit::{Exit, Result};
use crate::files::write_new;
use crate::output;
use bench_dsl::schema::SpecKind;
use bench_dsl::text::suggestion;
use bench_dsl::{Library, Location, Mistake, Shelf};
use bench_runtime::internal::Host;
use std::path::PathBuf;

const CLUSTER_FILES: [(&str, &str); 2] = [("slurm", "slurm.sh"), ("kubernetes", "kubernetes.yaml")];
const STARTER: &str = "templates/starter/workload.toml";

/// Write a starter workload, or a copy of a bundled workload or store
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  bench init\n  bench init oxigraph --out my-oxigraph.toml")]
pub struct Init {
    /// A bundled workload or store to copy, `slurm` or `kubernetes` for a job's template, or a TOML file to write the starter to
    name: Option<String>,
    /// The file to write [default: NAME.toml, or workload.toml]
    #[arg(long, value_name = "FILE", alias = "output")]
    out: Option<PathBuf>,
}

impl Init {
    pub fn run(self, host: &Host) -> Result {
        let (original, default_name) = original(&host.library, self.name.as_deref())?;
        let target = match self.out {
            Some(folder) if folder.is_dir() => folder.join(default_name),
            out => out.unwrap_or(default_name),
        };
        // Data that belongs to a bundled file has that file's stem. Parts that files share are named by their path.
        let stem = original.trim_end_matches("toml");
        let mut text = String::from_utf8_lossy(host.library.bytes(&original).unwrap_or_default());
        let kind =
            if original.starts_with("stores/") { SpecKind::Store } else { SpecKind::Workload };
        let schema = super::schema::text(kind, &host.adapters);
        let schema_name = format!("{}.schema.json", kind.name());
        let is_spec = original.ends_with(".toml");
        if is_spec {
            let name = match kind {
                SpecKind::Workload => bench_dsl::output::name_line(&target),
                _ => String::new(),
            };
            text = format!("#:schema ./{schema_name}\n{name}{text}").into();
        }
        let mut files = vec![(target.clone(), text.as_bytes())];
        for (path, content) in host.library.files().filter(|(path, _)| *path != original) {
            let part = path
                .strip_prefix("workloads/")
                .filter(|part| part.starts_with("parts/") && text.contains(part));
            let Some(name) = part.or(path.rsplit('/').next().filter(|_| path.starts_with(stem)))
            else {
                continue;
            };
            let beside = target.with_file_name(name);
            if std::fs::read(&beside).ok().as_deref() != Some(content) {
                files.push((beside, content));
            }
        }
        let schema_file = target.with_file_name(schema_name);
        if is_spec && schema_file != target && schema_file.symlink_metadata().is_err() {
            files.push((schema_file, schema.as_bytes()));
        }
        write_new(&files)?;
        let flag = if matches!(kind, SpecKind::Store) { "--store " } else { "" };
        if is_spec {
            output::note(&format!("run it with: bench run {flag}{}", target.display()));
        }
        Ok(Exit::AllWell)
    }
}

/// The bundled file to copy, and the name that the copy gets by default.
fn original(library: &Library, name: Option<&str>) -> Result<(String, PathBuf)> {
    let shelves = [Shelf::Workloads, Shelf::Stores];
    let name = name.unwrap_or("workload.toml");
    if let Some((_, file)) = CLUSTER_FILES.iter().find(|(cluster, _)| *cluster == name) {
        return Ok((format!("templates/cluster/{file}"), file.into()));
    }
    match shelves.into_iter().find_map(|shelf| library.bundled(shelf, name)) {
        Some(Location::Bundled(path)) => Ok((path, format!("{name}.toml").into())),
        _ if name.to_lowercase().ends_with(".toml") => Ok((STARTER.to_owned(), name.into())),
        _ => {
            let choices =
                suggestion(name, shelves.into_iter().flat_map(|shelf| library.names(shelf)));
            let hint =
                format!("{choices}\nFor a starter of that name, say `bench init {name}.toml`.");
            Err(Mistake::new(format!("there is no bundled workload or store named `{name}`"))
                .hint(hint)
                .into())
        }
    }
}
