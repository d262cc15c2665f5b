import PbCheck.Trusted.Semantics

/-!
Literals and clauses of the CNF, as numbers. The literal `2 v` is the variable `v`, and `2 v + 1` its negation.

No file has the variable 0, and every assignment here makes it false. So the literals 0 and 1 are the constants false
and true.
-/
namespace PbCheck

abbrev Clause := Array Nat

@[inline] def negate (l : Nat) : Nat := if l % 2 = 0 then l + 1 else l - 1

def ofDimacs (l : Int) : Nat := 2 * l.natAbs + if 0 < l then 0 else 1

def toDimacs (l : Nat) : Int := if l % 2 = 0 then (l / 2 : Nat) else -(l / 2 : Nat)

def isTrue (b : Nat → Bool) (l : Nat) : Bool := b (l / 2) == (l % 2 == 0)

def Satisfies (b : Nat → Bool) (c : Clause) : Prop := ∃ l ∈ c, isTrue b l

variable {b : Nat → Bool}

@[simp] theorem isTrue_negate (l : Nat) : isTrue b (negate l) = !isTrue b l := by
  have same_variable : negate l / 2 = l / 2 := by unfold negate; split <;> omega
  have other_sign : negate l % 2 = 0 ↔ ¬ l % 2 = 0 := by unfold negate; split <;> omega
  simp only [isTrue, same_variable]
  grind

theorem isTrue_zero (zero : b 0 = false) : isTrue b 0 = false := by simp [isTrue, zero]

theorem isTrue_one (zero : b 0 = false) : isTrue b 1 = true := by simp [isTrue, zero]

end PbCheck
