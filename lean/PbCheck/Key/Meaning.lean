import PbCheck.Key.Inequality
import Std.Data.HashMap

/-!
What each variable of the CNF means.

A `Key` is a function from variables to definitions, so no variable can have two. Each variable has a *rank*, and a
definition counts only if it uses variables of lower rank. Hence any values of the free variables extend to all:
`Key.exists_consistent`.
-/
namespace PbCheck

/-- A constraint, put as: its false terms weigh at most `slack`. -/
structure Row where
  terms : Array (Nat × Nat) := #[]
  slack : Int := 0
  /-- The rank of its nodes, which must be above that of its terms' variables. -/
  rank : Nat := 0
  /-- If it is long, the index of each literal's term. -/
  index : Option (Std.HashMap Nat Nat) := none

/-- Only a guess, as far as the proofs go. -/
def Row.indexOf (row : Row) (l : Nat) : Nat :=
  match row.index with
  | some index => index.getD l 0
  | none => row.terms.findIdx (·.2 == l)

/-- The terms from this index on, each with its literal negated. -/
def Row.losses (row : Row) (start : Nat) : List (Int × Nat) :=
  (row.terms.toList.drop start).map fun t => (t.1, negate t.2)

def Row.inequality (row : Row) : Inequality := ⟨scale (-1) (row.losses 0), -row.slack⟩

inductive Meaning
  /-- It stands for a variable of the problem, or for nothing. -/
  | free
  | copy (literal : Nat)
  /-- A node of a BDD: the row's false terms, from the index `start` on, weigh at most `slack`. -/
  | node (row start : Nat) (slack : Int)
  /-- A function of three literals, by its truth table. -/
  | gate (rank table x y z : Nat)

def Meaning.isFree : Meaning → Bool
  | .free => true
  | _ => false

@[inline] def lookUp (table : Nat) (x y z : Bool) : Bool := table.testBit (x.toNat + 2 * y.toNat + 4 * z.toNat)

structure Key where
  meaning : Nat → Meaning
  row : Nat → Row
  zero_free : meaning 0 = .free

namespace Key

def rank (key : Key) (v : Nat) : Nat :=
  match key.meaning v with
  | .free => 0
  | .copy _ => 1
  | .node row _ _ => (key.row row).rank
  | .gate rank _ _ _ _ => rank

def isBelow (key : Key) (rank : Nat) (literal : Nat) : Bool := key.rank (literal / 2) < rank

/-- Whether the nodes of a row have their meaning. -/
def isGrounded (key : Key) (row : Row) : Bool := row.terms.all fun t => key.isBelow row.rank t.2

/-- Each variable has the value of its definition. -/
structure Consistent (key : Key) (b : Nat → Bool) : Prop where
  zero : b 0 = false
  copy : ∀ {v l}, key.meaning v = .copy l → key.isBelow 1 l → b v = isTrue b l
  node : ∀ {v row start slack}, key.meaning v = .node row start slack → key.isGrounded (key.row row) →
    b v = decide (weigh b ((key.row row).losses start) ≤ slack)
  gate : ∀ {v rank table x y z}, key.meaning v = .gate rank table x y z → [x, y, z].all (key.isBelow rank) →
    b v = lookUp table (isTrue b x) (isTrue b y) (isTrue b z)

/-- The value of a variable, given those of the free ones. -/
def value (key : Key) (free : Nat → Bool) (v : Nat) : Bool :=
  let below (u : Nat) := if key.rank u < key.rank v then key.value free u else false
  match key.meaning v with
  | .free => free v
  | .copy l => isTrue below l
  | .node row start slack => weigh below ((key.row row).losses start) ≤ slack
  | .gate _ table x y z => lookUp table (isTrue below x) (isTrue below y) (isTrue below z)
termination_by key.rank v

theorem exists_consistent (key : Key) (free : Nat → Bool) (zero : free 0 = false) :
    ∃ b, key.Consistent b ∧ ∀ v, (key.meaning v).isFree → b v = free v := by
  have of_free (v) (is_free : (key.meaning v).isFree) : key.value free v = free v := by
    rw [value]
    cases meaning : key.meaning v <;> simp_all [Meaning.isFree]
  have same {rank l} (is_below : key.isBelow rank l) :
      isTrue (fun u => if key.rank u < rank then key.value free u else false) l = isTrue (key.value free) l := by
    simp_all [isBelow, isTrue]
  refine ⟨key.value free, ⟨?constant, ?copies, ?nodes, ?gates⟩, of_free⟩
  case constant => rw [of_free 0 (by rw [key.zero_free]; rfl), zero]
  case copies =>
    intro v l meaning is_below
    have own_rank : key.rank v = 1 := by simp [rank, meaning]
    rw [value]
    simp only [meaning, own_rank, same is_below]
  case nodes =>
    intro v row start slack meaning grounded
    have own_rank : key.rank v = (key.row row).rank := by simp [rank, meaning]
    rw [value]
    simp only [meaning, own_rank, weigh, Row.losses, List.map_map]
    congr 3
    refine List.map_congr_left fun t member => ?_
    have is_below := Array.all_eq_true'.mp grounded t (Array.mem_toList_iff.mp (List.mem_of_mem_drop member))
    simp only [Function.comp, isTrue_negate, same is_below]
  case gates =>
    intro v gateRank table x y z meaning are_below
    have own_rank : key.rank v = gateRank := by simp [rank, meaning]
    simp only [List.all_cons, List.all_nil, Bool.and_true, Bool.and_eq_true] at are_below
    rw [value]
    simp only [meaning, own_rank, same are_below.1, same are_below.2.1, same are_below.2.2]

variable {key : Key} {b : Nat → Bool}

/-- The literal that this one is a copy of, or else itself. -/
def original (key : Key) (l : Nat) : Nat :=
  match key.meaning (l / 2) with
  | .copy source => if !key.isBelow 1 source then l else if l % 2 = 0 then source else negate source
  | _ => l

theorem isTrue_original (consistent : key.Consistent b) (l : Nat) : isTrue b (key.original l) = isTrue b l := by
  unfold original
  split
  next source meaning =>
    split
    · rfl
    next is_below =>
      rw [isTrue.eq_1 b l, consistent.copy meaning (by simpa using is_below)]
      split <;> simp [*] <;> grind
  · rfl

/-- The form in which an inequality is looked up. -/
def canonical (key : Key) (c : Inequality) : Inequality :=
  Inequality.normalise { c with terms := c.terms.map fun t => (t.1, key.original t.2) }

theorem canonical_holds (consistent : key.Consistent b) {c : Inequality} : (key.canonical c).Holds b ↔ c.Holds b := by
  rw [canonical, Inequality.normalise_holds]
  simp only [Inequality.Holds, weigh, List.map_map, Function.comp_def, isTrue_original consistent]

end Key
end PbCheck
