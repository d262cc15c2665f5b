//! Runs of sums, by the shared argument of the `arithmetic` crate.
//!
//! It makes no offers of its own: [`adder`](crate::adder) gives it its steps, since they change the form of others.
//! The first step of a run defines the trees of its roots and proves that each root follows from its premises. Each root
//! is then one RUP step.

use arithmetic::{Circuit, Log, Placement, Proved};
use bdd::{Prover, Trusted};
use lrat::{ClauseId, Hint, Kind, Lit, Var};
use pbip::{Rule, StepId};
use rustc_hash::FxHashMap;

use super::{Offer, Strategy};
use crate::compose::{Composer, Conclusion};
use crate::cost::adder::MOST_AFTER_LINGERING;
use crate::cost::doubt;
use crate::failure::Failure;
use crate::held::{Held, Tree, tree_row};
use crate::plan::{Argument, Choice};
use crate::work::Work;

/// The run under way.
pub struct Open {
    proved: Proved,
    /// The roots that are still to come, each with its tree if it is no clause.
    roots: FxHashMap<StepId, (Conclusion, Option<Tree>)>,
}

/// A prover's log, which keeps the first error.
struct Writer<'w, 's> {
    prover: &'w mut Prover<'s>,
    error: Option<bdd::Error>,
}

impl Log for Writer<'_, '_> {
    fn variable(&mut self) -> Option<Var> {
        self.prover.variable().inspect_err(|error| self.error = Some(*error)).ok()
    }

    fn add(&mut self, kind: Kind, lits: &[Lit], hints: &[Hint]) -> Option<ClauseId> {
        self.prover.add(kind, lits, hints).inspect_err(|error| self.error = Some(*error)).ok()
    }

    fn delete(&mut self, ids: &[ClauseId]) {
        self.prover.retire(ids.iter().copied());
    }
}

impl Strategy for Argument {
    const DOUBT: f64 = doubt::ARGUED;
    type State = Option<Open>;

    /// Spares the last run its deletions, if the steps after it add few clauses.
    fn revise(offers: &mut [(StepId, Offer<Choice>)]) {
        let mut later_bytes = 0.0;
        for (_, offer) in offers.iter_mut().rev() {
            if let Choice::Argument(first) = &mut offer.choice
                && !first.opens.is_empty()
            {
                first.lingers = later_bytes <= MOST_AFTER_LINGERING;
                return;
            }
            later_bytes += offer.bytes;
        }
    }

    fn prove(&self, state: &mut Option<Open>, work: &Work, prover: &mut Prover) -> Result<Vec<Held>, Failure> {
        let mut log = Writer { prover, error: None };
        let held = self.carry_out(state, work, &mut log);
        log.error.map_or(held.map(Vec::from_iter), |error| Err(error.into()))
    }

    fn cites_antecedents(&self) -> bool {
        false
    }

    fn is_deferred(&self) -> bool {
        self.is_inner
    }

    fn leaves_clauses(&self) -> bool {
        self.lingers
    }
}

impl Argument {
    fn carry_out(&self, state: &mut Option<Open>, work: &Work, log: &mut Writer) -> Result<Option<Held>, Failure> {
        if let Rule::Define { var, .. } = work.step.rule {
            let mut tree = define(work.id, work, log)?;
            let [first, second] = Tree::naming(work.layout.var(var).positive(), tree.output);
            let id = log.prover.add(Kind::Definition, &first, &[])?;
            tree.assertions = vec![
                (id, first.into()),
                (log.prover.add(Kind::Definition, &second, &[Hint::candidate(id)])?, second.into()),
            ];
            return Ok(Some(Held::Tree(Box::new(tree))));
        }
        if !self.opens.is_empty() {
            *state = Some(self.open(work, log)?);
        }
        if self.is_inner {
            return Ok(None);
        }
        let open = state.as_mut().ok_or(Failure::MISPLANNED)?;
        let (Conclusion { claims, split, premises }, tree) = open.roots.remove(&work.id).ok_or(Failure::MISPLANNED)?;
        let mut known = Vec::new();
        for premise in premises {
            match work.tree(premise) {
                Some(tree) => known.extend_from_slice(&tree.assertions),
                None => match work.trusted(premise)? {
                    Trusted::Clause(id, lits) => known.push((*id, lits.to_vec())),
                    _ => return Err(Failure::Broken("an argued step cites a BDD")),
                },
            }
        }
        let goal = tree.as_ref().map_or_else(|| work.layout.clause(&work.step.constraint), |tree| vec![tree.output]);
        let id = open.proved.conclude(&goal, &claims, &known, split, log)?;
        if let Some(done) = state.take_if(|open| open.roots.is_empty()) {
            done.proved.close(log);
        }
        Ok(Some(match tree {
            Some(tree) => Held::Tree(Box::new(Tree { assertions: vec![(id, goal)], ..tree })),
            None => Trusted::Clause(id, goal.into()).into(),
        }))
    }

    fn open(&self, work: &Work, log: &mut Writer) -> Result<Open, Failure> {
        let is_tree = |id: StepId| work.is_tree(id);
        let mut composer = Composer::new(work.layout, &is_tree);
        let mut open = Open { proved: Proved::default(), roots: FxHashMap::default() };
        let mut view = work.steps.view();
        for &root in &self.opens {
            let conclusion = composer.add(root, view.get())?;
            open.roots.insert(root, (conclusion, is_tree(root).then(|| define(root, work, log)).transpose()?));
        }
        let tree = |id: StepId| open.roots.get(&id).map_or_else(|| work.tree(id), |root| root.1.as_ref());
        let placements =
            FxHashMap::from_iter(composer.names.iter().filter_map(|(id, name)| Some((*name, tree(*id)?.placement))));
        open.proved = composer.run.prove(&|name| placements.get(&name).copied(), log)?;
        if !self.lingers {
            open.proved.sweep(log);
        }
        Ok(open)
    }
}

/// Adds the gates of a step's tree.
fn define(id: StepId, work: &Work, log: &mut Writer) -> Result<Tree, Failure> {
    let circuit = Circuit::new(&tree_row(id, work.steps, work.layout));
    let mut variables = work.reserved(id);
    if variables.is_empty() {
        variables = (0..circuit.gate_count()).map(|_| log.prover.variable()).collect::<Result<_, _>>()?;
    }
    let first_variable = variables.first().map_or(0, |var| var.number());
    let first_clause = circuit.define(first_variable, log)?.map_or(0, ClauseId::number);
    Tree::new(&circuit, Placement { first_variable, first_clause }).ok_or(Failure::MISPLANNED)
}
