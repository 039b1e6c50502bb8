//! The workloads, stores and templates that are compiled in.

use bench_dsl::Library;
use include_dir::{Dir, include_dir};

static FOLDERS: [(&str, Dir<'_>); 3] = [
    ("workloads", include_dir!("$CARGO_MANIFEST_DIR/workloads")),
    ("stores", include_dir!("$CARGO_MANIFEST_DIR/stores")),
    ("templates", include_dir!("$CARGO_MANIFEST_DIR/templates")),
];

pub fn bundled() -> Library {
    let mut pending: Vec<(&str, &Dir<'static>)> =
        FOLDERS.iter().map(|(name, folder)| (*name, folder)).collect();
    let mut files = Vec::new();
    while let Some((name, folder)) = pending.pop() {
        for file in folder.files() {
            files.push((format!("{name}/{}", file.path().display()), file.contents()));
        }
        pending.extend(folder.dirs().map(|inner| (name, inner)));
    }
    Library::new(files).with_generators(bench_generate::generator)
}
