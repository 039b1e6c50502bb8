//! A data file from its `url`: fetched once, and kept under its checksum.

use super::{cache, sha256_of};
use crate::error::{Error, IoContext, Result, off_thread};
use crate::events::{Event, Observer};
use crate::transport::{client, http_url, root_cause};
use bench_dsl::Mistake;
use bench_dsl::secrets::mask_url;
use sha2::{Digest, Sha256};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// The longest wait for the connection, and for each further piece of the file.
const IDLE_TIMEOUT: Duration = Duration::from_secs(60);

/// `path` is the file's path in the workload, whose name tells its format.
pub(super) async fn fetch(
    (url, checksum): (&str, &str),
    path: &str,
    downloads: &Path,
    observer: &dyn Observer,
) -> Result<PathBuf> {
    let folder = downloads.join(checksum);
    let name = Path::new(path).file_name().unwrap_or("data".as_ref());
    let file = folder.join(name);
    for kept in folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()) {
        if !has_checksum(&kept, checksum).await? {
            observer.notify(Event::Warning(&cache::damage_warning(&kept)));
            std::fs::remove_file(&kept).cannot("remove", &kept)?;
        } else if kept == file || std::fs::hard_link(&kept, &file).is_ok() {
            return Ok(file);
        }
    }
    let shown = mask_url(url);
    let address = http_url(url).ok_or_else(|| {
        Mistake::new(format!("`{shown}` is not an HTTP URL, so `{path}` cannot be downloaded"))
    })?;
    let failed = |error: reqwest::Error| {
        let reason = root_cause(&error);
        Error::Setup(format!(
            "cannot download {shown}: {reason}. `--data DIR` names a folder that has `{path}`"
        ))
    };
    let client = client(&address, |builder| {
        builder.connect_timeout(IDLE_TIMEOUT).read_timeout(IDLE_TIMEOUT)
    })
    .map_err(failed)?;
    let response = client.get(address.clone()).send().await.map_err(failed)?;
    let mut response = response.error_for_status().map_err(failed)?;
    std::fs::create_dir_all(&folder).cannot("write to", downloads)?;
    let mut draft = tempfile::NamedTempFile::new_in(downloads).cannot("write to", downloads)?;
    let mut hasher = Sha256::new();
    let mut bytes = 0;
    let total = response.content_length();
    observer.notify(Event::Stage(&format!("downloading {shown}")));
    while let Some(chunk) = response.chunk().await.map_err(failed)? {
        draft.write_all(&chunk).cannot("write to", downloads)?;
        hasher.update(&chunk);
        bytes += chunk.len() as u64;
        observer.notify(Event::Downloading { bytes, total });
    }
    let sha256 = format!("{:x}", hasher.finalize());
    if sha256 != checksum {
        let mistake =
            Mistake::new(format!("{shown} does not have the checksum that the workload gives"));
        return Err(mistake.hint(format!("its SHA-256 is {sha256}; nothing was kept")).into());
    }
    draft.persist(&file).map_err(|failure| failure.error).cannot("write", &file)?;
    Ok(file)
}

async fn has_checksum(file: &Path, checksum: &str) -> Result<bool> {
    let file = file.to_owned();
    let found = off_thread(move || Ok(std::fs::File::open(file).and_then(sha256_of))).await?;
    Ok(found.is_ok_and(|(sha256, _)| sha256 == checksum))
}
