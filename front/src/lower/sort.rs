//! The swaps of one family of symmetries, and the proof that its comparisons hold after them.
//!
//! A swap by s is made where `z <= s(z)` is false. What is known between two swaps is a few clauses over comparisons. Each
//! is carried across a swap by two inductions, one for each value of the swap's condition.
//!
//! For example, exchange two rows L and M unless `L <= M`. The inductions are
//!
//! ```text
//! kept:      L <= M   ->  L' <= M'      since L' = L and M' = M
//! swapped:  ~(L <= M) ->  L' <= M'      since L' = M and M' = L, and the order is total
//! ```

use constraints::Lit;
use pbip::StepId;
use rustc_hash::FxHashMap;

use super::compare::Signed;
use super::rename::Swapping;
use super::{Lowerer, Name};
use crate::reason::{LexClauses, Sorting, Swap};
use crate::symmetry::{Comparison, Permutation, Shape};

/// A comparison, and the step of a clause that has it. That is a unit, except within [`Lowerer::rotate`].
#[derive(Clone)]
struct Known {
    comparison: Signed,
    step: StepId,
}

/// A swap that has been made. Its links lead from the names before it to the present ones.
struct Made<'a> {
    swapping: Swapping<'a>,
    /// The comparison whose negation is its condition.
    unless: Signed,
}

/// What implies a new comparison for one value of a swap's condition. Both parts are from before the swap.
struct Case {
    /// The swap's own comparison, with the sign that it has in this case, if that is needed.
    condition: Option<Signed>,
    known: Option<Known>,
}

/// By the indices of two rows, that the first is at most the second.
type RowOrder = FxHashMap<(usize, usize), Known>;

impl Lowerer {
    /// Makes the swaps of a family, and lowers its lex clauses.
    pub(super) fn sort(&mut self, Sorting { family, swaps, lex }: &Sorting) {
        let held = match &family.shape {
            Shape::Rows { rows, .. } => {
                let adjacent = self.insertion_sort(rows, swaps);
                family.members.iter().map(|member| self.transitive(&member.prefix, rows, &adjacent)).collect()
            }
            Shape::Cycle { symmetry, .. } => vec![self.rotate(&family.members[0].prefix, symmetry, swaps)],
        };
        for (clauses, known) in lex.iter().zip(held) {
            self.lower_lex_clauses(clauses, known);
        }
    }

    /// Lets the variables of some lex clauses stand for those of a comparison that holds. Its definitions then imply them.
    fn lower_lex_clauses(&mut self, clauses: &LexClauses, Known { comparison, step }: Known) {
        for (own, name) in clauses.from.iter().zip(&comparison.chain.from) {
            self.renamed.insert(own.var(), Name { var: name.var(), since: self.generation });
        }
        self.lowered.set(clauses.top, self.current(Some(step)));
        for (facts, &[forward, _]) in clauses.by_place.iter().zip(&comparison.chain.definitions) {
            for &fact in facts {
                // At the end of a prefix, a clause may speak of the next place. It does not follow, and is not needed.
                if let Some(step) = self.steps.propagate(&self.rename(self.ledger.body(fact)), &[forward]) {
                    self.lowered.set(fact, self.current(Some(step)));
                }
            }
        }
    }

    /// Returns `rows[i] <= rows[i + 1]` for each i. Each row sinks into the sorted ones before it.
    fn insertion_sort(&mut self, rows: &[Vec<Lit>], swaps: &[Swap]) -> Vec<Known> {
        let mut order = RowOrder::default();
        let mut swaps = swaps.iter();
        for last in 1..rows.len() {
            for m in (1..=last).rev() {
                let swap = swaps.next().expect("each step has its swap");
                self.sink(&rows[..=last], m, swap, &mut order);
            }
        }
        (1..rows.len()).map(|row| order[&(row - 1, row)].clone()).collect()
    }

    /// One step of an insertion: exchanges the rows `m - 1` and m, unless they are in order.
    ///
    /// Call four consecutive rows K, L, M and R, where M is the one that sinks. K and R may not exist.
    ///
    /// ```text
    /// before:  K <= L    L <= R     M <= R
    /// after:   K <= M'   L' <= M'   M' <= R
    /// ```
    ///
    /// So the same is known one row further down, where L' sinks.
    fn sink(&mut self, rows: &[Vec<Lit>], m: usize, swap: &Swap, order: &mut RowOrder) {
        let l = m - 1;
        let r = m + 1;
        let in_order = self.compare(&rows[l], &rows[m]);
        let mut made = self.swap_unless(&in_order, swap, &[&rows[l], &rows[m]]);
        if r < rows.len() {
            let kept = Case { condition: None, known: Some(order[&(m, r)].clone()) };
            let swapped = Case { condition: None, known: Some(order[&(l, r)].clone()) };
            order.insert((m, r), self.across(&mut made, [&rows[m], &rows[r]], [kept, swapped]));
        }
        if let Some(k) = l.checked_sub(1) {
            let kept = Case { condition: Some(in_order.clone()), known: Some(order[&(k, l)].clone()) };
            let swapped = Case { condition: None, known: Some(order[&(k, l)].clone()) };
            order.insert((k, m), self.across(&mut made, [&rows[k], &rows[m]], [kept, swapped]));
        }
        let swapped = Case { condition: Some(in_order.negated()), known: None };
        let kept = Case { condition: Some(in_order), known: None };
        order.insert((l, m), self.across(&mut made, [&rows[l], &rows[m]], [kept, swapped]));
    }

    /// The comparison of any two sorted rows, by way of those between them.
    fn transitive(&mut self, words: &Comparison, rows: &[Vec<Lit>], adjacent: &[Known]) -> Known {
        let index = |word| rows.iter().position(|row| row == word).expect("a family has the words of its members");
        let low = index(&words.left);
        let high = index(&words.right);
        let mut so_far = adjacent[low].clone();
        for row in low + 1..high {
            let next = &adjacent[row];
            let comparison = self.compare(&rows[low], &rows[row + 1]);
            let transitivity = [so_far.comparison.negated(), next.comparison.negated(), comparison.clone()];
            let mut premises = vec![so_far.step, next.step];
            premises.extend(self.induce(None, &transitivity, &[]));
            so_far = self.unit(comparison, &premises);
        }
        so_far
    }

    /// Returns `z <= s(z)`, after one swap less than the period of s.
    ///
    /// If `s(z) < z` still holds after j swaps, then each of them has been made, and has made z smaller. The word that z
    /// was at the start is then `s^-j(z)`. So the invariant is the clause
    ///
    /// ```text
    /// z <= s(z)  |  z < s^-j(z)
    /// ```
    ///
    /// At the end `s^-j` is s, and the second literal implies the first.
    fn rotate(&mut self, words: &Comparison, symmetry: &Permutation, swaps: &[Swap]) -> Known {
        let Comparison { left: z, right: image } = words;
        let inverse = symmetry.inverse();
        let mut start = z.clone();
        let mut in_order = self.compare(z, image);
        // Its comparison is the second literal.
        let mut invariant: Option<Known> = None;
        for swap in swaps {
            start = inverse.images(&start);
            let mut made = self.swap_unless(&in_order, swap, &[z, image, &start]);
            let now_in_order = self.compare(z, image);
            let descended = self.compare(&start, z).negated();

            let mut if_swapped = vec![in_order.negated()];
            if_swapped.extend(invariant.as_ref().map(|known| known.comparison.clone()));
            let mut premises = Vec::new();
            premises.extend(self.implication(&mut made, false, &[in_order], &now_in_order, [z, image]));
            premises.extend(invariant.map(|known| known.step));
            premises.extend(self.implication(&mut made, true, &if_swapped, &descended, [&start, z]));

            let step = self.steps.split(&[now_in_order.lit(), descended.lit()], premises, &[]);
            invariant = step.map(|step| Known { comparison: descended, step });
            in_order = now_in_order;
        }
        let invariant = invariant.expect("a symmetry that moves a literal has a swap");
        let totality = [in_order.clone(), invariant.comparison.negated()];
        let mut premises = Vec::from_iter(self.induce(None, &totality, &[]));
        premises.push(invariant.step);
        self.unit(in_order, &premises)
    }

    /// Makes a swap where a comparison is false. The literals of `words` get successors, whether or not a fact has them.
    fn swap_unless<'a>(&mut self, unless: &Signed, swap: &'a Swap, words: &[&[Lit]]) -> Made<'a> {
        let mut swapping = Swapping::new(&swap.witness, !unless.lit());
        for &lit in words.iter().copied().flatten() {
            self.link(&mut swapping, lit, false);
        }
        self.finish_swap(&mut swapping, &swap.carried);
        Made { swapping, unless: unless.clone() }
    }

    /// Derives the comparison of two words after a swap, from the case that it has kept them and the case that it has not.
    fn across(&mut self, made: &mut Made, words: [&[Lit]; 2], [kept, swapped]: [Case; 2]) -> Known {
        let comparison = self.compare(words[0], words[1]);
        let mut premises = Vec::new();
        for (is_swapped, Case { condition, known }) in [(false, kept), (true, swapped)] {
            let mut given = Vec::from_iter(condition);
            if let Some(known) = known {
                given.push(known.comparison);
                premises.push(known.step);
            }
            premises.extend(self.implication(made, is_swapped, &given, &comparison, words));
        }
        self.unit(comparison, &premises)
    }

    /// The lemma that in one case of a swap, the `given` comparisons from before it imply `then`, which compares these
    /// words after it. `None` if that is a tautology.
    fn implication(
        &mut self,
        made: &mut Made,
        is_swapped: bool,
        given: &[Signed],
        then: &Signed,
        [left, right]: [&[Lit]; 2],
    ) -> Option<StepId> {
        let mut links = Vec::new();
        for (&a, &b) in left.iter().zip(right) {
            // A comparison stays true if its left word goes down or its right word goes up.
            let helping = if then.holds { [!a, b] } else { [a, !b] };
            links.push(helping.into_iter().filter_map(|lit| self.link(&mut made.swapping, lit, is_swapped)).collect());
        }
        let law: Vec<_> = given.iter().map(Signed::negated).chain([then.clone()]).collect();
        let other_case = if is_swapped { made.unless.lit() } else { !made.unless.lit() };
        self.induce(Some(other_case), &law, &links)
    }

    /// Derives a comparison that follows from these steps by propagation.
    fn unit(&mut self, comparison: Signed, premises: &[StepId]) -> Known {
        Known { step: self.steps.clause([comparison.lit()], premises), comparison }
    }
}
