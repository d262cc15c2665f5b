import PbCheck.Claim
import PbCheck.Key.Check
import Std.Data.HashMap

/-!
From the problem's variables to numbers.

Each variable of the problem gets a free variable of its own, far above those of the CNF. The key makes the CNF's
variables copies of these.
-/
namespace PbCheck
variable {V : Type} [DecidableEq V]

/-- From the problem's variables to numbers, and back. That they are inverse is not proved, but checked by `covers`. -/
structure Numbering (V : Type) where
  number : V → Nat
  variableOf : Nat → Option V

def Constraint.literals (c : Constraint V) : List (Literal V) := c.orElse ++ c.terms.map (·.2)

namespace Numbering

def first : Nat := 2 ^ 41

def of [Hashable V] (variables : Array V) : Numbering V :=
  let numbers := Std.HashMap.ofList (variables.toList.zipIdx first)
  ⟨fun x => numbers.getD x 0, fun v => if v < first then none else variables[v - first]?⟩

def literal (numbering : Numbering V) (l : Literal V) : Nat :=
  2 * numbering.number l.var + if l.isPositive then 0 else 1

def inequality (numbering : Numbering V) (c : Constraint V) : Inequality :=
  .orElse ⟨c.terms.map fun t => (t.1, numbering.literal t.2), c.degree⟩ (c.orElse.map numbering.literal)

def covers (numbering : Numbering V) (key : Key) (l : Literal V) : Bool :=
  let v := numbering.number l.var
  v != 0 && numbering.variableOf v == some l.var && (key.meaning v).isFree

/-- A solution of the constraints gives an assignment that the key admits. -/
theorem exists_admitted {numbering : Numbering V} {key : Key} {constraints : List (Constraint V)} {a : V → Bool}
    (covered : constraints.all fun c => c.literals.all (numbering.covers key)) (solves : ∀ c ∈ constraints, c.Holds a) :
    ∃ b, key.Admits (constraints.map numbering.inequality) b := by
  obtain ⟨b, consistent, of_free⟩ := key.exists_consistent (fun v => v != 0 && (numbering.variableOf v).any a) rfl
  refine ⟨b, consistent, List.forall_mem_map.mpr fun c member => ?_⟩
  have same (l) (occurs : l ∈ c.literals) : isTrue b (numbering.literal l) = l.isTrue a := by
    have covers := List.all_eq_true.mp (List.all_eq_true.mp covered c member) l occurs
    simp only [Numbering.covers, Bool.and_eq_true, beq_iff_eq] at covers
    have its_variable : numbering.literal l / 2 = numbering.number l.var := by unfold literal; split <;> omega
    have its_sign : (numbering.literal l % 2 == 0) = l.isPositive := by unfold literal; cases l.isPositive <;> simp
    simp [isTrue, Literal.isTrue, its_variable, its_sign, of_free _ covers.2, covers.1]
  refine Inequality.orElse_holds ((solves c member).imp (fun reaches => ?_) fun ⟨l, member, is_true⟩ => ?_)
  · simp only [Inequality.Holds, weigh, List.map_map]
    refine Int.le_trans reaches (Int.le_of_eq (congrArg List.sum (List.map_congr_left fun t member => ?_)))
    simp [same t.2 (List.mem_append_right _ (List.mem_map_of_mem member))]
  · exact ⟨_, List.mem_map_of_mem member, same l (List.mem_append_left _ member) ▸ is_true⟩

end Numbering
end PbCheck
