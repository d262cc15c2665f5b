//! The proof as a stored plan has it, in every format. **These types are frozen.**
//!
//! postcard stores fields and variants by position. So they are copies, which no change to the program's own types
//! reaches. A new kind of step gets a variant at the end of [`Rule`]; nothing else may change.

use std::borrow::Cow;
use std::io::Write;
use std::sync::Arc;

use constraints::{self as live, Names, Var};
use formats::Place;
use num_bigint::BigInt;
use pbip::{Proof, StepId, Steps};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

#[derive(Serialize, Deserialize)]
enum Name {
    Numbered(u32),
    Text(String),
    Fresh,
}

#[derive(Serialize, Deserialize)]
enum Int {
    Small(i64),
    Big(BigInt),
}

#[derive(Serialize, Deserialize)]
struct Constraint {
    /// Twice the index of the variable, plus 1 if it is negated.
    lits: Vec<u32>,
    /// Empty if all are 1.
    coefficients: Vec<Int>,
    degree: Int,
}

#[derive(Serialize, Deserialize)]
struct Step {
    constraint: Constraint,
    rule: Rule,
    file: u32,
    line: u64,
}

/// An antecedent of `None` is the negated target.
#[derive(Serialize, Deserialize)]
enum Rule {
    Input(Source),
    Define { var: u32, body: Constraint },
    Converse,
    Rup { units: Vec<(Option<u32>, u32)>, conflict: Option<u32>, written: bool },
    Sum(Vec<(u32, Int)>),
    Quotient(u32, Int),
    Pairs(Vec<u32>),
    Implied(Vec<u32>),
}

#[derive(Serialize, Deserialize)]
enum Source {
    Formula(u32),
    Bound,
    Blocking(u32),
    Assumption,
    Clauses(Vec<u32>),
}

/// Takes values off the front of some bytes. `None` means that they are damaged.
pub struct Decoder<'b>(pub &'b [u8]);

impl Decoder<'_> {
    pub fn take<T: DeserializeOwned>(&mut self) -> Option<T> {
        let value;
        (value, self.0) = postcard::take_from_bytes(self.0).ok()?;
        Some(value)
    }

    fn optional<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<Option<T>> {
        if self.take()? { read(self).map(Some) } else { Some(None) }
    }

    fn list<T, C: FromIterator<T>>(&mut self, mut read: impl FnMut(&mut Self) -> Option<T>) -> Option<C> {
        (0..self.take::<u64>()?).map(|_| read(self)).collect()
    }

    pub fn bulk(&mut self) -> Option<Bulk> {
        let proof = self.optional(|this| {
            let mut names = Names::default();
            for name in this.take::<Vec<Name>>()? {
                match name {
                    Name::Numbered(number) => names.numbered(number),
                    Name::Text(text) => names.intern(&text),
                    Name::Fresh => names.fresh(),
                };
            }
            Some(Proof::new(names, this.list::<_, Steps>(|this| Some(this.take::<Step>()?.into()))?))
        })?;
        let given = self.optional(|this| {
            let variables = this.take()?;
            let clauses = this.list(|this| this.list(|this| lrat::Lit::new(this.take()?)))?;
            Some(lrat::Cnf { variables, clauses })
        })?;
        let formula = self.optional(|this| this.list(|this| Some(this.take::<Constraint>()?.into())))?;
        Some(Bulk { proof, given, formula })
    }
}

/// The large parts of a plan. They are the fields of [`Prepared`](crate::pipeline::Prepared).
pub struct Bulk {
    pub proof: Option<Proof>,
    pub given: Option<lrat::Cnf>,
    pub formula: Option<Vec<Arc<live::Constraint>>>,
}

/// Writes what [`Decoder::bulk`] reads, a step at a time.
pub fn write_bulk<'s>(
    proof: Option<(&Names, impl ExactSizeIterator<Item = Cow<'s, pbip::Step>>)>,
    given: Option<&lrat::Cnf>,
    formula: Option<&[Arc<live::Constraint>]>,
    out: &mut dyn Write,
) -> Result<()> {
    fn put(value: impl Serialize, out: &mut dyn Write) -> Result<()> {
        Ok(out.write_all(&postcard::to_stdvec(&value).map_err(Error::unsupported)?)?)
    }
    put(proof.is_some(), out)?;
    if let Some((names, mut steps)) = proof {
        let name = |var: Var| match (names.number(var), names.text(var)) {
            (Some(number), _) => Name::Numbered(number),
            (_, text) => text.map_or(Name::Fresh, |text| Name::Text(text.to_owned())),
        };
        put((Vec::from_iter((0..names.len()).map(Var::new).map(name)), steps.len() as u64), out)?;
        steps.try_for_each(|step| put(Step::from(&*step), out))?;
    }
    put(given.map(|given| (given.variables, given.clauses.len() as u64)), out)?;
    for clause in given.iter().flat_map(|given| &given.clauses) {
        put(Vec::from_iter(clause.iter().map(|lit| lit.number())), out)?;
    }
    put(formula.map(|formula| formula.len() as u64), out)?;
    formula.into_iter().flatten().try_for_each(|constraint| put(Constraint::from(&**constraint), out))
}

fn lit(code: u32) -> live::Lit {
    live::Lit::new(Var::new(code as usize / 2), code % 2 == 1)
}

fn code(lit: live::Lit) -> u32 {
    2 * lit.var().index() as u32 + u32::from(lit.is_negative())
}

impl From<&live::Int> for Int {
    fn from(int: &live::Int) -> Int {
        int.to_i64().map_or_else(|| Int::Big(int.to_big()), Int::Small)
    }
}

impl From<Int> for live::Int {
    fn from(int: Int) -> live::Int {
        match int {
            Int::Small(small) => small.into(),
            Int::Big(big) => big.into(),
        }
    }
}

impl From<&live::Constraint> for Constraint {
    fn from(constraint: &live::Constraint) -> Constraint {
        let coefficients = constraint.terms().filter(|_| !constraint.is_cardinality()).map(|(_, k)| k.into()).collect();
        Constraint {
            lits: constraint.lits().iter().copied().map(code).collect(),
            coefficients,
            degree: constraint.degree().into(),
        }
    }
}

impl From<Constraint> for Arc<live::Constraint> {
    fn from(Constraint { lits, coefficients, degree }: Constraint) -> Arc<live::Constraint> {
        let coefficients = coefficients.into_iter().map(Into::into).chain(std::iter::repeat(live::Int::ONE));
        Arc::new(live::Constraint::from_terms(lits.into_iter().map(lit).zip(coefficients), degree.into()))
    }
}

impl From<&pbip::Step> for Step {
    fn from(pbip::Step { constraint, rule, place }: &pbip::Step) -> Step {
        let cited = |reason: pbip::Antecedent| reason.premise().map(u32::from);
        let ids = |ids: &[StepId]| ids.iter().map(|id| u32::from(*id)).collect();
        let rule = match rule {
            pbip::Rule::Input(source) => Rule::Input(match source {
                pbip::Source::Formula(number) => Source::Formula(*number),
                pbip::Source::Bound => Source::Bound,
                pbip::Source::Blocking(number) => Source::Blocking(*number),
                pbip::Source::Assumption => Source::Assumption,
                pbip::Source::Clauses(numbers) => Source::Clauses(numbers.clone()),
            }),
            pbip::Rule::Define { var, body } => Rule::Define { var: var.index() as u32, body: (&**body).into() },
            pbip::Rule::Converse => Rule::Converse,
            pbip::Rule::Rup { units, conflict, written } => {
                let units = units.iter().map(|unit| (cited(unit.reason), code(unit.lit))).collect();
                Rule::Rup { units, conflict: cited(*conflict), written: *written }
            }
            pbip::Rule::Sum(summands) => Rule::Sum(summands.iter().map(|(id, k)| ((*id).into(), k.into())).collect()),
            pbip::Rule::Quotient(id, divisor) => Rule::Quotient((*id).into(), divisor.into()),
            pbip::Rule::Pairs(pairs) => Rule::Pairs(ids(pairs)),
            pbip::Rule::Implied(antecedents) => Rule::Implied(ids(antecedents)),
        };
        Step { constraint: (&**constraint).into(), rule, file: place.file, line: place.line }
    }
}

impl From<Step> for pbip::Step {
    fn from(Step { constraint, rule, file, line }: Step) -> pbip::Step {
        let cited =
            |id: Option<u32>| id.map_or(pbip::Antecedent::NegatedTarget, |id| pbip::Antecedent::Premise(id.into()));
        let ids = |ids: Vec<u32>| ids.into_iter().map(StepId::from).collect();
        let rule = match rule {
            Rule::Input(source) => pbip::Rule::Input(match source {
                Source::Formula(number) => pbip::Source::Formula(number),
                Source::Bound => pbip::Source::Bound,
                Source::Blocking(number) => pbip::Source::Blocking(number),
                Source::Assumption => pbip::Source::Assumption,
                Source::Clauses(numbers) => pbip::Source::Clauses(numbers),
            }),
            Rule::Define { var, body } => pbip::Rule::Define { var: Var::new(var as usize), body: body.into() },
            Rule::Converse => pbip::Rule::Converse,
            Rule::Rup { units, conflict, written } => {
                let units =
                    units.into_iter().map(|(id, code)| pbip::Unit { reason: cited(id), lit: lit(code) }).collect();
                pbip::Rule::Rup { units, conflict: cited(conflict), written }
            }
            Rule::Sum(summands) => pbip::Rule::Sum(summands.into_iter().map(|(id, k)| (id.into(), k.into())).collect()),
            Rule::Quotient(id, divisor) => pbip::Rule::Quotient(id.into(), divisor.into()),
            Rule::Pairs(pairs) => pbip::Rule::Pairs(ids(pairs)),
            Rule::Implied(antecedents) => pbip::Rule::Implied(ids(antecedents)),
        };
        pbip::Step { constraint: constraint.into(), rule, place: Place { file, line } }
    }
}
