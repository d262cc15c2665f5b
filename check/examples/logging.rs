//! A solver that has each step checked as it logs it, so that a mistake in its logging shows where it is made.
//!
//! The solver is a plain search through all assignments, which logs a clause wherever it backtracks. Run it with
//! `cargo run -p pb2lrat-check --example logging`.

use check::{Event, Input, Labels, Log, Names, Observer, Options, Result};

/// At least two of the three variables are true, and at least two are false.
const FORMULA: &str = "1 x1 1 x2 1 x3 >= 2 ;\n1 ~x1 1 ~x2 1 ~x3 >= 2 ;\n";
const VARIABLES: usize = 3;

/// Prints each constraint that the proof gets.
struct Printer;

impl Observer for Printer {
    fn observe(&mut self, event: Event, names: &Names, _: &Labels) -> Result<()> {
        if let Event::Added((Some(id), constraint)) = event {
            println!("{id}: {}", constraint.display(names));
        }
        Ok(())
    }
}

/// Refutes the assignments that start with these values.
fn search(values: &[bool], log: &mut Log<Printer>) -> Result<()> {
    if values.len() < VARIABLES - 1 {
        for value in [true, false] {
            search(&[values, &[value]].concat(), log)?;
        }
    }
    let term = |(value, number): (&bool, usize)| format!("1 {}x{number} ", if *value { "~" } else { "" });
    let clause: String = values.iter().zip(1..).map(term).collect();
    log.write(&format!("rup {clause}>= 1 ;"))
}

fn main() -> Result<()> {
    let formula = Input::from_bytes("formula", FORMULA);
    let mut log = Log::new(&formula, "3.0", &Options::default(), Printer)?;
    search(&[], &mut log)?;
    log.write("output NONE ; conclusion UNSAT : -1 ; end pseudo-Boolean proof ;")?;
    println!("VERIFIED {}", log.finish()?);
    Ok(())
}

#[test]
fn its_proof_is_accepted() {
    assert_eq!(main().map_err(|error| error.to_string()), Ok(()));
}
