//! Reads VeriPB proofs of every version, one [`Step`] at a time.
//!
//! Before 3.0 a rule ends with its line, a constraint ends with `;`, and `;` separates arguments. In 3.0
//! a rule ends with `;`, and `:` separates arguments. This file keeps the blocks and those differences;
//! its siblings read the rules.

mod ahead;
mod cut;
mod footer;
mod order;
mod pol;
mod rules;
mod step;

pub use cut::{CUT_ADVICE, Cut};
pub use step::*;

use constraints::{Int, Names};

use super::lexer::{COLON, Dialect, Lexer, SEMICOLON, Token};
use super::{Input, Label, Labels, detect};
use crate::{Class, Error, Limits, Result};

pub struct ProofReader {
    lexer: Lexer,
    version: Version,
    warning: Option<String>,
    labels: Labels,
    /// The open blocks, each with the line that opened it.
    blocks: Vec<(Block, u64)>,
    /// How many of them are subproofs.
    depth: usize,
    max_depth: usize,
    section: Section,
    /// Where the latest step starts, whether or not it could be read.
    latest_line: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Block {
    Subproof,
    Goal(Goal),
    Scope,
    /// The `spec` of an order.
    Specification,
    /// The `proof` of an order's transitivity or reflexivity.
    OrderProof,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Section {
    Rules,
    Conclusion,
    Done,
}

impl ProofReader {
    /// Reads the header. The proof may use the labels of its formula.
    pub fn new(input: &Input, labels: Labels, limits: &Limits) -> Result<ProofReader> {
        let mut lexer = Lexer::new(input, Dialect::Lines, limits)?;
        lexer.skip_blank_lines()?;
        if !lexer.is_word("pseudo-Boolean") {
            return Err(detect::not_a_proof(input));
        }
        let line = lexer.line();
        let (version, minor) = header(&mut lexer)?;
        let (major, known) = version.newest();
        let warning = (minor > known).then(|| {
            let name = input.name();
            format!("{name}:{line}: version {major}.{minor} of the format is unknown, and is read as {major}.{known}")
        });
        let blocks = Vec::new();
        let max_depth = limits.max_depth;
        let section = Section::Rules;
        Ok(ProofReader { lexer, version, warning, labels, blocks, depth: 0, max_depth, section, latest_line: line })
    }

    /// What the user should know about the header.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }

    pub fn version(&self) -> Version {
        self.version
    }

    pub fn name_of_file(&self) -> &str {
        self.lexer.name_of_file()
    }

    /// Gives it more of the proof, once it no longer [has a step](ProofReader::has_step).
    pub fn append(&mut self, text: String) -> Result<()> {
        if self.section == Section::Done { Ok(()) } else { self.lexer.append(text) }
    }

    /// Whether the text so far has the start of another step.
    pub fn has_step(&mut self) -> Result<bool> {
        if self.section == Section::Done {
            return Ok(false);
        }
        self.skip_to_rule()?;
        Ok(self.lexer.token() != Token::End)
    }

    pub fn labels(&self) -> &Labels {
        &self.labels
    }

    /// The next step, or `None` after the last. New variables are added to `names`.
    pub fn next(&mut self, names: &mut Names) -> Result<Option<Step>> {
        if self.section == Section::Done {
            return Ok(None);
        }
        let step = self.step(names).map_err(|error| self.explain(error))?;
        if step.is_none() {
            self.section = Section::Done;
        }
        Ok(step)
    }

    /// Whether the step on this line, which has been read, is the file's last. Nothing may be read after this.
    pub fn ends_on(&mut self, line: u64) -> bool {
        self.latest_line == line && matches!(self.next(&mut Names::default()), Ok(None))
    }

    /// `None` is the end of a 1.x file.
    fn step(&mut self, names: &mut Names) -> Result<Option<Step>> {
        self.skip_to_rule()?;
        if self.lexer.token() == Token::End {
            return match self.blocks.last() {
                Some((_, line)) => Err(self.lexer.unexpected(format_args!("the end of the block from line {line}"))),
                None if self.version == Version::V1 && self.section == Section::Rules => Ok(None),
                None => Err(self.lexer.unexpected("the conclusion")),
            };
        }
        let line = self.lexer.line();
        self.latest_line = line;
        if self.section == Section::Conclusion {
            return Ok(Some(Step { line, label: None, rule: self.conclusion(names)? }));
        }
        let label = self.label()?;
        let rule = self.rule(names)?;
        if label.is_some() && !takes_label(&rule) {
            return Err(self.lexer.at(line, Error::syntax("this rule gives no constraint, so it cannot have a label")));
        }
        self.nest(&rule, line).map_err(|error| self.lexer.at(line, error))?;
        if rule.has_subproof() || matches!(rule, Rule::Goal(_) | Rule::Scope(_)) {
            self.lexer.accept(SEMICOLON)?;
        } else {
            self.end_rule()?;
        }
        Ok(Some(Step { line, label, rule }))
    }

    fn explain(&self, error: Error) -> Error {
        if self.lexer.is_exhausted() && matches!(error.class(), Class::Syntax | Class::Invalid) {
            return error
                .note("the file ends here; was the proof cut short when the solver was stopped?")
                .note(CUT_ADVICE);
        }
        error
    }

    /// Passes what means nothing: blank lines, timers, and the header of a second program that appends its steps.
    fn skip_to_rule(&mut self) -> Result<()> {
        loop {
            self.lexer.skip_blank_lines()?;
            if self.lexer.accept_word("start_time")? || self.lexer.accept_word("end_time")? {
                self.name()?;
                self.end_rule()?;
            } else if !self.lexer.is_word("pseudo-Boolean") {
                return Ok(());
            } else if header(&mut self.lexer)?.0 != self.version {
                return Err(self.lexer.behind(Error::syntax("this header has another version than the first")));
            }
        }
    }

    /// Checks that the rule may stand where it does, and opens or closes its block.
    fn nest(&mut self, rule: &Rule, line: u64) -> Result<()> {
        let block = self.blocks.last().map(|open| open.0);
        let allowed = match rule {
            Rule::Qed(_) | Rule::EndScope => block.is_some(),
            Rule::Goal(_) => matches!(block, Some(Block::Subproof | Block::Scope | Block::OrderProof)),
            Rule::Scope(_) => block == Some(Block::Subproof),
            Rule::Red { witness, .. } => witness.is_empty() || matches!(block, None | Some(Block::Specification)),
            Rule::Formula(_) => block.is_none() || self.version > Version::V1,
            _ => block.is_none() || is_local(rule),
        };
        if !allowed {
            return Err(Error::syntax(match self.blocks.last() {
                Some((_, opened)) => format!("this rule is not allowed inside the block from line {opened}"),
                None => "this rule belongs inside a subproof, and none is open".to_owned(),
            }));
        }
        match rule {
            Rule::Qed(_) | Rule::EndScope => {
                self.blocks.pop();
                self.depth -= usize::from(block == Some(Block::Subproof));
            }
            Rule::Goal(goal) => self.blocks.push((Block::Goal(*goal), line)),
            Rule::Scope(_) => self.blocks.push((Block::Scope, line)),
            _ if rule.has_subproof() => {
                if self.depth == self.max_depth {
                    let limit = self.max_depth;
                    return Err(Error::limit(format!("subproofs nest deeper than {limit}; raise it with --max-depth")));
                }
                self.depth += 1;
                self.blocks.push((Block::Subproof, line));
            }
            _ => {}
        }
        Ok(())
    }

    fn has_lines(&self) -> bool {
        self.version < Version::V3
    }

    fn end_rule(&mut self) -> Result<()> {
        if !self.has_lines() {
            return self.lexer.expect(b';');
        }
        self.accept_closing_zero()?;
        self.lexer.accept(SEMICOLON)?;
        // After `;` another rule may share the line.
        if self.lexer.at_line_end() || self.lexer.previous() == SEMICOLON && self.lexer.token() == Token::Word {
            return Ok(());
        }
        Err(self.lexer.unexpected("the end of the line"))
    }

    /// Old proofs end a list with `0`.
    fn accept_closing_zero(&mut self) -> Result<bool> {
        Ok(self.has_lines() && self.lexer.text() == b"0" && self.lexer.accept(Token::Number)?)
    }

    /// Passes the mark that comes before an optional argument, if it is there.
    fn separator(&mut self) -> Result<bool> {
        self.lexer.accept(if self.has_lines() { SEMICOLON } else { COLON })
    }

    fn label(&mut self) -> Result<Option<Label>> {
        if self.lexer.token() != Token::Label {
            return Ok(None);
        }
        let label = self.labels.intern(self.lexer.text());
        self.lexer.advance()?;
        Ok(Some(label))
    }

    /// The name of an order or a timer.
    fn name(&mut self) -> Result<String> {
        if self.lexer.token() != Token::Word {
            return Err(self.lexer.unexpected("a name"));
        }
        let name = String::from_utf8_lossy(self.lexer.text()).into_owned();
        self.lexer.advance()?;
        Ok(name)
    }

    fn reference(&mut self) -> Result<Ref> {
        if let Some(label) = self.label()? {
            return Ok(Ref::Label(label));
        }
        let number = self.lexer.integer("a constraint's number or label")?;
        self.numbered(&number)
    }

    fn optional_reference(&mut self) -> Result<Option<Ref>> {
        if self.accept_closing_zero()? || !matches!(self.lexer.token(), Token::Number | Token::Label) {
            return Ok(None);
        }
        self.reference().map(Some)
    }

    fn references(&mut self) -> Result<Vec<Ref>> {
        std::iter::from_fn(|| self.optional_reference().transpose()).collect()
    }

    /// The reference that the number just read stands for.
    #[inline]
    fn numbered(&self, number: &Int) -> Result<Ref> {
        match number.to_i64().and_then(|n| u32::try_from(n.unsigned_abs()).ok()) {
            Some(n @ 1..) => Ok(if number.is_negative() { Ref::Back(n) } else { Ref::Id(n) }),
            _ => Err(self.lexer.behind(Error::invalid(format!("there is no constraint {number}")))),
        }
    }
}

/// Reads `pseudo-Boolean proof version 3.0`, and returns the minor version too.
fn header(lexer: &mut Lexer) -> Result<(Version, u32)> {
    for word in ["pseudo-Boolean", "proof", "version"] {
        lexer.expect_word(word)?;
    }
    let version = match lexer.natural::<u32>("a version")? {
        1 => Version::V1,
        2 => Version::V2,
        3 => Version::V3,
        major => {
            return Err(lexer.behind(Error::unsupported(format!("version {major} of the format is not supported"))));
        }
    };
    lexer.expect(b'.')?;
    if version == Version::V3 {
        lexer.dialect = Dialect::Free;
    }
    Ok((version, lexer.natural("a version")?))
}

/// Whether the rule may stand in any block.
fn is_local(rule: &Rule) -> bool {
    matches!(
        rule,
        Rule::Pol(_)
            | Rule::Rup { .. }
            | Rule::Equals { .. }
            | Rule::Implies { .. }
            | Rule::Assume(_)
            | Rule::Contradiction(_)
            | Rule::Pbc { .. }
            | Rule::IsDeleted(_)
            | Rule::ObjectiveEquals(_)
            | Rule::PreservedEquals(_)
            | Rule::OrderEquals(_)
            | Rule::LoadedOrderEquals(_)
            | Rule::Fail
    )
}

fn takes_label(rule: &Rule) -> bool {
    matches!(
        rule,
        Rule::Pol(_)
            | Rule::Load(_)
            | Rule::Rup { .. }
            | Rule::Equals { .. }
            | Rule::Implies { .. }
            | Rule::Assume(_)
            | Rule::Pbc { .. }
            | Rule::Red { .. }
            | Rule::Dom { .. }
            | Rule::ObjectiveValue(_)
            | Rule::Solution { kind: SolutionKind::Improving | SolutionKind::Excluding, .. }
    )
}

#[cfg(test)]
mod tests;
