//! The file that gets what a store's programs print.

use crate::error::{IoContext, Result};
use crate::secrets::{self, redact};
use bench_dsl::text::printable;
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::Duration;
use tokio::process::Command;

const TAIL_LINES: usize = 20;
const TAIL_BYTES: u64 = 8 << 10;

/// A store's log file, open for appending.
pub(crate) struct Log {
    path: PathBuf,
    file: File,
}

/// What one program has written since it started.
pub(crate) struct Output {
    start: u64,
    copier: Option<JoinHandle<()>>,
}

impl Log {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::options().create(true).append(true).open(path).cannot("write", path)?;
        Ok(Self { path: path.to_owned(), file })
    }

    pub fn write(&self, line: &str) -> Result<()> {
        (&self.file).write_all(redact(&format!("{line}\n")).as_bytes()).cannot("write", &self.path)
    }

    /// Sends the output of `command` here: straight, or through a pipe if there are secrets to mask.
    pub fn attach(&self, command: &mut Command, title: &str) -> Result<Output> {
        self.write(&format!("--- {title}"))?;
        self.redirect(command).cannot("write", &self.path)
    }

    fn redirect(&self, command: &mut Command) -> std::io::Result<Output> {
        let start = self.file.metadata()?.len();
        let mut file = self.file.try_clone()?;
        if !secrets::any() {
            command.stdout(file.try_clone()?).stderr(file);
            return Ok(Output { start, copier: None });
        }
        let (reader, writer) = std::io::pipe()?;
        command.stdout(writer.try_clone()?).stderr(writer);
        let copier = std::thread::spawn(move || {
            for line in BufReader::new(reader).split(b'\n').map_while(std::io::Result::ok) {
                let masked = redact(&String::from_utf8_lossy(&line)) + "\n";
                let _ = file.write_all(masked.as_bytes());
            }
        });
        Ok(Output { start, copier: Some(copier) })
    }

    fn reader(&self, from: u64) -> Option<BufReader<File>> {
        let mut file = File::open(&self.path).ok()?;
        file.seek(SeekFrom::Start(from)).ok()?;
        Some(BufReader::new(file))
    }

    /// The first line of `output` that holds one of `signs`.
    pub fn find(&self, output: &Output, signs: &[String]) -> Option<String> {
        let reader = self.reader(output.start).filter(|_| !signs.is_empty())?;
        let lines = reader.split(b'\n').map_while(std::io::Result::ok);
        lines
            .map(|line| String::from_utf8_lossy(&line).into_owned())
            .find(|line| signs.iter().any(|sign| line.contains(sign)))
    }

    pub fn head(&self, output: &Output) -> String {
        let mut bytes = Vec::new();
        if let Some(reader) = self.reader(output.start) {
            let _ = reader.take(TAIL_BYTES).read_to_end(&mut bytes);
        }
        String::from_utf8_lossy(&bytes).into_owned()
    }

    fn last_lines(&self, output: &Output) -> Vec<String> {
        let length = self.file.metadata().map_or(0, |metadata| metadata.len());
        let start = output.start.max(length.saturating_sub(TAIL_BYTES));
        let mut bytes = Vec::new();
        if let Some(mut reader) = self.reader(start) {
            let _ = reader.read_to_end(&mut bytes);
        }
        let lines: Vec<String> = String::from_utf8_lossy(&bytes).lines().map(printable).collect();
        lines[lines.len().saturating_sub(TAIL_LINES)..].to_vec()
    }

    /// Quotes the last lines of `output`, for the end of a message.
    pub fn tail(&self, output: &Output) -> String {
        match self.last_lines(output).as_slice() {
            [] => format!("It wrote nothing to {}.", self.path.display()),
            lines => format!("The end of {}:\n  {}", self.path.display(), lines.join("\n  ")),
        }
    }
}

impl Output {
    /// Gives the last lines of a program that has ended a moment to arrive.
    pub async fn settle(&self) {
        for _ in 0..200 {
            if self.copier.as_ref().is_none_or(JoinHandle::is_finished) {
                return;
            }
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    }
}
