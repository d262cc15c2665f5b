import PbCheck.Lrat.Marks

/-!
The live clauses, by their ids.

They lie in pages, and a page is freed with its last clause, so that memory follows what is live. For each literal there
is a count of its occurrences. A RAT step has listed all its candidates if their occurrences of the literal add up to
that count.
-/
namespace PbCheck.Lrat

/-- What stands at an id that has no clause. It is always true, and never unit. -/
def absent : Clause := #[0, 1]

theorem satisfies_absent {b : Nat → Bool} (zero : b 0 = false) : Satisfies b absent :=
  ⟨1, by simp [absent], isTrue_one zero⟩

theorem count_absent {l : Nat} (is_real : 2 ≤ l) : absent.count l = 0 := by
  simp only [absent, List.count_toArray, List.count_eq_zero]
  grind

/-! ## Pages -/

abbrev Pages := Array (Array Clause)

@[inline] def Pages.get (pages : Pages) (id : Nat) : Clause := (pages.getD (id / 256) #[]).getD (id % 256) absent

@[inline] def Pages.put (pages : Pages) (id : Nat) (c : Clause) : Pages :=
  (reach pages (id / 256) #[]).modify (id / 256) fun page =>
    (if page.size = 0 then Array.replicate 256 absent else page).setIfInBounds (id % 256) c

/-- `later` has no clause that `pages` lacks, except that it may have `c` in the place of whatever was at `id`. -/
structure Pages.Replaces (later pages : Pages) (id : Nat) (c : Clause) : Prop where
  here : later.get id = c ∨ later.get id = absent
  elsewhere : ∀ other, other ≠ id → later.get other = pages.get other ∨ later.get other = absent

theorem Pages.put_replaces (pages : Pages) (id : Nat) (c : Clause) : (pages.put id c).Replaces pages id c := by
  have in_range := reach_size pages (id / 256) #[]
  have same (other) := reach_getD pages (id / 256) other #[]
  constructor
  · simp only [get, put, Array.getD_eq_getD_getElem?]
    grind
  · intro other is_other
    have apart : other / 256 = id / 256 → other % 256 ≠ id % 256 := by omega
    rw [get.eq_1 pages, ← same]
    simp only [get, put, Array.getD_eq_getD_getElem?]
    grind

theorem Pages.free_replaces (pages : Pages) (id : Nat) :
    Replaces (pages.setIfInBounds (id / 256) #[]) pages id absent := by
  constructor <;> simp only [get, Array.getD_eq_getD_getElem?] <;> grind

/-! ## Counts -/

/-- The amounts of any set of ids add up to at most `total`. -/
def AddsUpTo (amount : Nat → Nat) (total : Nat) : Prop := ∀ ids : List Nat, ids.Nodup → (ids.map amount).sum ≤ total

theorem AddsUpTo.replace {old new : Nat → Nat} {total : Nat} (bound : AddsUpTo old total) (id : Nat)
    (elsewhere : ∀ other, other ≠ id → new other ≤ old other) : AddsUpTo new (total - old id + new id) := by
  intro ids distinct
  have split : (ids.map new).sum ≤ ((ids.filter (· ≠ id)).map old).sum + if id ∈ ids then new id else 0 := by
    induction ids with
    | nil => simp
    | cons first rest ih =>
      have := elsewhere first
      have := ih (List.nodup_cons.mp distinct).2
      grind
  have := bound (id :: ids.filter (· ≠ id)) (List.nodup_cons.mpr ⟨by simp, distinct.filter _⟩)
  grind

@[inline] def countIn (counts : Array Nat) (c : Clause) : Array Nat :=
  c.foldl (fun counts l => store counts l (counts.getD l 0 + 1)) counts

@[inline] def countOut (counts : Array Nat) (c : Clause) : Array Nat :=
  c.foldl (fun counts l => store counts l (counts.getD l 0 - 1)) counts

theorem countIn_getD (counts : Array Nat) (c : Clause) (l : Nat) :
    (countIn counts c).getD l 0 = counts.getD l 0 + c.count l := by
  rw [countIn, ← Array.foldl_toList, ← Array.count_toList]
  induction c.toList generalizing counts with
  | nil => simp
  | cons first rest ih => rw [List.foldl_cons, ih, store_getD]; grind

theorem countOut_getD (counts : Array Nat) (c : Clause) (l : Nat) :
    (countOut counts c).getD l 0 = counts.getD l 0 - c.count l := by
  rw [countOut, ← Array.foldl_toList, ← Array.count_toList]
  induction c.toList generalizing counts with
  | nil => simp
  | cons first rest ih => rw [List.foldl_cons, ih, store_getD]; grind

/-- Each count is at least the true one. -/
def Counts (counts : Array Nat) (pages : Pages) : Prop :=
  ∀ l, 2 ≤ l → AddsUpTo (fun id => (pages.get id).count l) (counts.getD l 0)

theorem Counts.replace {counts recounted : Array Nat} {pages later : Pages} {id : Nat} {c : Clause}
    (counted : Counts counts pages) (replaces : later.Replaces pages id c)
    (enough : ∀ l, 2 ≤ l → counts.getD l 0 - (pages.get id).count l + c.count l ≤ recounted.getD l 0) :
    Counts recounted later := by
  intro l is_real ids distinct
  have none := count_absent is_real
  have elsewhere (other) (is_other : other ≠ id) : (later.get other).count l ≤ (pages.get other).count l := by
    rcases replaces.elsewhere other is_other with same | same <;> simp [same, none]
  have here : (later.get id).count l ≤ c.count l := by
    rcases replaces.here with same | same <;> simp [same, none]
  have := (counted l is_real).replace id elsewhere ids distinct
  have := enough l is_real
  omega

/-! ## The database -/

structure Database where
  pages : Pages
  /-- How many clauses each page has. Nothing is proved of it: a page that is freed too early only loses clauses. -/
  sizes : Array Nat
  counts : Array Nat
  counted : Counts counts pages

namespace Database

def empty : Database :=
  ⟨#[], #[], #[], fun l is_real ids _ => by induction ids <;> simp_all [Pages.get, count_absent is_real]⟩

@[inline] def isLive (db : Database) (id : Nat) : Bool := (db.pages.get id).getD 0 2 != 0

def insert : Database → (id : Nat) → Clause → Database
  | ⟨pages, sizes, counts, counted⟩, id, c =>
    { counts := countIn counts c
      pages := pages.put id c
      sizes := store sizes (id / 256) (sizes.getD (id / 256) 0 + 1)
      counted := counted.replace (pages.put_replaces id c) fun l _ => by rw [countIn_getD]; omega }

@[inline] def without (pages : Pages) (id : Nat) (isLast : Bool) : Pages :=
  if isLast then pages.setIfInBounds (id / 256) #[] else pages.put id absent

theorem without_replaces (pages : Pages) (id : Nat) (isLast : Bool) :
    (without pages id isLast).Replaces pages id absent := by
  unfold without
  split
  · exact pages.free_replaces id
  · exact pages.put_replaces id absent

/-- Removes the clause `c` at `id`. It is passed in for speed: if it were looked up here, the compiler would do so after
the update, and would copy the pages to keep the old ones. -/
@[noinline] def erase : (db : Database) → (id : Nat) → (c : Clause) → c = db.pages.get id → Database
  | ⟨pages, sizes, counts, counted⟩, id, c, is_there =>
    let size := sizes.getD (id / 256) 0
    { counts := countOut counts c
      pages := without pages id (size == 1)
      sizes := store sizes (id / 256) (size - 1)
      counted := counted.replace (without_replaces ..) fun l is_real => by
        rw [countOut_getD, count_absent is_real, is_there]; exact Nat.le_refl _ }

/-- An assignment that satisfies every live clause. -/
structure HasModel (db : Database) (b : Nat → Bool) : Prop where
  zero : b 0 = false
  satisfies : ∀ id, Satisfies b (db.pages.get id)

variable {db later : Database} {b : Nat → Bool} {c : Clause}

theorem HasModel.replace (model : db.HasModel b) {id : Nat} (replaces : later.pages.Replaces db.pages id c)
    (satisfied : Satisfies b c) : later.HasModel b := by
  refine ⟨model.zero, fun other => ?_⟩
  have := satisfies_absent model.zero
  have := model.satisfies other
  have := replaces.here
  have := replaces.elsewhere other
  grind

theorem HasModel.insert (model : db.HasModel b) (id : Nat) (satisfied : Satisfies b c) : (db.insert id c).HasModel b :=
  model.replace (db.pages.put_replaces id c) satisfied

theorem HasModel.erase (model : db.HasModel b) (id : Nat) : (db.erase id _ rfl).HasModel b :=
  model.replace (without_replaces db.pages id _) (satisfies_absent model.zero)

/-- The ids count from 1. -/
def ofClauses (clauses : Array Clause) : Database :=
  (clauses.foldl (fun (db, id) c => (db.insert id c, id + 1)) (empty, 1)).1

theorem ofClauses_hasModel {clauses : Array Clause} (zero : b 0 = false) (satisfied : ∀ c ∈ clauses, Satisfies b c) :
    (ofClauses clauses).HasModel b :=
  Array.foldl_induction (motive := fun _ (state : Database × Nat) => state.1.HasModel b)
    ⟨zero, fun _ => by simpa [empty, Pages.get] using satisfies_absent zero⟩
    fun i _ model => model.insert _ (satisfied clauses[i] (by simp))

def isFalling : List Nat → Bool
  | first :: second :: rest => second < first && isFalling (second :: rest)
  | _ => true

theorem pairwise_of_isFalling {ids : List Nat} (falling : isFalling ids) : ids.Pairwise (· > ·) := by
  fun_induction isFalling with
  | case1 first second rest ih =>
    simp only [Bool.and_eq_true, decide_eq_true_eq] at falling
    have later := ih falling.2
    refine List.pairwise_cons.mpr ⟨List.forall_mem_cons.mpr ⟨falling.1, fun id member => ?_⟩, later⟩
    exact Nat.lt_trans (List.rel_of_pairwise_cons later member) falling.1
  | case2 ids short => match ids with
    | [] | [_] => simp
    | first :: second :: rest => exact (short first second rest rfl).elim

/-- Whether these ids, from the greatest down, have every clause with the literal. -/
def areAllWith (db : Database) (l : Nat) (ids : List Nat) : Bool :=
  isFalling ids ∧ db.counts.getD l 0 ≤ (ids.map fun id => (db.pages.get id).count l).sum

theorem mem_of_areAllWith {l id : Nat} {ids : List Nat} (complete : db.areAllWith l ids) (is_real : 2 ≤ l)
    (occurs : l ∈ db.pages.get id) : id ∈ ids := by
  simp only [areAllWith, decide_eq_true_eq] at complete
  apply Classical.byContradiction fun unlisted => ?_
  have distinct : ids.Nodup := (pairwise_of_isFalling complete.1).imp Nat.ne_of_gt
  have too_many := db.counted l is_real (id :: ids) (List.nodup_cons.mpr ⟨unlisted, distinct⟩)
  have := Array.count_pos_iff.mpr occurs
  simp only [List.map_cons, List.sum_cons] at too_many
  omega

end Database
end PbCheck.Lrat
