//! Proves what a sum of trusted constraints implies.
//!
//! The summands are first cut down to the variables that matter (`scope`, `operands`), then put in
//! order and grouped (`plan`), and each group is added to a partial sum in one traversal
//! (`partial`, `stages`). A pigeonhole argument has a way of its own (`hall`, `pigeons`).

mod context;
mod hall;
mod links;
mod operands;
mod partial;
mod pigeons;
mod plan;
mod scope;
mod stages;

use lrat::{Lit, Var};
use smallvec::SmallVec;

use self::context::Context;
use self::hall::Hall;
use self::operands::Operands;
use self::partial::Remaining;
use self::plan::Plan;
use self::scope::Restricted;
pub use self::scope::Scope;
use self::stages::Partial;
use crate::joint::{PartId, Parts};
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

impl Scope {
    /// About how many bytes of text LRAT [`Prover::derive`] will write. No BDD is built, and the
    /// summands' `trusted` fields are not read.
    pub fn estimate<W: Weight>(&mut self, summands: &[Summand<W>], goal: Goal<W>, method: Method) -> f64 {
        let sum = self.restrict(summands, &goal);
        if self.is_first_edition {
            let bytes = plan::plan(&sum, method == Method::Conjunction).bytes;
            return hall::first_estimate(&sum, bytes).unwrap_or(bytes);
        }
        match Way::choose(&sum, method) {
            Way::Stages(Plan { bytes, .. }) | Way::Pigeons(Hall { bytes, .. }) => bytes,
        }
    }
}

/// How a sum is proved.
enum Way {
    Stages(Plan),
    Pigeons(Hall),
}

impl Way {
    fn choose<W: Weight>(sum: &Restricted<W>, method: Method) -> Way {
        let plan = || plan::plan(sum, method == Method::Conjunction);
        match Hall::find(sum) {
            // Planning stages for it would take longer than the proof.
            Some(hall) if hall.is_dense() => Way::Pigeons(hall),
            hall => match (hall, plan()) {
                (Some(hall), plan) if hall.beats(plan.bytes) => Way::Pigeons(hall),
                (_, plan) => Way::Stages(plan),
            },
        }
    }
}

impl<'s> Prover<'s> {
    /// Proves a goal from trusted constraints.
    pub fn derive<W: Weight>(
        &mut self,
        summands: &[Summand<W>],
        goal: Goal<W>,
        method: Method,
    ) -> Result<Trusted, Error> {
        if self.cache.is_full() {
            self.cache.clear(&mut self.log);
        }
        let sum = self.scope.restrict(summands, &goal);
        let context = self.context(summands, &sum)?;
        let mut operands = self.operands(&context);
        let trusted = match (Way::choose(&sum, method), goal) {
            (Way::Pigeons(hall), Goal::Clause(clause)) => {
                Trusted::Clause(operands.pigeons(summands, (&sum, &hall), clause)?, clause.into())
            }
            (Way::Pigeons(_), Goal::Constraint(..)) => return Err(Error::NotImplied),
            (Way::Stages(plan), goal) => operands.staged(summands, &sum, &plan, goal)?,
        };
        operands.finish();
        context.retire(&mut self.log);
        Ok(trusted)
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

    fn operands<'o>(&'o mut self, context: &'o Context) -> Operands<'o, 's> {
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
    fn root<W>(&mut self, summand: &Summand<'o, W>) -> Result<PartId, Error> {
        self.add(summand.trusted, &summand.linear.terms.iter().map(|term| term.lit).collect::<Vec<_>>())
    }

    fn staged<W: Weight>(
        &mut self,
        summands: &[Summand<'o, W>],
        sum: &Restricted<W>,
        plan: &Plan,
        goal: Goal<W>,
    ) -> Result<Trusted, Error> {
        let roots: Vec<_> =
            sum.summands.iter().map(|(index, _)| self.root(&summands[*index])).collect::<Result<_, _>>()?;
        let (last_group, partial) = self.add_up(sum, &roots, plan)?;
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
        plan: &Plan,
    ) -> Result<(Vec<PartId>, Partial), Error> {
        let mut partial = Partial::default();
        let [stages @ .., _] = plan.ends.as_slice() else { return Err(Error::NotImplied) };
        if stages.is_empty() {
            return Ok((roots.to_vec(), partial));
        }
        let linear = |place: &usize| &sum.summands[*place].1;
        let closing = sum.closing.as_ref();
        let mut remaining = Remaining::new(sum.levels, plan.order[1..].iter().map(linear).chain(closing));
        let (mut total, mut operands, mut start) = (linear(&plan.order[0]).clone(), vec![roots[plan.order[0]]], 1);
        for &end in stages {
            let group = &plan.order[start..end];
            group.iter().for_each(|place| remaining.remove(linear(place)));
            total = Linear::sum([&total].into_iter().chain(group.iter().map(|place| &sum.summands[*place].1)));
            remaining.trim(&mut total);
            let below = group.iter().filter_map(|place| linear(place).terms.last()).map(|term| term.level + 1).max();
            operands.extend(group.iter().map(|place| roots[*place]));
            let shape = remaining.shape(&total, self.max_nodes)?;
            operands = vec![self.advance(&operands, (&shape, below.unwrap_or(0)), &mut partial)?];
            start = end;
        }
        operands.extend(plan.order[start..].iter().map(|place| roots[*place]));
        Ok((operands, partial))
    }

    fn finish(self) {
        self.log.retire(self.clauses);
    }
}
