import PbCheck.Key.Meaning

/-!
Facts about a few gates, by trying all values of their inputs.

A *case* gives values to some variables. Under it a literal has a value if its variable has one, or is a gate whose
inputs have.
-/
namespace PbCheck
variable {b : Nat → Bool} {key : Key}

abbrev Case := List (Nat × Bool)

def Case.Fits (case : Case) (b : Nat → Bool) : Prop := ∀ entry ∈ case, b entry.1 = entry.2

/-- All cases for the variables of these literals. -/
def casesOf : List Nat → List Case
  | [] => [[(0, false)]]
  | l :: rest =>
    if l / 2 = 0 then casesOf rest
    else (casesOf rest).flatMap fun case => [(l / 2, false) :: case, (l / 2, true) :: case]

theorem exists_fitting_case (zero : b 0 = false) (literals : List Nat) : ∃ case ∈ casesOf literals, case.Fits b := by
  induction literals with
  | nil => exact ⟨_, List.mem_singleton_self _, by simpa [Case.Fits]⟩
  | cons l rest ih =>
    obtain ⟨case, member, fits⟩ := ih
    unfold casesOf
    split
    · exact ⟨case, member, fits⟩
    · refine ⟨(l / 2, b (l / 2)) :: case, List.mem_flatMap.mpr ⟨case, member, ?_⟩, List.forall_mem_cons.mpr ⟨rfl, fits⟩⟩
      cases b (l / 2) <;> simp

def Case.given (case : Case) (l : Nat) : Option Bool := (case.find? (·.1 == l / 2)).map (·.2 == (l % 2 == 0))

theorem Case.Fits.given {case : Case} (fits : case.Fits b) {l : Nat} {value : Bool}
    (found : case.given l = some value) :
    isTrue b l = value := by
  obtain ⟨entry, is_first, rfl⟩ := Option.map_eq_some_iff.mp found
  have same_variable : entry.1 = l / 2 := by simpa using List.find?_some is_first
  rw [isTrue, ← same_variable, fits entry (List.mem_of_find?_eq_some is_first)]

namespace Key

def evaluate (key : Key) (case : Case) (l : Nat) : Option Bool :=
  match case.given l, key.meaning (l / 2) with
  | some value, _ => some value
  | none, .gate rank table x y z =>
    match [x, y, z].all (key.isBelow rank), case.given x, case.given y, case.given z with
    | true, some x, some y, some z => some (lookUp table x y z == (l % 2 == 0))
    | _, _, _, _ => none
  | none, _ => none

theorem evaluate_sound (consistent : key.Consistent b) {case : Case} (fits : case.Fits b) {l : Nat} {value : Bool}
    (evaluated : key.evaluate case l = some value) : isTrue b l = value := by
  unfold evaluate at evaluated
  split at evaluated
  next given => exact fits.given (evaluated ▸ given)
  next meaning =>
    split at evaluated
    next are_below x_given y_given z_given =>
      rw [isTrue, consistent.gate meaning are_below, fits.given x_given, fits.given y_given, fits.given z_given]
      exact Option.some.inj evaluated
    · contradiction
  · contradiction

/-- Whether the clause starts with a gate, and is true for all values of that gate's inputs. -/
def isOfGate (key : Key) (clause : List Nat) : Bool :=
  match key.meaning (clause.headD 0 / 2) with
  | .gate _ _ x y z => (casesOf [x, y, z]).all fun case => clause.any (key.evaluate case · == some true)
  | _ => false

theorem isOfGate_sound (consistent : key.Consistent b) {clause : List Nat} (of_gate : key.isOfGate clause) :
    ∃ l ∈ clause, isTrue b l := by
  unfold isOfGate at of_gate
  split at of_gate
  next x y z _ =>
    obtain ⟨case, member, fits⟩ := exists_fitting_case consistent.zero [x, y, z]
    obtain ⟨l, member, is_true⟩ := List.any_eq_true.mp (List.all_eq_true.mp of_gate case member)
    exact ⟨l, member, evaluate_sound consistent fits (by simpa using is_true)⟩
  · contradiction

/-- Whether `output` is this function of the number of true literals among `x`, `y` and `z`. -/
def computes (key : Key) (function : Nat → Bool) (x y z output : Nat) : Bool :=
  (casesOf [x, y, z]).all fun case =>
    match case.given x, case.given y, case.given z with
    | some x, some y, some z => key.evaluate case output == some (function (x.toNat + y.toNat + z.toNat))
    | _, _, _ => false

theorem computes_sound (consistent : key.Consistent b) {function : Nat → Bool} {x y z output : Nat}
    (computed : key.computes function x y z output) :
    isTrue b output = function ((isTrue b x).toNat + (isTrue b y).toNat + (isTrue b z).toNat) := by
  obtain ⟨case, member, fits⟩ := exists_fitting_case consistent.zero [x, y, z]
  have in_case := List.all_eq_true.mp computed case member
  split at in_case
  next x_given y_given z_given =>
    rw [fits.given x_given, fits.given y_given, fits.given z_given]
    exact evaluate_sound consistent fits (by simpa using in_case)
  · contradiction

end Key
end PbCheck
