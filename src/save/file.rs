//! Reading a file, and replacing one atomically.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::envelope::MAGIC;
use super::limits::{MAX_FILE_BYTES, TOO_LONG};
use super::require;
use crate::{Error, Result};

/// A larger file must pass its checksum before it is held in memory.
const UNCHECKED_BYTES: u64 = 1 << 20;
/// The CRC-32 of any bytes that end in their own CRC-32.
const CRC_RESIDUE: u32 = 0x2144_DF1C;
/// As in Linux.
const MAX_LINKS: usize = 40;

/// The whole file, or only enough of its start to say what is wrong, if its magic number or its
/// checksum shows that it is no model's.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    let failed = |error| Error::Io { path: path.into(), error };
    let mut file = File::open(path).map_err(failed)?;
    let mut bytes = Vec::new();
    // The longest version number is 5 bytes, and the shortest file has a checksum after it.
    (&mut file).take(MAGIC.len() as u64 + 9).read_to_end(&mut bytes).map_err(failed)?;
    if !bytes.starts_with(&MAGIC) {
        return Ok(bytes);
    }
    // A pipe has no length, and can be read only once.
    let metadata = file.metadata().map_err(failed)?;
    if metadata.is_file() && metadata.len() > UNCHECKED_BYTES {
        require(metadata.len() <= MAX_FILE_BYTES, TOO_LONG)?;
        if checksum(&mut file).map_err(failed)? != CRC_RESIDUE {
            return Ok(bytes);
        }
        file.rewind().map_err(failed)?;
        bytes.clear();
        let length = usize::try_from(metadata.len()).unwrap_or(usize::MAX);
        bytes.try_reserve_exact(length).map_err(|error| failed(error.into()))?;
    }
    file.take(MAX_FILE_BYTES).read_to_end(&mut bytes).map_err(failed)?;
    Ok(bytes)
}

/// Of the whole file, in constant memory.
fn checksum(file: &mut File) -> io::Result<u32> {
    let mut hasher = crc32fast::Hasher::new();
    let mut chunk = Vec::new();
    file.rewind()?;
    while file.take(UNCHECKED_BYTES).read_to_end(&mut chunk)? > 0 {
        hasher.update(&chunk);
        chunk.clear();
    }
    Ok(hasher.finalize())
}

pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    replace(path, bytes).map_err(|error| Error::Io { path: path.into(), error })
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = behind_links(path)?;
    let old = fs::metadata(&path).ok();
    let directory = path.parent().filter(|_| old.as_ref().is_none_or(Metadata::is_file));
    let directory =
        directory.ok_or_else(|| io::Error::new(ErrorKind::InvalidInput, "not a regular file"))?;

    // Created as any new file is: a temporary one would be readable by its owner alone.
    let mut new = tempfile::Builder::new().make_in(directory, |path| File::create_new(path))?;
    if let Some(old) = old {
        #[cfg(unix)]
        keep_owner(new.as_file(), &old);
        new.as_file().set_permissions(old.permissions())?;
    }
    new.as_file_mut().write_all(bytes)?;
    new.as_file().sync_all()?;
    new.persist(&path).map_err(|failure| failure.error)?;
    if cfg!(unix) { sync_directory(directory) } else { Ok(()) }
}

/// A link stays, and the file that it points to is replaced, or created if there is none.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..=MAX_LINKS {
        if !path.is_symlink() {
            return Ok(path);
        }
        let target = fs::read_link(&path)?;
        path.pop();
        path.push(target);
    }
    Err(io::Error::new(ErrorKind::InvalidInput, "too many levels of symbolic links"))
}

/// As far as this process may: only the superuser can give a file away, and others can give it
/// only to a group of their own.
#[cfg(unix)]
fn keep_owner(new: &File, old: &Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};
    let _ = fchown(new, Some(old.uid()), Some(old.gid()))
        .or_else(|_| fchown(new, None, Some(old.gid())));
}

/// Makes the rename survive a power cut, where the directory can be opened and its file system
/// can do that.
fn sync_directory(directory: &Path) -> io::Result<()> {
    use ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(directory).and_then(|directory| directory.sync_all()) {
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        result => result,
    }
}
