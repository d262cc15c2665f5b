/-! What a claim about a pseudo-Boolean problem means. An assignment `a` gives a value to each variable in `V`. -/
namespace PbCheck
variable {V : Type}

structure Literal (V : Type) where
  var : V
  isPositive : Bool := true
  deriving DecidableEq, Hashable

def Literal.isTrue (l : Literal V) (a : V → Bool) : Bool := a l.var == l.isPositive
def Literal.negation (l : Literal V) : Literal V := ⟨l.var, !l.isPositive⟩

/-- Each is a weight and a literal. -/
abbrev Terms (V : Type) := List (Int × Literal V)

def Terms.value (terms : Terms V) (a : V → Bool) : Int := (terms.map fun t => if t.2.isTrue a then t.1 else 0).sum
def Terms.negated (terms : Terms V) : Terms V := terms.map fun t => (-t.1, t.2)

/-- The terms add up to at least the degree, or else one of the other literals is true. -/
structure Constraint (V : Type) where
  terms : Terms V
  degree : Int
  orElse : List (Literal V) := []

def Constraint.Holds (c : Constraint V) (a : V → Bool) : Prop := c.degree ≤ c.terms.value a ∨ ∃ l ∈ c.orElse, l.isTrue a
def Constraint.clause (literals : List (Literal V)) : Constraint V := { terms := literals.map (1, ·), degree := 1 }

structure Problem (V : Type) where
  constraints : List (Constraint V)
  objective : Terms V := []
  constant : Int := 0
  isMaximised : Bool := false
  /-- The variables by which solutions are told apart when they are counted. With none, all count as one. -/
  preserved : List V := []

namespace Problem
def IsSolution (p : Problem V) (a : V → Bool) : Prop := ∀ c ∈ p.constraints, c.Holds a
def value (p : Problem V) (a : V → Bool) : Int := p.objective.value a + p.constant
def IsAsGood (p : Problem V) (x y : Int) : Prop := if p.isMaximised then y ≤ x else x ≤ y
def Unsatisfiable (p : Problem V) : Prop := ∀ a, ¬ p.IsSolution a
/-- Whether some solution gives these values to the preserved variables. -/
def Allows (p : Problem V) (values : List Bool) : Prop := ∃ a, p.IsSolution a ∧ p.preserved.map a = values

def HasOptimum (p : Problem V) (best : Int) : Prop :=
  (∃ a, p.IsSolution a ∧ p.value a = best) ∧ ∀ a, p.IsSolution a → p.IsAsGood best (p.value a)

def HasSolutions (p : Problem V) (count : Nat) : Prop :=
  ∃ all : List (List Bool), all.Nodup ∧ all.length = count ∧ ∀ values, values ∈ all ↔ p.Allows values
end Problem

inductive Claim
  | unsatisfiable
  | satisfiable
  /-- No solution beats `limit`, and with no limit there is none. Some solution is as good as `attained`, if given. -/
  | bounds (limit attained : Option Int)
  | exactly (count : Nat)
  | atLeast (count : Nat)

def Claim.Holds (p : Problem V) : Claim → Prop
  | unsatisfiable => p.Unsatisfiable
  | satisfiable => ∃ a, p.IsSolution a
  | bounds limit attained =>
    (∀ a, p.IsSolution a → ∃ x ∈ limit, p.IsAsGood x (p.value a)) ∧
      ∀ x ∈ attained, ∃ a, p.IsSolution a ∧ p.IsAsGood (p.value a) x
  | exactly count => p.HasSolutions count
  | atLeast count => ∃ some : List (List Bool), some.Nodup ∧ some.length = count ∧ ∀ values ∈ some, p.Allows values

/-- The clauses have DIMACS literals. -/
def IsUnsatisfiableCnf (clauses : Array (Array Int)) : Prop :=
  ¬ ∃ a : Nat → Bool, ∀ clause ∈ clauses, ∃ l ∈ clause, a l.natAbs = decide (0 < l)
