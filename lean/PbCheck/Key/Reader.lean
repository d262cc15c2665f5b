import PbCheck.Key.Builder
import PbCheck.Lrat.Reader
import PbCheck.Trusted.Opb

/-! Reads a key, as `docs/bundles.md` specifies it. A misreading can only make `Key.check` fail. -/
namespace PbCheck.KeyReader

def newestVersion : Nat := 2

def readNatural (word : String) : Except String Nat := return (← readNumber word).toNat

def readVariable (word : String) : Except String Nat := do
  let v ← readNatural word
  if v > Lrat.mostVariables then throw s!"the variable {v} is above {Lrat.mostVariables}"
  return v

def readTerms (words : List String) (terms : Array (Nat × Nat) := #[]) : Except String (Array (Nat × Nat)) :=
  match words with
  | [] => return terms
  | weight :: literal :: rest => do
    let weight ← readNatural weight
    if weight = 0 then throw "the row is not normal"
    readTerms rest (terms.push (weight, ofDimacs (← readNumber literal)))
  | _ => throw "the line is not understood"

structure Progress where
  rows : Array Row := #[]
  /-- Of the latest row. -/
  degree : Int := 0
  blocks : Array (Nat × Block) := #[]
  /-- How many of the CNF's clauses the blocks have. -/
  taken : Nat := 0

def Progress.add (progress : Progress) (line : Nat) (block : Block) (count : Nat := 0) : Progress :=
  { progress with blocks := progress.blocks.push (line, block), taken := progress.taken + count }

/-- `resolve` gives the literal that stands for a variable of the problem, by its name. -/
def readLine (resolve : String → Option Nat) (cnf : Array Clause) (progress : Progress) (line : Nat)
    (words : List String) :
    Build Progress := do
  let row := progress.rows.size - 1
  let terms := (progress.rows[row]?.map (·.terms)).getD #[]
  let take (count : String) : Except String (Array Clause) := do
    let stop := progress.taken + (← readNatural count)
    if stop > cnf.size then throw "the CNF has fewer clauses than the key accounts for"
    return cnf.extract progress.taken stop
  match words with
  | [] | "relax" :: _ => return progress
  | ["version", version] =>
    unless line = 1 && (← readNatural version) ≤ newestVersion do
      throw s!"only versions up to {newestVersion} are known"
    return progress
  | ["var", v, name] =>
    let l ← Opb.readLiteral name
    let source := (resolve l.var).map fun source => if l.isPositive then source else negate source
    Builder.define (← readVariable v) (source.elim .free .copy)
    return progress
  | "row" :: degree :: terms =>
    let degree ← readNumber degree
    let terms ← readTerms terms
    let slack := terms.foldl (fun (total : Int) t => total + (t.1 : Int)) (-degree)
    let index := if terms.size ≤ 8 then none else some (.ofList (terms.toList.map (·.2)).zipIdx)
    let rows := progress.rows.push { terms, slack, rank := ← Builder.nextRank, index }
    return { progress with rows, degree }
  | ["node", v, start, slack] =>
    Builder.define (← readVariable v) (.node row (← readNatural start) (← readNumber slack))
    return progress
  | ["clauses", count] =>
    let clauses ← take count
    return progress.add line (.diagram row clauses) clauses.size
  | ["tree", first, count] =>
    let clauses ← take count
    return progress.add line
      (← Builder.tree terms.toList progress.degree.toNat (← readVariable first) clauses) clauses.size
  | "adders" :: bits =>
    return progress.add line (← Builder.chain terms.toList progress.degree (← bits.mapM (readVariable ·)))
  | _ => throw "the line is not understood"

/-- A refusal starts with the line. -/
def read (resolve : String → Option Nat) (cnf : Array Clause) (lines : List String) :
    Except String (Key × Array (Nat × Block)) := do
  let mut progress : Progress := {}
  let mut builder : Builder := {}
  let mut number := 0
  for line in lines do
    number := number + 1
    (progress, builder) ← ((readLine resolve cnf progress number (words line)).run builder).mapError (s!"{number}: {·}")
  if progress.taken != cnf.size then throw s!"{number}: the key does not account for every clause"
  let meanings := builder.meanings
  let rows := progress.rows
  let meaning (v : Nat) := if v = 0 then .free else meanings.getD v .free
  return ({ meaning, row := (rows.getD · {}), zero_free := rfl }, progress.blocks)

end PbCheck.KeyReader
