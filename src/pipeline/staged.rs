//! Output files that appear whole or not at all.
//!
//! A file is written in its destination's folder and gets its name last. On Linux it has no name at all
//! until then, so not even a kill leaves a file behind. Every temporary name is on a list, from which
//! a signal handler can remove it.
//!
//! The files of one run get their names under a lock on their folders, so those of two runs never mix.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use same_file::Handle;

use crate::{Error, Input, Result};

static TEMPORARY: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn temporary() -> MutexGuard<'static, Vec<PathBuf>> {
    TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the temporary files of all runs in this process, stops their solvers, and exits. Meant for a signal handler.
pub fn abandon(exit_code: i32) -> ! {
    // The list stays locked, so no other thread can create or commit a file.
    let paths = temporary();
    let _stopped = crate::children::kill_all();
    paths.iter().for_each(|path| remove(path));
    std::process::exit(exit_code)
}

fn remove(path: &Path) {
    // Nothing more can be done about a file that cannot be removed.
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}

/// A temporary file or folder, removed when this is dropped.
#[derive(Debug)]
pub struct Scratch(PathBuf);

impl Scratch {
    /// A new folder among the system's temporary files.
    pub fn folder() -> Result<Scratch> {
        let parent = std::env::temp_dir();
        let create = |path: &Path| {
            let mut builder = fs::DirBuilder::new();
            #[cfg(unix)]
            std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
            builder.create(path)
        };
        let made = Scratch::create(&parent, create);
        Ok(made.map_err(|error| Error::in_temporary_folder(error, "temporary files go here"))?.1)
    }

    fn create<T>(folder: &Path, create: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, Scratch)> {
        let mut paths = temporary();
        let (made, path) = tempfile::Builder::new().prefix(".pb2lrat-").make_in(folder, create)?.keep()?;
        paths.push(path.clone());
        Ok((made, Scratch(path)))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let mut paths = temporary();
        if let Some(place) = paths.iter().position(|path| *path == self.0) {
            remove(&paths.swap_remove(place));
        }
    }
}

/// Turns an error of reading or writing into one that names the file.
pub fn failure_of<E: Into<Error>>(path: &Path) -> impl Fn(E) -> Error {
    move |error| error.into().in_file(path.display())
}

/// A file that is not at its destination yet.
#[derive(Debug)]
pub struct Staged {
    file: File,
    name: Option<Scratch>,
    destination: PathBuf,
}

impl Staged {
    /// Starts an empty file, and creates its folder if need be.
    pub fn create(destination: &Path) -> Result<Staged> {
        let create = || {
            if fs::metadata(destination).is_ok_and(|found| !found.is_file() && !found.is_dir()) {
                return Err(io::Error::other("this output would replace a pipe or a device; only --lrat can be one"));
            }
            let folder = folder_of(destination);
            fs::create_dir_all(folder)?;
            if let Some(file) = nameless::create(folder) {
                return Ok((file, None));
            }
            Scratch::create(folder, |path| File::create_new(path)).map(|(file, name)| (file, Some(name)))
        };
        let (file, name) = create().map_err(failure_of::<io::Error>(destination))?;
        Ok(Staged { file, name, destination: destination.into() })
    }

    /// Fails as `create` would, and leaves no folder behind.
    pub fn probe(destination: &Path) -> Result<()> {
        let exists = |folder: &&Path| folder.as_os_str().is_empty() || folder.symlink_metadata().is_ok();
        let nearest = folder_of(destination).ancestors().find(exists).unwrap_or(Path::new("."));
        let created = Scratch::create(folder_of(&nearest.join("any")), |path| File::create_new(path));
        created.map(drop).map_err(|error| {
            let cause =
                format!("no file can be made in {}: {}", folder_of(&nearest.join("any")).display(), error.kind());
            failure_of(destination)(io::Error::new(error.kind(), cause))
        })
    }

    /// A file with the given content.
    pub fn write(destination: &Path, content: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<Staged> {
        let staged = Staged::create(destination)?;
        staged.fill(content)?;
        Ok(staged)
    }

    /// Appends to the file, through a buffer.
    pub fn fill(&self, content: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        let mut out = BufWriter::with_capacity(1 << 16, &self.file);
        content(&mut out).and_then(|()| Ok(out.flush()?)).map_err(|e| e.in_file_if_io(self.destination.display()))
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn size(&self) -> Result<u64> {
        Ok(self.file.metadata().map_err(failure_of(&self.destination))?.len())
    }

    /// A reader of all that has been written. Nothing more may be written.
    pub fn read_back(&self) -> Result<File> {
        self.file.try_clone().and_then(|mut file| file.rewind().map(|()| file)).map_err(failure_of(&self.destination))
    }

    /// The file as an input that another process can open.
    pub fn as_input(&mut self) -> Result<Input> {
        let name = self.take_name()?;
        Ok(Input::open(self.name.insert(name).path())?.named(&self.destination.to_string_lossy()))
    }

    /// Puts the file at its destination ahead of the others. It is still removed unless it is committed.
    pub fn publish(&mut self) -> Result<()> {
        let name = self.take_name()?;
        let _locks = lock_folders([self.destination.as_path()]);
        let mut paths = temporary();
        fs::rename(name.path(), &self.destination).map_err(failure_of(&self.destination))?;
        paths.push(self.destination.clone());
        self.name = Some(Scratch(self.destination.clone()));
        Ok(())
    }

    /// Whether another run has put its own file in the place of this one, since it was published.
    fn is_displaced(&self) -> bool {
        let own = || self.file.try_clone().and_then(Handle::from_file).ok();
        self.name.as_ref().is_some_and(|name| name.path() == self.destination)
            && Handle::from_path(&self.destination).ok() != own()
    }

    fn take_name(&mut self) -> Result<Scratch> {
        if let Some(name) = self.name.take() {
            return Ok(name);
        }
        let linked = Scratch::create(folder_of(&self.destination), |path| nameless::link(&self.file, path));
        Ok(linked.map_err(failure_of(&self.destination))?.1)
    }
}

/// A folder that is not at its destination yet.
#[derive(Debug)]
pub struct StagedFolder {
    name: Scratch,
    /// With its links followed.
    destination: PathBuf,
    /// As the user has named it.
    shown: PathBuf,
}

impl StagedFolder {
    /// `check` says whether what is at the destination may be replaced.
    pub fn create(destination: &Path, check: impl Fn(&Path) -> Result<()>) -> Result<StagedFolder> {
        let shown = PathBuf::from_iter(destination.components());
        fs::create_dir_all(folder_of(&shown)).map_err(failure_of(&shown))?;
        check(&shown)?;
        let destination = shown.canonicalize().unwrap_or(shown.clone());
        Ok(StagedFolder { name: StagedFolder::beside(&destination)?, destination, shown })
    }

    fn beside(destination: &Path) -> Result<Scratch> {
        Ok(Scratch::create(folder_of(destination), |path| fs::create_dir(path)).map_err(failure_of(destination))?.1)
    }

    /// Where a file of it has to be committed to.
    pub fn path_of(&self, file: &str) -> PathBuf {
        self.name.path().join(file)
    }

    /// What a file will be called, if it is one of this folder's.
    pub fn final_name(&self, path: &str) -> Option<String> {
        Some(self.shown.join(Path::new(path).strip_prefix(self.name.path()).ok()?).display().to_string())
    }

    /// Fails if this file is to be in the folder that [`StagedFolder::commit`] removes.
    pub fn spare(&self, file: &Staged) -> Result<()> {
        let [own, other] = [&self.destination, folder_of(&file.destination)].map(Path::canonicalize);
        if own.is_ok_and(|own| other.is_ok_and(|other| other.starts_with(own))) {
            let error = Error::usage("this output would be inside the bundle; choose another prefix with -o");
            return Err(error.in_file(file.destination.display()));
        }
        Ok(())
    }

    /// Replaces the folder that is at the destination, if `check` still allows that, and keeps its permissions.
    pub fn commit(self, check: impl Fn(&Path) -> Result<()>) -> Result<()> {
        let aside = StagedFolder::beside(&self.destination)?;
        let _locks = lock_folders([self.destination.as_path()]);
        check(&self.destination)?;
        if let Ok(old) = fs::metadata(&self.destination) {
            fs::set_permissions(self.name.path(), old.permissions()).map_err(failure_of(&self.destination))?;
        }
        let _paths = temporary();
        let old = aside.path().join("old");
        let had_old = fs::rename(&self.destination, &old).is_ok();
        fs::rename(self.name.path(), &self.destination).map_err(|error| {
            // The first error is the one to report.
            let _ = had_old.then(|| fs::rename(&old, &self.destination));
            failure_of(&self.destination)(error)
        })
    }
}

/// Moves the files to their destinations, all or none, and returns the destinations.
pub fn commit(mut files: Vec<Staged>) -> Result<Vec<String>> {
    let _locks = lock_folders(files.iter().map(|file| file.destination.as_path()));
    if let Some(file) = files.iter().find(|file| file.is_displaced()) {
        temporary().retain(|path| *path != file.destination);
        let error = Error::usage("another run has replaced this file meanwhile; give each run its own prefix with -o");
        return Err(error.in_file(file.destination.display()));
    }
    let names = files.iter_mut().map(Staged::take_name).collect::<Result<Vec<_>>>()?;
    let mut paths = temporary();
    for (done, (file, name)) in files.iter().zip(&names).enumerate() {
        if let Err(error) = fs::rename(name.path(), &file.destination) {
            files[..done].iter().for_each(|file| remove(&file.destination));
            return Err(failure_of(&file.destination)(error));
        }
    }
    paths.retain(|path| names.iter().all(|name| name.path() != path));
    drop(paths);
    Ok(files.into_iter().map(|file| file.destination.display().to_string()).collect())
}

/// Writes one file that belongs to no other output. It follows a link, and writes straight into a pipe or a device.
pub fn write_through(path: &Path, bytes: &[u8]) -> Result<()> {
    if path.metadata().is_ok_and(|found| !found.is_file()) {
        return fs::write(path, bytes).map_err(failure_of(path));
    }
    // A rename would replace the link itself.
    let target = path.canonicalize().ok().filter(|_| path.is_symlink());
    let staged = Staged::write(target.as_deref().unwrap_or(path), |out| Ok(out.write_all(bytes)?))?;
    commit(vec![staged]).map(drop)
}

/// Keeps other runs from naming files in the same folders, until the result is dropped.
///
/// A run holds the locks for a few renames. So one that stays taken is some other program's, and is passed over,
/// as is a folder that the system cannot lock. All runs take them in one order.
fn lock_folders<'d>(destinations: impl IntoIterator<Item = &'d Path>) -> Vec<File> {
    const PATIENCE: Duration = Duration::from_secs(20);
    let folders: BTreeSet<_> =
        destinations.into_iter().filter_map(|path| folder_of(path).canonicalize().ok()).collect();
    let start = Instant::now();
    let handles = Vec::from_iter(folders.into_iter().filter_map(|path| File::open(path).ok()));
    for handle in &handles {
        while matches!(handle.try_lock(), Err(TryLockError::WouldBlock)) && start.elapsed() < PATIENCE {
            std::thread::sleep(Duration::from_millis(2));
        }
    }
    handles
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::{Path, PathBuf};

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    fn alias(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    /// `None` where the file system has no nameless files, as on NFS.
    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
        alias(&file).exists().then_some(file)
    }

    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, alias(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub fn create(_folder: &Path) -> Option<File> {
        None
    }

    pub fn link(_file: &File, _path: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
