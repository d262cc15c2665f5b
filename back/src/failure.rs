//! Why the back end stops, and whose fault that is.
//!
//! The proof is called invalid only if it came from outside as PBIP and one of its steps does not follow. Anything
//! else that should not happen is a defect of ours, which leaves open whether the proof is valid.

use formats::{Class, Error, Place};
use serde::{Deserialize, Serialize};

/// What is known of a proof's steps before they are translated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Warrant {
    /// The front end has proved each.
    Proved,
    /// They were read from a PBIP file.
    Claimed,
}

impl Warrant {
    pub(super) fn blame(self, error: Error) -> Error {
        if self == Warrant::Proved && error.class() == Class::Invalid { error.into_defect() } else { error }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Failure {
    Prover(bdd::Error),
    /// An invariant of the back end does not hold.
    Broken(&'static str),
}

impl Failure {
    pub const MISPLANNED: Failure = Failure::Broken("the plan gives a step to a strategy that cannot prove it");
}

impl From<bdd::Error> for Failure {
    fn from(error: bdd::Error) -> Failure {
        Failure::Prover(error)
    }
}

impl From<arithmetic::Error> for Failure {
    fn from(error: arithmetic::Error) -> Failure {
        match error {
            arithmetic::Error::NotImplied => Failure::Prover(bdd::Error::NotImplied),
            arithmetic::Error::Stopped => Failure::Prover(bdd::Error::Stopped),
            arithmetic::Error::Unproved => Failure::Broken("a lemma of the shared argument does not follow"),
        }
    }
}

pub fn explain(failure: impl Into<Failure>, place: Place, max_nodes: usize) -> Error {
    use bdd::Error::{NotImplied, OutOfNumbers, Stopped, TooManyNodes};
    match failure.into() {
        Failure::Prover(NotImplied) => Error::invalid("the constraint does not follow from the antecedents given"),
        Failure::Prover(TooManyNodes) => {
            Error::limit(format!("this step needs more than the {max_nodes} BDD nodes that --max-nodes allows"))
        }
        Failure::Prover(error @ (OutOfNumbers | Stopped)) => Error::unsupported(error),
        Failure::Broken(what) => Error::unsupported(what).into_defect(),
    }
    .at_place(place.file, place.line)
}

/// The error for a fault in the LRAT that this program has made.
pub fn from_lrat(error: lrat::Error) -> Error {
    match error {
        // The system gives this kind too, under `ulimit -f`.
        lrat::Error::Io(error)
            if error.kind() == std::io::ErrorKind::FileTooLarge && error.raw_os_error().is_none() =>
        {
            Error::limit(error)
        }
        lrat::Error::Io(error) => error.into(),
        fault => Error::unsupported(format!("the translation does not check: {fault}")).into_defect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Job, Plan, plan, testing};

    fn translated(text: &str, warrant: Warrant, damage: impl FnOnce(&mut Plan)) -> formats::Result<()> {
        let mut plan = plan(testing::read(text), warrant, None, None, &testing::Setup::default().settings())?;
        damage(&mut plan);
        Job::new(plan, None)?.translate(0, &mut |_| Ok(()))
    }

    #[test]
    fn only_a_claimed_step_that_does_not_follow_is_invalid() {
        let text = "i 1 x1 1 x2 >= 1 ;\ni 1 ~x1 >= 1 ;\na >= 1 ; 1 2\n";
        assert_eq!(translated(text, Warrant::Claimed, |_| ()).unwrap_err().class(), Class::Invalid);
        assert_eq!(translated(text, Warrant::Proved, |_| ()).unwrap_err().class(), Class::Unsupported);
    }

    #[test]
    fn a_missing_constraint_is_a_defect() {
        let text = "i 1 x1 >= 1 ;|i 1 x2 1 x3 >= 2 ;|i 1 ~x2 >= 1 ;|u 1 x2 >= 1 ; [2]|a >= 1 ; 3 4";
        assert!(translated(text, Warrant::Claimed, |_| ()).is_ok());
        let lose_task = |plan: &mut Plan| drop(plan.choices.segments[0].tasks.remove(0));
        let error = translated(text, Warrant::Claimed, lose_task).unwrap_err();
        assert!(error.class() == Class::Unsupported && error.message().contains("has not been proved"), "{error}");
    }
}
