import PbCheck.Trusted.Semantics
import Std.Data.HashSet

/-!
The two halves of a claim. That some solutions exist is shown by evaluating them. That no others exist, or no better
ones, says that the problem has no solution once some constraints are added: a bound on the objective, or a clause
against each solution.
-/
namespace PbCheck
variable {V : Type} {p : Problem V} {a : V → Bool}

instance (c : Constraint V) (a : V → Bool) : Decidable (c.Holds a) := by unfold Constraint.Holds; infer_instance
instance (p : Problem V) (a : V → Bool) : Decidable (p.IsSolution a) := by unfold Problem.IsSolution; infer_instance
instance (p : Problem V) (x y : Int) : Decidable (p.IsAsGood x y) := by unfold Problem.IsAsGood; infer_instance

@[simp] theorem Terms.value_nil : Terms.value [] a = 0 := rfl

@[simp] theorem Terms.value_cons (t : Int × Literal V) (rest : Terms V) :
    Terms.value (t :: rest) a = (if t.2.isTrue a then t.1 else 0) + rest.value a := by simp [Terms.value]

@[simp] theorem Terms.value_negated (terms : Terms V) : terms.negated.value a = -terms.value a := by
  unfold Terms.negated
  induction terms <;> grind [Terms.value_cons, Terms.value_nil]

/-- The value of a cardinality constraint's terms. -/
theorem Terms.value_units (literals : List (Literal V)) :
    Terms.value (literals.map (1, ·)) a = literals.countP (·.isTrue a) := by
  induction literals <;> grind [Terms.value_cons, Terms.value_nil]

@[simp] theorem Constraint.clause_holds (literals : List (Literal V)) :
    (clause literals).Holds a ↔ ∃ l ∈ literals, l.isTrue a := by
  rw [← List.countP_pos_iff]
  simp only [Holds, clause, Terms.value_units, List.not_mem_nil, false_and, exists_false, or_false]
  omega

namespace Problem

/-- The objective is better than this. -/
def beats (p : Problem V) (limit : Int) : Constraint V :=
  if p.isMaximised then { terms := p.objective, degree := limit - p.constant + 1 }
  else { terms := p.objective.negated, degree := p.constant - limit + 1 }

theorem beats_holds {limit : Int} (better : ¬ p.IsAsGood limit (p.value a)) : (p.beats limit).Holds a := by
  unfold beats IsAsGood value Constraint.Holds at *
  split <;> simp_all <;> omega

/-- Some preserved variable differs from this solution. -/
def differs (p : Problem V) (solution : V → Bool) : Constraint V := .clause (p.preserved.map fun x => ⟨x, !solution x⟩)

theorem differs_holds {solution : V → Bool} (other : p.preserved.map solution ≠ p.preserved.map a) :
    (p.differs solution).Holds a := by
  obtain ⟨x, member, differs⟩ : ∃ x ∈ p.preserved, solution x ≠ a x := by simpa using other
  refine (Constraint.clause_holds _).mpr ⟨_, List.mem_map_of_mem member, ?_⟩
  simpa [Literal.isTrue, Bool.eq_not] using differs.symm

/-- The values that these solutions give to the preserved variables, each once. -/
def projections (p : Problem V) (solutions : List (V → Bool)) : List (List Bool) :=
  (Std.HashSet.ofList (solutions.map p.preserved.map)).toList

theorem projections_nodup (solutions : List (V → Bool)) : (p.projections solutions).Nodup :=
  Std.HashSet.distinct_toList.imp (by simp)

theorem mem_projections {solutions : List (V → Bool)} {values : List Bool} :
    values ∈ p.projections solutions ↔ ∃ a ∈ solutions, p.preserved.map a = values := by
  simp only [projections, Std.HashSet.mem_toList, Std.HashSet.mem_ofList, List.contains_iff_mem, List.mem_map]

theorem hasOptimum_of_bounds {best : Int} (bounds : (Claim.bounds best best).Holds p) : p.HasOptimum best := by
  have limit (a) (solves : p.IsSolution a) : p.IsAsGood best (p.value a) := by simpa using bounds.1 a solves
  obtain ⟨a, solves, attains⟩ := bounds.2 best rfl
  refine ⟨⟨a, solves, ?_⟩, limit⟩
  have := limit a solves
  unfold IsAsGood at *
  grind

end Problem

namespace Claim

/-- Whether these solutions are all that the claim says to exist: good enough, or the right number of distinct ones. -/
def isAttained (p : Problem V) (solutions : List (V → Bool)) : Claim → Bool
  | unsatisfiable => true
  | satisfiable => !solutions.isEmpty
  | bounds _ attained => attained.all fun x => solutions.any fun a => p.IsAsGood (p.value a) x
  | exactly count | atLeast count => (p.projections solutions).length = count

/-- What the second half adds to the problem, if there is one. -/
def toRefute (p : Problem V) (solutions : List (V → Bool)) : Claim → Option (List (Constraint V))
  | unsatisfiable => some []
  | bounds limit _ => some (limit.toList.map p.beats)
  | exactly _ => some (solutions.map p.differs)
  | satisfiable | atLeast _ => none

theorem holds_of_halves {claim : Claim} {solutions : List (V → Bool)} (solve : ∀ a ∈ solutions, p.IsSolution a)
    (attained : claim.isAttained p solutions)
    (refuted : ∀ added ∈ claim.toRefute p solutions, ∀ a, p.IsSolution a → ¬ ∀ c ∈ added, c.Holds a) :
    claim.Holds p := by
  have allowed (values) (member : values ∈ p.projections solutions) : p.Allows values :=
    (Problem.mem_projections.mp member).imp fun a both => ⟨solve a both.1, both.2⟩
  cases claim with
  | unsatisfiable => exact fun a solves => refuted [] rfl a solves (by simp)
  | satisfiable => exact (List.exists_mem_of_ne_nil solutions (by simpa [isAttained] using attained)).imp solve
  | bounds limit best =>
    refine ⟨fun a solves => Classical.byContradiction fun better => refuted _ rfl a solves ?_, fun x is_best => ?_⟩
    · exact List.forall_mem_map.mpr fun x is_limit => Problem.beats_holds fun as_good =>
      better ⟨x, by simpa using is_limit, as_good⟩
    · obtain rfl : best = some x := is_best
      obtain ⟨a, member, as_good⟩ : ∃ a ∈ solutions, p.IsAsGood (p.value a) x := by simpa [isAttained] using attained
      exact ⟨a, solve a member, as_good⟩
  | exactly count =>
    refine ⟨_, p.projections_nodup solutions, by simpa [isAttained] using attained, fun values => ⟨allowed values, ?_⟩⟩
    rintro ⟨a, solves, rfl⟩
    refine Classical.byContradiction fun unlisted =>
      refuted _ rfl a solves (List.forall_mem_map.mpr fun solution member => ?_)
    exact Problem.differs_holds fun same => unlisted (Problem.mem_projections.mpr ⟨solution, member, same⟩)
  | atLeast count => exact ⟨_, p.projections_nodup solutions, by simpa [isAttained] using attained, allowed⟩

end Claim
end PbCheck
