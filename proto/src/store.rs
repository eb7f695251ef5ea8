//! The folder in which a daemon keeps its state.
//!
//! A state file is a line with its format, the CRC-32 of the rest in four bytes, and a message.

use std::fs::{self, DirBuilder, File, OpenOptions, Permissions, TryLockError};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use prost::Message;

const HEADING: &str = "dpda state ";
const FORMAT: u32 = 1;
/// Only its owner can read a state file.
const PRIVATE: u32 = 0o600;

/// Why a daemon cannot use its folder.
#[derive(Debug, thiserror::Error)]
#[error("cannot use {}: {cause}", path.display())]
pub struct StoreError {
    path: PathBuf,
    cause: String,
    has_replaced: bool,
}

impl StoreError {
    /// Whether the file has its new content all the same, so that only a power cut could undo it.
    pub fn has_replaced(&self) -> bool {
        self.has_replaced
    }
}

/// A folder that no other daemon uses meanwhile. The default has no folder, and keeps nothing.
#[derive(Debug, Default)]
pub struct Store(Option<(PathBuf, File)>);

impl Store {
    /// Makes the folder if need be, and locks it.
    pub fn open(path: &Path) -> Result<Self, StoreError> {
        let made = DirBuilder::new().recursive(true).mode(0o750).create(path);
        let folder = made.and_then(|()| File::open(path)).map_err(|error| failure(path, error))?;
        match folder.try_lock() {
            Err(TryLockError::WouldBlock) => Err(failure(path, "another daemon is using it")),
            // Some file systems have no locks.
            _ => Ok(Self(Some((path.to_owned(), folder)))),
        }
    }

    /// Whether it keeps anything.
    pub fn has_folder(&self) -> bool {
        self.0.is_some()
    }

    /// Whether there is a file of this name.
    pub fn has(&self, name: &str) -> bool {
        self.0.as_ref().is_some_and(|(folder, _)| folder.join(name).exists())
    }

    /// The state in this file. If that is missing or damaged, it says so and returns none.
    pub fn load<T: Message + Default>(&self, name: &str) -> Result<Option<T>, StoreError> {
        let Some((folder, _)) = &self.0 else { return Ok(None) };
        let path = folder.join(name);
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                tracing::info!(?path, "there is no saved state; starting afresh");
                return Ok(None);
            }
            read => read.map_err(|error| failure(&path, error))?,
        };
        // Mounting a volume for a group opens its files to that group. Some volumes have no modes.
        fs::set_permissions(&path, Permissions::from_mode(PRIVATE)).ok();
        match unpack(&bytes) {
            Some((format, _)) if format > FORMAT => {
                Err(failure(&path, format_args!("it has format {format}; install a newer dpda")))
            }
            unpacked => {
                let state = unpacked.and_then(|(_, content)| T::decode(content).ok());
                if state.is_none() {
                    let kept_as = folder.join(format!("{name}.damaged"));
                    fs::rename(&path, &kept_as).map_err(|error| failure(&path, error))?;
                    tracing::warn!(?kept_as, "the saved state is damaged; starting afresh");
                }
                Ok(state)
            }
        }
    }

    /// Replaces the state in this file, which only its owner can read.
    pub fn save(&self, name: &str, state: &impl Message) -> Result<(), StoreError> {
        self.replace(name, PRIVATE, || pack(FORMAT, &state.encode_to_vec()))
    }

    /// Replaces a file. A reader, or a power cut, finds either the old content or the new.
    pub fn replace(
        &self,
        name: &str,
        mode: u32,
        content: impl FnOnce() -> Vec<u8>,
    ) -> Result<(), StoreError> {
        let Some((folder, handle)) = &self.0 else { return Ok(()) };
        let (path, draft) = (folder.join(name), folder.join(format!("{name}.new")));
        let write = || {
            // A crash may have left one.
            fs::remove_file(&draft).ok();
            let mut file =
                OpenOptions::new().write(true).create_new(true).mode(mode).open(&draft)?;
            file.write_all(&content())?;
            file.sync_all()?;
            fs::rename(&draft, &path)
        };
        write().map_err(|error| failure(&path, error))?;
        handle
            .sync_all()
            .map_err(|error| StoreError { has_replaced: true, ..failure(folder, error) })
    }
}

fn failure(path: &Path, cause: impl ToString) -> StoreError {
    StoreError { path: path.to_owned(), cause: cause.to_string(), has_replaced: false }
}

/// The checksum covers the format too, so that damage is never taken for a newer format.
fn pack(format: u32, content: &[u8]) -> Vec<u8> {
    let mut checksum = crc32fast::Hasher::new_with_initial(format);
    checksum.update(content);
    [format!("{HEADING}{format}\n").as_bytes(), &checksum.finalize().to_le_bytes(), content]
        .concat()
}

fn unpack(bytes: &[u8]) -> Option<(u32, &[u8])> {
    let (line, rest) = bytes.split_at(bytes.iter().position(|&byte| byte == b'\n')? + 1);
    let format = str::from_utf8(line).ok()?.strip_prefix(HEADING)?.trim_end().parse().ok()?;
    let content = rest.get(size_of::<u32>()..)?;
    (pack(format, content) == bytes).then_some((format, content))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::v1;

    #[test]
    fn any_flipped_bit_or_lost_end_is_noticed() {
        let packed = pack(FORMAT, b"some state");
        assert_eq!(unpack(&packed), Some((FORMAT, &b"some state"[..])));
        for bit in 0..8 * packed.len() {
            let mut flipped = packed.clone();
            flipped[bit / 8] ^= 1 << (bit % 8);
            assert_eq!(unpack(&flipped), None, "bit {bit}");
            assert_eq!(unpack(&packed[..bit / 8]), None);
        }
    }

    #[test]
    fn a_folder_in_use_and_a_newer_format_are_refused_and_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open(folder.path()).unwrap();
        assert!(Store::open(folder.path()).unwrap_err().to_string().contains("another daemon"));
        store.replace("state", 0o600, || pack(FORMAT + 1, b"")).unwrap();
        assert!(store.load::<v1::SavedAgent>("state").unwrap_err().to_string().contains("newer"));
        assert!(folder.path().join("state").exists());
    }
}
