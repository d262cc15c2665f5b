//! Refutes that a given step is the one that fails. This is all that is paid for each step, and for each of its terms.
//!
//! One lemma reads what the whole step shares, applies the [theorem](super::theorem), and packs the outcome into one
//! conjunction, the step's *brief*. Then each variable of the premises has one lemma: were it the one that is found,
//! the tables would give terms that are no violation. What is left is that neither premise has a term there, which is
//! none either.

use num_bigint::BigUint;

use super::check::Setting;
use super::signals::Length;
use super::{Argument, evaluator_of};
use crate::context::Context;
use crate::kernel::{Clause, Kernel, Pool, Proof};
use crate::net::Wire;
use crate::reading::Reading;
use crate::step::{B, C, Case, Held, Holder, ROLES, Reason, Step, Terms};
use crate::tree::Node;
use crate::{Error, Log};

/// Where the constraint in one role is.
#[derive(Clone, Copy)]
struct Source<'r> {
    evaluator: usize,
    /// Its node in the evaluator's tree, and `at` that.
    node: Node,
    at: Wire,
    /// See [`Link::spelled`](super::catalogue::Link::spelled).
    spelled: Option<Wire>,
    held: Option<Held<'r>>,
}

/// A step's first lemma, while it is put together.
struct Brief {
    reading: Reading,
    /// The conjunction that says that its claim fails.
    failure: Wire,
    /// What the cases need.
    facts: Vec<Wire>,
    /// What only the theorem needs: wires whose images are known, and clauses.
    read: Vec<Wire>,
    pool: Pool,
}

impl<'r> Argument<'r> {
    /// Derives that the search does not lead to this leaf of [`Search::blamed`](super::search::Search::blamed).
    pub(super) fn refute(&mut self, kernel: &mut Kernel, leaf: usize, log: &mut dyn Log) -> Result<Proof, Error> {
        let (node, step, claim) = self.search.blamed[leaf];
        let step = &self.run.steps[step];
        let assumed = &self.run.claims[claim].assumed;
        let cases = step.cases(self.run, assumed);
        let (top, failure) = self.search.failures[claim];
        let mut context = self.search.tree.enter(kernel, node, 0);
        context.set(failure, Wire::TRUE, self.search.first.lemma(top), [self.search.tree.at(&mut kernel.net, top)]);
        let facts = self.search.tree.answers(node).collect();
        let mut brief =
            Brief { reading: Reading::new(context), failure, facts, read: vec![failure], pool: Pool::new() };
        for var in cases.iter().flatten().map(|case| case.0) {
            if let Some(lit) = assumed.get(&var).map(|value| self.ground.variables[&var].is(*value)) {
                brief.reading.context.set(lit, Wire::TRUE, [kernel.conjunct(failure, lit)], [failure]);
                brief.facts.push(lit);
            }
        }
        let sources = ROLES.map(|role| self.locate(kernel, &mut brief, step, role, node));
        let setting = self.read_numbers(kernel, &mut brief, step, &sources, &cases);

        let Brief { mut reading, facts, mut read, mut pool, .. } = brief;
        let brief = kernel.net.all(facts.iter().copied().chain([self.check.violation]));
        read.extend(facts);
        pool.extend(self.theorem.iter().cloned().chain([Clause::Defining(brief, 0)]));
        let briefed = reading.context.prove(kernel, &[brief], &read, pool);
        kernel.commit(&briefed, log)?;

        let refuted = self.refute_cases(kernel, brief, step, &sources, &setting, &cases);
        let at = self.search.tree.at(&mut kernel.net, node);
        let proof = kernel.prove(&[!at], briefed.into_iter().chain(refuted).collect(), &[]);
        kernel.commit(&proof, log)?;
        kernel.retire(brief);
        self.check.forget_beyond(kernel, crate::cost::REMEMBERED);
        Ok(proof)
    }

    /// Finds the constraint in a role, and shows that the port holds it and has the truth that the role needs.
    fn locate(
        &mut self,
        kernel: &mut Kernel,
        brief: &mut Brief,
        step: &'r Step,
        role: usize,
        leaf: Node,
    ) -> Source<'r> {
        let evaluator = evaluator_of(self.run, step, role);
        let held = step.held(role, self.run);
        let mut source = Source { evaluator, node: leaf, at: Wire::TRUE, spelled: None, held };
        let context = &mut brief.reading.context;
        match (step.holders[role], held) {
            (Holder::Result(giver), _) => {
                source.node = self.search.asked[&giver];
                source.at = self.search.tree.at(&mut kernel.net, source.node);
                brief.pool.append(&mut kernel.definitions([self.search.tree.question(source.node)]));
            }
            (Holder::Named(name), _) => {
                let link = &self.links[&name];
                source.node = self.catalogue.nodes[&name];
                source.at = self.catalogue.tree.reach(kernel, context, source.node);
                source.spelled = Some(link.spelled);
                context.set(link.spelled, Wire::TRUE, link.lemma.clone(), [source.at]);
                context.unpack(kernel, link.spelled);
                brief.pool.push(kernel.conjunct(brief.failure, self.truths[name.0].wire.is(role <= B)));
                brief.pool.extend_from_slice(&link.agreement);
            }
            (Holder::Constants, Some(held)) => {
                source.at = self.search.tree.at(&mut kernel.net, leaf);
                let constants = &self.evaluators[evaluator];
                let positions = &self.ground.positions;
                constants.read(kernel, context, positions, held, source.at);
                brief
                    .facts
                    .extend(held.terms().flat_map(|(var, _)| constants.leaves[&positions.leaf(var)].slot.when()));
                brief.reading.compare(kernel, &self.constants);
                brief.read.push(constants.truth);
            }
            _ => {}
        }
        let port = &mut self.ports[role];
        let context = &mut brief.reading.context;
        let chosen = port.tree.reach(kernel, context, port.leaf(evaluator));
        brief.facts.extend([source.at, chosen].into_iter().chain(source.spelled));
        let bridge = &self.port_bridges[role][&evaluator];
        brief.pool.extend(bridge.lemmas(port.truth));
        let row = held.unwrap_or_else(|| self.evaluators[evaluator].entries[0].held).row;
        for wire in port.degree.spelling(&row.degree).chain(Length::spelling(&port.length.0, row.length())) {
            context.cross(kernel, bridge, wire);
        }
        source
    }

    /// Checks the degrees, and names the numbers that the cases share.
    fn read_numbers(
        &mut self,
        kernel: &mut Kernel,
        brief: &mut Brief,
        step: &'r Step,
        sources: &[Source<'r>; 4],
        cases: &[Vec<Case>; 2],
    ) -> Setting<'r> {
        static ZERO: BigUint = BigUint::ZERO;
        let check = &mut self.check;
        brief.reading.compare(kernel, &check.on_bounds);
        brief.read.push(check.on_bounds.holds());
        let needs = |is_needed: &dyn Fn(&Terms) -> bool| cases.iter().flatten().any(|case| is_needed(&case.1));
        let degree = sources[C].held.map_or(&ZERO, |held| &held.row.degree);
        let numbers = [
            (needs(&|case| case.terms[B].is_some()), check.multiplier.clone(), &step.multiplier),
            (needs(&|case| case.divides()), check.divisor.clone(), &step.divisor),
            (needs(&|case| case.has(Reason::Saturated)), check.degree.clone(), degree),
        ];
        let [multiplier, divisor, degree] = numbers.map(|(is_needed, word, value)| {
            let spelling = is_needed.then(|| Vec::from_iter(word.spelling(&brief.reading.value(kernel, &word))));
            (spelling.map_or(Wire::TRUE, |spelling| check.name(kernel, &mut brief.reading.context, spelling)), value)
        });
        let lengths =
            ROLES.map(|role| match sources[role].held.filter(|_| needs(&|case| case.terms[role].is_some())) {
                Some(held) => {
                    (check.name_length(kernel, &mut brief.reading.context, role, held.row.length()), held.row.length())
                }
                None => (Wire::TRUE, 0),
            });
        brief.facts.extend([multiplier.0, divisor.0, degree.0].into_iter().chain(lengths.map(|length| length.0)));
        Setting { lengths, multiplier, divisor, degree }
    }

    /// Derives that the brief is false.
    fn refute_cases(
        &mut self,
        kernel: &mut Kernel,
        brief: Wire,
        step: &Step,
        sources: &[Source; 4],
        setting: &Setting,
        cases: &[Vec<Case>; 2],
    ) -> Proof {
        let mut context = Context::new([brief], 0);
        context.unpack(kernel, brief);
        sources.iter().filter_map(|source| source.spelled).for_each(|spelled| context.unpack(kernel, spelled));
        let mut lemmas = Pool::new();
        for (role, cases) in step.premises(self.run).into_iter().zip(cases) {
            for case in cases {
                let mark = context.mark();
                lemmas.extend(self.refute_case(kernel, &mut context, case, sources, setting));
                context.undo(mark);
            }
            let Source { evaluator, node, at, .. } = sources[role];
            let is_present = self.check.is_present[role];
            let mut pool = lemmas.clone();
            pool.extend(self.port_bridges[role][&evaluator].lemmas(is_present));
            pool.extend(self.covers[evaluator].get(&node).into_iter().flatten().cloned());
            let port = &mut self.ports[role];
            let chosen = port.tree.at(&mut kernel.net, port.leaf(evaluator));
            let absent = context.prove(kernel, &[!is_present], &[at, chosen], pool);
            context.set(is_present, Wire::FALSE, absent.clone(), []);
            lemmas.extend(absent);
        }
        let reasons = vec![(Reason::Nothing, false), (Reason::Nothing, true)];
        let (_, lemma) = self.check.refute(kernel, &Terms { terms: [None; 4], reasons }, setting);
        lemmas.extend(lemma);
        context.prove(kernel, &[], &[self.check.violation], lemmas)
    }

    /// Derives that the brief is false if the case's variable is the one that is found.
    fn refute_case(
        &mut self,
        kernel: &mut Kernel,
        context: &mut Context,
        (var, case): &Case,
        sources: &[Source; 4],
        setting: &Setting,
    ) -> Proof {
        let position = self.ground.positions.leaf(*var);
        context.guard(self.ground.positions.tree.at(&mut kernel.net, position));
        for role in ROLES {
            let Source { evaluator, at, .. } = sources[role];
            let width = match case.terms[role] {
                Some(_) => setting.lengths[role].1,
                None if role <= B && context.known(self.check.is_present[role]) != Some(Wire::FALSE) => 0,
                None => continue,
            };
            if case.terms[role].is_some() {
                self.evaluators[evaluator].list(kernel, context, position, at);
            }
            let picked = &self.descent.picked[evaluator].0;
            let bridge = self.term_bridges.entry((Some(evaluator), position)).or_insert_with(|| {
                self.ground.positions.tree.enter(kernel, position, self.floor).bridge(kernel, picked.iter().copied())
            });
            picked.iter().take(2 + width).for_each(|wire| _ = context.cross(kernel, bridge, *wire));
            let copies = self.descent.slots[role].0.iter().take(2 + width);
            copies.for_each(|wire| _ = context.cross(kernel, &self.port_bridges[role][&evaluator], *wire));
        }
        if case.reasons.len() == 1 {
            let variable = self.descent.variable;
            let bridge = self.term_bridges.entry((None, position)).or_insert_with(|| {
                self.ground.positions.tree.enter(kernel, position, self.floor).bridge(kernel, [variable])
            });
            context.cross(kernel, bridge, variable);
        }
        let (mut wires, lemma) = self.check.refute(kernel, case, setting);
        wires.iter().for_each(|wire| _ = context.image(kernel, *wire));
        wires.push(self.check.violation);
        context.prove(kernel, &[], &wires, lemma.into_iter().collect())
    }
}
