//! Proves what a sum of trusted constraints implies.
//!
//! The summands are first cut down to the variables that matter (`scope`, `operands`), then put in
//! order and grouped (`order`), and each group is added to a partial sum in one traversal
//! (`partial`, `stages`).

mod bound;
mod context;
mod corridor;
mod links;
mod operands;
mod order;
mod partial;
mod scope;
mod stages;

use lrat::{Lit, Var};
use smallvec::SmallVec;

pub(crate) use self::bound::MEMBERS_PER_STATE;
use self::context::Context;
pub(crate) use self::operands::Operands;
pub use self::order::Stages;
use self::partial::Remaining;
pub use self::scope::{Restricted, Scope};
use self::stages::Partial;
use crate::diagram::joint::{PartId, Parts};
use crate::{Error, Linear, Prover, Shape, Trusted, Weight};

/// A trusted constraint with its statement, already multiplied by its factor.
#[derive(Clone, Debug)]
pub struct Summand<'a, W> {
    /// What the proof knows.
    pub trusted: &'a Trusted,
    /// A constraint with the same solutions.
    pub linear: Linear<W>,
}

/// What to prove.
#[derive(Clone, Copy, Debug)]
pub enum Goal<'a, W> {
    /// A clause.
    Clause(&'a [Lit]),
    /// A constraint that is neither a clause nor constant, and the variables set aside for its
    /// nodes. Where there are none, it takes fresh ones.
    Constraint(&'a Linear<W>, &'a [Var]),
}

/// How the antecedents imply the goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Through their sum, which may be formed in any order.
    Sum,
    /// Through their conjunction, in a single traversal.
    Conjunction,
}

impl<'s> Prover<'s> {
    /// Proves a goal from a sum, in the stages that [`Restricted::stages`] has found for it.
    #[doc(hidden)]
    pub fn derive_in_stages<W: Weight>(
        &mut self,
        summands: &[Summand<W>],
        goal: Goal<W>,
        stages: &Stages,
    ) -> Result<Trusted, Error> {
        let (sum, context) = self.restrict(summands, &goal)?;
        let mut operands = self.operands(&context);
        let trusted = operands.staged(summands, &sum, stages, goal)?;
        operands.finish();
        context.retire(&mut self.log);
        Ok(trusted)
    }

    /// Cuts a sum down, and defines what its lemmas will assume.
    pub(crate) fn restrict<W: Weight>(
        &mut self,
        summands: &[Summand<W>],
        goal: &Goal<W>,
    ) -> Result<(Restricted<W>, Context), Error> {
        if self.cache.is_full() {
            self.cache.clear(&mut self.log);
        }
        let sum = self.scope.restrict(summands, goal);
        let context = self.context(summands, &sum)?;
        Ok((sum, context))
    }

    /// Proves any BDD, monotone or not, from the conjunction of clauses and of other such BDDs. It
    /// can serve only here and in [`Prover::conclude`]. `level` gives the order of the variables.
    pub fn conjoin(&mut self, from: &[&Trusted], target: &Shape, level: impl Fn(Lit) -> u32) -> Result<Trusted, Error> {
        self.on_all_variables(from, target.literals(), level, |operands, roots| {
            operands.imply(&roots, (target, &[]), true)?.map(Trusted::Diagram).ok_or(Error::NotImplied)
        })
    }

    /// Proves a constraint's BDD from what [`Prover::conjoin`] takes, for use anywhere.
    pub fn conclude(
        &mut self,
        from: &[&Trusted],
        (target, vars): (&Shape, &[Var]),
        level: impl Fn(Lit) -> u32,
    ) -> Result<Trusted, Error> {
        self.on_all_variables(from, target.literals(), level, |operands, roots| operands.monotone(roots, target, vars))
    }

    /// Proves a clause from what [`Prover::conjoin`] takes.
    pub fn conclude_clause(
        &mut self,
        from: &[&Trusted],
        clause: &[Lit],
        level: impl Fn(Lit) -> u32,
    ) -> Result<Trusted, Error> {
        self.on_all_variables(from, clause.iter().copied(), level, |operands, mut roots| {
            roots.extend(clause.iter().map(|lit| operands.parts.literal(!*lit, operands.scope.level(*lit))));
            Ok(Trusted::Clause(operands.refute(&roots, clause)?, clause.into()))
        })
    }

    fn on_all_variables(
        &mut self,
        from: &[&Trusted],
        target: impl Iterator<Item = Lit> + Clone,
        level: impl Fn(Lit) -> u32,
        prove: impl FnOnce(&mut Operands, Vec<PartId>) -> Result<Trusted, Error>,
    ) -> Result<Trusted, Error> {
        let lits: Vec<Vec<Lit>> = from.iter().map(|trusted| trusted.literals(&level)).collect();
        let all = || lits.iter().flatten().copied().chain(target.clone());
        self.scope.reset();
        self.scope.keep(all().map(|lit| (level(lit), lit)));
        let context = Context::default();
        let mut operands = self.operands(&context);
        let roots =
            from.iter().zip(&lits).map(|(trusted, lits)| operands.add(trusted, lits)).collect::<Result<_, _>>()?;
        let trusted = prove(&mut operands, roots)?;
        operands.finish();
        Ok(trusted)
    }

    pub(crate) fn operands<'o>(&'o mut self, context: &'o Context) -> Operands<'o, 's> {
        let Prover { scope, cache, log, rup, max_nodes } = self;
        let (diagrams, clauses) = Default::default();
        Operands { scope, context, cache, log, rup, max_nodes: *max_nodes, parts: Parts::default(), diagrams, clauses }
    }

    /// The longest summand's gaps come first: they are the likeliest to recur.
    fn context<W: Weight>(&mut self, summands: &[Summand<W>], sum: &Restricted<W>) -> Result<Context, Error> {
        let mut linears: Vec<_> = sum.summands.iter().map(|(index, _)| &summands[*index].linear).collect();
        linears.sort_by_key(|linear| std::cmp::Reverse(linear.terms.len()));
        let mut context = Context::default();
        for run in linears.iter().flat_map(|linear| linear.terms.split(|term| self.scope.keeps(term.lit))) {
            let falsified = run.iter().filter(|term| self.scope.is_false(term.lit) && !context.covers(term.lit));
            let (lits, levels): (SmallVec<[_; 32]>, SmallVec<[_; 32]>) =
                falsified.map(|term| (term.lit, term.level)).unzip();
            if !lits.is_empty() {
                context.add_gap(&lits, self.cache.gap(&lits, &levels, &mut self.log, &mut self.rup)?);
            }
        }
        context.seal(&mut self.log)?;
        Ok(context)
    }
}

impl<'o> Operands<'o, '_> {
    pub(crate) fn root<W>(&mut self, summand: &Summand<'o, W>) -> Result<PartId, Error> {
        self.add(summand.trusted, &summand.linear.terms.iter().map(|term| term.lit).collect::<Vec<_>>())
    }

    fn staged<W: Weight>(
        &mut self,
        summands: &[Summand<'o, W>],
        sum: &Restricted<W>,
        stages: &Stages,
        goal: Goal<W>,
    ) -> Result<Trusted, Error> {
        let roots: Vec<_> =
            sum.summands.iter().map(|(index, _)| self.root(&summands[*index])).collect::<Result<_, _>>()?;
        let (last_group, partial) = self.add_up(sum, &roots, stages)?;
        let trusted = match goal {
            Goal::Constraint(target, vars) => self.monotone(last_group, &Shape::of(target, self.max_nodes)?, vars)?,
            Goal::Clause(clause) => Trusted::Clause(self.refute(&last_group, clause)?, clause.into()),
        };
        self.retire(partial);
        Ok(trusted)
    }

    /// Runs all stages but the last, and returns that one's operands.
    fn add_up<W: Weight>(
        &mut self,
        sum: &Restricted<W>,
        roots: &[PartId],
        stages: &Stages,
    ) -> Result<(Vec<PartId>, Partial), Error> {
        let mut partial = Partial::default();
        let [earlier @ .., _] = stages.ends.as_slice() else { return Err(Error::NotImplied) };
        if earlier.is_empty() {
            return Ok((roots.to_vec(), partial));
        }
        let linear = |place: &usize| &sum.summands[*place].1;
        let closing = sum.closing.as_ref();
        let mut remaining = Remaining::new(sum.levels, stages.order[1..].iter().map(linear).chain(closing));
        let mut total = linear(&stages.order[0]).clone();
        let mut operands = vec![roots[stages.order[0]]];
        let mut start = 1;
        for &end in earlier {
            let group = &stages.order[start..end];
            group.iter().for_each(|place| remaining.remove(linear(place)));
            total = Linear::sum([&total].into_iter().chain(group.iter().map(|place| &sum.summands[*place].1)));
            remaining.trim(&mut total);
            let below = group.iter().filter_map(|place| linear(place).terms.last()).map(|term| term.level + 1).max();
            operands.extend(group.iter().map(|place| roots[*place]));
            let shape = remaining.shape(&total, self.max_nodes)?;
            operands = vec![self.advance(&operands, (&shape, below.unwrap_or(0)), &mut partial)?];
            start = end;
        }
        operands.extend(stages.order[start..].iter().map(|place| roots[*place]));
        Ok((operands, partial))
    }

    pub(crate) fn finish(self) {
        self.log.retire(self.clauses);
    }
}
