//! The one way from a file's bytes to its text.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::{Diagnostic, Fault};
use crate::limits::MOST_FILE_BYTES;

const SAVE_AS_TEXT: &str = "save it as plain text in UTF-8; from a spreadsheet, as CSV";
const FENCE: &str = "```";

/// A text file, decoded, with `\n` for every kind of line end.
#[derive(Debug)]
pub(crate) struct Source {
    pub path: PathBuf,
    pub text: String,
}

impl Source {
    pub fn read(path: &Path) -> Result<Self, Fault> {
        Self::read_noting(path, &mut Vec::new())
    }

    /// Adds a note if the encoding is only assumed: other code pages look just like Windows-1252.
    pub fn read_noting(path: &Path, notes: &mut Vec<String>) -> Result<Self, Fault> {
        let refuse = |cause: &str, help: &str| {
            Fault::new(format!("cannot read `{}`: {cause}", path.display()), help)
        };
        let bytes = read_bounded(path).map_err(|error| match error.kind() {
            io::ErrorKind::FileTooLarge => refuse(
                &format!("it is larger than {} MiB", MOST_FILE_BYTES >> 20),
                "split it into several files",
            ),
            io::ErrorKind::NotFound => refuse("there is no such file", "check the path"),
            _ => refuse(&error.to_string(), "check the path and its permissions"),
        })?;
        let text = decode(&bytes).map_err(|cause| refuse(&cause, SAVE_AS_TEXT))?;
        if encoding(&bytes).0 == WINDOWS_1252 {
            let path = path.display();
            notes.push(format!(
                "read `{path}` as Windows-1252; if names look wrong, save it as UTF-8"
            ));
        }
        Ok(Self { path: path.to_owned(), text })
    }

    pub fn blame(&self, fault: Fault) -> Diagnostic {
        Diagnostic::within(&self.path, &self.text, fault)
    }
}

fn read_bounded(path: &Path) -> io::Result<Vec<u8>> {
    let check = |length: u64| match length > MOST_FILE_BYTES as u64 {
        true => Err(io::Error::from(io::ErrorKind::FileTooLarge)),
        false => Ok(()),
    };
    let file = File::open(path)?;
    check(file.metadata()?.len())?;
    // A pipe or a device does not know its length.
    let mut bytes = Vec::new();
    check(file.take(MOST_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)? as u64)?;
    Ok(bytes)
}

fn decode(bytes: &[u8]) -> Result<String, String> {
    let (encoding, mark_length) = encoding(bytes);
    let (text, malformed) = encoding.decode_without_bom_handling(&bytes[mark_length..]);
    if text.contains('\0') {
        return Err("it is not text in UTF-8, UTF-16 or Windows-1252".to_owned());
    }
    if malformed {
        let sound = text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default();
        let line = sound.matches('\n').count() + 1;
        return Err(format!("it starts as {}, but line {line} is not", encoding.name()));
    }
    // Some tools add a byte-order mark to a file that has one, and DOS tools end with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Ok(unfenced(text.replace("\r\n", "\n").replace('\r', "\n")))
}

/// A text without the Markdown fence that it may have been copied with. Its lines keep their numbers.
fn unfenced(text: String) -> String {
    let within = || {
        let (_language, rest) = text.strip_prefix(FENCE)?.split_once('\n')?;
        Some(format!("\n{}\n", rest.trim_end().strip_suffix(FENCE)?.strip_suffix('\n')?))
    };
    within().unwrap_or(text)
}

/// The encoding, and the length of the byte-order mark.
fn encoding(bytes: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0))
}

/// The encoding of a file without a byte-order mark.
fn guess(bytes: &[u8]) -> &'static Encoding {
    // In UTF-16 the high byte of every digit, blank and line end is 0.
    let head = &bytes[..bytes.len().min(4096)];
    let mostly_zero = |first: usize| {
        head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() > head.len() / 8
    };
    if mostly_zero(1) {
        UTF_16LE
    } else if mostly_zero(0) {
        UTF_16BE
    } else if str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}
