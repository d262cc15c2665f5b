//! The `pol` rule: cutting planes in reverse Polish notation.
//!
//! A number or a literal is an operand of its own unless the next token is an operator that takes it.

use constraints::{Lit, Names};

use super::{Number, Op, Pol, ProofReader, Ref};
use crate::lexer::Token;
use crate::{Error, Result, plain, terms};

/// Labels that most lines stay within.
const USUAL_LABELS: usize = 256;

impl ProofReader {
    pub(super) fn pol(&mut self, names: &mut Names) -> Result<Pol> {
        let mut pol = Pol { ops: Vec::with_capacity(32), numbers: Vec::new() };
        let mut height = 0usize;
        let mut read_ahead = None;
        loop {
            if read_ahead.is_none() {
                self.plain_operations(&mut pol, &mut height)?;
            }
            let op =
                read_ahead.take().map_or_else(|| self.operation(&mut pol, &mut read_ahead, names), |op| Ok(Some(op)));
            let Some(op) = op? else { break };
            let operands = match op {
                Op::Push(_) | Op::Axiom(_) => 0,
                Op::Add => 2,
                _ => 1,
            };
            if height < operands {
                return Err(self.lexer.behind(Error::syntax("an operator of `pol` lacks a constraint to work on")));
            }
            height = height + 1 - operands;
            pol.ops.push(op);
        }
        match self.lexer.token() {
            _ if height == 1 => Ok(pol),
            Token::Symbol(b';') | Token::Newline => {
                Err(self.lexer.error(format!("`pol` must leave one constraint, and leaves {height}")))
            }
            _ => Err(self.lexer.unexpected("an operand or operator of `pol`")),
        }
    }

    /// The fast path for operations as programs write them: labels, short numbers, `+`, `*` and `d`, each with one space after it.
    /// It reads them as `operation` would, and stops before anything else.
    #[inline]
    fn plain_operations(&mut self, pol: &mut Pol, height: &mut usize) -> Result<()> {
        if self.lexer.max_digits() < plain::DIGITS || matches!(self.lexer.token(), Token::Word | Token::NegatedWord) {
            return Ok(());
        }
        let text = self.lexer.rest();
        let mut rest = text;
        let mut last = None;
        let mut cited = Vec::new();
        loop {
            let (op, token, after) = match rest {
                [b'+', b' ', after @ ..] if *height >= 2 => (Op::Add, Token::Symbol(b'+'), after),
                [b'@', ..] => {
                    let Some((label, after)) = plain::label(rest) else { break };
                    if cited.is_empty() {
                        cited.reserve(USUAL_LABELS);
                    }
                    cited.push((pol.ops.len(), label));
                    (Op::Push(Ref::Id(0)), Token::Label, after)
                }
                _ => match plain::number(rest) {
                    Some((value @ 1.., [b' ', operator @ (b'*' | b'd'), b' ', after @ ..])) if *height >= 1 => {
                        let number = Number(pol.numbers.len() as u32);
                        pol.numbers.push(value.into());
                        match operator {
                            b'*' => (Op::Multiply(number), Token::Symbol(b'*'), after),
                            _ => (Op::Divide(number), Token::Word, after),
                        }
                    }
                    Some((value, [b' ', after @ ..])) if matches!(after, [b'+' | b'@' | b'0'..=b'9', ..]) => {
                        let Ok(size @ 1..) = u32::try_from(value.unsigned_abs()) else { break };
                        (Op::Push(if value < 0 { Ref::Back(size) } else { Ref::Id(size) }), Token::Number, after)
                    }
                    _ => break,
                },
            };
            *height = *height + usize::from(matches!(op, Op::Push(_))) - usize::from(matches!(op, Op::Add));
            pol.ops.push(op);
            last = Some(token);
            rest = after;
        }
        // In a loop of their own, the lookups wait for memory side by side.
        cited.into_iter().for_each(|(at, label)| pol.ops[at] = Op::Push(Ref::Label(self.labels.intern(label))));
        let read = text.len() - rest.len();
        last.map_or(Ok(()), |last| self.lexer.pass(read - 1, last))
    }

    /// Telling one operation may take reading the next, which then goes in `read_ahead`.
    #[inline]
    fn operation(&mut self, pol: &mut Pol, read_ahead: &mut Option<Op>, names: &mut Names) -> Result<Option<Op>> {
        let op = match self.lexer.token() {
            Token::Symbol(b'+') => Op::Add,
            Token::Label => Op::Push(Ref::Label(self.labels.intern(self.lexer.text()))),
            Token::Number => return self.after_number(pol, read_ahead, names),
            Token::Word if self.lexer.text() == b"s" => Op::Saturate,
            Token::Word if self.lexer.text().len() == 1 => {
                return Err(self.lexer.unexpected("an operand, or an operator that fits the operand before it"));
            }
            Token::Word | Token::NegatedWord => {
                let lit = terms::literal(&mut self.lexer, names)?;
                return self.after_literal(lit).map(Some);
            }
            _ => return Ok(None),
        };
        self.lexer.advance()?;
        Ok(Some(op))
    }

    #[inline]
    fn after_literal(&mut self, lit: Lit) -> Result<Op> {
        Ok(if self.lexer.accept_word("w")? { Op::Weaken(lit.var()) } else { Op::Axiom(lit) })
    }

    #[inline]
    fn after_number(&mut self, pol: &mut Pol, read_ahead: &mut Option<Op>, names: &mut Names) -> Result<Option<Op>> {
        let value = self.lexer.integer("a number")?;
        let number = Number(pol.numbers.len() as u32);
        let (op, may_be_zero) = match self.lexer.text() {
            b"*" => (Op::Multiply(number), true),
            b"-" => (Op::Lower(number), true),
            b"d" => (Op::Divide(number), false),
            b"c" => (Op::DivideVariables(number), false),
            b"n" => (Op::Mir(number), false),
            b"m" => (Op::MirVariables(number), false),
            _ if value.is_zero() && self.has_lines() && self.lexer.at_line_end() => return Ok(None),
            [_, _, ..] if terms::at_literal(&self.lexer) => {
                let lit = terms::literal(&mut self.lexer, names)?;
                if !self.lexer.is_word("W") {
                    *read_ahead = Some(self.after_literal(lit)?);
                    return Ok(Some(Op::Push(self.numbered(&value)?)));
                }
                (Op::WeakenBy(lit.var(), number), true)
            }
            _ => return Ok(Some(Op::Push(self.numbered(&value)?))),
        };
        if value.is_negative() || value.is_zero() && !may_be_zero {
            let need = if may_be_zero { "that is not negative" } else { "that is positive" };
            let message = format!("`{}` needs a number {need}, and has {value}", self.lexer.excerpt());
            return Err(self.lexer.behind(Error::invalid(message)));
        }
        pol.numbers.push(value);
        self.lexer.advance()?;
        Ok(Some(op))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Input, Labels, Limits};

    #[test]
    fn the_fast_path_reads_what_the_general_one_does() {
        let common = ["@a", "@b-[1]", "7", "-2", "+", "+", "3 *", "2 d"];
        let rare =
            ["0", "+4", "0 *", "0 d", "-1 *", "4294967296", "@", "@c.d", "x1", "x1 w", "2 x1 W", "s", "d", "dd", "\n"];
        let rng = &mut fastrand::Rng::with_seed(1);
        let mut accepted = 0;
        for _ in 0..20_000 {
            let words: Vec<&str> = (0..rng.usize(1..7))
                .map(|_| if rng.usize(..8) == 0 { rare[rng.usize(..rare.len())] } else { common[rng.usize(..8)] })
                .collect();
            let (version, end) = [("3.0", " ;"), ("3.0", ";"), ("2.0", " "), ("1.0", " 0")][rng.usize(..4)];
            // The fast path takes nothing that has a tab after it.
            let [fast, general] = [" ", "\t"].map(|gap| {
                let text = format!("pseudo-Boolean proof version {version}\npol {}{end}\n", words.join(" "));
                let (header, step) = text.split_at(text.find("pol").unwrap());
                let input = Input::from_bytes("p", header.to_owned() + &step.replace(' ', gap));
                let mut reader = ProofReader::new(&input, Labels::default(), &Limits::default()).unwrap();
                reader.next(&mut Names::default()).map_err(|error| error.to_string())
            });
            assert_eq!(fast, general, "{words:?} in {version}");
            accepted += usize::from(fast.is_ok());
        }
        assert!(accepted > 2_000, "{accepted}");
    }
}
