//! The key to a CNF: what each of its variables means, and which constraint each clause follows from.
//!
//! `docs/bundles.md` specifies its lines. A referee's checker trusts none of them.

use std::collections::BTreeSet;
use std::io::{self, Write};

use bdd::Trusted;
use constraints::{Int, Lit};
use lrat::Cnf;
use pbip::Proof;

use super::meaning::{Meaning, Meanings, Stated, named, stated};
use super::ripple::Circuit;
use super::{Inputs, Tie};
use crate::layout::Layout;
use crate::plan::Choices;

/// For our own encoding.
pub fn write_key(proof: &Proof, choices: &Choices, inputs: &Inputs, out: &mut dyn Write) -> io::Result<()> {
    let Proof { names, steps, .. } = proof;
    let layout = &choices.layout;
    let Some(encoding) = &inputs.encoding else { return Ok(()) };
    for var in named(proof, choices) {
        writeln!(out, "var {} {}", layout.var(var).number(), names.name(var))?;
    }
    for Stated { first, constraint, circuit } in stated(steps, choices) {
        if let Some(circuit) = &circuit {
            write_row(constraint.terms(), constraint.degree(), layout, out)?;
            write_adders(circuit, layout, out)?;
        }
        for input in first.until(steps.end()).take(1 + circuit.map_or(0, |circuit| circuit.adders.len())) {
            let constraint = &steps[input].constraint;
            if let Tie::Tree(tree) = &inputs.ties[input] {
                write_row(constraint.terms(), constraint.degree(), layout, out)?;
                writeln!(out, "tree {} {}", tree.placement.first_variable, encoding.block(input).len())?;
                continue;
            } else if let Tie::Exact(Trusted::Diagram(diagram)) = &inputs.ties[input] {
                let Meanings { terms, nodes } = Meanings::new(constraint, diagram, layout);
                write_row(terms.into_iter(), constraint.degree(), layout, out)?;
                for ((lit, _, guard), Meaning { at, slack }) in diagram.nodes().zip(nodes) {
                    let own = guard.filter(|guard| *guard != lit);
                    own.iter().try_for_each(|guard| writeln!(out, "node {} {at} {slack}", guard.number()))?;
                }
            } else {
                write_row(constraint.terms(), constraint.degree(), layout, out)?;
            }
            writeln!(out, "clauses {}", encoding.block(input).len())?;
        }
    }
    Ok(())
}

fn write_row<'t>(
    terms: impl Iterator<Item = (Lit, &'t Int)>,
    degree: &Int,
    layout: &Layout,
    out: &mut dyn Write,
) -> io::Result<()> {
    write!(out, "row {degree}")?;
    { terms }.try_for_each(|(lit, coefficient)| write!(out, " {coefficient} {}", layout.lit(lit).number()))?;
    writeln!(out)
}

/// The bits that each word does not share with the one before it.
fn write_adders(circuit: &Circuit, layout: &Layout, out: &mut dyn Write) -> io::Result<()> {
    write!(out, "adders")?;
    for terms in 0..circuit.adders.len() {
        let before = circuit.word(terms);
        let after = circuit.word(terms + 1);
        let new = after.iter().enumerate().filter(|(column, bit)| before.get(*column) != Some(bit));
        new.filter_map(|(_, bit)| *bit).try_for_each(|bit| write!(out, " {}", layout.var(bit).number()))?;
    }
    writeln!(out)
}

/// For the user's own CNF, in which each clause is its own constraint.
pub fn write_key_of_clauses(cnf: &Cnf, out: &mut dyn Write) -> io::Result<()> {
    let variables = BTreeSet::from_iter(cnf.clauses.iter().flatten().map(|lit| lit.var().number()));
    variables.into_iter().try_for_each(|number| writeln!(out, "var {number} x{number}"))?;
    for clause in &cnf.clauses {
        write!(out, "row 1")?;
        BTreeSet::from_iter(clause.iter().map(|lit| lit.number()))
            .iter()
            .try_for_each(|lit| write!(out, " 1 {lit}"))?;
        writeln!(out, "\nclauses 1")?;
    }
    Ok(())
}
