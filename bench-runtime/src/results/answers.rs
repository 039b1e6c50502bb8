//! `answers.jsonl`: a line for each different answer, so that stores can be compared after the run.
//!
//! A sample names its answer by the byte at which that line starts.

use crate::content::Content;
use crate::error::{IoContext, Result};
use crate::secrets::redact;
use std::borrow::Cow;
use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;

const ANSWERS: &str = "answers.jsonl";
/// Once the file is so large, further answers are kept as digests alone.
const MOST_BYTES: u64 = 256 << 20;
/// A run folder may come from anyone, so a longer line is not read.
const LONGEST_LINE: u64 = 64 << 20;

/// Gives the place of the new line.
pub(crate) fn save_answer(folder: &Path, content: &Content) -> Result<u64> {
    let path = folder.join(ANSWERS);
    let file = File::options().append(true).create(true).open(&path).cannot("write", &path)?;
    let place = file.metadata().cannot("read", &path)?.len();
    let mut content = Cow::Borrowed(content);
    // Masking a secret would make the rows differ from another store's.
    if place > MOST_BYTES || content.has_value(|value| redact(value) != value) {
        content.to_mut().forget_values();
    }
    let mut out = BufWriter::new(file);
    let written = serde_json::to_writer(&mut out, &content).map_err(Into::into);
    written.and_then(|()| writeln!(out)).and_then(|()| out.flush()).cannot("write", &path)?;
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
