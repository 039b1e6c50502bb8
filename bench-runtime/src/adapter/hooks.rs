//! What the methods of an adapter see of a request and of its reply.

use crate::answer::{self, Body, Fault};
use crate::results::Status;
use crate::secrets::excerpt;
use hyper::HeaderMap;
use std::io::{self, Read};
use std::sync::Arc;

/// A query or an update before it is sent. An adapter gets it with `#[adapter(request = "METHOD")]`.
pub struct Request {
    pub(crate) text: Arc<str>,
    pub(crate) is_update: bool,
    pub(crate) parameters: Vec<(String, String)>,
    pub(crate) headers: Vec<(String, String)>,
}

impl Request {
    /// The text, before the protocol encodes it.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Sends this text instead. The run folder keeps the one that the workload gave.
    pub fn set_text(&mut self, text: impl AsRef<str>) {
        self.text = text.as_ref().into();
    }

    /// False for a query.
    pub fn is_update(&self) -> bool {
        self.is_update
    }

    /// Adds it to the form or the URL, after those of the settings.
    pub fn add_parameter(&mut self, name: impl Into<String>, value: impl Into<String>) {
        self.parameters.push((name.into(), value.into()));
    }

    /// It is not passed on where a redirect leads to another host.
    pub fn add_header(&mut self, name: impl Into<String>, value: impl Into<String>) {
        self.headers.push((name.into(), value.into()));
    }
}

/// A whole reply, after its clock has stopped. An adapter gets it with `#[adapter(reply = "METHOD")]`.
///
/// The adapter can find fault with it, but cannot excuse a fault that is known.
pub struct Reply<'a> {
    pub(crate) status: u16,
    pub(crate) headers: &'a HeaderMap,
    pub(crate) reply: &'a mut answer::Reply,
}

impl Reply<'_> {
    /// The HTTP status.
    pub fn status(&self) -> u16 {
        self.status
    }

    /// The first value of a response header.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    /// Reads all of the body into memory, unpacked.
    pub fn body(&self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.reply.body.reader().read_to_end(&mut bytes).map(|_| bytes)
    }

    /// Gives `bench` these bytes to read in place of those that came.
    pub fn set_body(&mut self, bytes: impl Into<Vec<u8>>, media_type: impl Into<String>) {
        self.reply.body = Body::from(bytes.into());
        self.reply.content_type = media_type.into();
    }

    /// Makes its status `error`.
    pub fn fail(&mut self, reason: impl AsRef<str>) {
        self.reply.fault.get_or_insert_with(|| Fault::error(excerpt(reason.as_ref())));
    }

    /// Makes its status `partial`.
    pub fn mark_partial(&mut self, reason: impl AsRef<str>) {
        let fault = || Fault::new(Status::Partial, excerpt(reason.as_ref()));
        self.reply.flagged.get_or_insert_with(fault);
    }
}

type OnRequest = dyn Fn(&mut Request) + Send + Sync;
type OnReply = dyn Fn(&mut Reply<'_>) + Send + Sync;

/// The methods of an adapter, bound to its settings.
#[doc(hidden)]
#[derive(Clone, Default)]
pub struct Hooks {
    pub request: Option<Arc<OnRequest>>,
    pub reply: Option<Arc<OnReply>>,
}
