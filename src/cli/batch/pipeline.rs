//! Answering lines on several threads, in order and in bounded memory.
//!
//! Each worker takes the next chunk, answers it, and writes whatever is then next in order.

use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use super::input::{Chunk, Input, Line};
use crate::base::error::Result;

/// Chunks grow while they take less than this, so that cheap lines share a lock and a write.
const CHUNK_TIME: Duration = Duration::from_millis(1);
const MOST_CHUNK_LINES: usize = 256;
/// Workers pause when this many bytes of responses wait behind a slow line.
const MOST_WAITING_BYTES: usize = 4 << 20;
const MOST_THREADS: usize = 1024;
/// As much as a main thread has, so that ordinary queries need no new stack.
const STACK_BYTES: usize = 8 << 20;

struct Pipeline<Respond, Write> {
    input: Mutex<Input>,
    queue: Mutex<Queue>,
    queue_shrank: Condvar,
    respond: Respond,
    write: Write,
}

/// Responses that wait for their turn, by the index of their chunk.
#[derive(Default)]
struct Queue {
    next: usize,
    waiting: BTreeMap<usize, Vec<u8>>,
    waiting_bytes: usize,
}

/// Returns false as soon as `write` does, which means that nobody reads the responses any more.
pub(super) fn run(
    input: Input,
    jobs: usize,
    respond: impl Fn(Line, &mut Vec<u8>) + Send + Sync + 'static,
    write: impl Fn(&[u8]) -> Result<bool> + Send + Sync + 'static,
) -> Result<bool> {
    let pipeline = Arc::new(Pipeline {
        input: Mutex::new(input),
        queue: Mutex::default(),
        queue_shrank: Condvar::new(),
        respond,
        write,
    });
    // The threads are never joined: after a failure one may be waiting for input forever.
    let (sender, outcomes) = mpsc::channel();
    let spawn = |_: &usize| {
        let (pipeline, sender) = (Arc::clone(&pipeline), sender.clone());
        thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn(move || sender.send(pipeline.work()))
            .is_ok()
    };
    if jobs == 1 || (0..jobs.min(MOST_THREADS)).take_while(spawn).count() == 0 {
        return pipeline.work();
    }
    drop(sender);
    outcomes
        .iter()
        .find(|outcome| *outcome != Ok(true))
        .unwrap_or(Ok(true))
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<Respond: Fn(Line, &mut Vec<u8>), Write: Fn(&[u8]) -> Result<bool>> Pipeline<Respond, Write> {
    fn work(&self) -> Result<bool> {
        let (mut chunk, mut most_lines) = (Chunk::default(), 1);
        while lock(&self.input).next_chunk(&mut chunk, most_lines)? {
            let start = Instant::now();
            let mut responses = Vec::new();
            chunk
                .lines()
                .for_each(|line| (self.respond)(line, &mut responses));
            most_lines = match start.elapsed().as_micros() / CHUNK_TIME.as_micros() {
                0 => most_lines * 2,
                times_too_long => most_lines / times_too_long as usize,
            }
            .clamp(1, MOST_CHUNK_LINES);
            if !self.deliver(chunk.index, responses)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn deliver(&self, index: usize, responses: Vec<u8>) -> Result<bool> {
        let mut guard = lock(&self.queue);
        let queue = &mut *guard;
        // Even an empty entry takes room.
        let size = |responses: &Vec<u8>| responses.capacity() + 64;
        queue.waiting_bytes += size(&responses);
        queue.waiting.insert(index, responses);
        while let Some(responses) = queue.waiting.remove(&queue.next) {
            if !(self.write)(&responses)? {
                return Ok(false);
            }
            queue.next += 1;
            queue.waiting_bytes -= size(&responses);
        }
        self.queue_shrank.notify_all();
        drop(
            self.queue_shrank
                .wait_while(guard, |queue| queue.waiting_bytes > MOST_WAITING_BYTES),
        );
        Ok(true)
    }
}
