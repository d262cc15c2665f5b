//! Random orders on two literals, and their definitions with proofs by exhaustion.
//!
//! An order's variables have the names of the formula's, which must not matter: `x1 x2` are left, `x3 x4` right,
//! `x5 x6` fresh, and `x7` is auxiliary.

use fastrand::Rng;

use crate::model::{Image, Lit, Row, Table, members};

pub const AUXILIARY: usize = 6;

#[derive(Clone)]
pub struct Order {
    /// Over the left and right variables.
    relation: Vec<Row>,
    /// Whether the definition is the auxiliary variable, which the specification equates with the relation's one row.
    is_specified: bool,
}

impl Order {
    /// A `reckless` order may fail to be a preorder.
    pub fn random(rng: &mut Rng, may_specify: bool, reckless: bool) -> Order {
        loop {
            let row = |rng: &mut Rng| {
                if rng.bool() {
                    return Row::clause((0..4).map(|var| Lit(var, rng.bool())).skip(1));
                }
                let weights = [rng.i8(-2..3), rng.i8(-2..3)];
                let terms =
                    (0..4).map(|var| (Lit(var, true), (weights[var % 2] * if var < 2 { -1 } else { 1 }).into()));
                Row::new(terms, 0.into())
            };
            let is_specified = may_specify && rng.bool();
            let size = if is_specified { 1 } else { rng.usize(1..4) };
            let order = Order { relation: (0..size).map(|_| row(rng)).collect(), is_specified };
            let is_constant = |row: &Row| matches!(row.table(), 0 | Table::MAX);
            if !order.relation.iter().any(is_constant) && (reckless || order.is_preorder()) {
                return order;
            }
        }
    }

    pub fn is_preorder(&self) -> bool {
        let table = self.relation.iter().fold(Table::MAX, |all, row| all & row.table());
        let below = |u: usize, v: usize| table >> (u | v << 2) & 1 == 1;
        let mut triples = members(u64::MAX.into()).map(|point| (point % 4, point / 4 % 4, point / 16));
        triples.all(|(u, v, w)| below(u, u) && (below(u, w) || !below(u, v) || !below(v, w)))
    }

    /// With these in the place of the left and the right variables.
    pub fn specification(&self, arguments: [Image; 4]) -> Vec<Row> {
        self.halves().iter().map(|row| row.under(&Vec::from_iter((0..).zip(arguments)))).collect()
    }

    pub fn definition(&self, arguments: [Image; 4]) -> Vec<Row> {
        self.defining().iter().map(|row| row.under(&Vec::from_iter((0..).zip(arguments)))).collect()
    }

    fn halves(&self) -> Vec<Row> {
        let halves = [self.relation[0].or(Lit(AUXILIARY, false)), self.relation[0].negated().or(Lit(AUXILIARY, true))];
        if self.is_specified { halves.into() } else { Vec::new() }
    }

    fn defining(&self) -> Vec<Row> {
        if self.is_specified { vec![Row::clause([Lit(AUXILIARY, true)])] } else { self.relation.clone() }
    }

    /// The rule `def_order`. To `cheat`, it takes the right variables for the fresh ones, which makes the proof empty.
    pub fn text(&self, cheat: bool) -> String {
        let (aux, fresh_aux) = if self.is_specified { ("x7", "fresh_aux_1 $b ; fresh_aux_2 $c ;") } else { ("", "") };
        let halves = self.halves().into_iter().zip(0..).map(|(row, value)| format!("red {row} : x7 -> {value} ;\n"));
        let definition = self.defining().into_iter().map(|row| format!("{row} ;\n"));
        let proof = |variables| {
            let goal = |number| format!("proofgoal #{number}\n{}qed : -1 ;\n", exhaust(Vec::new(), variables));
            String::from_iter((1..=self.defining().len()).map(goal))
        };
        let (fresh, transitivity) = if cheat { ("x3 x4", String::new()) } else { ("x5 x6", proof(6)) };
        format!(
            "def_order less\nvars left x1 x2 ; right x3 x4 ; aux {aux} ; end ;\nspec\n{}end ;\ndef\n{}end ;\n\
             transitivity vars fresh_right {fresh} ; {fresh_aux} end ;\nproof\n{transitivity}qed ; end ;\n\
             reflexivity proof\n{}qed ; end ;\nend ;",
            String::from_iter(halves),
            String::from_iter(definition),
            proof(2)
        )
    }
}

/// One line that derives a clause on the first variables, by cases on the others up to this many.
fn exhaust(clause: Vec<Lit>, variables: usize) -> String {
    let mut cases = String::new();
    if clause.len() < variables {
        let with = |value| [&clause[..], &[Lit(clause.len(), value)]].concat();
        // The second case needs no clause of its own: the first has made its literal a unit.
        cases = exhaust(with(false), variables)
            + exhaust(with(true), variables).rsplit_once("rup").map_or("", |both| both.0);
    }
    format!("{cases}rup {} ; ", Row::clause(clause))
}
