//! The engine against propagation by sweeping all constraints, on a database that keeps changing.

use constraints::{Int, Lit};
use fastrand::Rng;

use super::*;
use crate::facts::Bodies;

const VARIABLES: usize = 40;

/// Short or long; a clause, a sum or a definition; and now and then too wide to count.
fn constraint(rng: &mut Rng) -> Constraint {
    let length = [rng.usize(2..4), rng.usize(1..8), rng.usize(2..8), rng.usize(32..VARIABLES)][rng.usize(..4)];
    let vars = rng.choose_multiple(0..VARIABLES, length);
    let heaviest = [1, 1, 9, 1 << 40][rng.usize(..4)];
    let mut terms =
        Vec::from_iter(vars.into_iter().map(|var| (Lit::new(Var::new(var), rng.bool()), rng.i64(1..=heaviest))));
    let total: i64 = terms.iter().map(|term| term.1).sum();
    let degree = [1, rng.i64(1..=total.div_euclid(2) + 1)][rng.usize(..2)];
    if rng.bool() {
        terms[0].1 = degree;
    }
    // A multiple keeps the ties between slack and weight, which is where rounding would show.
    let factor = Int::from([1, 1, 1, (1 << 45) + 1][rng.usize(..4)]);
    let scaled = |number: i64| Int::from(number) * &factor;
    Constraint::from_terms(terms.into_iter().map(|(lit, weight)| (lit, scaled(weight))), scaled(degree))
}

/// Each literal follows from those before it by its cause, and so does the conflict.
fn assert_sound(database: &Database, bodies: &Bodies, target: &Constraint, conflict: Option<Cause<FactId>>) {
    let negation = target.negated();
    let body = |cause: Cause<FactId>| {
        cause.premise().inspect(|fact| assert!(database.contains(*fact))).map_or(&negation, |fact| &**bodies.body(fact))
    };
    let mut replay = Trail::<FactId>::default();
    replay.restart(VARIABLES);
    for &lit in database.trail().lits() {
        let reason = body(database.trail().entry(lit).cause);
        let place = reason.lits().binary_search(&lit).expect("a cause has its literal");
        assert!(*reason.coefficient(place) > replay.slack(reason));
        replay.assign(lit, Cause::NegatedTarget, None);
    }
    assert!(conflict.is_none_or(|conflict| replay.slack(body(conflict)).is_negative()));
}

#[test]
fn it_finds_what_sweeping_all_constraints_does() {
    let mut outcomes = [0, 0];
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let mut bodies = Bodies::default();
        (0..VARIABLES).for_each(|_| _ = bodies.names.fresh());
        let mut database = Database::default();
        let mut live = Vec::new();
        let most = rng.usize(10..70);
        for _ in 0..600 {
            match rng.usize(..8) {
                0..3 if live.len() < most => {
                    let fact = bodies.push(Arc::new(constraint(rng)));
                    match seed % 2 {
                        0 => database.insert(fact),
                        _ => database
                            .add(fact, [Tier::Needed, Tier::Spare, Tier::Spare, Tier::LastResort][rng.usize(..4)]),
                    }
                    live.push(fact);
                }
                0..4 if !live.is_empty() => database.remove(live.swap_remove(rng.usize(..live.len()))),
                4 => rng.choice(&live).into_iter().for_each(|fact| database.promote(*fact)),
                5 => database = database.clone(),
                _ => {
                    let target = constraint(rng);
                    let mut swept = Trail::default();
                    let follows = swept.refute(&target, &live, |fact| bodies.body(fact), usize::MAX).is_some();
                    // Advice may name any fact, dead or alive.
                    let known = bodies.now().index();
                    let likely =
                        Vec::from_iter((0..rng.usize(..4).min(known)).map(|_| FactId::new(rng.usize(..known))));
                    let conflict = database.rup(&mut bodies, &target, &likely).ok();
                    assert_eq!(conflict.is_some(), follows, "seed {seed}");
                    assert!(follows || swept.lits().len() == database.trail().lits().len(), "seed {seed}");
                    assert_sound(&database, &bodies, &target, conflict);
                    outcomes[usize::from(follows)] += 1;
                }
            }
        }
    }
    assert!(outcomes.iter().all(|count| *count > 5_000), "{outcomes:?}");
}

fn sum(terms: impl IntoIterator<Item = (usize, i64)>, degree: i64) -> Constraint {
    let terms = terms.into_iter().map(|(var, weight)| (Lit::new(Var::new(var), true), Int::from(weight)));
    Constraint::from_terms(terms, Int::from(degree))
}

/// The database once it has proved the clause of these variables, often enough for no counter to be young; and the last proof's ticks.
fn after_proving(premises: &[Constraint], clause: &[usize]) -> (Database, u64) {
    let mut bodies = Bodies::default();
    (0..1000).for_each(|_| _ = bodies.names.fresh());
    let mut database = Database::default();
    premises.iter().for_each(|premise| database.insert(bodies.push(Arc::new(premise.clone()))));
    let target = sum(clause.iter().map(|&var| (var, 1)), 1);
    let mut ticks = 0;
    for _ in 0..20 {
        let before = database.ticks();
        database.rup(&mut bodies, &target, &[]).unwrap();
        ticks = database.ticks() - before;
    }
    (database, ticks)
}

#[test]
fn a_long_sum_forces_nothing_if_its_conflict_is_on_the_trail() {
    let (database, _) = after_proving(&[sum((0..1000).map(|var| (var, 1)), 997)], &[1, 2, 3, 4]);
    assert_eq!(database.trail().lits().len(), 4);
}

#[test]
fn a_wide_sum_is_not_counted_for_each_literal() {
    let bystander = sum((0..100).map(|var| (var, (1 << 40) + var as i64)), 10 << 40);
    let clause = sum((0..50).map(|var| (var, 1)), 1);
    let (_, ticks) = after_proving(&[bystander, clause], &Vec::from_iter(0..50));
    assert!(ticks < 500, "{ticks}");
}
