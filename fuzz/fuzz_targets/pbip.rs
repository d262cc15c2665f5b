//! PBIP proofs, with or without a CNF.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pb2lrat::fuzzing::pbip(bytes).ok();
});
