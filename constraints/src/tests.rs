//! Arithmetic against `BigInt`, and constraints against their truth tables.

use num_bigint::BigInt;
use num_integer::Integer;

use super::*;

const VARS: usize = 4;

/// A number near 0, 2^31, 2^63 or 2^127, of either sign.
fn number(rng: &mut fastrand::Rng) -> BigInt {
    let magnitude = (BigInt::from(1) << [0, 0, 31, 63, 127][rng.usize(..5)]) + rng.i64(-2..=2);
    if rng.bool() { magnitude } else { -magnitude }
}

fn constraint(rng: &mut fastrand::Rng) -> (Vec<(Lit, Int)>, Int) {
    let term = |rng: &mut fastrand::Rng| (Lit::new(Var::new(rng.usize(..VARS)), rng.bool()), number(rng).into());
    ((0..rng.usize(..6)).map(|_| term(rng)).collect(), number(rng).into())
}

/// Bit a says whether assignment a satisfies the constraint.
fn table_of<'a>(terms: impl Iterator<Item = (Lit, &'a Int)> + Clone, degree: &Int) -> u16 {
    let holds = |assignment: &usize| {
        let satisfied =
            terms.clone().filter(|(lit, _)| (assignment >> lit.var().index() & 1 == 1) != lit.is_negative());
        satisfied.map(|term| term.1.to_big()).sum::<BigInt>() >= degree.to_big()
    };
    (0..1 << VARS).filter(holds).map(|assignment| 1 << assignment).sum()
}

fn table(constraint: &Constraint) -> u16 {
    table_of(constraint.terms(), constraint.degree())
}

#[test]
fn arithmetic_never_wraps() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for _ in 0..20_000 {
        let a = number(rng);
        let b = number(rng);
        let x = Int::from(a.clone());
        let y = Int::from(b.clone());
        assert_eq!(
            [&x + &y, &x - &y, &x * &y, -&x, x.gcd(&y)],
            [&a + &b, &a - &b, &a * &b, -&a, a.gcd(&b)].map(Int::from)
        );
        assert_eq!(x.cmp(&y), a.cmp(&b));
        if y.is_positive() {
            assert_eq!([x.div_ceil(&y), x.div_floor(&y)], [a.div_ceil(&b), a.div_floor(&b)].map(Int::from));
        }
    }
}

#[test]
fn operations_agree_with_truth_tables() {
    let rng = &mut fastrand::Rng::with_seed(2);
    let mut implications = 0;
    for _ in 0..5_000 {
        let (terms, degree) = constraint(rng);
        let expected = table_of(terms.iter().map(|(lit, coefficient)| (*lit, coefficient)), &degree);
        let c = Constraint::from_terms(terms, degree);
        assert!(c.lits().is_sorted_by(|a, b| a.var() < b.var()) && c.terms().all(|term| term.1.is_positive()));
        assert_eq!([table(&c), table(&c.saturated()), !table(&c.negated())], [expected; 3]);
        assert_eq!((c.is_trivial(), c.is_contradiction()), (expected == u16::MAX, expected == 0));
        assert_eq!(expected & !table(&c.divided(&(Int::from(number(rng)).abs() + Int::ONE))), 0);
        let guard = Lit::new(Var::new(0), rng.bool());
        assert_eq!(table(&c.guarded(guard)), expected | table(&Constraint::clause([guard])));
        let (terms, degree) = constraint(rng);
        let other = Constraint::from_terms(terms, degree);
        if c.implies(&other) && !other.is_trivial() {
            implications += 1;
            assert_eq!(expected & !table(&other), 0);
        }
    }
    assert!(implications > 100);
}

#[test]
fn names_stay_distinct() {
    let mut names = Names::default();
    let fresh = names.fresh();
    let made_up = names.name(fresh).to_string();
    let texts = [&made_up, "x7", "x07", "x0", "x2147483647", "x2147483648"];
    let vars = texts.map(|text| names.intern(text));
    assert_eq!(vars.map(|var| names.name(var).to_string()), texts);
    assert_eq!(vars.map(|var| names.number(var)), [None, Some(7), None, None, Some(i32::MAX as u32), None]);
    assert_ne!(names.name(fresh).to_string(), made_up);
    assert_eq!(texts.map(|text| names.intern(text)), vars);
}

#[test]
fn firing_forces_the_open_terms_above_the_slack() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for _ in 0..20_000 {
        let (terms, degree) = constraint(rng);
        let weighted = Constraint::from_terms(terms, degree);
        let counted = Constraint::cardinality(weighted.lits().iter().copied(), rng.i64(-1..4).into());
        let body = if rng.bool() { weighted } else { counted };
        let mut trail = Trail::<()>::default();
        trail.restart(VARS);
        let assigned = rng.usize(..VARS);
        (0..assigned).for_each(|var| trail.assign(Lit::new(Var::new(var), rng.bool()), Cause::NegatedTarget, None));
        let slack = trail.slack(&body);
        let heavy = body.terms().filter(|(lit, weight)| trail.value(*lit).is_none() && **weight > slack);
        let forced = Vec::from_iter(heavy.map(|term| term.0).filter(|_| !slack.is_negative()));
        assert_eq!(trail.fire(&body, Cause::NegatedTarget), slack.is_negative(), "{body:?}");
        assert_eq!(trail.lits()[assigned..], forced, "{body:?}");
    }
}
