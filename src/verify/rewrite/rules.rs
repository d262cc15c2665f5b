//! The 3.0 text of each rule, without its label and its end. Some rules come out as no text at all.

use std::io::Write;

use constraints::{Constraint, Lit};
use formats::veripb::{
    Goal, Guarantee, Hint, Image, Op, OutputKind, Pol, Rule, Scope, Selection, Set, SolutionKind, Version, Witness,
};

use super::{Result, Rewriter, Stop};

/// The checker keeps a table with a row for every level up to the highest.
const HIGHEST_LEVEL: u32 = 1 << 24;

impl Rewriter<'_> {
    pub(super) fn rule(&mut self, rule: &Rule) -> Result {
        match rule {
            Rule::Formula(count) => self.formula(*count)?,
            Rule::Load(number) if *number as usize > self.formula.constraints.len() => {
                return Err(Stop::Unknown("`l` past the end of the formula"));
            }
            Rule::Load(number) => write!(self.text, "pol {number}")?,
            Rule::Pol(pol) => self.pol(pol)?,
            Rule::Rup { constraint, hints } => self.rup(constraint, hints.as_deref())?,
            Rule::Equals { constraint, hint, add } => {
                self.constraint("e", constraint)?;
                self.hint(*hint)?;
                if *add {
                    self.constraint("; ia", constraint)?;
                    self.hint(*hint)?;
                }
            }
            Rule::Implies { constraint, hint, add } => {
                self.constraint(if *add { "ia" } else { "i" }, constraint)?;
                self.hint(*hint)?;
            }
            Rule::Assume(constraint) => self.constraint("a", constraint)?,
            Rule::Contradiction(at) => {
                self.put("i >= 1");
                self.hint(Some(*at))?;
            }
            Rule::Pbc { constraint, .. } => self.constraint("pbc", constraint)?,
            Rule::Red { constraint, witness, subproof } => self.red(constraint, witness, *subproof)?,
            Rule::Dom { constraint, witness, .. } => {
                self.constraint("dom", constraint)?;
                self.witness(witness)?;
            }
            Rule::Goal(Goal::Numbered(number)) => write!(self.text, "proofgoal #{number}")?,
            Rule::Goal(Goal::Constraint(reference)) => {
                self.put("proofgoal");
                self.reference(*reference)?;
            }
            Rule::Qed(hint) => {
                self.depth -= 1;
                self.put("qed");
                self.hint(hint.or(self.contradiction))?;
            }
            Rule::Scope(scope) => self.put(if *scope == Scope::Leq { "scope leq" } else { "scope geq" }),
            Rule::EndScope => {
                self.depth -= 1;
                self.put("end");
            }
            Rule::Delete { which, from, witness, subproof } => self.deletion(which, *from, witness, *subproof)?,
            Rule::Core(Selection::Spec(_)) => return Err(Stop::Unknown("`core spec`")),
            Rule::Core(which) => self.selection("core", which)?,
            Rule::SetLevel(level) if *level > HIGHEST_LEVEL => return Err(Stop::Unknown("levels this high")),
            Rule::SetLevel(level) => {
                self.levels = self.levels.max(level + 1);
                write!(self.text, "setlvl {level}")?;
            }
            // The checker panics on a level that was never reached.
            Rule::WipeLevel(level) if *level >= self.levels => {}
            Rule::WipeLevel(level) => write!(self.text, "wiplvl {level}")?,
            Rule::IsDeleted(constraint) => self.constraint("is_deleted", constraint)?,
            Rule::StrengtheningToCore(on) => {
                write!(self.text, "strengthening_to_core {}", if *on { "on" } else { "off" })?
            }
            Rule::Solution { kind, lits, value, .. } => {
                self.solution(*kind, lits)?;
                value.iter().try_for_each(|value| write!(self.text, " : {value}"))?;
            }
            Rule::ObjectiveValue(value) => write!(self.text, "obji {value}")?,
            Rule::ObjectiveUpdate { objective, difference, .. } => {
                write!(
                    self.text,
                    "obju {} {}",
                    if *difference { "diff" } else { "new" },
                    objective.display(&self.names)
                )?;
            }
            Rule::ObjectiveEquals(objective) => write!(self.text, "eobj {}", objective.display(&self.names))?,
            Rule::Preserve { .. } | Rule::PreservedEquals(_) => return Err(Stop::Unknown("preserved variables")),
            Rule::DefineOrder(order) => self.order(order)?,
            Rule::OrderEquals(order) => self.expected_order(order)?,
            Rule::LoadOrder(order) => self.order_use("load_order", order.as_ref())?,
            Rule::LoadedOrderEquals(order) => self.order_use("eord_loaded", order.as_ref())?,
            Rule::Fail => self.put("fail"),
            Rule::Output(output) => self.output(output.as_ref())?,
            Rule::Conclusion(conclusion) => self.conclusion(conclusion)?,
        }
        Ok(())
    }

    /// 3.0 starts with the formula loaded, which is what a first `f` does. A later one makes copies.
    fn formula(&mut self, count: Option<u32>) -> Result {
        count.iter().try_for_each(|count| write!(self.text, "f {count}; "))?;
        if self.version == Version::V1 && self.shift.is_some() {
            (1..=self.formula.constraints.len()).try_for_each(|number| write!(self.text, "pol {number}; "))?;
        }
        self.shift.get_or_insert(0);
        Ok(())
    }

    fn pol(&mut self, pol: &Pol) -> Result {
        self.put("pol");
        // Where the text of each constraint on the stack starts.
        let mut starts = Vec::new();
        for &op in &pol.ops {
            if matches!(op, Op::Push(_) | Op::Axiom(_)) {
                starts.push(self.text.len());
            }
            match op {
                Op::Push(reference) => self.reference(reference)?,
                Op::Axiom(lit) => self.literals([lit])?,
                Op::Add => {
                    starts.pop();
                    self.put(" +");
                }
                // 3.0 has no factor 0. A saturated literal axiom is `0 >= 0` too.
                Op::Multiply(factor) if pol.number(factor).is_zero() => {
                    self.text.truncate(starts[starts.len() - 1]);
                    write!(self.text, " {} s", self.names.name(self.spare))?;
                }
                Op::Lower(amount) if pol.number(amount).is_zero() => {}
                Op::Multiply(n) => write!(self.text, " {} *", pol.number(n))?,
                Op::Lower(n) => write!(self.text, " {} -", pol.number(n))?,
                Op::Divide(n) => write!(self.text, " {} d", pol.number(n))?,
                Op::DivideVariables(n) => write!(self.text, " {} c", pol.number(n))?,
                Op::Mir(n) => write!(self.text, " {} n", pol.number(n))?,
                Op::MirVariables(n) => write!(self.text, " {} m", pol.number(n))?,
                Op::Saturate => self.put(" s"),
                Op::Weaken(var) => write!(self.text, " {} w", self.names.name(var))?,
                Op::WeakenBy(..) => return Err(Stop::Unknown("partial weakening")),
            }
        }
        Ok(())
    }

    fn rup(&mut self, constraint: &Constraint, hints: Option<&[Hint]>) -> Result {
        self.constraint("rup", constraint)?;
        let Some(hints) = hints.filter(|hints| !hints.contains(&Hint::Void)) else { return Ok(()) };
        self.put(" :");
        hints.iter().try_for_each(|hint| match hint {
            Hint::NegatedTarget | Hint::Void => Ok(write!(self.text, " ~")?),
            Hint::Constraint(reference) => self.reference(*reference),
        })
    }

    /// 3.0 has no empty witness. One that moves a spare variable has the same goals.
    fn red(&mut self, constraint: &Constraint, witness: &Witness, subproof: bool) -> Result {
        if witness.is_empty() && self.depth > 0 {
            return if subproof { Err(Stop::Unknown("`red` inside a subproof")) } else { self.rup(constraint, None) };
        }
        self.constraint("red", constraint)?;
        self.witness(witness)?;
        if witness.is_empty() {
            write!(self.text, " {} 0", self.names.name(self.spare))?;
        }
        Ok(())
    }

    fn witness(&mut self, witness: &Witness) -> Result {
        self.put(" :");
        for &(var, image) in witness {
            self.literals([Lit::new(var, false)])?;
            match image {
                Image::Constant(value) => self.put(if value { " 1" } else { " 0" }),
                Image::Lit(lit) => self.literals([lit])?,
            }
        }
        Ok(())
    }

    fn selection(&mut self, keyword: &str, which: &Selection) -> Result {
        self.put(keyword);
        match which {
            Selection::Ids(ids) => {
                self.put(" id");
                ids.iter().try_for_each(|&id| self.reference(id))
            }
            Selection::Range(start, end) => {
                self.put(" range");
                self.reference(*start)?;
                self.reference(*end)
            }
            Selection::Spec(constraint) => self.constraint(" spec", constraint),
        }
    }

    fn deletion(&mut self, which: &Selection, from: Option<Set>, witness: &Witness, subproof: bool) -> Result {
        if let (Some(from), Selection::Ids(ids)) = (from, which) {
            self.put(if from == Set::Core { "delc" } else { "deld" });
            ids.iter().try_for_each(|&id| self.reference(id))?;
        } else {
            self.selection("del", which)?;
        }
        if subproof || !witness.is_empty() { self.witness(witness) } else { Ok(()) }
    }

    fn solution(&mut self, kind: SolutionKind, lits: &[Lit]) -> Result {
        match kind {
            SolutionKind::Plain => self.put("sol"),
            SolutionKind::Improving => self.put("soli"),
            SolutionKind::Excluding => return Err(Stop::Unknown("enumeration")),
            SolutionKind::Original => return Err(Stop::Unknown("`ov`")),
        }
        if self.version == Version::V1 {
            self.record_solution(lits);
        }
        self.literals(lits.iter().copied())
    }

    fn output(&mut self, output: Option<&(Guarantee, OutputKind)>) -> Result {
        Ok(match output {
            None => write!(self.text, "output NONE"),
            Some((Guarantee::Equienumerable, _)) => return Err(Stop::Unknown("enumeration")),
            Some((_, OutputKind::Permutation(_))) => return Err(Stop::Unknown("`output PERMUTATION`")),
            Some((_, OutputKind::File)) if !self.has_output => write!(self.text, "output NONE"),
            Some((guarantee, OutputKind::File)) => write!(self.text, "output {} FILE", guarantee.keyword()),
            Some((guarantee, OutputKind::Implicit)) => write!(self.text, "output {} IMPLICIT", guarantee.keyword()),
        }?)
    }
}
