//! The last three lines of a proof: output, conclusion and end. What follows them is not read.

use constraints::{Int, Lit, Names};

use super::{Conclusion, Guarantee, OutputKind, ProofReader, Ref, Rule, Section};
use crate::lexer::COLON;
use crate::{Result, terms};

impl ProofReader {
    pub(super) fn output(&mut self) -> Result<Rule> {
        self.section = Section::Conclusion;
        if self.lexer.accept_word("NONE")? {
            return Ok(Rule::Output(None));
        }
        let known =
            [Guarantee::Derivable, Guarantee::Equisatisfiable, Guarantee::Equioptimal, Guarantee::Equienumerable];
        let named = known.into_iter().find(|guarantee| self.lexer.is_word(guarantee.keyword()));
        // CakePB has both words.
        let Some(guarantee) = named.or(self.lexer.is_word("EQUISOLVABLE").then_some(Guarantee::Equienumerable)) else {
            return Err(self.lexer.unexpected("`NONE` or a guarantee such as `DERIVABLE`"));
        };
        self.lexer.advance()?;
        let kind = if self.lexer.accept_word("FILE")? {
            OutputKind::File
        } else if self.lexer.accept_word("IMPLICIT")? {
            OutputKind::Implicit
        } else if self.lexer.accept_word("PERMUTATION")? {
            OutputKind::Permutation(self.references()?)
        } else {
            return Err(self.lexer.unexpected("`FILE`, `IMPLICIT` or `PERMUTATION`"));
        };
        Ok(Rule::Output(Some((guarantee, kind))))
    }

    /// Reads the end line too, so that nobody acts on the conclusion of a proof that is cut short.
    pub(super) fn conclusion(&mut self, names: &mut Names) -> Result<Rule> {
        self.lexer.expect_word("conclusion")?;
        let conclusion = self.claim(names)?;
        self.end_rule()?;
        self.lexer.skip_blank_lines()?;
        for word in ["end", "pseudo-Boolean", "proof"] {
            self.lexer.expect_word(word)?;
        }
        self.section = Section::Done;
        Ok(Rule::Conclusion(conclusion))
    }

    fn claim(&mut self, names: &mut Names) -> Result<Conclusion> {
        Ok(if self.lexer.accept_word("NONE")? {
            Conclusion::None
        } else if self.lexer.accept_word("SAT")? {
            Conclusion::Sat(self.given_solution(names)?)
        } else if self.lexer.accept_word("UNSAT")? {
            Conclusion::Unsat(self.given_constraint()?)
        } else if self.lexer.accept_word("BOUNDS")? {
            let lower = self.bound()?;
            let hint = self.given_constraint()?;
            Conclusion::Bounds { lower, hint, upper: self.bound()?, solution: self.given_solution(names)? }
        } else if self.lexer.accept_word("ENUMERATION_COMPLETE")? {
            Conclusion::EnumerationComplete { count: self.lexer.natural("a count")?, hint: self.given_constraint()? }
        } else if self.lexer.accept_word("ENUMERATION_PARTIAL")? {
            Conclusion::EnumerationPartial { count: self.lexer.natural("a count")? }
        } else {
            return Err(self.lexer.unexpected("a conclusion such as `UNSAT`"));
        })
    }

    fn bound(&mut self) -> Result<Option<Int>> {
        if self.lexer.accept_word("INF")? { Ok(None) } else { self.lexer.integer("a bound or `INF`").map(Some) }
    }

    fn given_constraint(&mut self) -> Result<Option<Ref>> {
        self.lexer.accept(COLON)?.then(|| self.reference()).transpose()
    }

    fn given_solution(&mut self, names: &mut Names) -> Result<Option<Vec<Lit>>> {
        self.lexer.accept(COLON)?.then(|| terms::literals(&mut self.lexer, names)).transpose()
    }
}
