//! Makes every choice, on two levels, since their costs are not independent.
//!
//! First come the choices that all steps share: the variable [`order`], and which constraints take the
//! [adder](crate::adder) form. Then each step is [assigned](super::assign) to a strategy.

use std::io::Write;

use formats::{Error, Result};
use lrat::Cnf;
use pbip::{Proof, StepId};

use super::assign::{Assignment, assign};
use super::{aliases, corridors, order, segments};
use crate::adder::{self, Argued, Basis};
use crate::bids::Bids;
use crate::encoding::{self, Foreign, Inputs};
use crate::failure::Warrant;
use crate::layout::Layout;
use crate::passes::{self, Phase};
use crate::plan::{self, Choices, Plan, Task};
use crate::settings::Settings;
use crate::strategies::{Offer, Survey};

/// The planner's own choices that can be turned off, to measure them.
pub const OPTIONAL: [&str; 3] = [ORDER, ALIASES, CORRIDORS];
const ORDER: &str = "order";
const ALIASES: &str = "aliases";
const CORRIDORS: &str = "corridors";

/// What is to be planned, beside the proof.
#[derive(Clone, Copy)]
pub struct Brief<'g> {
    pub warrant: Warrant,
    /// The user's own CNF, if the LRAT is to refute that.
    pub given: Option<&'g Cnf>,
    pub writes_pbip: bool,
}

/// The proof at the last point where the format of the paper can express it.
pub struct Written {
    proof: Proof,
    layout: Layout,
    trees: Vec<StepId>,
}

impl Written {
    pub fn write(&self, given: Option<&Cnf>, max_nodes: usize, out: &mut dyn Write) -> Result<()> {
        let Written { proof, layout, trees } = self;
        Inputs::new(&proof.steps, layout, &[], trees, given, max_nodes)?.write_pbip(proof, layout, out)
    }
}

/// Plans to prove each step. The variable order is chosen unless its `levels` are given.
pub fn stepwise(
    mut proof: Proof,
    Brief { warrant, given, writes_pbip }: Brief,
    levels: Option<Vec<u32>>,
    basis: Basis,
    settings: &Settings,
) -> Result<(Plan, Option<Written>)> {
    let Settings { limits, tuning, .. } = *settings;
    let max_nodes = usize::try_from(limits.max_nodes).unwrap_or(usize::MAX).min(1 << 30);
    let named = proof.names.len();
    let nothing_foreign = Foreign::default();
    let mut bids = Bids::new(settings);
    proof.derive_contradiction();

    // The variable order.
    let mut layout = Layout::new(&proof, given, limits)?;
    let precedences = given.map_or(Ok(Vec::new()), |given| encoding::precedences(&proof.steps, given, &layout))?;
    let survey = Survey { is_rough: true, ..Survey::new(&proof.steps, &layout, &nothing_foreign, max_nodes) };
    layout.levels = levels.unwrap_or_else(|| order::choose(survey, &precedences, tuning.allows(ORDER), settings));

    // The forms. There are no corridors in a PBIP file: that says that an input's clauses imply it, and a corridor's do not.
    let may_narrow = given.is_none() && !writes_pbip && basis == Basis::Estimated && tuning.allows(CORRIDORS);
    let survey = Survey::new(&proof.steps, &layout, &nothing_foreign, max_nodes);
    let given_trees = given.map(|given| encoding::trees(&proof.steps, given, &layout)).transpose()?;
    let forms = match may_narrow && needs_no_trees(&proof, survey, warrant, settings) {
        true => None,
        false => adder::choose(survey, given_trees.as_deref(), warrant, basis, &mut bids, settings),
    };
    // The later passes would make sums that the argument cannot take, and that have not been measured.
    let is_settled = forms.is_some() || basis == Basis::Measured;
    let mut argued = Argued::default();
    if let Some(forms) = forms {
        let lowered = adder::lower(proof, &forms, warrant, max_nodes);
        let lowered =
            lowered.ok_or_else(|| Error::unsupported("a step is cited in a form that it lacks").into_defect())?;
        layout.extend(&lowered.proof.names)?;
        (proof, argued) = adder::cut(lowered, &layout, tuning)?;
        settings.validate("adders", &proof, &layout.levels)?;
    }
    if !is_settled {
        passes::run(&[Phase::Late], &mut proof, &layout.levels, settings)?;
        layout = Layout::new(&proof, given, limits)?.with_levels(layout.levels);
    }
    let written =
        writes_pbip.then(|| Written { proof: proof.clone(), layout: layout.clone(), trees: argued.trees.clone() });
    let mut corridors = Vec::new();
    if !is_settled {
        passes::run(&[Phase::Unwritten], &mut proof, &layout.levels, settings)?;
        layout.extend(&proof.names)?;
        if may_narrow && let Some(found) = corridors::find(&proof, &layout, max_nodes, tuning.prefers_corridors) {
            corridors = found.divide(&mut proof.steps);
        }
    }

    // The proof is final. Each step that needs a proof goes to a strategy.
    let steps = &proof.steps;
    let mut aliases = if tuning.allows(ALIASES) { aliases::find(steps, &argued) } else { Vec::new() };
    aliases.extend(&argued.aliases);
    let owners = plan::owners(steps, &aliases);
    let foreign =
        given.map(|given| Foreign::find(steps, &owners, given, &layout, &argued.trees, max_nodes)).transpose()?;
    let survey = Survey::new(steps, &layout, foreign.as_ref().unwrap_or(&nothing_foreign), max_nodes);
    let may_reorder = given.is_none() && corridors.is_empty() && !is_settled;
    let Assignment { levels, offers, spans } =
        assign(Survey { corridors: &corridors, ..survey }, &owners, may_reorder, &argued, bids, settings)?;
    let task = |(step, Offer { choice, bytes, .. })| Task { step, bytes: Task::bytes(bytes), choice };
    let choices = Choices {
        segments: segments::cut(steps, offers.into_iter().map(task).collect(), &spans, tuning.prefers_short_runs),
        warrant,
        max_nodes,
        named,
        layout: layout.with_levels(levels),
        circuits: Vec::new(),
        trees: argued.trees,
        corridors,
        aliases,
        recording: None,
        searched: None,
        is_shortcut: false,
        rewriter: None,
    };
    Ok((Plan { proof, choices, tapes: Vec::new() }, written))
}

/// Whether the proof has corridors, and with them leaves nothing to the shared argument. The two do not go together.
fn needs_no_trees(proof: &Proof, survey: Survey, warrant: Warrant, settings: &Settings) -> bool {
    corridors::find(proof, survey.layout, survey.max_nodes, settings.tuning.prefers_corridors).is_some_and(|found| {
        let mut steps = proof.steps.clone();
        let corridors = &found.divide(&mut steps);
        let survey = Survey { steps: &steps, corridors, ..survey };
        adder::choose(survey, None, warrant, Basis::Estimated, &mut Bids::new(settings), settings).is_none()
    })
}
