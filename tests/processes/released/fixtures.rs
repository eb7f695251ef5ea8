//! Finds, reads and copies the files of the release.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

pub fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/477b0b6").join(name)
}

pub fn text(name: &str) -> String {
    fs::read_to_string(path(name)).expect(name)
}

pub fn json(name: &str) -> Value {
    serde_json::from_str(&text(name)).expect(name)
}

/// Copies all that one folder holds into another.
pub fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in from.read_dir().unwrap().map(Result::unwrap) {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() {
            copy(&from, &to);
        } else {
            fs::copy(from, to).unwrap();
        }
    }
}
