//! DIMACS and LRAT, text or binary, with a `#` between them.

#![no_main]

use lrat::{Checker, Mode};

const SATISFIABLE: &[u8] = b"p cnf 3 4\n1 2 0\n-1 2 0\n1 -2 3 0\n-1 -2 0\n";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.splitn(2, |&byte| byte == b'#');
let first = parts.next().unwrap_or_default();
let second = parts.next();
    for mode in [Mode::Strict, Mode::Lenient] {
        let check = |cnf, proof| Checker::from_dimacs(cnf, mode)?.check(proof, mode);
        match second {
            Some(proof) => drop(check(first, proof)),
            None => assert!(check(SATISFIABLE, first).is_err(), "a satisfiable formula was refuted"),
        }
    }
});
