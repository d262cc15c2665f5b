import PbCheck

/-! A theorem about a file, and one that counts solutions. -/
namespace Files
open PbCheck

def text : String := include_str "count/formula.opb"

theorem file_has_six_solutions : (Claim.exactly 6).HoldsOfFile Opb.read text :=
  (bundle% "count").holdsOfFile (by native_decide)

/-- Exactly two of four variables are true. -/
def twoOfFour : Problem Nat where
  constraints := [true, false].map fun sign => { terms := (List.range 4).map (1, ⟨·, sign⟩), degree := 2 }
  preserved := List.range 4

def name (v : Nat) : String := s!"x{v + 1}"

theorem four_choose_two : twoOfFour.HasSolutions 6 := (bundle% "count").hasSolutions name (by native_decide)

-- The file is that problem, and the bundle proves no other count.
#guard twoOfFour.toOpb name == text
#guard [5, 7].all fun count => !((bundle% "count").verify twoOfFour name (.exactly count)).isOk

end Files
