//! Random formulas with a planted symmetry of each kind, and proofs that break it as symmetry breakers do.
//!
//! Literals are numbers, as in DIMACS. A symmetry lists the image of each variable.

use std::collections::BTreeSet;
use std::fmt::Write;

use fastrand::Rng;
use pb2lrat::{Class, Input, Options};

use crate::cases::seeds;

type Symmetry = Vec<i32>;
/// At least so many of the literals.
type Row = (Vec<i32>, usize);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Single,
    Disjoint,
    Negations,
    Rows,
    Matrix,
    Vertices,
}

struct Planted {
    symmetries: Vec<Symmetry>,
    /// The most significant first.
    order: Vec<i32>,
    rows: Vec<Row>,
    /// It counts these literals.
    objective: Option<Vec<i32>>,
}

fn image(symmetry: &Symmetry, lit: i32) -> i32 {
    lit.signum() * symmetry[lit.unsigned_abs() as usize - 1]
}

fn signed(var: i32, rng: &mut Rng) -> i32 {
    if rng.bool() { var } else { -var }
}

/// On `1..=n`, a random signed permutation of some of these variables.
fn shuffling(n: i32, vars: std::ops::RangeInclusive<i32>, rng: &mut Rng) -> Symmetry {
    let mut symmetry = Vec::from_iter(1..=n);
    let mut vars = Vec::from_iter(vars);
    rng.shuffle(&mut vars);
    for cycle in vars.chunks(rng.usize(2..6)) {
        for (at, &var) in cycle.iter().enumerate() {
            symmetry[var as usize - 1] = cycle[(at + 1) % cycle.len()] * if rng.u8(..4) == 0 { -1 } else { 1 };
        }
    }
    symmetry
}

/// The swaps of a random tree on the objects, as they act on variables that each belong to two.
fn swaps(objects: std::ops::Range<i32>, pairs: &[[i32; 2]], rng: &mut Rng) -> Vec<Symmetry> {
    let swap = |new: i32| {
        let old = if rng.bool() { new - 1 } else { rng.i32(objects.start..new) };
        let other = |object: i32| {
            if object == new {
                old
            } else if object == old {
                new
            } else {
                object
            }
        };
        let var =
            |[a, b]: [i32; 2]| pairs.iter().position(|pair| *pair == [a.min(b), a.max(b)]).expect("a pair") as i32 + 1;
        pairs.iter().map(|pair| var(pair.map(other))).collect()
    };
    (objects.start + 1..objects.end).map(swap).collect()
}

impl Planted {
    fn random(kind: Kind, rng: &mut Rng) -> Planted {
        let height = rng.i32(2..6);
        let width = rng.i32(if kind == Kind::Rows { 1 } else { 2 }..=10 / height);
        let cells = Vec::from_iter((0..height).flat_map(|row| (0..width).map(move |column| [row, height + column])));
        let symmetries = match kind {
            Kind::Single => vec![shuffling(10, 1..=rng.i32(4..11), rng)],
            Kind::Disjoint => [1..=4, 5..=8, 9..=11].map(|vars| shuffling(11, vars, rng)).into(),
            Kind::Negations => (0..4).map(|_| (1..=10).map(|var| signed(var, rng)).collect()).collect(),
            Kind::Rows => swaps(0..height, &cells, rng),
            Kind::Matrix => [swaps(0..height, &cells, rng), swaps(height..height + width, &cells, rng)].concat(),
            Kind::Vertices => swaps(0..5, &Vec::from_iter((0..5).flat_map(|a| (a + 1..5).map(move |b| [a, b]))), rng),
        };
        let n = symmetries[0].len() as i32;
        let mut order = Vec::from_iter(1..=n);
        if [Kind::Single, Kind::Disjoint, Kind::Negations].contains(&kind) {
            order.iter_mut().for_each(|var| *var = signed(*var, rng));
            rng.shuffle(&mut order);
        } else if rng.bool() {
            order.iter_mut().for_each(|var| *var = -*var);
        }
        let mut planted = Planted { symmetries, order, rows: Vec::new(), objective: None };
        if rng.u8(..3) == 0 {
            planted.objective = Some(planted.orbit(vec![signed(rng.i32(1..=n), rng)]).concat());
        }
        let has_sums = rng.bool();
        let mut orbits = 0;
        while planted.best().is_some() && (planted.objective.is_none() || orbits < 3) {
            let length = rng.usize(4..8);
            let degree = if has_sums { rng.usize(1..3) } else { 1 };
            let vars = rng.choose_multiple(1..=n, length);
            let orbit = planted.orbit(vars.into_iter().map(|var| signed(var, rng)).collect());
            planted.rows.extend(orbit.into_iter().map(|lits| (lits, degree)));
            orbits += 1;
        }
        planted
    }

    fn orbit(&self, lits: Vec<i32>) -> Vec<Vec<i32>> {
        let mut orbit = BTreeSet::new();
        let mut waiting = vec![lits];
        while let Some(mut lits) = waiting.pop() {
            lits.sort_unstable();
            if orbit.insert(lits.clone()) {
                waiting.extend(self.symmetries.iter().map(|s| lits.iter().map(|&lit| image(s, lit)).collect()));
            }
        }
        orbit.into_iter().collect()
    }

    /// The least value of the objective and a solution that has it, by brute force.
    fn best(&self) -> Option<(usize, Vec<i32>)> {
        let count = |point: u32, lits: &[i32]| {
            lits.iter().filter(|lit| (point >> (lit.abs() - 1) & 1 == 1) == (**lit > 0)).count()
        };
        let solutions =
            (0..1 << self.order.len()).filter(|&point| self.rows.iter().all(|row| count(point, &row.0) >= row.1));
        let (value, point) =
            solutions.map(|point| (count(point, self.objective.as_deref().unwrap_or(&[])), point)).min()?;
        Some((
            value,
            (1..=self.order.len() as i32).map(|var| if count(point, &[var]) == 1 { var } else { -var }).collect(),
        ))
    }

    fn formula(&self) -> String {
        if self.objective.is_none() && self.rows.iter().all(|row| row.1 == 1) {
            let clauses =
                self.rows.iter().map(|row| String::from_iter(row.0.iter().map(|lit| format!("{lit} "))) + "0\n");
            return format!("p cnf {} {}\n{}", self.order.len(), self.rows.len(), String::from_iter(clauses));
        }
        let objective = self.objective.iter().map(|lits| format!("min: {};\n", terms(lits)));
        objective.chain(self.rows.iter().map(|(lits, degree)| format!("{}>= {degree} ;\n", terms(lits)))).collect()
    }

    /// A proof, and its claim.
    fn proof(&self, has_specification: bool) -> (String, String) {
        let best = self.best();
        let n = self.order.len();
        let mut text = "pseudo-Boolean proof version 3.0\n".to_owned();
        text += &if has_specification { specified_order(n) } else { weighted_order(n) };
        let mut rows = self.rows.clone();
        if let (Some((value, solution)), Some(objective)) = (&best, &self.objective) {
            text += &format!("soli {};\n", names(solution));
            rows.push((objective.iter().map(|lit| -lit).collect(), objective.len() + 1 - value));
        }
        text += &format!("load_order lex {};\n", names(&self.order));
        for (index, symmetry) in self.symmetries.iter().enumerate() {
            let places = Vec::from_iter(self.order.iter().map(|&lit| [lit, image(symmetry, lit)]));
            if places.iter().any(|[a, b]| a != b) {
                let witness = (1..).zip(symmetry).map(|(var, &lit)| format!("x{var} -> {}", names(&[lit])));
                let breaker = Breaker { places, first: 100 * (index as i32 + 1), witness: witness.collect() };
                text += &if has_specification { breaker.by_chain() } else { breaker.by_weights() };
            }
        }
        self.refute(&rows, &mut Vec::new(), &mut text);
        let (claim, conclusion) = match (best, &self.objective) {
            (Some((value, _)), _) => (format!("BOUNDS {value} {value}"), format!("BOUNDS {value} : -1 {value}")),
            (None, Some(_)) => ("BOUNDS INF INF".to_owned(), "BOUNDS INF : -1 INF".to_owned()),
            (None, None) => ("UNSAT".to_owned(), "UNSAT : -1".to_owned()),
        };
        (format!("{text}output NONE;\nconclusion {conclusion};\nend pseudo-Boolean proof;\n"), claim)
    }

    /// Branches in the order's sequence, until a row or a comparison is false.
    fn refute(&self, rows: &[Row], trail: &mut Vec<i32>, text: &mut String) {
        let value = |lit: i32| trail.iter().find(|own| own.abs() == lit.abs()).map(|own| *own == lit);
        let is_false = |(lits, degree): &Row| lits.iter().filter(|&&lit| value(lit) != Some(false)).count() < *degree;
        let is_above = |symmetry: &Symmetry| {
            let moved = self.order.iter().map(|&lit| [lit, image(symmetry, lit)]).filter(|[a, b]| a != b);
            moved.map(|place| place.map(value)).find(|[a, b]| a.is_none() || a != b) == Some([Some(true), Some(false)])
        };
        if !rows.iter().any(is_false) && !self.symmetries.iter().any(is_above) {
            for lit in [1, -1].map(|sign| sign * self.order[trail.len()]) {
                trail.push(lit);
                self.refute(rows, trail, text);
                trail.pop();
            }
        }
        *text += &rup(&Vec::from_iter(trail.iter().map(|lit| -lit)));
    }
}

/// Writes one `dom` step, and derives `y(i) & a(i) -> b(i)` from it. `y(i)` says that `a >= b` at each earlier place.
struct Breaker {
    places: Vec<[i32; 2]>,
    /// Its own variables come after this one.
    first: i32,
    witness: String,
}

impl Breaker {
    fn by_weights(&self) -> String {
        let weight = |place: usize| 1 << (self.places.len() - 1 - place);
        let terms = self
            .places
            .iter()
            .enumerate()
            .map(|(at, &[a, b])| format!("-{0} {1}{0} {2}", weight(at), names(&[a]), names(&[b])));
        let terms = String::from_iter(terms);
        let witness = &self.witness;
        let dom = format!("@d dom {terms}>= 0 : {witness}: subproof\nproofgoal #2\npol -1 -2 +;\nqed : -1;\nqed;\n");
        [dom, self.clauses(|at, _| format!("@d pol @d -1 {} * +;\n", weight(at)))].concat()
    }

    /// With `t(i)` for `a <= b` from place i on.
    fn by_chain(&self) -> String {
        let n = self.places.len();
        let t = |at: usize| self.first + 50 + at as i32;
        let majority = |at: usize| {
            let [a, b] = self.places[at];
            let later = Some(t(at + 1)).filter(|_| at + 1 < n).map(|lit| names(&[lit]));
            defining(&names(&[t(at)]), [Some(names(&[-a])), Some(names(&[b])), later].into_iter().flatten().collect())
        };
        let induction = |sign: &str| {
            let steps = self.places.iter().enumerate().rev().flat_map(|(at, &[a, b])| {
                [vec![a, b], vec![a], vec![b], vec![]]
                    .map(|case| format!("rup {}1 {sign}$a{at} 1 x{} >= 1;\n", terms(&case), t(at)))
            });
            String::from_iter(steps) + "rup >= 1;\nqed : -1;\nend scope;\n"
        };
        let definitions = String::from_iter((0..n).rev().map(majority));
        let witness = &self.witness;
        let descent = induction("");
        let strictness = induction("~");
        let subproof = format!("scope leq\nproofgoal #1\n{descent}scope geq\nproofgoal #2\n{strictness}");
        let dom = format!("{definitions}dom 1 x{} >= 1 : {witness}: subproof\n{subproof}qed;\n", t(0));
        [dom, self.clauses(|at, y| if at + 1 < n { rup(&[-y, t(at + 1)]) } else { String::new() })].concat()
    }

    /// `advance` takes the `dom` step past a place, given the next y.
    fn clauses(&self, advance: impl Fn(usize, i32) -> String) -> String {
        let mut y = self.first;
        let mut text = format!("red 1 x{0} >= 1 : x{0} -> 1;\n", self.first);
        for (at, &[a, b]) in self.places.iter().enumerate().filter(|(_, [a, b])| a != b) {
            text += &rup(&[-y, -a, b]);
            let next = y + 1;
            for (lits, value) in [(&[-y, -a, next][..], 1), (&[-y, b, next], 1), (&[-next, y], 0), (&[-next, a, -b], 0)]
            {
                writeln!(text, "red {}>= 1 : x{next} -> {value};", terms(lits)).expect("a string");
            }
            text.push_str(&advance(at, next));
            y = next;
        }
        text
    }
}

fn names(lits: &[i32]) -> String {
    lits.iter().map(|lit| format!("{}x{} ", if *lit < 0 { "~" } else { "" }, lit.abs())).collect()
}

fn terms(lits: &[i32]) -> String {
    lits.iter().map(|&lit| format!("1 {}", names(&[lit]))).collect()
}

fn rup(lits: &[i32]) -> String {
    format!("rup {}>= 1;\n", terms(lits))
}

/// Two `red` steps by which `name` says that at most one of these literals is false.
fn defining(name: &str, lits: Vec<String>) -> String {
    let degree = lits.len() - 1;
    let sum = |sign: &str| String::from_iter(lits.iter().map(|lit| format!("{sign}1 {lit} ")));
    let converse = format!("red 2 {name} {}>= {} : {name} -> 1;\n", sum("-"), 1 - degree as i32);
    format!("red {degree} ~{name} {}>= {degree} : {name} -> 0;\n{converse}", sum(""))
}

fn variables(letter: &str, n: usize) -> String {
    (0..n).map(|at| format!(" {letter}{at}")).collect()
}

fn weighted_order(n: usize) -> String {
    let [u, v, w] = ["uu", "vv", "ww"].map(|letter| variables(letter, n));
    let terms = String::from_iter((0..n).map(|at| format!("-{0} uu{at} {0} vv{at} ", 1 << (n - 1 - at))));
    format!(
        "def_order lex\nvars left{u}; right{v}; aux; end;\ndef {terms}>= 0; end;\n\
         transitivity vars fresh_right{w}; end;\nproof proofgoal #1 pol 1 2 + 3 +; qed : -1; qed; end;\nend;\n"
    )
}

fn specified_order(n: usize) -> String {
    let [u, v, w, a, b, c] = ["uu", "vv", "ww", "$a", "$b", "$c"].map(|letter| variables(letter, n));
    let backwards = |line: &dyn Fn(usize) -> String| String::from_iter((0..n).rev().map(line));
    let lits =
        |at| [format!("~uu{at}"), format!("vv{at}")].into_iter().chain((at + 1 < n).then(|| format!("$a{}", at + 1)));
    let specification = backwards(&|at| defining(&format!("$a{at}"), lits(at).collect()));
    let transitivity = backwards(&|at| {
        let law = format!("1 ~$a{at} 1 ~$b{at} 1 $c{at}");
        format!("rup {law} 1 vv{at} >= 1;\nrup {law} >= 1;\n")
    });
    format!(
        "def_order lex\nvars left{u}; right{v}; aux{a}; end;\nspec\n{specification}end;\ndef 1 $a0 >= 1; end;\n\
         transitivity vars fresh_right{w}; fresh_aux_1{b}; fresh_aux_2{c}; end;\n\
         proof proofgoal #1\n{transitivity}rup >= 1; qed : -1; qed; end;\nend;\n"
    )
}

/// Translates by one construction, with no attempt to stand in for its swaps. Returns whether a `dom` step was needed,
/// or else the refusal with the files.
fn translate(planted: &Planted, rng: &mut Rng, without: &str, search: bool) -> Result<bool, String> {
    let (proof, claim) = planted.proof(rng.bool());
    let formula = planted.formula();
    let inputs = [Input::from_bytes("f.opb", formula.clone()), Input::from_bytes("f.pbp", proof.clone())];
    let folder = tempfile::tempdir().expect("a temporary folder");
    let mut options = Options::default();
    options.tuning.without = [without, "search", "frontier", "parity", "hall"].map(str::to_owned).into();
    options.search = search;
    options.tuning.validate = rng.u8(..4) == 0;
    options.rup_only = rng.u8(..4) == 0;
    match pb2lrat::translate(&inputs, &folder.path().join("f"), &options) {
        Ok(report) => {
            assert_eq!(report.verdict, Some(format!("CERTIFIED {claim}")), "{formula}\n{proof}");
            assert!(search || report.search_bytes == 0);
            Ok(!report.dominance.is_empty())
        }
        Err(error) => {
            let is_refusal = error.class() == Class::Unsupported && error.message().contains("needs this `dom` step");
            assert!(is_refusal, "{error}\n{formula}\n{proof}");
            Err(format!("{error}\n{formula}\n{proof}"))
        }
    }
}

/// Asserts that no case of these kinds is refused, unless it `may_fail`, and that many need their `dom` steps.
fn assert_translated(kinds: &[Kind], without: &str, search: bool, may_fail: bool) {
    for &kind in kinds {
        let mut needed = 0;
        let seeds = seeds(25);
        for seed in seeds.clone() {
            let mut rng = Rng::with_seed(seed);
            let outcome = translate(&Planted::random(kind, &mut rng), &mut rng, without, search);
            needed += match outcome {
                Err(refusal) if !may_fail => panic!("{kind:?}, seed {seed}: {refusal}"),
                outcome => usize::from(outcome == Ok(true)),
            };
        }
        assert!(5 * needed >= seeds.count(), "{kind:?}: {needed}");
    }
}

#[test]
fn sorting_follows_every_proof_of_its_kinds() {
    assert_translated(&[Kind::Single, Kind::Disjoint, Kind::Negations, Kind::Rows], "fixing", false, false);
}

#[test]
fn sorting_certifies_or_refuses_the_other_kinds() {
    assert_translated(&[Kind::Matrix], "fixing", false, true);
}

#[test]
fn fixing_and_search_refute_every_kind() {
    let kinds = [Kind::Single, Kind::Disjoint, Kind::Negations, Kind::Rows, Kind::Matrix, Kind::Vertices];
    assert_translated(&kinds, "sorting", true, false);
}
