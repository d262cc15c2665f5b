//! Guesses which variable of a formula each variable of its copy stands for.

use constraints::{Names, Var};
use formats::Formula;

pub const ADVICE: &str =
    "a solver that renames the variables must get them in the order of their first appearance, or of their names";

/// The different guesses, each with a few words on how it is made. A guess is a table of names in which a variable of the `copy`
/// has its own index and the formula's name. Those that match nothing, and the proof's own, get made-up names.
///
/// `theirs` has the names of the copy and its proof, and `ours` those of the formula in the order of their first appearance.
pub fn guesses(copy: &Formula, theirs: &Names, ours: &Names) -> Vec<(&'static str, Names)> {
    let nth = |index: usize| (index < ours.len()).then(|| Var::new(index));
    let by_name = |var: Var| ours.find(&theirs.name(var).to_string());
    let by_number = |var: Var| nth(theirs.number(var)? as usize - 1);
    let mut sorted =
        Vec::from_iter((0..ours.len()).map(|index| (ours.name(Var::new(index)).to_string(), Var::new(index))));
    sorted.sort_by(|one, other| alphanumeric_sort::compare_str(&one.0, &other.0));
    let by_rank = |var: Var| Some(sorted.get(theirs.number(var)? as usize - 1)?.1);
    let images = |image: &dyn Fn(Var) -> Option<Var>| Vec::from_iter(copy.variables.iter().copied().map(image));
    let mut guesses = Vec::<(_, Vec<Option<Var>>)>::new();
    for guess in [
        ("by name", images(&by_name)),
        ("as x1, x2, .. in the order of their first appearance", images(&by_number)),
        ("in the order of their first appearance", (0..copy.variables.len()).map(nth).collect()),
        ("as x1, x2, .. in the order of their names", images(&by_rank)),
    ] {
        if guesses.iter().all(|earlier| earlier.1 != guess.1) {
            guesses.push(guess);
        }
    }
    // Where several fit, as for a claim that needs no constraint, one that leaves out the fewest variables is the likeliest.
    guesses.sort_by_key(|(_, images)| images.iter().filter(|image| image.is_none()).count());
    let table = |(how, images): (_, Vec<Option<Var>>)| {
        let mut images = copy.variables.iter().zip(images).peekable();
        let mut names = Names::default();
        for var in (0..theirs.len()).map(Var::new) {
            match images.next_if(|(own, _)| **own == var).and_then(|(_, image)| image) {
                Some(image) => names.intern(&ours.name(image).to_string()),
                None => names.fresh(),
            };
        }
        (how, names)
    };
    guesses.into_iter().map(table).collect()
}
