//! What trimming has found out for the check of every step: the premises of each search, by their numbers in the proof.
//!
//! The checker tries those first, and so does not search again where trimming has. It takes nothing on trust, and its verdict
//! is the same with any advice or none.

use std::io::{self, BufReader, BufWriter, Read, Seek, Write};

use tempfile::SpooledTempFile;

use crate::ledger::Ledger;
use crate::reason::{Justified, Reason};

/// Longer advice goes to a temporary file.
const MOST_IN_MEMORY: usize = 8 << 20;

/// For each step in order: its number, the count of its premises, and their numbers.
pub struct Advice {
    words: BufReader<SpooledTempFile>,
    /// The number of the step whose count comes next.
    next: Option<u32>,
    premises: Vec<u8>,
}

impl Advice {
    /// About the last stage's proof.
    pub(crate) fn new(ledger: &Ledger, Justified { reasons, .. }: &Justified) -> io::Result<Advice> {
        let mut numbers = vec![0; ledger.facts.len()];
        ledger.numbered.iter().zip(1_u32..).for_each(|(fact, number)| numbers[fact.index()] = number);
        let mut out = BufWriter::new(tempfile::spooled_tempfile(MOST_IN_MEMORY));
        let mut premises = Vec::new();
        for search in ledger.searches.iter().filter(|search| numbers[search.index()] != 0) {
            let Some(Reason::Rup { trace, .. }) = &*reasons.get(search.index()) else { continue };
            premises.clear();
            premises.extend(trace.premises().map(|premise| numbers[premise.index()].to_le_bytes()));
            premises.dedup();
            out.write_all([numbers[search.index()], premises.len() as u32].map(u32::to_le_bytes).as_flattened())?;
            out.write_all(premises.as_flattened())?;
        }
        let mut file = out.into_inner()?;
        file.rewind()?;
        let mut words = BufReader::new(file);
        Ok(Advice { next: word(&mut words), words, premises: Vec::new() })
    }

    /// The premises for the step with this number. The numbers that are asked for must rise.
    pub(crate) fn for_step(&mut self, number: u32) -> impl Iterator<Item = u32> {
        let mut is_found = false;
        while let Some(step) = self.next.take_if(|step| *step <= number) {
            self.premises.resize(size_of::<u32>() * word(&mut self.words).unwrap_or(0) as usize, 0);
            is_found = self.words.read_exact(&mut self.premises).is_ok() && step == number;
            self.next = word(&mut self.words);
        }
        let premises = if is_found { self.premises.as_chunks().0 } else { &[] };
        premises.iter().copied().map(u32::from_le_bytes)
    }
}

fn word(words: &mut impl Read) -> Option<u32> {
    let mut bytes = [0; size_of::<u32>()];
    words.read_exact(&mut bytes).ok().map(|()| u32::from_le_bytes(bytes))
}
