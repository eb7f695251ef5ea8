//! New files for keys and bundles, and who may read them.

use std::fs::{self, OpenOptions};
use std::io::Write;
use std::os::unix::fs::{OpenOptionsExt, lchown};
use std::path::Path;

use crate::exit::Failure;

#[derive(Clone, Copy)]
pub enum Readers {
    Owner = 0o600,
    All = 0o644,
}

/// Makes the file, and the folders that lead to it.
pub fn create(path: &Path, content: impl AsRef<[u8]>, readers: Readers) -> Result<(), Failure> {
    let write = || {
        path.parent().map(fs::create_dir_all).transpose()?;
        let mut options = OpenOptions::new();
        options.write(true).create_new(true).mode(readers as u32);
        options.open(path)?.write_all(content.as_ref())
    };
    write().map_err(Failure::because(format_args!("cannot write {}", path.display())))
}

/// Puts new content in place of a file's. A reader finds either the old or the new.
pub fn replace(path: &Path, content: impl AsRef<[u8]>, readers: Readers) -> Result<(), Failure> {
    let draft = path.with_added_extension("new");
    fs::remove_file(&draft).ok();
    create(&draft, content, readers)?;
    fs::rename(draft, path)
        .map_err(Failure::because(format_args!("cannot write {}", path.display())))
}

/// Whether there is a folder at this path with anything in it.
pub fn has_content(folder: &Path) -> bool {
    fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some())
}

/// Makes this user the owner of a folder and of the files in it.
pub fn give(folder: &Path, user: u32) -> Result<(), Failure> {
    let give = || {
        fs::read_dir(folder)?.try_for_each(|file| lchown(file?.path(), Some(user), None))?;
        lchown(folder, Some(user), None)
    };
    give().map_err(Failure::because(format_args!("cannot give away {}", folder.display())))
}
