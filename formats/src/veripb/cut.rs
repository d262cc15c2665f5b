//! Finds how much of a log is whole, if its solver was stopped.

use constraints::Names;

use super::{Conclusion, ProofReader, Rule, Section, Step, Version};
use crate::lexer::Token;
use crate::{Class, Input, Labels, Limits, Result};

/// What to do about a log that claims nothing.
pub const CUT_ADVICE: &str =
    "`translate --allow-unfinished` certifies the solutions and the bound that a log has reached";

/// The start of a log that claims nothing. It ends with a line and with a step, outside all blocks.
pub struct Cut {
    log: Input,
    version: Version,
    lines: u64,
}

impl Cut {
    /// `None` if the log has a claim of its own. Its formula has this many constraints.
    ///
    /// A last line with no line feed does not count, since the start of a step can read like another step.
    pub fn find(log: &Input, formula_size: usize, limits: &Limits) -> Result<Option<Cut>> {
        let log = &log.salvaged()?;
        let (whole_lines, _) = log.measure_lines(u64::MAX)?;
        let mut reader = ProofReader::new(log, Labels::default(), limits)?;
        let mut names = Names::default();
        let mut lines = 0;
        loop {
            let step = reader.skip_to_rule().and_then(|()| {
                if reader.blocks.is_empty() && reader.section == Section::Rules {
                    if reader.lexer.token() == Token::End && reader.lexer.previous_line() <= whole_lines {
                        lines = whole_lines;
                    } else if reader.lexer.starts_line() {
                        lines = reader.lexer.line() - 1;
                    }
                }
                reader.next(&mut names)
            });
            match step {
                Ok(None | Some(Step { rule: Rule::Conclusion(Conclusion::None), .. })) => break,
                Ok(Some(Step { rule: Rule::Conclusion(_), .. })) => return Ok(None),
                Ok(Some(Step { rule: Rule::Contradiction(_), line, .. }))
                    if reader.blocks.is_empty() && line <= whole_lines =>
                {
                    return Ok(None);
                }
                // Exact ends by loading a constraint that it has not written to its formula.
                Ok(Some(Step { rule: Rule::Load(number), line, .. })) if number as usize > formula_size => {
                    if !reader.ends_on(line) {
                        return Ok(None);
                    }
                    break;
                }
                Ok(Some(_)) => {}
                Err(error) if !matches!(error.class(), Class::Syntax | Class::Invalid) => return Err(error),
                Err(error) if reader.lexer.is_exhausted() || error.line() > Some(whole_lines) => break,
                Err(error) => return Err(error),
            }
        }
        Ok(Some(Cut { log: log.clone(), version: reader.version, lines }))
    }

    /// The whole lines, and then these steps and this conclusion.
    pub fn ended_by(&self, steps: &[String], conclusion: &str) -> Result<Input> {
        let footer = ["output NONE".into(), format!("conclusion {conclusion}"), "end pseudo-Boolean proof".into()];
        let end = if self.version == Version::V3 { " ;\n" } else { "\n" };
        self.log.spliced(self.lines, &String::from_iter(steps.iter().chain(&footer).flat_map(|line| [line, end])))
    }
}
