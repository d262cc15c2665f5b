//! Tells whether `check.py` can read a formula that pb2lrat has read.
//!
//! The script is short because it knows one spelling of each format. This is its grammar again, without the meaning, so
//! that whoever makes a bundle hears of a refusal before the referee does. A test holds the two together.

use std::io::{BufRead, BufReader};

use super::FORMULAS;
use crate::{Input, Result};

/// The first line of the formula that the script refuses. `name` is that of its copy in the bundle.
pub fn first_unreadable(formula: &Input, name: &str) -> Result<Option<u64>> {
    let end = if formula.has_line_feed()? { b'\n' } else { b'\r' };
    let mut reader: Box<dyn Reader> = match name == FORMULAS[0] {
        true => Box::new(Opb::default()),
        false => Box::new(Clauses { is_wcnf: name == FORMULAS[2], has_text: false }),
    };
    let mut number = 0;
    for line in BufReader::new(formula.unobserved().bytes()?).split(end) {
        let line = line?;
        let line = String::from_utf8_lossy(&line);
        number += 1;
        if !reader.reads(line.strip_prefix('\u{feff}').filter(|_| number == 1).unwrap_or(&line)) {
            return Ok(Some(number));
        }
    }
    Ok((!reader.may_end()).then_some(number.max(1)))
}

trait Reader {
    fn reads(&mut self, line: &str) -> bool;
    fn may_end(&self) -> bool;
}

fn is_number(word: &str) -> bool {
    let digits = word.strip_prefix(['+', '-']).unwrap_or(word);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_name(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_$^[]{}().,'?-".contains(&byte))
}

fn is_literal(word: &str) -> bool {
    let name = word.strip_prefix('~').unwrap_or(word);
    name.starts_with(|first: char| first.is_ascii_alphabetic() || "_$".contains(first)) && is_name(name)
}

struct Clauses {
    is_wcnf: bool,
    has_text: bool,
}

impl Reader for Clauses {
    fn reads(&mut self, line: &str) -> bool {
        let words = Vec::from_iter(line.split_ascii_whitespace());
        if words.first().is_none_or(|first| first.starts_with('c')) {
            return true;
        }
        let is_first = !std::mem::replace(&mut self.has_text, true);
        if is_first && words[0] == "p" {
            return words.len() == 4 || self.is_wcnf && words.len() == 5;
        }
        words.iter().all(|word| is_number(word) || *word == "h")
    }

    fn may_end(&self) -> bool {
        self.has_text
    }
}

#[derive(Default)]
struct Opb {
    /// Of the statement that has not ended yet.
    words: Vec<String>,
}

impl Reader for Opb {
    fn reads(&mut self, line: &str) -> bool {
        for (at, piece) in line.split(';').enumerate() {
            if at > 0 && !is_statement(&Vec::from_iter(self.words.iter().map(String::as_str))) {
                return false;
            } else if at > 0 {
                self.words.clear();
            }
            if piece.trim_start_matches([' ', '\t']).starts_with('*') {
                break;
            }
            self.words.extend(piece.split_ascii_whitespace().flat_map(tokens).map(str::to_owned));
        }
        true
    }

    fn may_end(&self) -> bool {
        self.words.is_empty()
    }
}

/// A comparison, an arrow and a heading need no space around them.
fn tokens(mut word: &str) -> impl Iterator<Item = &str> {
    const MARKS: [&str; 11] = ["<==>", "==>", "<==", ">=", "<=", "<", "=", ">", "min:", "max:", "preserved:"];
    std::iter::from_fn(move || {
        let mark = MARKS.iter().find(|mark| word.starts_with(**mark));
        let token;
        (token, word) = word.split_at(mark.map_or(word.find(['<', '=', '>']).unwrap_or(word.len()), |mark| mark.len()));
        Some(token).filter(|token| !token.is_empty())
    })
}

fn is_sum(words: &[&str]) -> bool {
    words.chunks(2).all(|term| matches!(term, [coefficient, lit] if is_number(coefficient) && is_literal(lit)))
}

fn is_statement(words: &[&str]) -> bool {
    match words {
        ["min:" | "max:", terms @ .., constant] if terms.len() % 2 == 0 => is_sum(terms) && is_number(constant),
        ["min:" | "max:", terms @ ..] => is_sum(terms),
        ["preserved:", lits @ ..] => lits.iter().all(|lit| is_literal(lit)),
        [label, rest @ ..] if label.strip_prefix('@').is_some_and(is_name) => is_statement(rest),
        [left @ .., ">=" | "<=" | "=" | ">" | "<", bound] => {
            let arrow = left.iter().position(|word| ["==>", "<==", "<==>"].contains(word));
            let (conditions, terms) = arrow.map_or((&[][..], left), |at| (&left[..at], &left[at + 1..]));
            conditions.iter().all(|lit| is_literal(lit)) && is_sum(terms) && is_number(bound)
        }
        _ => false,
    }
}
