//! Cutting the input into chunks of whole lines, without waiting for more than one.

use std::io::{self, BufRead, Read};
use std::ops::Range;
use std::path::PathBuf;

use crate::base::error::{Error, Result};
use crate::base::limits::REQUEST_BYTES;

/// A line that is not blank. One past the limit is cut, just past it.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub number: usize,
    pub bytes: &'a [u8],
}

#[derive(Default)]
pub(super) struct Chunk {
    /// Its place among all chunks, from 0.
    pub index: usize,
    bytes: Vec<u8>,
    first_number: usize,
    lines: Vec<Range<usize>>,
}

impl Chunk {
    pub fn lines(&self) -> impl Iterator<Item = Line<'_>> {
        let numbered = (self.first_number..).zip(&self.lines);
        numbered
            .map(|(number, range)| Line {
                number,
                bytes: &self.bytes[range.clone()],
            })
            .filter(|line| line.bytes.len() > REQUEST_BYTES || !line.bytes.trim_ascii().is_empty())
    }
}

pub(super) struct Input {
    reader: Box<dyn BufRead + Send>,
    name: PathBuf,
    chunks_read: usize,
    lines_read: usize,
    has_ended: bool,
}

impl Input {
    pub fn new(reader: impl BufRead + Send + 'static, name: PathBuf) -> Self {
        Self {
            reader: Box::new(reader),
            name,
            chunks_read: 0,
            lines_read: 0,
            has_ended: false,
        }
    }

    /// Refills `chunk` with one line or more. Returns false at the end of the input.
    pub fn next_chunk(&mut self, chunk: &mut Chunk, most_lines: usize) -> Result<bool> {
        chunk.bytes.clear();
        chunk.lines.clear();
        if !self.has_ended {
            let filled = self.fill(chunk, most_lines);
            self.has_ended = filled.is_err() || chunk.lines.is_empty();
            filled.map_err(|cause| Error::io(&self.name, &cause))?;
        }
        chunk.index = self.chunks_read;
        chunk.first_number = self.lines_read + 1;
        self.chunks_read += 1;
        self.lines_read += chunk.lines.len();
        Ok(!self.has_ended)
    }

    fn fill(&mut self, chunk: &mut Chunk, most_lines: usize) -> io::Result<()> {
        let waiting = self.reader.fill_buf()?;
        if waiting.is_empty() {
            return Ok(());
        }
        let mut taken = 0;
        for newline in memchr::memchr_iter(b'\n', waiting).take(most_lines) {
            chunk.lines.push(taken..newline);
            taken = newline + 1;
        }
        chunk.bytes.extend_from_slice(&waiting[..taken]);
        self.reader.consume(taken);
        if taken == 0 {
            let length = (&mut self.reader)
                .take(REQUEST_BYTES as u64 + 1)
                .read_until(b'\n', &mut chunk.bytes)?;
            if length > REQUEST_BYTES && !chunk.bytes.ends_with(b"\n") {
                self.reader.skip_until(b'\n')?;
            }
            chunk.lines.push(0..length);
        }
        Ok(())
    }
}
