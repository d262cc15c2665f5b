//! An assignment, as solvers print it.
//!
//! ```text
//! s OPTIMUM FOUND        x1 ~x2 x3        v 1 -2 3 0        v 101
//! v x1 -x2 x3
//! ```
//!
//! If any line starts with `v`, only those have literals. A line with a status or a value ends a solution, and the last one counts.

use std::io::Read;

use constraints::{Lit, Names};

use crate::{Error, Input, Result};

const STATUS_WORDS: [&str; 3] = ["s", "o", "SAT"];

/// The literals that it lists, which are on these names. `None` if it `is_printed` by a solver and has no `v` line.
pub fn read_solution(input: &Input, names: &Names, is_printed: bool) -> Result<Option<Vec<Lit>>> {
    let mut bytes = Vec::new();
    input.text()?.read_to_end(&mut bytes).map_err(|error| Error::from(error).in_file(input.name()))?;
    let text = String::from_utf8_lossy(&bytes);
    let lines = || text.lines().map(|line| line.split_whitespace().peekable()).zip(1..);
    let has_marks = lines().any(|(mut words, _)| words.next() == Some("v"));
    if is_printed && !has_marks {
        return Ok(None);
    }
    let mut words = Vec::new();
    let mut is_new_block = false;
    for (mut line, number) in lines() {
        let first = line.peek().copied().unwrap_or("c");
        if first == "c" || first.starts_with(['*', '%']) {
            continue;
        } else if STATUS_WORDS.contains(&first) {
            is_new_block = true;
        } else if line.next_if_eq(&"v").is_some() || !has_marks {
            if std::mem::take(&mut is_new_block) {
                words.clear();
            }
            words.extend(line.map(|word| (word, number)));
        }
    }
    if let [(bits, _)] = words[..]
        && has_marks
        && bits.bytes().all(|bit| matches!(bit, b'0' | b'1'))
    {
        let lit = |(bit, number)| Some(Lit::new(names.find(&format!("x{number}"))?, bit == b'0'));
        return Ok(Some(bits.bytes().zip(1u64..).filter_map(lit).collect()));
    }
    let mut values = vec![None; names.len()];
    // In DIMACS, 0 ends the list.
    for (word, line) in words.into_iter().filter(|(word, _)| *word != "0") {
        let name = word.strip_prefix(['-', '~']).unwrap_or(word);
        let is_number = name.parse::<u64>().is_ok();
        let var = if is_number { names.find(&format!("x{name}")) } else { names.find(name) };
        match var.map(|var| Lit::new(var, name != word)) {
            Some(lit) if values[lit.var().index()].replace(lit) == Some(!lit) => {
                return Err(Error::invalid(format!("the solution gives {name} both values")).at(input.name(), line));
            }
            // A solver also prints the variables that only a header counts.
            None if !is_number && constraints::number_in(name.as_bytes()).is_none() => {
                return Err(Error::syntax(format!("the formula has no variable `{name}`")).at(input.name(), line));
            }
            _ => {}
        }
    }
    Ok(Some(values.into_iter().flatten().collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<String> {
        let mut names = Names::default();
        for name in ["x1", "x2", "x3", "take"] {
            names.intern(name);
        }
        let lits = read_solution(&Input::from_bytes("s", text), &names, false)?.unwrap();
        Ok(Vec::from_iter(lits.into_iter().map(|lit| names.literal(lit).to_string())).join(" "))
    }

    #[test]
    fn each_spelling_gives_the_same_literals() {
        for text in [
            "s OPTIMUM FOUND\no 3\nv x1 -x2\nv x3 -x4",
            "* mine\nx3 x1 ~x2",
            "SAT\n1 -2 3 4 0",
            "o 5\nv 0110\no 3\nv 1010\ns OPTIMUM FOUND",
        ] {
            assert_eq!(read(text).unwrap(), "x1 ~x2 x3", "{text}");
        }
    }

    #[test]
    fn a_fault_has_its_line() {
        assert_eq!(read("take\n~take").unwrap_err().to_string(), "s:2: the solution gives take both values");
        assert_eq!(read("\ntaken").unwrap_err().to_string(), "s:2: the formula has no variable `taken`");
    }
}
