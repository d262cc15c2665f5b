import PbCheck.Lrat.Reader
import PbCheck.Trusted.Dimacs

/-!
Reads the CNF that an LRAT refutes. A bundle's own must be in the plainest DIMACS. Soundness does not need that, but
`check.py` does, since it hands the file to another checker. So the two accept the same bundles.
-/
namespace PbCheck

/-- The clauses of a DIMACS file, if the checker's tables can hold them. -/
def readBoundedCnf (file : ByteArray) : Except String (Array (Array Int)) := do
  let cnf ← Dimacs.readCnf file
  if cnf.any (·.any (·.natAbs > Lrat.mostVariables)) then throw s!"it has a variable above {Lrat.mostVariables}"
  return cnf

/-- What has just been read of a line, which is one clause with single spaces, or `c ` and printable text. -/
inductive Spelling
  | nothing | space | minus | digit | zero | mark | comment | wrong

def Spelling.next (state : Spelling) (byte : UInt8) : Spelling :=
  let c := Char.ofUInt8 byte
  match state with
  | nothing | space =>
    if c == '0' then zero else if c.isDigit then digit else if c == '-' then minus
    else if c == 'c' && state matches nothing then mark else wrong
  | minus => if c.isDigit && c != '0' then digit else wrong
  | digit => if c.isDigit then digit else if c == ' ' then space else wrong
  | zero => if c == '\n' then nothing else wrong
  | mark => if c == ' ' then comment else wrong
  | comment => if c == '\n' then nothing else if ' ' ≤ c && c ≤ '~' then comment else wrong
  | wrong => wrong

def readOwnCnf (file : ByteArray) : Except String (Array Clause) := do
  let cnf ← readBoundedCnf file
  let header := (lines (file.extract 0 80)).headD ""
  let ["p", "cnf", _, count] := header.splitOn " " | throw "it has a wrong header"
  unless count.toNat? == some cnf.size do throw "it has a wrong header"
  unless file.foldl Spelling.next .nothing (start := header.length + 1) matches .nothing do
    throw "it has a line that is not understood"
  return cnf.map (·.map ofDimacs)

end PbCheck
