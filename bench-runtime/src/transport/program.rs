//! A store that is a program: it is started for each query, and prints the answer.

use super::QueryRequest;
use crate::adapter::ProgramSettings;
use crate::answer::{Body, Fault, Reply};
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

/// The commands of a store that is a program, and the means to start them.
#[derive(Clone)]
pub(crate) struct Program {
    pub settings: ProgramSettings,
    pub launcher: Launcher,
    pub scratch: PathBuf,
}

impl Program {
    pub(super) async fn ask(&mut self, request: &QueryRequest) -> Result<Reply> {
        let settings = &self.settings;
        let template = match request.form {
            Form::Update => settings.update_command.as_ref(),
            Form::Construct | Form::Describe => {
                settings.graph_command.as_ref().or(Some(&settings.command))
            }
            _ => Some(&settings.command),
        };
        let Some(template) = template else {
            return Ok(Reply::failed(Fault::new(
                Status::Unsupported,
                "the store has no `update_command`",
            )));
        };
        // Several clients may ask at once.
        let folder = tempfile::tempdir_in(&self.scratch).cannot("write to", &self.scratch)?;
        let file = folder.path().join("query.rq");
        std::fs::write(&file, &*request.text).cannot("write", &file)?;
        let mut stderr_file =
            tempfile::tempfile_in(&self.scratch).cannot("write to", &self.scratch)?;
        let mut command = self.launcher.command(
            &fill(template, &request.text, &file),
            settings.cwd.as_deref(),
            &Default::default(),
        )?;
        let has_placeholder = template
            .iter()
            .any(|argument| argument.contains(QUERY) || argument.contains(QUERY_FILE));
        if !has_placeholder {
            command.stdin(std::fs::File::open(&file).cannot("read", &file)?);
        }
        command
            .stdout(Stdio::piped())
            .stderr(stderr_file.try_clone().cannot("write to", &self.scratch)?);

        let mut chunk = vec![0; 1 << 16];
        let mut reply = Reply::begin(Body::spilling_to(self.scratch.as_path().into()));
        let mut process = match self.launcher.spawn(command) {
            Ok(process) => process,
            Err(Error::Setup(reason)) => return Ok(Reply::failed(Fault::error(reason))),
            Err(other) => return Err(other),
        };
        let mut exit = None;
        let collect = async |reply: &mut Reply| {
            let Some(mut output) = process.take_stdout() else { return Ok(()) };
            loop {
                // Memory can be read only while the program runs. That takes time, so it is done
                // only for requests that are not measured.
                let pause = (reply.sent.elapsed() / 4).min(std::time::Duration::from_millis(500));
                tokio::select! {
                    read = output.read(&mut chunk) => match read {
                        Ok(read @ 1..) => {
                            reply.first_byte.get_or_insert_with(|| reply.sent.elapsed());
                            reply.body.append(&chunk[..read])?;
                        }
                        _ => break,
                    },
                    () = tokio::time::sleep(pause), if !request.measured => process.observe(),
                }
            }
            exit = process.wait().await.ok();
            Ok(())
        };
        reply.within(request.timeout, collect).await?;
        drop(process);

        let mut stderr = Vec::new();
        stderr_file
            .rewind()
            .and_then(|()| stderr_file.take(1 << 20).read_to_end(&mut stderr))
            .cannot("read from", &self.scratch)?;
        let stderr = String::from_utf8_lossy(&stderr);
        let failure_line = settings
            .fail_on
            .iter()
            .find_map(|sign| stderr.lines().find(|line| line.contains(sign)));
        let failure = match exit.filter(|status| !status.success()) {
            Some(status) => Some(format!("the program ended with {status}: {}", excerpt(&stderr))),
            None => failure_line.map(|line| format!("the program says: {}", excerpt(line))),
        };
        reply.fault = reply.fault.or(failure.map(Fault::error));
        let format = settings.format.filter(|_| !request.form.gives_graph());
        reply.content_type = format.map_or("", |format| format.media_type()).to_owned();
        Ok(reply)
    }
}

/// Fills the placeholders in one pass, so that a query which holds one stays as it is.
fn fill(template: &[String], query: &str, file: &Path) -> Vec<String> {
    let fill = |argument: &String| {
        let pieces =
            argument.split(QUERY).map(|piece| piece.replace(QUERY_FILE, &file.to_string_lossy()));
        pieces.collect::<Vec<_>>().join(query)
    };
    template.iter().map(fill).collect()
}
