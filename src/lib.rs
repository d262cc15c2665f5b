//! Translates pseudo-Boolean proofs (VeriPB) into clausal proofs (LRAT).
