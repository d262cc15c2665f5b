//! Ties input constraints to the clauses of the user's own CNF.
//!
//! The clauses are used as they stand where they are the constraint or its BDD. Otherwise the
//! constraint is derived from them.

use std::collections::BTreeSet;

use bdd::{Diagram, Numbering, Recognised, Trusted};
use constraints::{Constraint, Var};
use formats::{Error, Result};
use lrat::{ClauseId, Cnf};
use pbip::{ByStep, Rule, Source, Step, StepId, Steps, is_clausal};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::failure::explain;
use crate::held::{Tree, row};
use crate::layout::Layout;

/// How an input follows from its clauses.
pub enum Tie {
    /// They are its clause or its diagram.
    Exact(Trusted),
    /// They are its tree of adders.
    Tree(Box<Tree>),
    /// They are some other diagram.
    Diagram(Trusted),
    /// Their auxiliary variables have to be eliminated.
    Clauses(Vec<Trusted>),
}

/// An input with its clauses, less tautologies and repeated literals.
struct Block<'p> {
    constraint: &'p Constraint,
    clauses: Vec<(ClauseId, Vec<lrat::Lit>)>,
    /// A clause repeats a literal, which not every checker takes as a unit.
    repeats: bool,
    recognised: Option<Recognised>,
}

/// The constraint's variables by their DIMACS numbers.
pub fn own_variables(constraint: &Constraint, layout: &Layout) -> FxHashMap<lrat::Var, Var> {
    constraint.lits().iter().map(|lit| (layout.var(lit.var()), lit.var())).collect()
}

fn sorted(lits: &[lrat::Lit]) -> Vec<lrat::Lit> {
    let mut lits = lits.to_vec();
    lits.sort_unstable_by_key(|lit| lit.index());
    lits
}

/// Has our encoder run against clauses that exist, and fails unless they are what it would write.
struct Replay<'c> {
    variables: BTreeSet<lrat::Var>,
    clauses: std::slice::Iter<'c, (ClauseId, Vec<lrat::Lit>)>,
}

impl Numbering for Replay<'_> {
    fn variable(&mut self) -> Result<lrat::Var, bdd::Error> {
        self.variables.pop_first().ok_or(bdd::Error::OutOfNumbers)
    }

    fn clause(&mut self, lits: &[lrat::Lit]) -> Result<ClauseId, bdd::Error> {
        self.clauses.next().filter(|clause| clause.1 == lits).map(|clause| clause.0).ok_or(bdd::Error::OutOfNumbers)
    }
}

impl<'p> Block<'p> {
    fn new(input: &'p Step, given: &Cnf, layout: &Layout) -> Result<Block<'p>> {
        let at_input = |error: Error| error.at_place(input.place.file, input.place.line);
        let numbers = match input.rule.source() {
            Some(Source::Formula(number)) => std::slice::from_ref(number),
            Some(Source::Clauses(numbers)) => numbers,
            _ => return Err(at_input(Error::usage("an input that is not in the formula needs a CNF of its own"))),
        };
        let mut block = Block { constraint: &input.constraint, clauses: Vec::new(), repeats: false, recognised: None };
        for &number in numbers {
            let found = ClauseId::new(number).zip(given.clauses.get((number as usize).wrapping_sub(1)));
            let (id, written) =
                found.ok_or_else(|| at_input(Error::invalid(format!("the CNF has no clause {number}"))))?;
            let mut lits = sorted(written);
            lits.dedup();
            block.repeats |= lits.len() < written.len();
            if lits.windows(2).all(|pair| pair[0] != !pair[1]) {
                block.clauses.push((id, if lits.len() < written.len() { lits } else { written.clone() }));
            }
        }
        if !is_clausal(&input.constraint) {
            let own = own_variables(&input.constraint, layout);
            let clauses = block.clauses.iter().map(|(id, lits)| (*id, &lits[..]));
            block.recognised = Recognised::new(clauses, |var| own.contains_key(&var));
        }
        Ok(block)
    }

    /// Pairs of variables that its diagram has in this order.
    fn precedences(&self, layout: &Layout) -> Vec<(Var, Var)> {
        let Some(recognised) = &self.recognised else { return Vec::new() };
        let own = own_variables(self.constraint, layout);
        recognised.precedences().into_iter().map(|(above, below)| (own[&above], own[&below])).collect()
    }

    fn replay(&self, layout: &Layout) -> Replay<'_> {
        let own = own_variables(self.constraint, layout);
        let all = self.clauses.iter().flat_map(|(_, lits)| lits).map(|lit| lit.var());
        Replay { variables: all.filter(|var| !own.contains_key(var)).collect(), clauses: self.clauses.iter() }
    }

    /// Its clauses, if they are those that we write for a tree. The last of those is a unit.
    fn tree(&self, layout: &Layout) -> Option<Tree> {
        let is_general = !is_clausal(self.constraint) && !self.constraint.is_trivial();
        self.clauses.last().filter(|last| is_general && self.recognised.is_none() && last.1.len() == 1)?;
        Tree::lay_out(&arithmetic::Circuit::new(&row(self.constraint, layout)), None, &mut self.replay(layout)).ok()
    }

    fn tie(self, layout: &Layout, max_nodes: usize) -> Result<Tie, bdd::Error> {
        if let Some(recognised) = &self.recognised {
            let own = own_variables(self.constraint, layout);
            if let Ok(diagram) = Diagram::encode(&layout.shape(self.constraint, max_nodes)?, &mut self.replay(layout)) {
                return Ok(Tie::Exact(Trusted::Diagram(diagram)));
            }
            if let Some(diagram) = recognised.diagram(|lit| layout.levels[own[&lit.var()].index()]) {
                return Ok(Tie::Diagram(diagram));
            }
        }
        let wanted = sorted(&layout.clause(self.constraint));
        let is_it = |lits: &[lrat::Lit]| !self.repeats && is_clausal(self.constraint) && sorted(lits) == wanted;
        let clause = |(id, lits): &(ClauseId, Vec<lrat::Lit>)| Trusted::Clause(*id, lits[..].into());
        Ok(match self.clauses.iter().find(|(_, lits)| is_it(lits)) {
            Some(found) => Tie::Exact(clause(found)),
            None => Tie::Clauses(self.clauses.iter().map(clause).collect()),
        })
    }
}

/// Pairs of variables that a diagram of the CNF has in this order.
pub fn precedences(steps: &Steps, given: &Cnf, layout: &Layout) -> Result<Vec<(Var, Var)>> {
    let inputs = steps.inputs().filter(|(_, input)| !is_clausal(&input.constraint));
    let lists = inputs.map(|(_, input)| Ok(Block::new(input, given, layout)?.precedences(layout)));
    Ok(lists.collect::<Result<Vec<_>>>()?.concat())
}

/// The inputs whose clauses are our tree of adders.
pub fn trees(steps: &Steps, given: &Cnf, layout: &Layout) -> Result<Vec<StepId>> {
    let inputs = steps.inputs().filter(|(_, input)| !is_clausal(&input.constraint));
    inputs
        .map(|(id, input)| Ok(Block::new(input, given, layout)?.tree(layout).map(|_| id)))
        .filter_map(Result::transpose)
        .collect()
}

/// `trees` are the inputs that are to be taken as those.
pub fn ties(steps: &Steps, given: &Cnf, layout: &Layout, trees: &[StepId], max_nodes: usize) -> Result<ByStep<Tie>> {
    let tie = |(id, input): (StepId, &Step)| {
        let block = Block::new(input, given, layout)?;
        match trees.binary_search(&id).ok().and_then(|_| block.tree(layout)) {
            Some(tree) => Ok(Tie::Tree(Box::new(tree))),
            None => block.tie(layout, max_nodes).map_err(|error| explain(error, input.place, max_nodes)),
        }
    };
    steps.inputs().map(tie).collect()
}

/// The inputs whose clauses are not the ones that our encoder would write.
#[derive(Default)]
pub struct Foreign {
    /// Those that have to be derived, each with the number of its clauses.
    derived: FxHashMap<StepId, usize>,
    /// The diagrams that only one step cites, in a single traversal. It takes them as they stand.
    direct: FxHashSet<StepId>,
}

impl Foreign {
    pub fn find(
        steps: &Steps,
        owners: &ByStep<StepId>,
        given: &Cnf,
        layout: &Layout,
        trees: &[StepId],
        max_nodes: usize,
    ) -> Result<Foreign> {
        let mut foreign = Foreign::default();
        let ties = ties(steps, given, layout, trees, max_nodes)?;
        // A step that takes a constraint in a single traversal counts once, and any other twice.
        let mut uses = steps.table(0u32);
        if ties.values().any(|tie| matches!(tie, Tie::Diagram(_))) {
            for (own, step) in steps.entries() {
                let rule = &step.rule;
                let is_direct = matches!(rule, Rule::Sum(_) | Rule::Implied(_)) && rule.antecedents().count() <= 2;
                let count = if is_direct && owners[own] == own { 1 } else { 2 };
                rule.antecedents().for_each(|id| uses[id] = uses[id].saturating_add(count));
            }
        }
        for (id, _) in steps.inputs() {
            match &ties[id] {
                Tie::Exact(_) | Tie::Tree(_) => {}
                Tie::Diagram(_) if uses[id] == 1 => drop(foreign.direct.insert(id)),
                Tie::Diagram(diagram) => drop(foreign.derived.insert(id, diagram.clauses().len())),
                Tie::Clauses(clauses) => drop(foreign.derived.insert(id, clauses.len())),
            }
        }
        Ok(foreign)
    }

    /// Whether a step cites a diagram that stays as it stands.
    pub fn is_cited_by(&self, step: &Step) -> bool {
        !self.direct.is_empty() && step.rule.antecedents().any(|id| self.direct.contains(&id))
    }

    /// For an input that has to be derived, the number of its clauses.
    pub fn clauses_to_derive_from(&self, input: StepId) -> Option<usize> {
        self.derived.get(&input).copied()
    }
}
