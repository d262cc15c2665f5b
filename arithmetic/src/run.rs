//! The claims that one argument proves, cut into steps, and the search through each.
//!
//! A claim's steps form a tree, whose edges are their results. If the claim fails, then its own conclusion is false and
//! its named premises are true. Ask whether some result in the middle is true. If not, the subtree that gives it fails in
//! the same way, and otherwise the rest of the tree does. So about log n questions lead to one step that fails.

use lrat::Lit;

use crate::claim::{self, Claim};
use crate::row::Assumed;
use crate::step::{A, B, Holder, Step};
use crate::{Error, Row};

/// A constraint that has a wire for its truth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(pub(crate) usize);

/// A claim of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClaimId(pub(crate) usize);

pub(crate) struct Named {
    pub row: Row,
    /// A clause needs no circuit, but can only be a premise.
    pub is_clause: bool,
}

/// A node of a claim's search, which is stored in preorder.
#[derive(Clone, Copy)]
pub(crate) enum Probe {
    /// Whether the result of this step is true.
    Ask(usize),
    /// This step fails.
    Blame(usize),
}

pub(crate) struct Cut {
    pub assumed: Assumed,

    pub search: Vec<Probe>,
}

impl Cut {
    pub fn steps(&self) -> impl Iterator<Item = usize> {
        self.search.iter().filter_map(|probe| if let Probe::Blame(step) = probe { Some(*step) } else { None })
    }
}

/// Named constraints, and claims about them.
#[derive(Default)]
pub struct Run {
    pub(crate) named: Vec<Named>,
    pub(crate) steps: Vec<Step>,
    pub(crate) claims: Vec<Cut>,
}

impl Run {
    /// Names a constraint whose [circuit](crate::Circuit) will be in the proof.
    pub fn name(&mut self, row: Row) -> Name {
        self.named.push(Named { row, is_clause: false });
        Name(self.named.len() - 1)
    }

    /// Names a clause, whose variables are distinct.
    pub fn name_clause(&mut self, lits: &[Lit]) -> Name {
        let mut row = Row { terms: lits.iter().map(|lit| (*lit, 1u8.into())).collect(), ..Row::contradiction() };
        row.terms.sort_by_key(|term| term.0.var());
        self.named.push(Named { row, is_clause: true });
        Name(self.named.len() - 1)
    }

    pub(crate) fn row(&self, name: Name) -> &Row {
        &self.named[name.0].row
    }

    /// Adds a claim, if each of its lines follows by the rule.
    pub fn claim(&mut self, claim: Claim) -> Result<ClaimId, Error> {
        let assumed: Assumed = claim.assumed.iter().map(|lit| (lit.var(), !lit.is_negative())).collect();
        let start = self.steps.len();
        let steps = claim::cut(claim, &assumed, self)?;
        self.steps.extend(steps);

        let mut preorder = Vec::new();
        let mut open = vec![self.steps.len() - 1];
        while let Some(step) = open.pop() {
            preorder.push(step);
            open.extend(self.operands(step));
        }
        let mut search = Vec::new();
        self.divide(&preorder, &mut search, &mut vec![0; self.steps.len() - start], start);
        self.claims.push(Cut { assumed, search });
        Ok(ClaimId(self.claims.len() - 1))
    }

    fn operands(&self, step: usize) -> impl Iterator<Item = usize> + use<> {
        let result = |holder: Holder| if let Holder::Result(step) = holder { Some(step) } else { None };
        [A, B].map(|role| self.steps[step].holders[role]).into_iter().filter_map(result)
    }

    /// Appends the search through a connected piece of a tree, which is in preorder, and returns its height.
    /// `sizes` is scratch space for the steps from `start` on, and is all zeros between calls.
    fn divide(&mut self, piece: &[usize], search: &mut Vec<Probe>, sizes: &mut [usize], start: usize) -> usize {
        for &step in piece.iter().rev() {
            sizes[step - start] = 1 + self.operands(step).map(|operand| sizes[operand - start]).sum::<usize>();
        }
        let subtrees = (1..piece.len()).map(|at| at..at + sizes[piece[at] - start]);
        let middle = subtrees.min_by_key(|subtree| (2 * subtree.len()).abs_diff(piece.len()));
        piece.iter().for_each(|step| sizes[step - start] = 0);
        let Some(subtree) = middle else {
            search.push(Probe::Blame(piece[0]));
            return 0;
        };
        let asked = piece[subtree.start];
        search.push(Probe::Ask(asked));
        let rest = [&piece[..subtree.start], &piece[subtree.end..]].concat();
        let heights = [&piece[subtree], &rest].map(|part| self.divide(part, search, sizes, start));
        self.steps[asked].height = 1 + heights[0].max(heights[1]);
        self.steps[asked].height
    }
}
