//! Formulas, with the detection of format, compression and encoding.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pb2lrat::fuzzing::formula(bytes).ok();
});
