import PbCheck

/-!
The Ramsey number R(3, 4) is at most 9.

The folder `ramsey` is the bundle that pb2lrat makes of `tests/cases/dominance/vertices-ramsey34`. That proof breaks the
symmetry of the vertices with `dom` steps.
-/
namespace Ramsey
open PbCheck

/-- The rising lists of so many vertices, from `least` up to 8. -/
def rising : (length least : Nat) → List (List Nat)
  | 0, _ => [[]]
  | length + 1, least => (List.range' least (9 - least)).flatMap fun v => (rising length (v + 1)).map (v :: ·)

def edges : List Nat → List (Nat × Nat)
  | [] => []
  | u :: rest => rest.map (u, ·) ++ edges rest

/-- An edge's variable is true if the edge is blue. No triangle is red, and no four vertices are all blue. -/
def problem : Problem (Nat × Nat) where
  constraints :=
    (rising 3 0).map (fun vertices => .clause ((edges vertices).map (⟨·, true⟩))) ++
      (rising 4 0).map fun vertices => .clause ((edges vertices).map (⟨·, false⟩))

def name (edge : Nat × Nat) : String := s!"x{(edges (List.range 9)).idxOf edge + 1}"

theorem unsatisfiable : problem.Unsatisfiable := (bundle% "ramsey").unsatisfiable name (by native_decide)

/-- However the edges between nine vertices are coloured, there is a red triangle or a blue clique of four. -/
theorem red_triangle_or_blue_clique (blue : Nat → Nat → Bool) :
    (∃ u v w, u < v ∧ v < w ∧ w < 9 ∧ ¬ blue u v ∧ ¬ blue u w ∧ ¬ blue v w) ∨
      ∃ u v w x, u < v ∧ v < w ∧ w < x ∧ x < 9 ∧ blue u v ∧ blue u w ∧ blue u x ∧ blue v w ∧ blue v x ∧ blue w x := by
  refine Classical.byContradiction fun neither => unsatisfiable (fun edge => blue edge.1 edge.2) ?_
  simp only [Problem.IsSolution, problem, rising, List.forall_mem_append, List.forall_mem_map, List.forall_mem_flatMap,
    List.forall_mem_singleton, List.mem_range'_1, Constraint.clause_holds]
  constructor
  · intro u _ v _ w _
    have no_red := fun red => neither (.inl ⟨u, v, w, by omega, by omega, by omega, red⟩)
    simp [edges, Literal.isTrue]
    grind
  · intro u _ v _ w _ x _
    have no_blue := fun all_blue => neither (.inr ⟨u, v, w, x, by omega, by omega, by omega, by omega, all_blue⟩)
    simp [edges, Literal.isTrue]
    grind

end Ramsey
