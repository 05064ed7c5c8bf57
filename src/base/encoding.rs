//! Character encodings: telling them from a file's first bytes, and converting.

use encoding_rs::{DecoderResult, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::error::{Error, ErrorCode, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Encoding {
    Utf8,
    Utf16 {
        big_endian: bool,
    },
    /// ISO-8859-1, which `encoding_rs` would read as Windows-1252, as browsers do.
    Latin1,
    Ascii,
    Legacy(&'static encoding_rs::Encoding),
}

impl Encoding {
    /// The encoding of a file that starts with `head`, and the length of its byte-order mark.
    pub fn detect(head: &[u8]) -> Result<(Self, usize)> {
        let utf16 = |big_endian| Self::Utf16 { big_endian };
        match head {
            [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] | [_, 0, 0, 0, ..] | [0, 0, 0, ..] => {
                Err(unreadable("UTF-32, or not text at all"))
            }
            [0xEF, 0xBB, 0xBF, ..] => Ok((Self::Utf8, 3)),
            [0xFF, 0xFE, ..] => Ok((utf16(false), 2)),
            [0xFE, 0xFF, ..] => Ok((utf16(true), 2)),
            _ => match (utf16_byte_order(head), declared_label(head)) {
                (Some(big_endian), _) => Ok((utf16(big_endian), 0)),
                (None, Some(label)) => Ok((Self::labelled(label)?, 0)),
                (None, None) => Ok((Self::Utf8, 0)),
            },
        }
    }

    fn labelled(label: &str) -> Result<Self> {
        let lowercase = label.to_ascii_lowercase();
        match encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()) {
            // The declaration was readable as single bytes, so the file is no longer UTF-16.
            Some(known) if known.output_encoding() == UTF_8 => Ok(Self::Utf8),
            Some(known) if known == WINDOWS_1252 && !lowercase.contains("1252") => {
                let is_ascii = lowercase.contains("ascii") || lowercase.starts_with("ansi");
                Ok(if is_ascii { Self::Ascii } else { Self::Latin1 })
            }
            Some(known) => Ok(Self::Legacy(known)),
            None => Err(unreadable(&format!("declared to be in `{label}`"))),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "UTF-8",
            Self::Utf16 { .. } => "UTF-16",
            Self::Latin1 => "ISO-8859-1",
            Self::Ascii => "US-ASCII",
            Self::Legacy(encoding) => encoding.name(),
        }
    }

    pub fn encode(self, text: &str, bytes: &mut Vec<u8>) -> Result<()> {
        match self {
            Self::Utf8 => bytes.extend(text.bytes()),
            Self::Utf16 { big_endian: true } => {
                bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes));
            }
            Self::Utf16 { big_endian: false } => {
                bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes));
            }
            Self::Ascii if text.is_ascii() => bytes.extend(text.bytes()),
            Self::Latin1 if encoding_rs::mem::is_str_latin1(text) => {
                bytes.extend_from_slice(&encoding_rs::mem::encode_latin1_lossy(text));
            }
            Self::Legacy(encoding) => match encoding.encode(text) {
                (encoded, _, false) => bytes.extend_from_slice(&encoded),
                (_, _, true) => return Err(self.cannot_hold()),
            },
            Self::Ascii | Self::Latin1 => return Err(self.cannot_hold()),
        }
        Ok(())
    }

    fn cannot_hold(self) -> Error {
        let message = format!("the new text has a character that {} lacks", self.name());
        Error::new(ErrorCode::Io, message)
    }
}

fn unreadable(what: &str) -> Error {
    let message = format!("the file is {what}, which cannot be read; save it as UTF-8");
    Error::new(ErrorCode::Syntax, message)
}

/// Whether unmarked UTF-16 is big-endian. Its ASCII characters each hold one zero byte.
fn utf16_byte_order(head: &[u8]) -> Option<bool> {
    let (units, _) = head[..head.len().min(128)].as_chunks::<2>();
    let zeros = |half: usize| units.iter().filter(|unit| unit[half] == 0).count();
    let (first, second) = (zeros(0), zeros(1));
    (first.max(second) * 4 > units.len()).then_some(first > second)
}

/// The encoding that an opening `<?xml … ?>` or `xquery … ;` names.
fn declared_label(head: &[u8]) -> Option<&str> {
    let head = head[..head.len().min(256)].utf8_chunks().next()?.valid();
    let declaration = match head.strip_prefix("<?xml") {
        Some(rest) => rest.split_once("?>")?.0,
        None => head.trim_start().strip_prefix("xquery")?.split_once(';')?.0,
    };
    let words = declaration.strip_prefix(char::is_whitespace)?.trim_start();
    if !words.starts_with("version") && !words.starts_with("encoding") {
        return None;
    }
    let (_, rest) = words.split_once("encoding")?;
    let quoted = rest.trim_start_matches(|next: char| next == '=' || next.is_whitespace());
    quoted.strip_prefix(['"', '\''])?.split(['"', '\'']).next()
}

/// Stands in the output for malformed input. It occurs in no UTF-8.
const MALFORMED: u8 = 0xFF;

/// Converts to UTF-8, a chunk at a time.
pub(super) enum Transcoder {
    Latin1,
    Ascii,
    General(Box<encoding_rs::Decoder>),
}

impl Transcoder {
    /// There is none for UTF-8 itself.
    pub fn new(encoding: Encoding) -> Option<Self> {
        let general = match encoding {
            Encoding::Utf8 => return None,
            Encoding::Latin1 => return Some(Self::Latin1),
            Encoding::Ascii => return Some(Self::Ascii),
            Encoding::Utf16 { big_endian: true } => UTF_16BE,
            Encoding::Utf16 { big_endian: false } => UTF_16LE,
            Encoding::Legacy(encoding) => encoding,
        };
        let decoder = general.new_decoder_without_bom_handling();
        Some(Self::General(Box::new(decoder)))
    }

    pub fn push(&mut self, mut input: &[u8], is_last: bool, output: &mut Vec<u8>) {
        match self {
            Self::Latin1 => output.extend(encoding_rs::mem::decode_latin1(input).bytes()),
            Self::Ascii => {
                let checked = |&byte: &u8| if byte.is_ascii() { byte } else { MALFORMED };
                output.extend(input.iter().map(checked));
            }
            Self::General(decoder) => {
                let mut buffer = [0; 4096];
                loop {
                    let (result, read, written) =
                        decoder.decode_to_utf8_without_replacement(input, &mut buffer, is_last);
                    output.extend_from_slice(&buffer[..written]);
                    input = &input[read..];
                    match result {
                        DecoderResult::InputEmpty => break,
                        DecoderResult::OutputFull => {}
                        DecoderResult::Malformed(..) => output.push(MALFORMED),
                    }
                }
            }
        }
    }
}
