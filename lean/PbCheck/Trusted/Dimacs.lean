import PbCheck.Trusted.Text
/-! The readers of DIMACS and WCNF. Variable `n` has the name `xn`. The counts of a header are not relied on. -/
namespace PbCheck.Dimacs

/-- The words of the header, if there is one, and the text of the lines that are neither that nor comments. -/
def readLines (file : ByteArray) : Except String (List String × String) := do
  let (comments, rest) := ((lines file).filter (!·.all isSpace)).partition (·.dropWhile isSpace |>.startsWith 'c')
  comments.forM (checkComment 'c')
  let header@("p" :: _ :: numbers) := words (rest.headD "") | return ([], " ".intercalate rest)
  if (rest.headD "").trimAscii.contains '\r' then throw "the header has text after a carriage return"
  discard (numbers.mapM readNumber)
  return (header, " ".intercalate rest.tail)

/-- Reads on from `place`, in a text that ends in a space. A number that has begun has a `sign` of 1 or -1, and `size`
is its digits so far. Between numbers `sign` is 0. A number may not end on its sign, which is a byte below 48. -/
def readClauses (text : ByteArray) (place : Nat) (sign : Int) (size : Nat) (clause : Array Int)
    (clauses : Array (Array Int)) : Except String (Array (Array Int)) :=
  if _ : place ≥ text.size then if clause.isEmpty then return clauses else throw "the last clause has no 0" else
  let c := Char.ofUInt8 text[place]
  if c.isDigit then
    readClauses text (place + 1) (if sign = 0 then 1 else sign) (10 * size + (c.toNat - 48)) clause clauses
  else if sign = 0 && (c == '-' || c == '+') then
    readClauses text (place + 1) (if c == '-' then -1 else 1) 0 clause clauses
  else if !isSpace c || sign != 0 && text[place - 1] < 48 then throw s!"clause {clauses.size + 1} has what is no number"
  else if sign != 0 && size = 0 then readClauses text (place + 1) 0 0 (.emptyWithCapacity 4) (clauses.push clause)
  else readClauses text (place + 1) 0 0 (if sign = 0 then clause else clause.push (sign * size)) clauses

def readCnf (file : ByteArray) : Except String (Array (Array Int)) := do
  let (["p", "cnf", _, _], body) ← readLines file | throw "it has no header `p cnf`"
  readClauses (body.push ' ').toUTF8 0 0 0 #[] #[]

def literalsOf (clause : List Int) : List (Literal String) := clause.map fun l => ⟨s!"x{l.natAbs}", 0 < l⟩

def read (file : ByteArray) : Except String Formula := do
  let constraints := (← readCnf file).toList.map fun clause => Constraint.clause (literalsOf clause.toList)
  return { constraints, preserved := variablesOf constraints [] }

/-- It is true exactly if the clause at this place is false. Its name has a space, so no file can use it. -/
def violated (place : Nat) : Literal String := { var := s!"violated {place}" }

/-- WCNF. The objective is the weight of the soft clauses that are false: each gives clauses that define its `violated`,
in both directions. The word `h`, and the weight of any hard clause, is `none`. -/
def readWeighted (file : ByteArray) : Except String Formula := do
  let (header, body) ← readLines file
  let top ← match header, body.isEmpty with
    | ["p", "wcnf", _, _, top], _ => some <$> readNumber top
    | ["p", "wcnf", _, _], _ | [], false => pure none
    | _, _ => throw "it has no header `p wcnf`"
  let numbers ← (words body).mapM fun word => if word == "h" then pure none else some <$> readNumber word
  -- Each clause is collected last to first, and ends at a 0 that is not its weight.
  let ([], all) := numbers.foldl (init := ([], #[])) fun (begun, all) number =>
    if number == some 0 && !begun.isEmpty then ([], all.push begun.reverse) else (number :: begun, all)
    | throw "the last clause has no 0"
  let clauses ← (all.toList.zipIdx 1).mapM fun (numbers, place) => do
    let some literals := numbers.tail.mapM id | throw s!"clause {place} has `h` for a literal"
    return (place, numbers.head?.join.filter fun weight => top.all (weight < ·), literalsOf literals)
  let soft := clauses.filterMap fun (place, weight, clause) => weight.map (place, ·, clause)
  let constraints := clauses.flatMap fun (place, weight, clause) => if weight.isNone then [.clause clause] else
    .clause (violated place :: clause) :: clause.map fun l => .clause [(violated place).negation, l.negation]
  let objective := soft.map fun (place, weight, _) => (weight, violated place)
  let preserved := variablesOf (clauses.map fun (_, _, clause) => .clause clause) []
  return { constraints, objective, preserved, soft, hasObjective := true }
