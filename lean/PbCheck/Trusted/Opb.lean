import PbCheck.Trusted.Text

/-! The reader of OPB. Each term has a coefficient, and each statement ends in `;`. -/
namespace PbCheck.Opb

def isName (word : String) : Bool :=
  !word.isEmpty && word.all fun (c : Char) => c.isAlphanum || "_$^[]{}().,'?-".contains c

def readLiteral (word : String) : Except String (Literal String) := do
  let name := (word.dropPrefix '~').toString
  unless isName name && (name.front.isAlpha || name.front == '_' || name.front == '$') do
    throw s!"`{word}` is no literal"
  return ⟨name, word.front != '~'⟩

def readTerms (words : List String) (terms : Terms String := []) : Except String (Terms String) :=
  match words with
  | [] => return terms.reverse
  | weight :: literal :: rest => do readTerms rest ((← readNumber weight, ← readLiteral literal) :: terms)
  | _ => throw "each term must be a coefficient and one literal"

/-- `[LITERALS ==> | LITERAL <== | LITERAL <==>] TERMS COMPARISON NUMBER`. -/
def readRelation (words : List String) : Except String (List (Constraint String)) := do
  let (conditions, arrow, words) := match words.span (!["==>", "<==", "<==>"].contains ·) with
    | (before, arrow :: after) => (before, arrow, after)
    | (all, []) => ([], "==>", all)
  let bound :: comparison :: terms := words.reverse | throw "a constraint has no comparison"
  let conditions ← conditions.mapM readLiteral
  let terms ← readTerms terms.reverse
  let bound ← readNumber bound
  let sides : List (Terms String × Int) ← match comparison with
    | ">=" => pure [(terms, bound)]
    | ">" => pure [(terms, bound + 1)]
    | "<=" => pure [(terms.negated, -bound)]
    | "<" => pure [(terms.negated, -bound + 1)]
    | "=" => pure [(terms, bound), (terms.negated, -bound)]
    | _ => throw "a constraint has no comparison"
  let forward := sides.map fun (terms, degree) => { terms, degree, orElse := conditions.map (·.negation) }
  if arrow == "==>" then return forward
  let ([_], [(terms, degree)]) := (conditions, sides) | throw s!"{arrow} takes one literal and an inequality"
  let converse := { terms := terms.negated, degree := 1 - degree, orElse := conditions }
  return if arrow == "<==" then [converse] else converse :: forward

/-- Adds one statement to the formula, whose constraints thus come out last to first. -/
def readStatement (formula : Formula) : List String → Except String Formula
  | "min:" :: rest => objective false rest
  | "max:" :: rest => objective true rest
  | "preserved:" :: rest => do
    if formula.hasPreserved then throw "it is a second `preserved:` line"
    return { formula with hasPreserved := true, preserved := (← rest.mapM readLiteral).map (·.var) }
  | words => do
    let added ← readRelation (words.dropWhile fun word => word.front == '@' && isName (word.drop 1).toString)
    return { formula with constraints := added ++ formula.constraints }
where objective (isMaximised : Bool) (words : List String) : Except String Formula := do
  if formula.hasObjective then throw "it is a second objective"
  let (terms, constant) := words.splitAt (words.length / 2 * 2)
  return { formula with
    hasObjective := true, isMaximised, objective := ← readTerms terms, constant := ← readNumber (constant.headD "0") }

/-- A comment starts with `*`, where a line or a statement could. -/
def withoutComment (line : String) : Except String String := do
  let before := (line.takeWhile (· != '*')).toString
  unless before != line &&
      [none, some ';', some '\r'].contains (before.dropEndWhile fun c => c == ' ' || c == '\t').back? do
    return line
  checkComment '*' (line.drop before.length).toString
  return before

/-- A comparison, an arrow and a heading need no space around them. -/
def tokens (statement : String) : List String :=
  let isSign (c : Char) := c == '<' || c == '=' || c == '>'
  words <| statement.foldl (init := "") fun text c =>
    (if isSign c != isSign text.back || text.back == ':' then text.push ' ' else text).push c

def read (file : ByteArray) : Except String Formula := do
  let pieces := ((" ".intercalate (← (lines file).mapM withoutComment)).split ';').toStringList
  unless (words (pieces.getLastD "")).isEmpty do throw "the formula's last constraint has no `;`"
  let formula ← pieces.dropLast.foldlM (init := { constraints := [] }) fun formula statement =>
    (readStatement formula (tokens statement)).mapError fun cause => s!"`{statement.trimAscii.take 60}`: {cause}"
  if formula.hasPreserved then return formula
  return { formula with preserved := variablesOf formula.constraints formula.objective }
