//! `answers.jsonl`: a line for each different answer, so that stores can be compared after the run.
//!
//! A sample names its answer by the byte at which that line starts.

use crate::content::Content;
use crate::error::{IoContext, Result};
use crate::secrets::redact;
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::Path;

const ANSWERS: &str = "answers.jsonl";
/// Once the file is so large, further answers are kept as digests alone.
const MOST_BYTES: u64 = 256 << 20;
/// No line that `save_answer` writes is longer.
const LONGEST_LINE: u64 = 64 << 20;

/// Gives the place of the new line.
pub(crate) fn save_answer(folder: &Path, mut content: Content) -> Result<u64> {
    let path = folder.join(ANSWERS);
    let mut file = File::options().append(true).create(true).open(&path).cannot("write", &path)?;
    let place = file.metadata().cannot("read", &path)?.len();
    let mut line = serde_json::to_string(&content).unwrap_or_default();
    // Masking a secret would make the rows differ from another store's.
    if place > MOST_BYTES || line.len() as u64 >= LONGEST_LINE || redact(&line) != line {
        content.forget_values();
        line = serde_json::to_string(&content).unwrap_or_default();
    }
    line.push('\n');
    file.write_all(line.as_bytes()).cannot("write", &path)?;
    Ok(place)
}

/// Gives nothing if the file was not kept with the run, or is damaged there.
pub(crate) fn read_answer(folder: &Path, place: u64) -> Option<Content> {
    let path = Some(folder.join(ANSWERS)).filter(|path| path.is_file())?;
    let mut file = File::open(path).ok()?;
    file.seek(SeekFrom::Start(place)).ok()?;
    let mut line = String::new();
    BufReader::new(file.take(LONGEST_LINE)).read_line(&mut line).ok()?;
    serde_json::from_str(&line).ok()
}
