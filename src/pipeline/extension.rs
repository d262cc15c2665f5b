//! `--rup-only`: the refutation's definitions as an extension of its CNF, and the rest as RUP steps.
//!
//! A RUP step has to cite the definitions by their final ids, and so has to wait until all of them are known. So the usual
//! LRAT goes to a file with no name, and that is read twice.

use std::io::{Read, Write};
use std::path::Path;

use clausal::Extension;
use lrat::{Cnf, Linker, Mode};

use super::audit::Against;
use super::stream::{Source, write_tapes};
use super::{Destinations, Emit, Options, Report, Staged};
use crate::Result;

pub struct Separated {
    /// The CNF as DIMACS, whose first line is its header.
    text: Vec<u8>,
    cnf: Cnf,
    /// The LRAT with RAT steps.
    whole: Staged,
    extension: Extension,
    /// `PREFIX.extended.cnf` and `PREFIX.extension.lrat`.
    pub files: [Staged; 2],
}

impl Separated {
    /// `write` gives the LRAT of this CNF.
    pub fn new(
        mut cnf: impl Read,
        destinations: &mut Destinations,
        options: &Options,
        write: impl FnOnce(&mut (dyn Write + Send)) -> Result<()>,
    ) -> Result<Separated> {
        let extended = destinations.claim("extended.cnf")?;
        let steps = destinations.claim("extension.lrat")?;
        let mut text = Vec::new();
        cnf.read_to_end(&mut text)?;
        let cnf = Cnf::read(&text[..], Mode::Lenient).map_err(back::from_lrat)?;
        let whole = Staged::create(&steps)?;
        write(&mut whole.file()).map_err(|error| error.in_file_if_io(steps.display()))?;
        options.observer.phase("separating the definitions");
        let extension = Extension::of(&cnf, whole.read_back()?).map_err(back::from_lrat)?;
        let files =
            [write_extended(&text, &cnf, &extension, &extended)?, write_steps(&cnf, &extension, &steps, options)?];
        Ok(Separated { text, cnf, whole, extension, files })
    }

    /// Writes the RUP steps. They are checked after the extension's own, against the CNF that is not extended.
    pub fn refute(&self, out: &mut (dyn Write + Send), options: &Options, report: &mut Report) -> Result<()> {
        let produce = |_, emit: Emit| {
            let mut refusal = None;
            let mut sink =
                |tape| emit(tape).map_err(|error| refusal = Some(error)).map_err(|()| lrat::Error::Incomplete);
            let refuted = self.extension.refute(&self.cnf, self.whole.read_back()?, &mut sink);
            refuted.map_err(|error| refusal.unwrap_or_else(|| back::from_lrat(error)))
        };
        let linker = Linker::new((self.cnf.clauses.len() + self.extension.clauses().len()) as u32, 0);
        let check =
            Against { cnf: Box::new(&self.text[..]), before: Box::new(self.files[1].read_back()?), divided: None };
        let source = Source { segments: 1, produce: &produce, linker };
        write_tapes(source, options.check_lrat.then_some(check), out, &mut |_, _| (), options, report)
    }
}

fn write_extended(text: &[u8], cnf: &Cnf, extension: &Extension, path: &Path) -> Result<Staged> {
    Staged::write(path, |out| {
        writeln!(out, "p cnf {} {}", extension.variables, cnf.clauses.len() + extension.clauses().len())?;
        out.write_all(text.splitn(2, |byte| *byte == b'\n').nth(1).unwrap_or_default())?;
        for clause in extension.clauses() {
            clause.iter().try_for_each(|lit| write!(out, "{} ", lit.number()))?;
            writeln!(out, "0")?;
        }
        Ok(())
    })
}

fn write_steps(cnf: &Cnf, extension: &Extension, path: &Path, options: &Options) -> Result<Staged> {
    Staged::write(path, |out| {
        let mut linker = Linker::new(cnf.clauses.len() as u32, 0);
        extension.tapes().try_for_each(|tape| {
            let (bytes, _) =
                linker.place(tape).and_then(|placed| placed.format(options.format())).map_err(back::from_lrat)?;
            Ok(out.write_all(&bytes)?)
        })
    })
}
