//! The `pol` rule: cutting planes in reverse Polish notation.
//!
//! A number or a literal is an operand of its own unless the next token is an operator that takes it.

use constraints::{Lit, Names};

use super::{Number, Op, Pol, ProofReader, Ref};
use crate::lexer::Token;
use crate::{Error, Result, terms};

impl ProofReader {
    pub(super) fn pol(&mut self, names: &mut Names) -> Result<Pol> {
        let mut pol = Pol { ops: Vec::with_capacity(16), numbers: Vec::new() };
        let mut height = 0usize;
        let mut read_ahead = None;
        while let Some(op) =
            read_ahead.take().map_or_else(|| self.operation(&mut pol, &mut read_ahead, names), |op| Ok(Some(op)))?
        {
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
