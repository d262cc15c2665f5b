//! Where outputs go. No destination is an input of the run, or another of its outputs.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;

use super::staged::{Staged, failure_of};
use crate::{Error, Input, Result, bundle};

/// The endings of the files that together make up one certificate.
const CERTIFICATE: [&str; 12] = [
    "cnf",
    "extended.cnf",
    "extension.lrat",
    "lrat",
    "lrat.gz",
    "lrat.xz",
    "lrat.bz2",
    "lrat.zst",
    "pbip",
    "claim.opb",
    "encoding.pbp",
    "cnf.opb",
];

/// The names of a run's outputs.
pub struct Destinations {
    prefix: PathBuf,
    /// Inputs, and the outputs named so far.
    taken: Vec<PathBuf>,
}

impl Destinations {
    pub fn new<'i>(prefix: &Path, inputs: impl IntoIterator<Item = &'i Input>) -> Destinations {
        Destinations::avoiding(prefix, inputs.into_iter().filter_map(Input::path).map(PathBuf::from).collect())
    }

    pub fn avoiding(prefix: &Path, taken: Vec<PathBuf>) -> Destinations {
        Destinations { prefix: prefix.into(), taken }
    }

    /// Claims `PREFIX.ending`.
    pub fn claim(&mut self, ending: &str) -> Result<PathBuf> {
        self.claim_path(self.named(ending))
    }

    /// A warning for each file that would pass for a part of this run's certificate, and is none of the run's.
    pub fn leftovers(&self) -> impl Iterator<Item = String> {
        let paths = CERTIFICATE.into_iter().map(|ending| self.named(ending));
        paths
            .filter(|path| path.is_file() && !self.is_taken(path))
            .map(|path| format!("{} is not from this run, and may be about another formula; remove it", path.display()))
    }

    pub fn named(&self, ending: &str) -> PathBuf {
        let mut name = self.prefix.clone().into_os_string();
        name.push(format!(".{ending}"));
        name.into()
    }

    /// Whether a bundle may take the place of this folder.
    pub fn check_replaceable(&self, folder: &Path) -> Result<()> {
        bundle::check_replaceable(folder, |file| self.is_taken(file))
    }

    fn is_taken(&self, path: &Path) -> bool {
        // Only regular files are compared by identity: opening a pipe would block.
        let handle = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
        let this = handle(path);
        let is_this = |other: Option<Handle>| this.is_some() && this == other;
        let absolute = |path: &Path| std::path::absolute(path).ok();
        self.taken.iter().any(|other| absolute(other) == absolute(path) || is_this(handle(other)))
            || is_this(Handle::stdin().ok())
    }

    pub fn claim_path(&mut self, path: PathBuf) -> Result<PathBuf> {
        if self.is_taken(&path) {
            let message = "this output would overwrite another file of the run; choose another name with -o or --lrat";
            return Err(Error::usage(message).in_file(path.display()));
        }
        if path.is_dir() {
            return Err(Error::usage("this output is a folder; choose another prefix with -o").in_file(path.display()));
        }
        self.taken.push(path.clone());
        Ok(path)
    }
}

/// Where the LRAT goes.
pub enum Target {
    File(PathBuf),
    /// A pipe or a device.
    Stream(PathBuf),
    StandardOutput,
}

impl Target {
    /// The `chosen` place, or else `PREFIX.lrat`.
    pub fn new(chosen: Option<&Path>, destinations: &mut Destinations) -> Result<Target> {
        let path = match chosen {
            Some(path) if path == Path::new("-") => return Ok(Target::StandardOutput),
            Some(path) => destinations.claim_path(path.into())?,
            None => destinations.claim("lrat")?,
        };
        Ok(match fs::metadata(&path) {
            Ok(metadata) if !metadata.is_file() => Target::Stream(path),
            // Renaming onto a link, such as `/dev/stdout`, would replace the link.
            Ok(_) if path.is_symlink() => Target::File(path.canonicalize().map_err(failure_of(&path))?),
            _ => Target::File(path),
        })
    }

    /// Whether another program reads the LRAT while it is written.
    pub fn is_stream(&self) -> bool {
        matches!(self, Target::Stream(_) | Target::StandardOutput)
    }

    /// Lets `content` write. A regular file comes back uncommitted.
    pub fn write(&self, content: impl FnOnce(Sink) -> Result<()>) -> Result<Option<Staged>> {
        match self {
            Target::StandardOutput => {
                let written = content(&mut io::stdout()).and_then(|()| Ok(io::stdout().flush()?));
                written.map(|()| None).map_err(|error| error.in_file_if_io("standard output"))
            }
            Target::Stream(path) => {
                let stream = File::options().write(true).open(path).map_err(failure_of(path))?;
                compress(path, &stream, content).map(|()| None)
            }
            Target::File(path) => {
                let staged = Staged::create(path)?;
                compress(path, staged.file(), content).map(|()| Some(staged))
            }
        }
    }
}

/// A reader that waits for a named pipe to be opened is released, also if nothing was written.
impl Drop for Target {
    fn drop(&mut self) {
        if let Target::Stream(path) = self {
            // Opening for both reading and writing does not block.
            let _ = File::options().read(true).write(true).open(path);
        }
    }
}

type Sink<'a> = &'a mut (dyn Write + Send);

/// Compresses as the path's ending asks, at levels that can keep up with the translation.
fn compress(path: &Path, mut file: &File, content: impl FnOnce(Sink) -> Result<()>) -> Result<()> {
    fn through<'f, E: Write + Send>(
        mut encoder: E,
        content: impl FnOnce(Sink) -> Result<()>,
        finish: fn(E) -> io::Result<&'f File>,
    ) -> Result<()> {
        content(&mut encoder)?;
        Ok(finish(encoder).map(drop)?)
    }
    use {bzip2::write::BzEncoder, flate2::write::GzEncoder, liblzma::write::XzEncoder};
    match path.extension().and_then(|ending| ending.to_str()) {
        Some("gz") => through(GzEncoder::new(file, flate2::Compression::fast()), content, GzEncoder::finish),
        Some("xz") => through(XzEncoder::new(file, 1), content, XzEncoder::finish),
        Some("bz2") => through(BzEncoder::new(file, bzip2::Compression::fast()), content, BzEncoder::finish),
        Some("zst") => through(zstd::Encoder::new(file, 3)?, content, zstd::Encoder::finish),
        _ => content(&mut file),
    }
    .map_err(|error| error.in_file_if_io(path.display()))
}
