import PbCheck.Evidence

/-! Reads a bundle about a file: its claim, its assumptions and its solutions. `docs/bundles.md` has the format. -/
namespace PbCheck

/-- The lines of `claim.txt` that start with this letter, as their other words. -/
def linesOfKind (claim : List (List String)) (kind : String) : List (List String) :=
  claim.filterMap fun words => if words.head? == some kind then some words.tail else none

def readClaim (formula : Formula) : List String → Except String Claim
  | ["UNSAT"] => return .unsatisfiable
  | ["SAT"] => return .satisfiable
  | ["BOUNDS", lower, upper] => do
    unless formula.hasObjective do throw "the formula has no objective"
    let bound (word : String) :=
      if word == (if formula.isMaximised then "-INF" else "INF") then pure none else some <$> readNumber word
    let lower ← bound lower
    let upper ← bound upper
    return if formula.isMaximised then .bounds upper lower else .bounds lower upper
  | ["ENUMERATION_COMPLETE", word] => .exactly <$> count word
  | ["ENUMERATION_PARTIAL", word] => .atLeast <$> count word
  | _ => throw "the claim is unknown"
where count (word : String) : Except String Nat := do
  let .ofNat count ← readNumber word | throw "the count is negative"
  return count

/-- A line `relax PLACE LITERAL` of the key: the literal is true if that clause of a WCNF file is false. -/
structure Relaxation where
  place : Nat
  literal : Literal String

def readRelaxations (formula : Formula) (named : Std.HashSet String) (key : List String) :
    Except String (List Relaxation) := do
  let places := Std.HashSet.ofList (formula.soft.map (·.1))
  let relaxations ← (key.filter (·.dropWhile isSpace |>.startsWith "relax")).filterMapM fun line => do
    let ["relax", place, literal] := words line | return none
    let relaxation : Relaxation := ⟨← KeyReader.readNatural place, ← Opb.readLiteral literal⟩
    unless places.contains relaxation.place do throw s!"it relaxes clause {place}, which is not soft"
    if named.contains relaxation.literal.var then throw s!"it relaxes clause {place} by a variable that is not new"
    return some relaxation
  if (Std.HashSet.ofList (relaxations.map (·.literal.var))).size < relaxations.length then
    throw "it relaxes two clauses by one variable"
  return relaxations

/-- A soft clause of one literal `l` need not be relaxed. The key's bound then has the cost `w ~l` where ours has
`w violated`. It is ours plus `w` times the clause `violated ∨ l`, so that multiple is a correction. Likewise, an empty
clause costs a constant. -/
def correctionsFor (formula : Formula) (relaxations : List Relaxation) : List (Nat × Constraint String) :=
  let relaxed := Std.HashSet.ofList (relaxations.map (·.place))
  formula.soft.filterMap fun (place, weight, clause) =>
    let violated := Dimacs.violated place
    match if clause.all (· ∈ clause.head?) then clause.take 1 else clause, relaxed.contains place with
    | [], false =>
      some (weight.natAbs, if weight < 0 then ⟨[(1, violated.negation)], 0, []⟩ else .clause [violated])
    | [l], false =>
      some (weight.natAbs, .clause (if weight < 0 then [violated.negation, l.negation] else [violated, l]))
    | _, _ => none

/-- `named` are the variables of the file, each of which must have one value. -/
def readSolution (formula : Formula) (named : Std.HashSet String) (words : List String) :
    Except String (Std.HashMap String Bool) := do
  let literals ← words.mapM Opb.readLiteral
  let given := Std.HashMap.ofList (literals.map fun l => (l.var, l.isPositive))
  unless named.all given.contains && literals.all fun l => given[l.var]? == some l.isPositive do
    throw "a solution must give one value to each variable of the formula"
  return formula.soft.foldl (init := given) fun values (place, _, clause) =>
    values.insert (Dimacs.violated place).var (!clause.any (·.isTrue (values.getD · false)))

/-- What a bundle says. -/
structure Statement where
  claim : Claim
  /-- A variable that relaxes a clause has been replaced by `violated`. -/
  assumptions : List (Constraint String)
  /-- The assumptions as they are written, and what their other variables mean. -/
  remarks : List String

def readBundle (formula : Formula) (claim : ByteArray) (key : List String) (cnf : Except String ByteArray) :
    Except String (Statement × Evidence String) := do
  -- The names with a space are those of `Dimacs.violated`.
  let named := (Std.HashSet.ofArray formula.variables).filter (!·.contains ' ')
  let relaxations ← (readRelaxations formula named key).mapError (s!"refutation.key: {·}")
  let meanings := Std.HashMap.ofList <| relaxations.map fun r =>
    (r.literal.var, { Dimacs.violated r.place with isPositive := r.literal.isPositive })
  let resolve (name : String) := meanings.getD name { var := name }
  let rename (l : Literal String) := if l.isPositive then resolve l.var else (resolve l.var).negation
  Except.mapError (s!"claim.txt: {·}") do
  let claim := ((lines claim).map words).filter (!·.isEmpty)
  unless claim.all fun words => ["s", "a", "v"].contains (words.headD "") do
    throw "it has a line that is not understood"
  let [verdict] := linesOfKind claim "s" | throw "it must have exactly one claim"
  let assumed := linesOfKind claim "a"
  let (verdict, condition) := verdict.span (· != "UNDER")
  unless condition == (if assumed.isEmpty then [] else ["UNDER", "ASSUMPTIONS"]) do
    throw "the claim must say whether it has assumptions"
  let written ← assumed.flatMapM Opb.readRelation
  let assumptions :=
    written.map fun c => { c with terms := c.terms.map (·.map id rename), orElse := c.orElse.map rename }
  let used := Std.HashSet.ofList (variablesOf written [])
  let explain (r : Relaxation) :=
    s!"where {if r.literal.isPositive then "" else "~"}{r.literal.var} says that clause {r.place} is false"
  let foreign := used.toList.filter fun name => !named.contains name && !meanings.contains name
  let remarks := assumed.map (s!"assuming {" ".intercalate ·}") ++
    (relaxations.filter (used.contains ·.literal.var)).map explain ++
    foreign.mergeSort.map (s!"where {·} is not in the formula")
  let solutions ← (linesOfKind claim "v").mapM (readSolution formula named)
  let claim ← readClaim formula verdict
  let corrections := if claim matches .bounds .. then correctionsFor formula relaxations else []
  let solutions := solutions.map fun values => (values.getD · false)
  return ({ claim, assumptions, remarks },
    { solutions, key, cnf, resolve := fun name => some (resolve name), corrections })

end PbCheck
