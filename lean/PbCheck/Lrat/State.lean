import PbCheck.Lrat.Database

/-!
The steps of an LRAT proof.

A `State H` carries the proof that its clauses are satisfiable if `H` holds. So whatever reads a file and drives the
state needs no proof of its own: if it reaches the empty clause, it has a proof of `¬ H`.

Hints are read in place, from the `numbers` of the file. The id `n` is written `2 n`, and a list ends at 0 or at an odd
number.
-/
namespace PbCheck.Lrat
variable {now : Nat} {b : Nat → Bool} {db : Database} {H : Prop}

/-- Follows the hints from this place on, until one is not unit. -/
@[specialize] def propagate (before : Nat → Bool) (pages : @& Pages) (numbers : @& Array Nat) (place : Nat)
    (marks : Marks now) : Marks now :=
  if in_range : place < numbers.size then
    let hint := numbers[place]
    if hint = 0 ∨ hint % 2 = 1 then marks else
    let forced := forcedBy (pages.get (hint / 2)) (marks.denies before)
    let marks := marks.mark (negate forced)
    if forced < 2 then marks else propagate before pages numbers (place + 1) marks
  else marks

theorem Marks.Fit.propagate {marks : Marks now} {before : Nat → Bool} (fit : marks.Fit b) (earlier : AreFalse b before)
    (model : db.HasModel b) (numbers : Array Nat) (place : Nat) :
    (propagate before db.pages numbers place marks).Fit b := by
  have step {marks : Marks now} (fit : marks.Fit b) (id : Nat) :
      (marks.mark (negate (forcedBy (db.pages.get id) (marks.denies before)))).Fit b :=
    fit.mark (by simp [forcedBy_isTrue (fit.denies earlier) model.zero (model.satisfies id)])
  fun_induction Lrat.propagate
  case case2 => exact step fit _
  case case3 ih => exact ih (step fit _)
  all_goals exact fit

/-! ## RUP -/

@[noinline] def tryRup (db : @& Database) (c : @& Clause) (numbers : @& Array Nat) (hints : Nat) (marks : Marks now) :
    Marks (now + 1) :=
  propagate (fun _ => false) db.pages numbers hints (marks.cleared.deny (fun _ => false) c 0)

theorem tryRup_fit {c : Clause} (model : db.HasModel b) (violated : ¬ Satisfies b c) (numbers : Array Nat) (hints : Nat)
    (marks : Marks now) : (tryRup db c numbers hints marks).Fit b := by
  have nothing : AreFalse b fun _ => false := by simp [AreFalse]
  refine (marks.fit_cleared.deny nothing fun l member _ => ?_).propagate nothing model numbers hints
  simpa using fun is_true => violated ⟨l, member, is_true⟩

theorem rup_sound {c : Clause} {numbers : Array Nat} {hints : Nat} {marks : Marks now} (model : db.HasModel b)
    (conflict : (tryRup db c numbers hints marks).isConflict) : Satisfies b c :=
  Classical.byContradiction fun violated => (tryRup_fit model violated _ _ _).no_conflict model.zero conflict

/-! ## RAT -/

/-- A clause with the negated pivot, and the place of the hints for its resolvent. -/
structure Candidate where
  id : Nat
  hints : Nat

/-- The marks of one resolvent, beyond those that all share. -/
structure Scratch where
  now : Nat
  marks : Marks now

/-- Refutes each resolvent on `opposite`, from the `shared` marks on. The error is the id of one that stands. -/
def tryResolvents (db : @& Database) (opposite : Nat) (numbers : @& Array Nat) (shared : @& Marks now) :
    Scratch → List Candidate → Except Nat Scratch
  | scratch, [] => .ok scratch
  | ⟨time, marks⟩, candidate :: rest =>
    let marks := marks.cleared.deny shared.has (db.pages.get candidate.id) opposite
    let marks := propagate shared.has db.pages numbers candidate.hints marks
    if marks.isConflict then tryResolvents db opposite numbers shared ⟨time + 1, marks⟩ rest else .error candidate.id

theorem resolvents_sound {opposite : Nat} {numbers : Array Nat} {shared : Marks now} {scratch result : Scratch}
    {candidates : List Candidate} (model : db.HasModel b) (earlier : shared.Fit b)
    (refuted : tryResolvents db opposite numbers shared scratch candidates = .ok result) :
    ∀ candidate ∈ candidates, ∃ l ∈ db.pages.get candidate.id, l ≠ opposite ∧ isTrue b l := by
  induction candidates generalizing scratch with
  | nil => simp
  | cons first rest ih =>
    simp only [tryResolvents] at refuted
    split at refuted
    next conflict =>
      refine List.forall_mem_cons.mpr ⟨Classical.byContradiction fun none_true => ?_, ih refuted⟩
      have fit := scratch.marks.fit_cleared.deny earlier (c := db.pages.get first.id) (except := opposite)
        (by simpa using none_true)
      exact (fit.propagate earlier model numbers first.hints).no_conflict model.zero conflict
    · contradiction

/-- The assignment with this literal made true. -/
def force (b : Nat → Bool) (pivot : Nat) (v : Nat) : Bool := if v = pivot / 2 then pivot % 2 == 0 else b v

theorem isTrue_force {pivot l : Nat} (is_true : isTrue b l) (is_other : l ≠ negate pivot) :
    isTrue (force b pivot) l := by
  have same_sign : l / 2 = pivot / 2 → l % 2 = pivot % 2 := by unfold negate at is_other; split at is_other <;> omega
  simp only [isTrue, force] at *
  grind

/-- If each clause with the negated pivot has another true literal, the pivot can be made true. -/
theorem Database.HasModel.force (model : db.HasModel b) {pivot : Nat} (is_real : 2 ≤ pivot)
    (has_other : ∀ id, negate pivot ∈ db.pages.get id → ∃ l ∈ db.pages.get id, l ≠ negate pivot ∧ isTrue b l) :
    db.HasModel (force b pivot) := by
  refine ⟨by simp only [Lrat.force, model.zero]; split <;> first | rfl | omega, fun id => ?_⟩
  obtain ⟨l, member, is_true⟩ := model.satisfies id
  by_cases is_opposite : l = negate pivot
  · obtain ⟨other, member, is_other, is_true⟩ := has_other id (is_opposite ▸ member)
    exact ⟨other, member, isTrue_force is_true is_other⟩
  · exact ⟨l, member, isTrue_force is_true is_opposite⟩

theorem rat_sound {c : Clause} {pivot : Nat} {numbers : Array Nat} {shared : Marks now} {scratch result : Scratch}
    {candidates : List Candidate} (model : db.HasModel b) (member : pivot ∈ c) (is_real : 2 ≤ pivot)
    (complete : db.areAllWith (negate pivot) (candidates.map (·.id))) (fit : ¬ Satisfies b c → shared.Fit b)
    (refuted : tryResolvents db (negate pivot) numbers shared scratch candidates = .ok result) :
    ∃ b, db.HasModel b ∧ Satisfies b c := by
  by_cases satisfied : Satisfies b c
  · exact ⟨b, model, satisfied⟩
  refine ⟨force b pivot, model.force is_real fun id occurs => ?_, pivot, member, by simp [isTrue, force]⟩
  have among_ids := db.mem_of_areAllWith complete (by unfold negate; split <;> omega) occurs
  obtain ⟨candidate, listed, rfl⟩ := List.mem_map.mp among_ids
  exact resolvents_sound model (fit satisfied) refuted candidate listed

/-! ## The state -/

structure State (H : Prop) where
  db : Database
  now : Nat
  marks : Marks now
  scratch : Scratch
  satisfiable : H → ∃ b, db.HasModel b

inductive Outcome (H : Prop)
  | continues (state : State H)
  | refuted (proof : ¬ H)
  | fails (cause : String)

instance : Inhabited (Outcome H) := ⟨.fails ""⟩

/-- Why the hints from this place on have not led to a conflict, if one of them is to blame. -/
def blame (db : Database) (numbers : Array Nat) (hints : Nat) (marks : Marks now) : Option String := do
  let listed := (numbers.extract hints).toList.takeWhile fun hint => hint != 0 && hint % 2 == 0
  let hint ← listed.find? fun hint => forcedBy (db.pages.get (hint / 2)) marks.has == 1
  return s!"the hint {hint / 2} is {if db.isLive (hint / 2) then "neither unit nor false" else "not a live clause"}"

namespace State

def start (clauses : Array Clause) (satisfiable : H → ∃ b, b 0 = false ∧ ∀ c ∈ clauses, Satisfies b c) : State H where
  db := .ofClauses clauses
  now := 0
  marks := ⟨#[], by simp⟩
  scratch := ⟨0, #[], by simp⟩
  satisfiable holds := (satisfiable holds).imp fun _ model => Database.ofClauses_hasModel model.1 model.2

def delete : State H → (id : Nat) → State H
  | ⟨db, now, marks, scratch, satisfiable⟩, id =>
    if db.isLive id then
      ⟨db.erase id _ rfl, now, marks, scratch, fun holds => (satisfiable holds).imp fun _ model => model.erase id⟩
    else ⟨db, now, marks, scratch, satisfiable⟩

@[inline] def accept (db : Database) (marks : Marks now) (scratch : Scratch) (id : Nat) (c : Clause)
    (satisfiable : H → ∃ b, db.HasModel b ∧ Satisfies b c) : Outcome H :=
  if is_empty : c.size = 0 then
    .refuted fun holds => by
      obtain ⟨_, _, _, member, _⟩ := satisfiable holds
      simp [Array.eq_empty_of_size_eq_zero is_empty] at member
  else .continues ⟨db.insert id c, now, marks, scratch, fun holds =>
    (satisfiable holds).imp fun _ both => both.1.insert id both.2⟩

/-- Adds a clause that is RUP, or RAT on its first literal. -/
def add (id : Nat) (c : Clause) (numbers : @& Array Nat) (hints : Nat) (candidates : List Candidate) :
    State H → Outcome H
  | ⟨db, _, marks, scratch, satisfiable⟩ =>
    if db.isLive id then .fails "its id is that of a live clause" else
    let tried := tryRup db c numbers hints marks
    if conflict : tried.isConflict then
      accept db tried scratch id c fun holds => (satisfiable holds).imp fun _ model => ⟨model, rup_sound model conflict⟩
    else if pivot : ∃ _ : 0 < c.size, 2 ≤ c[0] ∧ db.areAllWith (negate c[0]) (candidates.map (·.id)) then
      have := pivot.1
      match refuted : tryResolvents db (negate c[0]) numbers tried scratch candidates with
      | .error id => .fails s!"the resolvent with clause {id} does not follow by its hints"
      | .ok scratch => accept db tried scratch id c fun holds =>
        (satisfiable holds).elim fun _ model =>
          rat_sound model (Array.getElem_mem _) pivot.2.1 pivot.2.2
            (fun violated => tryRup_fit model violated _ _ _) refuted
    else .fails <| (blame db numbers hints tried).getD <|
      if candidates.isEmpty then "the hints end with no conflict"
      else "it does not list each clause with the negated pivot once"

end State
end PbCheck.Lrat
