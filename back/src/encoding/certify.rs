//! A VeriPB proof that the CNF follows from the formula and the claim.
//!
//! Every auxiliary variable is defined by two `red` steps, a BDD node as the constraint that is
//! left at that node and an adder bit as its gate. The clauses then follow by cutting planes.

use std::collections::BTreeSet;
use std::fmt::{self, Display};
use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use bdd::{Diagram, Trusted};
use constraints::{Constraint, Int, Lit, Var};
use formats::{Error, Result};
use pbip::{Proof, Source};
use rustc_hash::FxHashMap;

use super::meaning::{Meaning, Meanings, Stated, stated};
use super::ripple::{Circuit, Gate, power_of_two};
use super::{Inputs, Tie};
use crate::held::{Tree, tree_row};
use crate::layout::Layout;
use crate::plan::Choices;

/// A literal over the CNF's variables, or over further ones that only this proof has.
#[derive(Clone, Copy)]
struct X(i64);

impl From<lrat::Lit> for X {
    fn from(lit: lrat::Lit) -> X {
        X(lit.number().into())
    }
}

impl std::ops::Not for X {
    type Output = X;

    fn not(self) -> X {
        X(-self.0)
    }
}

impl Display for X {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}x{}", if self.0 < 0 { "~" } else { "" }, self.0.abs())
    }
}

fn clause(lits: impl IntoIterator<Item = X>) -> String {
    lits.into_iter().map(|lit| format!("1 {lit} ")).collect::<String>() + ">= 1"
}

/// Whether the official checker reads this name as one variable.
fn is_readable(name: &str) -> bool {
    name.len() > 1
        && name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "[]{}_^".contains(c))
}

struct Certifier<'c> {
    layout: &'c Layout,
    out: BufWriter<&'c mut dyn Write>,
    last_id: u64,
    last_variable: i64,
    /// What the claim file calls each variable.
    names: Vec<String>,
    /// For a variable that keeps a name of its own there: the steps `x -> name` and `name -> x`.
    copies: FxHashMap<Var, [u64; 2]>,
    /// The carries inside adders, which the CNF does not have.
    carries: FxHashMap<Var, X>,
}

impl Certifier<'_> {
    fn step(&mut self, text: fmt::Arguments) -> io::Result<u64> {
        writeln!(self.out, "{text};")?;
        self.last_id += 1;
        Ok(self.last_id)
    }

    fn hidden(&mut self) -> X {
        self.last_variable += 1;
        X(self.last_variable)
    }

    fn x(&self, lit: Lit) -> X {
        let carry = self.carries.get(&lit.var()).map(|x| if lit.is_negative() { !*x } else { *x });
        carry.unwrap_or_else(|| self.layout.lit(lit).into())
    }

    fn as_claimed(&self, constraint: &Constraint) -> String {
        let sign = |lit: Lit| if lit.is_negative() { "~" } else { "" };
        let terms = constraint.terms().map(|(lit, k)| format!("{k} {}{} ", sign(lit), self.names[lit.var().index()]));
        format!("{}>= {}", terms.collect::<String>(), constraint.degree())
    }

    /// Returns the steps `name -> constraint` and `constraint -> name`.
    fn define(&mut self, name: X, terms: &[(X, Int)], degree: &Int) -> io::Result<[u64; 2]> {
        let opposite = &(&terms.iter().map(|term| &term.1).sum::<Int>() - degree) + &Int::from(1);
        let side = |negated: bool| {
            fmt::from_fn(move |f| {
                terms.iter().try_for_each(|(x, k)| write!(f, "{k} {} ", if negated { !*x } else { *x }))
            })
        };
        Ok([
            self.step(format_args!("red {degree} {} {}>= {degree} : {name} -> 0", !name, side(false)))?,
            self.step(format_args!("red {opposite} {name} {}>= {opposite} : {name} -> 1", side(true)))?,
        ])
    }

    /// Restates a constraint of the claim file over the CNF's numbers.
    fn renamed(&mut self, id: u64, constraint: &Constraint) -> io::Result<u64> {
        let mut sum = format!("pol {id}");
        for (lit, coefficient) in constraint.terms() {
            let name = self.names[lit.var().index()].clone();
            let x = self.x(Lit::new(lit.var(), false));
            if name != x.to_string() {
                if !self.copies.contains_key(&lit.var()) {
                    let forward = self.step(format_args!("red 1 {} 1 {name} >= 1 : {x} -> 0", !x))?;
                    let converse = self.step(format_args!("red 1 {x} 1 ~{name} >= 1 : {x} -> 1"))?;
                    self.copies.insert(lit.var(), [forward, converse]);
                }
                sum += &format!(" {} {coefficient} * +", self.copies[&lit.var()][usize::from(!lit.is_negative())]);
            }
        }
        self.step(format_args!("{sum}"))
    }

    /// Derives the clauses of a diagram, over a name for every node, and that its root holds.
    fn diagram(&mut self, id: u64, constraint: &Constraint, diagram: &Diagram) -> io::Result<()> {
        let Meanings { terms, nodes: meanings } = Meanings::new(constraint, diagram, self.layout);
        let terms: Vec<(X, Int)> = terms.into_iter().map(|(lit, k)| (self.x(lit), k.clone())).collect();
        let mut from = vec![Int::default(); terms.len() + 1];
        (0..terms.len()).rev().for_each(|at| from[at] = &from[at + 1] + &terms[at].1);

        // For each node, its name and its definition.
        let mut nodes: Vec<(X, [u64; 2])> = Vec::new();
        for ((lit, [hi, lo], guard), Meaning { at, slack }) in diagram.nodes().zip(meanings) {
            let name = guard.filter(|guard| *guard != lit).map_or_else(|| self.hidden(), X::from);
            let halves = self.define(name, &terms[at..], &(&from[at] - &slack))?;
            for (child, unless) in [(hi, None), (lo, Some(X::from(lit)))] {
                let text = clause([Some(!name), unless, child.map(|child| nodes[child].0)].into_iter().flatten());
                if let Some(child) = child {
                    self.by_sum([halves[0], nodes[child].1[1]], &text)?;
                } else if unless.is_some() {
                    self.step(format_args!("ia {text} : {}", halves[0]))?;
                }
            }
            nodes.push((name, halves));
        }
        if let Some((root, halves)) = nodes.last() {
            self.by_sum([id, halves[1]], &clause([*root]))?;
        }
        nodes.iter().try_for_each(|(_, [forward, converse])| writeln!(self.out, "del id {forward} {converse};"))
    }

    fn by_sum(&mut self, [a, b]: [u64; 2], implied: &str) -> io::Result<()> {
        let sum = self.step(format_args!("pol {a} {b} +"))?;
        self.step(format_args!("ia {implied} : {sum}"))?;
        writeln!(self.out, "del id {sum};")
    }

    /// Defines the gates of a tree, and derives that its output holds. Each column's outputs are at least its inputs, and
    /// the sum of those inequalities and the constraint leaves only the output.
    fn tree(&mut self, id: u64, mut circuit: arithmetic::Circuit, tree: &Tree) -> io::Result<()> {
        for lits in circuit.clauses(tree.placement.first_variable) {
            let text = clause(lits.iter().map(|lit| X::from(*lit)));
            let pivot = lits[0];
            self.step(format_args!(
                "red {text} : {} -> {}",
                X::from(pivot.var().positive()),
                u8::from(!pivot.is_negative())
            ))?;
        }
        let mut sum = format!("pol {id}");
        for arithmetic::Column { place, inputs, sum: bit, carry } in circuit.columns(tree.placement.first_variable) {
            let mut text = String::new();
            let mut degree = 0;
            let signals =
                inputs.map(|input| (input, -1)).into_iter().chain([(bit.unwrap_or(Err(true)), 1), (carry, 2)]);
            for (signal, weight) in signals {
                match signal {
                    Ok(lit) => text += &format!("{weight} {} ", X::from(lit)),
                    Err(value) => degree -= weight * i32::from(value),
                }
            }
            // It holds by propagation once each input has a value.
            let free = BTreeSet::from_iter(inputs.into_iter().flatten().map(|lit| lit.var()));
            writeln!(self.out, "pbc {text}>= {degree} : subproof")?;
            self.last_id += 1;
            for length in (0..free.len().max(1)).rev() {
                for values in 0..1 << length {
                    let lit = |(at, var): (usize, &lrat::Var)| {
                        if values >> at & 1 == 1 { var.positive() } else { !var.positive() }
                    };
                    let case = Vec::from_iter(free.iter().take(length).enumerate().map(lit).map(X::from));
                    if let Some(next) = free.iter().nth(length).filter(|_| length + 1 == free.len()) {
                        self.step(format_args!(
                            "rup {}",
                            clause(case.iter().copied().chain([X::from(next.positive())]))
                        ))?;
                    }
                    self.step(format_args!("rup {}", clause(case)))?;
                }
            }
            let column = self.step(format_args!("qed : -1"))?;
            sum += &format!(" {column} {} * +", power_of_two(place));
        }
        let total = self.step(format_args!("{sum}"))?;
        self.step(format_args!("rup {} : ~ {total}", clause([X::from(tree.output)]))).map(drop)
    }

    /// Returns the steps that a column's outputs are at most and at least its inputs, and a carry
    /// that the circuit leaves out.
    fn gate(&mut self, gate: &Gate) -> io::Result<([u64; 2], Option<X>)> {
        let variable = |var: Var| self.x(Lit::new(var, false));
        let sum = variable(gate.sum);
        let carry = gate.carry.map(variable);
        let mut terms: Vec<_> = gate.inputs.iter().map(|lit| (self.x(*lit), Int::from(1))).collect();
        let inputs = terms.len();
        if inputs == 1 {
            return Ok((self.define(sum, &terms, &Int::from(1))?, None));
        }
        let carry = carry.unwrap_or_else(|| self.hidden());
        let overflow = gate.carry.is_none().then_some(carry);
        let [carries, carried] = self.define(carry, &terms, &Int::from(2))?;
        terms.push((!carry, Int::from(2)));
        let [sums, summed] = self.define(sum, &terms, &Int::from(3))?;
        let at_most = self.step(format_args!("pol {sums} {carries} 2 * + 3 d"))?;
        let at_least = self.step(format_args!("pol {summed} {carried} {} * + {inputs} d", inputs - 1))?;
        Ok(([at_most, at_least], overflow))
    }

    /// Derives each adder's inequality, and then the bound on the last word.
    fn circuit(&mut self, mut rest: u64, circuit: &Circuit) -> io::Result<Vec<u64>> {
        let mut inequalities = Vec::new();
        let mut prefix = self.step(format_args!("rup >= 0"))?;
        let nothing = prefix;
        for adder in &circuit.adders {
            let mut sums = [format!("pol {nothing}"), format!("pol {rest}")];
            let mut overflow = None;
            for gate in &adder.gates {
                if let Some(carry) = gate.carry.filter(|carry| adder.word[gate.bit + 1] != Some(*carry)) {
                    let name = self.hidden();
                    self.carries.insert(carry, name);
                }
                let (column, hidden) = self.gate(gate)?;
                sums.iter_mut()
                    .zip(column)
                    .for_each(|(sum, id)| *sum += &format!(" {id} {} * +", power_of_two(gate.bit)));
                overflow = hidden.map(|hidden| (hidden, power_of_two(gate.bit + 1)));
            }
            let [mut at_most, mut at_least] = sums;
            if let Some((hidden, weight)) = overflow {
                let bound = self.step(format_args!("{at_most} {prefix} +"))?;
                let unit = self.step(format_args!("rup {} : ~ {bound}", clause([!hidden])))?;
                at_most += &format!(" {hidden} {weight} * +");
                at_least += &format!(" {unit} {weight} * +");
            }
            let inequality = self.step(format_args!("{at_most}"))?;
            inequalities.push(inequality);
            prefix = self.step(format_args!("pol {prefix} {inequality} +"))?;
            rest = self.step(format_args!("{at_least}"))?;
        }
        inequalities.push(rest);
        Ok(inequalities)
    }
}

/// See [`Job::write_encoding_proof`](crate::Job::write_encoding_proof).
pub fn write_encoding_proof(
    formula: &[Arc<Constraint>],
    proof: &Proof,
    choices: &Choices,
    inputs: &Inputs,
    [claim_opb, cnf_opb, pbp]: [&mut dyn Write; 3],
) -> Result<()> {
    let steps = &proof.steps;
    let layout = &choices.layout;
    let encoding =
        inputs.encoding.as_ref().ok_or_else(|| Error::usage("the CNF is the user's own, and has no encoding"))?;
    let names = Vec::new();
    let copies = FxHashMap::default();
    let last_variable = encoding.counter.variables.into();
    let mut this = Certifier {
        layout,
        out: BufWriter::new(pbp),
        last_id: 0,
        last_variable,
        names,
        copies,
        carries: FxHashMap::default(),
    };
    for var in (0..choices.named).map(Var::new) {
        let name = proof.names.name(var).to_string();
        let number = proof.names.number(var);
        let keeps = number.map_or(is_readable(&name), |number| number == layout.var(var).number());
        let name = if keeps { name } else { this.hidden().to_string() };
        this.names.push(name);
    }

    let mut claim = BufWriter::new(claim_opb);
    for var in (0..choices.named).map(Var::new) {
        let name = proof.names.name(var).to_string();
        let written = &this.names[var.index()];
        if name != *written {
            writeln!(claim, "* {written} stands for {}", name.replace(char::is_control, "?"))?;
        }
    }
    formula.iter().try_for_each(|constraint| writeln!(claim, "{} ;", this.as_claimed(constraint)))?;
    let mut claimed = formula.len() as u64;
    let mut numbered = Vec::new();
    for input in stated(steps, choices) {
        let id = if let Some(Source::Formula(number)) = steps[input.first].rule.source() {
            u64::from(*number)
        } else if numbered.last().is_some_and(|(before, id): &(Stated, _)| {
            *id > formula.len() as u64 && before.constraint == input.constraint
        }) {
            // Each corridor of a constraint has an input of its own.
            claimed
        } else {
            writeln!(claim, "{} ;", this.as_claimed(&input.constraint))?;
            claimed += 1;
            claimed
        };
        numbered.push((input, id));
    }
    claim.flush()?;

    writeln!(this.out, "pseudo-Boolean proof version 3.0\nf {claimed};")?;
    this.last_id = claimed;
    for (Stated { first, constraint, circuit }, id) in numbered {
        let id = this.renamed(id, &constraint)?;
        let ids = circuit.map_or(Ok(vec![id]), |circuit| this.circuit(id, &circuit))?;
        for (input, id) in first.until(steps.end()).zip(ids) {
            if let Tie::Exact(Trusted::Diagram(diagram)) = &inputs.ties[input] {
                this.diagram(id, &steps[input].constraint, diagram)?;
            } else if let Tie::Tree(tree) = &inputs.ties[input] {
                this.tree(id, arithmetic::Circuit::new(&tree_row(input, steps, layout)), tree)?;
            }
        }
    }
    let first_clause = this.last_id + 1;
    let mut cnf = BufWriter::new(cnf_opb);
    writeln!(cnf, "* #variable= {} #constraint= {}", encoding.counter.variables, encoding.counter.clauses)?;
    for number in 1..=encoding.counter.clauses {
        let text = clause(encoding.lits(number).iter().map(|lit| X::from(*lit)));
        writeln!(cnf, "{text} ;")?;
        this.step(format_args!("rup {text}"))?;
    }
    writeln!(this.out, "del range 1 {first_clause};\ncore range {first_clause} {};", this.last_id + 1)?;
    writeln!(this.out, "output DERIVABLE FILE;\nconclusion NONE;\nend pseudo-Boolean proof;")?;
    Ok(cnf.flush().and(this.out.flush())?)
}
