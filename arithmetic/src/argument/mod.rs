//! Proves all the claims of a run, by supposing that one fails.
//!
//! | module | its part |
//! |---|---|
//! | [`search`] | finds a step whose premises are true and whose result is false, by asking [evaluators](evaluator) |
//! | [`catalogue`] | has one more evaluator hold that step's named constraint |
//! | [`port`] | copies the wires of the evaluator that holds each of the step's four constraints |
//! | [`descent`] | finds a variable at which the rule's inequality on prefix sums turns false |
//! | [`tested`], [`theorem`] | show that this variable's own terms violate the rule, as [`check`] states it |
//! | [`cases`], [`cover`] | read from the tables that no variable of any step does |

mod cases;
mod catalogue;
mod check;
mod cover;
mod descent;
mod evaluator;
mod port;
mod positions;
mod proved;
mod search;
mod signals;
mod tested;
mod theorem;

use std::collections::BTreeSet;
use std::sync::LazyLock;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use self::catalogue::{Catalogue, Link};
use self::check::{Check, Numbers};
use self::cover::{Cover, cover};
use self::descent::{Descent, Factors};
use self::evaluator::{Entry, Evaluator, Ground};
use self::port::Port;
use self::positions::Positions;
pub use self::positions::levels;
pub use self::proved::Proved;
use self::search::{Search, Truth};
use self::signals::Number;
use crate::context::Bridge;
use crate::kernel::{Kernel, Proof};
use crate::run::{Name, Run};
use crate::step::{B, C, Held, Holder, ROLES, Step};
use crate::tree::Node;
use crate::word::Comparison;
use crate::{Error, Log, Placement, Row};

/// The evaluators that hold `0 >= 0`, `0 >= 1`, the constants and the named constraints. Those for results come after.
const TRIVIAL: usize = 0;
const ABSURD: usize = 1;
const CONSTANTS: usize = 2;
const NAMED: usize = 3;

/// All that the cases rest on.
struct Argument<'r> {
    run: &'r Run,
    ground: Ground,
    /// By name.
    truths: Vec<Truth>,
    search: Search,
    evaluators: Vec<Evaluator<'r>>,
    /// The truth of the evaluator for constants.
    constants: Comparison,
    catalogue: Catalogue,
    links: FxHashMap<Name, Link>,
    /// The first gate after the evaluators.
    floor: usize,
    ports: [Port; 4],
    descent: Descent,
    check: Check,
    theorem: Proof,
    /// By evaluator.
    covers: Vec<Cover>,
    /// By role and evaluator, from the port's wires to the evaluator's.
    port_bridges: [FxHashMap<usize, Bridge>; 4],
    /// From the term that an evaluator has picked to the one at a position. With no evaluator, from the picked variable.
    term_bridges: FxHashMap<(Option<usize>, Node), Bridge>,
}

impl Run {
    /// Proves every claim. The proof must have the circuit of each name that is no clause, where `placement` says, and
    /// must have defined all variables.
    pub fn prove(&self, placement: &dyn Fn(Name) -> Option<Placement>, log: &mut dyn Log) -> Result<Proved, Error> {
        if self.claims.is_empty() {
            return Ok(Proved::default());
        }
        let mut kernel = Kernel::default();
        let mut argument = Argument::new(&mut kernel, self, placement, log)?;
        // The cases need the tree for their contexts, so its joins are proved afterwards.
        let leaves = 0..argument.search.blamed.len();
        let refuted = leaves.map(|leaf| Ok((argument.search.blamed[leaf].0, argument.refute(&mut kernel, leaf, log)?)));
        let mut refuted = refuted.collect::<Result<FxHashMap<Node, Proof>, Error>>()?;
        let Search { tree, first, failures, .. } = &mut argument.search;
        let none = tree.by_cases::<Error>(&mut kernel, &[], &mut |_, _, node| Ok(refuted.remove(&node)))?;
        let mut units = first.conclude(&mut kernel, tree, none);
        let claims = Vec::from_iter(failures.iter().map(|(node, failure)| (*failure, units.remove(node).flatten())));
        kernel.commit(claims.iter().filter_map(|claim| claim.1.as_ref()), log)?;
        let variables = std::mem::take(&mut argument.ground.variables);
        let truths = std::mem::take(&mut argument.truths);
        drop(argument);
        Ok(Proved::new(kernel, self, variables, &truths, claims))
    }
}

fn evaluator_of(run: &Run, step: &Step, role: usize) -> usize {
    match step.holders[role] {
        Holder::Nothing if role <= B => TRIVIAL,
        Holder::Nothing => ABSURD,
        Holder::Constants => CONSTANTS,
        Holder::Named(_) => NAMED,
        Holder::Result(giver) => NAMED + run.steps[giver].height,
    }
}

fn ground(kernel: &mut Kernel, run: &Run) -> Ground {
    let named = run.named.iter().map(|named| &named.row);
    let rows = named.chain(run.steps.iter().flat_map(|step| [&step.result, &step.constants]));
    let assumed = run.claims.iter().flat_map(|claim| claim.assumed.keys().copied());
    let in_terms = BTreeSet::from_iter(rows.flat_map(|row| &row.terms).map(|term| term.0.var()));
    // A variable that is only assumed needs a wire, but no position. Each level of positions has two multipliers.
    let variables = BTreeSet::from_iter(in_terms.iter().copied().chain(assumed));
    let mut input = |var: &lrat::Var| {
        let wire = kernel.net.input();
        kernel.numbers.borrow(wire, *var, 0);
        (*var, wire)
    };
    Ground {
        variables: variables.iter().map(&mut input).collect(),
        positions: Positions::new(&Vec::from_iter(in_terms)),
    }
}

/// The evaluators before [`NAMED`].
fn plain_evaluators<'r>(kernel: &mut Kernel, ground: &Ground, run: &'r Run, search: &mut Search) -> [Evaluator<'r>; 3] {
    static EMPTY: LazyLock<[Row; 2]> = LazyLock::new(|| [Row::default(), Row::contradiction()]);
    let only = |row| {
        vec![Entry { node: Node::ROOT, held: Held { row, is_constant: false }, zeros: Vec::new(), is_premise: false }]
    };
    let constants = search.blamed.iter().filter_map(|&(node, step, _)| {
        let role = run.steps[step].holders.iter().position(|holder| *holder == Holder::Constants)?;
        Some(Entry { node, held: run.steps[step].held(role, run)?, zeros: Vec::new(), is_premise: role <= B })
    });
    [only(&EMPTY[0]), only(&EMPTY[1]), constants.collect()]
        .map(|entries| Evaluator::new(kernel, ground, &mut search.tree, entries, true))
}

fn numbers(kernel: &mut Kernel, run: &Run, search: &Search) -> Numbers {
    let mut word = |value: &dyn Fn(&Step) -> Option<BigUint>| {
        let values =
            Vec::from_iter(search.blamed.iter().filter_map(|(node, step, _)| Some((*node, value(&run.steps[*step])?))));
        let entries = Vec::from_iter(values.iter().map(|(node, value)| (*node, value)));
        Number::tabulate(&mut kernel.net, &search.tree, &entries).word(kernel)
    };
    Numbers {
        multiplier: word(&|step| step.held(B, run).map(|_| step.multiplier.clone())),
        divisor: word(&|step| step.held(C, run).map(|_| step.divisor.clone())),
    }
}

impl<'r> Argument<'r> {
    fn new(
        kernel: &mut Kernel,
        run: &'r Run,
        placement: &dyn Fn(Name) -> Option<Placement>,
        log: &mut dyn Log,
    ) -> Result<Self, Error> {
        let mut ground = ground(kernel, run);
        let truth = |name: Name| ground.truth(kernel, run, name, placement(name));
        let truths = (0..run.named.len()).map(Name).map(truth).collect::<Result<Vec<_>, _>>()?;
        let mut search = Search::new(kernel, &ground, run, &truths);
        let asked = search.ask(kernel, &ground, run);
        let mut evaluators = Vec::from(plain_evaluators(kernel, &ground, run, &mut search));
        let (_, constants) = evaluators[CONSTANTS].words(kernel, &ground.positions.tree);
        let (mut catalogue, named) = Catalogue::new(kernel, &ground, run, &search);
        evaluators.extend([named].into_iter().chain(asked));
        let numbers = numbers(kernel, run, &search);

        let mut links = FxHashMap::default();
        for name in Vec::from_iter((0..run.named.len()).map(Name).filter(|name| catalogue.nodes.contains_key(name))) {
            let link = catalogue.link(kernel, &ground, &evaluators[NAMED], run, name, &truths[name.0]);
            kernel.commit(link.lemma.iter().chain(&link.agreement), log)?;
            links.insert(name, link);
        }

        let floor = kernel.net.end();
        let mut ports = ROLES.map(|role| {
            let uses = search.blamed.iter().map(|(node, step, _)| (*node, evaluator_of(run, &run.steps[*step], role)));
            Port::new(kernel, &search, &evaluators, &Vec::from_iter(uses))
        });
        let factors = Factors { multiplier: numbers.multiplier.bits.clone(), divisor: numbers.divisor.bits.clone() };
        let descent = Descent::new(kernel, &mut ground, &evaluators, &mut ports, &factors, floor, log)?;
        let check = Check::new(kernel, &ports, &descent, numbers);
        let theorem =
            theorem::prove(kernel, &descent, &ground.positions.tree.questions, &factors, &ports, &check, log)?;

        let covers = (0..evaluators.len()).map(|number| {
            let tree = if number == NAMED { &mut catalogue.tree } else { &mut search.tree };
            cover(kernel, &mut ground.positions, tree, &evaluators[number], &descent.picked[number], floor)
        });
        let covers = covers.collect();
        let port_bridges = ROLES.map(|role| {
            let Port { tree, sources, length, degree, truth, .. } = &mut ports[role];
            let wires = || descent.slots[role].0.iter().chain(&length.0).copied().chain(degree.wires());
            let mut bridge = |leaf: Node| {
                tree.enter(kernel, leaf, floor).bridge(kernel, wires().chain([*truth, check.is_present[role]]))
            };
            sources.iter().map(|(leaf, evaluator)| (*evaluator, bridge(*leaf))).collect()
        });
        let term_bridges = FxHashMap::default();
        Ok(Argument {
            run,
            ground,
            truths,
            search,
            evaluators,
            constants,
            catalogue,
            links,
            floor,
            ports,
            descent,
            check,
            theorem,
            covers,
            port_bridges,
            term_bridges,
        })
    }
}
