//! A store that is a program: it is started for each query, and prints the answer.

use super::QueryRequest;
use crate::adapter::ProgramSettings;
use crate::answer::{Fault, Reply};
use crate::error::{Error, IoContext, Result};
use crate::process::Launcher;
use crate::results::Status;
use crate::secrets::excerpt;
use bench_dsl::sparql::Form;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use tokio::io::AsyncReadExt;

const QUERY: &str = "{query}";
const QUERY_FILE: &str = "{query_file}";

#[derive(Clone)]
pub(crate) struct Program {
    pub settings: ProgramSettings,
    pub launcher: Launcher,
    pub scratch: PathBuf,
}

impl Program {
    pub(super) async fn ask(&mut self, ask: &QueryRequest<'_>) -> Result<Reply> {
        let settings = &self.settings;
        let template = match ask.form {
            Form::Update => settings.update_command.as_ref(),
            Form::Construct | Form::Describe => {
                settings.graph_command.as_ref().or(Some(&settings.command))
            }
            _ => Some(&settings.command),
        };
        let Some(template) = template else {
            return Ok(
                self.refusal(Fault::new(Status::Unsupported, "the store has no `update_command`"))
            );
        };
        // Several clients may ask at once.
        let folder = tempfile::tempdir_in(&self.scratch).cannot("write to", &self.scratch)?;
        let file = folder.path().join("query.rq");
        std::fs::write(&file, ask.text).cannot("write", &file)?;
        let mut errors = tempfile::tempfile_in(&self.scratch).cannot("write to", &self.scratch)?;
        let mut command = self.launcher.command(
            &fill(template, ask.text, &file),
            settings.cwd.as_deref(),
            &Default::default(),
        )?;
        if !template
            .iter()
            .any(|argument| argument.contains(QUERY) || argument.contains(QUERY_FILE))
        {
            command.stdin(std::fs::File::open(&file).cannot("read", &file)?);
        }
        command
            .stdout(Stdio::piped())
            .stderr(errors.try_clone().cannot("write to", &self.scratch)?);

        let mut chunk = vec![0; 1 << 16];
        let mut reply = Reply::begin(&self.scratch);
        let mut process = match self.launcher.spawn(command) {
            Ok(process) => process,
            Err(Error::Setup(reason)) => return Ok(self.refusal(Fault::error(reason))),
            Err(other) => return Err(other),
        };
        let mut exit = None;
        let collect = async |reply: &mut Reply| {
            let Some(mut output) = process.take_stdout() else { return Ok(()) };
            loop {
                // Its memory can be seen only while it lives, so that is done when its time does not count.
                let pause = (reply.sent.elapsed() / 4).min(std::time::Duration::from_millis(500));
                tokio::select! {
                    read = output.read(&mut chunk) => match read {
                        Ok(read @ 1..) => reply.receive(&chunk[..read])?,
                        _ => break,
                    },
                    () = tokio::time::sleep(pause), if !ask.measured => process.observe(),
                }
            }
            exit = process.wait().await.ok();
            Ok(())
        };
        reply.within(ask.timeout, collect).await?;
        drop(process);

        let mut said = Vec::new();
        errors
            .rewind()
            .and_then(|()| errors.take(1 << 20).read_to_end(&mut said))
            .cannot("read from", &self.scratch)?;
        let said = String::from_utf8_lossy(&said);
        let admitted =
            settings.fail_on.iter().find_map(|sign| said.lines().find(|line| line.contains(sign)));
        let failure = match exit.filter(|status| !status.success()) {
            Some(status) => Some(format!("the program ended with {status}: {}", excerpt(&said))),
            None => admitted.map(|line| format!("the program says: {}", excerpt(line))),
        };
        reply.fault = reply.fault.or(failure.map(Fault::error));
        reply.content_type = settings
            .format
            .filter(|_| !ask.form.gives_graph())
            .map_or("", |it| it.media_type())
            .to_owned();
        Ok(reply)
    }

    fn refusal(&self, fault: Fault) -> Reply {
        Reply { fault: Some(fault), ..Reply::begin(&self.scratch) }
    }
}

/// In one pass, so that a query which holds a placeholder stays as it is.
fn fill(template: &[String], query: &str, file: &Path) -> Vec<String> {
    let fill = |argument: &String| {
        let pieces =
            argument.split(QUERY).map(|piece| piece.replace(QUERY_FILE, &file.to_string_lossy()));
        pieces.collect::<Vec<_>>().join(query)
    };
    template.iter().map(fill).collect()
}
