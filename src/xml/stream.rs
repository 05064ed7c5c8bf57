//! The input of a document that is too large to hold: checked, counted and passed on in chunks.

use std::io::{self, BufRead, Read};

use crate::base::limits::TAG_BYTES;

const CHUNK_BYTES: usize = 128 << 10;

/// Buffers UTF-8, and knows the line that it is on.
pub(super) struct Stream<'a> {
    source: Box<dyn Read + 'a>,
    buffer: Vec<u8>,
    consumed: usize,
    /// Up to here, the buffer is known to be UTF-8. Only that part is handed out.
    checked: usize,
    earlier_lines: usize,
    /// Bytes read since the last piece of markup began.
    markup_bytes: usize,
}

impl<'a> Stream<'a> {
    pub fn new(source: impl Read + 'a) -> Self {
        Self {
            source: Box::new(source),
            buffer: Vec::new(),
            consumed: 0,
            checked: 0,
            earlier_lines: 0,
            markup_bytes: 0,
        }
    }

    pub fn line(&self) -> usize {
        self.earlier_lines + memchr::memchr_iter(b'\n', &self.buffer[..self.consumed]).count() + 1
    }

    /// Skips text, comments and CDATA sections of any length, up to other markup or a reference.
    ///
    /// Tells whether there was text other than white space.
    pub fn skip_text(&mut self) -> io::Result<bool> {
        let mut has_text = false;
        loop {
            self.markup_bytes = 0;
            let ahead = self.look_ahead("<![CDATA[".len())?;
            if ahead.starts_with(b"<!--") {
                self.consumed += "<!--".len();
                self.skip_past(b"-->", "a comment")?;
            } else if ahead.starts_with(b"<![CDATA[") {
                has_text = true;
                self.skip_past(b"]]>", "a CDATA section")?;
            } else if matches!(ahead, [] | [b'<' | b'&', ..]) {
                return Ok(has_text);
            } else {
                let length = memchr::memchr2(b'<', b'&', ahead).unwrap_or(ahead.len());
                has_text = has_text || !ahead[..length].trim_ascii_start().is_empty();
                self.consumed += length;
            }
        }
    }

    fn skip_past(&mut self, end: &[u8], what: &str) -> io::Result<()> {
        loop {
            self.markup_bytes = 0;
            let ahead = self.look_ahead(end.len())?;
            if let Some(length) = memchr::memmem::find(ahead, end) {
                self.consumed += length + end.len();
                return Ok(());
            } else if ahead.len() < end.len() {
                return Err(malformed(format!("{what} is not closed")));
            }
            self.consumed += ahead.len() + 1 - end.len();
        }
    }

    /// At least `wanted` bytes, unless the input ends first.
    fn look_ahead(&mut self, wanted: usize) -> io::Result<&[u8]> {
        while self.checked - self.consumed < wanted && self.refill()? {}
        Ok(&self.buffer[self.consumed..self.checked])
    }

    fn refill(&mut self) -> io::Result<bool> {
        self.earlier_lines = self.line() - 1;
        self.buffer.drain(..self.consumed);
        self.checked -= std::mem::take(&mut self.consumed);
        let added = (&mut self.source)
            .take(CHUNK_BYTES as u64)
            .read_to_end(&mut self.buffer)?;
        self.markup_bytes += added;
        if self.markup_bytes > TAG_BYTES {
            let message = format!("a tag is larger than {} MiB", TAG_BYTES >> 20);
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, message));
        }
        match str::from_utf8(&self.buffer[self.checked..]) {
            Ok(_) => self.checked = self.buffer.len(),
            Err(fault) => {
                self.checked += fault.valid_up_to();
                if fault.error_len().is_some() || added == 0 {
                    self.consumed = self.checked;
                    return Err(malformed("these bytes are not in the file's encoding, which is UTF-8 unless it declares another".into()));
                }
            }
        }
        Ok(added > 0)
    }
}

fn malformed(message: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message)
}

impl BufRead for Stream<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.look_ahead(1)
    }

    fn consume(&mut self, length: usize) {
        self.consumed += length;
    }
}

impl Read for Stream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}
