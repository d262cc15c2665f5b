import PbCheck.Clause

/-!
Linear inequalities over the literals of the CNF, and their normal form.

A key states a constraint in its own way, so it is looked up among the formula's by its normal form: each variable once
and in order, and each weight from 1 to the degree. Only soundness is proved, which is that this keeps the solutions.
-/
namespace PbCheck
variable {b : Nat → Bool}

/-- The weights of the true literals, added up. -/
def weigh (b : Nat → Bool) (terms : List (Int × Nat)) : Int := (terms.map fun t => if isTrue b t.2 then t.1 else 0).sum

@[simp] theorem weigh_nil : weigh b [] = 0 := rfl

@[simp] theorem weigh_cons (t : Int × Nat) (rest : List (Int × Nat)) :
    weigh b (t :: rest) = (if isTrue b t.2 then t.1 else 0) + weigh b rest := by simp [weigh]

@[simp] theorem weigh_append (left right : List (Int × Nat)) :
    weigh b (left ++ right) = weigh b left + weigh b right := by
  simp [weigh]

theorem weigh_perm {left right : List (Int × Nat)} (same : left.Perm right) : weigh b left = weigh b right := by
  induction same <;> simp_all <;> omega

theorem weigh_nonneg {terms : List (Int × Nat)} (positive : ∀ t ∈ terms, 0 ≤ t.1) : 0 ≤ weigh b terms := by
  induction terms <;> grind [weigh_cons, weigh_nil]

def scale (factor : Int) (terms : List (Int × Nat)) : List (Int × Nat) := terms.map fun t => (factor * t.1, t.2)

@[simp] theorem weigh_scale (factor : Int) (terms : List (Int × Nat)) :
    weigh b (scale factor terms) = factor * weigh b terms := by
  unfold scale
  induction terms <;> grind [weigh_cons, weigh_nil]

structure Inequality where
  terms : List (Int × Nat)
  degree : Int
  deriving DecidableEq, Hashable

namespace Inequality
variable {c : Inequality}

def Holds (c : Inequality) (b : Nat → Bool) : Prop := c.degree ≤ weigh b c.terms

/-- Writes `w l` as `w - w ~l`, in the terms that are chosen. -/
@[inline] def flip (isChosen : Int × Nat → Bool) (c : Inequality) : Inequality where
  terms := c.terms.map fun t => if isChosen t then (-t.1, negate t.2) else t
  degree := c.degree - (c.terms.map fun t => if isChosen t then t.1 else 0).sum

theorem flip_holds (isChosen : Int × Nat → Bool) : (c.flip isChosen).Holds b ↔ c.Holds b := by
  have same_slack : weigh b (c.flip isChosen).terms - (c.flip isChosen).degree = weigh b c.terms - c.degree := by
    simp only [flip]
    induction c.terms <;> grind [weigh_cons, weigh_nil, isTrue_negate]
  unfold Holds
  omega

/-- Puts a term before the others, or into the first if that has its literal. -/
def prepend (t : Int × Nat) : List (Int × Nat) → List (Int × Nat)
  | [] => [t]
  | first :: rest => if t.2 = first.2 then (t.1 + first.1, t.2) :: rest else t :: first :: rest

theorem weigh_prepend (t : Int × Nat) (terms : List (Int × Nat)) :
    weigh b (prepend t terms) = weigh b (t :: terms) := by
  fun_cases prepend <;> simp only [weigh_cons] <;> grind

/-- Sorts the terms, adds up those of one literal, and drops those of weight 0. -/
def merge (c : Inequality) : Inequality :=
  { c with terms := ((c.terms.mergeSort (·.2 ≤ ·.2)).foldr prepend []).filter (·.1 != 0) }

theorem merge_holds : c.merge.Holds b ↔ c.Holds b := by
  have added (terms : List (Int × Nat)) : weigh b (terms.foldr prepend []) = weigh b terms := by
    induction terms <;> simp_all [weigh_prepend]
  have dropped (terms : List (Int × Nat)) : weigh b (terms.filter (·.1 != 0)) = weigh b terms := by
    induction terms <;> grind [weigh_cons]
  simp only [merge, Holds, dropped, added, weigh_perm (List.mergeSort_perm ..)]

def IsPositive (c : Inequality) : Prop := ∀ t ∈ c.terms, 0 ≤ t.1

/-- Cuts each weight down to the degree. -/
def saturate (c : Inequality) : Inequality :=
  if c.degree ≤ 0 then ⟨[], 0⟩ else { c with terms := c.terms.map fun t => (min t.1 c.degree, t.2) }

theorem saturate_holds (positive : c.IsPositive) : c.saturate.Holds b ↔ c.Holds b := by
  unfold saturate Holds
  split
  · have := weigh_nonneg (b := b) positive
    simp only [weigh_nil]
    omega
  · -- Up to the degree, both sides weigh the same.
    have same (terms : List (Int × Nat)) (positive : ∀ t ∈ terms, 0 ≤ t.1) :
        min c.degree (weigh b (terms.map fun t => (min t.1 c.degree, t.2))) = min c.degree (weigh b terms) := by
      induction terms with
      | nil => rfl
      | cons first rest ih =>
        have ⟨_, rest_positive⟩ := List.forall_mem_cons.mp positive
        have := ih rest_positive
        have := weigh_nonneg (b := b) rest_positive
        simp only [List.map_cons, weigh_cons]
        split <;> omega
    have := same c.terms positive
    simp only
    omega

theorem saturate_isPositive (positive : c.IsPositive) : c.saturate.IsPositive := by
  unfold saturate IsPositive at *
  grind

theorem flip_isPositive : (c.flip (·.1 < 0)).IsPositive := by
  unfold flip IsPositive
  grind

def normalise (c : Inequality) : Inequality := (((c.flip (·.2 % 2 == 1)).merge).flip (·.1 < 0)).saturate

theorem normalise_holds : c.normalise.Holds b ↔ c.Holds b := by
  rw [normalise, saturate_holds flip_isPositive, flip_holds, merge_holds, flip_holds]

/-- It holds if `c` does, or if one of the literals is true. -/
def orElse (c : Inequality) (literals : List Nat) : Inequality :=
  if literals.isEmpty then c
  else { c.normalise with terms := literals.map (c.normalise.degree, ·) ++ c.normalise.terms }

theorem orElse_holds {literals : List Nat} (either : c.Holds b ∨ ∃ l ∈ literals, isTrue b l) :
    (c.orElse literals).Holds b := by
  unfold orElse
  split
  · simp_all
  have own := weigh_nonneg (b := b) (saturate_isPositive (flip_isPositive (c := (c.flip (·.2 % 2 == 1)).merge)))
  have degree_nonneg : 0 ≤ c.normalise.degree := by unfold normalise saturate; split <;> simp only <;> omega
  have added (literals : List Nat) : 0 ≤ weigh b (literals.map (c.normalise.degree, ·)) ∧
      ((∃ l ∈ literals, isTrue b l) → c.normalise.degree ≤ weigh b (literals.map (c.normalise.degree, ·))) := by
    induction literals <;> grind [weigh_cons, weigh_nil]
  have ⟨added_nonneg, added_reaches⟩ := added literals
  rw [← normalise_holds] at either
  rw [← normalise] at own
  simp only [Holds, weigh_append] at either ⊢
  have := either.imp_right added_reaches
  omega

/-- The sum of these multiples. -/
def combine (parts : List (Nat × Inequality)) : Inequality :=
  ⟨parts.flatMap fun part => scale part.1 part.2.terms, (parts.map fun part => (part.1 : Int) * part.2.degree).sum⟩

theorem combine_holds {parts : List (Nat × Inequality)} (each : ∀ part ∈ parts, part.2.Holds b) :
    (combine parts).Holds b := by
  induction parts with
  | nil => simp [combine, Holds]
  | cons first rest ih =>
    have ⟨first_holds, rest_hold⟩ := List.forall_mem_cons.mp each
    have := Int.mul_le_mul_of_nonneg_left first_holds (Int.natCast_nonneg first.1)
    have := ih rest_hold
    simp only [combine, Holds, List.flatMap_cons, List.map_cons, List.sum_cons, weigh_append, weigh_scale] at *
    omega

end Inequality
end PbCheck
