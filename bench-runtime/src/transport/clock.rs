//! The clock of a request. It is read at the socket, so it shows neither our own work nor that of connecting.

use hyper::rt::{Read, ReadBufCursor, Write};
use std::io;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll};
use std::time::Instant;

/// When the bytes of the latest request went out and came back.
#[derive(Clone, Copy, Default)]
pub(super) struct Moments {
    pub first_sent: Option<Instant>,
    pub last_received: Option<Instant>,
}

/// Shared by a client and its connections, of which one is in use at a time.
#[derive(Clone, Default)]
pub(super) struct Clock(Arc<Mutex<Moments>>);

impl Clock {
    pub fn reset(&self) {
        *self.lock() = Moments::default();
    }

    pub fn read(&self) -> Moments {
        *self.lock()
    }

    fn lock(&self) -> MutexGuard<'_, Moments> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A stream that tells a clock of its traffic.
pub(super) struct Clocked<Stream> {
    pub stream: Stream,
    pub clock: Clock,
}

impl<Stream: Read + Unpin> Read for Clocked<Stream> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: ReadBufCursor<'_>,
    ) -> Poll<io::Result<()>> {
        let read = Pin::new(&mut self.stream).poll_read(context, buffer);
        if matches!(read, Poll::Ready(Ok(()))) {
            self.clock.lock().last_received = Some(Instant::now());
        }
        read
    }
}

impl<Stream: Write + Unpin> Write for Clocked<Stream> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.clock.lock().first_sent.get_or_insert_with(Instant::now);
        Pin::new(&mut self.stream).poll_write(context, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
