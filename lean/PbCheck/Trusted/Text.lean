import PbCheck.Trusted.Semantics
import Std.Data.HashSet

/-! What the readers of all formats share. Each refuses what it does not understand. -/
namespace PbCheck

/-- A file's problem. Its variables are their names. -/
structure Formula extends Problem String where
  hasObjective : Bool := false
  hasPreserved : Bool := false
  /-- In WCNF, each soft clause with its place in the file and its weight. The problem has them already. -/
  soft : List (Nat × Int × List (Literal String)) := []

def isSpace (c : Char) : Bool := c == ' ' || '\t' ≤ c && c ≤ '\r'

def words (text : String) : List String := ((text.split isSpace).filter (!·.isEmpty)).toStringList

/-- Lines end at line feeds, or in a file with none at carriage returns. Only a comment may go beyond ASCII. -/
def lines (file : ByteArray) : List String :=
  let file := if file.extract 0 3 == ⟨#[0xef, 0xbb, 0xbf]⟩ then file.extract 3 file.size else file
  let text := file.foldl (fun text byte => text.push (Char.ofUInt8 byte)) ""
  if text.contains '\n' then (text.split '\n').toStringList else (text.split '\r').toStringList

/-- A solver reads a comment on to the line feed, but an editor may show what follows a carriage return as a line. -/
def checkComment (mark : Char) (comment : String) : Except String Unit := do
  unless ((comment.split '\r').toStringList.drop 1).all fun rest => (words rest).head?.all (·.front == mark) do
    throw "a comment has text after a carriage return"

def readNumber (word : String) : Except String Int := do
  let digits := word.drop (if word.front == '-' || word.front == '+' then 1 else 0)
  unless !digits.isEmpty && digits.all Char.isDigit do throw s!"`{word}` is no number"
  let size : Nat := digits.foldl (fun size digit => 10 * size + (digit.toNat - 48)) 0
  return if word.front == '-' then -size else size

def variablesOf (constraints : List (Constraint String)) (objective : Terms String) : List String :=
  let literals := objective.map (·.2) ++ constraints.flatMap fun c => c.orElse ++ c.terms.map (·.2)
  (Std.HashSet.ofList (literals.map (·.var))).toList
