import PbCheck.Clause

/-!
The literals that are false during one step.

A literal is *marked* if it bears the present stamp, so a new stamp clears all marks at once. A conflict needs no flag
of its own: it is a mark on the literal 1, which is true.
-/
namespace PbCheck.Lrat

/-- Gives a table an entry at this index. It at least doubles, and the new entries are `blank`. -/
@[inline] def reach {α : Type} (table : Array α) (index : Nat) (blank : α) : Array α :=
  if index < table.size then table else table ++ Array.replicate (index + 1) blank

theorem reach_getD {α : Type} (table : Array α) (index other : Nat) (blank : α) :
    (reach table index blank).getD other blank = table.getD other blank := by
  simp only [reach, Array.getD_eq_getD_getElem?]
  grind

theorem reach_size {α : Type} (table : Array α) (index : Nat) (blank : α) : index < (reach table index blank).size := by
  unfold reach
  grind

/-- Sets an entry of a table whose missing entries count as 0. -/
@[inline] def store (table : Array Nat) (index entry : Nat) : Array Nat :=
  (reach table index 0).set index entry (reach_size ..)

theorem store_getD (table : Array Nat) (index entry other : Nat) :
    (store table index entry).getD other 0 = if other = index then entry else table.getD other 0 := by
  rw [← reach_getD table index other]
  simp only [store, Array.getD_eq_getD_getElem?]
  grind

def AreFalse (b isFalse : Nat → Bool) : Prop := ∀ l, isFalse l → isTrue b l = false

structure Marks (now : Nat) where
  stamps : Array Nat
  none_later : ∀ l, stamps.getD l 0 ≤ now

namespace Marks
variable {now : Nat} {b : Nat → Bool}

@[inline] def has (marks : Marks now) (l : Nat) : Bool := marks.stamps.getD l 0 == now

@[inline] def mark (marks : Marks now) (l : Nat) : Marks now :=
  ⟨store marks.stamps l now, fun other => by rw [store_getD]; split <;> simp only [Nat.le_refl, marks.none_later]⟩

@[inline] def cleared (marks : Marks now) : Marks (now + 1) :=
  ⟨marks.stamps, fun l => Nat.le_succ_of_le (marks.none_later l)⟩

@[inline] def isConflict (marks : Marks now) : Bool := marks.has 1

/-- Every marked literal is false. -/
def Fit (marks : Marks now) (b : Nat → Bool) : Prop := AreFalse b marks.has

theorem fit_cleared (marks : Marks now) : marks.cleared.Fit b := by
  intro l marked
  have := marks.none_later l
  simp only [has, cleared, beq_iff_eq] at marked
  omega

theorem Fit.mark {marks : Marks now} (fit : marks.Fit b) {l : Nat} (is_false : isTrue b l = false) :
    (marks.mark l).Fit b := by
  intro other marked
  simp only [has, Marks.mark, store_getD] at marked
  split at marked
  · simp_all
  · exact fit other marked

theorem Fit.no_conflict {marks : Marks now} (fit : marks.Fit b) (zero : b 0 = false) : ¬ marks.isConflict := by
  intro conflict
  simpa [isTrue_one zero] using fit 1 conflict

/-- Whether a literal is known to be false: by a mark, or by `before`, which has what the resolvents of a RAT step
share. -/
@[inline] def denies (marks : Marks now) (before : Nat → Bool) (l : Nat) : Bool := before l || marks.has l

variable {before : Nat → Bool}

theorem Fit.denies {marks : Marks now} (fit : marks.Fit b) (earlier : AreFalse b before) :
    AreFalse b (marks.denies before) :=
  fun l denied => (Bool.or_eq_true_iff.mp denied).elim (earlier l) (fit l)

/-- Supposes that all the literals of a clause are false, but for one. -/
@[inline] def deny (marks : Marks now) (before : Nat → Bool) (c : Clause) (except : Nat) : Marks now :=
  c.foldl (init := marks) fun marks l =>
    if l = except then marks else marks.mark (if marks.denies before (negate l) then 1 else l)

theorem Fit.deny {marks : Marks now} (fit : marks.Fit b) (earlier : AreFalse b before) {c : Clause} {except : Nat}
    (all_false : ∀ l ∈ c, l ≠ except → isTrue b l = false) : (marks.deny before c except).Fit b := by
  refine Array.foldl_induction (motive := fun _ (marks : Marks now) => marks.Fit b) fit fun i marks fit => ?_
  split
  · exact fit
  next is_other =>
    have is_false := all_false c[i] (by simp) is_other
    have is_open : ¬ marks.denies before (negate c[i]) := fun denied => by
      simpa [-Fin.getElem_fin, is_false] using fit.denies earlier _ denied
    simpa only [is_open, Bool.false_eq_true, if_false] using fit.mark is_false

end Marks

/-- A literal that the clause forces. It is 0 if the clause is false, and 1 if two of its literals are not. -/
@[inline] def forcedBy (c : Clause) (isFalse : Nat → Bool) : Nat :=
  c.foldl (init := 0) fun found l => if isFalse l then found else if found = 0 ∨ found = l then l else 1

theorem forcedBy_isTrue {b isFalse : Nat → Bool} {c : Clause} (are_false : AreFalse b isFalse) (zero : b 0 = false)
    (satisfied : Satisfies b c) : isTrue b (forcedBy c isFalse) := by
  obtain ⟨l, member, is_true⟩ := satisfied
  obtain ⟨place, in_range, rfl⟩ := Array.getElem_of_mem member
  -- From the true literal on, what has been found is true.
  refine Array.foldl_induction (as := c) (motive := fun seen found => place < seen → isTrue b found)
    (by simp) (fun i found so_far reached => ?_) in_range
  have := are_false c[i]
  have := isTrue_zero zero
  have := isTrue_one zero
  grind

end PbCheck.Lrat
