import PbCheck.Key.Gates

/-!
Circuits that add up a row's terms in binary.

The reader of the key proposes the literal of every sum bit and carry. Each is checked against its three inputs, so
nothing is proved of how the reader folds constants and shares gates.
-/
namespace PbCheck
variable {b : Nat → Bool} {key : Key}

/-- A number as literals, the least bit first. -/
abbrev Word := List Nat

namespace Word

def value (b : Nat → Bool) : Word → Nat
  | [] => 0
  | bit :: rest => (isTrue b bit).toNat + 2 * value b rest

theorem value_split (zero : b 0 = false) (word : Word) :
    value b word = (isTrue b (word.headD 0)).toNat + 2 * value b word.tail := by
  cases word <;> simp [value, isTrue_zero zero]

/-- It is the weight if the literal is true, and else 0. -/
def ofTerm (weight literal : Nat) : Word :=
  if weight = 0 then [] else (if weight % 2 = 1 then literal else 0) :: ofTerm (weight / 2) literal

theorem value_ofTerm (zero : b 0 = false) (weight literal : Nat) :
    value b (ofTerm weight literal) = if isTrue b literal then weight else 0 := by
  have := isTrue_zero zero
  fun_induction ofTerm <;> grind [value, Bool.toNat]

theorem value_take {word : Word} {length : Nat} (fits : value b word < 2 ^ length) :
    value b (word.take length) = value b word := by
  induction word generalizing length with
  | nil => simp
  | cons bit rest ih =>
    cases length with
    | zero => simp only [List.take_zero, value.eq_1]; omega
    | succ length =>
      simp only [List.take_succ_cons, value] at fits ⊢
      rw [ih (by omega)]

/-- The word as terms, with this weight on its first bit. -/
def terms (weight : Int) : Word → List (Int × Nat)
  | [] => []
  | bit :: rest => if bit = 0 then terms (2 * weight) rest else (weight, bit) :: terms (2 * weight) rest

theorem weigh_terms (zero : b 0 = false) (weight : Int) (word : Word) :
    weigh b (terms weight word) = weight * value b word := by
  induction word generalizing weight with
  | nil => simp [terms, value]
  | cons bit rest ih =>
    unfold terms value
    split
    · simp [*, isTrue_zero zero, Int.mul_assoc, Int.mul_left_comm]
    · cases is_true : isTrue b bit <;> simp [ih, is_true, Int.mul_add, Int.mul_assoc, Int.mul_left_comm]

end Word

/-- What a full adder gives. -/
structure Column where
  sum : Nat
  carry : Nat

def isOdd (count : Nat) : Bool := count % 2 = 1
def isMajority (count : Nat) : Bool := 2 ≤ count

/-- The sum of two words and a carry, if these columns compute it. -/
def Key.add (key : Key) (left right : Word) (carry : Nat) : List Column → Option Word
  | [] => if left.isEmpty && right.isEmpty then some [carry] else none
  | column :: rest =>
    if key.computes isOdd (left.headD 0) (right.headD 0) carry column.sum &&
        key.computes isMajority (left.headD 0) (right.headD 0) carry column.carry then
      (key.add left.tail right.tail column.carry rest).map (column.sum :: ·)
    else none

theorem Key.add_sound (consistent : key.Consistent b) {left right sum : Word} {carry : Nat} {columns : List Column}
    (added : key.add left right carry columns = some sum) :
    sum.value b = left.value b + right.value b + (isTrue b carry).toNat := by
  induction columns generalizing left right carry sum with
  | nil =>
    obtain ⟨⟨rfl, rfl⟩, rfl⟩ : (left = [] ∧ right = []) ∧ [carry] = sum := by simpa [add] using added
    simp [Word.value]
  | cons column rest ih =>
    simp only [add, Bool.and_eq_true, Option.ite_none_right_eq_some, Option.map_eq_some_iff] at added
    obtain ⟨⟨sum_right, carry_right⟩, higher, added, rfl⟩ := added
    rw [Word.value, ih added, left.value_split consistent.zero, right.value_split consistent.zero,
      computes_sound consistent sum_right, computes_sound consistent carry_right]
    cases isTrue b (left.headD 0) <;> cases isTrue b (right.headD 0) <;> cases isTrue b carry <;>
      simp [isOdd, isMajority] <;> omega

/-! ## A tree of adders -/

inductive Tree
  | term (weight literal : Nat)
  | sum (left right : Tree) (columns : List Column)
  deriving Inhabited

def Tree.terms : Tree → List (Int × Nat)
  | .term weight literal => [(weight, literal)]
  | .sum left right _ => left.terms ++ right.terms

def Key.total (key : Key) : Tree → Option Word
  | .term weight literal => some (.ofTerm weight literal)
  | .sum left right columns =>
    (key.total left).bind fun left => (key.total right).bind fun right => key.add left right 0 columns

theorem Key.total_sound (consistent : key.Consistent b) {tree : Tree} {word : Word}
    (total : key.total tree = some word) :
    word.value b = weigh b tree.terms := by
  induction tree generalizing word with
  | term weight literal =>
    obtain rfl := Option.some.inj total
    simp only [Word.value_ofTerm consistent.zero, Tree.terms, weigh_cons, weigh_nil]
    split <;> simp
  | sum left right columns left_sound right_sound =>
    simp only [Key.total, Option.bind_eq_some_iff] at total
    obtain ⟨_, left_total, _, right_total, added⟩ := total
    simp [add_sound consistent added, isTrue_zero consistent.zero, Tree.terms,
      left_sound left_total, right_sound right_total]

/-- The literal for "the word is at least the degree", if these gates compute it, one for each bit. `reaches` is the
same literal for the bits below these. -/
def Key.compare (key : Key) (word : Word) (degree reaches : Nat) : List Nat → Option Nat
  | [] => if word.isEmpty then some reaches else none
  | gate :: rest =>
    if key.computes isMajority (word.headD 0) (1 - degree % 2) reaches gate then
      key.compare word.tail (degree / 2) gate rest
    else none

theorem Key.compare_sound (consistent : key.Consistent b) {word : Word} {degree reaches output : Nat} {gates : List Nat}
    (compared : key.compare word degree reaches gates = some output)
    (enough : degree < word.value b + (isTrue b reaches).toNat) : isTrue b output := by
  induction gates generalizing word degree reaches with
  | nil =>
    obtain ⟨rfl, rfl⟩ : word = [] ∧ reaches = output := by simpa [compare] using compared
    grind [Word.value, Bool.toNat]
  | cons gate rest ih =>
    simp only [compare, Option.ite_none_right_eq_some] at compared
    refine ih compared.2 ?_
    have constant : (isTrue b (1 - degree % 2)).toNat = 1 - degree % 2 := by
      rcases Nat.mod_two_eq_zero_or_one degree with bit | bit <;>
        simp [bit, isTrue_zero consistent.zero, isTrue_one consistent.zero]
    rw [word.value_split consistent.zero] at enough
    rw [computes_sound consistent compared.1, constant]
    have := Bool.toNat_le (isTrue b (word.headD 0))
    have := Bool.toNat_le (isTrue b reaches)
    grind [isMajority]

/-- The literal that is true if the tree's terms reach the degree. -/
def Key.output (key : Key) (tree : Tree) (degree : Nat) (gates : List Nat) : Option Nat :=
  (key.total tree).bind fun word => key.compare word degree 1 gates

theorem Key.output_sound (consistent : key.Consistent b) {tree : Tree} {degree output : Nat} {gates : List Nat}
    (found : key.output tree degree gates = some output) (holds : Inequality.Holds ⟨tree.terms, degree⟩ b) :
    isTrue b output := by
  obtain ⟨word, total, compared⟩ := Option.bind_eq_some_iff.mp found
  refine compare_sound consistent compared ?_
  simp only [Inequality.Holds, ← total_sound consistent total] at holds
  simp only [isTrue_one consistent.zero, Bool.toNat_true]
  omega

/-! ## A chain of adders -/

/-- Adds one term to the sum of those before it. -/
structure Link where
  weight : Nat
  literal : Nat
  columns : List Column

def Link.term (link : Link) : Int × Nat := (link.weight, link.literal)

/-- That each word is at most the one before it plus its term, and that the last reaches the degree. The `word` so far
is at `most` that much, which says how many bits the next needs. -/
def Key.chain (key : Key) (degree : Int) (word : Word) (most : Nat) : List Link → Option (List Inequality)
  | [] => some [⟨word.terms 1, degree⟩]
  | link :: rest =>
    (key.add word (.ofTerm link.weight link.literal) 0 link.columns).bind fun sum =>
      let next : Word := sum.take ((most + link.weight).log2 + 1)
      (key.chain degree next (most + link.weight) rest).map (⟨link.term :: (word.terms 1 ++ next.terms (-1)), 0⟩ :: ·)

theorem Key.chain_sound (consistent : key.Consistent b) {degree : Int} {word : Word} {most : Nat} {links : List Link}
    {results : List Inequality} (chained : key.chain degree word most links = some results)
    (within : word.value b ≤ most)
    (holds : degree ≤ word.value b + weigh b (links.map Link.term)) : ∀ c ∈ results, c.Holds b := by
  induction links generalizing word most results with
  | nil =>
    obtain rfl := Option.some.inj chained
    simpa [Inequality.Holds, Word.weigh_terms consistent.zero] using holds
  | cons link rest ih =>
    simp only [chain, Option.bind_eq_some_iff, Option.map_eq_some_iff] at chained
    obtain ⟨sum, added, later, chained, rfl⟩ := chained
    have sum_value := add_sound consistent added
    simp only [Word.value_ofTerm consistent.zero, isTrue_zero consistent.zero, Bool.toNat_false] at sum_value
    have nothing_lost := Word.value_take (b := b) (word := sum) (length := (most + link.weight).log2 + 1) <| by
      have := Nat.lt_log2_self (n := most + link.weight)
      grind
    simp only [List.map_cons, weigh_cons, Link.term] at holds
    refine List.forall_mem_cons.mpr ⟨?_, ih chained (by grind) (by grind)⟩
    simp only [Inequality.Holds, Link.term, weigh_cons, weigh_append, Word.weigh_terms consistent.zero, nothing_lost]
    grind

end PbCheck
