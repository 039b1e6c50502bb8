//! A server on 127.0.0.1 that answers as a test tells it to, down to the bytes.

use super::JSON;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

pub trait Stream: Read + Write + Send {}
impl<T: Read + Write + Send> Stream for T {}

#[derive(Clone, Debug, Default)]
pub struct Request {
    pub connection: usize,
    pub method: String,
    pub target: String,
    pub headers: Vec<(String, String)>,
    pub body: String,
}

pub struct Mock {
    pub url: String,
    pub port: u16,
    requests: Arc<Mutex<Vec<Request>>>,
    stopped: Arc<AtomicBool>,
}

impl Request {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers
            .iter()
            .find(|(key, _)| key.eq_ignore_ascii_case(name))
            .map(|(_, value)| value.as_str())
    }

    pub fn path(&self) -> &str {
        self.target.split('?').next().unwrap()
    }

    pub fn parameter(&self, name: &str) -> Option<String> {
        let form =
            if self.header("content-type").is_some_and(|media_type| media_type.contains("form")) {
                &self.body
            } else {
                ""
            };
        let pairs =
            format!("{}&{form}", self.target.split_once('?').map_or("", |(_, query)| query));
        form_urlencoded::parse(pairs.as_bytes())
            .find(|(key, _)| key == name)
            .map(|(_, value)| value.into_owned())
    }

    pub fn text(&self) -> String {
        self.parameter("query")
            .or_else(|| self.parameter("update"))
            .unwrap_or_else(|| self.body.clone())
    }

    pub fn is_probe(&self) -> bool {
        self.text() == "ASK {}"
    }

    fn read(reader: &mut impl BufRead, connection: usize) -> Option<Self> {
        let mut lines =
            reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
        let first = lines.next()?;
        let (method, target) = first.rsplit_once(' ')?.0.split_once(' ')?;
        let headers = lines
            .filter_map(|line| {
                line.split_once(": ").map(|(key, value)| (key.to_owned(), value.to_owned()))
            })
            .collect();
        let mut request = Self {
            connection,
            method: method.to_owned(),
            target: target.to_owned(),
            headers,
            body: String::new(),
        };
        let length = request.header("content-length").map_or(0, |length| length.parse().unwrap());
        reader.take(length).read_to_string(&mut request.body).ok()?;
        Some(request)
    }
}

impl Mock {
    /// Answers probes by itself, and every other request with these bytes.
    pub fn answering(answer: impl Fn(&Request) -> Vec<u8> + Send + Sync + 'static) -> Self {
        Self::raw(move |request, stream| {
            stream
                .write_all(&if request.is_probe() {
                    reply(JSON, r#"{"boolean":true}"#)
                } else {
                    answer(request)
                })
                .is_ok()
        })
    }

    /// `serve` says whether the connection stays open.
    pub fn raw(serve: impl Fn(&Request, &mut dyn Stream) -> bool + Send + Sync + 'static) -> Self {
        Self::over("http", |socket| Box::new(socket), serve)
    }

    pub fn over(
        scheme: &str,
        wrap: impl Fn(TcpStream) -> Box<dyn Stream> + Send + 'static,
        serve: impl Fn(&Request, &mut dyn Stream) -> bool + Send + Sync + 'static,
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        let mock = Self {
            url: format!("{scheme}://127.0.0.1:{port}/sparql"),
            port,
            requests: Arc::default(),
            stopped: Arc::default(),
        };
        let requests = mock.requests.clone();
        let stopped = mock.stopped.clone();
        let serve = Arc::new(serve);
        std::thread::spawn(move || {
            for (connection, socket) in listener
                .incoming()
                .flatten()
                .take_while(|_| !stopped.load(Ordering::SeqCst))
                .enumerate()
            {
                socket.set_nodelay(true).unwrap();
                let mut stream = BufReader::new(wrap(socket));
                let requests = requests.clone();
                let serve = serve.clone();
                std::thread::spawn(move || {
                    while let Some(request) = Request::read(&mut stream, connection) {
                        requests.lock().unwrap().push(request.clone());
                        if !serve(&request, stream.get_mut().as_mut()) {
                            break;
                        }
                    }
                });
            }
        });
        mock
    }

    pub fn all_requests(&self) -> Vec<Request> {
        self.requests.lock().unwrap().clone()
    }

    /// Without the probes.
    pub fn requests(&self) -> Vec<Request> {
        self.all_requests().into_iter().filter(|request| !request.is_probe()).collect()
    }
}

impl Drop for Mock {
    fn drop(&mut self) {
        self.stopped.store(true, Ordering::SeqCst);
        let _ = TcpStream::connect(("127.0.0.1", self.port));
    }
}

/// A new certificate for `host` in PEM, and what makes a socket serve with it.
pub fn tls_for(host: &str) -> (String, impl Fn(TcpStream) -> Box<dyn Stream> + use<>) {
    let made = rcgen::generate_simple_self_signed([host.to_owned()]).unwrap();
    let key = rustls::pki_types::PrivateKeyDer::Pkcs8(made.signing_key.serialize_der().into());
    #[allow(deprecated, reason = "the provider that `bench` itself uses")]
    let provider = rustls::crypto::ring::default_provider();
    let config = rustls::ServerConfig::builder_with_provider(provider.into());
    let config = config.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
    let config = Arc::new(config.with_single_cert(vec![made.cert.der().clone()], key).unwrap());
    let secure = move |socket| -> Box<dyn Stream> {
        let connection = rustls::ServerConnection::new(config.clone()).unwrap();
        Box::new(rustls::StreamOwned::new(connection, socket))
    };
    (made.cert.pem(), secure)
}

/// A 200. Further headers may follow the media type, after a line break.
pub fn reply(media_type: &str, body: &str) -> Vec<u8> {
    format!(
        "HTTP/1.1 200 OK\r\nContent-Type: {media_type}\r\nContent-Length: {}\r\n\r\n{body}",
        body.len()
    )
    .into_bytes()
}

/// JSON results with these literals in the column `x`.
pub fn table(values: &[&str]) -> String {
    let rows: Vec<_> = values
        .iter()
        .map(|value| serde_json::json!({ "x": { "type": "literal", "value": value } }))
        .collect();
    serde_json::json!({ "head": { "vars": ["x"] }, "results": { "bindings": rows } }).to_string()
}

/// The answer to a count of triples.
pub fn count(triples: usize) -> Vec<u8> {
    reply(JSON, &table(&[&triples.to_string()]))
}

/// TSV results, from rows between semicolons and cells between spaces. `~` is a space within a cell.
pub fn tsv(rows: &str) -> Vec<u8> {
    let lines = rows.replace("; ", "\n").replace(' ', "\t").replace('~', " ");
    let body = lines.replace("^^xsd:", "^^<http://www.w3.org/2001/XMLSchema#").replace('|', ">");
    reply("text/tab-separated-values", &(body + "\n"))
}
