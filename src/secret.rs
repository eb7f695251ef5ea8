//! A password or a token in a file.

use std::io::Read;
use std::path::Path;

use crate::exit::Failure;

const MOST_BYTES: u64 = 16 << 10;

/// The file's one line that is not blank, without its end.
pub fn read(path: &Path) -> Result<String, Failure> {
    let refuse = |cause: &str| Failure::bad_input(format_args!("{}: {cause}", path.display()));
    let mut bytes = Vec::new();
    let read =
        std::fs::File::open(path).and_then(|it| it.take(MOST_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(|error| refuse(&format!("cannot read it: {error}")))? as u64 > MOST_BYTES {
        return Err(refuse("this is too long for a secret"));
    }
    let text = str::from_utf8(&bytes).ok().filter(|text| !text.contains('\0'));
    let text = text.ok_or_else(|| refuse("this is not UTF-8; save it so"))?;
    let mut lines =
        text.trim_start_matches('\u{feff}').split(['\r', '\n']).filter(|it| !it.trim().is_empty());
    match (lines.next(), lines.next()) {
        (Some(line), None) => Ok(line.to_owned()),
        (Some(_), Some(_)) => Err(refuse("this file must hold just one line")),
        (None, _) => Err(refuse("this file is empty")),
    }
}
