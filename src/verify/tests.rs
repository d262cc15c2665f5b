//! The child's side, run in this process: what the official checker makes of each dialect.

use std::fs;

use super::child::judge;
use super::official::{Opinion, PRINTED, Source, Task};
use crate::Limits;

fn opinion(formula: impl AsRef<[u8]>, proof: &str) -> Opinion {
    let folder = tempfile::tempdir().unwrap();
    let source = |name: &str, bytes: &[u8]| {
        let path = folder.path().join(name);
        fs::write(&path, bytes).unwrap();
        Source { name: name.to_owned(), path: path.into() }
    };
    source(PRINTED, b"");
    let proof = source("p", format!("pseudo-Boolean proof version {proof}\n").as_bytes());
    let task = Task {
        formula: source("f", formula.as_ref()),
        proof,
        output: None,
        convention: None,
        elaborate: None,
        limits: Limits::default(),
    };
    judge(&task, folder.path()).unwrap()
}

const UNSAT: &str = "1 x1 1 x2 >= 1 ;\n1 ~x1 >= 1 ;\n1 ~x2 >= 1 ;\n";
const END: &str = "\noutput NONE;\nconclusion UNSAT;\nend pseudo-Boolean proof;";
const ORDER: &str = "pre_order o\nvars\nleft u1\nright v1\nend\ndef\n-1 u1 1 v1 >= 0 ;\nend\ntransitivity\nvars\n\
    fresh_right w1\nend\nproof\nproofgoal #1\np 1 2 + 3 +\nc -1\nqed\nqed\nqed\nend";

#[test]
fn originals_are_used_where_it_can_read_them() {
    for formula in [UNSAT.into(), b"p cnf 1 2\n1 0\n-1 0\n".to_vec(), zstd::encode_all(UNSAT.as_bytes(), 1).unwrap()] {
        assert!(matches!(
            opinion(formula, &format!("3.0\nrup >= 1;{END}")),
            Opinion::Accepted { rewritten: false, .. }
        ));
    }
}

#[test]
fn other_dialects_are_rewritten() {
    let objective = format!("min: 1 x1 ;\n{UNSAT}");
    for (formula, proof) in [
        (UNSAT, "1.0\nf 3 0\nw 7\np 1 x1 0 * + 2 + 3 + 0\nc 4 0"),
        (UNSAT, "1.1\nrup >= 0 ;\nl 3\nl 1\np 2 3 +\ne 4 1 x1 >= 1 ;\nf\np 4 6 +\nc 8"),
        (UNSAT, "1.2\nf\nred 1 x1 >= 1 ; ; begin\nproofgoal #1\np -1 1 + 3 +\nc -1\nend\nend"),
        (">= 0 ;", &format!("1.2\nl 1\n{ORDER}\nload_order o x1\ndom 1 ~x1 >= 1 ; x1 0")),
        ("min: 2 x1 ;\n1 x1 >= 1 ;", "1.0\nf\no x1\nu >= 1 ;\nc -1"),
        (
            UNSAT,
            "2.0\nia 2 : 1 ~x1 1 x3 >= 1 ;\nea 1 ~x2 >= 1 ; 3\np 1 2 + 5 + 0\noutput NONE\nconclusion UNSAT : 6\nend pseudo-Boolean proof",
        ),
        (&objective, &format!("3.0\nrup >= 1;{END}")),
        ("p cnf 1 99999999999\n1 0\n-1 0", &format!("3.0\nrup >= 1;{END}")),
        (&UNSAT.replace('\n', " "), &format!("3.0\nrup >= 1;{END}")),
        ("preserved: x1 ;\n@a-1 z1 ==> >= 1 ;\n1 z1\n>= 1 ;", &format!("3.0\npol @a-1 2 +;{END}")),
    ] {
        let opinion = opinion(formula, proof);
        assert!(matches!(opinion, Opinion::Accepted { rewritten: true, .. }), "{proof}: {opinion:?}");
    }
}

#[test]
fn rejections_keep_their_line() {
    let solved = "3.0\nsol x1;\noutput NONE;\nconclusion SAT;\nend pseudo-Boolean proof;";
    for (formula, proof, line) in [
        (&b"1 x1 1 x2 >= 1 ;"[..], &*format!("3.0\n\nrup >= 1;{END}"), 3),
        (b"1 x1 1 x2 >= 1 ;", "1.0\n* note\nf\n\nu >= 0 ; c 1", 5),
        // Given this file as it is, the checker would stop reading at the comment.
        (b"1 x1 >= 1 ;\n* gr\xf6\xdfe\n1 ~x1 >= 1 ;\n", solved, 2),
    ] {
        let Opinion::Rejected(error) = opinion(formula, proof) else { panic!("{proof}") };
        assert_eq!((error.file(), error.line()), (Some("p"), Some(line)), "{error}");
    }
}

#[test]
fn it_abstains_from_enumeration() {
    for proof in ["1.0\nf\nv x1", &format!("3.0\nsolx x1;{END}"), &format!("3.0\nepreserved x1;{END}")] {
        assert!(matches!(opinion("1 x1 >= 1 ;", proof), Opinion::Abstained(_)), "{proof}");
    }
}
