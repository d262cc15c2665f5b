import PbCheck

/-!
The Paley graph on 37 vertices has independence number 4.

`#eval problem.writeOpb name "paley.opb"` writes the problem. The folder `paley` has the bundle of a branch-and-bound
proof for it.
-/
namespace Paley
open PbCheck

abbrev Vertex := Fin 37

/-- Two vertices are adjacent if their difference is a square other than 0. -/
def Adjacent (u v : Vertex) : Prop := u ≠ v ∧ ∃ root : Vertex, root * root = u - v

instance (u v : Vertex) : Decidable (Adjacent u v) := by unfold Adjacent; infer_instance

def IsIndependent (set : Vertex → Bool) : Prop := ∀ u v, Adjacent u v → ¬ (set u ∧ set v)

def size (set : Vertex → Bool) : Nat := (List.finRange 37).countP set

def problem : Problem Vertex where
  constraints := (List.finRange 37).flatMap fun u =>
    ((List.finRange 37).filter (Adjacent u ·)).map fun v => .clause [⟨u, false⟩, ⟨v, false⟩]
  objective := ((List.finRange 37).map fun v => ⟨v, true⟩).map (1, ·)
  isMaximised := true

def name (v : Vertex) : String := s!"x{v.val + 1}"

theorem isSolution_iff (set : Vertex → Bool) : problem.IsSolution set ↔ IsIndependent set := by
  simp only [Problem.IsSolution, problem, List.forall_mem_flatMap, List.forall_mem_map, Constraint.clause_holds]
  simp [IsIndependent, Literal.isTrue, Decidable.imp_iff_not_or]

theorem value_eq (set : Vertex → Bool) : problem.value set = size set := by
  simp only [Problem.value, problem, Terms.value_units]
  simp [size, Function.comp_def, Literal.isTrue]

theorem optimum : problem.HasOptimum 4 := (bundle% "paley").hasOptimum name (by native_decide)

theorem independence_number : (∃ set, IsIndependent set ∧ size set = 4) ∧ ∀ set, IsIndependent set → size set ≤ 4 := by
  have ⟨⟨best, solves, attains⟩, limit⟩ := optimum
  refine ⟨⟨best, (isSolution_iff best).mp solves, by rw [value_eq] at attains; omega⟩, fun set independent => ?_⟩
  have : (size set : Int) ≤ 4 := value_eq set ▸ limit set ((isSolution_iff set).mpr independent)
  omega

end Paley
