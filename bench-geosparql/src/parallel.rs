//! Spreads work over all cores.

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::io;
use std::ops::Range;
use std::sync::LazyLock;
use std::sync::mpsc::sync_channel;

/// Terms and geometries nest. Only the used part of a stack takes memory.
pub const STACK_BYTES: usize = 64 << 20;

/// None if the system gives no further threads.
static POOL: LazyLock<Option<ThreadPool>> =
    LazyLock::new(|| ThreadPoolBuilder::new().stack_size(STACK_BYTES).build().ok());

/// Maps the pieces of `0..count` in order. A piece should be worth the waking of a thread.
pub fn map_pieces<T: Send>(
    count: usize,
    piece: usize,
    work: impl Fn(Range<usize>) -> T + Sync,
) -> Vec<T> {
    let pieces = count.div_ceil(piece);
    let work_on = |index: usize| work(index * piece..count.min((index + 1) * piece));
    match POOL.as_ref().filter(|_| pieces > 2) {
        Some(pool) => pool.install(|| (0..pieces).into_par_iter().map(work_on).collect()),
        None => (0..pieces).map(work_on).collect(),
    }
}

/// Maps each of `0..count`.
pub fn map<T: Send>(count: usize, piece: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let pieces = map_pieces(count, piece, |range| range.map(&work).collect::<Vec<T>>());
    let mut all = Vec::with_capacity(count);
    for piece in pieces {
        all.extend(piece);
    }
    all
}

/// Makes the items on this thread and consumes them on another, until either fails.
pub fn pipe<T: Send>(
    items: impl Iterator<Item = io::Result<T>>,
    consume: impl FnMut(T) -> io::Result<()> + Send,
) -> io::Result<()> {
    std::thread::scope(|scope| {
        let (sender, receiver) = sync_channel(2);
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
        let consumer = thread.spawn_scoped(scope, || receiver.into_iter().try_for_each(consume))?;
        for item in items {
            if sender.send(item?).is_err() {
                break;
            }
        }
        drop(sender);
        consumer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

pub fn for_each<T: Send>(items: &mut [T], work: impl Fn(&mut T) + Send + Sync) {
    match POOL.as_ref() {
        Some(pool) => pool.install(|| items.par_iter_mut().for_each(work)),
        None => items.iter_mut().for_each(work),
    }
}
