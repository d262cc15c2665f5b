import PbCheck.Key.Check
import Std.Data.HashMap

/-!
Builds the gates that a key's `tree` and `adders` lines stand for, in the order that `docs/bundles.md` gives. Nothing is
proved here: `Key.check` tries every gate.
-/
namespace PbCheck

structure Builder where
  meanings : Std.HashMap Nat Meaning := ∅
  /-- The rank that was given to the latest gate or row. -/
  rank : Nat := 1
  /-- The variable of the present tree's next gate, and the gates that it has so far by their inputs and tables. -/
  next : Nat := 0
  shared : Std.HashMap (List Nat × Nat) Nat := ∅
  /-- The variable of the next carry that the CNF does not have. -/
  hidden : Nat := 2 ^ 42
  deriving Inhabited

abbrev Build := StateT Builder (Except String)

namespace Builder

def define (v : Nat) (meaning : Meaning) : Build Unit := do
  if v = 0 || (← get).meanings.contains v then throw s!"{v} is no new variable"
  modify fun builder => { builder with meanings := builder.meanings.insert v meaning }

def nextRank : Build Nat := modifyGet fun builder => (builder.rank + 1, { builder with rank := builder.rank + 1 })

def tableOf (value : Nat → Bool) : Nat := ((List.range 8).map fun case => (value case).toNat <<< case).sum

/-- A literal for this function of the number of true inputs. It takes the next variable, unless a constant, an input or
an earlier gate will do, or its negation. -/
def gate (function : Nat → Bool) (inputs : List Nat) : Build Nat := do
  -- The bits of a case are the values of these variables, and all others are false.
  let value (variables : List Nat) (case : Nat) :=
    function (inputs.countP (isTrue fun v => variables.contains v && case.testBit (variables.idxOf v)))
  let variables := ((inputs.map (· / 2)).filter (· != 0)).eraseDups.mergeSort
  let matters (v : Nat) :=
    (List.range 8).any fun case => value variables case != value variables (case ||| 1 <<< variables.idxOf v)
  let used := variables.filter matters
  let isNegated := value [] 0
  let literal (v : Nat) := 2 * v + isNegated.toNat
  let x :: y :: rest := used | return literal (used.headD 0)
  let table := tableOf fun case => value used case != isNegated
  if let some v := (← get).shared[(used, table)]? then return literal v
  let v ← modifyGet fun builder =>
    (builder.next,
      { builder with next := builder.next + 1, shared := builder.shared.insert (used, table) builder.next })
  define v (.gate (← nextRank) table (2 * x) (2 * y) (2 * rest.headD 0))
  return literal v

/-- The terms are halved by the highest bit in which the numbers of their variables differ. Those must be distinct. -/
partial def sumOf (terms : List (Nat × Nat)) : Build (Tree × Word) := do
  let first :: others := terms | throw "the row has no tree"
  if others.isEmpty then return (.term first.1 first.2, .ofTerm first.1 first.2)
  let bit := (others.foldl (fun differing t => differing ||| (t.2 / 2 ^^^ first.2 / 2)) 0).log2
  let (high, low) := terms.partition fun t => (t.2 / 2).testBit bit
  if high.isEmpty || low.isEmpty then throw "the row has no tree"
  let (left, leftWord) ← sumOf low
  let (right, rightWord) ← sumOf high
  let mut carry := 0
  let mut adders := #[]
  for (x, y) in leftWord.zipWithAll Prod.mk rightWord do
    let inputs := [x.getD 0, y.getD 0, carry]
    carry ← gate isMajority inputs
    adders := adders.push (inputs, carry)
  let columns ← adders.toList.mapM fun (inputs, carry) => return { sum := ← gate isOdd inputs, carry : Column }
  return (.sum left right columns, columns.map (·.sum) ++ [carry])

/-- The tree of a row, whose gates are the variables from `first` on. -/
def tree (terms : List (Nat × Nat)) (degree first : Nat) (clauses : Array Clause) : Build Block := do
  if degree = 0 then throw "the row has no tree"
  modify fun builder => { builder with next := first, shared := ∅ }
  let (tree, word) ← sumOf terms
  let mut comparison := #[]
  for (own, needed) in word.zipWithAll Prod.mk (Word.ofTerm degree 1) do
    comparison := comparison.push (← gate isMajority [own.getD 0, negate (needed.getD 0), comparison.back?.getD 1])
  return .tree tree degree comparison.toList clauses

def defineGate (v : Nat) (function : Nat → Bool) (x y z : Nat) : Build Nat := do
  define v (.gate (← nextRank) (tableOf fun case => function (case % 2 + case / 2 % 2 + case / 4)) x y z)
  return 2 * v

/-- The chain of a row. A column takes the next of the `bits` if the term has a 1 there or a carry is possible. -/
def chain (terms : List (Nat × Nat)) (degree : Int) (bits : List Nat) : Build Block := do
  let mut bits := bits
  let mut word : Word := []
  let mut most := 0
  let mut links := #[]
  for (weight, literal) in terms do
    most := most + weight
    let mut columns : Array Column := #[]
    for place in [:most.log2 + 1] do
      let old := word.getD place 0
      let added := if weight.testBit place then literal else 0
      let incoming := (columns.back?.map (·.carry)).getD 0
      let mut column : Column := { sum := old, carry := 0 }
      if added != 0 || incoming != 0 then
        column := { column with sum := ← defineGate (bits.headD 0) isOdd old added incoming }
        bits := bits.tail
      if 2 ≤ [old, added, incoming].countP (· != 0) then
        let v ← modifyGet fun builder => (builder.hidden, { builder with hidden := builder.hidden + 1 })
        column := { column with carry := ← defineGate v isMajority old added incoming }
      columns := columns.push column
    word := columns.toList.map (·.sum)
    links := links.push { weight, literal, columns := columns.toList }
  return .chain links.toList degree

end Builder
end PbCheck
