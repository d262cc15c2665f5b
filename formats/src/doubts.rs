//! What a formula's author may have meant otherwise than it is read.

use std::io::Read;

use constraints::{Names, Var};
use rustc_hash::FxHashMap;

use super::Input;

/// The count of variables in an OPB file's first line, `* #variable= 5 ...`.
pub fn declared_variables(input: &Input) -> Option<usize> {
    let mut head = Vec::new();
    input.unobserved().text().ok()?.take(64).read_to_end(&mut head).ok()?;
    let head = String::from_utf8_lossy(&head);
    head.strip_prefix('*')?.trim_start().strip_prefix("#variable=")?.split_whitespace().next()?.parse().ok()
}

/// A warning if two of the variables differ only in leading zeros, since solvers that read `x` and a number take them for one.
pub fn padded_twins(input: &Input, variables: &[Var], names: &Names) -> Option<String> {
    let padded = |var: Var| {
        let digits = names.text(var)?.strip_prefix("x0")?;
        digits.bytes().all(|byte| byte.is_ascii_digit()).then(|| digits.parse::<u32>().ok())?
    };
    let mut by_number: FxHashMap<u32, Var> = FxHashMap::default();
    let mut twins = None;
    for &var in variables {
        twins = twins.or(padded(var).and_then(|number| by_number.insert(number, var)).map(|other| (other, var)));
    }
    let plain = |&var: &Var| Some((var, *by_number.get(&names.number(var)?)?));
    let (one, other) = twins.or_else(|| variables.iter().find_map(plain))?;
    Some(format!(
        "{}: {} and {} are two variables here and for veripb, but one for RoundingSat",
        input.name(),
        names.name(one),
        names.name(other)
    ))
}

/// The last word of this text or the one before it, if that is a number like `1e+06`.
pub fn number_with_exponent(text: &str) -> Option<&str> {
    let is_decimal = |text: &str| {
        let digits = text.trim_start_matches(['+', '-']);
        digits.starts_with(|first: char| first.is_ascii_digit())
            && digits.bytes().all(|byte| b"0123456789.".contains(&byte))
    };
    let has_exponent = |word: &&str| {
        word.split_once(['e', 'E']).is_some_and(|(digits, power)| is_decimal(digits) && is_decimal(power))
    };
    let words = text.rsplit(|letter: char| letter.is_whitespace() || "<=>".contains(letter));
    words.filter(|word| !word.is_empty()).take(2).find(has_exponent)
}
