//! The library's one error type. Its class decides the exit status; its text gives file, line and cause.

use std::{fmt, io};

use serde::{Deserialize, Serialize};

/// The result of anything in this library that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Class {
    /// The proof is invalid.
    Invalid,
    /// A file is not in the format that it should be in.
    Syntax,
    /// A file cannot be read or written.
    Io,
    /// The request makes no sense.
    Usage,
    /// The proof may be valid, but needs a rule that cannot be handled.
    Unsupported,
    /// The proof may be valid, but passes one of the [`Limits`](crate::Limits).
    Limit,
}

impl Class {
    /// The exit status that the command line gives for it.
    pub fn exit_code(self) -> u8 {
        match self {
            Class::Invalid => 1,
            Class::Syntax | Class::Io | Class::Usage => 2,
            Class::Unsupported | Class::Limit => 3,
        }
    }
}

/// A failure, shown as `file:line: cause`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Details {
    class: Class,
    message: String,
    file: Option<String>,
    /// Which of the proof files, where the code that failed does not know their names.
    file_index: Option<u32>,
    /// 0 is no line.
    line: u64,
    broken_pipe: bool,
    beyond_review: bool,
}

#[doc(hidden)]
impl Error {
    pub fn new(class: Class, message: impl fmt::Display) -> Error {
        let message = message.to_string();
        Error(Box::new(Details {
            class,
            message,
            file: None,
            file_index: None,
            line: 0,
            broken_pipe: false,
            beyond_review: false,
        }))
    }

    pub fn invalid(message: impl fmt::Display) -> Error {
        Error::new(Class::Invalid, message)
    }

    pub fn syntax(message: impl fmt::Display) -> Error {
        Error::new(Class::Syntax, message)
    }

    pub fn usage(message: impl fmt::Display) -> Error {
        Error::new(Class::Usage, message)
    }

    pub fn unsupported(message: impl fmt::Display) -> Error {
        Error::new(Class::Unsupported, message)
    }

    pub fn limit(message: impl fmt::Display) -> Error {
        Error::new(Class::Limit, message)
    }

    /// A refusal at `--max-output`.
    pub fn too_large(message: impl fmt::Display) -> Error {
        Error::limit(message).note(
            "raise --max-output to go on; or, from a solver's log, `pb2lrat trim` gives a hinted proof for CakePB",
        )
    }

    /// Says where it happened, unless that is known already. Line 0 is no line.
    pub fn at(self, file: impl fmt::Display, line: u64) -> Error {
        if self.is_placed() {
            return self;
        }
        let mut error = self.at_line(line);
        error.0.file = Some(file.to_string());
        error
    }

    /// Names the file, unless that is known already.
    pub fn in_file(self, file: impl fmt::Display) -> Error {
        self.at(file, 0)
    }

    /// Gives the line, unless that is known already.
    pub fn at_line(mut self, line: u64) -> Error {
        if !self.is_placed() && self.0.line == 0 {
            self.0.line = line;
        }
        self
    }

    /// Like `at`, for the proof file with this index. `resolve` supplies the name later.
    pub fn at_place(self, file_index: u32, line: u64) -> Error {
        if self.is_placed() {
            return self;
        }
        let mut error = self.at_line(line);
        error.0.file_index = Some(file_index);
        error
    }

    /// Replaces the index given to `at_place` by that file's name.
    pub fn resolve(mut self, files: &[impl fmt::Display]) -> Error {
        if let Some(index) = self.0.file_index.take() {
            self.0.file = files.get(index as usize).map(ToString::to_string);
        }
        self
    }

    /// Adds an indented line below the cause.
    pub fn note(mut self, note: impl fmt::Display) -> Error {
        self.0.message = format!("{}\n  {note}", self.0.message);
        self
    }

    /// A failure to use the folder for temporary files, with the reason why it is `needed`.
    pub fn in_temporary_folder(error: io::Error, needed: impl fmt::Display) -> Error {
        let error = Error::from(error).in_file(std::env::temp_dir().display());
        error.note(format_args!("{needed}; TMPDIR names another folder"))
    }

    /// Says that the fault is this program's, and nothing against the user's proof.
    pub fn into_defect(mut self) -> Error {
        self.0.class = Class::Unsupported;
        self.note("this is a defect of pb2lrat; `pb2lrat check` can still decide whether the proof is valid")
    }

    /// Marks a fault that a proof can have though each of its steps is valid: an assumption that its claim needs,
    /// or a stage that does not fit its chain.
    pub fn beyond_review(mut self) -> Error {
        self.0.beyond_review = true;
        self
    }

    pub fn is_beyond_review(&self) -> bool {
        self.0.beyond_review
    }

    /// Blames a failure to write on the file, and leaves other failures as they are.
    pub fn in_file_if_io(self, file: impl fmt::Display) -> Error {
        if self.class() == Class::Io { self.in_file(file) } else { self }
    }

    fn is_placed(&self) -> bool {
        self.0.file.is_some() || self.0.file_index.is_some()
    }
}

impl Error {
    /// What kind of thing went wrong.
    pub fn class(&self) -> Class {
        self.0.class
    }

    /// The cause, without file and line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The file at fault.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The line at fault, from 1.
    pub fn line(&self) -> Option<u64> {
        Some(self.0.line).filter(|&line| line != 0)
    }

    /// Whether the reader of an output went away.
    pub fn is_broken_pipe(&self) -> bool {
        self.0.broken_pipe
    }
}

/// An `Error` that travelled inside an `io::Error` comes out as it went in.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Error {
        error.downcast().unwrap_or_else(|error| {
            let mut converted = Error::new(Class::Io, &error);
            converted.0.broken_pipe = error.kind() == io::ErrorKind::BrokenPipe;
            converted
        })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.file(), self.line()) {
            (Some(file), Some(line)) => write!(f, "{file}:{line}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        f.write_str(self.message())
    }
}

impl std::error::Error for Error {}
