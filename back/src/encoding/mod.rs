//! The clauses that stand for the proof's inputs: our own encoding of them, or those of the user's own CNF.

mod certify;
mod cnf;
mod given;
mod inputs;
mod key;
mod meaning;
mod ripple;

pub use self::certify::write_encoding_proof;
pub use self::cnf::Counter;
pub use self::given::{Foreign, Tie, own_variables, precedences, trees};
pub use self::inputs::Inputs;
pub use self::key::{write_key, write_key_of_clauses};
pub use self::meaning::stated;
