//! One step type for VeriPB 1.x, 2.0 and 3.0.
//!
//! Steps are flat. A step with `subproof: true`, and every `Goal` and `Scope`, opens a block that a later
//! `Qed` or `EndScope` closes. The reader guarantees that blocks nest, that a block holds only the rules
//! allowed in it, and that a proof in 2.0 or 3.0 ends with one `Output` and one `Conclusion`.

use constraints::{Constraint, Int, Lit, Objective, Var};

use crate::Label;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Version {
    /// No constraint is loaded until `f` or `l`, and the output and conclusion may be left out.
    V1,
    V2,
    #[default]
    V3,
}

impl Version {
    /// The major number, and the highest minor one that is known.
    pub fn newest(self) -> (u32, u32) {
        match self {
            Version::V1 => (1, 2),
            Version::V2 => (2, 0),
            Version::V3 => (3, 0),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    /// The line where it starts.
    pub line: u64,
    /// Names the constraint that the step adds or finds. With a subproof, that is at the closing `Qed`.
    pub label: Option<Label>,
    pub rule: Rule,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Rule {
    /// `f`: in 1.x it loads the formula. In every version it checks the count, if there is one.
    Formula(Option<u32>),
    /// `l`, in 1.x: loads the formula's constraint with this number, from 1.
    Load(u32),
    /// `pol`, `p`.
    Pol(Pol),
    /// `rup`, `u`. A list of hints is not empty.
    Rup {
        constraint: Constraint,
        hints: Option<Vec<Hint>>,
    },
    /// `e`, and with `add` `ea`.
    Equals {
        constraint: Constraint,
        hint: Option<Ref>,
        add: bool,
    },
    /// `i`, and with `add` `ia` and `j`.
    Implies {
        constraint: Constraint,
        hint: Option<Ref>,
        add: bool,
    },
    /// `a`.
    Assume(Constraint),
    /// `c`, in 1.x. In a proof goal it comes before the `Qed`, in place of a hint.
    Contradiction(Ref),
    Pbc {
        constraint: Constraint,
        subproof: bool,
    },
    /// The witness may be empty.
    Red {
        constraint: Constraint,
        witness: Witness,
        subproof: bool,
    },
    Dom {
        constraint: Constraint,
        witness: Witness,
        subproof: bool,
    },
    /// `proofgoal`.
    Goal(Goal),
    /// Closes a proof goal or a subproof, and may point to the contradiction.
    Qed(Option<Ref>),
    Scope(Scope),
    EndScope,
    /// `del`, `d`, and with `from` `delc` and `deld`.
    Delete {
        which: Selection,
        from: Option<Set>,
        witness: Witness,
        subproof: bool,
    },
    /// `core`.
    Core(Selection),
    /// `setlvl`, `#`.
    SetLevel(u32),
    /// `wiplvl`, `w`.
    WipeLevel(u32),
    IsDeleted(Constraint),
    StrengtheningToCore(bool),
    /// `value` is the objective value that the line states, if it does. The `free` variables are those that `solx` writes
    /// as `*x`: every choice of their values is a solution.
    Solution {
        kind: SolutionKind,
        lits: Vec<Lit>,
        free: Vec<Var>,
        value: Option<Int>,
    },
    /// `obji`.
    ObjectiveValue(Int),
    /// `obju new`, and with `difference` `obju diff`.
    ObjectiveUpdate {
        objective: Objective,
        difference: bool,
        subproof: bool,
    },
    /// `eobj`.
    ObjectiveEquals(Objective),
    /// `preserved_add`, and without `add` `preserved_rm`.
    Preserve {
        var: Var,
        constraint: Constraint,
        add: bool,
        subproof: bool,
    },
    /// `epreserved`.
    PreservedEquals(Vec<Var>),
    /// `def_order`, `pre_order`.
    DefineOrder(Box<Order>),
    /// `eord_def`. The specification's constraints are `Assume` steps, and there are no proofs.
    OrderEquals(Box<Order>),
    /// `load_order`. `None` unloads.
    LoadOrder(Option<OrderUse>),
    /// `eord_loaded`.
    LoadedOrderEquals(Option<OrderUse>),
    Fail,
    /// `None` is `output NONE`.
    Output(Option<(Guarantee, OutputKind)>),
    Conclusion(Conclusion),
}

impl Rule {
    /// Its name in the newest format that has it.
    pub fn name(&self) -> &'static str {
        match self {
            Rule::Formula(_) => "f",
            Rule::Load(_) => "l",
            Rule::Pol(_) => "pol",
            Rule::Rup { .. } => "rup",
            Rule::Equals { add: false, .. } => "e",
            Rule::Equals { add: true, .. } => "ea",
            Rule::Implies { add: false, .. } => "i",
            Rule::Implies { add: true, .. } => "ia",
            Rule::Assume(_) => "a",
            Rule::Contradiction(_) => "c",
            Rule::Pbc { .. } => "pbc",
            Rule::Red { .. } => "red",
            Rule::Dom { .. } => "dom",
            Rule::Goal(_) => "proofgoal",
            Rule::Qed(_) => "qed",
            Rule::Scope(_) => "scope",
            Rule::EndScope => "end",
            Rule::Delete { from: None, .. } => "del",
            Rule::Delete { from: Some(Set::Core), .. } => "delc",
            Rule::Delete { from: Some(Set::Derived), .. } => "deld",
            Rule::Core(_) => "core",
            Rule::SetLevel(_) => "setlvl",
            Rule::WipeLevel(_) => "wiplvl",
            Rule::IsDeleted(_) => "is_deleted",
            Rule::StrengtheningToCore(_) => "strengthening_to_core",
            Rule::Solution { kind: SolutionKind::Plain, .. } => "sol",
            Rule::Solution { kind: SolutionKind::Improving, .. } => "soli",
            Rule::Solution { kind: SolutionKind::Excluding, .. } => "solx",
            Rule::Solution { kind: SolutionKind::Original, .. } => "ov",
            Rule::ObjectiveValue(_) => "obji",
            Rule::ObjectiveUpdate { .. } => "obju",
            Rule::ObjectiveEquals(_) => "eobj",
            Rule::Preserve { add: true, .. } => "preserved_add",
            Rule::Preserve { add: false, .. } => "preserved_rm",
            Rule::PreservedEquals(_) => "epreserved",
            Rule::DefineOrder(_) => "def_order",
            Rule::OrderEquals(_) => "eord_def",
            Rule::LoadOrder(_) => "load_order",
            Rule::LoadedOrderEquals(_) => "eord_loaded",
            Rule::Fail => "fail",
            Rule::Output(_) => "output",
            Rule::Conclusion(_) => "conclusion",
        }
    }

    /// Whether a subproof follows.
    pub fn has_subproof(&self) -> bool {
        match *self {
            Rule::Pbc { subproof, .. }
            | Rule::Red { subproof, .. }
            | Rule::Dom { subproof, .. }
            | Rule::Delete { subproof, .. }
            | Rule::ObjectiveUpdate { subproof, .. }
            | Rule::Preserve { subproof, .. } => subproof,
            _ => false,
        }
    }
}

/// A reference to a constraint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ref {
    /// Its number, from 1.
    Id(u32),
    /// `-n`, from 1: `Back(1)` is the latest constraint.
    Back(u32),
    Label(Label),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hint {
    /// `~`.
    NegatedTarget,
    Constraint(Ref),
    /// A number too large to be any constraint's. RoundingSat writes 2^64 - 1 for a constraint that it has not logged.
    Void,
}

/// A program for a stack of constraints. It never underflows, and leaves exactly one constraint.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Pol {
    pub ops: Vec<Op>,
    pub numbers: Vec<Int>,
}

impl Pol {
    #[inline]
    pub fn number(&self, number: Number) -> &Int {
        &self.numbers[number.0 as usize]
    }
}

/// A place in [`Pol::numbers`]. Factors and amounts are at least 0, and divisors at least 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Number(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Push(Ref),
    /// Pushes `lit >= 0`.
    Axiom(Lit),
    /// `+`.
    Add,
    /// `*`.
    Multiply(Number),
    /// `d`.
    Divide(Number),
    /// `c`: division with every variable written positively.
    DivideVariables(Number),
    /// `n`: mixed integer rounding.
    Mir(Number),
    /// `m`: mixed integer rounding with every variable written positively.
    MirVariables(Number),
    /// `-`: lowers the degree.
    Lower(Number),
    /// `s`.
    Saturate,
    /// `w`.
    Weaken(Var),
    /// `k x W`: takes k, or all that there is, off the coefficient of x and off the degree.
    WeakenBy(Var, Number),
}

/// A substitution. No variable is mapped twice.
pub type Witness = Vec<(Var, Image)>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Image {
    Constant(bool),
    Lit(Lit),
}

impl Image {
    /// The image of a literal, if this is the image of its variable.
    #[inline]
    pub fn signed(self, lit: Lit) -> Image {
        match self {
            Image::Constant(value) => Image::Constant(value != lit.is_negative()),
            Image::Lit(image) => Image::Lit(if lit.is_negative() { !image } else { image }),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// `#n`, from 1.
    Numbered(u32),
    Constraint(Ref),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Leq,
    Geq,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Selection {
    Ids(Vec<Ref>),
    /// From the first up to the second, which is left out.
    Range(Ref, Ref),
    /// `spec`, and `find` in 1.x.
    Spec(Constraint),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Set {
    Core,
    Derived,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SolutionKind {
    /// `sol`: adds nothing.
    Plain,
    /// `soli`, `o`: adds the bound on the objective.
    Improving,
    /// `solx`, `v`: adds the blocking clause.
    Excluding,
    /// `ov`, in 1.x: satisfies the original formula, and adds nothing.
    Original,
}

/// A preorder with its proofs, which number their constraints apart from the rest of the file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Order {
    pub name: String,
    pub left: Vec<Var>,
    pub right: Vec<Var>,
    pub aux: Vec<Var>,
    pub specification: Vec<Step>,
    pub definition: Vec<Constraint>,
    /// A missing section is an empty proof, over made-up variables.
    pub transitivity: Transitivity,
    pub reflexivity: Vec<Step>,
    /// Whether that proof is written before the one of transitivity.
    pub is_reflexivity_first: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Transitivity {
    pub fresh_right: Vec<Var>,
    pub fresh_aux: [Vec<Var>; 2],
    pub proof: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct OrderUse {
    pub name: String,
    pub lits: Vec<Lit>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guarantee {
    Derivable,
    Equisatisfiable,
    Equioptimal,
    Equienumerable,
}

impl Guarantee {
    /// As proofs and verdicts write it.
    pub fn keyword(self) -> &'static str {
        match self {
            Guarantee::Derivable => "DERIVABLE",
            Guarantee::Equisatisfiable => "EQUISATISFIABLE",
            Guarantee::Equioptimal => "EQUIOPTIMAL",
            Guarantee::Equienumerable => "EQUIENUMERABLE",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum OutputKind {
    File,
    Implicit,
    Permutation(Vec<Ref>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Conclusion {
    None,
    Sat(Option<Vec<Lit>>),
    Unsat(Option<Ref>),
    /// The numbers as written. `None` is `INF`.
    Bounds {
        lower: Option<Int>,
        hint: Option<Ref>,
        upper: Option<Int>,
        solution: Option<Vec<Lit>>,
    },
    EnumerationComplete {
        count: u64,
        hint: Option<Ref>,
    },
    EnumerationPartial {
        count: u64,
    },
}
