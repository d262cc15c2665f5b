//! The backward pass: a reason for every fact that the contradiction needs, and for no other.
//!
//! Time runs backwards. When the pass reaches a fact, the database holds what was alive at its birth, and also the
//! claim's bound and blocking clauses, which hold from the start. Every later fact has its reason by then, so
//! it is known whether this one is needed. Other threads may have found its reason already: see [`windows`].

mod dominance;
mod pol;
mod redundance;
mod rup;
mod units;
mod windows;

use std::sync::Arc;

use check::cutting::Calculator;
use check::database::{Database, Tier};
use check::facts::FactId;
use check::facts::Store;
use constraints::{Constraint, Int};
use formats::{Class, Error, Place, Result, Whereabouts};
use pbip::Source;
use pbip::propagation::{Analysis, Hinted};
use pbip::spill::Spill;

use super::Options;
use super::cost::TICKS_PER_ADVISED;
use super::ledger::{Fact, Ledger, Origin};
use super::reason::{Justified, Reason};
use dominance::Dominance;
use rup::Effort;
use units::RootUnits;
use windows::{Visit, Waves};

/// The names of all that [`Tuning::without`](pbip::Tuning::without) can turn off here.
pub fn optional() -> impl Iterator<Item = &'static str> {
    dominance::CONSTRUCTIONS.into_iter().chain([windows::NAME])
}

/// The ledger gains the lemmas that the reasons mention.
///
/// The first try puts the claim's bound in place of every `soli` constraint, also inside `pol`, which makes
/// most of the early search needless. Division and saturation can turn a stronger operand into a result that a
/// later step cannot use, and then the proof is taken as written.
pub fn justify(ledger: &mut Ledger, contradiction: FactId, options: &Options) -> Result<Justified> {
    let recorded = ledger.facts.len();
    let mut ticks = 0;
    if ledger.facts.unstored().any(|(_, fact)| matches!(fact.origin, Origin::Improving { .. })) {
        restate(ledger, true);
        let mut justifier = Justifier::new(ledger, contradiction, options, 0);
        match justifier.run() {
            Err(error) if error.class() != Class::Limit => ticks = justifier.dominance.ticks,
            result => return result,
        }
        ledger.facts.truncate(recorded);
        restate(ledger, false);
    }
    let mut justifier = Justifier::new(ledger, contradiction, options, ticks);
    let result = justifier.run();
    ticks = justifier.dominance.ticks;
    let first_dom = ledger.facts.unstored().find(|(_, fact)| matches!(fact.origin, Origin::Dominant { .. }));
    match (result, first_dom.map(|(index, _)| FactId::new(index))) {
        (Err(refusal), Some(first_dom)) if refusal.class() == Class::Unsupported && options.search => {
            ledger.facts.truncate(recorded);
            let mut justifier = Justifier::new(ledger, contradiction, options, ticks);
            if justifier.search_whole_claim(first_dom) { Ok(justifier.finish()) } else { Err(refusal) }
        }
        (result, _) => result,
    }
}

/// Gives the `soli` constraints the claim's bound or their own, and forgets what was computed from them.
fn restate(ledger: &mut Ledger, tightened: bool) {
    let last_bound =
        ledger.facts.unstored().rfind(|(_, fact)| matches!(fact.origin, Origin::Bound { .. })).map(|(index, _)| index);
    for fact in (0..ledger.facts.len()).map(FactId::new) {
        ledger.facts.relax();
        match &ledger[fact].origin {
            Origin::Pol(_) if ledger[fact].body.is_some() => ledger[fact].body = None,
            &Origin::Improving { bound, ref written } => {
                ledger[fact].body = Some(if tightened { ledger.body(bound) } else { written }.clone());
                // The bound propagates all that it would, and stays to the end.
                ledger[fact].visible &= Some(bound.index()) != last_bound;
            }
            _ => {}
        }
    }
}

struct Justifier<'a> {
    ledger: &'a mut Ledger,
    contradiction: FactId,
    options: &'a Options,
    database: Database,
    /// By fact.
    needed: Vec<bool>,
    /// `None` unless this is a copy of the pass that visits a window.
    visit: Option<Visit>,
    reasons: Spill<Option<Reason>>,
    /// The line of the fact that the pass has reached.
    place: Place,
    /// The needed facts that refute a hypothesis which the pass has yet to reach, innermost last.
    refutations: Vec<FactId>,
    units: RootUnits,
    effort: Effort,
    dominance: Dominance,
    analysis: Analysis,
    hinted: Hinted<FactId>,
    calculator: Calculator,
}

impl<'a> Justifier<'a> {
    /// Search has taken these ticks already.
    fn new(ledger: &'a mut Ledger, contradiction: FactId, options: &'a Options, ticks: u64) -> Justifier<'a> {
        // With room for lemmas too, the reasons are not copied as they grow.
        let mut reasons = Spill::default();
        reasons.allow(ledger.facts.allowance());
        reasons.reserve(2 * ledger.facts.len());
        reasons.push_blanks(ledger.facts.len());
        let needed = vec![false; ledger.facts.len()];
        Justifier {
            needed,
            dominance: Dominance::new(ticks),
            ..Justifier::bare(ledger, reasons, contradiction, options)
        }
    }

    fn bare(
        ledger: &'a mut Ledger,
        reasons: Spill<Option<Reason>>,
        contradiction: FactId,
        options: &'a Options,
    ) -> Justifier<'a> {
        Justifier {
            needed: Vec::new(),
            visit: None,
            reasons,
            ledger,
            contradiction,
            options,
            database: Database::default(),
            place: Place::default(),
            refutations: Vec::new(),
            units: RootUnits::default(),
            effort: Effort::default(),
            dominance: Dominance::default(),
            analysis: Analysis::default(),
            hinted: Hinted::default(),
            calculator: Calculator::new(&options.limits),
        }
    }

    fn run(&mut self) -> Result<Justified> {
        let contradiction = self.contradiction;
        let mut deaths = self.ledger.deaths.partition_point(|&(time, _)| time <= contradiction);
        self.database.reserve(self.ledger.facts.len());
        let mut alive = vec![true; contradiction.index()];
        self.ledger.deaths[..deaths].iter().for_each(|&(_, fact)| alive[fact.index()] = false);
        (0..alive.len()).filter(|&index| alive[index]).for_each(|index| self.revive(FactId::new(index)));
        self.need(vec![contradiction]);
        // The facts before this one need no database.
        let is_given = |fact: &Fact| matches!(fact.origin, Origin::Input(_) | Origin::Bound { .. });
        let first_derived = self.ledger.facts.iter().take_while(|fact| is_given(fact)).count();
        let mut waves = Waves::new(self.ledger, contradiction, &self.options.tuning);
        for fact in (0..=contradiction.index()).rev().map(FactId::new) {
            self.work_ahead(fact, &mut waves)?;
            while let Some(&(_, dead)) = self.ledger.deaths[..deaths].last().filter(|death| death.0 > fact) {
                self.revive(dead);
                deaths -= 1;
            }
            self.ledger.facts.relax();
            let is_skipped = fact.index() < first_derived && !self.needed[fact.index()];
            if !is_skipped && !self.holds_from_start(fact) {
                if fact.index() >= first_derived {
                    self.database.remove(fact);
                }
                if waves.has_found(fact) {
                    self.pass_found(fact);
                } else if self.needed[fact.index()] {
                    self.reach(fact).map_err(|error| self.ledger.blame(fact, error))?;
                }
                self.forget_if_unneeded(fact);
            }
            self.close_epoch(fact)?;
        }
        Ok(self.finish())
    }

    fn finish(&mut self) -> Justified {
        let Dominance { interludes, mut breakings, .. } = std::mem::take(&mut self.dominance);
        breakings.reverse();
        let is_worth_advice =
            self.effort.ticks > TICKS_PER_ADVISED * self.effort.kept || self.options.tuning.prefers_windows;
        Justified { reasons: std::mem::take(&mut self.reasons), interludes, breakings, is_worth_advice }
    }

    #[inline]
    fn holds_from_start(&self, fact: FactId) -> bool {
        matches!(self.ledger[fact].origin, Origin::Input(Source::Blocking(_)))
    }

    /// Finds the reason of a needed fact.
    fn reach(&mut self, fact: FactId) -> Result<()> {
        self.place = self.ledger[fact].place;
        Whereabouts::at(self.place);
        self.units.now = self.ledger[fact].origin.is_local().then_some(fact);
        let reason = self.reason(fact)?;
        self.units.now = None;
        reason.into_iter().for_each(|reason| self.settle(fact, reason));
        Ok(())
    }

    /// Does what is left to do for a fact whose reason a visit has found.
    fn pass_found(&mut self, fact: FactId) {
        if matches!(self.ledger[fact].origin, Origin::Refuted { .. }) && !self.ledger.body(fact).is_trivial() {
            self.refutations.push(fact);
        }
    }

    fn forget_if_unneeded(&mut self, fact: FactId) {
        let Fact { origin, body, .. } = &self.ledger[fact];
        if !self.needed[fact.index()] && matches!(origin, Origin::Pol(_)) && body.is_some() {
            self.ledger[fact].body = None;
        }
    }

    /// Undoes those of the `deaths` that come after this fact's birth, and returns the others. Facts from `end` on stay dead.
    fn revive_since<'d>(
        &mut self,
        fact: FactId,
        deaths: &'d [(FactId, FactId)],
        end: FactId,
    ) -> &'d [(FactId, FactId)] {
        let later = deaths.iter().rev().take_while(|death| death.0 > fact).count();
        let (earlier, later) = deaths.split_at(deaths.len() - later);
        later.iter().rev().filter(|death| death.1 < end).for_each(|death| self.revive(death.1));
        earlier
    }

    #[inline]
    fn revive(&mut self, fact: FactId) {
        self.ledger.facts.relax();
        let tier = match self.ledger[fact].origin {
            _ if !self.ledger[fact].visible => return,
            _ if self.needed[fact.index()] => Tier::Needed,
            Origin::Input(_) | Origin::Bound { .. } | Origin::Hypothesis => Tier::Needed,
            Origin::Assumption { .. } | Origin::Dominant { .. } | Origin::Order => Tier::LastResort,
            _ => Tier::Spare,
        };
        self.database.add(fact, tier);
    }

    /// `None` for a `dom` step that has to wait.
    fn reason(&mut self, fact: FactId) -> Result<Option<Reason>> {
        let body = self.ledger.evaluate(fact)?.clone();
        Ok(Some(match self.ledger[fact].origin.clone() {
            Origin::Hypothesis => self.hypothesis(fact),
            Origin::Definition { lit, body } => Reason::Definition { lit, body },
            _ if body.is_trivial() => Reason::Sum(Vec::new()),
            Origin::Input(source) => Reason::Input(source),
            Origin::Assumption { displaced } => self.assumption(&body, displaced)?,
            Origin::Pol(ops) => self.pol(&body, &ops)?,
            Origin::Rup { hints } => Reason::Rup { trace: self.rup(&body, hints.as_deref())?, written: true },
            Origin::Implied(hint) => self.implied(&body, hint)?,
            Origin::Refuted { hypothesis, contradiction } => self.refuted(fact, hypothesis, contradiction)?,
            Origin::Obligation => self.automatic(&body, &[])?.ok_or_else(|| self.ledger.unproved(&body))?,
            Origin::Redundant(step) => self.redundance(fact, &body, step)?,
            Origin::Converse(definition) => Reason::Converse(definition),
            Origin::Dominant { step, order } => return self.dominant(fact, step, order),
            Origin::Order => {
                return Err(Error::unsupported("the refutation needs the order's specification from this scope"));
            }
            Origin::Bound { summands, .. } if summands.is_empty() => Reason::Input(Source::Bound),
            Origin::Bound { summands, .. } => Reason::Sum(summands.iter().map(|&part| (part, Int::ONE)).collect()),
            Origin::Improving { bound, .. } => Reason::implied_by(bound),
            Origin::Excluding { projection_changed } => self.excluding(&body, projection_changed)?,
            Origin::Conclusion { from, bound } => self.conclusion(from, bound)?,
            Origin::Lemma => unreachable!("lemmas come after the contradiction"),
        }))
    }

    fn implied(&mut self, body: &Constraint, hint: Option<FactId>) -> Result<Reason> {
        let from = self.database.implying(self.ledger, body, hint)?;
        Ok(if self.ledger.body(from).implies(body) { Reason::implied_by(from) } else { rup::conflict_in(from) })
    }

    fn assumption(&self, body: &Constraint, displaced: bool) -> Result<Reason> {
        let body = self.ledger.quote(body);
        if !self.options.allow_assumptions {
            let error = Error::invalid(format!("the refutation needs the unchecked assumption {body}"));
            return Err(error.note("pass --allow-assumptions to certify it under its assumptions").beyond_review());
        } else if displaced {
            let cause = format!("the assumption {body} is not about the formula: a witness has moved its variables");
            return Err(Error::unsupported(cause));
        }
        Ok(Reason::Input(Source::Assumption))
    }

    fn excluding(&mut self, body: &Constraint, projection_changed: bool) -> Result<Reason> {
        match self.rup(body, None) {
            Err(error) if projection_changed && error.class() == Class::Invalid => Err(Error::unsupported(
                "the preserved set has changed, and this blocking clause does not follow from the original one",
            )),
            trace => Ok(Reason::Rup { trace: trace?, written: false }),
        }
    }

    fn conclusion(&mut self, from: FactId, bound: Option<FactId>) -> Result<Reason> {
        let mut body = self.ledger.evaluate(from)?.clone();
        if let Some(bound) = bound.filter(|_| !body.is_contradiction()) {
            let goal = Arc::new(self.ledger.body(bound).negated());
            if body != goal || from < bound || !matches!(self.ledger[from].origin, Origin::Rup { .. }) {
                self.database.implying(self.ledger, &goal, Some(from))?;
                let goal = self.lemma(goal, Reason::implied_by(from));
                return Ok(Reason::Sum(vec![(goal, Int::ONE), (bound, Int::ONE)]));
            }
            // The negation of this `rup` step is the bound, so the same propagation is a contradiction.
            body = Arc::new(Constraint::clause([]));
            self.ledger[from].body = Some(body.clone());
        }
        self.ledger.check_contradiction(from)?;
        Ok(if body.lits().is_empty() { Reason::implied_by(from) } else { rup::conflict_in(from) })
    }

    /// Adds a fact with its reason. Its premises become needed when it does.
    fn lemma(&mut self, body: Arc<Constraint>, reason: Reason) -> FactId {
        self.needed.push(false);
        self.reasons.push(Some(reason));
        self.ledger.push(Some(body), Origin::Lemma, self.place)
    }

    fn settle(&mut self, fact: FactId, reason: Reason) {
        self.reasons[fact.index()] = Some(reason);
        let mut premises = Vec::new();
        push_unneeded(&self.reasons[fact.index()], &self.needed, &mut premises);
        self.need(premises);
    }

    fn need(&mut self, mut facts: Vec<FactId>) {
        while let Some(fact) = facts.pop() {
            if self.needed[fact.index()] {
                continue;
            }
            self.mark(fact);
            match &self.ledger[fact].origin {
                Origin::Input(_) => {}
                // The bound is carried across `red` steps in its stead.
                Origin::Improving { bound, .. } => facts.push(*bound),
                _ => push_unneeded(&self.reasons[fact.index()], &self.needed, &mut facts),
            }
        }
    }

    /// Makes one fact needed, and none of its premises.
    fn mark(&mut self, fact: FactId) {
        if std::mem::replace(&mut self.needed[fact.index()], true) {
            return;
        }
        self.database.promote(fact);
        self.ledger.facts.relax();
        match (&mut self.visit, &self.ledger[fact].origin) {
            (Some(visit), _) => visit.needed.push(fact),
            // A blocking clause may be used before the pass reaches it.
            (None, Origin::Input(source)) => self.reasons[fact.index()] = Some(Reason::Input(source.clone())),
            _ => {}
        }
    }
}

fn push_unneeded(reason: &Option<Reason>, needed: &[bool], facts: &mut Vec<FactId>) {
    let Some(reason) = reason else { return };
    reason.for_each_premise(|premise| {
        if !needed[premise.index()] {
            facts.push(premise);
        }
    });
}
