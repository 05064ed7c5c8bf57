//! The one place that reads and decodes users' files.
//!
//! A byte-order mark decides first, then the zero bytes of UTF-16, then an XML or XQuery
//! declaration. Anything else must be UTF-8: no legacy code page is ever guessed.

use std::fs::File;
use std::io::{self, BufRead, Read};
use std::path::Path;

use super::encoding::{Encoding, Transcoder};
use super::error::{Error, Result};
use super::limits::FILE_BYTES;
use super::span::Span;

/// A decoded file, which remembers how it was encoded. Line ends are left as they are.
#[derive(Clone, Debug)]
pub(crate) struct Text {
    /// The characters, without any byte-order mark.
    pub content: String,
    encoding: Encoding,
    mark: Vec<u8>,
}

impl Text {
    pub fn read(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|cause| Error::io(path, &cause))?;
        if file.metadata().is_ok_and(|it| it.len() > FILE_BYTES as u64) {
            return Err(too_large().in_file(path.display().to_string()));
        }
        Self::read_from(file, path)
    }

    /// Reads a stream to its end. Errors call it `name`.
    pub fn read_from(source: impl Read, name: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        source
            .take(FILE_BYTES as u64 + 1)
            .read_to_end(&mut bytes)
            .map_err(|cause| Error::io(name, &cause))?;
        Self::decode(bytes).map_err(|error| error.in_file(name.display().to_string()))
    }

    pub fn decode(mut bytes: Vec<u8>) -> Result<Self> {
        if bytes.len() > FILE_BYTES {
            return Err(too_large());
        }
        let (encoding, mark_length) = Encoding::detect(&bytes)?;
        let mark = bytes.drain(..mark_length).collect();
        if let Some(mut transcoder) = Transcoder::new(encoding) {
            let mut decoded = Vec::new();
            transcoder.push(&bytes, true, &mut decoded);
            bytes = decoded;
        }
        match String::from_utf8(bytes) {
            Ok(content) => Ok(Self {
                content,
                encoding,
                mark,
            }),
            Err(failure) => Err(malformed(
                failure.as_bytes(),
                failure.utf8_error().valid_up_to(),
                encoding,
            )),
        }
    }

    /// The bytes of a file that holds `content` in the encoding, and with the mark, of this one.
    pub fn encode(&self, content: &str) -> Result<Vec<u8>> {
        let mut bytes = self.mark.clone();
        self.encoding.encode(content, &mut bytes)?;
        Ok(bytes)
    }
}

fn too_large() -> Error {
    Error::limit(format!("the file is larger than {} MiB", FILE_BYTES >> 20))
}

fn malformed(decoded: &[u8], at: usize, encoding: Encoding) -> Error {
    let message = match encoding {
        Encoding::Utf8 => format!(
            "the byte 0x{:02X} is not UTF-8; save the file as UTF-8",
            decoded[at]
        ),
        _ => format!("the bytes here are not {}", encoding.name()),
    };
    let shown = String::from_utf8_lossy(&decoded[..decoded.len().min(at + 200)]);
    let width = char::REPLACEMENT_CHARACTER.len_utf8();
    Error::syntax(message, Span::new(at, at + width)).in_text(&shown)
}

/// Bytes at the start of a stream that are enough to hold any declaration of its encoding.
const HEAD_BYTES: usize = 256;

/// Decodes a stream to UTF-8 in bounded memory, for input that is too large to read whole.
///
/// Malformed input comes out as bytes that are not UTF-8, so the consumer finds it in place.
pub(crate) struct Utf8Reader<Source> {
    source: Source,
    transcoder: Option<Transcoder>,
    decoded: Vec<u8>,
    consumed: usize,
    finished: bool,
}

impl<Source: BufRead> Utf8Reader<Source> {
    /// Reads no further than the first line, since the source may be a pipe that waits for a reply.
    pub fn new(mut source: Source, name: &Path) -> Result<Self> {
        let mut head = Vec::new();
        (&mut source)
            .take(HEAD_BYTES as u64)
            .read_until(b'\n', &mut head)
            .map_err(|cause| Error::io(name, &cause))?;
        // A lone line feed tells nothing, and asks for no reply.
        if head == b"\n" {
            (&mut source)
                .take(1)
                .read_to_end(&mut head)
                .map_err(|cause| Error::io(name, &cause))?;
        }
        let (encoding, mark_length) =
            Encoding::detect(&head).map_err(|error| error.in_file(name.display().to_string()))?;
        let mut transcoder = Transcoder::new(encoding);
        let mut decoded = Vec::new();
        match &mut transcoder {
            Some(transcoder) => transcoder.push(&head[mark_length..], false, &mut decoded),
            None => decoded.extend_from_slice(&head[mark_length..]),
        }
        Ok(Self {
            source,
            transcoder,
            decoded,
            consumed: 0,
            finished: false,
        })
    }
}

impl<Source: BufRead> BufRead for Utf8Reader<Source> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed == self.decoded.len() && !self.finished {
            let Some(transcoder) = &mut self.transcoder else {
                return self.source.fill_buf();
            };
            let chunk = self.source.fill_buf()?;
            let length = chunk.len();
            self.finished = length == 0;
            self.decoded.clear();
            self.consumed = 0;
            transcoder.push(chunk, self.finished, &mut self.decoded);
            self.source.consume(length);
        }
        Ok(&self.decoded[self.consumed..])
    }

    fn consume(&mut self, length: usize) {
        if self.consumed < self.decoded.len() {
            self.consumed += length;
        } else {
            self.source.consume(length);
        }
    }
}

impl<Source: BufRead> Read for Utf8Reader<Source> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(unit).collect()
    }

    fn encodings_of(text: &str) -> Vec<Vec<u8>> {
        let marked = format!("\u{feff}{text}");
        vec![
            text.into(),
            marked.as_str().into(),
            utf16(text, u16::to_le_bytes),
            utf16(text, u16::to_be_bytes),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
        ]
    }

    #[test]
    fn unicode_encodings_decode_alike_and_encode_back() {
        for text in ["a -> é\r\n𝄞 => b", "\n<a/>", "本 -> b", ""] {
            for bytes in encodings_of(text) {
                let decoded = Text::decode(bytes.clone()).unwrap();
                assert_eq!(decoded.content, text);
                assert_eq!(decoded.encode(text).unwrap(), bytes);
            }
        }
    }

    #[test]
    fn streams_decode_alike_a_byte_at_a_time() {
        let text = "\n{\"query\": \"é𝄞\"}\n".repeat(30);
        for bytes in encodings_of(&text) {
            let source = io::BufReader::with_capacity(1, &bytes[..]);
            let reader = Utf8Reader::new(source, Path::new("-")).unwrap();
            assert_eq!(io::read_to_string(reader).unwrap(), text);
        }
    }

    #[test]
    fn latin_1_is_not_windows_1252() {
        for (label, expected) in [("ISO-8859-1", "\u{80}é"), ("windows-1252", "€é")] {
            let mut bytes = format!("<?xml version='1.0' encoding = '{label}'?>").into_bytes();
            bytes.extend([0x80, 0xE9]);
            let text = Text::decode(bytes.clone()).unwrap();
            assert!(text.content.ends_with(expected));
            assert_eq!(text.encode(&text.content).unwrap(), bytes);
            assert!(text.encode("本").is_err());
        }
    }

    #[test]
    fn xquery_declares_its_encoding() {
        let text = Text::decode(b"xquery version '1.0' encoding 'latin1'; '\xE9'".into());
        assert!(text.unwrap().content.ends_with("'é'"));
    }

    #[test]
    fn errors_name_the_place_and_the_cause() {
        let message = |bytes: &[u8]| Text::decode(bytes.into()).unwrap_err().to_string();
        assert!(message(b"a -> b\nc -> \xE9t\xE9").starts_with("2:6: the byte 0xE9 is not UTF-8"));
        assert!(message(b"\xFF\xFEa\0\0\xD8a\0").starts_with("1:2: the bytes here are not UTF-16"));
        assert!(message(b"\xFF\xFE\0\0a\0\0\0").contains("UTF-32"));
        assert!(message(b"<?xml version='1.0' encoding='x-no'?>").contains("x-no"));
    }
}
