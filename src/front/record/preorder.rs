//! The rule `def_order`: checks that a definition gives a preorder.
//!
//! `dom` is sound because no chain of strict descents goes on for ever, and `red` because its witness goes no
//! higher. The first needs transitivity and the second reflexivity. Those two proofs and the specification are each
//! read by a recorder of their own, which knows nothing of the formula and numbers its constraints from 1. In the later of the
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

use fxhash::FxHashSet;

use super::subproof::Purpose;
use super::{Context, Mode, Numbering, Recorder, Tracer};
use crate::constraint::{Constraint, Lit, Var};
use crate::error::{Error, Result};
use crate::formats::veripb::{Image, Order, Rule, Step, Transitivity};
use crate::front::Options;
use crate::front::ledger::Origin;
use crate::front::order::{Preorder, Role, roles};
use crate::front::witness::Witness;

/// What stands for the left, the right and the auxiliary variables.
type Arguments<'a> = [&'a [Var]; 3];

/// The proof of transitivity or of reflexivity.
struct Part {
    name: &'static str,
    premises: Vec<Constraint>,
    proof: Vec<Step>,
    goals: Vec<Constraint>,
}

impl Recorder<'_> {
    pub(super) fn define_order(&mut self, written: Order) -> Result<()> {
        self.check_declarations(&written)?;
        self.check_steps(&written)?;
        let roles = roles(&written);
        let is_reflexivity_first = written.is_reflexivity_first;
        let Order { name, left: u, right: v, aux: a, specification, definition, transitivity, reflexivity, .. } =
            written;
        let Transitivity { fresh_right: w, fresh_aux: [b, c], proof: transitivity } = transitivity;
        let within = |part: &str, error: Error| error.note(format!("in the {part} of the order `{name}`"));

        let mut labels = Default::default();
        let specification = self.apart(&mut labels, |inner| {
            inner.run(specification)?;
            Ok(inner.database.facts().iter().map(|&fact| inner.ledger.body(fact).clone()).collect())
        });
        let specification = specification.map_err(|error| within("specification", error))?;
        let order = Preorder {
            name: name.clone(),
            roles,
            auxiliaries: a.clone(),
            specification,
            definition,
            digits: Default::default(),
        };
        self.check_closed(&order)?;

        let (uva, vwb, uwc, uua): (Arguments, Arguments, Arguments, Arguments) =
            ([&u, &v, &a], [&v, &w, &b], [&u, &w, &c], [&u, &u, &a]);
        let specified = |arguments| instances(&order, order.specification.iter().map(|body| &**body), arguments);
        let defined = |arguments| instances(&order, &order.definition, arguments);
        let premises = [specified(uva), specified(vwb), specified(uwc), defined(uva), defined(vwb)].concat();
        let mut parts = [
            Part { name: "transitivity", premises, proof: transitivity, goals: defined(uwc) },
            Part { name: "reflexivity", premises: specified(uua), proof: reflexivity, goals: defined(uua) },
        ];
        parts.rotate_left(usize::from(is_reflexivity_first));
        let [earlier, later] = &parts;
        let used = self
            .apart(&mut labels, |inner| inner.derive_goals(0, earlier))
            .map_err(|error| within(earlier.name, error))?;
        let skipped = self.numbers_skipped_by(later, used, &labels);
        self.apart(&mut labels, |inner| inner.derive_goals(skipped, later))
            .map_err(|error| within(later.name, error))?;
        self.orders.define(order);
        Ok(())
    }

    /// Whether the later proof goes on after the numbers `used` by the earlier, or skips none. The reading under which it
    /// gets further is taken.
    fn numbers_skipped_by(&mut self, later: &Part, used: u32, labels: &Numbering) -> u32 {
        let tracer = self.tracer.take();
        let mut reach = |skipped| {
            let result = self.apart(&mut labels.clone(), |inner| inner.derive_goals(skipped, later));
            result.map_or_else(|error| error.line().unwrap_or(0), |_| u64::MAX)
        };
        let afresh = reach(0);
        let skipped = if afresh < u64::MAX && reach(used) > afresh { used } else { 0 };
        self.tracer = tracer;
        skipped
    }

    /// The two sides match in length, and no variable is declared twice.
    fn check_declarations(&self, order: &Order) -> Result<()> {
        let Transitivity { fresh_right, fresh_aux: [first, second], .. } = &order.transitivity;
        let (left, right) = (order.left.len(), order.right.len());
        if left != right {
            return Err(Error::invalid(format!("`right` has {right} variables, but `left` has {left}")));
        }
        let mut seen = FxHashSet::default();
        let mut declared = [&order.left, &order.right, &order.aux, fresh_right, first, second].into_iter().flatten();
        match declared.find(|&&var| !seen.insert(var)) {
            Some(&var) => Err(Error::invalid(format!("the order declares {} twice", self.ledger.names.name(var)))),
            None => Ok(()),
        }
    }

    /// No step is an assumption, and no witness moves anything but auxiliary variables.
    fn check_steps(&self, order: &Order) -> Result<()> {
        let auxiliaries: FxHashSet<_> = order.aux.iter().collect();
        for step in order.specification.iter().chain(&order.transitivity.proof).chain(&order.reflexivity) {
            let checked = match &step.rule {
                Rule::Assume(body) => self.check_assumption(body, Some("it is part of a proof about an order")),
                Rule::Red { witness, .. } => match witness.iter().find(|pair| !auxiliaries.contains(&pair.0)) {
                    Some(&(var, _)) => Err(Error::invalid(format!(
                        "the witness moves {}, and a specification may move only auxiliary variables",
                        self.ledger.names.name(var)
                    ))),
                    None => Ok(()),
                },
                _ => Ok(()),
            };
            checked.map_err(|error| error.at_line(step.line))?;
        }
        Ok(())
    }

    /// The order's constraints mention only its own variables.
    fn check_closed(&self, order: &Preorder) -> Result<()> {
        let bodies = order.specification.iter().map(|body| &**body).chain(&order.definition);
        let Some(lit) = bodies.flat_map(Constraint::lits).find(|lit| !order.roles.contains_key(&lit.var())) else {
            return Ok(());
        };
        let (order, name) = (&order.name, self.ledger.names.name(lit.var()));
        Err(Error::invalid(format!("the order `{order}` uses {name}, which is not in `left`, `right` or `aux`")))
    }

    /// Lets `work` use a recorder that starts empty and proves every step. The `labels` go from one to the next.
    fn apart<T>(&mut self, labels: &mut Numbering, work: impl FnOnce(&mut Recorder) -> Result<T>) -> Result<T> {
        // `check_steps` has judged the assumptions.
        let options = Options { is_review: true, ..self.options.clone() };
        let mut inner = Recorder::new(Mode::Check, &options);
        (inner.version, inner.place) = (self.version, self.place);
        (inner.ledger.names, inner.numbering) = (take(&mut self.ledger.names), take(labels).restarted());
        inner.tracer = self.tracer.as_ref().map(Tracer::apart);
        let result = work(&mut inner);
        if let Some((tracer, part)) = self.tracer.as_mut().zip(inner.tracer) {
            tracer.absorb(part);
        }
        self.numbering.adopt_unknown_label(&mut inner.numbering);
        (self.ledger.names, *labels) = (inner.ledger.names, inner.numbering);
        result
    }

    fn run(&mut self, steps: Vec<Step>) -> Result<()> {
        let context = Context::default();
        steps.into_iter().try_for_each(|step| self.step(step, &context))
    }

    /// Checks a proof whose first numbers are `skipped`, and returns its last number.
    fn derive_goals(&mut self, skipped: u32, part: &Part) -> Result<u32> {
        let dead = self.note(None, Origin::Lemma);
        (0..skipped).for_each(|_| _ = self.numbering.push(dead, None));
        for premise in &part.premises {
            self.add(premise.clone(), Origin::Hypothesis, None);
        }
        self.open(Purpose::Preorder(part.goals.clone()), Witness::default(), true)?;
        self.run(part.proof.clone())?;
        self.qed(None)?;
        Ok(self.numbering.next().0 - 1)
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
