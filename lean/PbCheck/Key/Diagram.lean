import PbCheck.Key.Meaning

/-!
The clauses of a row's BDD.

Let `F i` be the weight of the row's false terms from the index `i` on, and suppose that a clause is false. Then
`F start ≤ slack`, by a node that the clause has negated or by the row itself. Each term of the clause is false, and so
takes its weight off that bound. If what is left at the clause's other node is within that node's slack, the node is
true after all. A clause with no such node must leave less than nothing.
-/
namespace PbCheck
variable {b : Nat → Bool} {key : Key} {row : Row}

/-- The statement `F start ≤ slack`. -/
structure Bound where
  start : Nat
  slack : Int

def Bound.Holds (bound : Bound) (row : Row) (b : Nat → Bool) : Prop := weigh b (row.losses bound.start) ≤ bound.slack

theorem Row.losses_nonneg (row : Row) (start : Nat) : 0 ≤ weigh b (row.losses start) :=
  weigh_nonneg (by simp only [losses, List.forall_mem_map]; omega)

theorem Row.losses_step {index : Nat} (in_range : index < row.terms.size) :
    row.losses index = ((row.terms[index].1 : Int), negate row.terms[index].2) :: row.losses (index + 1) := by
  rw [losses, List.drop_eq_getElem_cons (by simpa)]
  rfl

theorem Row.losses_antitone (row : Row) {early late : Nat} (ordered : early ≤ late) :
    weigh b (row.losses late) ≤ weigh b (row.losses early) := by
  induction ordered with
  | refl => omega
  | @step index _ ih =>
    by_cases in_range : index < row.terms.size
    · rw [losses_step in_range, weigh_cons] at ih
      grind
    · have past : row.losses (index + 1) = [] := by simp [losses]; omega
      simpa [past] using row.losses_nonneg early

/-- Moves the bound past the term at this index, if the clause has that term and it lies before `stop`. -/
def Bound.pass (row : Row) (stop : Nat) (bound : Bound) (index : Nat) : Bound :=
  if _ : index < row.terms.size ∧ bound.start ≤ index ∧ index < stop then ⟨index + 1, bound.slack - row.terms[index].1⟩
  else bound

theorem Bound.Holds.pass {bound : Bound} (holds : bound.Holds row b) (stop : Nat) {index : Nat}
    (is_false : ∀ in_range : index < row.terms.size, isTrue b row.terms[index].2 = false) :
    (bound.pass row stop index).Holds row b := by
  unfold Bound.pass
  split
  next conditions =>
    have later := row.losses_antitone (b := b) conditions.2.1
    simp only [Row.losses_step conditions.1, weigh_cons, isTrue_negate, is_false conditions.1] at later
    simp only [Holds] at *
    grind
  · exact holds

/-- The indices of the clause's literals among the terms, in order. -/
def Row.indices (row : Row) (clause : List Nat) : List Nat :=
  (clause.filterMap fun l => if row.terms[row.indexOf l]?.any (·.2 == l) then some (row.indexOf l) else none).mergeSort

theorem Row.mem_of_mem_indices {clause : List Nat} {index : Nat} (member : index ∈ row.indices clause)
    (in_range : index < row.terms.size) : row.terms[index].2 ∈ clause := by
  simp only [indices, List.mem_mergeSort, List.mem_filterMap] at member
  grind

/-- The first node of this row that the clause has with this sign. -/
def Key.nodeIn (key : Key) (row sign : Nat) (clause : List Nat) : Option Bound :=
  clause.findSome? fun l => match key.meaning (l / 2) with
    | .node own start slack => if own = row ∧ l % 2 = sign then some ⟨start, slack⟩ else none
    | _ => none

/-- In a false clause, a node is true exactly if it is negated. -/
theorem Key.nodeIn_holds {row sign : Nat} {clause : List Nat} {bound : Bound} (consistent : key.Consistent b)
    (grounded : key.isGrounded (key.row row)) (all_false : ∀ l ∈ clause, isTrue b l = false)
    (found : key.nodeIn row sign clause = some bound) : bound.Holds (key.row row) b ↔ sign ≠ 0 := by
  obtain ⟨l, member, is_node⟩ := List.exists_of_findSome?_eq_some found
  split at is_node
  next own start slack meaning =>
    have := consistent.node meaning
    have := all_false l member
    simp only [isTrue, Bound.Holds] at *
    grind
  · contradiction

def Key.followsFromRow (key : Key) (row : Nat) (clause : List Nat) : Bool :=
  let parent := (key.nodeIn row 1 clause).getD ⟨0, (key.row row).slack⟩
  let child := (key.nodeIn row 0 clause).getD ⟨max parent.start (key.row row).terms.size, -1⟩
  let left := ((key.row row).indices clause).foldl (Bound.pass (key.row row) child.start) parent
  left.start ≤ child.start && left.slack ≤ child.slack

theorem Key.followsFromRow_sound {row : Nat} {clause : List Nat} (consistent : key.Consistent b)
    (grounded : key.isGrounded (key.row row)) (row_holds : (key.row row).inequality.Holds b)
    (follows : key.followsFromRow row clause) : ∃ l ∈ clause, isTrue b l := by
  apply Classical.byContradiction fun violated => ?_
  have all_false : ∀ l ∈ clause, isTrue b l = false := by simpa using violated
  unfold followsFromRow at follows
  extract_lets parent child left at follows
  have parent_holds : parent.Holds (key.row row) b := by
    cases found : key.nodeIn row 1 clause with
    | some bound => simpa [parent, found] using nodeIn_holds consistent grounded all_false found
    | none => simpa [parent, found, Bound.Holds, Row.inequality, Inequality.Holds] using row_holds
  have child_fails : ¬ child.Holds (key.row row) b := by
    cases found : key.nodeIn row 0 clause with
    | some bound => simpa [child, found] using nodeIn_holds consistent grounded all_false found
    | none =>
      have := (key.row row).losses_nonneg (b := b) child.start
      simp only [child, found, Bound.Holds, Option.getD_none] at this ⊢
      omega
  have left_holds : left.Holds (key.row row) b :=
    List.foldlRecOn (motive := (Bound.Holds · (key.row row) b)) _ _ parent_holds fun _ holds _ member =>
      holds.pass _ fun in_range => all_false _ (Row.mem_of_mem_indices member in_range)
  simp only [Bool.and_eq_true, decide_eq_true_eq] at follows
  have := (key.row row).losses_antitone (b := b) follows.1
  simp only [Bound.Holds] at left_holds child_fails
  omega

def isTautology (clause : List Nat) : Bool := clause.any fun l => clause.contains (negate l)

theorem isTautology_sound {clause : List Nat} (tautology : isTautology clause) : ∃ l ∈ clause, isTrue b l := by
  obtain ⟨l, member, opposite⟩ := List.any_eq_true.mp tautology
  by_cases is_true : isTrue b l
  · exact ⟨l, member, is_true⟩
  · exact ⟨negate l, List.contains_iff_mem.mp opposite, by simpa using is_true⟩

end PbCheck
