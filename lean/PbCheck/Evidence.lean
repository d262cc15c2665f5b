import PbCheck.Cnf
import PbCheck.Key.Numbering
import PbCheck.Key.Reader

/-! Puts the parts together: from solutions, a key and a CNF to the proof of a claim, but for the LRAT. -/
namespace PbCheck
variable {V : Type} [DecidableEq V] [Hashable V]

/-- What a bundle offers for its claim. If any of it is wrong, the check fails. -/
structure Evidence (V : Type) where
  solutions : List (V → Bool)
  /-- The lines of the key. -/
  key : List String
  cnf : Except String ByteArray
  /-- What each name in the key stands for. -/
  resolve : String → Option (Literal V)
  /-- Multiples of the problem's constraints. Their sum with the constraint "the objective beats the bound" is known
  too, so that a key can state the objective over other variables: see `correctionsFor`. -/
  corrections : List (Nat × Constraint V) := []

/-- What is left to do for a proof of `goal`. -/
inductive Remainder (goal : Prop)
  | nothing (proof : goal)
  | refute (state : Lrat.State (¬ goal))

def Problem.variables (p : Problem V) : Array V :=
  let add (seen : Std.HashSet V) (literals : List (Literal V)) := literals.foldl (·.insert ·.var) seen
  (p.constraints.foldl (fun seen c => add seen c.literals) (add (.ofList p.preserved) (p.objective.map (·.2)))).toArray

/-- The LRAT checker's state for the CNF, which is satisfiable if the problem is with the `added` constraints. -/
def Evidence.start (evidence : Evidence V) (p : Problem V) (added : List (Constraint V)) {H : Prop}
    (solvable : H → ∃ a, p.IsSolution a ∧ ∀ c ∈ added, c.Holds a) : Except String (Lrat.State H) := do
  let numbering := Numbering.of p.variables
  let cnf ← (evidence.cnf.bind readOwnCnf).mapError (s!"refutation.cnf: {·}")
  let resolve (name : String) := ((evidence.resolve name).map numbering.literal).filter (2 ≤ ·)
  let (key, blocks) ← (KeyReader.read resolve cnf evidence.key).mapError (s!"refutation.key:{·}")
  let corrected := if evidence.corrections.isEmpty then [] else added.map fun c =>
    (0, Block.sum (((1, c) :: evidence.corrections).map fun (factor, c) => (factor, numbering.inequality c)))
  let constraints := added ++ p.constraints
  if covered : constraints.all fun c => c.literals.all (numbering.covers key) then
    let shown ← (key.check (constraints.map numbering.inequality) (corrected.toArray ++ blocks)).mapError
      (s!"refutation.key:{·}")
    return .start shown.clauses fun holds => by
      obtain ⟨a, solves, solves_added⟩ := solvable holds
      obtain ⟨b, admitted⟩ := Numbering.exists_admitted covered (List.forall_mem_append.mpr ⟨solves_added, solves⟩)
      exact ⟨b, admitted.consistent.zero, shown.clauses_hold b admitted⟩
  else throw "refutation.key: it defines a variable that is too large"

def Claim.shortfall : Claim → String
  | .bounds _ attained => s!"no solution is as good as {attained.getD 0}"
  | .exactly count | .atLeast count => s!"the number of distinct solutions is not {count}"
  | _ => "there is no solution"

def Evidence.check (evidence : Evidence V) (p : Problem V) (claim : Claim) :
    Except String (Remainder (claim.Holds p)) :=
  match wrong : evidence.solutions.findIdx? (¬ p.IsSolution ·) with
  | some index => throw s!"claim.txt: solution {index + 1} violates the formula or an assumption"
  | none =>
    have solve : ∀ a ∈ evidence.solutions, p.IsSolution a := by simpa using wrong
    if attained : claim.isAttained p evidence.solutions then
      match second_half : claim.toRefute p evidence.solutions with
      | none => return .nothing (Claim.holds_of_halves solve attained (by simp [second_half]))
      | some added => Remainder.refute <$> evidence.start p added fun is_false =>
        Classical.byContradiction fun unsolvable => is_false <| Claim.holds_of_halves solve attained <| by
          rintro _ same a solves solves_added
          obtain rfl := Option.some.inj (second_half.symm.trans same)
          exact unsolvable ⟨a, solves, solves_added⟩
    else throw s!"claim.txt: {claim.shortfall}"

end PbCheck
