//! Decides which steps the shared argument gets.
//!
//! A step whose BDDs are dear is a *seed*. It draws others after it, since only clauses pass between the forms: a sum that
//! cites a constraint with no BDD is argued too, and so is each constraint that an argued step cites. Seeds are chosen at a
//! few thresholds, each choice is completed and priced as a whole, and the cheapest is taken.

use std::cell::LazyCell;

use formats::Form;
use pbip::{ByStep, Kind, Rule, StepId, Steps};

use super::argued::{Fixed, argued, naming, reading};
use super::division::as_division;
use super::prices::{Basis, Prices};
use crate::bids::Bids;
use crate::cost::adder::{LEAST_FIXED, STEP, THRESHOLDS};
use crate::failure::Warrant;
use crate::settings::Settings;
use crate::strategies::Survey;

/// The ways in which a step is proved. A clause has only one, which serves all its uses.
#[derive(Clone, Copy, Default)]
pub struct Forms {
    /// By the strategies that work on BDDs and clauses.
    pub plain: bool,
    /// By the argument. For an input or a definition, it has a tree.
    pub argued: bool,
    /// It is no clause, and cannot be had as a BDD.
    pub lacks_bdd: bool,
}

struct Graph<'g> {
    steps: &'g Steps,
    /// The distinct antecedents that are neither clauses nor trivial, and the steps that have each for one.
    cited: ByStep<Vec<StepId>>,
    users: ByStep<Vec<StepId>>,
    /// Whether the argument can prove it from its antecedents, and at what price.
    argued: ByStep<Option<f64>>,
    /// Whether a sum that the argument cannot prove rests on it.
    needs_bdd: ByStep<bool>,
    given_trees: &'g [StepId],
}

/// `None` if the argument gets nothing, and no input is a tree. If the CNF is the user's own, `given_trees` are the inputs
/// that it has as trees.
pub fn choose(
    survey: Survey,
    given_trees: Option<&[StepId]>,
    warrant: Warrant,
    basis: Basis,
    bids: &mut Bids,
    settings: &Settings,
) -> Option<ByStep<Forms>> {
    let steps = survey.steps;
    let form = settings.limits.form;
    let has_trees = given_trees.is_some_and(|trees| !trees.is_empty());
    if form == Form::Bdd && !has_trees {
        return None;
    }
    let graph = LazyCell::new(|| Graph::new(steps, given_trees, warrant));
    if form == Form::Adder
        && let Some(forms) = graph.complete(|_| true)
    {
        return Some(forms);
    }
    let mut prices = Prices::rough(survey, basis, settings);
    let is_cheap = |prices: &Prices| form == Form::Auto && !has_trees && prices.bdd.values().sum::<f64>() < LEAST_FIXED;
    if is_cheap(&prices) {
        prices.refine(survey, steps.ids(), bids);
        if is_cheap(&prices) {
            return None;
        }
    }
    loop {
        let priced = |threshold: f64| {
            let is_seed = |id: StepId| {
                let bdd = prices.bdd[id];
                let own = graph.argued[id].unwrap_or(0.0);
                let is_input = steps.outline(id).kind == Kind::Input;
                bdd.is_infinite() || bdd > threshold * if is_input { naming(&steps[id].constraint) + STEP } else { own }
            };
            graph.complete(is_seed).map(|forms| (graph.price(&forms, &prices), forms))
        };
        let best = THRESHOLDS.into_iter().filter_map(priced).min_by(|a, b| a.0.total_cmp(&b.0));
        let (_, forms) = best?;
        if !prices.refine(survey, steps.ids().filter(|id| forms[*id].plain), bids) {
            let is_used = forms.values().any(|forms| forms.argued);
            return is_used.then_some(forms);
        }
    }
}

impl<'g> Graph<'g> {
    fn new(steps: &'g Steps, given_trees: Option<&'g [StepId]>, warrant: Warrant) -> Graph<'g> {
        let mut graph = Graph {
            steps,
            cited: steps.table(Vec::new()),
            users: steps.table(Vec::new()),
            argued: steps.table(None),
            needs_bdd: steps.table(false),
            given_trees: given_trees.unwrap_or_default(),
        };
        let mut view = steps.view();
        for id in steps.ids() {
            let steps = view.get();
            let step = &steps[id];
            // Half of a definition may be a clause, but not one of the proof's if the definition is a tree.
            let has_form = |id: &StepId| {
                is_definition(steps, *id) || !steps.outline(*id).is_clausal && !steps.outline(*id).is_trivial
            };
            let mut cited = Vec::from_iter(step.rule.antecedents().filter(has_form));
            cited.sort_unstable();
            cited.dedup();
            cited.iter().for_each(|cited| graph.users[*cited].push(id));
            let is_possible = match &step.rule {
                Rule::Input(_) => {
                    given_trees.is_none_or(|trees| trees.binary_search(&id).is_ok()) && !steps.outline(id).is_clausal
                }
                Rule::Define { body, .. } => !body.is_trivial() && !body.is_contradiction(),
                Rule::Converse => graph.argued[id.previous()].is_some(),
                Rule::Rup { .. } => !steps.outline(id).is_clausal,
                _ => {
                    let has_operands =
                        cited.iter().all(|id| graph.argued[*id].is_some() || steps.outline(*id).is_clausal);
                    let is_linear = warrant == Warrant::Proved
                        || !steps.outline(id).is_derivation()
                        || as_division(step, steps).is_some();
                    has_operands && is_linear
                }
            };
            graph.argued[id] = (is_possible && !steps.outline(id).is_trivial).then(|| argued(step, steps));
            graph.cited[id] = cited;
        }
        for id in steps.ids_where(|step| step.is_derivation() && !step.is_trivial).rev() {
            if graph.argued[id].is_none() || graph.needs_bdd[id] && !steps.outline(id).is_clausal {
                graph.cited[id].iter().for_each(|cited| graph.needs_bdd[*cited] = true);
            }
        }
        graph
    }

    /// The forms that these seeds lead to. `None` if they would give the argument a step that it cannot prove.
    fn complete(&self, is_seed: impl Fn(StepId) -> bool) -> Option<ByStep<Forms>> {
        let steps = self.steps;
        let mut forms = steps.table(Forms::default());
        let is_tree = |id: StepId| self.given_trees.binary_search(&id).is_ok();
        let seeds = steps
            .ids()
            .filter(|id| self.argued[*id].is_some() && (is_tree(*id) || !self.needs_bdd[*id] && is_seed(*id)));
        // Steps that are argued, each with whether it is thereby without a plain proof.
        let mut open = Vec::from_iter(seeds.map(|id| (id, true)));
        while let Some((id, is_only)) = open.pop() {
            self.argued[id]?;
            let outline = steps.outline(id);
            let is_definition = is_definition(steps, id);
            let lacks_bdd = is_definition || is_only && !outline.is_clausal;
            if lacks_bdd && !std::mem::replace(&mut forms[id].lacks_bdd, true) {
                let is_sum =
                    |user: &&StepId| steps.outline(**user).is_derivation() && !steps.outline(**user).is_trivial;
                open.extend(
                    self.users[id].iter().filter(is_sum).filter(|_| !outline.is_clausal).map(|user| (*user, true)),
                );
                open.extend(
                    is_definition.then(|| (if outline.kind == Kind::Define { id.next() } else { id.previous() }, true)),
                );
            }
            if !std::mem::replace(&mut forms[id].argued, true) && outline.is_derivation() {
                open.extend(
                    self.cited[id].iter().filter(|id| !steps.outline(**id).is_clausal).map(|cited| (*cited, false)),
                );
            }
        }
        for id in steps.ids().rev() {
            let outline = steps.outline(id);
            let is_wanted = !forms[id].argued
                && (outline.is_clausal || outline.is_trivial || self.users[id].is_empty() || is_definition(steps, id));
            forms[id].plain |= is_wanted;
            if forms[id].plain || matches!(outline.kind, Kind::Rup(_)) {
                self.cited[id].iter().for_each(|cited| forms[*cited].plain = !forms[*cited].lacks_bdd);
            }
        }
        Some(forms)
    }

    fn price(&self, forms: &ByStep<Forms>, prices: &Prices) -> f64 {
        let steps = self.steps;
        let mut bytes = 0.0;
        let mut fixed = Fixed::default();
        let mut view = steps.view();
        for id in steps.ids() {
            let Forms { plain, argued, lacks_bdd } = forms[id];
            bytes += if plain { prices.bdd[id] } else { 0.0 };
            if !argued {
                continue;
            }
            let step = &view.get()[id];
            let outline = steps.outline(id);
            let is_rup = |user: &&StepId| matches!(steps.outline(**user).kind, Kind::Rup(_));
            let rup_uses = if lacks_bdd { self.users[id].iter().filter(is_rup).count() } else { 0 };
            let is_named =
                !outline.is_clausal && (self.users[id].len() != 1 || rup_uses > 0 || !outline.is_derivation());
            bytes += self.argued[id].unwrap_or(0.0) + rup_uses as f64 * (STEP + reading(&step.constraint));
            bytes += if is_named { naming(&step.constraint) } else { 0.0 };
            if !self.users[id].is_empty() || outline.kind != Kind::Input {
                fixed.include(step);
            }
        }
        bytes + fixed.bytes()
    }
}

fn is_definition(steps: &Steps, id: StepId) -> bool {
    matches!(steps.outline(id).kind, Kind::Define | Kind::Converse)
}
