//! Reads PBIP as the paper's tools write it, and as [`write`](super::write()) does.
//!
//! The result keeps the invariants of [`Proof`] whatever the file does: inputs are moved to the front,
//! defined variables are fresh, and the hints of `u` lines have been replayed. Implications are not checked.

use std::io::{BufRead, BufReader, Read};
use std::sync::Arc;

use constraints::{Constraint, Int, Lit, Var};
use formats::dimacs::variable_number;
use formats::lexer::{Dialect, Lexer, SEMICOLON, Token};
use formats::terms::{self, Relation};
use formats::{Error, Input, Limits, Result};
use rustc_hash::FxHashSet;

use super::replay::{Group, replay};
use super::write::{HEADER, ORDER};
use super::{Antecedent, Place, Proof, Rule, Source, Step, StepId};
use crate::propagation::Hinted;

/// With `cnf`, each `i` line lists clauses of it. Without, the `i` lines are the formula.
pub fn read(input: &Input, cnf: Option<&lrat::Cnf>, limits: &Limits) -> Result<Proof> {
    let mut reader = Reader {
        lexer: Lexer::new(input, Dialect::Pbip, limits)?,
        cnf,
        limits,
        proof: Proof::default(),
        numbered: Vec::new(),
        inputs: 0,
        defined: FxHashSet::default(),
        mentioned: Vec::new(),
        in_cnf: None,
        hinted: Hinted::default(),
    };
    for number in
        stated_order(input).into_iter().filter(|number| (1..=limits.max_variable.min(i32::MAX as u32)).contains(number))
    {
        reader.proof.names.numbered(number);
    }
    reader.lexer.skip_blank_lines()?;
    while reader.lexer.token() != Token::End {
        let line = reader.lexer.line();
        reader.line().map_err(|error| error.at(input.name(), line))?;
        reader.lexer.skip_blank_lines()?;
    }
    arrange(reader.proof).map_err(|error| error.in_file(input.name()))
}

/// What follows, if the file starts with this text.
fn after(input: &Input, start: &str) -> Option<impl BufRead + use<>> {
    // An error in reading will come again, where its line is known.
    let mut text = BufReader::new(input.text().ok()?);
    let mut head = Vec::new();
    text.by_ref().take(start.len() as u64).read_to_end(&mut head).ok()?;
    (head == start.as_bytes()).then_some(text)
}

/// Whether the file says that [`write`](super::write()) wrote it.
pub fn is_own(input: &Input) -> bool {
    after(input, HEADER).is_some()
}

/// The variables of an `order` comment on the second line. Naming them first offers their order to the back end.
fn stated_order(input: &Input) -> Vec<u32> {
    let line = after(input, &format!("{HEADER}\n{ORDER}")).and_then(|text| text.lines().next()?.ok());
    line.unwrap_or_default().split_ascii_whitespace().filter_map(|word| word.parse().ok()).collect()
}

struct Reader<'a> {
    lexer: Lexer,
    cnf: Option<&'a lrat::Cnf>,
    limits: &'a Limits,
    proof: Proof,
    /// The steps of each of the file's constraints: the same one twice, or the halves of an equality.
    /// `None` once it is deleted.
    numbered: Vec<Option<[StepId; 2]>>,
    inputs: u32,
    defined: FxHashSet<Var>,
    /// By variable, whether a constraint so far has it.
    mentioned: Vec<bool>,
    /// The CNF's variables, once a definition has needed them.
    in_cnf: Option<FxHashSet<u32>>,
    hinted: Hinted<StepId>,
}

impl Reader<'_> {
    fn line(&mut self) -> Result<()> {
        let read = match self.lexer.text() {
            b"i" => Self::input,
            b"a" => Self::implication,
            b"s" => Self::sum,
            b"u" => Self::rup,
            b"r" => Self::definition,
            b"d" => Self::deletion,
            _ => return Err(self.lexer.unexpected("a line that starts with `i`, `a`, `u`, `s`, `d` or `r`")),
        };
        let known = self.proof.names.len();
        self.lexer.advance()?;
        read(self)?;
        if !self.lexer.at_line_end() {
            return Err(self.lexer.unexpected("the end of the line"));
        }
        (known..self.proof.names.len()).try_for_each(|index| self.check_name(Var::new(index)))
    }

    fn check_name(&self, var: Var) -> Result<()> {
        match self.proof.names.number(var) {
            Some(number) => variable_number(&Int::from(i64::from(number)), self.limits).map(drop),
            None if self.cnf.is_none() => Ok(()),
            None => Err(Error::syntax(format!("`{}` is no variable of a CNF: write x<n>", self.proof.names.name(var)))),
        }
    }

    /// The constraint up to its `;`, or the two halves of an equality.
    fn constraints(&mut self) -> Result<Vec<Constraint>> {
        let (first, second) = Relation::read(&mut self.lexer, &mut self.proof.names, None)?.into_constraints();
        self.lexer.expect(b';')?;
        Ok([first].into_iter().chain(second).collect())
    }

    /// Gives the halves the next number. `rule` justifies one, given its index.
    fn add(
        &mut self,
        halves: Vec<Constraint>,
        mut rule: impl FnMut(&Proof, usize, &Constraint) -> Result<Rule>,
    ) -> Result<()> {
        let first = self.proof.steps.end();
        for (half, constraint) in halves.into_iter().enumerate() {
            let rule = rule(&self.proof, half, &constraint)?;
            let place = Place { file: 0, line: self.lexer.line() };
            self.mention(constraint.lits().iter().map(|lit| lit.var()));
            self.proof.steps.push(Step { constraint: Arc::new(constraint), rule, place });
        }
        self.numbered.push(Some([first, self.proof.steps.end().previous()]));
        Ok(())
    }

    fn mention(&mut self, vars: impl Iterator<Item = Var>) {
        self.mentioned.resize(self.proof.names.len(), false);
        vars.for_each(|var| self.mentioned[var.index()] = true);
    }

    fn index_of(&self, number: &Int) -> Result<usize> {
        let index = number.to_i64().and_then(|n| usize::try_from(n).ok()?.checked_sub(1));
        let index = index.filter(|&index| index < self.numbered.len());
        index.ok_or_else(|| Error::invalid(format!("there is no constraint {number} before this line")))
    }

    fn steps_of(&self, number: &Int) -> Result<[StepId; 2]> {
        self.numbered[self.index_of(number)?]
            .ok_or_else(|| Error::invalid(format!("constraint {number} has been deleted")))
    }

    /// The numbers up to the end of the line, without a closing 0.
    fn numbers(&mut self) -> Result<Vec<Int>> {
        let mut numbers = Vec::new();
        while self.lexer.token() == Token::Number {
            numbers.push(self.lexer.integer("a number")?);
        }
        numbers.pop_if(|last| last.is_zero());
        Ok(numbers)
    }

    fn antecedents(&mut self) -> Result<Vec<[StepId; 2]>> {
        self.numbers()?.iter().map(|number| self.steps_of(number)).collect()
    }

    fn input(&mut self) -> Result<()> {
        let halves = self.constraints()?;
        if let Some(lit) = halves[0].lits().iter().find(|lit| self.defined.contains(&lit.var())) {
            let name = self.proof.names.name(lit.var());
            return Err(Error::invalid(format!("an input mentions {name}, which the proof has defined")));
        }
        let listed = self.numbers()?;
        let Some(cnf) = self.cnf else {
            if !listed.is_empty() {
                return Err(Error::usage("this input lists clauses; give their CNF file before the proof"));
            }
            let before = self.inputs;
            self.inputs += halves.len() as u32;
            return self.add(halves, |_, half, _| Ok(Rule::Input(Source::Formula(before + half as u32 + 1))));
        };
        if listed.is_empty() && !halves.iter().all(Constraint::is_trivial) {
            return Err(
                Error::invalid("this input lists no clauses").note("a file with no clause numbers goes without a CNF")
            );
        }
        let clause = |number: &Int| {
            let valid = number.to_i64().filter(|n| (1..=cnf.clauses.len() as i64).contains(n));
            valid.map(|n| n as u32).ok_or_else(|| {
                Error::invalid(format!("the CNF has no clause {number}; is the proof for another formula?"))
            })
        };
        let clauses: Vec<u32> = listed.iter().map(clause).collect::<Result<_>>()?;
        self.add(halves, |_, _, _| Ok(Rule::Input(Source::Clauses(clauses.clone()))))
    }

    fn implication(&mut self) -> Result<()> {
        let halves = self.constraints()?;
        let mut antecedents = self.antecedents()?.into_flattened();
        antecedents.dedup();
        self.add(halves, |_, _, _| Ok(Rule::Implied(antecedents.clone())))
    }

    fn sum(&mut self) -> Result<()> {
        let halves = self.constraints()?;
        let mut summands = self.antecedents()?;
        summands.sort_unstable();
        self.add(halves, |_, half, _| {
            let repeats = summands.chunk_by(PartialEq::eq);
            Ok(Rule::Sum(repeats.map(|same| (same[0][half], Int::from(same.len() as i64))).collect()))
        })
    }

    fn rup(&mut self) -> Result<()> {
        let halves = self.constraints()?;
        let own = Int::from(self.numbered.len() as i64 + 1);
        let mut groups = Vec::new();
        while self.lexer.accept(Token::Symbol(b'['))? {
            let number = self.lexer.integer("a constraint's number")?;
            let reasons = match number.abs() == own {
                true => [Antecedent::NegatedTarget; 2],
                false => self.steps_of(&number)?.map(Antecedent::Premise),
            };
            let mut lits = Vec::new();
            while !self.lexer.accept(Token::Symbol(b']'))? {
                lits.push(self.unit()?);
            }
            groups.push(Group { number, reasons, lits });
        }
        let mut hinted = std::mem::take(&mut self.hinted);
        let added = self.add(halves, |proof, _, target| replay(proof, target, &groups, &mut hinted));
        self.hinted = hinted;
        added
    }

    /// A literal, by name or as in DIMACS.
    fn unit(&mut self) -> Result<Lit> {
        if self.lexer.token() != Token::Number {
            return terms::literal(&mut self.lexer, &mut self.proof.names);
        }
        let lit = self.lexer.integer("a literal")?;
        match variable_number(&lit, self.limits)? {
            0 => Err(Error::syntax("0 is not a literal")),
            number => Ok(Lit::new(self.proof.names.numbered(number), lit.is_negative())),
        }
    }

    fn definition(&mut self) -> Result<()> {
        let var = terms::variable(&mut self.lexer, &mut self.proof.names)?;
        let body = Arc::new(terms::inequality(&mut self.lexer, &mut self.proof.names, None)?);
        self.lexer.expect(b';')?;
        if self.mentioned.get(var.index()) == Some(&true) || body.position(var).is_some() || self.is_in_cnf(var) {
            return Err(Error::invalid(format!("{} cannot be defined: it is not fresh", self.proof.names.name(var))));
        }
        self.defined.insert(var);
        self.mention(body.lits().iter().map(|lit| lit.var()).chain([var]));
        let [implies, converse] = definition(var, &body);
        self.add(vec![implies], |_, _, _| Ok(Rule::Define { var, body: body.clone() }))?;
        self.add(vec![converse], |_, _, _| Ok(Rule::Converse))
    }

    fn is_in_cnf(&mut self, var: Var) -> bool {
        let (Some(cnf), Some(number)) = (self.cnf, self.proof.names.number(var)) else { return false };
        let occurring = || cnf.clauses.iter().flatten().map(|lit| lit.var().number()).collect();
        self.in_cnf.get_or_insert_with(occurring).contains(&number)
    }

    fn deletion(&mut self) -> Result<()> {
        self.lexer.accept(SEMICOLON)?;
        for number in self.numbers()? {
            let index = self.index_of(&number)?;
            self.numbered[index] = None;
        }
        self.lexer.accept(SEMICOLON).map(drop)
    }
}

/// The two constraints of an `r` line: `var -> body` and `body -> var`.
pub fn definition(var: Var, body: &Constraint) -> [Constraint; 2] {
    [body.guarded(Lit::new(var, true)), body.negated().guarded(Lit::new(var, false))]
}

/// Moves the inputs to the front, and makes the last step a contradiction.
fn arrange(mut proof: Proof) -> Result<Proof> {
    let steps = &mut proof.steps;
    let mut order: Vec<StepId> = steps.ids().collect();
    order.sort_by_key(|id| steps[*id].rule.source().is_none());
    steps.arrange(&order, crate::Threads::ONE);
    let Some(id) = steps.ids().rfind(|id| steps[*id].constraint.is_contradiction()) else {
        let last = steps.iter().map(|step| step.place.line).max().unwrap_or(0);
        return Err(Error::invalid("the proof ends without a contradiction").at_line(last));
    };
    if id.next() < steps.end() {
        steps.push(Step { rule: Rule::Implied(vec![id]), ..steps[id].clone() });
    }
    Ok(proof)
}

/// A DIMACS file as the LRAT sees it.
pub fn cnf_of(formats::Dimacs { variables, clauses }: formats::Dimacs) -> lrat::Cnf {
    let lit = |number| lrat::Lit::new(number).expect("the reader gives only literals");
    lrat::Cnf { variables, clauses: clauses.into_iter().map(|clause| clause.into_iter().map(lit).collect()).collect() }
}
