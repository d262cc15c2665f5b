import PbCheck.Key.Adders
import PbCheck.Key.Diagram
import Std.Data.HashSet

/-! Checks that every clause of the CNF is true wherever the premises are and each variable has its meaning. -/
namespace PbCheck

/-- A part of a key, with the clauses that it accounts for. -/
inductive Block
  /-- A sum of known inequalities becomes known. -/
  | sum (parts : List (Nat × Inequality))
  | diagram (row : Nat) (clauses : Array Clause)
  | tree (tree : Tree) (degree : Nat) (comparison : List Nat) (clauses : Array Clause)
  /-- The inequalities of a chain of adders become known. -/
  | chain (links : List Link) (degree : Int)

/-- The assignments for which the clauses are to be true. -/
structure Key.Admits (key : Key) (premises : List Inequality) (b : Nat → Bool) : Prop where
  consistent : key.Consistent b
  holds : ∀ c ∈ premises, c.Holds b

/-- What has been shown so far. -/
structure Shown (key : Key) (premises : List Inequality) where
  /-- In canonical form. -/
  known : Std.HashSet Inequality
  clauses : Array Clause
  known_hold : ∀ b, key.Admits premises b → ∀ c ∈ known, c.Holds b
  clauses_hold : ∀ b, key.Admits premises b → ∀ c ∈ clauses, Satisfies b c

namespace Shown
variable {key : Key} {premises : List Inequality} {b : Nat → Bool}

def learn (shown : Shown key premises) (more : List Inequality)
    (hold : ∀ b, key.Admits premises b → ∀ c ∈ more, c.Holds b) :
    Shown key premises :=
  { shown with
    known := shown.known.insertMany (more.map key.canonical)
    known_hold := fun b admitted c member => by
      rcases Std.HashSet.mem_insertMany_list.mp member with old | new
      · exact shown.known_hold b admitted c old
      · obtain ⟨source, among_more, rfl⟩ := List.mem_map.mp (List.contains_iff_mem.mp new)
        exact (Key.canonical_holds admitted.consistent).mpr (hold b admitted source among_more) }

def start (key : Key) (premises : List Inequality) : Shown key premises :=
  learn ⟨∅, #[], by simp, by simp⟩ (⟨[], 0⟩ :: premises) fun _ admitted =>
    List.forall_mem_cons.mpr ⟨by simp [Inequality.Holds], admitted.holds⟩

def knows (shown : Shown key premises) (c : Inequality) : Bool := shown.known.contains (key.canonical c)

theorem holds_of_knows {shown : Shown key premises} {c : Inequality} (known : shown.knows c)
    (admitted : key.Admits premises b) :
    c.Holds b :=
  (Key.canonical_holds admitted.consistent).mp (shown.known_hold b admitted _ known)

/-- Adds clauses, each of which must pass a test that is sound. -/
@[inline] def accept (shown : Shown key premises) (clauses : Array Clause) (test : List Nat → Bool)
    (sound : ∀ b, key.Admits premises b → ∀ clause, test clause → ∃ l ∈ clause, isTrue b l) :
    Except String (Shown key premises) :=
  match failing : clauses.find? (!test ·.toList) with
  | some clause => throw s!"the clause {clause.toList.map toDimacs} does not follow from its row"
  | none => return { shown with
      clauses := shown.clauses ++ clauses
      clauses_hold := fun b admitted c member => by
        rcases Array.mem_append.mp member with old | new
        · exact shown.clauses_hold b admitted c old
        · have passes : test c.toList := by simpa using Array.find?_eq_none.mp failing c new
          simpa [Satisfies] using sound b admitted c.toList passes }

def unknownRow : String := "the row is no constraint of the formula or claim"

def check (shown : Shown key premises) : Block → Except String (Shown key premises)
  | .sum parts =>
    if known : parts.all (shown.knows ·.2) then
      return shown.learn [.combine parts] fun _ admitted => List.forall_mem_singleton.mpr <|
        Inequality.combine_holds fun part member => holds_of_knows (List.all_eq_true.mp known part member) admitted
    else throw unknownRow
  | .diagram row clauses =>
    if known : key.isGrounded (key.row row) ∧ shown.knows (key.row row).inequality then
      let test (clause : List Nat) := key.followsFromRow row clause || isTautology clause
      shown.accept clauses test fun _ admitted _ passes =>
        (Bool.or_eq_true_iff.mp passes).elim
          (Key.followsFromRow_sound admitted.consistent known.1 (holds_of_knows known.2 admitted)) isTautology_sound
    else throw unknownRow
  | .tree tree degree comparison clauses =>
    if known : shown.knows ⟨tree.terms, degree⟩ then
      match found : key.output tree degree comparison with
      | none => throw "the gates do not add up the row"
      | some output =>
        shown.accept clauses (fun clause => clause == [output] || key.isOfGate clause) fun _ admitted _ passes =>
          (Bool.or_eq_true_iff.mp passes).elim
            (fun is_output =>
              ⟨output, by simp_all, Key.output_sound admitted.consistent found (holds_of_knows known admitted)⟩)
            (Key.isOfGate_sound admitted.consistent)
    else throw unknownRow
  | .chain links degree =>
    if known : shown.knows ⟨links.map Link.term, degree⟩ then
      match chained : key.chain degree [] 0 links with
      | none => throw "the adders do not add up the row"
      | some results =>
        pure <| shown.learn results fun _ admitted =>
          Key.chain_sound admitted.consistent chained (Nat.le_refl _)
            (by simpa [Word.value, Inequality.Holds] using holds_of_knows known admitted)
    else throw unknownRow

end Shown

/-- Each block comes with its line in the key, for a refusal. -/
def Key.check (key : Key) (premises : List Inequality) (blocks : Array (Nat × Block)) :
    Except String (Shown key premises) :=
  blocks.foldlM (init := .start key premises) fun shown (line, block) => (shown.check block).mapError (s!"{line}: {·}")

end PbCheck
