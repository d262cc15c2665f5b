//! The conditional swaps of one family of symmetries, and the proof that its comparisons hold after them.
//!
//! A swap by s is made where `z <= s(z)` is false. What is known is a few clauses over comparisons. Each is carried
//! across a swap by two inductions, one for each value of the swap's condition.

use fxhash::FxHashMap;

use super::compare::Signed;
use super::rename::Switch;
use super::{Lowered, Lowerer};
use crate::constraint::Lit;
use crate::front::reason::{Sorting, Swap};
use crate::front::symmetry::{Comparison, Permutation, Shape};
use crate::pbip::StepId;

/// A comparison, and a clause that has it. The clause's other literal, if it has one, is a swap's condition or its negation.
#[derive(Clone)]
struct Known {
    fact: Signed,
    step: StepId,
}

/// A swap that has been made. It compares the present names with the ones before.
struct Made<'a> {
    switch: Switch<'a>,
    /// The comparison that was false if the swap has changed anything.
    unless: Signed,
}

impl Lowerer {
    pub(super) fn sort(&mut self, Sorting { family, swaps, lex }: &Sorting) {
        let held = match &family.shape {
            Shape::Rows { rows, .. } => {
                let adjacent = self.insertion_sort(rows, swaps);
                family.members.iter().map(|member| self.transitive(&member.prefix, rows, &adjacent)).collect()
            }
            Shape::Cycle { symmetry, .. } => vec![self.rotate(&family.members[0].prefix, symmetry, swaps)],
        };
        for (clauses, Known { fact, step }) in lex.iter().zip(held) {
            let names =
                clauses.from.iter().zip(&fact.chain.from).map(|(own, name)| (own.var(), (name.var(), self.epoch)));
            self.renamed.extend(names);
            self.lowered[clauses.top.index()] = Some(Lowered { step: Some(step), epoch: self.epoch });
            for (facts, [forward, _]) in clauses.by_place.iter().zip(&fact.chain.definitions) {
                for &fact in facts {
                    if let Some(step) = self.steps.propagate(&self.rename(self.ledger.body(fact)), &[*forward]) {
                        self.lowered[fact.index()] = Some(Lowered { step: Some(step), epoch: self.epoch });
                    }
                }
            }
        }
    }

    /// Returns `rows[i] <= rows[i + 1]` for each i.
    ///
    /// Each row in turn sinks into the sorted ones before it. With M that row, between `K <= L` and R, it is known that
    /// `L <= R` and `M <= R`. After L and M are swapped if need be, the same holds one place further down.
    fn insertion_sort(&mut self, rows: &[Vec<Lit>], swaps: &[Swap]) -> Vec<Known> {
        let (mut known, mut swaps) = (FxHashMap::<(usize, usize), Known>::default(), swaps.iter());
        for (last, m) in (1..rows.len()).flat_map(|last| (1..=last).rev().map(move |m| (last, m))) {
            let (l, r) = (m - 1, m + 1);
            let unless = self.compare(&rows[l], &rows[m]);
            let mut made =
                self.swap_unless(&unless, swaps.next().expect("each step has its swap"), &[&rows[l], &rows[m]]);
            let (kept, swapped) = (std::slice::from_ref(&unless), [unless.negated()]);
            let mut after = |this: &mut Self, (a, b): (usize, usize), cases: [(&[Signed], &Known); 2]| {
                let cases =
                    cases.map(|(given, old)| ([given, std::slice::from_ref(&old.fact)].concat(), Some(old.step)));
                this.across(&mut made, &rows[a], &rows[b], cases)
            };
            if m < last {
                let sorted = after(self, (m, r), [(&[], &known[&(m, r)]), (&[], &known[&(l, r)])]);
                known.insert((m, r), sorted);
            }
            if let Some(k) = l.checked_sub(1) {
                let skipping = after(self, (k, m), [(kept, &known[&(k, l)]), (&[], &known[&(k, l)])]);
                known.insert((k, m), skipping);
            }
            let own = self.across(&mut made, &rows[l], &rows[m], [(kept.to_vec(), None), (swapped.to_vec(), None)]);
            known.insert((l, m), own);
        }
        (1..rows.len()).map(|row| known[&(row - 1, row)].clone()).collect()
    }

    /// The comparison of any two sorted rows, by way of those between them.
    fn transitive(&mut self, words: &Comparison, rows: &[Vec<Lit>], adjacent: &[Known]) -> Known {
        let index = |word| rows.iter().position(|row| row == word).expect("a family has the words of its members");
        let (low, high) = (index(&words.left), index(&words.right));
        (low + 1..high).fold(adjacent[low].clone(), |so_far, row| {
            let (next, fact) = (&adjacent[row], self.compare(&rows[low], &rows[row + 1]));
            let law = self.induce(None, &[so_far.fact.negated(), next.fact.negated(), fact.clone()], &[]);
            let premises: Vec<_> = [so_far.step, next.step].into_iter().chain(law).collect();
            Known { step: self.steps.clause([fact.lit()], &premises), fact }
        })
    }

    /// Returns `z <= s(z)`, after one swap less than the order of s.
    ///
    /// If `s(z) < z` after j swaps, then all were made and each went down. So `z < s^-j(z)`, the word of the start.
    /// At the end `s^-j` is s, and that is absurd.
    fn rotate(&mut self, words: &Comparison, symmetry: &Permutation, swaps: &[Swap]) -> Known {
        let (Comparison { left: z, right }, inverse) = (words, symmetry.inverse());
        let (mut start, mut descended) = (z.clone(), None::<Known>);
        let mut holds = self.compare(z, right);
        for swap in swaps {
            start = inverse.images(&start);
            let mut made = self.swap_unless(&holds, swap, &[z, right, &start]);
            let (still, below) = (self.compare(z, right), self.compare(&start, z).negated());
            let given = [holds.negated()].into_iter().chain(descended.as_ref().map(|known| known.fact.clone()));
            let kept = self.case(&mut made, false, &[holds.clone()], &still, [z, right]);
            let swapped = self.case(&mut made, true, &Vec::from_iter(given), &below, [&start, z]);
            let premises = Vec::from_iter([kept, descended.map(|known| known.step), swapped].into_iter().flatten());
            descended =
                self.steps.split(&[still.lit(), below.lit()], premises, &[]).map(|step| Known { fact: below, step });
            holds = still;
        }
        let Known { fact: below, step } = descended.expect("a symmetry that moves a literal has a swap");
        let total = self.induce(None, &[holds.clone(), below.negated()], &[]);
        Known { step: self.steps.clause([holds.lit()], &Vec::from_iter(total.into_iter().chain([step]))), fact: holds }
    }

    /// Makes a swap where a comparison is false. The literals of `words` get successors, whether or not a fact has them.
    fn swap_unless<'a>(&mut self, unless: &Signed, swap: &'a Swap, words: &[&[Lit]]) -> Made<'a> {
        let mut switch = Switch::new(&swap.witness, !unless.lit());
        words.iter().copied().flatten().for_each(|&lit| _ = self.link(&mut switch, lit, false));
        self.carry_across(&mut switch, &swap.carried);
        Made { switch, unless: unless.clone() }
    }

    /// Derives `left <= right` after a swap. Each case, unswapped and then swapped, has the comparisons from before that
    /// imply it, and a step for the one that the condition does not give.
    fn across(
        &mut self,
        made: &mut Made,
        left: &[Lit],
        right: &[Lit],
        cases: [(Vec<Signed>, Option<StepId>); 2],
    ) -> Known {
        let (fact, mut premises) = (self.compare(left, right), Vec::new());
        for (is_swapped, (given, step)) in [false, true].into_iter().zip(cases) {
            premises.extend(step.into_iter().chain(self.case(made, is_swapped, &given, &fact, [left, right])));
        }
        Known { step: self.steps.clause([fact.lit()], &premises), fact }
    }

    /// The lemma that in one case of a swap, comparisons from before it imply one of these words after it.
    fn case(
        &mut self,
        made: &mut Made,
        is_swapped: bool,
        given: &[Signed],
        then: &Signed,
        words: [&[Lit]; 2],
    ) -> Option<StepId> {
        let mut links = |place: usize| {
            // A comparison stays true if its left word goes down or its right word goes up.
            let lits = [!words[0][place], words[1][place]].map(|lit| if then.holds { lit } else { !lit });
            lits.into_iter().filter_map(|lit| self.link(&mut made.switch, lit, is_swapped)).collect()
        };
        let links: Vec<_> = (0..words[0].len()).map(&mut links).collect();
        let law: Vec<_> = given.iter().map(Signed::negated).chain([then.clone()]).collect();
        self.induce(Some(if is_swapped { made.unless.lit() } else { !made.unless.lit() }), &law, &links)
    }
}
