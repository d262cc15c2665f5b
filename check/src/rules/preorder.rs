//! The rule `def_order`: checks that a definition gives a preorder.
//!
//! `dom` is sound because no chain of strict descents goes on for ever, and `red` because its witness goes no
//! higher. The first needs transitivity and the second reflexivity. Those two proofs and the specification are each
//! read by a checker of their own, which knows nothing of the formula and numbers its constraints from 1. In the later of the
//! two proofs, veripb and CakePB go on from the numbers of the earlier. Proofs are written both ways, and either is read.
//!
//! | part | premises, in order | goals |
//! |---|---|---|
//! | specification | none | none; what it derives is `S` |
//! | transitivity | `S(u,v,a)`, `S(v,w,b)`, `S(u,w,c)`, `O(u,v,a)`, `O(v,w,b)` | `O(u,w,c)` |
//! | reflexivity | `S(u,u,a)` | `O(u,u,a)` |
//!
//! The proofs hold for all assignments only if `u`, `v`, `w`, `a`, `b` and `c` share no variable.

use std::mem::take;
use std::sync::Arc;

use constraints::{Constraint, Lit, Var};
use formats::veripb::{Image, Order, Rule, Step, Transitivity};
use formats::{Error, Result};
use rustc_hash::FxHashSet;

use super::Assumed;
use crate::checker::{Checker, Options};
use crate::event::Event;
use crate::facts::Store;
use crate::order::{Preorder, Role, roles};
use crate::state::{Numbering, Purpose, State};
use crate::witness::Witness;

/// What stands for the left, the right and the auxiliary variables.
type Arguments<'a> = [&'a [Var]; 3];

/// The proof of transitivity or of reflexivity.
struct Part {
    name: &'static str,
    premises: Vec<Constraint>,
    proof: Vec<Step>,
    goals: Vec<Constraint>,
}

/// The specification can always be met, and the definition is transitive and reflexive.
pub fn def_order(state: &mut State<impl Store>, written: Order, options: &Options) -> Result<()> {
    check_declarations(&state.facts, &written)?;
    check_steps(&state.facts, &written, options.assumptions)?;
    let roles = roles(&written);
    let Order { name, left: u, right: v, aux: a, specification, definition, transitivity, reflexivity, .. } = written;
    let Transitivity { fresh_right: w, fresh_aux: [b, c], proof: transitivity } = transitivity;
    let within = |part: &str, error: Error| error.note(format!("in the {part} of the order `{name}`"));
    let mut aside = Aside { outer: state, options, labels: Numbering::default() };

    let specification = aside.specify(specification).map_err(|error| within("specification", error))?;
    let order = Preorder { name: name.clone(), roles, auxiliaries: a.clone(), specification, definition };
    check_closed(&aside.outer.facts, &order)?;

    let [uva, vwb, uwc, uua]: [Arguments; 4] = [[&u, &v, &a], [&v, &w, &b], [&u, &w, &c], [&u, &u, &a]];
    let specified = |arguments| instances(&order, order.specification.iter().map(|body| &**body), arguments);
    let defined = |arguments| instances(&order, &order.definition, arguments);
    let premises = [specified(uva), specified(vwb), specified(uwc), defined(uva), defined(vwb)].concat();
    let mut parts = [
        Part { name: "transitivity", premises, proof: transitivity, goals: defined(uwc) },
        Part { name: "reflexivity", premises: specified(uua), proof: reflexivity, goals: defined(uua) },
    ];
    parts.rotate_left(usize::from(written.is_reflexivity_first));
    let [earlier, later] = &parts;
    let used = aside.prove(earlier, 0).map_err(|error| within(earlier.name, error))?;
    let skipped = aside.numbers_skipped_by(later, used);
    aside.prove(later, skipped).map_err(|error| within(later.name, error))?;
    state.orders.insert(name, Arc::new(order));
    Ok(())
}

/// The two sides match in length, and no variable is declared twice.
fn check_declarations(facts: &impl Store, order: &Order) -> Result<()> {
    let Transitivity { fresh_right, fresh_aux: [first, second], .. } = &order.transitivity;
    let [left, right] = [&order.left, &order.right].map(Vec::len);
    if left != right {
        return Err(Error::invalid(format!("`right` has {right} variables, but `left` has {left}")));
    }
    let mut seen = FxHashSet::default();
    let mut declared = [&order.left, &order.right, &order.aux, fresh_right, first, second].into_iter().flatten();
    match declared.find(|&&var| !seen.insert(var)) {
        Some(&var) => Err(Error::invalid(format!("the order declares {} twice", facts.names().name(var)))),
        None => Ok(()),
    }
}

/// No step is an assumption, and no witness moves anything but auxiliary variables.
fn check_steps(facts: &impl Store, order: &Order, assumed: Assumed) -> Result<()> {
    let auxiliaries: FxHashSet<_> = order.aux.iter().collect();
    for step in order.specification.iter().chain(&order.transitivity.proof).chain(&order.reflexivity) {
        if let Rule::Assume(body) = &step.rule {
            let why = Some("it is part of a proof about an order");
            assumed.check(facts, body, why).map_err(|error| error.at_line(step.line))?;
        } else if let Rule::Red { witness, .. } = &step.rule
            && let Some(&(var, _)) = witness.iter().find(|pair| !auxiliaries.contains(&pair.0))
        {
            let name = facts.names().name(var);
            let cause = format!("the witness moves {name}, and a specification may move only auxiliary variables");
            return Err(Error::invalid(cause).at_line(step.line));
        }
    }
    Ok(())
}

/// The order's constraints mention only its own variables.
fn check_closed(facts: &impl Store, order: &Preorder) -> Result<()> {
    let bodies = order.specification.iter().map(|body| &**body).chain(&order.definition);
    let Some(lit) = bodies.flat_map(Constraint::lits).find(|lit| !order.roles.contains_key(&lit.var())) else {
        return Ok(());
    };
    let var = facts.names().name(lit.var());
    Err(Error::invalid(format!("the order `{}` uses {var}, which is not in `left`, `right` or `aux`", order.name)))
}

/// Checks the parts of one definition, aside from the proof that it stands in.
struct Aside<'a, S> {
    outer: &'a mut State<S>,
    options: &'a Options,
    /// A part may use the labels of those before it.
    labels: Numbering,
}

impl<S: Store> Aside<'_, S> {
    /// The constraints that these steps derive from nothing.
    fn specify(&mut self, steps: Vec<Step>) -> Result<Vec<Arc<Constraint>>> {
        self.with_checker(|inner| {
            steps.into_iter().try_for_each(|step| inner.step(step))?;
            Ok(inner.state.database.facts().iter().map(|&fact| inner.state.facts.body(fact).clone()).collect())
        })
    }

    /// Checks a part whose first numbers are `skipped`, and returns its last number.
    fn prove(&mut self, part: &Part, skipped: u32) -> Result<u32> {
        self.with_checker(|inner| {
            let never_alive = inner.state.new_fact(Constraint::default());
            (0..skipped).for_each(|_| _ = inner.state.numbering.push(never_alive));
            for premise in &part.premises {
                inner.state.add(premise.clone(), None);
            }
            inner.open(Purpose::Preorder(part.goals.clone()), Witness::default(), true)?;
            part.proof.iter().try_for_each(|step| inner.step(step.clone()))?;
            inner.qed(None)?;
            Ok(inner.state.numbering.next().0 - 1)
        })
    }

    /// Whether the later proof goes on after the numbers `used` by the earlier, or skips none. The reading under which it
    /// gets further is taken.
    fn numbers_skipped_by(&mut self, later: &Part, used: u32) -> u32 {
        let journal = self.outer.journal.take();
        let mut reach = |skipped| {
            let mut trial = Aside { outer: &mut *self.outer, options: self.options, labels: self.labels.clone() };
            trial.prove(later, skipped).map_or_else(|error| error.line().unwrap_or(0), |_| u64::MAX)
        };
        let afresh = reach(0);
        let skipped = if afresh < u64::MAX && reach(used) > afresh { used } else { 0 };
        self.outer.journal = journal;
        skipped
    }

    /// Lends the names, the labels and the journal to a checker that starts empty.
    fn with_checker<T>(&mut self, work: impl FnOnce(&mut Checker) -> Result<T>) -> Result<T> {
        // `check_steps` has judged the assumptions.
        let options = Options { assumptions: Assumed::Unjudged, ..self.options.clone() };
        self.outer.tell(|_| Event::PartBegins);
        let mut inner = Checker::empty(take(self.outer.facts.names_mut()), &options);
        inner.state.version = self.outer.version;
        inner.state.place = self.outer.place;
        inner.state.numbering = take(&mut self.labels).restarted();
        inner.state.journal = self.outer.journal.take();
        let result = work(&mut inner);
        self.outer.journal = inner.state.journal;
        self.outer.numbering.adopt_unknown_label(&mut inner.state.numbering);
        self.labels = inner.state.numbering;
        *self.outer.facts.names_mut() = inner.state.facts.names;
        self.outer.tell(|_| Event::PartEnds);
        result
    }
}

fn instances<'a>(
    order: &Preorder,
    bodies: impl IntoIterator<Item = &'a Constraint>,
    [left, right, auxiliaries]: Arguments,
) -> Vec<Constraint> {
    let argument = |role| match role {
        Role::Left(at) => left[at],
        Role::Right(at) => right[at],
        Role::Auxiliary(at) => auxiliaries[at],
    };
    bodies.into_iter().map(|body| order.instance(body, |role| Image::Lit(Lit::new(argument(role), false)))).collect()
}
