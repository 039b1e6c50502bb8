//! Plain HTTP to this machine, where a pool and a proxy's rules would be a good part of what is measured.

use hyper::client::conn::http1::{Builder, SendRequest};
use hyper::header::HOST;
use hyper::{Request, Response};
use hyper_util::rt::TokioIo;
use reqwest::Body;
use std::error::Error;
use tokio::net::TcpStream;

type Failure = Box<dyn Error + Send + Sync>;

/// One open connection for each host and port. A clone opens its own.
#[derive(Default)]
pub(super) struct Connections(Vec<(String, SendRequest<Body>)>);

impl Clone for Connections {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Connections {
    pub async fn send(
        &mut self,
        address: String,
        mut request: Request<Body>,
    ) -> Result<Response<Body>, Failure> {
        let host = address.strip_suffix(":80").unwrap_or(&address).try_into()?;
        request.headers_mut().entry(HOST).or_insert(host);
        // The connection leaves the list while in use, so that a cancelled request closes it.
        let index = self.0.iter().position(|(known, _)| *known == address);
        let open = index.map(|index| self.0.swap_remove(index));
        if let Some((_, mut sender)) = open
            && sender.ready().await.is_ok()
        {
            match sender.try_send_request(request).await {
                Ok(response) => {
                    self.0.push((address, sender));
                    return Ok(response.map(Body::wrap));
                }
                // The request comes back only if no byte of it was written.
                Err(mut error) => {
                    request = error.take_message().ok_or_else(|| error.into_error())?
                }
            }
        }
        let mut sender = Box::pin(connect(&address)).await?;
        let response = sender.send_request(request).await?;
        self.0.push((address, sender));
        Ok(response.map(Body::wrap))
    }
}

async fn connect(address: &str) -> Result<SendRequest<Body>, Failure> {
    let socket = TcpStream::connect(address).await?;
    socket.set_nodelay(true)?;
    let (sender, connection) = Builder::new().writev(false).handshake(TokioIo::new(socket)).await?;
    tokio::spawn(connection);
    Ok(sender)
}
