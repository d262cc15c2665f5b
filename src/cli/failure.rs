//! Why a command has failed: its exit status, and the `error` object of `--json`.

use std::fmt;
use std::path::Path;

use pb2lrat::Class;
use serde::{Serialize, Serializer};

#[derive(Clone, Debug, Serialize)]
pub struct Failure {
    #[serde(serialize_with = "in_lower_case")]
    pub class: Class,
    pub file: Option<String>,
    pub line: Option<u64>,
    pub message: String,
}

/// The context that blames an error of the command line's own on a file.
#[derive(Debug)]
pub struct InFile(String);

impl InFile {
    pub fn new(path: &Path) -> InFile {
        InFile(path.display().to_string())
    }
}

impl fmt::Display for InFile {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Failure {
    pub fn usage(message: String) -> Failure {
        Failure { class: Class::Usage, file: None, line: None, message }
    }

    pub fn of(error: &anyhow::Error) -> Failure {
        if let Some(error) = error.downcast_ref::<pb2lrat::Error>() {
            let file = error.file().map(str::to_owned);
            let message = error.message().to_owned();
            return Failure { class: error.class(), file, line: error.line(), message };
        }
        let file = error.downcast_ref::<InFile>().map(InFile::to_string);
        let causes: Vec<_> = error.chain().skip(usize::from(file.is_some())).map(ToString::to_string).collect();
        let class = if error.chain().any(|cause| cause.is::<std::io::Error>()) { Class::Io } else { Class::Usage };
        Failure { class, file, line: None, message: causes.join(": ") }
    }

    /// What `--json` prints in the place of a report.
    pub fn to_json(&self) -> String {
        format!("{}\n", serde_json::json!({ "verdict": null, "error": self }))
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let place = Vec::from_iter(self.file.clone().into_iter().chain(self.line.map(|line| line.to_string())));
        write!(f, "{}{}{}", place.join(":"), if place.is_empty() { "" } else { ": " }, self.message)
    }
}

fn in_lower_case<S: Serializer>(class: &Class, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&format!("{class:?}").to_lowercase())
}
