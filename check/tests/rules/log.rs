//! A proof that is checked while it is written, and what its observer hears.

use check::{Event, Input, Labels, Log, Names, Observer};

use super::*;

/// Notes each constraint that comes or goes, and each solution.
struct Listener<'l>(&'l mut Vec<String>);

impl Observer for Listener<'_> {
    fn observe(&mut self, event: Event, names: &Names, _: &Labels) -> Result<()> {
        match event {
            Event::Added((Some(id), body)) => self.0.push(format!("+{id}: {}", body.display(names))),
            Event::Deleted((Some(id), _)) => self.0.push(format!("-{id}")),
            Event::Solution(Some(value)) => self.0.push(format!("value {value}")),
            _ => {}
        }
        Ok(())
    }
}

fn start<'l>(version: &str, heard: &'l mut Vec<String>) -> Log<Listener<'l>> {
    let formula = Input::from_bytes("formula", "min: 1 x1 1 x2 ;\n@either 1 x1 1 x2 >= 1 ;\n");
    Log::new(&formula, version, &Options::default(), Listener(heard)).expect("a formula and a version")
}

#[test]
fn the_observer_hears_what_is_added_deleted_and_logged() {
    let mut heard = Vec::new();
    let mut log = start("3.0", &mut heard);
    let pieces =
        ["soli x1 ~x2 ;", "% a comment", "pbc >= 1 : subproof", "pol @either 2 + ;", "qed : -1 ;", "del id 2 ;"];
    for piece in pieces.into_iter().chain(["output NONE ;", "conclusion BOUNDS 1 1 ; end pseudo-Boolean proof ;"]) {
        log.write(piece).expect(piece);
    }
    assert_eq!(log.finish().expect("a valid proof").to_string(), "BOUNDS 1 1");
    let expected = ["+1: 1 x1 1 x2 >= 1", "value 1", "+2: 1 ~x1 1 ~x2 >= 2", "+3: >= 0", "+4: >= 1", "+5: >= 1", "-2"];
    assert_eq!(heard, expected);
}

#[test]
fn the_first_error_names_its_line_and_is_final() {
    for (version, end) in [("2.0", ""), ("3.0", ";")] {
        let mut heard = Vec::new();
        let mut log = start(version, &mut heard);
        log.write(&format!("pol 1 2 * {end}")).expect("a valid step");
        let fault = "1: proof:3: `1 x1 >= 1` does not follow";
        expect(log.write("rup 1 x1 >= 1 ;").map(|()| String::new()), fault, version);
        expect(log.write(&format!("output NONE {end}")).map(|()| String::new()), fault, version);
        expect(log.finish().map(|checked| checked.to_string()), fault, version);
    }
}

#[test]
fn a_solution_makes_false_what_comes_up_after_it() {
    let mut options = Options::default();
    options.assumptions = check::Assumed::Allowed;
    for (assumed, expected) in [("~y1", "SAT UNDER ASSUMPTIONS"), ("y1", "3: violates the assumption")] {
        let mut log = Log::new(&Input::from_bytes("formula", "1 x1 >= 1 ;"), "3.0", &options, ()).expect("a formula");
        log.write("sol x1 ;").expect("a solution");
        log.write(&format!("a 1 {assumed} >= 1 ; output NONE ; conclusion SAT ; end pseudo-Boolean proof ;")).ok();
        expect(log.finish().map(|checked| checked.to_string()), expected, assumed);
    }
}

#[test]
fn a_log_that_stops_early_has_no_verdict() {
    for steps in ["soli x1 ~x2 ;", "pbc >= 1 : subproof", "output NONE ;"] {
        let mut heard = Vec::new();
        let mut log = start("3.0", &mut heard);
        log.write(steps).expect(steps);
        expect(log.finish().map(|checked| checked.to_string()), "2: cut short", steps);
    }
}
