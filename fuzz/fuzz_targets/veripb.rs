//! VeriPB proofs, read as each version.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for version in ["1.0", "2.0", "3.0"] {
        let header = format!("pseudo-Boolean proof version {version}\n");
        pb2lrat::fuzzing::proof(&[header.as_bytes(), bytes].concat()).ok();
    }
});
