//! DIMACS and both forms of WCNF.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for start in ["p cnf ", "p wcnf ", "h "] {
        pb2lrat::fuzzing::formula(&[start.as_bytes(), bytes].concat()).ok();
    }
});
