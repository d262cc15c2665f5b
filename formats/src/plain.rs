//! The fast path for a constraint as programs write it: short numbers, single spaces and `>=`.
//!
//! It reads exactly what the lexer and [`terms`](super::terms) would, or takes nothing.

use constraints::{Constraint, Lit, Names};
use smallvec::SmallVec;

use super::lexer::{Dialect, Lexer, NAME_BYTES, Token};
use crate::Result;

/// A number of this many digits fits a machine integer.
pub const DIGITS: usize = 18;

/// Reads the inequality that starts at this token, if it is plain, and mentions no variable twice or times 0.
#[inline]
pub fn inequality(lexer: &mut Lexer, names: &mut Names) -> Result<Option<Constraint>> {
    if lexer.token() != Token::Number || lexer.dialect == Dialect::Pbip || lexer.max_digits() < DIGITS {
        return Ok(None);
    }
    let Some((constraint, length)) = parse(lexer.rest(), names) else { return Ok(None) };
    lexer.pass(length, Token::Number)?;
    Ok(Some(constraint))
}

/// Reads the lines from this token on that each hold one such inequality, its `;` and perhaps one label. Says whether there was any.
#[inline]
pub fn statements(
    lexer: &mut Lexer,
    names: &mut Names,
    mut take: impl FnMut(Option<&[u8]>, Constraint),
) -> Result<bool> {
    if lexer.max_digits() < DIGITS {
        return Ok(false);
    }
    let text = lexer.rest();
    let mut rest = text;
    let mut lines = 0;
    loop {
        let (label, body) = label(rest).map_or((None, rest), |(label, body)| (Some(label), body));
        let Some((constraint, length)) = parse(body, names) else { break };
        let ([b' ', b';', b'\n', after @ ..] | [b';', b'\n', after @ ..]) = &body[length..] else { break };
        take(label, constraint);
        rest = after;
        lines += 1;
    }
    let read = text.len() - rest.len();
    if lines > 0 { lexer.pass_lines(read - 1, lines - 1).map(|()| true) } else { Ok(false) }
}

/// A label with its `@`, and the text after the space that follows it.
#[inline]
pub fn label(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let name = text.strip_prefix(b"@")?;
    let length = name.iter().take_while(|byte| NAME_BYTES[usize::from(**byte)]).count();
    let (label, [b' ', rest @ ..]) = text.split_at(1 + length) else { return None };
    (length > 0).then_some((label, rest))
}

/// The constraint, and its length in bytes.
#[inline(always)]
fn parse(text: &[u8], names: &mut Names) -> Option<(Constraint, usize)> {
    let mut rest = text;
    let mut terms = SmallVec::<[(Lit, i64); 32]>::new();
    loop {
        if let [b'>', b'=', b' ', degree @ ..] = rest {
            let (degree, rest) = number(degree)?;
            return Some((Constraint::from_narrow(&mut terms, degree)?, text.len() - rest.len()));
        }
        let (coefficient, [b' ', lit @ ..]) = number(rest)? else { return None };
        let name = lit.strip_prefix(b"~").unwrap_or(lit);
        let negative = name.len() < lit.len();
        if let [b'x', digits @ ..] = name
            && let [b'1'..=b'9', ..] = digits
            && let Some((number @ ..=0x7fff_ffff, [b' ', after @ ..])) = number(digits)
        {
            terms.push((Lit::new(names.numbered(number as u32), negative), coefficient));
            rest = after;
            continue;
        }
        let (name, [b' ', after @ ..]) = name.split_at(name.iter().position(|byte| !NAME_BYTES[usize::from(*byte)])?)
        else {
            return None;
        };
        let var = match name {
            [first, _, ..] if first.is_ascii_alphabetic() => names.intern(std::str::from_utf8(name).ok()?),
            _ => return None,
        };
        terms.push((Lit::new(var, negative), coefficient));
        rest = after;
    }
}

/// A short number, and the text after it.
#[inline]
pub fn number(text: &[u8]) -> Option<(i64, &[u8])> {
    let (sign, mut rest) = match text {
        [b'-', rest @ ..] => (-1, rest),
        [b'+', rest @ ..] | rest => (1, rest),
    };
    let mut value = 0_i64;
    let length = rest.len();
    while let [digit @ b'0'..=b'9', after @ ..] = rest {
        value = value.wrapping_mul(10).wrapping_add(i64::from(digit - b'0'));
        rest = after;
    }
    (1..=DIGITS).contains(&(length - rest.len())).then(|| (sign * value, rest))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::terms::Relation;
    use crate::{Input, Limits};

    #[test]
    fn it_agrees_with_the_general_reader_or_takes_nothing() {
        let numbers =
            ["1", "1", "2", "-1", "+3", "0", "007", "999999999999999999", "-999999999999999999", "9223372036854775808"];
        let lits = ["x1", "~x2", "x3", "~x4", "x5", "~x1", "x05", "ab", "~a-[1]", "y", "_a", "$a", "~~x6", "7a"];
        let rng = &mut fastrand::Rng::with_seed(1);
        let mut answers = 0;
        for _ in 0..20_000 {
            let count = rng.usize(1..4);
            let mut pick = |words: &[&'static str]| words[rng.usize(..words.len()).min(rng.usize(..words.len()))];
            let mut text: String = (0..count).map(|_| format!("{} {} ", pick(&numbers), pick(&lits))).collect();
            text += &format!(
                "{} {}{}",
                pick(&[">=", ">=", ">=", "=", "<="]),
                pick(&numbers),
                pick(&[" ;\n", ";\n", "\n;", " ;", ""])
            );
            if rng.usize(..3) == 0 {
                text.insert(rng.usize(..text.len()), rng.choice(" \n*%->=~.1x".chars().collect::<Vec<_>>()).unwrap());
            }
            // The first read of an input is only as long as a compressed file's header.
            text.insert_str(0, &" ".repeat(16));
            let dialect = [Dialect::Opb, Dialect::Lines, Dialect::Free][rng.usize(..3)];
            let start =
                || (Lexer::new(&Input::from_bytes("f", &text), dialect, &Limits::default()).unwrap(), Names::default());
            let state = |lexer: &Lexer, names: &Names| {
                format!(
                    "{:?}",
                    (lexer.token(), lexer.previous(), lexer.rest(), lexer.line(), lexer.starts_line(), names)
                )
            };
            let general = |lexer: &mut Lexer, names: &mut Names| {
                Relation::read(lexer, names, None).map(Relation::into_constraints).map_err(|error| error.to_string())
            };
            let (mut lexer, mut names) = start();
            let (mut fast_lexer, mut fast_names) = start();
            let fast = inequality(&mut fast_lexer, &mut fast_names).unwrap();
            answers += usize::from(fast.is_some());
            let fast =
                fast.map_or_else(|| general(&mut fast_lexer, &mut fast_names), |constraint| Ok((constraint, None)));
            assert_eq!(fast, general(&mut lexer, &mut names), "{text}");
            assert_eq!(state(&fast_lexer, &fast_names), state(&lexer, &names), "{text}");
        }
        assert!((2_000..18_000).contains(&answers), "each path must be taken often: {answers}");
    }
}
