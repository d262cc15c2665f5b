//! Rewrites a formula and a proof of any version as the OPB and 3.0 that the official checker reads.
//!
//! Each step stays on its line, so the checker's line numbers are those of the user's file. Each
//! constraint keeps its number, or under 1.x's `l` has it raised by the size of the formula.

mod order;
mod rules;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use constraints::{Constraint, Int, Lit, Names, Var};
use formats::lexer::NAME_BYTES;
use formats::veripb::{Conclusion, ProofReader, Ref, Rule, Step, Version};
use formats::{Formula, Input, WcnfConvention, read_formula};
use rustc_hash::FxHashSet;

use crate::{Error, Limits};

/// Why there is no rewrite.
pub enum Stop {
    /// The proof uses this, which 3.0 or the checker lacks.
    Unknown(&'static str),
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Failed(error)
    }
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Stop {
        Stop::Failed(Error::from(error).in_file("the official checker's copy of the proof"))
    }
}

type Result<T = ()> = std::result::Result<T, Stop>;

/// Rewrites each input to the path beside it.
pub fn files(
    formula: (&Input, &Path),
    proof: (&Input, &Path),
    output: Option<(&Input, &Path)>,
    convention: Option<WcnfConvention>,
    limits: &Limits,
) -> Result {
    let mut names = Names::default();
    let mut rewrite_formula = |(input, path): (&Input, &Path)| -> Result<Formula> {
        let formula = read_formula(input, convention, &mut names, limits)?;
        write_formula(&formula, &names, path)?;
        Ok(formula)
    };
    let formula = rewrite_formula(formula)?;
    output.map(rewrite_formula).transpose()?;

    let mut reader = ProofReader::new(proof.0, formula.label_names.clone(), limits)?;
    let mut rewriter = Rewriter {
        formula: &formula,
        version: reader.version(),
        has_output: output.is_some(),
        is_concluded: false,
        spare: names.fresh(),
        names,
        text: b"pseudo-Boolean proof version 3.0\n".to_vec(),
        line: 2,
        shift: if reader.version() == Version::V1 { None } else { Some(0) },
        depth: 0,
        levels: 0,
        contradiction: None,
        best: Best::NoSolution,
    };
    let mut out = File::create(proof.1)?;
    while let Some(step) = reader.next(&mut rewriter.names)? {
        rewriter.step(&step)?;
        if rewriter.text.len() > 1 << 16 {
            out.write_all(&rewriter.text)?;
            rewriter.text.clear();
        }
    }
    let is_readable = |index| {
        rewriter.names.name(Var::new(index)).to_string().bytes().skip(1).all(|byte| NAME_BYTES[usize::from(byte)])
    };
    if !(0..rewriter.names.len()).all(is_readable) {
        return Err(Stop::Unknown("names with such punctuation"));
    }
    rewriter.finish()?;
    Ok(out.write_all(&rewriter.text)?)
}

fn write_formula(formula: &Formula, names: &Names, path: &Path) -> io::Result<()> {
    let mut out = BufWriter::new(File::create(path)?);
    if let Some(objective) = &formula.objective {
        writeln!(out, "min: {} ;", objective.display(names))?;
    }
    let mut labels = formula.labels.iter().peekable();
    for (constraint, number) in formula.constraints.iter().zip(1..) {
        if let Some((label, _)) = labels.next_if(|entry| entry.1 == number) {
            write!(out, "@l{} ", label.index())?;
        }
        writeln!(out, "{} ;", constraint.display(names))?;
    }
    out.flush()
}

struct Rewriter<'a> {
    formula: &'a Formula,
    version: Version,
    /// Whether an output formula is given.
    has_output: bool,
    is_concluded: bool,
    names: Names,
    /// A variable that the files do not mention.
    spare: Var,
    /// The end of the proof so far, and the line that it has reached.
    text: Vec<u8>,
    line: u64,
    /// What to add to a constraint's number. A 1.x proof settles it with its first constraint.
    shift: Option<u32>,
    /// Open blocks.
    depth: usize,
    /// One more than the highest level that has been set.
    levels: u32,
    /// The argument of the step before, if that was 1.x's `c`.
    contradiction: Option<Ref>,
    best: Best,
}

/// The best objective value of a 1.x proof's `o` lines.
enum Best {
    NoSolution,
    Value(Int),
    /// A line leaves the value to propagation.
    Unknown,
}

impl Rewriter<'_> {
    fn step(&mut self, step: &Step) -> Result {
        while self.line < step.line {
            self.text.push(b'\n');
            self.line += 1;
        }
        if self.shift.is_none() && !matches!(step.rule, Rule::SetLevel(_) | Rule::Formula(_)) {
            self.shift = Some(self.formula.constraints.len() as u32);
        }
        if let Some(label) = step.label {
            write!(self.text, "@l{} ", label.index())?;
        }
        self.rule(&step.rule)?;
        self.contradiction = if let Rule::Contradiction(at) = step.rule { Some(at) } else { None };
        if step.rule.has_subproof() {
            self.put(" : subproof");
        }
        if step.rule.has_subproof() || matches!(step.rule, Rule::Goal(_) | Rule::Scope(_)) {
            self.depth += 1;
            self.put(" ");
        } else if self.text.last().is_some_and(|last| !last.is_ascii_whitespace()) {
            self.put("; ");
        }
        Ok(())
    }

    fn put(&mut self, text: &str) {
        self.text.extend_from_slice(text.as_bytes());
    }

    fn constraint(&mut self, keyword: &str, constraint: &Constraint) -> Result {
        Ok(write!(self.text, "{keyword} {}", constraint.display(&self.names))?)
    }

    fn literals(&mut self, lits: impl IntoIterator<Item = Lit>) -> Result {
        Ok(lits.into_iter().try_for_each(|lit| write!(self.text, " {}", self.names.literal(lit)))?)
    }

    fn reference(&mut self, reference: Ref) -> Result {
        Ok(match reference {
            Ref::Id(id) => write!(self.text, " {}", u64::from(id) + u64::from(self.shift.unwrap_or(0))),
            Ref::Back(distance) => write!(self.text, " -{distance}"),
            Ref::Label(label) => write!(self.text, " @l{}", label.index()),
        }?)
    }

    fn hint(&mut self, hint: Option<Ref>) -> Result {
        hint.map_or(Ok(()), |hint| {
            self.put(" :");
            self.reference(hint)
        })
    }

    fn record_solution(&mut self, lits: &[Lit]) {
        let Some(objective) = &self.formula.objective else { return };
        let lits: FxHashSet<_> = lits.iter().collect();
        let value = objective.terms().filter(|term| lits.contains(&term.0)).map(|term| term.1).sum::<Int>()
            + objective.constant();
        let complete = objective.terms().all(|(lit, _)| lits.contains(&lit) || lits.contains(&!lit));
        self.best = match &self.best {
            Best::NoSolution if complete => Best::Value(value),
            Best::Value(best) if complete => Best::Value(value.min(best.clone())),
            _ => Best::Unknown,
        };
    }

    /// Gives a 1.x proof that ends in `c` the conclusion that it implies. Its `c` has been checked either way.
    fn finish(&mut self) -> Result {
        if !self.is_concluded {
            let conclusion = match (self.contradiction, &self.best) {
                (None, _) | (_, Best::Unknown) => Conclusion::None,
                (hint, Best::NoSolution) => Conclusion::Unsat(hint),
                (hint, Best::Value(best)) => {
                    Conclusion::Bounds { lower: Some(best.clone()), hint, upper: Some(best.clone()), solution: None }
                }
            };
            self.put("output NONE; ");
            self.conclusion(&conclusion)?;
            self.put("; ");
        }
        self.put("end pseudo-Boolean proof;\n");
        Ok(())
    }

    fn conclusion(&mut self, conclusion: &Conclusion) -> Result {
        self.is_concluded = true;
        let has_objective = self.formula.objective.is_some();
        let bound = |bound: &Option<Int>| bound.as_ref().map_or("INF".to_owned(), Int::to_string);
        match conclusion {
            Conclusion::Unsat(hint) if has_objective => {
                self.conclusion(&Conclusion::Bounds { lower: None, hint: *hint, upper: None, solution: None })
            }
            Conclusion::Unsat(hint) => {
                self.put("conclusion UNSAT");
                self.hint(*hint)
            }
            Conclusion::Sat(solution) if !has_objective => {
                self.put("conclusion SAT");
                self.solution_hint(solution.as_deref())
            }
            // Beside an objective the checker has no `SAT`. The front end evaluates the solution anyway.
            Conclusion::None | Conclusion::Sat(_) => Ok(write!(self.text, "conclusion NONE")?),
            Conclusion::Bounds { lower, hint, upper, solution } => {
                write!(self.text, "conclusion BOUNDS {}", bound(lower))?;
                self.hint(*hint)?;
                write!(self.text, " {}", bound(upper))?;
                self.solution_hint(solution.as_deref())
            }
            Conclusion::EnumerationComplete { .. } | Conclusion::EnumerationPartial { .. } => {
                Err(Stop::Unknown("enumeration"))
            }
        }
    }

    fn solution_hint(&mut self, solution: Option<&[Lit]>) -> Result {
        solution.map_or(Ok(()), |lits| {
            self.put(" :");
            self.literals(lits.iter().copied())
        })
    }
}
