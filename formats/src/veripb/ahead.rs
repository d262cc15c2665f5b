//! Reads a proof on a thread of its own, some steps ahead of their use.
//!
//! The reader works on a copy of the names, and each parcel of steps brings the ones that it has added.

use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread;

use constraints::{Names, NewNames};

use super::{ProofReader, Section, Step};
use crate::Result;

const STEPS_PER_PARCEL: usize = 64;
const PARCELS_AHEAD: usize = 4;

/// Steps, of which only the last can be an error.
pub struct Parcel {
    pub names: NewNames,
    pub steps: Vec<Result<Step>>,
}

impl ProofReader {
    /// Hands the rest of the proof to `take`, in order, until that fails. It must add each parcel's names to
    /// those given, and no others before the `Output` step, which comes in the last parcel.
    pub fn read_ahead(&mut self, names: Names, take: impl FnMut(Parcel) -> Result<()>) -> Result<()> {
        thread::scope(|scope| {
            let (sender, parcels) = sync_channel(PARCELS_AHEAD);
            thread::Builder::new().spawn_scoped(scope, move || self.send_parcels(names, &sender))?;
            parcels.into_iter().try_for_each(take)
        })
    }

    fn send_parcels(&mut self, mut names: Names, sender: &SyncSender<Parcel>) {
        let mut has_more = true;
        while has_more {
            let known = names.len();
            let mut steps = Vec::with_capacity(STEPS_PER_PARCEL);
            while has_more && (steps.len() < STEPS_PER_PARCEL || self.section == Section::Conclusion) {
                let step = self.next(&mut names).transpose();
                has_more = matches!(step, Some(Ok(_)));
                steps.extend(step);
            }
            has_more &= sender.send(Parcel { names: names.since(known), steps }).is_ok();
        }
    }
}
