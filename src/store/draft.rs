//! Replaces a file atomically, so that a failure leaves the old one intact.
//!
//! The new file takes over what a user may have set on the old: where a link leads, and who has access.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// A file beside the original, which is deleted unless it takes the original's place.
pub struct Draft {
    path: PathBuf,
    destination: PathBuf,
    original: Option<File>,
}

fn if_found<T>(outcome: io::Result<T>) -> io::Result<Option<T>> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        outcome => outcome.map(Some),
    }
}

impl Draft {
    /// An empty draft of a file that may not exist yet.
    pub fn of(path: &Path) -> io::Result<Self> {
        // A file that has been made read-only is not to be replaced either.
        let original = if_found(File::options().read(true).write(true).open(path))?;
        let destination = if original.is_some() { path.canonicalize()? } else { std::path::absolute(path)? };
        let path = destination.with_added_extension("new");
        if_found(fs::remove_file(&path))?;
        let mut options = File::options();
        #[cfg(unix)]
        if original.is_some() {
            // Nobody who may not read the original may open the draft in the meantime.
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        }
        options.write(true).create_new(true).open(&path)?;
        Ok(Self { path, destination, original })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Renames the draft over the original, and returns the resulting path.
    pub fn replace_original(mut self) -> io::Result<PathBuf> {
        // Both files are closed before the renaming, which Windows may otherwise refuse.
        if let Some(original) = self.original.take() {
            let draft = File::options().write(true).open(&self.path)?;
            copy_access(&original, &draft)?;
            draft.sync_all()?;
        }
        fs::rename(&self.path, &self.destination)?;
        Ok(self.destination.clone())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.path);
    }
}

/// Makes a file's name durable, and that of its directory.
pub fn sync_name(path: &Path) -> io::Result<()> {
    if let Some(directory) = path.parent().filter(|_| cfg!(unix)) {
        File::open(directory)?.sync_all()?;
        // If the parent is unreadable, this process did not create the directory, so it needs no sync.
        File::open(directory.join("..")).map_or(Ok(()), |parent| parent.sync_all())?;
    }
    Ok(())
}

#[cfg(unix)]
fn copy_access(from: &File, to: &File) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

    const GROUP_BITS: u32 = 0o070;
    let metadata = from.metadata()?;
    // Only root may give a file away.
    _ = fchown(to, Some(metadata.uid()), None);
    _ = fchown(to, None, Some(metadata.gid()));
    #[cfg(target_os = "linux")]
    copy_extended_attributes(from, to);
    // What one group was allowed must not pass to another.
    let withheld = if to.metadata()?.gid() == metadata.gid() { 0 } else { GROUP_BITS };
    let mode = metadata.mode() & !withheld;
    // A file system that has no modes refuses to set even the one that it shows.
    if to.metadata()?.mode() == mode { Ok(()) } else { to.set_permissions(PermissionsExt::from_mode(mode)) }
}

#[cfg(not(unix))]
fn copy_access(from: &File, to: &File) -> io::Result<()> {
    to.set_permissions(from.metadata()?.permissions())
}

/// Copies those that this process may set. An access control list is one of them.
#[cfg(target_os = "linux")]
fn copy_extended_attributes(from: &File, to: &File) {
    use std::os::fd::AsRawFd;

    /// The most that Linux allows for a value, and for the list of names.
    const MOST_BYTES: usize = 64 << 10;
    let (from, to) = (from.as_raw_fd(), to.as_raw_fd());
    let (mut names, mut value) = (vec![0_u8; MOST_BYTES], vec![0_u8; MOST_BYTES]);
    // SAFETY: both files are open, each buffer is passed with its length, and each name ends with a zero.
    unsafe {
        // The directory may have handed down a list that the original does not have.
        libc::fremovexattr(to, c"system.posix_acl_access".as_ptr());
        let length = libc::flistxattr(from, names.as_mut_ptr().cast(), names.len());
        names.truncate(length.try_into().unwrap_or(0));
        for name in names.split_inclusive(|&byte| byte == 0).map(|name| name.as_ptr().cast()) {
            if let Ok(length) = libc::fgetxattr(from, name, value.as_mut_ptr().cast(), value.len()).try_into()
            {
                libc::fsetxattr(to, name, value.as_ptr().cast(), length, 0);
            }
        }
    }
}
