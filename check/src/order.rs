//! Preorders on assignments, as `def_order` defines them and `load_order` applies them.
//!
//! An order has left variables `u`, right variables `v` and auxiliary variables `a`, a specification `S(u, v, a)`
//! and a definition `O(u, v, a)`. It says `u <= v` if some `a` satisfies both. The specification is derived from
//! nothing, by witnesses that move only `a`, so every `u` and `v` have an `a` that satisfies it. Hence
//!
//! - `u <= v` holds if `S(u, v, a)` implies `O(u, v, a)`, and
//! - `u <= v` fails if `S(u, v, a)` and `O(u, v, a)` are contradictory,
//!
//! in both cases provided that nothing else constrains `a`. See "Faster Certified Symmetry Breaking Using Orders
//! With Auxiliary Variables".

use std::sync::Arc;

use constraints::{Constraint, Lit, Var};
use formats::veripb::{Image, Order, Scope};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::witness::{Witness, substitute};

/// A declared variable's list, and its place there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Left(usize),
    Right(usize),
    Auxiliary(usize),
}

/// The role of each variable that an order declares.
pub fn roles(order: &Order) -> FxHashMap<Var, Role> {
    let listed = |vars: &[Var], role: fn(usize) -> Role| Vec::from_iter(vars.iter().copied().zip((0..).map(role)));
    let lists =
        [listed(&order.left, Role::Left), listed(&order.right, Role::Right), listed(&order.aux, Role::Auxiliary)];
    lists.into_iter().flatten().collect()
}

/// Its constraints mention only the variables that have a role.
#[derive(Debug)]
pub struct Preorder {
    pub name: String,
    pub roles: FxHashMap<Var, Role>,
    pub auxiliaries: Vec<Var>,
    pub specification: Vec<Arc<Constraint>>,
    pub definition: Vec<Constraint>,
}

impl Preorder {
    /// How many literals it compares.
    pub fn arity(&self) -> usize {
        (self.roles.len() - self.auxiliaries.len()) / 2
    }

    pub fn is_auxiliary(&self, var: Var) -> bool {
        matches!(self.roles.get(&var), Some(Role::Auxiliary(_)))
    }

    /// One of its constraints, with something else in the place of each variable.
    pub fn instance(&self, constraint: &Constraint, argument: impl Fn(Role) -> Image) -> Constraint {
        substitute(constraint, |lit| Some(argument(self.roles[&lit.var()]).signed(lit)))
    }
}

/// An order on the literals `z`, none of which is auxiliary.
#[derive(Debug)]
pub struct LoadedOrder {
    pub order: Arc<Preorder>,
    pub lits: Vec<Lit>,
    variables: FxHashSet<Var>,
}

impl LoadedOrder {
    pub fn new(order: Arc<Preorder>, lits: Vec<Lit>) -> LoadedOrder {
        LoadedOrder { order, variables: lits.iter().map(|lit| lit.var()).collect(), lits }
    }

    pub fn compares(&self, var: Var) -> bool {
        self.variables.contains(&var)
    }

    /// One of the order's constraints, about `w(z) <= z` for `Leq` and about `z <= w(z)` for `Geq`.
    pub fn instance(&self, constraint: &Constraint, direction: Scope, witness: &Witness) -> Constraint {
        self.order.instance(constraint, |role| match (role, direction) {
            (Role::Left(at), Scope::Leq) | (Role::Right(at), Scope::Geq) => {
                witness.image(self.lits[at]).unwrap_or(Image::Lit(self.lits[at]))
            }
            (Role::Left(at) | Role::Right(at), _) => Image::Lit(self.lits[at]),
            (Role::Auxiliary(at), _) => Image::Lit(Lit::new(self.order.auxiliaries[at], false)),
        })
    }

    /// The instance of the specification.
    pub fn specification(&self, direction: Scope, witness: &Witness) -> Vec<Constraint> {
        self.order.specification.iter().map(|body| self.instance(body, direction, witness)).collect()
    }

    /// The instance of the definition.
    pub fn definition(&self, direction: Scope, witness: &Witness) -> Vec<Constraint> {
        self.order.definition.iter().map(|body| self.instance(body, direction, witness)).collect()
    }
}
