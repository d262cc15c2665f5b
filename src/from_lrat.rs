//! The error for a fault in the LRAT that this program has made.

use std::io::ErrorKind;

use formats::Error;

pub fn from_lrat(error: lrat::Error) -> Error {
    match error {
        // The system gives this kind too, under `ulimit -f`.
        lrat::Error::Io(error) if error.kind() == ErrorKind::FileTooLarge && error.raw_os_error().is_none() => {
            Error::limit(error)
        }
        lrat::Error::Io(error) => error.into(),
        fault => Error::unsupported(format!("the translation does not check: {fault}")).into_defect(),
    }
}
