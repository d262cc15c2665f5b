//! The prover's steps that have a witness or lose solutions: `red`, `dom`, deletions and orders.
//!
//! Each is tried at random until the truth tables say that its goals hold.

use crate::model::{Image, Lit, Row, Table, propagate};
use crate::order::{AUXILIARY, Order};
use crate::problem::{OWN, Task};
use crate::prover::{Care, Prover, Soundness};

type Witness = Vec<(usize, Image)>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    Red,
    Dom,
    /// Of the constraint with this number.
    Del(usize),
}

/// It holds if its `negation` is contradictory, beside the premises of the step and of its scope.
struct Goal {
    name: String,
    negation: Vec<Row>,
    /// The order's specification, with the name of the scope that gives it.
    scope: Option<(&'static str, Vec<Row>)>,
}

impl Goal {
    fn premises(&self) -> impl Iterator<Item = &Row> {
        self.scope.iter().flat_map(|scope| &scope.1).chain(&self.negation)
    }

    fn holds_on(&self, points: Table) -> bool {
        self.premises().fold(points, |points, row| if points == 0 { 0 } else { points & row.table() }) == 0
    }
}

impl Prover<'_> {
    pub fn load_order(&mut self) {
        if self.order.is_some() && self.rng.u8(..4) == 0 {
            self.lines.push("load_order ;".into());
            self.order = None;
            return;
        }
        let reckless = self.care == Care::Reckless && self.rng.u8(..8) == 0;
        let order = Order::random(self.rng, self.width == AUXILIARY || self.care == Care::Reckless, reckless);
        if !order.is_preorder() {
            self.soundness = Soundness::Unsound;
        } else if self.width > AUXILIARY && !order.specification([Image::Constant(true); 4]).is_empty() {
            self.doubt();
        }
        let lits = [(); 2].map(|()| Lit(self.rng.usize(..AUXILIARY), self.rng.bool()));
        self.lines.push(order.text(!order.is_preorder() && self.rng.bool()));
        self.lines.push(format!("load_order less {} {} ;", lits[0], lits[1]));
        self.order = Some((order, lits));
        self.entries.iter_mut().for_each(|entry| entry.core = true);
    }

    fn doubt(&mut self) {
        self.soundness = self.soundness.max(Soundness::Doubtful);
    }

    fn witness(&mut self) -> Witness {
        let mut first = if let Task::Enumerate(preserved) = self.problem.task { preserved } else { 0 };
        if first > 0 && self.care == Care::Reckless && self.rng.u8(..32) == 0 {
            first = 0;
            self.doubt();
        }
        let mut witness = Witness::new();
        for _ in 0..self.rng.usize(1..4) {
            let compared = self.order.as_ref().map(|order| order.1[self.rng.usize(..2)].0);
            let var = compared.filter(|&var| var >= first && self.rng.bool());
            let var = var.unwrap_or_else(|| self.rng.usize(first..self.width));
            let lit = Lit(self.rng.usize(..self.width), self.rng.bool());
            witness.retain(|pair| pair.0 != var);
            witness.push((var, if self.rng.bool() { Image::Constant(lit.1) } else { Image::Lit(lit) }));
        }
        witness
    }

    /// `red` or `dom`.
    pub fn strengthen(&mut self, rule: Rule) {
        for _ in 0..if self.care == Care::Unproved { 3 } else { 20 } {
            let witness = self.witness();
            let mut row = self.problem.row(self.rng, self.width);
            if rule == Rule::Dom && self.rng.bool() {
                // A clause that the witness would make true.
                let wanted = |&(var, image): &(usize, Image)| match image {
                    Image::Constant(value) => vec![Lit(var, value)],
                    Image::Lit(lit) => vec![Lit(var, false), lit],
                };
                row = Row::clause(witness.iter().take(2).flat_map(wanted));
            }
            if self.solutions() & !row.table() != 0 && self.attempt(rule, &row, &witness) {
                return self.enter(row, self.to_core);
            }
        }
    }

    pub fn reification(&mut self) {
        let var = self.rng.usize(OWN..self.width);
        let meaning = self.problem.row(self.rng, OWN);
        let value = self.rng.bool();
        for (row, value) in [(meaning.or(Lit(var, value)), value), (meaning.negated().or(Lit(var, !value)), !value)] {
            if self.attempt(Rule::Red, &row, &[(var, Image::Constant(value))]) {
                self.enter(row, self.to_core);
            }
        }
    }

    /// Deletes a constraint, in such a way that it is certain whether that is checked.
    pub fn deletion(&mut self) {
        let index = self.rng.usize(..self.entries.len());
        let entry = self.entries.remove(index);
        let line = format!("del id {} ;", entry.id);
        if !entry.core {
            self.lines.push(line);
            return if entry.unaccounted {
                self.detach_derived()
            };
        }
        self.core_only = true;
        let is_implied = self.solutions() & !entry.table == 0;
        let is_last = self.usable().next().is_none();
        let witness = if is_implied || self.to_core { Witness::new() } else { self.witness() };
        if !is_last && self.attempt(Rule::Del(entry.id), &entry.row, &witness) {
            if self.has_unchecked && self.order.is_none() && !self.to_core {
                self.detach_derived();
            }
        } else if !is_last && !is_implied && self.rng.bool() {
            self.lines.push(line);
            self.has_unchecked = true;
            self.detach_derived();
        } else {
            self.entries.insert(index, entry);
        }
        self.core_only = false;
    }

    fn detach_derived(&mut self) {
        let joins_core = self.to_core || self.order.is_some();
        self.entries.iter_mut().for_each(|entry| (entry.core, entry.unaccounted) = (entry.core || joins_core, true));
    }

    fn goals(&self, rule: Rule, row: &Row, witness: &[(usize, Image)], swaps_scopes: bool) -> Vec<Goal> {
        let plain = |goal: Row| (vec![goal.negated()], None);
        let mut numbered = Vec::from_iter((rule != Rule::Dom).then(|| plain(row.under(witness))));
        if let Some((order, lits)) = &self.order {
            let [a, b] = lits.map(|lit| lit.under(witness));
            let [c, d] = lits.map(Image::Lit);
            let mut scopes = [("leq", order.specification([a, b, c, d])), ("geq", order.specification([c, d, a, b]))];
            scopes.rotate_left(usize::from(swaps_scopes));
            let [down, up] = scopes;
            numbered
                .extend(order.definition([a, b, c, d]).iter().map(|goal| (vec![goal.negated()], Some(down.clone()))));
            numbered.extend((rule == Rule::Dom).then(|| (order.definition([c, d, a, b]), Some(up))));
        }
        if let Some(objective) = &self.objective {
            let no_larger = objective.plus(&objective.under(witness).times(&(-1).into()));
            let is_strict = rule == Rule::Dom && self.order.is_none();
            numbered.push(plain(no_larger.lowered(&(-i8::from(is_strict)).into())));
        }
        let older = self.entries.iter().filter(|entry| match rule {
            Rule::Red => entry.core || !self.to_core,
            Rule::Dom => entry.core || entry.unaccounted,
            Rule::Del(_) => entry.core,
        });
        let older =
            older.map(|entry| (entry.id, &entry.row, entry.row.under(witness))).filter(|goal| *goal.1 != goal.2);
        let older = older.map(|(id, _, image)| (id.to_string(), plain(image)));
        let numbered = numbered.into_iter().zip(1..).map(|(goal, number)| (format!("#{number}"), goal));
        numbered.chain(older).map(|(name, (negation, scope))| Goal { name, negation, scope }).collect()
    }

    /// Writes the step if its goals hold, or now and then if the prover is not careful and just one fails.
    fn attempt(&mut self, rule: Rule, row: &Row, witness: &[(usize, Image)]) -> bool {
        let swaps_scopes = self.care == Care::Reckless && self.rng.u8(..16) == 0;
        let mut goals = self.goals(rule, row, witness, swaps_scopes);
        let lost = self.solutions() & !row.table();
        let allowed = usize::from(self.care != Care::Careful && self.rng.u8(..16) == 0);
        let failing: Vec<_> = (0..goals.len()).filter(|&at| !goals[at].holds_on(lost)).take(allowed + 1).collect();
        if failing.len() > allowed {
            return false;
        } else if swaps_scopes && self.order.is_some() {
            self.doubt();
        } else if !failing.is_empty() && self.soundness == Soundness::Sound {
            self.soundness = Soundness::Unsound;
        }
        failing.into_iter().for_each(|at| drop(goals.remove(at)));

        let pair = |&(var, image): &(usize, Image)| match image {
            Image::Constant(value) => format!(" {} -> {}", Lit(var, true), u8::from(value)),
            Image::Lit(lit) => format!(" {} -> {lit}", Lit(var, true)),
        };
        let head = match rule {
            Rule::Red => format!("red {row}"),
            Rule::Dom => format!("dom {row}"),
            Rule::Del(id) => format!("del id {id}"),
        };
        let line = format!("{head} :{}", String::from_iter(witness.iter().map(pair)));
        let size = self.entries.len();
        self.enter(row.negated(), false);
        let proves_all = self.care != Care::Unproved && self.rng.u8(..8) == 0;
        let is_automatic =
            |goal: &Goal| propagate(&Vec::from_iter(self.usable().map(|e| &e.row).chain(goal.premises()))).is_none();
        goals.retain(|goal| !is_automatic(goal) || proves_all);
        if !matches!(rule, Rule::Del(_)) && (goals.is_empty() || self.care == Care::Unproved) {
            self.next -= 1;
            self.lines.push(format!("{line} ;"));
            if !goals.is_empty() {
                self.soundness = self.soundness.max(Soundness::Unproved);
            }
        } else {
            self.lines.push(format!("{line} : subproof"));
            goals.into_iter().for_each(|goal| self.prove_goal(goal));
            self.lines.push("qed ;".into());
        }
        self.entries.truncate(size);
        true
    }

    fn prove_goal(&mut self, Goal { name, negation, scope }: Goal) {
        let size = self.entries.len();
        if let Some((direction, specification)) = &scope {
            self.lines.push(format!("scope {direction}"));
            specification.iter().for_each(|row| self.enter(row.clone(), false));
        }
        self.refute(format!("proofgoal {name}"), negation, 1);
        self.lines.extend(scope.map(|_| "end scope ;".to_owned()));
        self.entries.truncate(size);
    }
}
