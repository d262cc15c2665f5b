//! VeriPB proofs, read, checked and trimmed as each version.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for version in ["1.0", "2.0", "3.0"] {
        let header = format!("pseudo-Boolean proof version {version}\n");
        let proof = [header.as_bytes(), bytes].concat();
        pb2lrat::fuzzing::proof(&proof).ok();
        pb2lrat::fuzzing::claim(&proof);
    }
});
