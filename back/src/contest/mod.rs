//! Sets a proof's own steps against the shortcuts and the [attempts](super::attempts) on its whole claim.
//!
//! Every proof can be followed at a price that is known beforehand, and that price is the budget of everything else. Each
//! entry puts [candidates](candidate) into one [field], whose least in CNF and LRAT together wins. The attempts run in
//! heats, and those that search come last. So the field of a run with search has all that one without has, and
//! that all of a faithful one.

mod candidate;
mod field;
mod measure;
mod purse;
mod rules;
mod stake;

use std::borrow::Cow;

use lrat::Cnf;

pub use self::candidate::POLISH;
use self::candidate::{Candidate, Origin};
use self::field::Field;
use self::purse::Purse;
use self::rules::Rules;
use self::stake::Stake;
pub use self::stake::is_open;
use formats::Result;
use pbip::Proof;

use super::attempts::{ATTEMPTS, Attempt, Grounds, Heat, Listed, Task, Turn};
use super::passes;
use super::plan::Plan;
use super::settings::Settings;

/// An attempt that is still in the race.
struct Runner {
    listed: &'static Listed,
    attempt: Box<dyn Attempt>,
    spent: u64,
}

/// The front end must have proved every step.
pub fn plan(proof: &Proof, given: Option<&Cnf>, settings: &Settings) -> Result<Plan> {
    let purse = &Purse::new(settings);
    let rules = Rules { given, purse, settings };
    let stake = Stake::guess(proof, given, settings)?;
    let mut field = Field::new(rules);
    field.enter(Candidate::unplanned(Origin::Steps, Cow::Borrowed(proof), stake));
    if !settings.is_faithful {
        if stake.is_worth_a_shortcut() {
            enter_shortcuts(proof, &mut field, rules)?;
        }
        run_heats(&[Heat::Shortcuts, Heat::Search, Heat::Assisted], proof, &mut field, rules);
    }
    field.winner()
}

/// The contest for inputs that nobody has refuted, and that may have a solution. Each heat gets at most these ticks.
pub fn refute(inputs: &Proof, given: Option<&Cnf>, ticks: u64, settings: &Settings) -> Result<Option<Plan>> {
    let mut purse = Purse::new(settings);
    purse.most_ticks = ticks;
    let rules = Rules { given, purse: &purse, settings };
    let mut field = Field::new(rules);
    enter_shortcuts(inputs, &mut field, rules)?;
    run_heats(&[Heat::Shortcuts, Heat::Search], inputs, &mut field, rules);
    field.has_had_candidates().then(|| field.winner()).transpose()
}

fn enter_shortcuts(proof: &Proof, field: &mut Field, Rules { given, settings, .. }: Rules) -> Result<()> {
    for (name, short) in passes::shortcuts(proof, settings)? {
        let stake = Stake::guess(&short, given, settings)?;
        field.enter(Candidate::unplanned(Origin::Shortcut(name), Cow::Owned(short), stake));
    }
    Ok(())
}

fn run_heats(heats: &[Heat], proof: &Proof, field: &mut Field, rules: Rules) {
    let Rules { given, settings, .. } = rules;
    let grounds = Grounds::new(proof, given);
    for &heat in heats.iter().filter(|heat| settings.search || **heat == Heat::Shortcuts) {
        // A search with premises is long only where the steps are dear, and a guess does not say that.
        if heat == Heat::Assisted {
            field.plan_contender();
        }
        let entrants = ATTEMPTS.iter().filter(|one| one.heat == heat && settings.tuning.allows(one.name));
        race(entrants.collect(), proof, &grounds, field, rules);
    }
}

/// Gives turns to these attempts until they are over or have spent what the field before them is worth. The next turn is
/// for the one that has had the least of its share.
fn race(entrants: Vec<&'static Listed>, proof: &Proof, grounds: &Grounds, field: &mut Field, rules: Rules) {
    let Rules { purse, settings, .. } = rules;
    let start = |listed: &&'static Listed| Runner { listed, attempt: (listed.start)(), spent: 0 };
    let mut runners = Vec::from_iter(entrants.iter().map(start));
    let mut lost = 0;
    while let Some(next) = (0..runners.len()).min_by_key(|at| runners[*at].spent / runners[*at].listed.share) {
        field.review();
        if purse.is_late(field.least_bytes()) {
            return;
        }
        let budget = purse.worth(field.promise(|origin| entrants.iter().all(|one| origin != Origin::Attempt(one))));
        let shares: u64 = runners.iter().map(|runner| runner.listed.share).sum();
        let spent = lost + runners.iter().map(|runner| runner.spent).sum::<u64>();
        let runner = &mut runners[next];
        let own = Origin::Attempt(runner.listed);
        let useful = purse.useful(field.most_bytes(|origin| origin != own));
        let allowed = useful.min(budget.saturating_sub(lost) / shares * runner.listed.share);
        let task = Task {
            proof,
            grounds,
            ticks: allowed.saturating_sub(runner.spent),
            most_bytes: field.most_bytes(|_| true),
            most_words: purse.words,
            settings,
        };
        settings.observer.attempting(runner.listed.phase, spent as f64 / budget.max(1) as f64, field.least_bytes());
        match if task.ticks == 0 { Turn::Starved } else { runner.attempt.advance(&task) } {
            Turn::Taken { ticks, found } => {
                runner.spent += ticks;
                field.replace(own, found);
            }
            // The steps may turn out to be worth more than their first guess.
            Turn::Starved if field.plan_contender() => {}
            Turn::Starved | Turn::Over => lost += runners.remove(next).spent,
        }
    }
}
