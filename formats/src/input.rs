//! Opening input files.
//!
//! An [`Input`] can be read any number of times, even if it came through a pipe. What a reader gets is
//! decompressed, free of a byte-order mark, and never UTF-16. Content decides all that, not the name.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use encoding_rs_io::DecodeReaderBytesBuilder;

use super::compression::{self, Reader};
use crate::{Error, Result};

/// A formula or a proof, with the name that messages give it. Clones share the content.
#[derive(Clone, Debug)]
pub struct Input {
    name: String,
    storage: Storage,
    size: u64,
    position: Arc<AtomicU64>,
}

#[derive(Clone, Debug)]
enum Storage {
    Path(PathBuf),
    /// What came through a pipe, in a temporary file with no name.
    Spool(Arc<Mutex<File>>),
    Memory(Arc<[u8]>),
}

/// How many bytes it takes to tell the compression or the encoding.
const MAGIC: u64 = 13;

impl Input {
    /// The file at `path`, or standard input if that is `-`. A pipe is read to its end now.
    pub fn open(path: impl AsRef<Path>) -> Result<Input> {
        let path = path.as_ref();
        if path == Path::new("-") {
            return Input::spool("standard input", io::stdin());
        }
        let name = path.display().to_string();
        let failed = |error: io::Error| Error::from(error).in_file(&name);
        let file = File::open(path).map_err(failed)?;
        let metadata = file.metadata().map_err(failed)?;
        if !metadata.is_file() {
            return Input::spool(&name, file);
        }
        // `/dev/stdin` may lead to a regular file, and means another file in a child process.
        match path.canonicalize() {
            Ok(path) => Ok(Input::new(&name, Storage::Path(path), metadata.len())),
            Err(_) => Input::spool(&name, file),
        }
    }

    /// Content that is in memory already.
    pub fn from_bytes(name: &str, bytes: impl AsRef<[u8]>) -> Input {
        let bytes = bytes.as_ref();
        Input::new(name, Storage::Memory(bytes.into()), bytes.len() as u64)
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.name
    }
}

#[doc(hidden)]
impl Input {
    fn new(name: &str, storage: Storage, size: u64) -> Input {
        Input { name: name.to_owned(), storage, size, position: Arc::default() }
    }

    /// Under another name in messages.
    pub fn named(self, name: &str) -> Input {
        Input { name: name.to_owned(), ..self }
    }

    /// The same content, for a reader that is not to move the progress bar.
    pub fn unobserved(&self) -> Input {
        Input { position: Arc::default(), ..self.clone() }
    }

    /// Its first lines and then `ending`, in a temporary file.
    pub fn spliced(&self, lines: u64, ending: &str) -> Result<Input> {
        let (_, bytes) = self.measure_lines(lines)?;
        Input::spool(&self.name, self.unobserved().text()?.take(bytes).chain(ending.as_bytes()))
    }

    /// Itself, unless it is a compressed stream that breaks off. Then it is the whole lines that can be unpacked.
    pub fn salvaged(&self) -> Result<Input> {
        match io::copy(&mut self.unobserved().text()?, &mut io::sink()) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => self.spliced(u64::MAX, ""),
            _ => Ok(self.clone()),
        }
    }

    /// How many lines of its text end in a line feed, up to `most`, and their bytes. A stream that breaks off ends there.
    pub fn measure_lines(&self, most: u64) -> Result<(u64, u64)> {
        let mut text = BufReader::new(self.unobserved().text()?);
        let mut whole = (0, 0);
        let mut offset = 0;
        loop {
            let bytes = match text.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(whole),
                read => read.map_err(|error| self.failed(error))?,
            };
            for (lines, end) in (whole.0 + 1..=most).zip(memchr::memchr_iter(b'\n', bytes)) {
                whole = (lines, offset + end as u64 + 1);
            }
            let count = bytes.len();
            if count == 0 || whole.0 == most {
                return Ok(whole);
            }
            offset += count as u64;
            text.consume(count);
        }
    }

    fn spool(name: &str, mut source: impl Read) -> Result<Input> {
        let unwritable = |error| Error::in_temporary_folder(error, format_args!("a copy of {name} has to go here"));
        let mut file = tempfile::tempfile().map_err(unwritable)?;
        let mut buffer = vec![0; 1 << 16];
        let mut size = 0;
        loop {
            match source.read(&mut buffer) {
                Ok(0) => return Ok(Input::new(name, Storage::Spool(Arc::new(Mutex::new(file))), size)),
                Ok(count) => {
                    file.write_all(&buffer[..count]).map_err(unwritable)?;
                    size += count as u64;
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::from(error).in_file(name)),
            }
        }
    }

    /// Its bytes as stored, which may be compressed.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// How far into those bytes the latest reader has come, for a progress bar.
    pub fn position(&self) -> u64 {
        self.position.load(Ordering::Relaxed)
    }

    /// Where another process can open it.
    pub fn path(&self) -> Option<&Path> {
        match &self.storage {
            Storage::Path(path) => Some(path),
            Storage::Spool(_) | Storage::Memory(_) => None,
        }
    }

    /// The bytes as stored.
    pub fn stored(&self) -> Result<Reader> {
        let source: Reader = match &self.storage {
            Storage::Path(path) => Box::new(File::open(path).map_err(|error| self.failed(error))?),
            Storage::Spool(file) => Box::new(Shared { file: file.clone(), offset: 0 }),
            Storage::Memory(bytes) => Box::new(Cursor::new(bytes.clone())),
        };
        Ok(Box::new(Counted { source, count: 0, position: self.position.clone() }))
    }

    /// The bytes after decompression.
    pub fn bytes(&self) -> Result<Reader> {
        decompress(self.stored()?).map_err(|error| self.failed(error))
    }

    /// The bytes after decompression, in an encoding that extends ASCII.
    pub fn text(&self) -> Result<Reader> {
        decode(self.bytes()?).map_err(|error| self.failed(error))
    }

    /// Whether its text has a line feed anywhere.
    pub fn has_line_feed(&self) -> Result<bool> {
        Ok(self.measure_lines(1)?.0 == 1)
    }

    fn failed(&self, error: io::Error) -> Error {
        Error::from(error).in_file(&self.name)
    }
}

/// The name and the decompressed bytes of a file that is read only once, so that a pipe needs no copy.
pub fn open_once(path: &Path) -> Result<(String, Reader)> {
    let (name, source): (_, io::Result<Reader>) = match path == Path::new("-") {
        true => ("standard input".to_owned(), Ok(Box::new(io::stdin()))),
        false => (path.display().to_string(), File::open(path).map(|file| Box::new(file) as _)),
    };
    let bytes = source.and_then(decompress).map_err(|error| Error::from(error).in_file(&name))?;
    Ok((name, bytes))
}

/// The first bytes, and a reader that still yields them.
fn peek(mut source: Reader) -> io::Result<(Vec<u8>, Reader)> {
    let mut head = Vec::new();
    source.by_ref().take(MAGIC).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(source))))
}

fn decompress(source: Reader) -> io::Result<Reader> {
    let (head, source) = peek(source)?;
    compression::unpack(&head, source)
}

fn decode(source: Reader) -> io::Result<Reader> {
    let (head, mut source) = peek(source)?;
    let mark: &[u8] = match head[..] {
        [0xef, 0xbb, 0xbf, ..] => return source.read_exact(&mut [0; 3]).map(|()| source),
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => &[],
        // Every format starts in ASCII, so UTF-16 shows even without its mark.
        [1..=127, 0, 1..=127, 0, ..] => &[0xff, 0xfe],
        [0, 1..=127, 0, 1..=127, ..] => &[0xfe, 0xff],
        _ => return Ok(source),
    };
    Ok(Box::new(DecodeReaderBytesBuilder::new().strip_bom(true).build(mark.chain(source))))
}

/// One of several readers of one open file.
struct Shared {
    file: Arc<Mutex<File>>,
    offset: u64,
}

impl Read for Shared {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.offset))?;
        let count = file.read(buffer)?;
        self.offset += count as u64;
        Ok(count)
    }
}

struct Counted {
    source: Reader,
    count: u64,
    position: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.count += count as u64;
        self.position.store(self.count, Ordering::Relaxed);
        Ok(count)
    }
}
