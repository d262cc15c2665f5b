//! The checker on one-line proofs, on linked segments, and on damaged proofs.

use lrat::{Checker, ClauseId, Cnf, Error, Fault, Format, Hint, Kind, Linker, Lit, Mode, Tape};

/// All four clauses over two variables.
const SQUARE: &str = "p cnf 2 4\n1 2 0\n1 -2 0\n-1 2 0\n-1 -2 0\n";

fn check(cnf: &str, proof: &[u8], mode: Mode) -> Result<lrat::Statistics, Error> {
    Checker::from_dimacs(cnf.as_bytes(), mode)?.check(proof, mode)
}

fn fault(steps: &str, mode: Mode) -> Option<Fault> {
    match check(SQUARE, steps.as_bytes(), mode) {
        Ok(_) | Err(Error::Incomplete) => None,
        Err(Error::Invalid { fault, .. }) => Some(fault),
        Err(other) => panic!("{steps}: {other}"),
    }
}

#[test]
fn each_mode_accepts_what_it_promises() {
    use Fault::*;
    let both = |steps, fault| (steps, Some(fault), Some(fault));
    let strict = |steps, fault| (steps, Some(fault), None);
    let neither = |steps| (steps, None, None);
    for (steps, in_strict, in_lenient) in [
        neither("5 1 0 1 2 0  6 0 5 3 4 0"),
        neither("5 1 1 0 1 2 0  6 0 5 3 4 0"),
        neither("5 3 -1 -2 0 0  6 -3 1 0 -5 0"),
        neither("5 3 2 0 0  6 -3 1 0 2 -5 1 0"),
        neither("5 3 0 0  5 d 5 0  6 -3 0 0"),
        neither("5 2147483647 0 0  6 -2147483646 0 0"),
        strict("5 1 0 3 1 2 0", Satisfied(3)),
        strict("5 1 0 1 2 3 0", AfterConflict),
        strict("5 1 -1 0 0", Tautology),
        strict("4 d 1 1 0", Dead(1)),
        strict("9 1 0 1 2 0  8 1 0 9 0", IdOrder),
        strict("5 3 -1 -2 0 0  6 -3 1 0 0", NoConflict),
        strict("5 3 -1 0 0  6 3 -1 0 0  7 -3 1 0 -6 -5 0", CandidateOrder(5)),
        ("4 1 0 1 2 0", Some(IdOrder), Some(IdInUse)),
        ("5 3 -1 0 0  6 3 0 0  7 -3 1 0 -5 -5 0", Some(CandidateOrder(5)), Some(NoConflict)),
        both("5 0 1 0", NotUnit(1)),
        both("5 0 0", NoConflict),
        both("5 1 0 1 0", NoConflict),
        both("4 d 2 0  5 1 0 1 2 0", Dead(2)),
        both("5 1 0 5 0", Dead(5)),
        both("5 3 0 0  6 -3 0 -5 0", CandidateHolds(5)),
        both("5 3 0 0  6 -3 0 -1 0", CandidateLacksPivot(1)),
        both("5 2147483647 0 0  6 -2147483647 0 0", NoConflict),
        // A large variable gives up its place with its last clause, and no sooner.
        neither("5 99999999 0 0  5 d 5 0  6 88888888 0 0  7 -99999999 0 0"),
        both("5 99999999 0 0  5 d 5 0  6 88888888 0 0  7 -88888888 0 0", NoConflict),
        both("5 99999999 0 0  6 99999999 1 0 0  6 d 6 0  7 88888888 0 0  8 -99999999 0 0", NoConflict),
    ] {
        assert_eq!((fault(steps, Mode::Strict), fault(steps, Mode::Lenient)), (in_strict, in_lenient), "{steps}");
    }
}

#[test]
fn only_a_lenient_reading_takes_the_empty_clause_of_the_formula() {
    let cnf = "p cnf 1 2\n1 0\n0\n";
    assert!(check(cnf, b"", Mode::Lenient).is_ok());
    assert!(matches!(check(cnf, b"", Mode::Strict), Err(Error::Incomplete)));
    assert!(matches!(check(SQUARE, b"", Mode::Lenient), Err(Error::Incomplete)));
}

#[test]
fn a_carriage_return_ends_a_line_and_its_comment() {
    for end in ["\r", "\r\n"] {
        let cnf = format!("c note\n{SQUARE}").replace('\n', end);
        let proof = "c note\n5 1 0 1 2 0\n6 0 5 3 4 0\n".replace('\n', end);
        assert!(check(&cnf, proof.as_bytes(), Mode::Lenient).is_ok());
        let error = check(&cnf, proof.replace("3 4", "3").as_bytes(), Mode::Lenient);
        assert!(matches!(error, Err(Error::Invalid { line: 3, .. })), "{error:?}");
    }
}

#[test]
fn syntax_errors_give_their_line() {
    for proof in ["\n5 1 0 1", "c x\n5 1x 0 0", "\n0 1 0 0", "\n5 2147483648 0 0", "\n99999999999999999999", "d\0x"] {
        assert!(
            matches!(check(SQUARE, proof.as_bytes(), Mode::Lenient), Err(Error::Syntax { line: 2, .. })),
            "{proof}"
        );
    }
}

#[test]
fn only_the_lenient_reader_takes_untidy_dimacs() {
    let tidy = Cnf::read(&b"c x\r\np cnf 2 2\r\n1\r\n2 0 -1 0"[..], Mode::Strict).unwrap();
    for text in ["1 2 0 -1 0", "p cnf 1 2 1 2 0 -1 0", "p cnf 2 1 1 2 0 -1 0", "p cnf 2 2 1 2 0 -1 0\n%\n0\n"] {
        assert!(Cnf::read(text.as_bytes(), Mode::Strict).is_err(), "{text}");
        assert_eq!(Cnf::read(text.as_bytes(), Mode::Lenient).unwrap(), tidy);
    }
    assert!(Cnf::read(&b"p cnf 2 1 1 2"[..], Mode::Lenient).is_err());
}

fn id(number: u32) -> ClauseId {
    ClauseId::new(number).unwrap()
}

fn tape(lits: &[i32], hints: &[u32]) -> Tape {
    let lits: Vec<Lit> = lits.iter().map(|&lit| Lit::new(lit).unwrap()).collect();
    let mut tape = Tape::default();
    tape.add(Kind::Lemma, &lits, &hints.iter().map(|&hint| Hint::propagate(id(hint))).collect::<Vec<_>>());
    tape
}

#[test]
fn each_segment_can_have_variables_of_its_own() {
    let mut linker = Linker::new(4, 0).separating_variables(2);
    let mut text = |lits: &[i32]| {
        let stored = Tape::from_bytes(&tape(lits, &[]).to_bytes()).unwrap();
        let text =
            linker.place(stored).map(|placed| String::from_utf8(placed.format(Format::Text).unwrap().0).unwrap());
        linker.next_segment();
        text.ok()
    };
    assert_eq!(text(&[-4, 3, 2]).unwrap(), "5 -4 3 2 0 0\n");
    assert_eq!(text(&[1]).unwrap(), "6 1 0 0\n");
    assert_eq!(text(&[-3, 2]).unwrap(), "7 -5 2 0 0\n");
    assert_eq!(text(&[i32::MAX - 2]), None);
}

#[test]
fn segments_are_linked_through_slots_and_end_at_the_empty_clause() {
    let mut first = tape(&[1], &[1, 2]);
    first.export(id(6), id(7));
    first.delete(&[id(1), id(2)]);
    let mut last = tape(&[], &[6, 7, 4]);
    last.delete(&[id(7)]);
    let segments = [vec![first], vec![tape(&[2], &[6, 3]), last, tape(&[1], &[6])]];
    for format in [Format::Text, Format::Binary] {
        let mut linker = Linker::new(4, 2);
        let mut proof = Vec::new();
        let mut counts = lrat::Counts::default();
        for segment in &segments {
            for tape in segment {
                let stored = Tape::from_bytes(&tape.to_bytes()).unwrap();
                let (bytes, more) = linker.place(stored).unwrap().format(format).unwrap();
                proof.extend(bytes);
                counts += more;
            }
            linker.next_segment();
        }
        assert_eq!(check(SQUARE, &proof, Mode::Strict).unwrap(), lrat::Statistics { added: 3, peak_live: 5 });
        assert_eq!((counts.clauses, counts.bytes()), (3, proof.len() as u64));
        if format == Format::Text {
            assert_eq!(proof, b"5 1 0 1 2 0\n5 d 1 2 0\n6 2 0 5 3 0\n7 0 5 6 4 0\n");
            assert_eq!(counts.deletion_bytes, 10);
        }
    }
    let cnf = Cnf::read(SQUARE.as_bytes(), Mode::Strict).unwrap();
    assert!(lrat::check_tapes(&cnf, 2, &segments).is_ok());
    assert!(matches!(lrat::check_tapes(&cnf, 2, &segments[1..]), Err(Error::Slot(6))));
}

#[test]
fn a_cut_tape_is_refused() {
    let bytes = tape(&[1, 2], &[3, 4]).to_bytes();
    assert!((5..bytes.len()).all(|length| Tape::from_bytes(&bytes[..length]).is_none()));
}

#[test]
fn old_clauses_outlive_many_young_ones() {
    let mut proof = String::new();
    for id in 5..3000 {
        proof += &format!("{id} 1 0 1 2 0\n");
        if id >= 605 {
            proof += &format!("{id} d {} 0\n", id - 600);
        }
    }
    proof += "3000 0 2400 3 4 0\n";
    assert_eq!(check(SQUARE, proof.as_bytes(), Mode::Strict).unwrap().peak_live, 605);
}

fn satisfiable(clauses: &[Vec<i32>]) -> bool {
    (0..16).any(|bits| clauses.iter().all(|clause| clause.iter().any(|&l| (bits >> (l.abs() - 1) & 1 == 1) == (l > 0))))
}

/// Keeps whichever random steps the checker accepts; they must never make the clauses unsatisfiable.
#[test]
fn accepted_steps_preserve_satisfiability() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut accepted = 0;
    let text = |numbers: &[i32]| numbers.iter().map(|number| format!("{number} ")).collect::<String>() + "0 ";
    for _ in 0..150 {
        let signed = |rng: &mut fastrand::Rng, most| rng.i32(1..=most) * if rng.bool() { 1 } else { -1 };
        let clause = |rng: &mut fastrand::Rng| (0..rng.u8(1..4)).map(|_| signed(rng, 4)).collect::<Vec<_>>();
        let mut clauses: Vec<_> = (0..4).map(|_| clause(&mut rng)).collect();
        if !satisfiable(&clauses) {
            continue;
        }
        let cnf: String = clauses.iter().map(|clause| text(clause)).collect();
        let mut proof = String::new();
        for _ in 0..200 {
            let lits = clause(&mut rng);
            let hints: Vec<_> = (0..rng.u8(0..4)).map(|_| signed(&mut rng, clauses.len() as i32)).collect();
            let longer = format!("{proof}{} {}{}\n", clauses.len() + 1, text(&lits), text(&hints));
            if matches!(check(&cnf, longer.as_bytes(), Mode::Lenient), Err(Error::Incomplete)) {
                clauses.push(lits);
                assert!(satisfiable(&clauses), "{cnf}\n{longer}");
                proof = longer;
                accepted += 1;
            }
        }
    }
    assert!(accepted > 1000);
}
