/- A theorem about the files of `pb2lrat translate --rup-only -o out`. Put this beside them, and run `lean ./Refuted.lean`. -/
import Std.Tactic.BVDecide
open Std.Sat Std.Tactic.BVDecide

/-- DIMACS with one clause on each line. Variable n is n - 1. -/
def ofDimacs (text : String) : CNF Nat :=
  let isClause (line : String) := line.endsWith "0" && !line.startsWith "c" && !line.startsWith "p"
  let literal (word : String) := word.toInt?.bind fun n => if n = 0 then none else some (n.natAbs - 1, decide (0 < n))
  ⟨((text.splitOn "\n").filter isClause).toArray.map fun line => (line.splitOn " ").filterMap literal⟩

def extended : CNF Nat := ofDimacs (include_str "out.extended.cnf")

theorem extended_unsat : extended.Unsat :=
  Reflect.verifyCert_correct extended (include_str "out.lrat") (by native_decide)

#print axioms extended_unsat
